"""Carrying what is known of a picture or a field into the parts that are not."""

import cv2
import numpy as np

from ...vision.mixing import fitted
from .cameras import pixel_grid


def grown(mask: np.ndarray, pixels: int) -> np.ndarray:
    """A bool mask, dilated by that many pixels or, if they are negative, eroded."""
    disc = cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (2 * abs(pixels) + 1,) * 2)
    return np.asarray((cv2.dilate if pixels > 0 else cv2.erode)(mask.astype(np.uint8), disc) > 0)


def spread(values: np.ndarray, known: np.ndarray) -> np.ndarray:
    """(H, W) or (H, W, C) float32, smooth outside `known`: Gortler et al. 1996's pull and push."""
    weight = known.astype(np.float32)
    return _pushed(np.where(_each_channel(known, values), values, 0).astype(np.float32), weight)


def extended(values: np.ndarray, known: np.ndarray) -> np.ndarray:
    """Each pixel outside `known` takes the value of the closest one inside."""
    _, closest = cv2.distanceTransformWithLabels(
        (~known).astype(np.uint8), cv2.DIST_L2, 3, labelType=cv2.DIST_LABEL_PIXEL
    )
    return np.asarray(values[known][closest - 1])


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


def _pushed(weighted: np.ndarray, weight: np.ndarray) -> np.ndarray:
    cover = _each_channel(weight, weighted)
    if weight.min() > 0.99 or max(weight.shape) <= 2:
        return weighted / np.maximum(cover, 1e-6)
    small, small_weight = cv2.pyrDown(weighted), cv2.pyrDown(weight)
    boost = np.minimum(3, 1 / np.maximum(small_weight, 1e-6))
    coarse = _pushed(small * _each_channel(boost, small), small_weight * boost)
    return weighted + (1 - cover) * fitted(coarse, weight.shape)


def _each_channel(mask: np.ndarray, like: np.ndarray) -> np.ndarray:
    return mask[..., None] if like.ndim == 3 else mask
