"""Planning a shot of another length, and saying what could not be kept."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from .. import limits
from ..analysis.selection import Selection
from ..analysis.usable import odd_frames
from ..errors import VtexError
from ..joins import Cut
from ..planning.extension import GAP_SCORE, Goal, extension, stuttering, with_late_lips
from ..planning.graph import JumpGraph, Jumps
from ..planning.order import Join
from ..planning.plan import GRADES, VISIBLE_SCORE, Plan
from .region import Region
from .report import ranges_of, slow_motion, visible_joins
from .trials import plan_region

_ODD_SECOND_COST = 3.0  # of showing again what happens only once
_REMARKABLE_SECONDS = 3.0  # the more of the footage is like nothing else, the less that tells
_INNER_PAUSE_SHARE = 0.5  # of the time before and after all words; less could not hide as much
_LATE_LIPS_SCORE = 2.0  # a plainer join is worse than lips that lag on the last syllable
_STUTTER_SCORE = 1.6  # just visible, however good the join itself is


def check_size(frames: int, selection: Selection) -> None:
    """For the planners whose table spans every output frame and every source frame."""
    if frames * selection.frames > limits.MAX_PLANNER_CELLS:
        raise VtexError(
            f"{frames:,} frames from {selection.frames:,} is past the limit of "
            f"{limits.MAX_PLANNER_CELLS:,} for the two multiplied; use a shorter range"
        )


def plan_extension(
    region: Region, frames: int, keep: str, slowest: float, fixed: np.ndarray
) -> Plan:
    """`fixed` is (T,) bool over the analyzed frames: those that may not move or slow."""
    allowed = region.allowed
    added = frames - int(allowed.sum())
    fixed = _held_to_both_ends(fixed) if keep == "both" else fixed
    motion = region.motion if slowest < 1 and added > 0 else None
    goal = Goal(frames, keep, region.rate, region.usable[allowed], fixed[allowed], slowest, motion)
    odd = odd_frames(region.analysis)[allowed]
    odd = odd * _ODD_SECOND_COST / max(region.rate, odd.sum() / _REMARKABLE_SECONDS)

    def prepared(graph: JumpGraph) -> JumpGraph:
        jumps = Jumps.joined([graph.jumps, _over_gaps(graph)])
        graph = replace(graph, frame_cost=graph.frame_cost + odd, jumps=jumps)
        return graph.playable(one_take=True)

    plan = plan_region(
        region,
        lambda graph: extension(graph, goal, region.selection.progress),
        allowed,
        added_frames=max(added, 0),
        may_slow=motion is not None,
        adapt=prepared,
    )
    shown = region.analysis.source_frames[allowed]
    is_glaring = any(join.score > _LATE_LIPS_SCORE for join in plan.joins)
    if is_glaring and motion and fixed.any() and keep != "both" and np.ptp(shown) < len(shown):
        plan = with_late_lips(int(shown[0]), goal) or plan
    stutters = _stutters(plan, region.rate)
    joins = tuple(
        replace(join, score=max(join.score, _STUTTER_SCORE)) if join in stutters else join
        for join in plan.order.joins
    )
    return replace(plan, order=replace(plan.order, joins=joins))


def extension_warnings(
    regions: Sequence[Region], plans: Sequence[Plan], fixed: np.ndarray
) -> list[str]:
    region, plan = regions[0], plans[0]
    offered = region.analysis.source_frames[region.allowed]
    joins = [join for each in plans for join in each.joins]
    if plan.frames < len(offered):
        return visible_joins(joins, "try another length, or keep only one end")
    warnings = []
    order = plan.order
    seen = {run.source_frame(frame) for run in order.runs for frame in run.visible}
    if lost := ranges_of(np.setdiff1d(offered, list(seen))):
        listed = ", ".join(f"{start} to {stop - 1}" for start, stop in lost)
        warnings.append(
            f"Source frames {listed} were left out as well, to hide the join over a gap; "
            "extend each part on its own to keep them"
        )
    if not any(each.score > VISIBLE_SCORE for each in joins) and not slow_motion(plans, ""):
        return warnings
    unseen = region.motion.gainable(GRADES["good"], up_to_the_last(fixed))
    remedy = f"about {unseen} frames ({unseen / region.rate:.1f} s) can be added unseen"
    if not plan.slowed and unseen >= plan.frames - len(offered):
        remedy = f"{remedy} by slowing, so try a lower slowest"
    elif unseen >= plan.frames - len(offered) or not unseen:
        remedy = "add fewer frames, or choose a calmer range"
    if stutters := _stutters(plan, region.rate):
        frame = plan.joins[order.joins.index(stutters[0])].at
        warnings.append(f"A short stretch repeats again and again, from frame {frame} on; {remedy}")
        joins = [join for join in joins if join.score != _STUTTER_SCORE]
    return warnings + visible_joins(joins, remedy) + slow_motion(plans, remedy)


def _held_to_both_ends(fixed: np.ndarray) -> np.ndarray:
    """The first and the last words keep their distance from the cuts, if there is room between."""
    outer = ~(up_to_the_last(fixed) & up_to_the_last(fixed[::-1])[::-1])
    has_room = (~outer & ~fixed).sum() > _INNER_PAUSE_SHARE * outer.sum()
    return fixed | outer if has_room else fixed


def _stutters(plan: Plan, rate: float) -> list[Join]:
    return stuttering(plan.order, rate * plan.order.frames / plan.frames)


def up_to_the_last(fixed: np.ndarray) -> np.ndarray:
    """(T,) bool: the frames that stay in place with the start kept."""
    return np.asarray(np.logical_or.accumulate(fixed[::-1])[::-1])


def _over_gaps(graph: JumpGraph) -> Jumps:
    """A plain cut from each stretch to the next, which leaves out nothing more."""
    src = np.flatnonzero(graph.ends[:-1])
    none = np.zeros(len(src), int)
    return Jumps(src, src + 1, none, np.full(len(src), Cut.name), none + GAP_SCORE, none + 0.0)
