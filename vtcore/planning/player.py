"""Playing without end, toward a target that may move at any moment.

Schödl et al. 2000, §7.4, Eq. 10, adds a frame's distance from the target to the cost of showing it.
The paper solves the future cost for each position of the slider. Here only the next few seconds
are solved, whenever the target moves, and the plain future cost stands for all that comes after.
"""

from collections import deque

import numpy as np

from ..errors import VtexError
from .future import discount_for, future_cost, probabilities
from .graph import JumpGraph
from .steering import Target, eased, yielding

Mix = list[tuple[int, float]]  # indices into the graph, with weights that sum to 1

_AHEAD_SECONDS = 2.0  # solved anew for each target: time for a few joins, yet quick enough to drag
_SIGMA = 0.05  # σ of Eq. 5, in costs: only near ties are left to chance
# A moved target could not be foreseen. Above this cost a frame, a miss counts by its logarithm,
# so that play waits a moment for a fair join and does not take the first.
_PATIENCE = 4.0  # about two seconds off


class Player:
    """`position`, `scale` and `rate` are as in a Target."""

    def __init__(
        self, graph: JumpGraph, position: np.ndarray, scale: float, rate: float, *, seed: int = 0
    ) -> None:
        graph = yielding(graph)
        self._future = future_cost(graph, discount_for(graph))
        if not np.isfinite(self._future).any():
            raise VtexError("No joins keep this footage playing; use more of it, or exclude less")
        by_takeoff = np.argsort(graph.jumps.src - graph.lead, kind="stable")
        self._graph = graph = graph.with_jumps(by_takeoff)
        self._takeoff = graph.jumps.src - graph.lead
        self._landing = graph.jumps.dst + graph.tail - 1
        self._axis, self._rate = (position, scale, rate), rate
        self._ahead = max(round(_AHEAD_SECONDS * rate), 2)
        self._rng = np.random.default_rng(seed)
        self._aim: tuple[float, float, float] | None = None
        self._frame: int | None = None  # the last that play is committed to
        self._queue: deque[Mix] = deque()

    def step(self, wanted: float, leeway: float = 0.0, weight: float = 1.0) -> Mix:
        """The next picture, with the target as it is now."""
        if not self._queue:
            if self._aim != (wanted, leeway, weight):
                self._aim = wanted, leeway, weight
                target = Target(*self._axis, *np.array([[wanted], [leeway], [1.0]]))
                self._anticipate(weight * eased(target.cost(0), _PATIENCE, 1))
            self._choose()
        return self._queue.popleft()

    def _anticipate(self, astray: np.ndarray) -> None:
        """Price every frame and jump with all that follows it. `astray` is each frame's miss."""
        graph, takeoff, landing = self._graph, self._takeoff, self._landing
        jumps, shown = graph.jumps, graph.frame_cost + astray  # Eq. 10
        paid = np.cumsum(shown)
        move = jumps.cost + paid[jumps.src] - paid[takeoff]
        move += paid[landing] - paid[jumps.dst] + shown[jumps.dst]
        leavers, firsts = np.unique(takeoff, return_index=True)
        barred = np.where(graph.ends, np.inf, 0)
        # after[k, i] is the cost to come once frame i has been shown, with k frames left to solve.
        after = np.empty((self._ahead + 1, len(graph)))
        after[0] = self._future + self._rate * shown
        lands = landing - (graph.lead + graph.tail) * len(graph)
        for left in range(1, self._ahead + 1):  # Eq. 7 and 8
            offers = move + after.take(np.maximum(lands + left * len(graph), landing))
            after[left] = np.roll(shown + after[left - 1], -1) + barred
            best = np.minimum.reduceat(offers, firsts)
            after[left, leavers] = np.minimum(after[left, leavers], best)
        self._offers, self._entries = offers, shown + after[-2]

    def _choose(self) -> None:
        graph, frame = self._graph, self._frame
        if frame is None:
            self._play_on(int(self._entries.argmin()))
            return
        exits = np.arange(*np.searchsorted(self._takeoff, (frame, frame + 1)))
        onward = np.inf if graph.ends[frame] else self._entries[frame + 1]
        odds = probabilities(np.append(self._offers[exits], onward), _SIGMA)  # Eq. 5
        jump = int(self._rng.choice(np.append(exits, -1), p=odds))
        if jump < 0:
            self._play_on(frame + 1)
            return
        lead, dst = int(graph.lead[jump]), int(graph.jumps.dst[jump])
        (join,) = graph.order(frame, 0, [(0, jump)]).joins
        for offset in range(-lead, int(graph.tail[jump])):
            share = join.rise(offset)
            both = (frame + 1 + lead + offset, 1 - share), (dst + offset, share)
            self._queue.append([each for each in both if each[1]])
        self._frame = int(self._landing[jump])

    def _play_on(self, frame: int) -> None:
        self._frame = frame
        self._queue.append([(frame, 1.0)])
