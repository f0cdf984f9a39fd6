"""The subject's outline in every frame. Its depth is the first frame's, but it may move."""

from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import cv2
import numpy as np

from ...analysis.thumbnails import Thumbnails
from ...errors import VtexError
from ...media.pixels import Frame, Layout
from ...rendering.texture import Texture
from ...vision.filling import grown, sizeable, spread, touching
from ...vision.matting import plate_matte, relit
from ...vision.mixing import fitted
from .pictures import as_rgb

HIDDEN_LEVEL = 8  # where a matte is above this, the frame does not show the background
_SKIRT_LEVEL = 16  # a faint border of the matte, which keeps the subject's fringe off the wall
_MOVING_LEVELS = 18  # a larger change between thumbnails is motion, not noise
_MOST_TRAVEL = 0.12  # of the picture's width that a subject may sway, with no plate
_MIN_SWEPT_SHARE = 0.02  # of the subject; one that sweeps over less stays put
_MIN_UNCOVERED_SHARE = 0.15  # of what it sweeps over; with less, it only turns on the spot
_SPECK_SHARE = 0.0005  # of the picture; a smaller part is noise
_SAMPLED_FRAMES = 96  # thumbnails searched for motion
_POSES = 8  # whole frames searched for the background, each a seek
_MIN_POSE_CHANGE = 0.08  # of the largest; a frame that adds less is not worth its seek
_SOFT_SIGMA = 0.6  # pixels, which takes the stairs out of a steady outline
_MOST_PLATE_SHARE = 0.8  # of the picture; if more differs, the plate is of another view
_PROP_PIXELS = 4  # half the width of the thinnest prop; thinner is stereo's fringe on the subject
_PROP_REACH = 12  # pixels by which a prop is then grown back, to regain its own thin parts
_ZONE_PIXELS = 5  # around where a subject was seen, since only some frames were searched
_MOST_STILL_SHARE = 0.01  # of the subject; if two poses agree on more, it has hardly moved
_MOST_BEYOND_SHARE = 0.1  # of a moving area may be out of the subject's reach, if that moved it
_ADJOINING_PIXELS = 5  # what the subject sweeps over begins this close to it
_SAME_DETAIL = 0.6  # of a patch's own detail; a smaller change is noise on the same thing
_BLUR_PIXELS = 6  # how far the subject's own motion spreads in an enlarged thumbnail
_RESTLESS_PIXELS = 10  # more than that, so that a moving background reaches the outline


@dataclass(frozen=True)
class Plate:
    frame: Frame  # the background, in the footage's layout
    known: np.ndarray  # (h, w) bool: where it is


class Motion:
    """How the frames of a loop differ from `first`, judged by the thumbnails of some of them."""

    def __init__(self, texture: Texture, thumbnails: Thumbnails, first: Frame) -> None:
        self._texture = texture
        shown = np.random.default_rng(0).permutation(np.unique(texture.plan.source_frames()))
        # Chosen at random, as a stride could fall in step with the motion. Thumbnails are not
        # locked off, so then they say nothing about the subject.
        self._src_frames = shown[: 0 if texture.locked else _SAMPLED_FRAMES].tolist()

        def small(frame: Frame, layout: Layout) -> np.ndarray:
            # The blur hides that `first` and the thumbnails were not scaled alike.
            return np.asarray(cv2.blur(as_rgb(frame, layout, thumbnails.size[::-1]), (3, 3)))

        self._first = small(first, texture.footage.layout)
        self._pictures = [small(thumbnails.read(k), thumbnails.layout) for k in self._src_frames]

    def moved(self, shape: tuple[int, ...]) -> np.ndarray:
        """(h, w) bool: where any frame differs."""
        most = np.zeros_like(self._first)
        for picture in self._pictures:
            most = cv2.max(most, cv2.absdiff(picture, self._first))
        return fitted(most.max(axis=2), shape) > _MOVING_LEVELS

    def poses(self, where: np.ndarray) -> list[Frame]:
        """A few whole frames, each the least like all before it within the (h, w) bool `where`."""
        where = fitted(np.uint8(255) * where, self._first.shape) > 0
        values = np.array([each[where].ravel() for each in self._pictures], np.int16)
        apart = np.abs(values - self._first[where].ravel()).mean(axis=1)
        least, chosen = _MIN_POSE_CHANGE * apart.max(), list[int]()
        while len(chosen) < _POSES and apart.max() > least:
            chosen.append(int(apart.argmax()))
            apart = np.minimum(apart, np.abs(values - values[chosen[-1]]).mean(axis=1))
        frames = []
        for index in chosen:
            with self._texture.source() as source:
                frames.append(source.read(self._src_frames[index]))
        return frames


