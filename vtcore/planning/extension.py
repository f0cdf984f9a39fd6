"""A shot of an exact length. A longer one shows all of the footage in order, and gains its time
by jumping back, by slowing down, or by both."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ..progress import SILENT, Progress
from .durations import frames_in
from .graph import JumpGraph, best_per_group, flaw_cost
from .order import FrameOrder, Join
from .plan import Plan
from .planner import Paths
from .slowing import Motion, slowed_to

END_BLEND_SECONDS = 0.32  # the most of a shot's end that may be seen only within a join
_END_BLEND_SHARE = 0.04  # and the most of the shot, unless its words leave no choice
_VEILED_SECOND_COST = 2.0  # of those frames
_SKIPPED_SECOND_COST = 250.0  # beside a gap that the user left: a few frames, to hide a plain cut
GAP_SCORE = 4.0  # of a plain cut over frames that the user left out
_OUTSIDE_JUMP_COST = 4.0  # of a join among frames that are like no others
_EARLY_JUMP_COST = 0.4  # of one at the very end that is kept, against one as far from it as can be
_GLARING_SCORE, _GLARING_COST = 1.3, 20.0  # for each point above: slow motion beats a ghost
# After words at natural speed, under 0.4 of it is seen as a freeze. A stutter is worse still.
_STALLING_DELAY, _STALL_COST = 1.5, 12.0
_FIXED_SECOND_COST = 3.0  # of showing again what was to be shown once, such as moving lips
_FIXED_JUMP_COST = 50.0  # of jumping back over it, with both ends kept
STUTTER_SECONDS, STUTTER_RETURNS = 4.0, 3  # so many returns to one moment, so soon, are a stutter
_STUTTER_COST = 3.0  # of each
_BEST_JUMPS = 600  # are searched, beside the best of each length
_BARRED = 1e6  # a cost that stands for "never", where the planner needs a finite one


@dataclass(frozen=True)
class Goal:
    """Its arrays are (T,) bool, over the graph's frames."""

    frames: int
    keep: str  # start, end or both
    rate: float
    usable: np.ndarray
    fixed: np.ndarray  # shown at natural speed, and in place as seen from a kept end
    slowest: float = 1.0
    motion: Motion | None = None  # needed if it may slow down


def extension(graph: JumpGraph, goal: Goal, progress: Progress = SILENT) -> Plan | None:
    """The cheapest Plan, weighing each number of frames that jumps can gain against slowing."""
    backward = goal.keep == "end"  # planned as the kept start of the footage played in reverse
    if backward:
        graph, goal = (
            graph.reversed(),
            replace(goal, usable=goal.usable[::-1], fixed=goal.fixed[::-1]),
        )
    best: tuple[float, Plan | None] = np.inf, None
    lengths = np.arange(goal.frames + 1)
    for paths in _searches(_priced(graph, goal), goal, progress):
        costs = paths.costs + _slowing_costs(goal, lengths, _fewest_fixed(goal))
        too_short = 0  # the longest order that could not be slowed enough
        for length in np.argsort(costs).tolist():
            if costs[length] >= min(best[0], _BARRED / 2):
                break
            if length <= too_short:
                continue
            order = paths.order(length)
            fixed = _fixed_in(order, graph, goal)
            order, fixed = (order.reversed(), fixed[::-1]) if backward else (order, fixed)
            cost = paths.costs[length] + _slowing_costs(goal, lengths[length], int(fixed.sum()))
            if stutters := stuttering(order, goal.rate * length / goal.frames):
                cost += _STUTTER_COST * len(stutters) + _STALL_COST * goal.fixed.any()
            if cost < best[0]:
                plan = _fitted(order, fixed, goal)
                best, too_short = ((cost, plan), too_short) if plan else (best, length)
    return best[1]


