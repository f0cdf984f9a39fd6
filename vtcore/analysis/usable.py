"""The part of the footage that good jumps can keep playing, and what stands apart from it."""

import numpy as np

from ..planning.durations import frames_in
from ..planning.future import recurrent_sets
from ..planning.graph import JumpGraph, Jumps
from .analysis import Analysis

GOOD_MISMATCH = 1.0  # as large as the footage's own step
TOLERANCE = 2.0  # times the mismatch that the footage can usually manage
_ODD_MISMATCH = 1.5  # times a tolerable one: a frame that has no better match is like no other
_NEARBY_SECONDS = 0.24  # pairs are sparse, so a frame's neighbours speak for it
_FROZEN_WEIGHT = 0.01  # of a frame in which nothing moves, against one in which something does
_BETTER_SHARE = 0.3  # of the moments, which set the standard for the rest


def usable_frames(analysis: Analysis, allowed: np.ndarray) -> np.ndarray:
    """(T,) bool: the most footage, of the `allowed` frames, that good jumps can keep playing."""
    tolerated = _good_mismatch(analysis)
    good = (analysis.steadied[:, 0] <= tolerated) & ~too_short(analysis) & ~idle(analysis)
    good &= ~analysis.at_an_end
    a, b = analysis.pairs[good].T
    both_ways = reversible(analysis)[good]
    src, dst = np.append(a, b[both_ways]) - 1, np.append(b, a[both_ways])
    zeros = np.zeros(len(src), int)
    jumps = Jumps(src, dst, zeros, zeros, zeros, zeros)
    graph = JumpGraph(np.arange(len(analysis)), analysis.ends, np.zeros(len(analysis)), jumps)
    graph = graph.within(allowed)
    sets = [graph.source_frames[each] for each in recurrent_sets(graph)]
    if not sets:
        return allowed
    liveliest = max(
        sets, key=lambda frames: np.where(analysis.frozen[frames], _FROZEN_WEIGHT, 1).sum()
    )
    usable = np.zeros(len(analysis), bool)
    usable[liveliest] = True
    # What still matches beyond the outermost jumps gives their blends room.
    a, b = analysis.pairs.T
    good &= usable[a - 1] & usable[b]
    for window, half in enumerate(analysis.halves[1:4], 1):
        good &= (analysis.room >= half) & (b > half)  # a Cross strip opens a frame early
        good &= analysis.steadied[:, window] <= tolerated
        usable[analysis.pairs[good][..., None] + np.arange(-half, half)] = True
    return usable & allowed


def too_short(analysis: Analysis) -> np.ndarray:
    """(N,) bool: the jump would stutter."""
    a, b = analysis.pairs.T
    return (a - b < analysis.min_jump) & ~analysis.crosses


def idle(analysis: Analysis) -> np.ndarray:
    """(N,) bool: almost nothing moves between the two frames, so of course they match."""
    lively = np.append(0, np.cumsum(~analysis.frozen))
    a, b = analysis.pairs.T
    enough = min(analysis.min_jump, lively[-1] / 2)
    return (lively[a] - lively[b] < np.minimum(enough, a - b)) & ~analysis.crosses


def reversible(analysis: Analysis) -> np.ndarray:
    """(N,) bool: a is a real frame, and one comes before b."""
    a, b = analysis.pairs.T
    return ~analysis.ends[a - 1] & ~analysis.ends[b - 1]


def _best_nearby(analysis: Analysis, window: int = 0) -> np.ndarray:
    """(T,) the best match that each frame, or a close neighbour, has anywhere else."""
    far = ~too_short(analysis) & ~analysis.at_an_end
    best = np.full(len(analysis) + 1, np.inf)
    for frames in analysis.pairs[far].T:
        np.minimum.at(best, frames, analysis.steadied[far, window])
    reach = frames_in(_NEARBY_SECONDS, analysis.rate)
    padded = np.pad(best[:-1], reach, constant_values=np.inf)
    return np.lib.stride_tricks.sliding_window_view(padded, 2 * reach + 1).min(axis=1)


def _good_mismatch(analysis: Analysis) -> float:
    return max(GOOD_MISMATCH, TOLERANCE * usual_mismatch(analysis))


def usual_mismatch(analysis: Analysis, window: int = 0) -> float:
    """What the better moments of the footage manage, over one of the priced windows."""
    best = _best_nearby(analysis, window)[~analysis.frozen]
    best = best[np.isfinite(best)]
    return float(np.quantile(best, _BETTER_SHARE)) if len(best) else np.inf


def odd_frames(analysis: Analysis) -> np.ndarray:
    """(T,) bool: like nothing else in the footage, as a passer-by is, so best not repeated."""
    best = _best_nearby(analysis)
    return np.isfinite(best) & (best > _ODD_MISMATCH * _good_mismatch(analysis))
