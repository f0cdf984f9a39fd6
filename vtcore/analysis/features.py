"""Each frame as a short vector of colours, grouped in tiles and weighted to what moves."""

from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np

from ..media.pixels import Frame
from .drift import Drift
from .thumbnails import TILE_SIDE, Thumbnails

NOISE = 0.8  # levels of change in a feature that nobody sees
_CHROMA_WEIGHT = 1.4  # a quarter as many samples, and colour differences are small numbers
_SAMPLED_FRAMES = 400


@dataclass(frozen=True)
class Features:
    values: np.ndarray  # (T, tiles, K) float32, in 8-bit levels about the mean frame
    ends: np.ndarray  # (T,) bool
    metric: str  # "l2" or "l1"

    def __len__(self) -> int:
        return len(self.values)

    def energy(self, difference: np.ndarray) -> np.ndarray:
        """(..., tiles) the squared size of (..., tiles, K) differences, per sample."""
        samples = difference.shape[-1]
        if self.metric == "l1":
            return np.square(np.abs(difference).sum(axis=-1) / samples)
        return np.einsum("...k,...k->...", difference, difference) / samples

    @cached_property
    def steps(self) -> np.ndarray:
        """(T, tiles) the energy of the footage's own step, averaged over five frames.

        The average keeps a repeated frame from passing for stillness.
        """
        steps = np.zeros(self.values.shape[:2], np.float32)
        for start in range(0, len(self) - 1, 256):
            block = self.values[start : start + 257]
            steps[start : start + len(block) - 1] = self.energy(np.diff(block, axis=0))
        return _averaged(steps, self.ends)


def extract(
    thumbnails: Thumbnails,
    *,
    metric: str = "l2",
    mask: np.ndarray | None = None,
    drift: Drift | None = None,
) -> Features:
    """`mask` is (H, W) 0 to 1 at any size. With `drift`, the frames are steadied first."""
    tiles = thumbnails.tiles
    values = np.empty((len(thumbnails), tiles[0] * tiles[1], TILE_SIDE**2 * 3 // 2), np.float32)
    for index, samples in enumerate(thumbnails.samples):
        frame = thumbnails.layout.split(samples)
        values[index] = _tiled(drift.steadied(index, frame) if drift else frame, tiles)
    values -= values.mean(axis=0)
    values[..., TILE_SIDE**2 :] *= _CHROMA_WEIGHT

    variance = values[:: 1 + len(values) // _SAMPLED_FRAMES].var(axis=0)
    grain = np.clip(np.quantile(variance, 0.2), 0.1, 2.0)
    values *= variance / (variance + 2 * grain)
    for weights in (mask, drift.always_seen() if drift else None):
        if weights is not None:
            values *= _tiled((weights,) * 3, tiles)
    return Features(values, thumbnails.ends, metric)


def fine_steps(thumbnails: Thumbnails, mask: np.ndarray | None) -> np.ndarray:
    """(T, tiles) like `Features.steps`, but of the fine detail that features average away."""
    luma, tiles = thumbnails.luma, thumbnails.tiles
    steps = np.zeros((len(luma), tiles[0] * tiles[1]), np.float32)
    for index in range(len(luma) - 1):
        change = cv2.absdiff(luma[index + 1, ::2, ::2], luma[index, ::2, ::2])
        steps[index] = tile_means(np.square(change, dtype=np.float32), tiles)
    return _averaged(steps if mask is None else steps * tile_means(mask, tiles), thumbnails.ends)


def _averaged(steps: np.ndarray, ends: np.ndarray) -> np.ndarray:
    real = (~ends).astype(np.float32)[:, None]
    return np.asarray(cv2.blur(steps * real, (1, 5)) / np.maximum(cv2.blur(real, (1, 5)), 1e-3))


def tile_means(picture: np.ndarray, tiles: tuple[int, int]) -> np.ndarray:
    """(tiles,) in the order of `Features.values`."""
    return cv2.resize(picture, tiles, interpolation=cv2.INTER_AREA).ravel()


def _tiled(frame: Frame, tiles: tuple[int, int]) -> np.ndarray:
    across, down = tiles
    parts = []
    for plane, side in zip(frame, (TILE_SIDE, TILE_SIDE // 2, TILE_SIDE // 2), strict=True):
        small = cv2.resize(plane, (across * side, down * side), interpolation=cv2.INTER_AREA)
        parts.append(small.reshape(down, side, across, side).swapaxes(1, 2).reshape(-1, side**2))
    return np.concatenate(parts, axis=1)
