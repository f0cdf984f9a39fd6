"""Telling a camera's motion from the scene's, and following it."""

import itertools
from dataclasses import dataclass

import cv2
import numpy as np

from ..planning.durations import frames_in
from .tracking import MIN_POINTS, MIN_SPREAD, PATCH, find_corners, fit, follow, moved

_KEY_SECONDS = 0.48  # long enough for water and flame to stop resembling themselves
_PASSAGES = 7  # of that length, spread over the shot, which vote on what the camera does
_STILL_PIXELS = 0.12  # a corner that moves less in a passage stands still
_AGREED_PIXELS = 0.4  # by which a corner may miss the camera's motion
_MAX_TRAVEL = 0.4  # of the frame: after more, too little is always in view to steady the shot
_MOVE_SPEED = 0.012  # of the frame a second: a hand that tries to hold still wanders more slowly
_DIRECTED = 0.7  # the share of its path by which a move gets anywhere; a hand wanders back
_RETRACED_PIXELS = 1.0  # a corner of something solid, followed there and back, comes this near
_STREAMING_SHARE = 0.7  # of the solid corners move, if it is the camera that does
_SUBJECT_SHARE = 0.6  # of the frame, at most, is taken up by someone close to the camera
_FLAT_SHARE = 0.05  # of the motion is left by one homography, unless near things pass far ones
_CROWD_SHARE = 0.6  # if this much is left, the things move and not the camera
_FOLLOW_SECONDS = 0.11  # a fast move can be followed over this long
_STAYING_SHARE = 0.3  # of the corners that agree on a shift; if more stand still, the camera does
_NEAR_THINGS = 0.75  # the quantile of the misses that stands for what is nearest


