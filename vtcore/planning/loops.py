"""Loops: of an exact length, or of whatever length suits the footage."""

from dataclasses import replace

import numpy as np

from ..progress import SILENT, Progress
from .graph import JOIN_COST, JumpGraph, best_per_group, flaw_cost
from .order import Join
from .plan import VISIBLE_SCORE, Plan
from .planner import Paths, cycle_costs
from .slowing import Motion, retimed

# Smaller graphs are searched exhaustively.
_BEST_JUMPS = 200  # by cost, and as many again by how well their length fits
_JUMP_LENGTHS = 400  # for each of which the best jump is kept
_STARTS = 12  # states from which cycles are sought
_CROSSINGS = 60  # jumps between takes, every pair of which is tried

SLACK_SPEED = 0.9  # a whole loop passes for natural down to this speed, and up to its inverse
_FLAWLESS_COST = 0.08  # below this, one join looks no better than another
_LENGTH_REWARD = 0.8  # twice the length is worth joins that cost three quarters as much again
_BRIEF_DEMERIT = 1.5, 2.0  # of a loop that is too brief at all, and of each e-fold by which it is
_FLAW_FLOOR = 0.15  # a cost within which halving a join's flaws gains little
_PLAIN_WEIGHT, _PLAIN_COST = 0.15, 10  # of flaws up to so much, so that length buys no plain join
_VISIBLE_WEIGHT = 3.0  # of each e-fold past visible: where all joins show, the least bad wins
_ALIKE_FRAMES, _ALIKE_SHARE = 3, 0.05  # loops that differ by less in length are the same advice


def exact_loop(
    graph: JumpGraph,
    frames: int,
    progress: Progress = SILENT,
    *,
    motion: Motion | None = None,
    slowest: float = 1.0,
) -> Plan | None:
    """The cheapest loop of exactly `frames` frames, by forward and backward jumps.

    With `motion`, a loop that is a little shorter or longer may be played off speed instead.
    """
    fastest = 1 / max(slowest, SLACK_SPEED)
    lengths = np.arange(max(int(np.ceil(frames * slowest)), 1), int(frames * fastest) + 1)
    graph, through = _shortlist(graph, lengths[0], frames, lengths[-1])
    costs = cycle_costs(graph, through, lengths[-1], progress)[lengths]
    if motion:
        costs += motion.loop_cost(lengths / frames)[:, None]
    if not np.isfinite(costs).any():
        return None
    row, column = np.unravel_index(costs.argmin(), costs.shape)
    length, state = int(lengths[row]), int(through[column])
    _, taken = Paths(graph, length + 1, first=state, last=state, progress=progress).taken(
        length + 1
    )
    # Turn the cycle so that the wrap is the join that lands earliest in the footage.
    origin, wrap = min(taken, key=lambda step: graph.jumps.dst[step[1]])
    taken = sorted(((at - origin) % length, jump) for at, jump in taken)
    order = graph.order(graph.jumps.dst[wrap], length, taken)
    if not motion or length == frames:
        return Plan(order)
    return retimed(order, np.arange(frames) * length / frames, motion.along(order))


def loop_costs(graph: JumpGraph, longest: int, progress: Progress = SILENT) -> np.ndarray:
    """(longest + 1,) the cost of the cheapest loop of each length."""
    graph, through = _shortlist(graph, longest, longest, longest)
    return cycle_costs(graph, through, longest, progress).min(axis=1, initial=np.inf)