def with_late_lips(first: int, goal: Goal) -> Plan | None:
    """No join: the shot from source frame `first`, slowed under as few words as a join would hide.

    One end alone is kept.
    """
    step, size = -1 if goal.keep == "end" else 1, len(goal.fixed)
    held = np.arange(size) < _fewest_fixed(replace(goal, fixed=goal.fixed[::step]))
    return _fitted(FrameOrder(first, size), held[::step], goal)


def stuttering(order: FrameOrder, rate: float) -> list[Join]:
    """The joins that go back over one moment too often to pass, however good each is."""
    returns = [join for join in order.joins if 0 < join.length < STUTTER_SECONDS * rate]
    found = []
    for k, join in enumerate(returns):
        recent = [
            j for j in returns[max(k - 8, 0) : k + 1] if join.at - j.at < STUTTER_SECONDS * rate
        ]
        if sum(each.dst <= join.src and join.dst <= each.src for each in recent) >= STUTTER_RETURNS:
            found.append(join)
    return found


def _priced(graph: JumpGraph, goal: Goal) -> JumpGraph:
    """The jumps worth searching, with what speaks against them here."""
    jumps, size = graph.jumps, len(graph)
    # Both runs play on through the window, so its far sides are seen as well.
    reach = [jumps.src, jumps.src + jumps.half, jumps.dst, jumps.dst - jumps.half]
    outside = ~np.all([goal.usable[frame] for frame in reach], axis=0)
    penalty = jumps.penalty + _OUTSIDE_JUMP_COST * outside * (goal.frames < size)
    # Frames are not given up to make a plain cut over a gap a little less plain.
    score = np.where(jumps.length > 0, jumps.score, np.minimum(jumps.score, GAP_SCORE))
    penalty += _GLARING_COST * np.maximum(score - _GLARING_SCORE, 0)
    penalty += flaw_cost(score) - flaw_cost(jumps.score)
    early = 1 - (jumps.src - jumps.half) / size
    if goal.keep == "both":
        early = np.abs((jumps.src + jumps.dst) / size - 1)
        before = np.append(0, np.cumsum(goal.fixed))
        penalty += _FIXED_JUMP_COST * (
            before[np.max(reach, axis=0) + 1] > before[np.min(reach, axis=0)]
        )
    penalty += _EARLY_JUMP_COST * early
    kept, frame_cost = np.ones(len(jumps), bool), np.zeros(size)
    if goal.frames >= size:
        kept = (jumps.length > 0) | (graph.stretch[jumps.dst] == graph.stretch[jumps.src] + 1)
        penalty += _SKIPPED_SECOND_COST / goal.rate * np.maximum(-jumps.length, 0)
        frame_cost = graph.frame_cost + _FIXED_SECOND_COST / goal.rate * goal.fixed
    return replace(graph, frame_cost=frame_cost, jumps=replace(jumps, penalty=penalty)[kept])


def _searches(graph: JumpGraph, goal: Goal, progress: Progress) -> Iterator[Paths]:
    """Ways to end on the last frame, and ways to play to the last frame first and end anywhere."""
    jumps, size = graph.jumps, len(graph)
    if goal.frames < size:
        last = size - 1 if goal.keep == "both" else None
        yield Paths(_shortlist(graph, True), goal.frames, first=0, last=last, progress=progress)
        return
    in_place = np.flatnonzero(goal.fixed).max(initial=-1) if goal.keep != "both" else -1
    clear = (jumps.src - jumps.half >= in_place) | (jumps.length <= 0)
    fits = clear & (jumps.length <= goal.frames - size + size * graph.stretch[-1])
    yield Paths(_shortlist(graph, fits), goal.frames, first=0, last=size - 1, progress=progress)

    veiled, share = frames_in(END_BLEND_SECONDS, goal.rate), int(_END_BLEND_SHARE * size)
    veiled = (
        min(veiled, share) if in_place < size // 2 else frames_in(END_BLEND_SECONDS / 2, goal.rate)
    )
    late = jumps.src >= size - 1 - veiled
    leaves = late & (jumps.src + jumps.half == size - 1)
    if goal.keep == "both" or goal.frames == size or not leaves.any():
        return
    index = np.arange(size)

    def straying(output_frame: int) -> np.ndarray | float:
        if output_frame >= size:
            return 0.0
        return (index != output_frame) * (
            _BARRED if output_frame < size - veiled else _VEILED_SECOND_COST / goal.rate
        )

    searched = _shortlist(graph, ~late & (jumps.length > 0), also=leaves)
    paths = Paths(searched, goal.frames, first=0, cell_cost=straying, progress=progress)
    paths.costs[: size + 1] = np.inf
    yield paths


