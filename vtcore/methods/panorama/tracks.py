"""Following corners through the clip (Lucas and Kanade 1981), for as long as they look the same."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import pairwise

import cv2
import numpy as np

from ...errors import VtexError

MIN_POINTS = 8  # fewer can agree by chance
_POINTS = 360  # in a frame, about
_PATCH = 6  # half the side of the patch that is compared
# (2, K) x and y of each of its pixels.
_OFFSETS = np.indices((2 * _PATCH + 1,) * 2, np.float32).reshape(2, -1) - _PATCH
_KEY_SECONDS = 0.32  # at most between key frames, so that patches still look alike
_KEY_TRAVEL = 0.06  # frame widths, likewise
_VIEW_TRAVEL = 0.15  # frame widths between the pictures that are kept to recognize a place by
_FAST_STEP = 0.06  # frame widths between pictures, at which the pyramid begins to lose its reach
_CUT_STEP = 0.15  # frame widths; so far at once, from a slow pan, is a cut
_SAME_LOOK = 0.7  # the correlation of a patch with itself in the picture before
_SAME_THING = 0.6  # and with itself when it was first seen
_LEAST_CORNER = 4e-4  # the smaller eigenvalue; below it a patch is flat, or only noise
_STOP = (cv2.TERM_CRITERIA_COUNT | cv2.TERM_CRITERIA_EPS, 20, 0.02)  # steps, or pixels moved
_WEAKEST_CORNER = 0.01  # of the strongest in the frame; low, so that dull rock counts beside spray
_SPACING = 0.6  # of an even grid's step; closer, since plain parts hold no corners
_KEY_SURVIVORS = 0.3  # of a key's tracks; with fewer left, it is time for fresh ones
_RETRY_SHARE = 0.4  # of the tracks; when fewer are found again, a wider search is tried
_RETRY_DROP, _LOST_DROP = 0.7, 0.3  # of the usual share: likewise, and where the view is lost
_RECOVERY = 0.1  # by which that usual share may rise in a picture, since a repeat keeps every track
_SPEED_KEPT = 0.7  # from one picture to the next, so that it is remembered through repeats
_CUT_LEAP = 6  # times that speed, which makes the pan before a long step a slow one
_COHERENT_SHARE, _COHERENT_PIXELS = 0.06, 2.5  # of the tracks move as one; the rest may be water
_PANNED_PIXELS = 3  # between key frames; less tells no followed subject from the scene
_FOLLOWER_SHARE = 0.03  # of the tracks; water and leaves usually leave none behind
_CONTRAST_WINDOW = (21, 21)  # pixels; wider than a patch, whose own pattern has to survive
_LEAST_CONTRAST = 5  # levels, added so that the noise of a plain part is not blown up


@dataclass
class Tracks:
    """Per frame, the ascending (P,) `ids` of the tracks in it, and their (P, 2) `points`.

    Tracks begin only in `keys`. `views` keeps the pictures of a few of those, well apart.
    `changes` is, per frame, how much the busiest part differs from the frame before.
    """

    size: tuple[int, int]
    rate: float  # frames a second
    ids: list[np.ndarray] = field(default_factory=list)
    points: list[np.ndarray] = field(default_factory=list)
    changes: list[float] = field(default_factory=list)
    keys: list[int] = field(default_factory=list)
    views: dict[int, np.ndarray] = field(default_factory=dict)

    def shared(self, first: int, second: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The ids of the tracks in both frames, and their points in each."""
        ids, here, there = np.intersect1d(self.ids[first], self.ids[second], True, True)
        return ids, self.points[first][here], self.points[second][there]

    def has_follower(self) -> bool:
        """Whether something goes along with the camera for most of the pan."""
        lagging = []
        for first, second in pairwise(self.keys):
            _, before, after = self.shared(first, second)
            pan = np.median(after - before, axis=0) if len(before) else np.zeros(2)
            if np.linalg.norm(pan) > _PANNED_PIXELS:
                lagging.append(np.mean((after - before) @ pan < pan @ pan / 2))
        return bool(lagging and np.median(lagging) > _FOLLOWER_SHARE)


def follow(
    greys: Iterable[np.ndarray], allowed: np.ndarray, rate: float, first_frame: int = 0
) -> Tracks:
    """Track through (H, W) uint8 pictures, within (H, W) bool `allowed`."""
    follower = _Follower(allowed, rate, first_frame)
    for grey in greys:
        follower.add(grey)
    return follower.finished()


