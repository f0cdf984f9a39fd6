"""Growing and sifting masks, and carrying what is known of a picture into what is not."""

import cv2
import numpy as np

from .mixing import fitted

_FULL_WEIGHT = 0.99  # of 1; where every pixel has this much, no coarser level is needed
_MOST_BOOST = 3  # of a weight from one level to the next, so that a few pixels come to fill a gap


def grown(mask: np.ndarray, pixels: int) -> np.ndarray:
    """A bool mask, dilated by that many pixels or, if they are negative, eroded."""
    disc = cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (2 * abs(pixels) + 1,) * 2)
    return np.asarray((cv2.dilate if pixels > 0 else cv2.erode)(mask.astype(np.uint8), disc) > 0)


def sizeable(mask: np.ndarray, min_pixels: float) -> np.ndarray:
    """The connected parts of an (H, W) bool `mask` that have that area."""
    _, parts = cv2.connectedComponents(mask.astype(np.uint8))
    return np.asarray(mask & (np.bincount(parts.ravel()) >= min_pixels)[parts])


def touching(mask: np.ndarray, seeds: np.ndarray) -> np.ndarray:
    """The connected parts of `mask` that meet `seeds`."""
    _, parts = cv2.connectedComponents(mask.astype(np.uint8))
    return np.asarray(mask & (np.bincount(parts.ravel(), seeds.ravel()) > 0)[parts])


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


def _pushed(weighted: np.ndarray, weight: np.ndarray) -> np.ndarray:
    cover = _each_channel(weight, weighted)
    if weight.min() > _FULL_WEIGHT or max(weight.shape) <= 2:
        return weighted / np.maximum(cover, 1e-6)
    small, small_weight = cv2.pyrDown(weighted), cv2.pyrDown(weight)
    boost = np.minimum(_MOST_BOOST, 1 / np.maximum(small_weight, 1e-6))
    coarse = _pushed(small * _each_channel(boost, small), small_weight * boost)
    return weighted + (1 - cover) * fitted(coarse, weight.shape)


def _each_channel(mask: np.ndarray, like: np.ndarray) -> np.ndarray:
    return mask[..., None] if like.ndim == 3 else mask
