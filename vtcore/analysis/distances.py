"""Distances between frames, a block of rows at a time (Schödl et al. 2000, §3 and §3.1)."""

from collections.abc import Iterator

import cv2
import numpy as np

from ..planning.durations import frames_in
from ..vision.products import product
from .features import NOISE, Features

# Binomial weights on the frames around a jump: two before it and two after.
TAPS = {-2: 1 / 8, -1: 3 / 8, 0: 3 / 8, 1: 1 / 8}
# The paper stops there. Looking further finds pairs that stay in step for as long as a blend.
_WIDE_TAP_SECONDS, _WIDE_TAP_WEIGHT = (0.16, 0.32), 1 / 4
_BLOCK_CELLS = 4_000_000  # of the matrix in memory at once
_SAMPLED_FRAMES = 200  # enough to tell what moves from what does not


class Distances:
    """Each tile counts relative to its own usual step, since motion masks a mismatch."""

    def __init__(self, features: Features) -> None:
        scale = 1 / np.sqrt(features.steps.mean(axis=0) + NOISE**2)
        moving = features.values[:: 1 + len(features) // _SAMPLED_FRAMES].any(axis=0)
        self._vectors = features.values.reshape(len(features), -1).compress(moving.ravel(), axis=1)
        self._vectors *= scale[np.nonzero(moving)[0]]
        self._norms = np.einsum("tk,tk->t", self._vectors, self._vectors)
        self._metric = features.metric
        reaches = [frames_in(seconds, features.rate) for seconds in _WIDE_TAP_SECONDS]
        self._taps = TAPS | {k: _WIDE_TAP_WEIGHT for reach in reaches for k in (reach, -1 - reach)}
        stretch = np.cumsum(features.ends) - features.ends
        padded = np.pad(stretch, 2, constant_values=-1)
        self._cramped = (padded[:-4] != stretch) | (padded[3:-1] != stretch)

    def __len__(self) -> int:
        return len(self._vectors)

    def between(self, rows: np.ndarray | slice, columns: np.ndarray | slice) -> np.ndarray:
        """D, Eq. 1."""
        left, right = self._vectors[rows], self._vectors[columns]
        if self._metric == "l1" and left.size:
            from scipy.spatial.distance import cdist  # slow to import, and L2 has no need of it

            return cdist(left, right, "cityblock").astype(np.float32)
        squared = product(left, right.T)
        squared *= -2
        squared += self._norms[rows, None]
        squared += self._norms[columns]
        return np.sqrt(np.maximum(squared, 0, out=squared), out=squared)

    def filtered_blocks(self) -> Iterator[tuple[int, np.ndarray]]:
        """Yield (first row, rows of D'), Eq. 3: the cost of showing column b where row a was due.

        It is infinite where the inner taps do not fit within the footage.
        """
        size, taps = len(self), self._taps
        tapped = np.arange(size)[:, None] + np.array(list(taps))
        fits = ((tapped >= 0) & (tapped < size)).astype(np.float32)  # (T, taps)
        height = max(256, _BLOCK_CELLS // size // 16 * 16)
        for start in range(0, size, height):
            stop = min(start + height, size)
            top = max(start + min(taps), 0)
            block = self.between(np.s_[top : stop + max(taps)], np.s_[:])
            filtered = np.zeros((stop - start, size), np.float32)
            for offset, weight in taps.items():
                low, high = max(start, -offset), min(stop, size - offset)
                left, right = max(0, -offset), min(size, size - offset)
                if low < high and left < right:
                    cells = filtered[low - start : high - start, left:right]
                    rows = block[low + offset - top : high + offset - top]
                    cv2.scaleAdd(rows[:, left + offset : right + offset], weight, cells, cells)
            filtered /= product(
                fits[start:stop] * np.array(list(taps.values()), np.float32), fits.T
            )
            filtered[self._cramped[start:stop]] = np.inf
            filtered[:, self._cramped] = np.inf
            yield start, filtered
