"""Poisson's equation over a region of any shape, through a time that repeats.

A Fourier transform in time leaves one screened 2D problem for each frequency. Each is solved by
conjugate gradients, with a multigrid cycle as the preconditioner.
"""

from dataclasses import dataclass

import numpy as np
from scipy import fft, sparse

from ..progress import SILENT, Progress

_LEAK = 1e-5  # ties down a region that has no fixed edge
_MAX_STEPS = 60  # a bound on the work; it converges well before
_DAMPING = 0.8  # of each Jacobi step, which undamped leaves a chequer pattern
_OVERSHOOT = 1.6  # makes up for the flat blocks in which coarse corrections come
_TOLERANCE = 0.02  # of the divergence; the aim is only to hide a step, which needs no exact answer


@dataclass(frozen=True)
class _Level:
    laplacian: sparse.csr_array
    area: np.ndarray  # (N,) pixels in each node
    merge: sparse.csr_array  # (coarser N, N)


def solve_cyclic(
    inside: np.ndarray,
    divergence: np.ndarray,
    *,
    wraps: bool = False,
    time_weight: float = 1.0,
    tolerance: float = _TOLERANCE,
    progress: Progress = SILENT,
) -> np.ndarray:
    """The (T, N, C) float32 field whose negative Laplacian is `divergence`, of the same shape.

    inside : (H, W) bool, whose N pixels are numbered row by row. The field is 0 at the others
        (Dirichlet), and free at the picture's border (Neumann) unless left `wraps` to right.
    tolerance : the residual that may remain, as a share of the divergence.
    """
    frames = len(divergence)
    levels = _hierarchy(inside, wraps)
    spectrum = fft.rfft(divergence.astype(np.float32, copy=False), axis=0)
    for frequency, plane in enumerate(spectrum):
        progress.check()
        screening = time_weight * (2 - 2 * np.cos(2 * np.pi * frequency / frames)) + _LEAK
        parts = plane.view(np.float32)  # real and imaginary parts are solved side by side
        parts[:] = _Multigrid(levels, screening).solve(parts, tolerance)
    return np.asarray(fft.irfft(spectrum, frames, axis=0))


def _hierarchy(inside: np.ndarray, wraps: bool) -> list[_Level]:
    rows, columns = np.nonzero(inside)
    count, (height, width) = len(rows), inside.shape
    number = np.full(inside.shape, -1)
    number[inside] = np.arange(count)
    degree, links = np.zeros(count, np.float32), sparse.csr_array((count, count), dtype=np.float32)
    for down, right in ((0, 1), (0, -1), (1, 0), (-1, 0)):
        y, x = rows + down, (columns + right) % width if wraps else columns + right
        exists = (y >= 0) & (y < height) & (x >= 0) & (x < width)
        degree += exists
        other = np.where(exists, number[y % height, x % width], -1)
        (linked,) = np.nonzero(other >= 0)
        links += _ones(linked, other[linked], (count, count))
    laplacian, area = sparse.diags_array(degree).tocsr() - links, np.ones(count, np.float32)
    levels = []
    while True:
        blocks, parent = np.unique(rows // 2 * width + columns // 2, return_inverse=True)
        merge = _ones(parent, np.arange(len(rows)), (len(blocks), len(rows)))
        levels.append(_Level(laplacian, area, merge))
        if len(rows) == 1:
            return levels
        laplacian, area = (merge @ laplacian @ merge.T).tocsr(), merge @ area
        rows, columns = np.divmod(blocks, width)


def _ones(rows: np.ndarray, columns: np.ndarray, shape: tuple[int, int]) -> sparse.csr_array:
    return sparse.csr_array((np.ones(len(rows), np.float32), (rows, columns)), shape=shape)


class _Multigrid:
    def __init__(self, levels: list[_Level], screening: float) -> None:
        self._levels = []
        for level in levels:
            matrix = level.laplacian + sparse.diags_array(level.area * np.float32(screening))
            relax = sparse.diags_array(np.float32(_DAMPING) / matrix.diagonal()).tocsr()
            self._levels.append((matrix.tocsr(), relax, level.merge))
            if screening * level.area.max() > 1:  # errors are local, so coarser levels are no help
                break

    def solve(self, target: np.ndarray, tolerance: float) -> np.ndarray:
        """All the columns of the (N, C) `target` are taken as one system."""
        matrix = self._levels[0][0]
        solution, residual = np.zeros_like(target), target.copy()
        direction, previous = np.zeros_like(target), 1.0
        enough = None
        for _ in range(_MAX_STEPS):
            guess = self._cycle(residual, 0)
            size = float(np.vdot(residual, guess))
            enough = size * tolerance**2 if enough is None else enough
            if size <= max(enough, 1e-20):
                break
            direction *= size / previous
            direction += guess
            pushed = matrix @ direction
            step = size / float(np.vdot(direction, pushed))
            solution += step * direction
            residual -= step * pushed
            previous = size
        return solution

    def _cycle(self, target: np.ndarray, depth: int) -> np.ndarray:
        matrix, relax, merge = self._levels[depth]
        guess = relax @ target
        if depth + 1 < len(self._levels):
            coarse = self._cycle(merge @ (target - matrix @ guess), depth + 1)
            guess += merge.T @ (_OVERSHOOT * coarse)
            guess += relax @ (target - matrix @ guess)
        return np.asarray(guess)
