"""From an Analysis to a planner's graph: estimated scores, and the part that is usable."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from ..planning.future import recurrent_sets
from ..planning.graph import BLENDS, JumpGraph, Jumps, flaw_cost
from ..planning.plan import Blend
from ..planning.settle import BAKING_COST
from .analysis import Analysis

LAST_RESORT_COST = 200.0  # for a jump that only an exact length or a pin can justify
_FROZEN_FRAME_COST = 0.05
_ODD_FRAME_COST = 0.01
_OUT_OF_STEP_COST = (0.25, 1.0)  # the second is for steering, where a target tempts it
_SURPRISE_COST = 2.0
_PHASE_WINDOW = 2  # of Analysis.halves: eight frames, over which a slip of one shows
_WINDOW_COST = 0.002  # per frame of half-window, so that of equals the narrowest wins
_GOOD_MISMATCH = 1.0
_TOLERANCE = 2.0  # times the mismatch that the footage can usually manage


def estimate(analysis: Analysis, blend: Blend, half: int) -> np.ndarray:
    """(N,) each pair's likely score with this treatment, before any is rendered."""
    priced = min(int(np.searchsorted(analysis.halves, half)), len(analysis.halves) - 1)
    if blend is Blend.CUT:
        return analysis.as_shot[:, 0]
    width = 2 * half
    if blend is Blend.FADE:  # spreading the jump out ends in a double image instead
        return analysis.as_shot[:, priced] * (0.35 + 1.5 / width)
    # A seam gains little from width, as each pixel fades briefly. Drift needs all it can get.
    mismatch = analysis.steadied[:, priced] * (0.08 + 0.6 / width)
    parts = (mismatch, 0.12 * analysis.unrest[:, priced], 2.5 * analysis.drifted / width)
    return np.asarray(np.linalg.norm(parts, axis=0))


def build_graph(
    analysis: Analysis,
    blends: Collection[Blend],
    *,
    min_run: int,
    half: int | None = None,
    widest_half: int | None = None,
    steering: bool = False,
) -> JumpGraph:
    """Every pair, both ways, with each window that is better than all narrower ones.

    `half` fixes the window. A cut stands in, reluctantly, where no window has room.
    Only when `steering` may play circle in a stretch where nothing moves.
    """
    halves = [half] if half else [h for h in analysis.halves[1:] if h <= (widest_half or h)]
    offers = [(Blend.CUT, 0)]
    offers += [(blend, int(h)) for h in halves for blend in blends if blend is not Blend.CUT]
    scores = np.array([estimate(analysis, *offer) for offer in offers], np.float64)  # (offers, N)
    penalties = np.array([BAKING_COST * blend.is_baked + _WINDOW_COST * h for blend, h in offers])
    penalties[0] = 0 if Blend.CUT in blends else LAST_RESORT_COST
    widths = np.array([h for _, h in offers])
    costs = np.where(
        widths[:, None] <= analysis.room, flaw_cost(scores) + penalties[:, None], np.inf
    )
    narrower = np.minimum.accumulate(np.vstack([np.full(costs.shape[1], np.inf), costs[:-1]]))
    best_of_width = np.array([costs[widths == width].min(axis=0) for width in widths])
    offer, pair = np.nonzero((costs < 0.9 * narrower) & (costs <= best_of_width))

    a, b = analysis.pairs[pair].T
    kinds = np.array([BLENDS.index(blend) for blend, _ in offers])
    pointless = _too_short(analysis) | (_idle(analysis) & (not steering))
    penalty = penalties[offer] + LAST_RESORT_COST * pointless[pair]
    penalty += _OUT_OF_STEP_COST[steering] * ~analysis.optimal[pair]
    # Where the motion repeats closely, the eye knows what comes next and forgives much less.
    if _usual_mismatch(analysis) < _GOOD_MISMATCH:
        expected = max(_GOOD_MISMATCH / 2, _TOLERANCE * _usual_mismatch(analysis, _PHASE_WINDOW))
        mismatch, crosses = analysis.steadied[:, _PHASE_WINDOW], _crosses(analysis)
        between_takes = max(expected, _TOLERANCE * mismatch[crosses].min(initial=np.inf))
        surprise = (mismatch / np.where(crosses, between_takes, expected))[pair] - 1
        penalty += _SURPRISE_COST * np.clip(surprise, 0, 3)
    backward = Jumps(a - 1, b, widths[offer], kinds[offer], scores[offer, pair], penalty)
    forward = replace(backward, src=b - 1, dst=a)[_reversible(analysis)[pair]]
    frame_cost = _FROZEN_FRAME_COST * analysis.frozen + _ODD_FRAME_COST * _odd_frames(analysis)
    jumps = Jumps.joined([backward, forward])
    return JumpGraph(analysis.source_frames, analysis.ends, frame_cost, jumps, min_run)


