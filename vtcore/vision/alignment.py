"""Bringing the two sides of a join to one camera position and one exposure."""

from collections.abc import Iterable

import numpy as np

from ..planning.durations import seconds_of
from . import tracking
from .borders import Borders
from .mixing import fitted, smoothed_in_time

_GAIN_LIMITS = (0.7, 1.4)  # more than half a stop is a change of subject, not of exposure
_TREMOR_SECONDS = 0.06  # σ of the smoothing that takes out a tremor, and leaves the sway
_INERTIA_SECONDS = 0.15  # over which a glide changes the camera's speed
_GENTLE_SPEED = 0.04  # of the frame a second: a slower glide is not worth leaving the ramp for
_EASED_FRAMES = 2  # at each end of a glide hardly leave their own run, so that it meets them
_TRACKED_FRAMES = 6  # of a window; the camera's slow error needs no more
_AGREED_SHARE, _AGREED_PIXELS = 1 / 500, 0.5  # of the width, and at least: a corner may miss by so
_LIGHT_SHRINK = 6  # light is measured on blocks of so many pixels a side
_STILL_VARIANCE = 2.0  # levels squared: noise, below which no block is stiller than another
_STRAY_LEVELS = 3.0  # off the fitted light, where a block counts half
_ONE_TONE_VARIANCE = 30.0  # levels squared: still parts that vary less hold the gain near 1


def gliding_views(
    old: np.ndarray, new: np.ndarray, poses: np.ndarray, ramp: np.ndarray, rate: float
) -> np.ndarray:
    """(2, frames, 3, 3) to `old` and to `new`, from a camera that passes from one to the other.

    Both are (frames, h, w) uint8, and `poses` are roughly theirs. The hand's tremor is calmed on
    the way, or it would belong to neither side, and stand out.
    """
    motion = _refined_camera(old, new, poses[1] @ np.linalg.inv(poses[0]))
    sigma = _TREMOR_SECONDS / seconds_of(1, rate)
    sway = np.array([smoothed_in_time(each, sigma) for each in landmarks(poses, old.shape[1:])])
    share = np.zeros((len(old), 3, 1))  # for each row of a pose
    for axis in range(2):
        share[:, axis, 0] = _calmest_shares(sway[..., axis] / np.sqrt(old[0].size), ramp, rate)
    path = poses[0] + share * (poses[1] - poses[0])
    tremor = path - np.linspace(path[0], path[-1], len(path))
    tremor -= smoothed_in_time(tremor, sigma)
    within = np.sin(np.pi * (np.arange(len(path)) + 0.5) / len(path))[:, None, None]
    calmed = path @ np.linalg.inv(path - np.minimum(2 * within**2, 1) * tremor)
    to_old = np.linalg.inv(np.eye(3) + share * (motion - np.eye(3))) @ calmed
    return np.array([to_old, motion @ to_old])


def landmarks(poses: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """(..., 4, 2) where four points, one to a quarter of the steady view, are under each pose."""
    return tracking.moved(np.array([(1, 1), (3, 1), (1, 3), (3, 3)]) * shape[::-1] / 4, poses)


def _calmest_shares(places: np.ndarray, ramp: np.ndarray, rate: float) -> np.ndarray:
    """(frames,) 0 to 1: how far the view is from the old side to the new, along one axis.

    `places` is (2, frames, 4): each side's `landmarks`, in shares of the frame. Between them, where
    one side or the other has seen all of it, the view moves as little as it can.
    """
    old, way = places[0].astype(float), np.subtract(places[1], places[0], dtype=float)
    speed, change = (np.diff(np.eye(len(ramp)), order, axis=0) for order in (1, 2))
    effort = speed.T @ speed + (_INERTIA_SECONDS / seconds_of(1, rate)) ** 2 * change.T @ change
    tether = way.shape[1] * (_GENTLE_SPEED * seconds_of(1, rate)) ** 2
    normal = effort * (way @ way.T) + tether * np.eye(len(ramp))
    pull = tether * ramp - (way * (effort @ old)).sum(axis=1)
    shares, free = np.sin(np.pi / 2 * ramp.astype(float)) ** 2, np.zeros(len(ramp), bool)
    free[_EASED_FRAMES:-_EASED_FRAMES] = True
    while free.any():  # least squares, pinning the frame that strays furthest beyond a side
        known = normal[free][:, ~free] @ shares[~free]
        shares[free] = np.linalg.solve(normal[free][:, free], pull[free] - known)
        worst = np.abs(shares - 0.5).argmax()
        if 0 <= shares[worst] <= 1:
            break
        shares[worst], free[worst] = shares[worst] > 1, False
    return shares


def _refined_camera(old: np.ndarray, new: np.ndarray, guesses: np.ndarray) -> np.ndarray:
    """(frames, 3, 3) motions from `old` to `new`, both (frames, h, w) uint8, from rough ones."""
    tolerance = max(_AGREED_PIXELS, _AGREED_SHARE * old.shape[2])
    corrections = np.tile(np.eye(3), (len(old), 1, 1))
    measured = np.zeros(len(old))
    for k in range(1, len(old), max(len(old) // _TRACKED_FRAMES, 2)):
        points = tracking.follow(old[k], new[k], tracking.find_corners(old[k]), guesses[k])
        if found := tracking.fit(*points, old[k].size, tolerance):
            corrections[k], measured[k] = np.linalg.inv(guesses[k]) @ found[0], 1
    # The guesses hold the shake. What they miss changes slowly, and must not add shake of its own.
    weights = (measured + 1e-3)[:, None, None]
    sigma = max(len(old) / 4, 2)
    return guesses @ (
        smoothed_in_time(corrections * weights, sigma) / smoothed_in_time(weights, sigma)
    )


def shifts_of(view: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """(h, w, 2) by how much a 3x3 affine `view` moves each pixel."""
    ys, xs = (np.arange(side, dtype=np.float32) for side in shape)
    shifts = np.empty((*shape, 2), np.float32)
    for axis, (across, down, offset) in enumerate((view - np.eye(3))[:2].tolist()):
        np.add(across * xs + offset, down * ys[:, None], out=shifts[..., axis])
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
    shape = [max(side // _LIGHT_SHRINK, 1) for side in old.shape[1:]]
    old, new = (np.array([fitted(each, shape).ravel() for each in side]) for side in (old, new))
    before, after = old.mean(axis=0), new.mean(axis=0)
    stillness = 1 / (old.var(axis=0) + new.var(axis=0) + _STILL_VARIANCE)
    gain, lift = 1.0, float(np.median(after - before))
    for _ in range(4):  # reweighted, so that something that has moved is no change of light
        weights = stillness / (1 + np.square((after - gain * before - lift) / _STRAY_LEVELS))
        x, y = (np.average(each, weights=weights) for each in (before, after))
        spread = np.average(np.square(before - x), weights=weights) + _ONE_TONE_VARIANCE
        shared = np.average((before - x) * (after - y), weights=weights) + _ONE_TONE_VARIANCE
        gain = float(np.clip(shared / spread, *_GAIN_LIMITS))
        lift = float(y - gain * x)
    return gain, lift
