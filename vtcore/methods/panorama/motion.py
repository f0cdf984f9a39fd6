"""Telling what moves from what is still (§3.2), which the paper leaves to the user.

Its authors found a pixel's variance too easily raised by jitter and drift. So variance is taken
over short spells, less what a slight misalignment would explain, and the median spell counts. That
also leaves out whatever only passes by.
"""

from dataclasses import dataclass

import cv2
import numpy as np

from ...progress import Progress
from .volume import UNSEEN, Volume

_UNITS = 8  # steps to a grey level, in the stored statistics
_JITTER = 0.08  # work cells that even a good path is off by
_MAX_SHAKE = 0.7  # work cells; a wide shift up to this is the camera's, not the scene's
# Brightness, and colour at a discount, since compression leaves it noisier.
_OPPONENT = np.array([[0.3, 0.55, 0.15], [0.25, -0.25, 0], [0.1, 0.1, -0.2]], np.float32)
_SURE, _LIKELY = 1.2, 0.5  # grey levels of motion above the noise, where that is up to 1
_MAX_NOISE = 2.0  # grey levels; more is taken for a picture that moves all over
_INTRUSION = 12  # grey levels beyond a place's own swing, from which it is a passer-by
_SWING_MARGIN = 1.5  # times that swing, since it is only a usual spell's
_NOISE_PERCENTILE = 20  # of the motion: so much of a scene is taken to be still
_BLACK, _WHITE = 8, 245  # levels beyond which clipping hides the noise
# Lengths, by how many of each fit along a frame's side: the blur that pools motion, the smallest
# moving part and the margin around one, and the smallest still part.
_BLURS, _SPECKS, _ISLANDS = 250, 70, 12
_LEAST_BLUR = 0.7  # work cells; a narrower one pools nothing
_SHAKE_POOLS = 14  # along a window's side; a shift that so wide a part shares is the camera's


@dataclass(frozen=True)
class Activity:
    """What is usual at each work cell."""

    colour: np.ndarray  # (H, W, 3) uint8
    motion: np.ndarray  # (H, W) float32 grey levels
    swing: np.ndarray  # (H, W) uint8, how far it often strays from `colour`

    def intrusion(self, picture: np.ndarray, columns: np.ndarray) -> np.ndarray:
        """(H, len(columns)) float32, 1 on and around whatever in `picture` is not usually there."""
        stray = cv2.blur(_largest(cv2.absdiff(picture, self.colour[:, columns])), (3, 3))
        excess = (
            stray - np.float32(_SWING_MARGIN) * self.swing[:, columns] - _INTRUSION
        ) / _INTRUSION
        grown = cv2.dilate(np.clip(excess, 0, 1).astype(np.float32), np.ones((9, 9), np.uint8))
        return np.asarray(cv2.blur(grown, (5, 5)))