@dataclass(frozen=True)
class Outline:
    """Masks are (h, w) bool at the working size."""

    layout: Layout
    first: np.ndarray  # the subject in the first frame
    always: np.ndarray  # the subject in every frame
    restless: np.ndarray  # in and around the parts of the background that move
    sometimes: np.ndarray | None = None  # where it is whatever differs from the plate
    plate: Plate | None = None

    @property
    def moves(self) -> bool:
        return self.sometimes is not None

    @property
    def reach(self) -> np.ndarray:
        return self.always if self.sometimes is None else self.always | self.sometimes

    @cached_property
    def steady_matte(self) -> np.ndarray:
        """The matte of what is `always` the subject."""
        return self._skirted(self._steady_cover)

    def matte(self, frame: Frame) -> np.ndarray:
        """(h, w) uint8: the subject's cover."""
        if self.sometimes is None:
            return self.steady_matte
        (box, plate), cover = self._judged, self._steady_cover.copy()
        picture = as_rgb(frame, self.layout, cover.shape)
        alpha = plate_matte(picture[box], relit(plate, picture)[box])[..., 3]
        cover[box] = np.maximum(cover[box], _without_notches(alpha) * self.sometimes[box])
        return self._skirted(cover * grown(sizeable(cover > 127, _SPECK_SHARE * cover.size / 2), 2))

    def _skirted(self, cover: np.ndarray) -> np.ndarray:
        """The still background shows through a skirt, so a moving background gets a bare edge."""
        covered = cover > 127
        skirted = np.maximum(cover, np.uint8(_SKIRT_LEVEL) * grown(covered, 2))
        return np.where(self.restless, np.uint8(255) * covered, skirted)

    @cached_property
    def _steady_cover(self) -> np.ndarray:
        return np.asarray(cv2.GaussianBlur(np.uint8(255) * self.always, (3, 3), _SOFT_SIGMA))

    @cached_property
    def _judged(self) -> tuple[tuple[slice, slice], np.ndarray]:
        assert self.plate
        left, top, width, height = cv2.boundingRect(grown(self.reach, 8).astype(np.uint8))
        box = np.s_[top : top + height, left : left + width]
        return box, as_rgb(self.plate.frame, self.layout, self.always.shape)


def against_plate(
    first: Frame, plate: Frame, layout: Layout, raised: np.ndarray, motion: Motion
) -> Outline:
    """The subject is what the plate lacks, and whatever else the (h, w) bool `raised` holds."""
    picture, empty = (as_rgb(each, layout, raised.shape) for each in (first, plate))
    differs = _without_notches(plate_matte(picture, relit(empty, picture))[..., 3]) > 127
    if differs.mean() > _MOST_PLATE_SHARE:
        raise VtexError(
            "The plate differs from the clip nearly everywhere; "
            "shoot it from the main camera without moving that, or leave it out"
        )
    subject = sizeable(differs, _SPECK_SHARE * differs.size)
    cores = grown(raised & ~grown(subject, 3), -_PROP_PIXELS)
    props = raised & grown(cores, _PROP_REACH) & ~subject
    whole = subject | props
    moved = motion.moved(raised.shape)
    swept = touching(moved & ~grown(whole, 3), grown(whole, 6))
    if not sizeable(swept, _SPECK_SHARE * swept.size).any():
        # A marking that happens to match the plate must not open a hole in the subject.
        whole |= grown(raised, -6)
        return Outline(layout, whole, whole, _restless(moved, whole), None, Plate(plate, ~props))
    always = props | grown(subject & ~grown(moved, 3), -2)
    zone = grown(swept | subject, _ZONE_PIXELS)
    return Outline(
        layout, whole, always, _restless(moved, zone | props), zone, Plate(plate, ~props)
    )


def from_motion(first: Frame, layout: Layout, subject: np.ndarray, motion: Motion) -> Outline:
    """With no plate: an (h, w) bool `subject` that sways uncovers one, a strip at a time."""
    moved = motion.moved(subject.shape)
    swept = _swept(moved, subject)
    if swept.sum() > _MIN_SWEPT_SHARE * subject.sum():
        plate, uncovered = _uncovered(first, motion.poses(swept), layout, subject, swept)
        if uncovered.sum() > _MIN_UNCOVERED_SHARE * swept.sum():
            known, zone = uncovered | ~grown(subject, 1), grown(swept, 4) | uncovered
            restless = _restless(moved, subject | zone)
            always = subject & ~uncovered
            return Outline(layout, subject, always, restless, zone, Plate(plate, known))
    # It stays put, so what moves beside it is a rim that stereo missed.
    subject = subject | grown(grown(subject | swept, 3), -3) & grown(swept, 3)
    return Outline(layout, subject, subject, _restless(moved, subject))


