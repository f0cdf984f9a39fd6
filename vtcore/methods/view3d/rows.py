"""Filling gaps along rows, as a sideways step of the camera opens them."""

import numpy as np

from ...vision.filling import extended
from .cameras import pixel_grid


def along_rows(nearness: np.ndarray, step: float) -> np.ndarray:
    """Fill the NaNs of (H, W) from each side: evenly, or from the farther across a `step`.

    A gap beside a depth edge is what the near side hid from the other camera.
    """
    columns = np.arange(nearness.shape[1])
    before, after = _known_beside(~np.isnan(nearness))
    left, right = (np.take_along_axis(nearness, each, axis=1) for each in (before, after))
    even = left + (right - left) * (columns - before) / np.maximum(after - before, 1)
    filled = np.where(np.abs(right - left) < step, even, np.fmin(left, right)).astype(np.float32)
    return extended(filled, ~np.isnan(filled))


def mirrored(known: np.ndarray) -> np.ndarray:
    """(H, W, 2) float32 x, y: each pixel's reflection in the edge of `known`.

    Reflecting along rows keeps horizons and courses of bricks level.
    """
    pixels = np.dstack(pixel_grid(known.shape))
    x, sides = pixels[..., 0], _known_beside(known)
    gaps = [np.where(np.take_along_axis(known, at, axis=1), np.abs(at - x), np.inf) for at in sides]
    closest = pixels.copy()
    closest[..., 0] = np.where(gaps[0] < gaps[1], *sides)
    blank = ~known.any(axis=1)
    closest[blank] = extended(pixels, known)[blank]
    return np.asarray(2 * closest - pixels)


def _known_beside(known: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The columns of the next known pixels to the left and right, or else of the row's ends."""
    columns = np.arange(known.shape[1])
    before = np.maximum.accumulate(np.where(known, columns, 0), axis=1)
    after = np.minimum.accumulate(np.where(known, columns, columns[-1])[:, ::-1], axis=1)
    return before, after[:, ::-1]