def refound(
    old: np.ndarray, new: np.ndarray, points: np.ndarray, guesses: np.ndarray, levels: int
) -> tuple[np.ndarray, np.ndarray]:
    """Where (P, 2) `points` of `old` are in `new`, and (P,) bool: whether they look the same."""
    if not len(points):
        return points, np.zeros(0, bool)
    found, status, _ = cv2.calcOpticalFlowPyrLK(
        old,
        new,
        points,
        guesses.astype(np.float32),
        winSize=(15, 15),
        maxLevel=levels,
        criteria=_STOP,
        flags=cv2.OPTFLOW_USE_INITIAL_FLOW,
    )
    within = ((found >= _PATCH) & (found < np.array(new.shape[::-1]) - _PATCH - 1)).all(axis=1)
    likeness = (_patches(old, points) * _patches(new, found)).sum(axis=1)
    return found, within & (status[:, 0] > 0) & (likeness > _SAME_LOOK)


class _Follower:
    def __init__(self, allowed: np.ndarray, rate: float, first_frame: int) -> None:
        self._allowed, self._first_frame = allowed, first_frame
        self._tracks = Tracks((allowed.shape[1], allowed.shape[0]), rate)
        self._grey = self._picture = self._key = np.zeros(allowed.shape, np.uint8)
        self._ids = np.zeros(0, int)
        self._points = self._key_points = np.zeros((0, 2), np.float32)
        self._births = np.zeros((0, (2 * _PATCH + 1) ** 2), np.float32)
        self._next_id = 0
        self._shift, self._survival = np.zeros(2), 0.5  # of the latest step
        self._speed = self._since_key = self._since_view = 0.0  # in frame widths

    def add(self, grey: np.ndarray) -> None:
        tracks, picture = self._tracks, _evened(grey)
        frame = len(tracks.ids)
        if frame:
            self._advance(picture)
        change = cv2.absdiff(grey, self._grey).astype(np.float32)
        tracks.changes.append(float(cv2.resize(change, (16, 12), None, 0, 0, cv2.INTER_AREA).max()))
        self._grey, self._picture = grey, picture
        if (
            not frame
            or frame - tracks.keys[-1] >= _KEY_SECONDS * tracks.rate
            or self._since_key > _KEY_TRAVEL
            or len(self._ids)
            < max(_KEY_SURVIVORS * len(tracks.ids[tracks.keys[-1]]), 3 * MIN_POINTS)
        ):
            self._make_key(frame)
        tracks.ids.append(self._ids)
        tracks.points.append(self._points)

    def finished(self) -> Tracks:
        tracks, last = self._tracks, len(self._tracks.ids) - 1
        if tracks.keys and tracks.keys[-1] != last:
            tracks.keys.append(last)
        tracks.views[last] = self._picture
        return tracks

    def _advance(self, picture: np.ndarray) -> None:
        old, points = self._picture, self._points
        found, kept = refound(old, picture, points, points + self._shift, 3)
        if kept.mean() < max(_RETRY_DROP * self._survival, _RETRY_SHARE):
            # Perhaps too far for the pyramid to reach.
            shift, _ = cv2.phaseCorrelate(np.float32(old) - 128, np.float32(picture) - 128)
            again = refound(old, picture, points, points + shift, 1)
            found, kept = again if again[1].sum() > kept.sum() else (found, kept)
        enough = max(MIN_POINTS, _LOST_DROP * self._survival * len(kept))
        if kept.sum() < enough or not _coherent(points, found, kept):
            raise self._lost(picture)
        self._survival = min(float(kept.mean()), self._survival + _RECOVERY)
        self._shift = np.median((found - points)[kept], axis=0)
        speed = float(np.linalg.norm(self._shift)) / picture.shape[1]
        if speed > _CUT_STEP > _CUT_LEAP * self._speed and len(self._tracks.ids) > 2:
            raise self._lost(picture)
        self._speed = max(speed, _SPEED_KEPT * self._speed)
        self._since_key += speed
        # Measured again from the key frame, so that errors do not add up from frame to frame.
        anchored, same = refound(self._key, picture, self._key_points, found, 0)
        same &= kept & (np.abs(anchored - found).max(axis=1) < 1)
        self._points, kept = (anchored, same) if same.sum() >= MIN_POINTS else (found, kept)
        x, y = self._points[kept].astype(int).T
        kept[kept] = self._allowed[y, x]
        self._keep(kept)
        if not len(self._ids):
            raise self._too_plain()

    def _keep(self, kept: np.ndarray) -> None:
        self._ids, self._births = self._ids[kept], self._births[kept]
        self._points, self._key_points = self._points[kept], self._key_points[kept]

    def _make_key(self, frame: int) -> None:
        if frame:  # water slowly turns into something else, and rock does not
            same = (self._births * _patches(self._picture, self._points)).sum(axis=1) > _SAME_THING
            if same.sum() >= MIN_POINTS:
                self._keep(same)
        fresh = self._corners(self._picture, self._points)
        if len(self._points) + len(fresh) < 2 * MIN_POINTS:
            raise self._too_plain()
        self._ids = np.concatenate([self._ids, self._next_id + np.arange(len(fresh))])
        self._next_id += len(fresh)
        self._births = np.concatenate([self._births, _patches(self._picture, fresh)])
        self._points = self._key_points = np.concatenate([self._points, fresh])
        self._key = self._picture
        self._tracks.keys.append(frame)
        self._since_view, self._since_key = self._since_view + self._since_key, 0.0
        if not frame or self._since_view > _VIEW_TRAVEL:
            self._tracks.views[frame], self._since_view = self._picture, 0.0

    def _corners(self, picture: np.ndarray, taken: np.ndarray) -> np.ndarray:
        """(P, 2) new corners, spaced so that busy water cannot take them all."""
        spacing = max(round(np.sqrt(picture.size / _POINTS) * _SPACING), 4)
        free, edge = np.zeros(picture.shape, np.uint8), _PATCH + 2
        free[edge:-edge, edge:-edge] = self._allowed[edge:-edge, edge:-edge]
        free[cv2.cornerMinEigenVal(picture, 7) < _LEAST_CORNER] = 0
        for x, y in taken.astype(int).tolist():
            cv2.circle(free, (x, y), spacing, 0, -1)
        corners = cv2.goodFeaturesToTrack(
            picture, 0, _WEAKEST_CORNER, spacing, mask=free, blockSize=7
        )
        return np.zeros((0, 2), np.float32) if corners is None else corners[:, 0]

    @property
    def _source_frame(self) -> int:
        return self._first_frame + len(self._tracks.ids)

    def _too_plain(self) -> VtexError:
        return VtexError(
            f"There is too little texture to register frame {self._source_frame}; "
            "keep something fixed and detailed in view, such as rocks or buildings"
        )

    def _lost(self, picture: np.ndarray) -> VtexError:
        frame = self._source_frame
        if self._speed > _FAST_STEP:
            return VtexError(f"The pan is too fast to follow at frame {frame}; pan more slowly")
        plain = len(self._corners(picture, self._points[:0])) < 2 * MIN_POINTS
        if plain or len(self._points) < 3 * MIN_POINTS:
            return self._too_plain()
        if len(self._tracks.ids) == 1:
            return VtexError(
                f"Frame {frame} has nothing in common with the one before: the pan is too fast, "
                "or there is too little fixed texture; pan slowly, with solid things in view"
            )
        return VtexError(
            f"There is a cut at frame {frame}; choose a range that holds one shot, "
            f"such as {self._first_frame}:{frame}"
        )


