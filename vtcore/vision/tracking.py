"""Following corners from one picture to another, and the motion that they agree on."""

import cv2
import numpy as np

_CORNERS = 200  # to a picture
MIN_POINTS = 12  # fewer agree by chance
MIN_SPREAD = 0.25  # of the frame: points that agree over less may be one moving object
PATCH = 13, 13  # pixels around a corner that are matched
_FAINTEST_CORNER = 0.005  # of the strongest, so that a dull part of the frame has some too
_CROWDING = 1.5  # times closer than an even grid that corners may lie
_AGREEING_SHARE = 0.25  # of the points, at least: the rest may be on things that move


def find_corners(luma: np.ndarray) -> np.ndarray:
    """(N, 2) float32 x, y, spread over the picture."""
    spacing = np.sqrt(luma.size / _CORNERS) / _CROWDING
    corners = cv2.goodFeaturesToTrack(luma, _CORNERS, _FAINTEST_CORNER, spacing, blockSize=5)
    return np.zeros((0, 2), np.float32) if corners is None else corners[:, 0]


def follow(
    first: np.ndarray, second: np.ndarray, corners: np.ndarray, guess: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The corners of `first` that can be found in `second`, and where; `guess` is 3x3."""
    if not len(corners):
        return corners, corners
    # Matching levels first keeps a change of exposure from reading as motion.
    second = cv2.convertScaleAbs(second, alpha=(first.mean() + 1) / (second.mean() + 1))
    found, status, _ = cv2.calcOpticalFlowPyrLK(
        first,
        second,
        corners,
        moved(corners, guess),
        winSize=PATCH,
        maxLevel=2,
        flags=cv2.OPTFLOW_USE_INITIAL_FLOW,
    )
    kept = status[:, 0] > 0
    return corners[kept], found[kept]


def fit(
    before: np.ndarray, after: np.ndarray, area: int, tolerance: float
) -> tuple[np.ndarray, np.ndarray] | None:
    """The 3x3 affine motion that points all over the frame agree on, and which points do."""
    if len(before) < MIN_POINTS:
        return None
    affine, inliers = cv2.estimateAffine2D(before, after, ransacReprojThreshold=tolerance)
    if affine is None:
        return None
    agree = inliers[:, 0] > 0
    if agree.sum() < max(MIN_POINTS, _AGREEING_SHARE * len(before)):
        return None
    if cv2.contourArea(cv2.convexHull(before[agree])) < MIN_SPREAD * area:
        return None
    return _refined(affine, before, after, tolerance / 3), agree


def _refined(affine: np.ndarray, before: np.ndarray, after: np.ndarray, scale: float) -> np.ndarray:
    """By soft weights, since points that flicker in and out of a hard set would shake the fit."""
    design = np.column_stack([before, np.ones(len(before))])
    for _ in range(4):
        errors = np.square(design @ affine.T - after).sum(axis=1, keepdims=True)
        weighted = design / np.square(1 + errors / scale**2)
        affine = np.linalg.lstsq(weighted.T @ design, weighted.T @ after, rcond=None)[0].T
    return np.vstack([affine, (0, 0, 1)])


def moved(points: np.ndarray, motion: np.ndarray) -> np.ndarray:
    """(N, 2) points under one 3x3 affine motion, or (..., N, 2) under several."""
    mapped = points @ np.swapaxes(motion[..., :2, :2], -1, -2) + motion[..., None, :2, 2]
    return mapped.astype(np.float32)
