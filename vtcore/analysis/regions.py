"""Parts of the picture that move independently (Schödl et al. 2000, §7.3)."""

from pathlib import Path

import cv2
import numpy as np

from ..errors import VtexError
from ..media.stills import read_still
from .drift import Drift
from .thumbnails import Thumbnails

MAX_REGIONS = 8  # each is analyzed, planned and decoded on its own
_SAMPLED_FRAMES = 200  # enough to tell what moves from what does not
_MIN_MOTION = 3.0  # levels of standard deviation
_MIN_SHARE = 0.02  # of all the motion
_MOVING_SHARE, _BUSIEST = 0.15, 0.995  # of the motion at this quantile: less is reflected light
_MARGIN_SHARE = 1 / 16  # of the frame, by which a region grows into the still parts
_MIN_PATCH_SHARE = 0.001  # of the frame: a smaller patch is a slip of the brush
_FEATHER_SHARE, _FEATHER_TAIL = 1 / 120, 0.02  # σ in frames; and so much of each end is cut off


def find_regions(
    thumbnails: Thumbnails, drift: Drift | None, within: np.ndarray | None
) -> np.ndarray:
    """(H, W) labels from 1, left to right, each grown a little into the still parts; else 0."""
    width, height = thumbnails.size
    total = np.zeros((2, 3, height, width))
    picks = np.unique(np.linspace(0, len(thumbnails) - 1, _SAMPLED_FRAMES).astype(int))
    for index in picks:
        frame = thumbnails.layout.split(thumbnails.samples[index])
        planes = drift.steadied(index, frame) if drift else frame
        picture = np.array([cv2.resize(plane, (width, height)) for plane in planes], np.float64)
        total += (picture, np.square(picture))
    variance = (total[1] / len(picks) - np.square(total[0] / len(picks))).sum(axis=0)
    motion = cv2.GaussianBlur(np.sqrt(np.maximum(variance, 0)), (0, 0), 1)
    if within is not None:
        motion *= cv2.resize(within, (width, height), interpolation=cv2.INTER_AREA)
    threshold = max(_MIN_MOTION, _MOVING_SHARE * float(np.quantile(motion, _BUSIEST)))
    disc = cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (5, 5))
    moving = cv2.morphologyEx(np.uint8(motion > threshold), cv2.MORPH_CLOSE, disc)
    count, labels = cv2.connectedComponents(moving)
    energy = np.bincount(labels.ravel(), motion.ravel(), count) * (np.arange(count) > 0)
    largest = np.argsort(-energy)[:MAX_REGIONS]
    kept = [label for label in largest if energy[label] > _MIN_SHARE * energy.sum()]
    if not kept:
        return np.ones((height, width), int)
    gaps = np.array([cv2.distanceTransform(np.uint8(labels != k), cv2.DIST_L2, 3) for k in kept])
    nearest = np.where(
        gaps.min(axis=0) < _MARGIN_SHARE * np.sqrt(labels.size), gaps.argmin(axis=0) + 1, 0
    )
    return _left_to_right(nearest)


def halves(size: tuple[int, int], *, side_by_side: bool) -> np.ndarray:
    rows, columns = np.indices(size[::-1])
    return np.asarray(1 + (columns >= size[0] / 2 if side_by_side else rows >= size[1] / 2))


def drawn_regions(path: Path) -> np.ndarray:
    """Labels from a picture in which each patch of one colour, other than black, is a region."""
    picture = read_still(path)
    painted = picture[..., :3] * (picture[..., 3:] > 127)
    # Three levels a channel tell paints apart, and forgive soft edges and JPEG noise.
    colours = np.digitize(painted, (64, 192)) @ (9, 3, 1)
    labels = np.zeros(colours.shape, int)
    for colour in np.unique(colours[colours > 0]):
        solid = cv2.morphologyEx(np.uint8(colours == colour), cv2.MORPH_OPEN, np.ones((5, 5)))
        count, patches, stats, _ = cv2.connectedComponentsWithStats(solid)
        for patch in range(1, count):
            if stats[patch, cv2.CC_STAT_AREA] > _MIN_PATCH_SHARE * labels.size:
                labels[patches == patch] = labels.max() + 1
    if not 0 < labels.max() <= MAX_REGIONS:
        raise VtexError(
            f"{path.name!r} shows {labels.max()} regions; paint 1 to {MAX_REGIONS} patches on black"
        )
    return _left_to_right(labels)


def feathered(region: np.ndarray) -> np.ndarray:
    """(H, W) float32 from (H, W) bool, tapering across its edge (§5)."""
    soft = cv2.GaussianBlur(
        region.astype(np.float32), (0, 0), _FEATHER_SHARE * np.sqrt(region.size)
    )
    return np.clip((soft - _FEATHER_TAIL) / (1 - 2 * _FEATHER_TAIL), 0, 1)


def _left_to_right(labels: np.ndarray) -> np.ndarray:
    columns = np.indices(labels.shape)[1]
    centres = [columns[labels == label].mean() for label in range(1, labels.max() + 1)]
    return np.asarray(np.append(0, np.argsort(np.argsort(centres)) + 1)[labels])
