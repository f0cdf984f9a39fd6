"""Closing the gaps among thin parts by bending them together, where none can be continued.

A leaf that is continued behind another for more than its own width turns into a flap. So the depth
edges between such parts are spread into slopes (after Zhang and Tam 2005), within the subject only:
its outline stays sharp, and parts that do not touch keep their depths.
"""

from dataclasses import replace

import cv2
import numpy as np

from ...vision.filling import extended, grown
from .surface import Surface

_CONTINUED_SHARE = 0.5  # of a part's width, by which it can go on behind another and still pass
_MOST_FLAPS = 0.02  # of the subject's area may be continued further than that
_STEEPEST = 1.0  # pixels of parallax between neighbours: a stretch to double
_ROUNDING_PASSES = 40  # of a 3x3 mean, or σ of 5 pixels, which takes the creases out of the slopes
_EASED_PIXELS = 6  # to each side of a lone depth edge, over which it becomes a slope
_OUTSIDE = np.float32(-1e9)


def would_flap(front: Surface, subject: np.ndarray, parallax: float) -> bool:
    """`subject` is (h, w) bool, and `parallax` the pixels that a unit of nearness moves."""
    steps = np.diff(front.nearness, axis=1, prepend=0)
    within = subject & np.pad(subject[:, :-1], ((0, 0), (1, 0)))
    edges = within & (np.abs(steps) > front.step / 2)
    # Each run of a row, from one edge or outline to the next, is a part's width there.
    runs = np.cumsum(edges | ~within).reshape(subject.shape)
    farther = runs[edges] - (steps[edges] > 0)
    widths = np.bincount(runs.ravel())[farther]
    flaps = np.maximum(np.abs(steps[edges]) * parallax - _CONTINUED_SHARE * widths, 0)
    return bool(flaps.sum() > _MOST_FLAPS * subject.sum())


def bent(front: Surface, subject: np.ndarray, parallax: float) -> Surface:
    """With no depth edge left within `subject`. The arguments are those of `would_flap`."""
    moved = front.nearness * np.float32(parallax)
    sheet = _rounded((_draped(moved, subject) - _draped(-moved, subject)) / 2, subject, subject)
    return replace(front, nearness=extended(sheet / np.float32(parallax), subject))


def eased(front: Surface, subject: np.ndarray, backed: np.ndarray) -> Surface:
    """With a slope for each depth edge that would open a hole, having nothing behind it.

    Masks are (h, w) bool, and `backed` is where a farther part is continued.
    """
    highest, lowest = (
        way * cv2.dilate(np.where(subject, way * front.nearness, _OUTSIDE), None) for way in (1, -1)
    )
    lone = subject & (highest - lowest > front.step / 2) & ~grown(backed, _EASED_PIXELS)
    if not lone.any():
        return front
    sheet = _rounded(front.nearness, subject, grown(lone, _EASED_PIXELS))
    return replace(front, nearness=extended(sheet, subject))


def _rounded(heights: np.ndarray, subject: np.ndarray, free: np.ndarray) -> np.ndarray:
    """Blurred within `subject`, where it is `free`; 0 outside."""
    sheet = heights * subject
    share = subject / np.maximum(cv2.blur(subject.astype(np.float32), (3, 3)), 1e-3)
    for _ in range(_ROUNDING_PASSES):
        np.copyto(sheet, cv2.blur(sheet, (3, 3)) * share, where=free)
    return sheet


def _draped(heights: np.ndarray, subject: np.ndarray) -> np.ndarray:
    """The lowest surface over `heights` that is nowhere too steep along a path in `subject`."""
    # Taking turns, a cross and a square spread about as a circle would.
    reaches = [
        cv2.getStructuringElement(each, (3, 3)) for each in (cv2.MORPH_CROSS, cv2.MORPH_RECT)
    ]
    drop = np.where(subject, np.float32(_STEEPEST), -_OUTSIDE)
    draped = np.where(subject, heights, _OUTSIDE)
    for _ in range(int(np.ptp(heights[subject]) / _STEEPEST / len(reaches)) + 1):
        for reach in reaches:
            draped = cv2.max(draped, cv2.dilate(draped, reach) - drop)
    return draped