def free_loop(graph: JumpGraph, *, ample_frames: int, brief_frames: int) -> Plan | None:
    """The loop that best trades its length against its joins.

    Length earns nothing past `ample_frames`, and a loop under `brief_frames` repeats too
    plainly to be chosen lightly. It plays no frame twice: one jump, or two between takes.
    """
    jumps, stretch = graph.jumps, graph.stretch
    crosses = stretch[jumps.src] != stretch[jumps.dst]
    inside = np.flatnonzero(~crosses)
    crossing = np.flatnonzero(crosses)
    crossing = crossing[best_per_group(graph.route[crossing], jumps.cost[crossing])]
    crossing = crossing[np.argsort(jumps.cost[crossing])[:_CROSSINGS]]
    there, back = (grid.ravel() for grid in np.meshgrid(crossing, crossing))
    wrap, middle = np.append(inside, there), np.append(inside, back)

    def run(entry: np.ndarray, exit_: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        start, stop = jumps.dst[entry], jumps.src[exit_] + 1
        fits = stop - start >= graph.tail[entry] + graph.lead[exit_]
        fits &= stretch[start] == stretch[stop - 1]
        paid = np.append(0, np.cumsum(graph.frame_cost))
        return stop - start, np.where(fits, paid[stop] - paid[start], np.inf)

    paired = wrap != middle
    first_frames, first_cost = run(wrap, middle)
    second_frames, second_cost = run(middle, wrap)
    frames = first_frames + np.where(paired, second_frames, 0)
    frame_cost = first_cost + np.where(paired, second_cost, 0)
    possible = np.flatnonzero(np.isfinite(frame_cost))
    if not len(possible):
        return None
    worst = np.maximum(jumps.cost[wrap], jumps.cost[middle]) - JOIN_COST
    flaws = (worst + frame_cost)[possible]
    own_frames = (frames - jumps.half[wrap] / 2)[possible]  # a blended frame adds less variety
    choice = possible[_loop_demerit(flaws, own_frames, ample_frames, brief_frames).argmin()]
    taken = [(0, wrap[choice]), *[(first_frames[choice], middle[choice])] * int(paired[choice])]
    return Plan(graph.order(jumps.dst[wrap[choice]], int(frames[choice]), taken))


def suitable_loops(graph: JumpGraph, count: int) -> list[Join]:
    """The joins of up to `count` single-join loops, best first, none close to another."""
    jumps = graph.jumps
    closes = jumps.length >= graph.lead + graph.tail
    jumps = jumps[closes & (graph.stretch[jumps.src] == graph.stretch[jumps.dst])]
    demerit = _loop_demerit(jumps.cost - JOIN_COST, jumps.length, len(graph), 1)
    best = best_per_group(jumps.length, demerit)
    found: list[int] = []
    for jump in best[np.argsort(demerit[best])]:
        others = jumps.length[found]
        if np.all(
            np.abs(jumps.length[jump] - others) > np.maximum(_ALIKE_FRAMES, _ALIKE_SHARE * others)
        ):
            found.append(jump)
            if len(found) == count:
                break
    return list(replace(graph, jumps=jumps).order(0, 0, enumerate(found)).joins)


def _loop_demerit(
    flaws: np.ndarray, frames: np.ndarray, ample_frames: int, brief_frames: int
) -> np.ndarray:
    """In logarithms, so that the trade is the same for easy footage and for hard."""
    reward = _LENGTH_REWARD * np.log(np.minimum(frames, ample_frames))
    brevity = np.maximum(np.log(brief_frames / frames), 0)
    seen = np.log(_FLAW_FLOOR + np.maximum(flaws, _FLAWLESS_COST))
    seen += _PLAIN_WEIGHT * np.minimum(flaws, _PLAIN_COST)
    seen += _VISIBLE_WEIGHT * np.log(np.maximum(flaws / flaw_cost(np.array(VISIBLE_SCORE)), 1))
    return seen - reward + _BRIEF_DEMERIT[0] * (brevity > 0) + _BRIEF_DEMERIT[1] * brevity


def _shortlist(
    graph: JumpGraph, shortest: int, frames: int, longest: int
) -> tuple[JumpGraph, np.ndarray]:
    """The jumps worth trying for a loop of about `frames`, and states that good loops visit."""
    jumps = graph.jumps
    fits = np.flatnonzero(graph.lead + graph.tail <= longest)
    cost, length = jumps.cost[fits], jumps.length[fits]
    # The best jump of each length lets the lengths add up to anything.
    by_length = best_per_group(length, cost)
    by_length = by_length[length[by_length] > -_JUMP_LENGTHS // 4]
    repeats = np.maximum(np.round(frames / np.maximum(length, 1)), 1)
    reached = repeats * length
    misfit = 1 + (reached != frames) / 2 + ((reached < shortest) | (reached > longest)) / 2
    promise = np.where(length > 0, repeats * cost * misfit, np.inf)
    by_length = by_length[np.argsort(promise[by_length] + cost[by_length])[:_JUMP_LENGTHS]]
    promising = np.argsort(promise)[:_BEST_JUMPS]
    kept = np.unique(np.concatenate([np.argsort(cost)[:_BEST_JUMPS], promising, by_length]))
    # Every cycle takes a backward jump, and so visits the state where that jump lands.
    landings = (jumps.dst + graph.tail - 1)[fits[promising[length[promising] > 0]]]
    through = np.array(list(dict.fromkeys(landings))[:_STARTS], int)
    return graph.with_jumps(fits[kept]), through