def usable_frames(analysis: Analysis, allowed: np.ndarray) -> np.ndarray:
    """(T,) bool: the most footage, of the `allowed` frames, that good jumps can keep playing."""
    tolerated = _good_mismatch(analysis)
    good = (analysis.steadied[:, 0] <= tolerated) & ~_too_short(analysis) & ~_idle(analysis)
    a, b = analysis.pairs[good].T
    both_ways = _reversible(analysis)[good]
    src, dst = np.append(a, b[both_ways]) - 1, np.append(b, a[both_ways])
    zeros = np.zeros(len(src), int)
    jumps = Jumps(src, dst, zeros, zeros, zeros, zeros)
    graph = JumpGraph(np.arange(len(analysis)), analysis.ends, np.zeros(len(analysis)), jumps)
    graph = graph.within(allowed)
    sets = [graph.source_frames[each] for each in recurrent_sets(graph)]
    if not sets:
        return allowed
    liveliest = max(sets, key=lambda frames: np.where(analysis.frozen[frames], 0.01, 1).sum())
    usable = np.zeros(len(analysis), bool)
    usable[liveliest] = True
    # What still matches beyond the outermost jumps gives their blends room.
    a, b = analysis.pairs.T
    good &= usable[a - 1] & usable[b]
    for window, half in enumerate(analysis.halves[1:4], 1):
        good &= (analysis.room >= half) & (analysis.steadied[:, window] <= tolerated)
        usable[analysis.pairs[good][..., None] + np.arange(-half, half)] = True
    return usable & allowed


def _too_short(analysis: Analysis) -> np.ndarray:
    a, b = analysis.pairs.T
    return (a - b < analysis.min_jump) & ~_crosses(analysis)


def _idle(analysis: Analysis) -> np.ndarray:
    """(N,) bool: almost nothing moves between the two frames, so of course they match."""
    lively = np.append(0, np.cumsum(~analysis.frozen))
    a, b = analysis.pairs.T
    enough = min(analysis.min_jump, lively[-1] / 2)
    return (lively[a] - lively[b] < np.minimum(enough, a - b)) & ~_crosses(analysis)


def _crosses(analysis: Analysis) -> np.ndarray:
    a, b = analysis.pairs.T
    stretch = np.cumsum(analysis.ends) - analysis.ends
    return np.asarray(stretch[a - 1] != stretch[b])


def _reversible(analysis: Analysis) -> np.ndarray:
    """(N,) bool: a is a real frame, and one comes before b."""
    a, b = analysis.pairs.T
    return ~analysis.ends[a - 1] & ~analysis.ends[b - 1]


def _best_nearby(analysis: Analysis, window: int = 0) -> np.ndarray:
    """(T,) the best match that each frame, or a close neighbour, has anywhere else."""
    far = ~_too_short(analysis)
    best = np.full(len(analysis) + 1, np.inf)
    for frames in analysis.pairs[far].T:
        np.minimum.at(best, frames, analysis.steadied[far, window])
    padded = np.pad(best[:-1], 6, constant_values=np.inf)
    return np.lib.stride_tricks.sliding_window_view(padded, 13).min(axis=1)


def _good_mismatch(analysis: Analysis) -> float:
    return max(_GOOD_MISMATCH, _TOLERANCE * _usual_mismatch(analysis))


def _usual_mismatch(analysis: Analysis, window: int = 0) -> float:
    best = _best_nearby(analysis, window)[~analysis.frozen]
    best = best[np.isfinite(best)]
    return float(np.quantile(best, 0.3)) if len(best) else np.inf


def _odd_frames(analysis: Analysis) -> np.ndarray:
    """(T,) bool: like nothing else in the footage, as a passer-by is, so best not repeated."""
    best = _best_nearby(analysis)
    return np.isfinite(best) & (best > 1.5 * _good_mismatch(analysis))
