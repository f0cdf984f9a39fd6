"""The anticipated future cost, and which frames play can always come back to.

Schödl, Szeliski, Salesin and Essa 2000, "Video Textures", §3.2 and §7.3.
"""

import numpy as np

from .graph import JumpGraph

_MAX_SWEEPS = 200  # a bound on the work; the costs settle in a few dozen


def discount_for(graph: JumpGraph) -> float:
    """α per frame: the horizon is about one pass through the footage."""
    return 1 - 1 / max(len(graph), 100)


def future_cost(graph: JumpGraph, discount: float) -> np.ndarray:
    """(T,) the least discounted cost of playing for ever after each frame; inf at a dead end.

    This is m in Eq. 7. As printed it is always 0, since row j holds the free move "j where j was
    due". The move after showing j is in row j + 1, which the last frame of a stretch lacks.
    """
    jumps = graph.jumps
    takeoff, landing = jumps.src - graph.lead, jumps.dst + graph.tail - 1
    decay = discount ** np.arange(len(graph))
    paid = np.cumsum(graph.frame_cost * decay)  # so that any run's discounted cost is a difference
    lead_cost = (paid[jumps.src] - paid[takeoff]) / decay[takeoff]
    before_dst = paid[jumps.dst] - (graph.frame_cost * decay)[jumps.dst]
    tail_cost = (paid[landing] - before_dst) / decay[jumps.dst]
    move = lead_cost + discount ** (graph.lead + 1) * (jumps.cost + tail_cost)
    onward = discount ** (graph.lead + graph.tail)
    starts = np.flatnonzero(np.roll(graph.ends, 1))

    future = np.zeros(len(graph))
    for _ in range(_MAX_SWEEPS):
        leaving = np.full(len(graph), np.inf)
        np.minimum.at(leaving, takeoff, move + onward * future[landing])  # Eq. 8
        # Back to front within each stretch: leave here, or play on and leave later.
        stretches = np.split(leaving * decay + paid, starts[1:])
        best = np.concatenate([np.minimum.accumulate(each[::-1])[::-1] for each in stretches])
        previous, future = future, (best - paid) / decay
        if np.allclose(previous, future, rtol=1e-4):
            break
    return np.where(_endless(graph, takeoff, landing), future, np.inf)


def probabilities(costs: np.ndarray, sigma: float) -> np.ndarray:
    """Eq. 5, along the last axis. Each row needs one finite cost."""
    odds = np.exp((costs.min(axis=-1, keepdims=True) - costs) / sigma)
    return odds / odds.sum(axis=-1, keepdims=True)


def recurrent_sets(graph: JumpGraph) -> list[np.ndarray]:
    """(T,) bool for each set of frames within which any frame can be reached from any other."""
    jumps = graph.jumps
    index = np.arange(len(graph))
    seen = np.zeros(len(graph), bool)
    sets = []
    for frame in np.unique(jumps.dst[jumps.length > 0]):
        if not seen[frame]:
            onward = _reach(graph.stretch, index, jumps.src, jumps.dst, frame)
            back = _reach(graph.stretch, -index, jumps.dst, jumps.src, frame)
            seen |= onward & back
            sets.append(onward & back)
    return [each for each in sets if each.sum() > 1]


def _reach(
    stretch: np.ndarray, place: np.ndarray, src: np.ndarray, dst: np.ndarray, frame: int
) -> np.ndarray:
    """Frames reached from `frame`, where natural play moves toward a greater `place`."""
    earliest = np.full(stretch[-1] + 1, np.inf)
    earliest[stretch[frame]] = place[frame]
    while True:
        previous = earliest.copy()
        landed = dst[place[src] >= earliest[stretch[src]]]
        np.minimum.at(earliest, stretch[landed], place[landed])
        if np.array_equal(previous, earliest):
            return place >= earliest[stretch]


def _endless(graph: JumpGraph, takeoff: np.ndarray, landing: np.ndarray) -> np.ndarray:
    """(T,) bool: some way on from here never meets a dead end."""
    index = np.arange(len(graph))
    alive = np.ones(len(graph), bool)
    while True:
        exits = takeoff[alive[landing]]
        last_exit = np.full(graph.stretch[-1] + 1, -1)
        np.maximum.at(last_exit, graph.stretch[exits], exits)
        previous, alive = alive, index <= last_exit[graph.stretch]
        if np.array_equal(previous, alive):
            return alive
