"""Pruning the distance matrix to the pairs of frames worth pricing (Schödl et al. 2000, §3.3)."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from ..planning.durations import frames_in, window_halves
from ..progress import Progress
from .distances import Distances

_BAND_RATIO = 1.5  # between the longest and the shortest jump that compete for one place
_END_MATCHES = 6  # for each end of the footage, which is choice enough
_ROOMY_SECONDS = 0.8  # from an end of the footage, which leaves room for a wide blend
# Rows that share one place in a band; twice as many past so long.
_BAND_ROWS, _LONG_FRAMES = 8, 2000


def room_around(ends: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """(T,) each: how many frames of its stretch come before each frame, and how many after."""
    index = np.arange(len(ends))
    last = np.flatnonzero(ends)
    stretch = np.cumsum(ends) - ends
    return index - np.append(0, last + 1)[stretch], last[stretch] - index


def find_pairs(
    distances: Distances, ends: np.ndarray, min_jump: int, rate: float, progress: Progress
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The `pairs`, `optimal` and `at_an_end` of an Analysis.

    The paper keeps only local minima. So that any length, pin or target can be met, this also
    keeps the best pair at every separation, and the best near and far match of every moment.
    """
    size = len(distances)
    before, after = room_around(ends)
    # A blend needs frames on both sides, so each separation is also searched away from the ends.
    roomy = frames_in(_ROOMY_SECONDS, rate)
    cramped = 1 + 2 * np.maximum(1 - np.minimum(before, after) / roomy, 0)
    cramped = cramped.astype(np.float32)
    best = np.full((2, size), np.inf, np.float32)
    best_row = np.zeros((2, size), int)
    bands = _band_edges(min_jump, size)
    found, at_ends = [], []
    edges = _edge_rows(size, window_halves(rate)[1:4].tolist())
    optimal_bits = []
    for start, block in distances.filtered_blocks():
        progress.report("Comparing frames", start / size)
        padded = np.pad(block, ((0, 0), (1, 1)), constant_values=np.inf)
        optimal_bits.append(np.packbits(block <= np.minimum(padded[:, :-2], padded[:, 2:]), axis=1))
        for a, row in enumerate(block, start):
            behind = row[:a][::-1]  # by separation, from 1
            both = np.stack([behind, behind * np.maximum(cramped[:a][::-1], cramped[a])])
            better = both < best[:, 1 : a + 1]
            np.copyto(best[:, 1 : a + 1], both, where=better)
            np.copyto(best_row[:, 1 : a + 1], a, where=better)
            row[max(a - min_jump + 1, 0) : a + min_jump] = np.inf
        found += [_local_minima(block, start), _best_in_bands(block, start, bands)]
        at_ends += [
            _beside(block[row - start], row, k) for row, k in edges if 0 <= row - start < len(block)
        ]
    variant, separation = np.nonzero(np.isfinite(best))
    rows = best_row[variant, separation]
    found.append(np.stack([rows, rows - separation], axis=1))
    usual = np.concatenate([*found, _whole_stretches(ends)])
    pairs = np.sort(np.concatenate([usual, *at_ends]), axis=1)[:, ::-1]
    pairs, first = np.unique(pairs, axis=0, return_index=True)
    a, b = np.minimum(pairs, size - 1).T
    optimal = np.concatenate(optimal_bits)[a, b // 8] >> (7 - b % 8) & 1 > 0
    return pairs, optimal, first >= len(usual)


def _local_minima(block: np.ndarray, start: int) -> np.ndarray:
    """Each row's best cell among those no worse than their eight neighbours."""
    padded = np.pad(block, 1, constant_values=np.inf)
    across = np.minimum(np.minimum(padded[:, :-2], padded[:, 2:]), padded[:, 1:-1])
    around = np.minimum(np.minimum(across[:-2], across[2:]), across[1:-1])
    minima = np.where(block <= around, block, np.inf)
    rows = np.flatnonzero(np.isfinite(minima.min(axis=1)))
    return np.stack([start + rows, minima[rows].argmin(axis=1)], axis=1)


def _band_edges(min_jump: int, size: int) -> np.ndarray:
    count = int(np.log(max(size / min_jump, 1)) / np.log(_BAND_RATIO)) + 2
    reach = np.round(min_jump * _BAND_RATIO ** np.arange(count)).astype(int)
    return np.unique(np.concatenate([-reach, reach]))


def _best_in_bands(block: np.ndarray, start: int, bands: np.ndarray) -> np.ndarray:
    """The best cell for each few rows and each band of separations."""
    size = block.shape[1]
    height = _BAND_ROWS * (1 + (size >= _LONG_FRAMES))
    pairs = []
    for top in range(0, len(block), height):
        rows = block[top : top + height]
        lowest = rows.min(axis=0)
        edges = np.unique(np.clip(start + top + height // 2 + bands, 0, size))
        for left, right in pairwise(edges):
            column = left + lowest[left:right].argmin()
            if np.isfinite(lowest[column]):
                pairs.append((start + top + rows[:, column].argmin(), column))
    return np.array(pairs, int).reshape(-1, 2)


def _edge_rows(size: int, halves: Sequence[int]) -> list[tuple[int, int]]:
    """(row, shift) for the joins that reach an end of the footage, so that all of it can be shown.

    The filter does not fit the outermost frames, so a cut there is in step with one further in.
    """
    rows = [(2, -2), (size - 2, 2)]
    return rows + [(row, 0) for half in halves for row in (half, size - half)]


def _beside(costs: np.ndarray, row: int, shift: int) -> np.ndarray:
    """The best few dips in one row's `costs`, moved along their diagonals by `shift`."""
    padded = np.pad(costs, 1, constant_values=np.inf)
    dips = np.flatnonzero((costs <= np.minimum(padded[:-2], padded[2:])) & np.isfinite(costs))
    # The nearest frames match best, but are too near to be a way back.
    far = dips[np.abs(dips - row) > len(costs) // 3]
    best = np.concatenate([each[np.argsort(costs[each])[:_END_MATCHES]] for each in (dips, far)])
    return np.stack([np.full(len(best), row), best], axis=1) + shift


def _whole_stretches(ends: np.ndarray) -> np.ndarray:
    """Loops too long for the filter to fit, up to a clip that is a loop already."""
    stops = np.flatnonzero(ends) + 1
    pairs = [
        (stop - late, start + early)
        for start, stop in zip(np.append(0, stops[:-1]), stops, strict=True)
        for early, late in ((0, 0), (0, 1), (1, 1), (1, 2))
        if stop - late > start + early + 1
    ]
    return np.array(pairs, int).reshape(-1, 2)
