"""Weighted sums of frames, with alpha handled so that no hidden colour bleeds in."""

from collections.abc import Sequence
from functools import lru_cache

import cv2
import numpy as np

from ..media.pixels import Frame, Layout
from .products import product


def premultiplied(frame: Frame, layout: Layout) -> Frame:
    """float32 planes that can be blended or resampled linearly."""
    planes = tuple(plane.astype(np.float32) for plane in frame)
    if layout.alpha:
        cover = planes[-1] / layout.peak
        for plane, grey in zip(planes, _colourless(layout), strict=False):
            plane[:] = (plane - grey) * cover + grey
    return planes


def finished(planes: Sequence[np.ndarray], layout: Layout, *, dither: bool = False) -> Frame:
    """Undo `premultiplied`.

    With `dither`, a flat area that changes slowly does not step to the next level all at once.
    """
    if layout.alpha:
        cover = np.maximum(planes[-1], 1e-3) / layout.peak
        colours = zip(planes, _colourless(layout), strict=False)
        planes = [*((plane - grey) / cover + grey for plane, grey in colours), planes[-1]]
    if layout.float_bits:
        return tuple(np.asarray(plane, np.float32) for plane in planes)
    rounded = []
    for plane in planes:
        plane = np.clip(plane, 0, layout.peak)
        plane += _thresholds(plane.shape) if dither else 0.5
        rounded.append(plane.astype(layout.dtype))
    return tuple(rounded)


@lru_cache(maxsize=4)
def _thresholds(shape: tuple[int, ...]) -> np.ndarray:
    """The same in every frame, so that what is still stays still."""
    return np.random.default_rng(0).uniform(0.05, 0.95, shape).astype(np.float32)


def _colourless(layout: Layout) -> tuple[float, ...]:
    """What transparency is left holding. An encoder that halves the chroma would spread a tint."""
    centre = (layout.peak + 1) / 2 * layout.is_yuv
    return 0.0, centre, centre


def crossfade(frames: Sequence[Frame], weights: Sequence[float], layout: Layout) -> Frame:
    """Schödl et al. 2000, Eq. 9. The weights sum to 1."""
    if len(frames) == 1:
        return frames[0]
    if len(frames) == 2 and not layout.alpha:
        pairs = zip(*frames, strict=True)
        return tuple(cv2.addWeighted(old, weights[0], new, weights[1], 0) for old, new in pairs)
    stacks = zip(*(premultiplied(frame, layout) for frame in frames), strict=True)
    return finished(
        [np.tensordot(np.array(weights, np.float32), stack, 1) for stack in stacks], layout
    )


def overlay(base: Frame, top: Frame, masks: Frame, layout: Layout) -> Frame:
    """`top` where the mask, given per plane by `plane_masks`, is 1, and `base` where it is 0."""
    planes = zip(premultiplied(base, layout), premultiplied(top, layout), masks, strict=True)
    return finished([under + mask * (over - under) for under, over, mask in planes], layout)


def plane_masks(mask: np.ndarray, layout: Layout) -> Frame:
    return tuple(fitted(mask, shape) for shape in layout.plane_shapes)


def fitted(field: np.ndarray, shape: Sequence[int]) -> np.ndarray:
    """A picture or a field resized to (H, W) `shape`."""
    # Halving averages as OpenCV's area filter does, in a fifth of the time at odd ratios.
    height, width = shape[:2]
    while (size := field.shape[:2]) != (height, width):
        field = cv2.resize(field, (max(width, -(-size[1] // 2)), max(height, -(-size[0] // 2))))
    return field


def softened(picture: np.ndarray, sigma: float) -> np.ndarray:
    """A Gaussian blur whose cost does not grow with `sigma`."""
    shrink = sigma / 2
    if shrink <= 1:
        return np.asarray(cv2.GaussianBlur(picture, (0, 0), sigma))
    small = fitted(picture, [max(round(side / shrink), 1) for side in picture.shape[:2]])
    return fitted(cv2.GaussianBlur(small, (0, 0), sigma / shrink), picture.shape)


def smoothed_in_time(values: np.ndarray, sigma: float) -> np.ndarray:
    """A Gaussian blur along the first axis."""
    moments = np.arange(len(values))
    kernel = np.exp(-0.5 * np.square((moments[:, None] - moments) / sigma))
    kernel /= kernel.sum(axis=1, keepdims=True)
    return product(kernel.astype(values.dtype), values.reshape(len(values), -1)).reshape(
        values.shape
    )
