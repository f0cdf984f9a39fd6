"""The gaps that open where one part of the subject stands before another, and what closes them."""

from itertools import pairwise

import cv2
import numpy as np

from ...vision.filling import extended, grown, sizeable
from .cameras import pixel_grid
from .surface import Surface

MOST_DEGREES = 20  # beyond this, even a plain ball shows that it has no sides
_MOST_UNSEEN = 1 / 6  # of the subject may be stretched or continued before that draws the eye
_LEVELS = 10  # of depth, for each of which the farther parts are looked up
_REFLECTED = 0.3  # pixels of the farther part's picture that each hidden pixel uses up
_INSET = 2  # pixels from a depth edge, where the colour is surely the farther part's own
_MIN_CONTACT_PIXELS = 20  # of a farther part along a depth edge; fewer are a flaw in the outline


def hidden_layer(front: Surface, subject: np.ndarray) -> Surface:
    """Each farther part of the (h, w) bool `subject`, continued behind the nearer ones.

    A hidden pixel belongs to the closest thing that lies behind its own, so a leaf goes on at its
    own width, and where the background is closer there is nothing. It is the second layer of
    Shade et al. 1998, "Layered Depth Images".
    """
    nearness, window = front.nearness, np.ones((2 * _INSET + 1,) * 2, np.uint8)
    is_edge = cv2.dilate(nearness, window) - cv2.erode(nearness, window) > front.step
    beside = grown(is_edge, 2) & ~is_edge & grown(subject, -_INSET)
    beside &= cv2.dilate(nearness, window, iterations=3) > nearness + front.step
    beside = sizeable(beside, _MIN_CONTACT_PIXELS)
    pixels = np.dstack(pixel_grid(nearness.shape))
    closest, found = pixels.copy(), np.zeros_like(subject)
    bounds = np.quantile(nearness[subject], np.linspace(0, 1, _LEVELS + 1)) if beside.any() else []
    for low, high in pairwise(bounds):
        here = subject & (nearness >= low) & (nearness <= high)
        farther = beside & (nearness < (low + high) / 2 - front.step)
        if farther.any():
            # The background counts from further off, so that a seam along an outline is covered.
            known = farther | ~grown(subject, 3 * _INSET)
            closest[here] = extended(pixels, known)[here]
            found[here] = extended(farther, known)[here]

    def at(field: np.ndarray, where: np.ndarray) -> np.ndarray:
        return cv2.remap(field, where, None, cv2.INTER_NEAREST, None, cv2.BORDER_REPLICATE)

    behind = at(nearness, closest)
    found &= behind < nearness - front.step / 2
    if not found.any():
        return Surface(front.camera, nearness, found, front.step)
    source = closest + _REFLECTED * (closest - pixels)
    strayed = (np.abs(at(nearness, source) - behind) > front.step) | (
        at(subject.astype(np.uint8), source) == 0
    )
    source[strayed] = closest[strayed]
    shifts = extended((source - pixels) / np.array(nearness.shape[::-1], np.float32), found)
    behind = cv2.medianBlur(extended(behind, found), 5)
    # It reaches a little under the farther part too, so that no crack shows between the two.
    extent = grown(found, 2 * _INSET) & grown(subject, -1)
    behind = np.minimum(behind, cv2.erode(nearness, window)) - front.step / 8
    # Where two continuations meet, the mean of their shifts would point at the part that hid them.
    shifts = cv2.merge([cv2.medianBlur(each, 3) for each in cv2.split(shifts)])
    return Surface(front.camera, behind, extent, front.step, shifts)


def holding_degrees(front: Surface, subject: np.ndarray, distance: float) -> int:
    """How far a camera can circle the point at `distance` before too much that it sees is made up.

    That is whatever opens between neighbouring pixels of the subject, beyond a stretch to double.
    """
    steps = np.diff(front.nearness, axis=1)[subject[:, 1:] & subject[:, :-1]]
    pixels = steps * distance * front.camera.focal * subject.shape[1]
    for degrees in range(MOST_DEGREES):
        opened = pixels * np.tan(np.radians(degrees + 1))
        unseen = max(np.maximum(way * opened - 1, 0).sum() for way in (1, -1))
        if unseen > _MOST_UNSEEN * len(steps):
            return degrees
    return MOST_DEGREES
