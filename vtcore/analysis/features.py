"""Each frame as a short vector of colours, grouped in tiles and weighted to what moves."""

from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np

from ..media.pixels import Frame
from ..planning.durations import frames_in
from .drift import Drift
from .thumbnails import TILE_SIDE, Thumbnails

NOISE = 0.8  # levels of change in a feature that nobody sees
_CHROMA_WEIGHT = 1.4  # a quarter as many samples, and colour differences are small numbers
_SAMPLED_FRAMES = 400  # enough to tell what moves from what does not
_STEP_SECONDS = 1 / 27  # "the footage's own step": one frame at 24 to 30 fps, and two at 60
_AVERAGED_SECONDS = 0.075  # each way, which keeps a repeated frame from passing for stillness
_STILLEST_SHARE = 0.2  # of the picture, whose variance is taken for grain
_GRAIN_LIMITS = 0.1, 2.0  # levels squared; beyond them it is a clean render, or all of it moves


@dataclass(frozen=True)
class Features:
    values: np.ndarray  # (T, tiles, K) float32, in 8-bit levels about the mean frame
    ends: np.ndarray  # (T,) bool
    metric: str  # "l2" or "l1"
    rate: float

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
        """(T, tiles) the energy of the footage's own step around each frame."""
        steps, lag = (
            np.zeros(self.values.shape[:2], np.float32),
            frames_in(_STEP_SECONDS, self.rate),
        )
        for start in range(0, len(self) - lag, 256):
            block = self.values[start : start + 256 + lag]
            steps[start : start + len(block) - lag] = self.energy(block[lag:] - block[:-lag])
        return _averaged(steps, self.ends, self.rate)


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
    grain = np.clip(np.quantile(variance, _STILLEST_SHARE), *_GRAIN_LIMITS)
    values *= variance / (variance + 2 * grain)
    for weights in (mask, drift.always_seen() if drift else None):
        if weights is not None:
            values *= _tiled((weights,) * 3, tiles)
    return Features(values, thumbnails.ends, metric, thumbnails.rate)


def fine_steps(thumbnails: Thumbnails, mask: np.ndarray | None) -> np.ndarray:
    """(T, tiles) like `Features.steps`, but of the fine detail that features average away."""
    luma, tiles = thumbnails.luma, thumbnails.tiles
    steps = np.zeros((len(luma), tiles[0] * tiles[1]), np.float32)
    lag = frames_in(_STEP_SECONDS, thumbnails.rate)
    for index in range(len(luma) - lag):
        change = cv2.absdiff(luma[index + lag, ::2, ::2], luma[index, ::2, ::2])
        steps[index] = tile_means(np.square(change, dtype=np.float32), tiles)
    if mask is not None:
        steps *= tile_means(mask, tiles)
    return _averaged(steps, thumbnails.ends, thumbnails.rate)


def _averaged(steps: np.ndarray, ends: np.ndarray, rate: float) -> np.ndarray:
    """Leaving out the steps that cross the end of a stretch."""
    crossing = [np.roll(ends, -k) for k in range(frames_in(_STEP_SECONDS, rate))]
    real = (~np.any(crossing, axis=0)).astype(np.float32)[:, None]
    size = 1, 2 * frames_in(_AVERAGED_SECONDS, rate) + 1
    return np.asarray(cv2.blur(steps * real, size) / np.maximum(cv2.blur(real, size), 1e-3))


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