def _uncovered(
    first: Frame, frames: list[Frame], layout: Layout, subject: np.ndarray, swept: np.ndarray
) -> tuple[Frame, np.ndarray]:
    """`first` with the background that `frames` show behind its subject, and where that is."""
    start, *poses = (as_rgb(each, layout, subject.shape) for each in (first, *frames))
    # What two poses agree on, and the first frame does not show, lay behind the subject.
    inside = grown(subject, -int(_distance_to(subject)[swept].max()) - 3)
    edge = grown(subject, 2) & ~inside
    agreed = np.zeros((len(poses), *subject.shape), bool)
    for one, two in combinations(range(len(poses)), 2):
        same = _unmistakable(poses[one], poses[two]) & ~_unmistakable(poses[one], start)
        if (same & inside).sum() <= _MOST_STILL_SHARE * inside.sum():
            agreed[one] |= same
    around = spread(start, ~grown(subject | swept, 2))
    within = spread(np.mean(poses, axis=0), inside if inside.any() else subject)
    plate, uncovered = first, np.zeros_like(subject)
    for frame, pose, mask in zip(frames, poses, agreed, strict=True):
        mask = sizeable(grown(grown(mask & edge, 4), -2), _SPECK_SHARE * mask.size)
        # The rim of a subject that turns on the spot agrees too, but has the subject's colours.
        mask = _nearer_to(around, within, pose, touching(mask, ~subject) & subject) & ~uncovered
        uncovered |= mask
        plate = tuple(
            np.where(fitted(np.uint8(255) * mask, old.shape) > 127, new, old)
            for old, new in zip(plate, frame, strict=True)
        )
    return plate, uncovered


def _nearer_to(
    wanted: np.ndarray, other: np.ndarray, picture: np.ndarray, mask: np.ndarray
) -> np.ndarray:
    """The connected parts of `mask` in which `picture` is more like `wanted` than like `other`."""
    count, parts = cv2.connectedComponents(mask.astype(np.uint8))
    near, far = (np.linalg.norm(each[mask] - picture[mask], axis=1) for each in (wanted, other))
    return np.asarray((np.bincount(parts[mask], far - near, count) > 0)[parts])


def _swept(moved: np.ndarray, subject: np.ndarray) -> np.ndarray:
    """The background that the subject passes over, as opposed to what moves of itself."""
    if not subject.any():
        return subject
    moved = grown(grown(moved, 3), -3) & ~grown(subject, 2)
    count, parts = cv2.connectedComponents(moved.astype(np.uint8))
    distance = _distance_to(subject)
    beyond = np.bincount(parts[distance > _MOST_TRAVEL * subject.shape[1]], minlength=count)
    close = (beyond < _MOST_BEYOND_SHARE * np.bincount(parts.ravel()))[parts]
    adjoining = touching(moved & close, distance < _ADJOINING_PIXELS)
    swept = sizeable(adjoining, _SPECK_SHARE * subject.size)
    # Where more moves elsewhere, as on a sea, what moves beside the subject is likely more of it.
    return swept if 2 * swept.sum() > moved.sum() else np.zeros_like(swept)


def _distance_to(mask: np.ndarray) -> np.ndarray:
    return np.asarray(cv2.distanceTransform((~mask).astype(np.uint8), cv2.DIST_L2, 3))


def _unmistakable(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Where two pictures show the same detail. Plain patches would agree by accident."""
    detail = cv2.absdiff(first, cv2.blur(first, (7, 7)))
    detail, change = (
        cv2.boxFilter(cv2.cvtColor(each, cv2.COLOR_RGB2GRAY), cv2.CV_32F, (5, 5))
        for each in (detail, cv2.absdiff(first, second))
    )
    return np.asarray(change < _SAME_DETAIL * detail - 1)


def _restless(moved: np.ndarray, subject: np.ndarray) -> np.ndarray:
    return grown(moved & ~grown(subject, _BLUR_PIXELS), _RESTLESS_PIXELS)


def _without_notches(alpha: np.ndarray) -> np.ndarray:
    return np.asarray(cv2.morphologyEx(alpha, cv2.MORPH_CLOSE, np.ones((5, 5), np.uint8)))
