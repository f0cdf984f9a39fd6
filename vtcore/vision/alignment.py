"""Bringing the two sides of a join to one camera position and one exposure."""

from collections.abc import Iterable

import numpy as np

from . import tracking
from .borders import Borders
from .mixing import fitted, smoothed_in_time

_GAIN_LIMITS = (0.7, 1.4)  # more than half a stop is a change of subject, not of exposure


def refined_camera(old: np.ndarray, new: np.ndarray, guesses: np.ndarray) -> np.ndarray:
    """(frames, 3, 3) motions from `old` to `new`, both (frames, h, w) uint8, from rough ones."""
    tolerance = max(0.5, old.shape[2] / 500)
    corrections = np.tile(np.eye(3), (len(old), 1, 1))
    measured = np.zeros(len(old))
    for k in range(1, len(old), max(len(old) // 6, 2)):
        points = tracking.follow(old[k], new[k], tracking.find_corners(old[k]), guesses[k])
        if found := tracking.fit(*points, old[k].size, tolerance):
            corrections[k], measured[k] = np.linalg.inv(guesses[k]) @ found[0], 1
    # The guesses hold the shake. What they miss changes slowly, and must not add shake of its own.
    weights = (measured + 1e-3)[:, None, None]
    sigma = max(len(old) / 4, 2)
    return guesses @ (
        smoothed_in_time(corrections * weights, sigma) / smoothed_in_time(weights, sigma)
    )


def camera_shifts(motion: np.ndarray, share: float, shape: tuple[int, ...]) -> np.ndarray:
    """(2, h, w, 2) where to sample old and new, from a camera `share` of the way between them."""
    ys, xs = (np.arange(side, dtype=np.float32) for side in shape)
    to_old = np.linalg.inv((1 - share) * np.eye(3) + share * motion)
    shifts = np.empty((2, *shape, 2), np.float32)
    for shift, view in zip(shifts, (to_old, motion @ to_old), strict=True):
        for axis, (across, down, offset) in enumerate((view - np.eye(3))[:2].tolist()):
            np.add(across * xs + offset, down * ys[:, None], out=shift[..., axis])
    return shifts


def filled_at_edges(
    weight: np.ndarray, shifts: Iterable[np.ndarray], borders: Borders
) -> np.ndarray:
    """The new side's (h, w) `weight`, changed in place: where one has slid out, the other fills in.

    `shifts` are where the old and the new are sampled, each (h, w, 2).
    """
    inside = borders.inside(weight.shape)
    old_cover, new_cover = (_coverage(shift[inside]) for shift in shifts)
    weight[inside] = new_cover * (1 - (1 - weight[inside]) * old_cover)
    return weight


def _coverage(shift: np.ndarray) -> np.ndarray:
    """(h, w) 0 where (h, w, 2) `shift` samples outside the picture, rising to 1 just inside."""
    cover = np.ones(shift.shape[:2], np.float32)
    for axis, lost, target in ((1, shift[..., 0], cover), (0, shift[..., 1].T, cover.T)):
        side = shift.shape[axis]
        margin = min(int(3 * np.abs(lost).max()) + 1, side // 2)
        depth = np.arange(margin, dtype=np.float32) + 0.5
        for edge, outward in ((np.s_[:, :margin], -1), (np.s_[:, : -margin - 1 : -1], 1)):
            beyond = np.maximum(outward * lost[edge], 1e-3)
            target[edge] *= np.clip((depth - beyond) / (2 * beyond), 0, 1)
    return cover


def exposure_change(old: np.ndarray, new: np.ndarray) -> tuple[float, float]:
    """The gain and lift from a plane of `old`, (frames, h, w), to `new`, where both are still."""
    shape = [max(side // 6, 1) for side in old.shape[1:]]
    old, new = (np.array([fitted(each, shape).ravel() for each in side]) for side in (old, new))
    before, after = old.mean(axis=0), new.mean(axis=0)
    stillness = 1 / (old.var(axis=0) + new.var(axis=0) + 2)
    gain, lift = 1.0, float(np.median(after - before))
    for _ in range(4):  # reweighted, so that something that has moved is no change of light
        weights = stillness / (1 + np.square((after - gain * before - lift) / 3))
        x, y = (np.average(each, weights=weights) for each in (before, after))
        # The constant holds the gain at 1 where the still parts are all one tone.
        spread = np.average(np.square(before - x), weights=weights) + 30
        shared = np.average((before - x) * (after - y), weights=weights) + 30
        gain = float(np.clip(shared / spread, *_GAIN_LIMITS))
        lift = float(y - gain * x)
    return gain, lift