def _coherent(points: np.ndarray, found: np.ndarray, kept: np.ndarray) -> bool:
    """Whether enough of the matches move together not to be chance."""
    _, agree = cv2.estimateAffinePartial2D(
        points[kept], found[kept], ransacReprojThreshold=_COHERENT_PIXELS
    )
    return agree is not None and int(agree.sum()) >= max(MIN_POINTS, _COHERENT_SHARE * len(kept))


def _evened(grey: np.ndarray) -> np.ndarray:
    """(H, W) uint8 local contrast about 128, which exposure hardly changes."""
    detail = cv2.GaussianBlur(grey.astype(np.float32), (0, 0), 0.7)
    detail -= cv2.blur(detail, _CONTRAST_WINDOW)
    contrast = cv2.blur(np.abs(detail), _CONTRAST_WINDOW) + _LEAST_CONTRAST
    return np.clip(128 + 50 * detail / contrast, 0, 255).astype(np.uint8)


def _patches(picture: np.ndarray, points: np.ndarray) -> np.ndarray:
    """(P, K) float32 pixels around each point, of zero mean and unit length."""
    if not len(points):
        return np.zeros((0, _OFFSETS.shape[1]), np.float32)
    x, y = (points[:, [axis]].astype(np.float32) + _OFFSETS[axis] for axis in (0, 1))
    patches = cv2.remap(picture, x, y, cv2.INTER_LINEAR).astype(np.float32)
    patches -= patches.mean(axis=1, keepdims=True)
    return np.asarray(patches / (np.linalg.norm(patches, axis=1, keepdims=True) + 1e-3))
