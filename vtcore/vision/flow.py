"""Dense optical flow (Kroeger et al. 2016), and warping by it."""

import cv2
import numpy as np

from .borders import Borders
from .mixing import fitted

_SMALLEST_SIDE = 32  # pixels: OpenCV's solver fails on much less
_STEP_ITERATIONS = 12  # of the search for each patch; more draw no better a frame


def dense_flow(
    first: np.ndarray, second: np.ndarray, *, halved: bool = False, smooth: bool = False
) -> np.ndarray:
    """(H, W, 2) float32 x, y from each pixel of `first` to `second`, both (H, W) uint8.

    `halved` solves at half the size. `smooth` doubles the time, and carries the flow across flat
    areas, which matters only if it is to be more than a step from one frame to the next.
    """
    height, width = first.shape
    if min(height, width) < _SMALLEST_SIDE:
        more = (0, max(_SMALLEST_SIDE - height, 0)), (0, max(_SMALLEST_SIDE - width, 0))
        padded = (np.pad(each, more, mode="edge") for each in (first, second))
        return np.ascontiguousarray(
            dense_flow(*padded, halved=halved, smooth=smooth)[:height, :width]
        )
    solver = cv2.DISOpticalFlow_create(cv2.DISOPTICAL_FLOW_PRESET_FAST)
    solver.setFinestScale(int(halved))
    if not smooth:
        solver.setVariationalRefinementIterations(0)
        solver.setGradientDescentIterations(_STEP_ITERATIONS)
    return np.asarray(solver.calc(np.ascontiguousarray(first), np.ascontiguousarray(second), None))


def sampled(picture: np.ndarray, shift: np.ndarray, method: int = cv2.INTER_LINEAR) -> np.ndarray:
    """`picture` at each pixel's position plus (h, w, 2) `shift`."""
    method |= cv2.WARP_RELATIVE_MAP
    return np.asarray(cv2.remap(picture, shift, None, method, borderMode=cv2.BORDER_REPLICATE))


def resized_shift(shift: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """An (h, w, 2) field, in the pixels of a picture of another `shape`."""
    if shape[:2] == shift.shape[:2]:
        return shift
    down, across = np.divide(shape[:2], shift.shape[:2])
    return fitted(cv2.multiply(shift, (across, down, 0, 0)), shape)


def warped(plane: np.ndarray, shift: np.ndarray, borders: Borders, method: int) -> np.ndarray:
    """`sampled`, for a shift of any size, with the borders left where they are."""
    inside = borders.inside(plane.shape)
    picture = sampled(plane[inside], resized_shift(shift, plane.shape)[inside], method)
    if picture.shape == plane.shape:
        return picture
    framed = plane.copy()
    framed[inside] = picture
    return framed
