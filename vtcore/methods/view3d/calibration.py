"""The cameras' lenses, aims and places, from matched points alone."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import cv2
import numpy as np

from ...errors import VtexError
from ...progress import Progress
from .cameras import Camera, Rig
from .matching import Matches, View, find_features, match

_MOST_POINTS = 600  # for the adjustment; more only slow it
_MOST_STEPS = 30  # of the adjustment, which usually settles in ten
_NOISE_PIXELS = 0.4  # how well SIFT places a point
_STRAY_PIXELS = 1.5  # a match that misses by more is wrong
# What is likely, as deviations. They settle only what the matches leave open.
_FOCAL_SPREAD = 0.25  # log of the main lens over the usual one
_ZOOM_SPREAD = 0.03  # log of another lens over the main one
_TURN_SPREAD = 0.3  # radians
_UNIT_WEIGHT = 10  # holds the first baseline to one unit, as matches cannot tell its length
_MIN_EXPLAINED_SHARE = 0.5  # of the matches; cameras that explain fewer are wrong
_MIN_SHARED_POINTS = 8  # in all three views; with fewer, each view's own points set its scale
_NEAR_PERCENTILE = 90  # of nearness, which compares baselines: near, but not a stray match
_MOST_DAMPING = 1e3  # beyond it, a step is too short to gain anything
_MIN_GAIN = 0.01  # of loss, which counts in _NOISE_PIXELS; a step that gains less has settled
_MOST_FORWARD_DEGREES = 45  # of a baseline from sideways; more brings an epipole near the picture


@dataclass(frozen=True)
class Calibration:
    rig: Rig  # the first other camera is one unit from the main one
    points: np.ndarray  # (N, 2) matched pixels of the main view
    nearness: np.ndarray  # (N,)


@dataclass(frozen=True)
class _Tracks:
    """Pixels of the main view, and where the other views see them."""

    shapes: Sequence[Sequence[int]]  # the main view's, then the others'
    points: np.ndarray  # (N, 2)
    found: np.ndarray  # (V, N, 2); NaN where a view does not

    def only(self, which: np.ndarray | slice) -> "_Tracks":
        return replace(self, points=self.points[which], found=self.found[:, which])

    def triangulate(self, rig: Rig) -> tuple[np.ndarray, np.ndarray]:
        """(N,) nearness by least squares, and the (V, N, 2) pixels by which that misses."""
        rays = rig.main.rays(self.points[:, 0], self.points[:, 1], self.shapes[0])
        views = list(zip(rig.others, self.shapes[1:], self.found, strict=True))
        top, bottom = np.zeros((2, len(rays)))
        for camera, shape, found in views:
            matrix = camera.intrinsics(shape) @ camera.axes.T
            far, step = rays @ matrix.T, matrix @ camera.centre
            slope = step[:2] - found * step[2]
            top += np.nansum(slope * (far[:, :2] - found * far[:, 2:]), axis=1)
            bottom += np.nansum(slope**2, axis=1)
        nearness = top / np.maximum(bottom, 1e-9)
        misses = [camera.project(rays, nearness, shape) - found for camera, shape, found in views]
        return nearness, np.nan_to_num(np.array(misses))


def calibrate(main: View, others: Sequence[View], progress: Progress) -> Calibration:
    """The cameras of one or two `others`, and the nearness of the points that they match."""
    features = find_features(main)
    stage = progress.track("Matching views", others, len(others))
    matches = [match(features, find_features(view)) for view in stage]
    found = np.full((len(others), len(features.points), 2), np.nan)
    for row, each in zip(found, matches, strict=True):
        row[each.features] = each.points
    shapes = [view.shape for view in (main, *others)]

    camera = Camera.usual(main.aspect)
    placed, nearness = [], np.full(found.shape[:2], np.nan)
    for index, each in enumerate(matches):
        pair = _Tracks([main.shape, each.view.shape], features.points, found[index : index + 1])
        pair = pair.only(each.features)
        placed.append(_first_guess(camera, each, pair))
        nearness[index, each.features] = pair.triangulate(Rig(camera, (placed[-1],)))[0]
    if len(placed) > 1:
        placed[1] = replace(placed[1], centre=placed[1].centre * _relative_baseline(nearness))

    tracks = _Tracks(shapes, features.points, found).only(~np.isnan(nearness).all(axis=0))
    rig = _adjusted(Rig(camera, tuple(placed)), tracks)
    for view, other in zip(others, rig.others, strict=True):
        _require_sideways(main, view, other)
    nearness, misses = tracks.triangulate(rig)
    kept = np.abs(misses).max(axis=(0, 2)) < _STRAY_PIXELS
    if kept.mean() < _MIN_EXPLAINED_SHARE:
        raise VtexError(
            f"No placing of the cameras explains {main.name} and its other views; "
            "use uncropped views of the same moment, from lenses with little distortion"
        )
    return Calibration(rig, tracks.points[kept], nearness[kept])


def _first_guess(main: Camera, matches: Matches, pair: _Tracks) -> Camera:
    """The pose in the essential matrix (Hartley and Zisserman 2004, §9.6), for usual lenses."""
    other = Camera.usual(matches.view.aspect)
    ours, theirs = main.intrinsics(pair.shapes[0]), other.intrinsics(pair.shapes[1])
    *rotations, step = cv2.decomposeEssentialMat(theirs.T @ matches.fundamental @ ours)
    axes = max(rotations, key=np.trace).T  # the other is upside down or faces away
    other = replace(other, turn=cv2.Rodrigues(axes)[0].ravel(), centre=-axes @ step.ravel())
    other = _adjusted(Rig(main, (other,)), pair, fixed_focal=True).others[0]
    nearness, _ = pair.triangulate(Rig(main, (other,)))
    in_front = np.percentile(nearness, [2, 98]).sum() > 0
    return other if in_front else replace(other, centre=-other.centre)


def _relative_baseline(nearness: np.ndarray) -> float:
    """The second baseline over the first, from the (2, N) nearness that each gives as a unit."""
    shared = nearness[:, ~np.isnan(nearness).any(axis=0)]
    enough = shared if shared.shape[1] >= _MIN_SHARED_POINTS else nearness
    first, second = np.nanpercentile(enough, _NEAR_PERCENTILE, axis=1)
    return float(abs(second / first))


def _adjusted(rig: Rig, tracks: _Tracks, *, fixed_focal: bool = False) -> Rig:
    """Bundle adjustment (Triggs et al. 2000), with each point's nearness solved in closed form."""
    tracks = tracks.only(slice(None, None, 1 + len(tracks.points) // _MOST_POINTS))
    usual = [Camera.usual(each.aspect) for each in (rig.main, *rig.others)]

    def unpacked(values: np.ndarray) -> Rig:
        lens = 0 if fixed_focal else values[0]
        others = (
            Camera(each.focal * np.exp(lens + own[0]), each.aspect, own[1:4], own[4:])
            for each, own in zip(usual[1:], values[1:].reshape(-1, 7), strict=True)
        )
        return Rig(replace(usual[0], focal=usual[0].focal * np.exp(lens)), tuple(others))

    def residuals(values: np.ndarray) -> np.ndarray:
        own = values[1:].reshape(-1, 7)
        misses = tracks.triangulate(unpacked(values))[1].ravel() / _NOISE_PIXELS
        likely = [values[0] / _FOCAL_SPREAD, *own[:, 0] / _ZOOM_SPREAD]
        likely += [
            *own[:, 1:4].ravel() / _TURN_SPREAD,
            _UNIT_WEIGHT * (np.linalg.norm(own[0, 4:]) - 1),
        ]
        return np.concatenate([misses, likely])

    start = [0.0]
    for camera, model in zip(rig.others, usual[1:], strict=True):
        start += [np.log(camera.focal / model.focal), *camera.turn, *camera.centre]
    return unpacked(_minimized(residuals, np.array(start)))


def _minimized(residuals: Callable[[np.ndarray], np.ndarray], values: np.ndarray) -> np.ndarray:
    """Levenberg-Marquardt on a soft L1 loss. SciPy's takes longer to import than this to run."""
    misses, damping = residuals(values), 1e-6
    for _ in range(_MOST_STEPS):
        nudges = 1e-6 * np.eye(len(values))
        slopes = np.array([(residuals(values + each) - misses) / 1e-6 for each in nudges])
        losses = np.hypot(1, misses)
        normal, gradient = (slopes / losses) @ slopes.T, slopes @ (misses / losses)
        gain = 0.0
        while gain <= 0 and damping < _MOST_DAMPING:
            step = np.linalg.solve(normal + damping * np.diag(np.diag(normal) + 1), gradient)
            trial = residuals(values - step)
            gain = losses.sum() - np.hypot(1, trial).sum()
            damping *= 0.1 if gain > 0 else 10
        if gain > 0:
            values, misses = values - step, trial
        if not gain > _MIN_GAIN:
            break
    return values


def _require_sideways(main: View, view: View, camera: Camera) -> None:
    """Rectifying needs both epipoles well outside the pictures."""
    direction = camera.centre / np.linalg.norm(camera.centre)
    forward = max(abs(direction[2]), abs(direction @ camera.axes[:, 2]))
    if forward > np.sin(np.radians(_MOST_FORWARD_DEGREES)):
        raise VtexError(
            f"{view.name} was shot from in front of {main.name} or behind it, which leaves no "
            "sideways baseline; put the cameras side by side"
        )
