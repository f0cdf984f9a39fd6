"""Exact lengths by dynamic programming over (output frame, source frame).

A state is the last frame shown, at a moment when no join is under way. From it, play either
goes on by one frame, or takes a jump together with its lead and tail as one move. So windows
never overlap or overhang the ends, and no run is shorter than the graph's `min_run`.
"""

from collections.abc import Callable

import numpy as np

from ..progress import SILENT, Progress
from .graph import JumpGraph
from .order import FrameOrder

# For one output frame, the (T,) finite cost of showing each source frame there.
CellCost = Callable[[int], np.ndarray | float]


class _Sweep:
    """The table, filled one output frame at a time for S independent starts at once.

    It holds each state's cost less the cell costs summed along its diagonal. Natural play then
    leaves an entry unchanged, and a jump needs only the two sums at the moment of the cut.
    """

    def __init__(self, graph: JumpGraph, start_cost: np.ndarray, cell_cost: CellCost) -> None:
        jumps = graph.jumps
        landing = jumps.dst + graph.tail - 1
        self.order = np.argsort(landing, kind="stable")
        self.landings, self._group_starts, self.group = np.unique(
            landing[self.order], return_index=True, return_inverse=True
        )
        self._graph, self._cell_cost = graph, cell_cost
        src, dst, lead, tail, self._cost = (
            each[self.order] for each in (jumps.src, jumps.dst, graph.lead, graph.tail, jumps.cost)
        )
        self._depth = int((lead + tail).max(initial=1)) + 1
        # Flat places in the two rings, from the current row. A negative index wraps round.
        self._takeoff = src - lead - (lead + tail) * len(graph)
        self._cut = np.stack([src + 1, dst]) - tail * (len(graph) + 1)
        self._stretch_starts = np.flatnonzero(np.roll(graph.ends, 1))
        self._table = np.full((self._depth, *start_cost.shape), np.inf)  # (depth, T, S)
        self._sums = np.zeros((self._depth, len(graph) + 1))  # column f + 1 is frame f's
        self.time = 0
        self._sums[0, 1:] = graph.frame_cost + cell_cost(0)
        self._table[0] = start_cost

    def costs(self, frames: np.ndarray | slice, starts: np.ndarray | int) -> np.ndarray:
        """The least cost of showing each of `frames` now, from the matching one of `starts`."""
        now = self.time % self._depth
        return np.asarray(self._table[now, frames, starts] + self._sums[now, 1:][frames])

    def advance(self) -> tuple[np.ndarray, np.ndarray]:
        """Returns each jump's offer, (J, S), and where one beat natural play, (landings, S)."""
        self.time += 1
        now, previous = self.time % self._depth, (self.time - 1) % self._depth
        table, sums = self._table, self._sums
        sums[now, 1:] = sums[previous, :-1] + self._graph.frame_cost + self._cell_cost(self.time)
        table[now, 1:] = table[previous, :-1]
        table[now, self._stretch_starts] = np.inf
        depth, size, starts = table.shape
        left, entered = sums.take(self._cut + now * (size + 1))
        offers = table.reshape(depth * size, starts).take(self._takeoff + now * size, axis=0)
        offers += (self._cost + left - entered)[:, None]
        best = np.minimum.reduceat(offers, self._group_starts) if len(offers) else offers
        natural = table[now].take(self.landings, axis=0)
        table[now, self.landings] = np.minimum(natural, best)
        return offers, np.where(best < natural, best, np.nan)


class Paths:
    """The cheapest way through a playable graph, for every length up to `frames`.

    `first` and `last` are indices into the graph, or None for any frame.
    """

    def __init__(
        self,
        graph: JumpGraph,
        frames: int,
        *,
        first: int | None = None,
        last: int | None = None,
        cell_cost: CellCost = lambda _: 0.0,
        progress: Progress = SILENT,
    ) -> None:
        sweep = _Sweep(graph, _only(len(graph), first)[:, None], cell_cost)
        endings = slice(None) if last is None else slice(last, last + 1)
        self._graph = graph
        self.costs = np.full(frames + 1, np.inf)  # by length; inf where there is no way
        self._endings = np.zeros(frames + 1, int)
        self._winners = [np.zeros(0, np.int32)]  # per output frame: jumps that beat natural play
        for length in progress.track("Planning", range(1, frames + 1), frames):
            if length > 1:
                offers, gains = sweep.advance()
                won = offers[:, 0] == gains[sweep.group, 0]
                self._winners.append(sweep.order[won].astype(np.int32))
            costs = sweep.costs(endings, 0)
            best = costs.argmin()
            self.costs[length], self._endings[length] = costs[best], best + (last or 0)

    def taken(self, length: int) -> tuple[int, list[tuple[int, int]]]:
        """The first frame of the way of that length, and each (output frame, jump) on it."""
        graph, frame = self._graph, int(self._endings[length])
        landing = graph.jumps.dst + graph.tail - 1
        taken, time = [], length - 1
        while time:
            arrivals = self._winners[time][landing[self._winners[time]] == frame]
            if len(arrivals):
                jump = int(arrivals[0])
                taken.append((time - int(graph.tail[jump]) + 1, jump))
                time -= int(graph.lead[jump] + graph.tail[jump])
                frame = int(graph.jumps.src[jump] - graph.lead[jump])
            else:
                time, frame = time - 1, frame - 1
        return frame, taken[::-1]

    def order(self, length: int) -> FrameOrder:
        first, taken = self.taken(length)
        return self._graph.order(first, int(length), taken)


def cycle_costs(
    graph: JumpGraph, through: np.ndarray, longest: int, progress: Progress = SILENT
) -> np.ndarray:
    """(longest + 1, S) the cheapest cycle of each length through each state in `through`."""
    starts = np.arange(len(through))
    start_cost = np.full((len(graph), len(through)), np.inf)
    start_cost[through, starts] = -graph.frame_cost[through]  # it is shown again at the end
    sweep = _Sweep(graph, start_cost, lambda _: 0.0)
    costs = np.full((longest + 1, len(through)), np.inf)
    for length in progress.track("Planning", range(1, longest + 1), longest):
        sweep.advance()
        costs[length] = sweep.costs(through, starts)
    return costs


def _only(size: int, index: int | None) -> np.ndarray:
    if index is None:
        return np.zeros(size)
    return np.where(np.arange(size) == index, 0.0, np.inf)
