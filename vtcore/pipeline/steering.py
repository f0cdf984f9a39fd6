"""Planning play that follows a target."""

from dataclasses import replace

import numpy as np

from ..joins import TREATMENTS
from ..planning.plan import GRADES, Plan
from ..planning.slowing import following, retimed
from ..planning.steering import Target, steered
from .jumps import sliding_back
from .region import Region
from .trials import plan_region

_ACTIVITY_SCALE = 0.2  # of the way from calmest to wildest: a miss that is plain to see
_SLOW_TARGET = 0.02, 0.98  # speeds between which a target asks for slow motion, and not for a hold
_ASTRAY = 0.5  # of the target's scale: a miss that is worth slowing down for
_EXTREMES = 0.03, 0.97  # quantiles of activity, so that no one jolt sets the scale


def plan_steering(region: Region, target: Target, pins: dict[int, int], slowest: float) -> Plan:
    """At natural speed, except where the target goes more slowly and no jump would hide."""
    natural = _at_natural_speed(region, target, pins)
    if slowest == 1 or natural.frames < 2:
        return natural
    asked = np.diff(target.wanted)
    slow = (_SLOW_TARGET[0] < asked) & (asked < _SLOW_TARGET[1])
    failed = (
        target.misses(path_of(natural, region, target))[1:] * (target.weight[1:] > 0)
        > _ASTRAY * target.scale
    )
    failed[[join.at - 1 for join in natural.joins if join.score > GRADES["good"]]] = True
    section = np.cumsum(np.diff(slow, prepend=False))
    slow &= np.isin(section, section[failed])
    positions = following(
        np.where(slow, np.maximum(asked, slowest), 1), list(pins), slowest, region.rate
    )
    length = round(positions[-1]) + 1
    if length in (1, natural.frames):
        return natural
    times = np.interp(np.arange(length), positions, np.arange(natural.frames))
    moved = {round(positions[frame]): source_frame for frame, source_frame in pins.items()}
    order = _at_natural_speed(region, target.at(times), moved).order
    return retimed(order, positions, region.motion.along(order))


def path_of(plan: Plan, region: Region, target: Target) -> np.ndarray:
    """(frames,) where each output frame is, in the target's units."""
    offered = region.analysis.source_frames[region.allowed]
    return np.asarray(target.position[np.searchsorted(offered, plan.source_frames())])


def _at_natural_speed(region: Region, target: Target, pins: dict[int, int]) -> Plan:
    progress = region.selection.progress
    plan = plan_region(
        region, lambda graph: steered(graph, target, pins, progress), region.allowed, steering=True
    )
    if region.tries_joins:
        return plan
    # The estimates left out a camera that slides back, so that the target would still win.
    joins = (
        replace(each, score=each.score * sliding_back(region, TREATMENTS[each.blend]))
        for each in plan.order.joins
    )
    return Plan(replace(plan.order, joins=tuple(joins)))


def positions(region: Region, follow: str) -> tuple[np.ndarray, float]:
    """Each allowed frame's place on the target's axis, and a distance that is clearly off."""
    analysis = region.analysis
    if follow == "position":
        return analysis.source_frames[region.allowed].astype(float), region.rate
    # Averaged over a second and more, so that a swing's turning point does not count as calm.
    kernel = np.hanning(2 * round(region.rate) + 3)
    smooth = np.concatenate(
        [
            np.convolve(np.pad(part, len(kernel) // 2, mode="reflect"), kernel, "valid")
            for part in np.split(analysis.activity, np.flatnonzero(analysis.ends[:-1]) + 1)
        ]
    )[region.allowed]
    calmest, wildest = np.quantile(smooth, _EXTREMES)
    return np.clip((smooth - calmest) / max(wildest - calmest, 1e-6), 0, 1), _ACTIVITY_SCALE
