"""How badly two stretches of footage disagree, in their worst tile, over windows of each width.

A mismatch of 1 is as large as the footage's own step there. Judging tile by tile keeps a small
intruder from hiding behind a large, restless picture.
"""

from collections.abc import Iterator
from contextlib import closing

import numpy as np

from ..parallel import ordered_map
from ..planning.durations import HALF_SECONDS, frames_in, window_halves
from ..progress import Progress
from .candidates import room_around
from .distances import TAPS
from .features import NOISE, Features

_SAMPLE_SECONDS = 0.16  # between the frames of a window that are compared
_UNVERIFIED = 3.0  # a whole-frame step tells less than a comparison, so is held to more
_TASK = 256  # pairs to a core at a time
_BATCH = 16  # pairs at a time, to stay within the processor's cache
_UNVERIFIED_FLOOR = 0.3  # the mismatch of such a step at its best


def window_room(ends: np.ndarray, pairs: np.ndarray) -> np.ndarray:
    """(N,) the widest half-window that has frames on both sides of both halves of each pair."""
    before, after = room_around(ends)
    a, b = pairs[:, 0] - 1, pairs[:, 1]
    return np.minimum.reduce([before[a], after[a], before[b], after[b]])


def measure(
    features: Features, natural: np.ndarray, pairs: np.ndarray, progress: Progress
) -> np.ndarray:
    """(N, H) mismatches. `natural` is (T, tiles), the energy of each frame's step."""
    weights = _window_weights(features.rate)

    def measured(batch: tuple[int, np.ndarray, np.ndarray]) -> np.ndarray:
        start, left, right = batch
        errors = _errors(features, left, right)  # (n, offsets, tiles)
        # The calmer side decides: an intruder's own motion must not excuse it.
        allowed = np.minimum(weights @ natural[left], weights @ natural[right]) + NOISE**2
        rows = np.sqrt((weights @ errors / allowed).max(axis=2))
        for row in np.flatnonzero(right[:, 0] == right[:, -1]):
            a, b = pairs[start + row]
            rows[row] = _without_overlap(features, a - 1, b)
        return np.asarray(rows, np.float32)

    with closing(
        ordered_map(measured, _sampled_frames(features.ends, pairs, features.rate))
    ) as rows:
        return np.concatenate([*progress.track("Pricing jumps", rows, -(-len(pairs) // _TASK))])


def unrest(steps: np.ndarray, ends: np.ndarray, pairs: np.ndarray, rate: float) -> np.ndarray:
    """(N, H) by what fraction one side moves more than the other, in the worst tile.

    No blend can hide surf that rises from calm water.
    """
    pace = np.sqrt(steps + (2 * NOISE) ** 2)
    weights, parts = _window_weights(rate), []
    for _, left, right in _sampled_frames(ends, pairs, rate):
        ratios = pace[left] / pace[right]
        parts.append((weights @ np.maximum(ratios, 1 / ratios)).max(axis=2))
    return np.asarray(np.concatenate(parts) - 1)


def _sampled_frames(
    ends: np.ndarray, pairs: np.ndarray, rate: float
) -> Iterator[tuple[int, np.ndarray, np.ndarray]]:
    """Yield (first pair, frames around a, frames around b), each (n, offsets), in batches."""
    before, after = room_around(ends)
    for start in range(0, len(pairs), _TASK):
        a, b = pairs[start : start + _TASK].T
        earliest = -np.minimum(before[a - 1] + 1, before[b])
        latest = np.maximum(np.minimum(after[a - 1] - 1, after[b]), earliest)
        # Offsets past the ends repeat the last real one, so a window's edge is always seen.
        offsets = np.clip(_offsets(rate), earliest[:, None], latest[:, None])
        yield start, np.minimum(a[:, None] + offsets, len(ends) - 1), b[:, None] + offsets


def _errors(features: Features, left: np.ndarray, right: np.ndarray) -> np.ndarray:
    errors = np.empty((*left.shape, features.values.shape[1]), np.float32)
    for start in range(0, len(left), _BATCH):
        batch = np.s_[start : start + _BATCH]
        difference = features.values[left[batch]]
        difference -= features.values[right[batch]]
        errors[batch] = features.energy(difference)
    return errors


def _offsets(rate: float) -> np.ndarray:
    """From a cut to the frames that are compared: those beside it, and each window's edges."""
    spaced = np.arange(_SAMPLE_SECONDS, HALF_SECONDS[-1], _SAMPLE_SECONDS)
    reaches = np.unique([1, 2, *(frames_in(each, rate) for each in (*spaced, *HALF_SECONDS))])
    return np.append(-reaches[::-1], reaches - 1)


def _window_weights(rate: float) -> np.ndarray:
    """(H, offsets): the dynamics filter for a cut, and the whole window for a blend."""
    offsets = _offsets(rate)
    rows = [np.array([TAPS.get(offset, 0.0) for offset in offsets])]
    spacing = np.gradient(offsets)
    rows += [spacing * ((-half <= offsets) & (half > offsets)) for half in window_halves(rate)[1:]]
    return np.array([row / row.sum() for row in rows], np.float32)


def _without_overlap(features: Features, src: int, dst: int) -> float:
    """With no frames to compare, ask whether the step and its kinks are out of the ordinary."""
    frames = features.values[
        np.clip([*range(src - 3, src + 1), *range(dst, dst + 4)], 0, len(features) - 1)
    ]
    steps, kinks = (features.energy(np.diff(frames, n, axis=0)) for n in (1, 2))
    usual_tile = np.sqrt(np.delete(steps, 3, axis=0).max(axis=0))
    odd_tile = np.max((np.sqrt(steps[3]) - usual_tile) / (usual_tile + NOISE))
    steps, kinks = (np.sqrt(each.mean(axis=1)) for each in (steps, kinks))
    usual = np.delete(steps, 3)
    odd_step = max(steps[3] - usual.max(), usual.min() - steps[3])  # a lost or a doubled frame
    excess = max(odd_step, kinks[2:4].max() - np.delete(kinks, [2, 3]).max(), 0)
    return float(
        _UNVERIFIED * excess / (usual.mean() + NOISE / 8) + max(odd_tile, 0) + _UNVERIFIED_FLOOR
    )