def track_camera(luma: np.ndarray, rate: float) -> tuple[str, np.ndarray | None]:
    """The kind of camera in (T, H, W) uint8, and its poses if it keeps to one view.

    The poses are (T, 3, 3), from the steady view to each frame.
    """
    gap = min(frames_in(_KEY_SECONDS, rate), len(luma) // 2)
    starts = np.linspace(0, len(luma) - gap - 1, _PASSAGES).astype(int)
    if sum(_shifts(luma[start], luma[start + gap]) for start in starts) >= _PASSAGES // 2:
        poses = _poses(luma, gap)
        if np.all(np.ptp(poses[:, :2, 2], axis=0) <= _MAX_TRAVEL * np.array(luma.shape[:0:-1])):
            poses = poses @ np.linalg.inv(np.median(poses, axis=0))
            if not _goes_somewhere(poses, luma.shape[1:], rate):
                return "handheld", poses
            return _kind_of_move(luma, starts, gap, rate) or "turning", poses
        return _kind_of_move(luma, starts, gap, rate) or "turning", None
    return _kind_of_move(luma, starts, gap, rate) or "fixed", None


def _shifts(first: np.ndarray, second: np.ndarray) -> bool:
    """Whether the picture moves as a whole."""
    before, after = follow(first, second, find_corners(first), np.eye(3))
    found = fit(before, after, first.size, _AGREED_PIXELS)
    stayed = np.linalg.norm(after - before, axis=1) < _STILL_PIXELS
    return bool(found and stayed.sum() < _STAYING_SHARE * found[1].sum())


def _poses(luma: np.ndarray, gap: int) -> np.ndarray:
    """(T, 3, 3) from the first frame to each, by way of a key frame every `gap`."""
    poses = np.tile(np.eye(3), (len(luma), 1, 1))
    key, corners = 0, find_corners(luma[0])
    for index in range(1, len(luma)):
        guess = poses[index - 1] @ np.linalg.inv(poses[key])
        found = fit(*follow(luma[key], luma[index], corners, guess), luma[0].size, _AGREED_PIXELS)
        poses[index] = found[0] @ poses[key] if found else poses[index - 1]
        if not found or index - key >= gap:
            key, corners = index, find_corners(luma[index])
    return poses


def _goes_somewhere(poses: np.ndarray, shape: tuple[int, ...], rate: float) -> bool:
    corners = np.array([(0, 0), (1, 0), (0, 1), (1, 1)]) * shape[::-1]
    picks = np.linspace(0, len(poses) - 1, 2 + int(len(poses) / rate / _KEY_SECONDS)).astype(int)
    path = moved(corners, poses[picks]) / np.sqrt(np.prod(shape))
    net = np.linalg.norm(path[-1] - path[0], axis=1).mean()
    travelled = np.linalg.norm(np.diff(path, axis=0), axis=2).sum(axis=0).mean()
    return bool(net > _DIRECTED * travelled and net * rate / len(poses) > _MOVE_SPEED)


@dataclass(frozen=True)
class _Stream:
    """Solid things that move together through one passage."""

    plane: np.ndarray  # (3, 3) the homography that most of them follow
    outline: np.ndarray  # (N, 2) their convex hull
    parallax: float  # past 1, near things pass far ones


def _kind_of_move(luma: np.ndarray, starts: np.ndarray, gap: int, rate: float) -> str | None:
    """None unless solid things stream by all over the frame, which no one plane need explain."""
    streams = [each for k in starts if (each := _stream(luma[k : k + gap + 1], rate))]
    if len(streams) < _PASSAGES // 2 or _is_swaying_subject(streams, luma[0].size):
        return None
    return "turning" if np.median([each.parallax for each in streams]) < 1 else "travelling"


def _stream(passage: np.ndarray, rate: float) -> _Stream | None:
    before, after = _solid_corners(passage, rate)
    area, distances = passage[0].size, np.linalg.norm(after - before, axis=1)
    moving = before[distances / np.sqrt(area) * rate / (len(passage) - 1) > _MOVE_SPEED / 2]
    if len(moving) < max(2 * MIN_POINTS, _STREAMING_SHARE * len(before)):
        return None
    outline = cv2.convexHull(moving)[:, 0]
    plane, _ = cv2.findHomography(before, after, cv2.LMEDS)
    if plane is None or cv2.contourArea(outline) < MIN_SPREAD * area:
        return None
    misses = np.linalg.norm(cv2.perspectiveTransform(before[None], plane)[0] - after, axis=1)
    usual = np.median(distances)
    if np.median(misses) >= _CROWD_SHARE * usual:
        return None
    parallax = np.quantile(misses, _NEAR_THINGS) / max(_FLAT_SHARE * usual, _AGREED_PIXELS)
    return _Stream(plane, outline, float(parallax))


def _is_swaying_subject(streams: list[_Stream], area: int) -> bool:
    """Before a plain wall, a person is all that can be followed. A camera would get somewhere."""
    if np.median([cv2.contourArea(each.outline) for each in streams]) > _SUBJECT_SHARE * area:
        return False
    points = np.concatenate([each.outline for each in streams])[None]
    steps = np.array([cv2.perspectiveTransform(points, each.plane) - points for each in streams])
    net, travelled = (np.linalg.norm(each, axis=-1).sum() for each in (steps.sum(axis=0), steps))
    return bool(net < _DIRECTED * travelled)


def _solid_corners(passage: np.ndarray, rate: float) -> tuple[np.ndarray, np.ndarray]:
    """(N, 2) each: where corners are in the first frame and the last, if they keep their looks."""
    hops = -(-(len(passage) - 1) // frames_in(_FOLLOW_SECONDS, rate))
    frames = passage[np.linspace(0, len(passage) - 1, hops + 1).astype(int)]
    before = after = find_corners(frames[0])
    if not len(before):
        return before, after
    for first, second in itertools.pairwise(frames):
        after, _, _ = cv2.calcOpticalFlowPyrLK(first, second, after, None, winSize=PATCH)
    back, found, _ = cv2.calcOpticalFlowPyrLK(
        frames[-1],
        frames[0],
        after,
        before.copy(),
        winSize=PATCH,
        maxLevel=1,
        flags=cv2.OPTFLOW_USE_INITIAL_FLOW,
    )
    solid = (found[:, 0] > 0) & (np.linalg.norm(back - before, axis=1) < _RETRACED_PIXELS)
    return before[solid], after[solid]
