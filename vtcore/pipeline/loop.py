"""Planning a loop for every region."""

from collections.abc import Sequence

import numpy as np

from ..planning import loops
from ..planning.graph import JOIN_COST
from ..planning.plan import GRADES, Plan
from .jumps import jump_graph
from .region import Region
from .trials import plan_region

_AMPLE_SECONDS = 30  # a longer loop is no harder to spot
_SHARED_LOOP_SECONDS = 40, 75  # the longest that is tried for several regions: short clips, and any
_ADVICE_SECONDS = 1, 4.5  # how far from the length asked for a better one may be: at least, at most
_REPEATING_POWER = 0.25  # of how many times longer than the clip a loop is, which counts against it
_BETTER_SHARE, _BETTER_COST = 0.5, 0.05  # of a join's flaws, and less so much: worth another length


def plan_loops(
    regions: Sequence[Region], frames: int | None, slowest: float = 1.0
) -> tuple[list[Plan], list[str]]:
    """One loop for each region, all of one length, and any advice on that length."""
    if not frames and len(regions) == 1:
        return [_free_loop(regions[0])], []
    length = frames or _shared_length(regions)
    slowest = slowest if frames else 1.0
    plans = [_exact_loop(region, length, slowest) for region in regions]
    worst = max(join.score for plan in plans for join in plan.joins)
    if frames and worst > GRADES["invisible"]:
        return plans, _advice(regions, frames, worst)
    return plans, []


def _free_loop(region: Region) -> Plan:
    ample, brief = round(_AMPLE_SECONDS * region.rate), region.brief_frames
    return plan_region(
        region,
        lambda graph: loops.free_loop(graph, ample_frames=ample, brief_frames=brief),
        region.usable,
        region.allowed,
    )


def _exact_loop(region: Region, frames: int, slowest: float) -> Plan:
    motion, progress = region.motion if slowest < 1 else None, region.selection.progress
    return plan_region(
        region,
        lambda graph: loops.exact_loop(graph, frames, progress, motion=motion, slowest=slowest),
        region.usable,
        region.allowed,
    )


def _loop_costs(regions: Sequence[Region], longest: int) -> np.ndarray:
    """(longest + 1,) of the cheapest loop of each length, summed over the regions."""
    graphs = [jump_graph(region, region.usable) for region in regions]
    progress = regions[0].selection.progress
    return np.asarray(
        np.sum([loops.loop_costs(each, longest, progress) for each in graphs], axis=0)
    )


def _shared_length(regions: Sequence[Region]) -> int:
    """Regions with different rhythms need a length on which they all come round."""
    available = int(regions[0].allowed.sum())
    longest = round(np.clip(available, *np.multiply(_SHARED_LOOP_SECONDS, regions[0].rate)))
    lengths = np.arange(1, longest + 1)
    # The least cost a frame, but mindful that a loop longer than the clip only repeats it.
    demerit = (
        _loop_costs(regions, longest)[1:]
        / lengths
        * np.maximum(lengths / available, 1) ** _REPEATING_POWER
    )
    return int(lengths[demerit.argmin()])


def _advice(regions: Sequence[Region], frames: int, worst: float) -> list[str]:
    reach = round(np.clip(frames // 4, *np.multiply(_ADVICE_SECONDS, regions[0].rate)))
    costs = _loop_costs(regions, frames + reach)
    nearby = np.arange(max(frames - reach, 1), frames + reach + 1)
    better = nearby[
        costs[nearby] - JOIN_COST < _BETTER_SHARE * (costs[frames] - JOIN_COST) - _BETTER_COST
    ]
    if not len(better):
        return []
    # The best on each side, and of equals the nearest.
    sides = [side for side in (better[better < frames], better[better > frames]) if len(side)]
    named = [str(each[np.argmin(costs[each] * (reach + np.abs(each - frames)))]) for each in sides]
    return [
        f"A loop of {frames} frames forces a poor join (score {worst:.1f}); "
        f"{' or '.join(named)} frames would join better"
    ]