def _shortlist(
    graph: JumpGraph, among: np.ndarray | bool, also: np.ndarray | bool = False
) -> JumpGraph:
    """The best jumps, the best of each length, which lets lengths add up, and those over gaps."""
    jumps = graph.jumps
    among = among & np.ones(len(jumps), bool)
    kept = also | (among & (graph.stretch[jumps.src] != graph.stretch[jumps.dst]))
    chosen = np.flatnonzero(among)
    by_length = chosen[best_per_group(jumps.length[chosen], jumps.cost[chosen])]
    for each in (chosen, by_length):
        kept[each[np.argsort(jumps.cost[each])[:_BEST_JUMPS]]] = True
    kept[by_length[np.argsort(np.abs(jumps.length[by_length]))[:_BEST_JUMPS]]] = True
    return graph.with_jumps(kept)


def _slowing_costs(goal: Goal, lengths: np.ndarray, fixed: int) -> np.ndarray:
    """Of making up the goal's frames from an order of each of `lengths`, with so many `fixed`."""
    gained = goal.frames - lengths
    if not goal.motion or goal.frames < len(goal.fixed):
        return np.where(gained, np.inf, 0.0)
    free = np.maximum(lengths - max(fixed, 1), 0)
    cost = goal.motion.cost(gained, free)
    if fixed:
        cost += _STALL_COST * np.clip(gained / np.maximum(free, 1) - _STALLING_DELAY, 0, 1)
    if goal.keep != "both":  # slowing what is shown again shows it for longer still
        shares = np.cumsum(goal.fixed[::-1]) / np.arange(1, len(goal.fixed) + 1)
        cost += _FIXED_SECOND_COST / goal.rate * gained * shares.take(free - 1, mode="clip")
    return np.where(gained > free * (1 / goal.slowest - 1), np.inf, cost)


def _fewest_fixed(goal: Goal) -> int:
    """In any order."""
    if goal.keep == "both":
        return int(goal.fixed.sum())
    return _in_place(goal, len(goal.fixed) - frames_in(END_BLEND_SECONDS, goal.rate))


def _in_place(goal: Goal, first_blended: int) -> int:
    """How many frames from the kept end play at speed. A join over the last words may be slowed."""
    edges = np.flatnonzero(np.diff(goal.fixed, prepend=False, append=False))
    start, stop = edges[-2:] if len(edges) else (0, 0)
    # A phrase is heard where most of its picture is.
    return int(min(stop, max(first_blended, (start + stop) // 2 + 2)))


def _fixed_in(order: FrameOrder, graph: JumpGraph, goal: Goal) -> np.ndarray:
    """(order.frames,) bool: what may not be slowed."""
    if goal.keep == "both":
        return np.asarray(goal.fixed[np.searchsorted(graph.source_frames, order.source_frames())])
    blended = [join.at - join.half for join in order.joins if join.length > 0]
    return np.asarray(np.arange(order.frames) < _in_place(goal, min(blended, default=order.frames)))


def _fitted(order: FrameOrder, fixed: np.ndarray, goal: Goal) -> Plan | None:
    if not goal.motion:
        return Plan(order)
    return slowed_to(order, goal.frames, goal.motion, fixed, keep=goal.keep, slowest=goal.slowest)
