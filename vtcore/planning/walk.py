"""Random play (Schödl et al. 2000, §4), with the pressure toward variety that §8 asks for."""

import numpy as np

from ..progress import SILENT, Progress
from .future import discount_for, future_cost, probabilities
from .graph import ZONES, JumpGraph, best_per_group
from .plan import Plan

_POOL_TOLERANCE = 1.6  # times the best score
_ACCEPTABLE_SCORE = 0.9  # a join this good is in the pool, however good the best is
_FRESHNESS_REWARD = 12  # in sigmas, at full variety, of playing only what has not been seen
_STUTTER_COST = 8  # in sigmas, of taking one short way back twice running
_GOOD_JUMPS = 0.2  # the quantile of the jumps' costs in which σ is measured
_SIGMA, _SIGMA_PER_VARIETY = 0.1, 0.6  # of that cost: Schödl et al. 2000, Eq. 2


def pool(graph: JumpGraph) -> JumpGraph:
    """A few good jumps spread over the footage, so that few distinct joins need treating."""
    jumps = graph.jumps
    closing = jumps.length >= np.maximum(graph.lead + graph.tail, len(graph) // 4)
    if not closing.any():
        return graph
    best = jumps.score[closing][jumps.cost[closing].argmin()]
    good = np.flatnonzero(jumps.score <= max(_ACCEPTABLE_SCORE, _POOL_TOLERANCE * best))
    reach = 1 + np.maximum(jumps.length[good], 0) / len(graph)  # of equals, the longer way back
    pooled = graph.with_jumps(good[best_per_group(graph.route[good], jumps.cost[good] / reach)])
    return pooled if np.isfinite(future_cost(pooled, discount_for(graph))).any() else graph


def random_walk(
    graph: JumpGraph,
    frames: int,
    *,
    variety: float,
    rng: np.random.Generator,
    restless: bool = False,
    progress: Progress = SILENT,
) -> Plan | None:
    """Play `frames` frames, drawing each run's exit by its cost, its future and its freshness.

    A `restless` walk leaves every run about as soon as it may.
    """
    discount = discount_for(graph)
    future = future_cost(graph, discount)
    alive = np.flatnonzero(np.isfinite(future))
    if not len(alive):
        return None
    graph = graph.with_jumps(np.isfinite(future[graph.jumps.dst + graph.tail - 1]))
    jumps = graph.jumps
    takeoff, landing = jumps.src - graph.lead, jumps.dst + graph.tail - 1
    anticipated = jumps.cost + discount**graph.tail * future[landing]  # Eq. 4
    sigma = float(np.quantile(jumps.cost, _GOOD_JUMPS)) * (_SIGMA + _SIGMA_PER_VARIETY * variety)
    paid = np.cumsum(graph.frame_cost)
    visits = np.zeros(len(graph))

    first = frame = int(rng.choice(alive[: max(1, len(alive) // 3)]))
    shown = 1
    taken: list[tuple[int, int]] = []
    while shown < frames:
        progress.report("Planning", shown / frames)
        exits = np.flatnonzero(
            (takeoff >= frame) & (graph.stretch[takeoff] == graph.stretch[frame])
        )
        if restless:
            exits = exits[takeoff[exits] <= takeoff[exits].min() + 2]
        wait = jumps.src[exits] - frame
        cost = paid[jumps.src[exits]] - paid[frame] + discount**wait * anticipated[exits]
        cost -= (
            _FRESHNESS_REWARD
            * variety
            * sigma
            * _freshness(visits, frame, jumps.src[exits], landing[exits])
        )
        if taken and 0 < jumps.length[taken[-1][1]] < len(graph) // 4:
            cost += _STUTTER_COST * sigma * (exits == taken[-1][1])
        jump = int(rng.choice(exits, p=probabilities(cost, sigma)))
        at = shown + int(jumps.src[jump]) - frame
        if at + max(jumps.half[jump], 1) > frames:
            break  # the old run has frames to spare for as long as the window
        taken.append((at, jump))
        visits[frame : jumps.src[jump] + 1] += 1
        visits[jumps.dst[jump] : landing[jump]] += 1
        shown, frame = at + int(graph.tail[jump]), int(landing[jump])
    return Plan(graph.order(first, frames, taken))


def _freshness(visits: np.ndarray, frame: int, src: np.ndarray, landing: np.ndarray) -> np.ndarray:
    """How little seen, -1 to 1, are the frames up to each exit and those just after it."""
    fresh = np.clip(visits.mean() - visits, -1, 1) + (visits == 0)
    total = np.append(0, np.cumsum(fresh))
    glimpse = max(1, len(visits) // ZONES)
    after = total[np.minimum(landing + glimpse, len(visits))] - total[landing]
    return (total[src + 1] - total[frame] + after) / (len(visits) / 2)