def measure_activity(volume: Volume, spell_frames: int, progress: Progress) -> Activity:
    """At the volume's (H, W), over spells of `spell_frames` of its frames."""
    colour = volume.median(progress)
    spells = np.array_split(np.arange(len(volume)), max(len(volume) // spell_frames, 1))
    middles = [spell[len(spell) // 2] for spell in spells]
    summary = Volume.blank(volume.lefts[middles], volume.window, volume.shape, volume.wraps)
    rows = np.arange(volume.shape[0])[:, None]
    for k, spell in enumerate(progress.track("Finding motion", spells, len(spells))):
        columns = summary.columns(k)
        frames = volume.at(spell[:, None, None], rows, columns)
        summary.windows[k] = _summarized(frames, np.ascontiguousarray(colour[:, columns]))
    usual = summary.median(progress)
    swing = cv2.dilate(usual[..., 1], np.ones((5, 5), np.uint8))
    return Activity(colour, usual[..., 0] / np.float32(_UNITS), swing)


def moving_parts(activity: Activity, frame_cells: float) -> np.ndarray:
    """(H, W) bool, with a margin. `frame_cells` is the side of a square as large as a frame."""
    motion = np.pad(activity.motion[2:-2, 2:-2], 2, "edge")  # slopes are unknown at the border
    motion = cv2.GaussianBlur(motion, (0, 0), max(frame_cells / _BLURS, _LEAST_BLUR))
    unclipped = (activity.colour.min(axis=2) < _WHITE) & (activity.colour.max(axis=2) > _BLACK)
    noise = (
        min(float(np.percentile(motion[unclipped], _NOISE_PERCENTILE)), _MAX_NOISE)
        if unclipped.any()
        else 0
    )
    excess = (motion - noise) / max(noise, 1)
    moving = _parts_with(excess > _LIKELY, excess > _SURE, (frame_cells / _SPECKS) ** 2)
    margin = _disc(frame_cells / _SPECKS)
    still = cv2.dilate(cv2.morphologyEx(np.uint8(moving), cv2.MORPH_CLOSE, margin), margin) == 0
    return ~_parts_with(
        still, still, (frame_cells / _ISLANDS) ** 2
    )  # a frozen speck would stand out


def _parts_with(area: np.ndarray, core: np.ndarray, cells: float) -> np.ndarray:
    """The connected parts of `area` that hold more than so many cells of `core`."""
    count, labels = cv2.connectedComponents(np.uint8(area))
    return np.asarray(area & (np.bincount(labels[core], minlength=count) > cells)[labels])


def split_regions(moving: np.ndarray, wraps: bool, most: int) -> list[np.ndarray]:
    """(H, W) bool for each region, left to right. The closest are merged to leave `most`."""
    reach = 1
    while True:
        count, labels = cv2.connectedComponents(cv2.dilate(np.uint8(moving), _square(reach)))
        for row in range(len(labels) if wraps else 0):
            if labels[row, 0] and labels[row, -1] and labels[row, 0] != labels[row, -1]:
                labels[labels == labels[row, -1]] = labels[row, 0]
        present = np.flatnonzero(np.bincount(labels[moving], minlength=count))
        if len(present) <= most:
            regions = [moving & (labels == label) for label in present]
            return sorted(regions, key=lambda region: int(region.any(axis=0).argmax()))
        reach += 1 + reach // 2


def _summarized(frames: np.ndarray, colour: np.ndarray) -> np.ndarray:
    """(H, W, 4) uint8 from a spell's (T, H, W, 4): motion, swing, nothing, and UNSEEN."""
    pictures = [cv2.cvtColor(frame, cv2.COLOR_RGBA2RGB) for frame in frames]
    seen = np.array([cv2.erode(np.uint8(frame[..., 3] == 0), _square(3)) for frame in frames])
    count = seen.sum(axis=0, dtype=np.float32)
    swing = np.max([_largest(cv2.absdiff(each, colour)) for each in pictures] * seen, axis=0)
    softened = [
        cv2.GaussianBlur(cv2.transform(np.float32(each), _OPPONENT), (3, 3), 0.6)
        for each in pictures
    ]
    mean, squares = np.zeros((2, *colour.shape), np.float32)
    for picture, sound in zip(softened, seen, strict=True):
        cv2.accumulate(picture, mean, sound)
    mean /= np.maximum(count, 1)[..., None]
    slopes = [cv2.Sobel(mean, -1, *order, ksize=1, scale=0.5) for order in ((1, 0), (0, 1))]
    for picture, sound in zip(softened, seen, strict=True):
        cv2.accumulateSquare(_unshaken(picture - mean, slopes, sound), squares, sound)
    spread = np.sqrt(_largest(squares) / np.maximum(count - 1, 1))
    slope = _largest(cv2.morphologyEx(mean, cv2.MORPH_GRADIENT, _square(1))) / 2
    motion = np.clip((spread - _JITTER * slope) * _UNITS, 0, 255)
    unseen = UNSEEN * (count < max(len(frames) / 2, 2))
    return np.dstack([motion, swing, np.zeros_like(swing), unseen]).astype(np.uint8)


def _unshaken(change: np.ndarray, slopes: list[np.ndarray], sound: np.ndarray) -> np.ndarray:
    """(H, W, 3) `change`, less the slight shift that a wide neighbourhood shares.

    Parallax and a rolling shutter leave such shifts. This is one step of Lucas and Kanade 1981.
    """
    brightness, x, y = (cv2.extractChannel(each, 0) for each in (change, *slopes))
    say = sound & (np.abs(brightness) < _MAX_SHAKE * cv2.magnitude(x, y) + 2)  # water has none
    x, y = x * say, y * say
    xx, xy, yy = _pooled(x * x) + 1, _pooled(x * y), _pooled(y * y) + 1
    across, down = _pooled(x * brightness), _pooled(y * brightness)
    shifts = np.array([yy * across - xy * down, xx * down - xy * across]) / (xx * yy - xy**2)
    for slope, shift in zip(slopes, np.clip(shifts, -_MAX_SHAKE, _MAX_SHAKE), strict=True):
        change -= slope * cv2.merge([cv2.resize(shift, say.shape[::-1])] * 3)
    return change


def _pooled(values: np.ndarray) -> np.ndarray:
    blocks = cv2.resize(values, None, fx=1 / 8, fy=1 / 8, interpolation=cv2.INTER_AREA)
    return np.asarray(cv2.GaussianBlur(blocks, (0, 0), np.sqrt(blocks.size) / _SHAKE_POOLS))


def _largest(picture: np.ndarray) -> np.ndarray:
    return np.asarray(np.maximum(np.maximum(picture[..., 0], picture[..., 1]), picture[..., 2]))


def _square(reach: int) -> np.ndarray:
    return np.ones((2 * reach + 1, 2 * reach + 1), np.uint8)


def _disc(radius: float) -> np.ndarray:
    side = 2 * max(round(radius), 3) + 1
    return np.asarray(cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (side, side)))
