"""Telling a camera's motion from the scene's, and following it."""

import cv2
import numpy as np

_CORNERS = 200
_MIN_POINTS = 12
_MIN_SPREAD = 0.25  # of the frame: points that agree over less may be one moving object
_KEY_INTERVAL = 12  # long enough for water and flame to stop resembling themselves
_TRIAL_PAIRS = 7
_STILL_PIXELS = 0.12
_MAX_TRAVEL = 0.4  # of the frame; more is a pan, or a picture that slides as a whole


def find_corners(luma: np.ndarray) -> np.ndarray:
    """(N, 2) float32 x, y, spread over the picture."""
    spacing = np.sqrt(luma.size / _CORNERS) / 1.5
    corners = cv2.goodFeaturesToTrack(luma, _CORNERS, 0.005, spacing, blockSize=5)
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
        winSize=(13, 13),
        maxLevel=2,
        flags=cv2.OPTFLOW_USE_INITIAL_FLOW,
    )
    kept = status[:, 0] > 0
    return corners[kept], found[kept]


def fit(
    before: np.ndarray, after: np.ndarray, area: int, tolerance: float
) -> tuple[np.ndarray, np.ndarray] | None:
    """The 3x3 affine motion that points all over the frame agree on, and which points do."""
    if len(before) < _MIN_POINTS:
        return None
    affine, inliers = cv2.estimateAffine2D(before, after, ransacReprojThreshold=tolerance)
    if affine is None:
        return None
    agree = inliers[:, 0] > 0
    if agree.sum() < max(_MIN_POINTS, 0.25 * len(before)):
        return None
    if cv2.contourArea(cv2.convexHull(before[agree])) < _MIN_SPREAD * area:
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


def track_camera(luma: np.ndarray) -> np.ndarray | None:
    """(T, 3, 3) from a steady view to each frame of (T, H, W), or None if the camera is fixed."""
    if not _seems_handheld(luma):
        return None
    poses = np.tile(np.eye(3), (len(luma), 1, 1))
    key, corners = 0, find_corners(luma[0])
    for index in range(1, len(luma)):
        guess = poses[index - 1] @ np.linalg.inv(poses[key])
        found = fit(*follow(luma[key], luma[index], corners, guess), luma[0].size, 0.4)
        poses[index] = found[0] @ poses[key] if found else poses[index - 1]
        if not found or index - key >= _KEY_INTERVAL:
            key, corners = index, find_corners(luma[index])
    if np.any(np.ptp(poses[:, :2, 2], axis=0) > _MAX_TRAVEL * np.array(luma.shape[:0:-1])):
        return None
    return poses @ np.linalg.inv(np.median(poses, axis=0))


def _seems_handheld(luma: np.ndarray) -> bool:
    gap = min(_KEY_INTERVAL, len(luma) // 2)
    votes = 0
    for start in np.linspace(0, len(luma) - gap - 1, _TRIAL_PAIRS).astype(int):
        before, after = follow(luma[start], luma[start + gap], find_corners(luma[start]), np.eye(3))
        if found := fit(before, after, luma[0].size, 0.4):
            stayed = np.linalg.norm(after - before, axis=1) < _STILL_PIXELS
            votes += stayed.sum() < 0.3 * found[1].sum()
    return votes >= _TRIAL_PAIRS // 2
