"""Evening out a loop's steps, where a seam, a jolt or a key frame of the codec left a large one."""

import cv2
import numpy as np

from ...progress import Progress
from ...vision.mixing import fitted
from ...vision.products import product

_MOST_STEP = 1.25  # times a place's usual one; the eye takes about 1.5 for a pulse
_EASE_SECONDS = 0.2  # each side of a step, over which its excess is spread
_TILES = 40  # across a square as large as a frame; steps are pooled over about three of them
_SLACK = 0.05  # of a step; no more than this in excess is left alone
_ROUNDS = 5  # at most; what is spread adds to the steps around it
_BLOCK_SAMPLES = 4_000_000  # worked on at once


def even_out(
    frames: np.ndarray, shown: np.ndarray, frame_side: float, rate: float, progress: Progress
) -> None:
    """Change a (T, h, w, 3) int16 loop in place. (h, w) float32 `shown` is how much counts."""
    tiles = [max(round(side * _TILES / frame_side), 1) for side in shown.shape]
    easing = _easing(len(frames), min(max(round(_EASE_SECONDS * rate), 2), len(frames) // 2))
    for _ in range(_ROUNDS):
        steps = np.array([_step(frames, t, shown, tiles) for t in range(len(frames))])
        excess = np.maximum(1 - _MOST_STEP * np.median(steps, axis=0) / (steps + 1e-6), 0)
        excess[excess.max(axis=(1, 2)) < _SLACK] = 0
        if not excess.any():
            return
        rows = max(_BLOCK_SAMPLES // frames[:, 0].size, 1)
        for top in range(0, len(shown), rows):
            progress.check()
            _ease(frames[:, top : top + rows], excess, top, shown.shape, easing)


def _step(frames: np.ndarray, t: int, shown: np.ndarray, tiles: list[int]) -> np.ndarray:
    """The mean change into frame `t`, around each tile."""
    change = cv2.transform(np.float32(cv2.absdiff(frames[t], frames[t - 1])), np.ones((1, 3)))
    return np.asarray(cv2.GaussianBlur(fitted(change * shown, tiles), (0, 0), 1))


def _easing(count: int, reach: int) -> np.ndarray:
    """(T, T): what each frame is given, to take a unit off the step into another."""
    ramp = 0.5 - np.arange(reach) / (2 * reach)
    kernel = np.r_[-ramp, np.zeros(count - 2 * reach), ramp[::-1]].astype(np.float32)
    return kernel[np.subtract.outer(range(count), range(count))]


def _ease(
    block: np.ndarray, excess: np.ndarray, top: int, shape: tuple[int, ...], easing: np.ndarray
) -> None:
    """Take each tile's `excess` share off the steps of the rows from `top` of a whole `shape`."""
    down, across = np.divide(excess.shape[1:], shape)
    to_tiles = np.array([[across, 0, across / 2 - 0.5], [0, down, (top + 0.5) * down - 0.5]])
    flags, size = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP, block.shape[2:0:-1]
    moments, parts = [], []
    for t in np.flatnonzero(excess.any(axis=(1, 2))):
        share = cv2.warpAffine(excess[t], to_tiles, size, None, flags, cv2.BORDER_REPLICATE)
        if share.any():
            moments.append(t)
            parts.append(cv2.subtract(block[t], block[t - 1]) * cv2.merge([share] * 3))
    if moments:
        given = product(easing[:, moments], np.reshape(parts, (len(parts), -1)))
        block += given.astype(np.int16).reshape(block.shape)
