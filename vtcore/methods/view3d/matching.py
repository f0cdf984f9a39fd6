"""Points that two views share, and what is wrong when there are none to use."""

from dataclasses import dataclass

import cv2
import numpy as np

from ...errors import VtexError

_MOST_FEATURES = 2500  # in a view; matching takes their square
_MIN_FEATURES = 30  # with fewer, a view is blank
_MIN_MATCHES = 20  # with fewer, chance can fit a fundamental matrix
_MIN_PARALLAX_MATCHES = 8  # off the main plane; with fewer, the scene is flat
_RATIO = 0.8  # Lowe 2004, §7.1
_EPIPOLAR_PIXELS = 1.0  # a true match lies this close to its line
_PARALLAX_PIXELS = 1.5  # a match further from a homography shows depth
_MIN_CONTRAST = 0.012  # of SIFT, below its usual 0.04, so that a smooth subject has points too
_CELLS_ACROSS = 12  # of the grid over which features are shared out
_CONFIDENCE, _MOST_TRIALS = 0.99999, 5000  # high, as samples from the wall alone are degenerate
_NEIGHBOURS, _MIN_ALIKE = 8, 3  # of a match's closest, only some need be on its own surface
_SLACK_PIXELS, _SLACK_SLOPE = 1.5, 0.5  # by which two shifts may differ, and more per pixel apart


@dataclass(frozen=True)
class View:
    name: str
    picture: np.ndarray  # (H, W, 3) uint8 RGB, with square pixels

    @property
    def shape(self) -> tuple[int, ...]:
        return self.picture.shape[:2]

    @property
    def aspect(self) -> float:
        return self.shape[1] / self.shape[0]


@dataclass(frozen=True)
class Features:
    view: View
    points: np.ndarray  # (N, 2) x, y
    descriptors: np.ndarray  # (N, 128) float32 of unit length


@dataclass(frozen=True)
class Matches:
    """Between the main view and `view`."""

    view: View
    features: np.ndarray  # (M,) which of the main view's
    points: np.ndarray  # (M, 2) where they are in `view`
    fundamental: np.ndarray  # 3x3, from a main pixel to its line in `view`


def find_features(view: View) -> Features:
    """SIFT (Lowe 2004), with the square roots of Arandjelović and Zisserman 2012."""
    grey = cv2.cvtColor(view.picture, cv2.COLOR_RGB2GRAY)
    sift = cv2.SIFT_create(contrastThreshold=_MIN_CONTRAST, enable_precise_upscale=True)
    keypoints, descriptors = sift.detectAndCompute(grey, None)
    if len(keypoints) < _MIN_FEATURES:
        raise VtexError(
            f"{view.name} has too little texture to find its depth; "
            "shoot a sharp, well-lit scene with some detail, or give a depth map and no views"
        )
    points = np.array([each.pt for each in keypoints])
    strength = np.array([each.response for each in keypoints])
    kept = _spread(points, strength, grey.shape[1] / _CELLS_ACROSS)
    descriptors = descriptors[kept]
    return Features(view, points[kept], np.sqrt(descriptors / descriptors.sum(1, keepdims=True)))


def match(main: Features, other: Features) -> Matches:
    ours, theirs = _mutual_best(main.descriptors @ other.descriptors.T)
    before, after = main.points[ours], other.points[theirs]
    pair = f"{main.view.name} and {other.view.name}"
    flat = agree = np.zeros(len(ours), bool)
    fundamental = None
    if len(ours) >= _MIN_MATCHES:
        plane, _ = cv2.findHomography(before, after, cv2.USAC_MAGSAC, _PARALLAX_PIXELS)
        if plane is not None:
            expected = cv2.perspectiveTransform(before[None], plane)[0]
            flat = np.linalg.norm(expected - after, axis=1) < _PARALLAX_PIXELS
        fundamental, inliers = cv2.findFundamentalMat(
            before, after, cv2.USAC_MAGSAC, _EPIPOLAR_PIXELS, _CONFIDENCE, _MOST_TRIALS
        )
        if fundamental is not None:
            agree = inliers[:, 0] > 0
            agree[agree] = _like_their_neighbours(before[agree], after[agree])
    if max(agree.sum(), flat.sum()) < _MIN_MATCHES:
        raise VtexError(
            f"{pair} do not overlap enough to be matched; "
            "aim both cameras at the subject, at most about 20° apart"
        )
    if fundamental is None or (agree & ~flat).sum() < max(_MIN_PARALLAX_MATCHES, flat.sum() / 100):
        raise VtexError(
            f"{pair} show no parallax, so there is no baseline or the scene is flat; "
            "move the second camera sideways instead of turning or zooming it"
        )
    return Matches(other.view, ours[agree], after[agree], fundamental)


def _spread(points: np.ndarray, strength: np.ndarray, cell_pixels: float) -> np.ndarray:
    """The strongest of each cell in turn, so that a busy wall cannot crowd out the subject."""
    cells = (points // cell_pixels) @ (1, 4096)
    order = np.lexsort((-strength, cells))
    rank = np.arange(len(order)) - np.searchsorted(cells[order], cells[order])
    return order[np.argsort(rank, kind="stable")[:_MOST_FEATURES]]


def _mutual_best(likeness: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    rows = np.arange(len(likeness))
    best = likeness.argmax(axis=1)
    top = likeness[rows, best]
    mutual = top >= likeness.max(axis=0)[best]
    likeness[rows, best] = -1
    kept = mutual & (1 - top < _RATIO**2 * (1 - likeness.max(axis=1)))
    return rows[kept], best[kept]


def _like_their_neighbours(before: np.ndarray, after: np.ndarray) -> np.ndarray:
    """A wrong match can lie on its epipolar line, but then it moves unlike any match near it."""
    if len(before) < _MIN_MATCHES:
        return np.zeros(len(before), bool)
    start, shift = before @ (1, 1j), (after - before) @ (1, 1j)
    apart = np.abs(start[:, None] - start)
    apart[apart < 1] = np.inf  # itself, or the same spot at another orientation
    nearest = np.argpartition(apart, _NEIGHBOURS, axis=1)[:, :_NEIGHBOURS]
    slack = _SLACK_PIXELS + _SLACK_SLOPE * np.take_along_axis(apart, nearest, axis=1)
    return np.asarray((np.abs(shift[nearest] - shift[:, None]) < slack).sum(axis=1) >= _MIN_ALIKE)
