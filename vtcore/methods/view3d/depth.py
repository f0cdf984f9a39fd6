"""The main view's nearness at every pixel: from the other views, or from a ready-made map."""

from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from ...errors import VtexError
from ...progress import Progress
from ...vision.filling import grown, sizeable, touching
from .calibration import Calibration
from .cameras import Camera, Rig
from .layers import EDGE_PIXELS, local_range
from .matching import View
from .pictures import DepthMap
from .rows import along_rows
from .stereo import Pair, is_inside, match_densely, rectified_points

_MIN_MATCHED_SHARE = 0.15  # of the textured pixels; with fewer, depth is mostly guessed
_MIN_LEAN = 0.25  # pixels of disparity per row, from which plain blocks match badly
_PLAIN_LEVELS = 3  # a patch that varies less shows only noise
_PLANE_PIXELS = 6  # of disparity: the thickness of a plane that points vote for
_WRONG_LEVELS = 24.0  # a mismatch that says no more by being larger
_SPECK_SHARE, _SURFACE_SHARE = 0.0006, 0.02  # of the picture: a chance match, a sure one
_MEDIAN_REACH = 6  # pixels by which stereo misplaces an edge
_MEDIAN_LEVELS = 14.0  # a neighbour that differs by this much has 1 / e of a vote
_FARTHEST = 0.3  # of a map with no scale, as a share of its nearest
_MADE_UP_TURN = np.radians(10)  # of position 1, when there is only a depth map
_NEAREST_PERCENTILE = 99  # of a map alone: what the camera circles, a few stray pixels aside
_MIN_NEARNESS = 0.02  # of the nearest point's, so that a point at infinity has a distance
_REWEIGHTINGS = 12  # of a map's fit, since matches at an edge read the wrong side of it
_MOST_MAP_MISS = 0.6  # of what one flat depth misses the points by; a worse map is another scene's
_PLAIN_RADIUS = 5  # pixels; the matcher's smoothing bridges a smaller blank patch
_MOST_LEAN, _LEAN_STEP = 2, 0.04  # pixels of disparity per row: the planes that are voted on
_MIN_PLANE_DEVIATION = 4  # pixels of disparity among a plane's points; with less it is a wall
_MIN_PLANE_POINTS = 15  # fewer can lie on a plane by chance
_AGREEING_PIXELS = 1.5  # of parallax; guesses that differ by less are of one surface
_GUESS_VOTE = 0.3  # of a matched neighbour's vote, for one whose depth was only filled in
_OVERRUN_PIXELS = 6  # how far the matcher's smoothing may carry a surface into a gap
_PATCH_MISMATCH = 2  # times the usual; a small patch that matches worse is an accident
_OVERRUN_MISMATCH = 3  # likewise for a pixel beside a gap, which is noisier than a patch


@dataclass(frozen=True)
class _Guess:
    """(H, W) float32 each, NaN where there is none."""

    nearness: np.ndarray
    mismatch: np.ndarray


def measure_depth(
    main: View, others: Sequence[View], calibration: Calibration, progress: Progress
) -> tuple[np.ndarray, np.ndarray]:
    """(H, W) float32 nearness, and (H, W) bool: where that is only a guess from its neighbours."""
    rig, known = calibration.rig, calibration.nearness
    rays = rig.main.rays(calibration.points[:, 0], calibration.points[:, 1], main.shape)
    pixel = rig.pixel(main.shape)
    pairs = [
        Pair(rig.main, camera, main.picture, _exposed_like(main, view, camera, calibration))
        for view, camera in zip(others, rig.others, strict=True)
    ]
    guesses = []
    for pair in progress.track("Finding depth", pairs, len(pairs)):
        found = [match_densely(pair, rays, known)]
        lean, on_it = _leaning_plane(*rectified_points(pair, rays, known))
        if lean:
            found.append(match_densely(pair, rays[on_it], known[on_it], lean))
        guesses += [_Guess(each, pair.mismatch(each)) for each in found]
    plain = _plain(main.picture)
    for each in guesses:
        each.nearness[plain] = np.nan
    nearness = _without_accidents(_fused(guesses, pixel), pixel)
    holes = np.isnan(nearness)
    matched = (~holes).sum() / max((~plain).sum(), 1)
    if matched < _MIN_MATCHED_SHARE:
        raise VtexError(
            f"Only {matched:.0%} of {main.name} is found in the other views, so they "
            "overlap too little or lack texture; bring the cameras closer together"
        )
    # A blank wall or a sky tells nothing, and must not take the depth of the subject beside it.
    rim = np.pad(np.zeros(np.subtract(plain.shape, 2), bool), 1, constant_values=True)
    rim[-1, 1:-1] = False  # plain clothes reach the bottom too
    nearness[touching(plain, rim)] = np.percentile(nearness[~holes], 1)
    step = 4 * EDGE_PIXELS * pixel
    nearness = along_rows(nearness.T, step).T if rig.is_upright else along_rows(nearness, step)
    nearness = cv2.medianBlur(np.ascontiguousarray(nearness), 5)
    doubtful = holes | grown(local_range(nearness) > EDGE_PIXELS * pixel, 3)
    nearness = _weighted_median(nearness, main.picture, doubtful, holes)
    return cv2.medianBlur(nearness, 3), holes


def scaled_to_views(depth_map: DepthMap, calibration: Calibration) -> np.ndarray:
    """(H, W) float32 nearness, from a map that is linear in nearness or in distance."""
    x, y = np.rint(calibration.points).astype(int).T
    values, known = depth_map.values[y, x].astype(float), calibration.nearness
    floor = _MIN_NEARNESS * known.max()

    def line(target: np.ndarray) -> np.ndarray:
        weights = np.ones_like(target)
        for _ in range(_REWEIGHTINGS):
            terms = np.stack([values, np.ones_like(values)], axis=1)
            slope, offset = np.linalg.lstsq(terms * weights[:, None], target * weights, None)[0]
            misses = np.abs(slope * values + offset - target)
            weights = 1 / np.sqrt(misses + 1e-4 * np.ptp(target))
        return np.asarray(slope * depth_map.values + offset)

    by_distance = 1 / np.maximum(line(1 / np.maximum(known, floor)), 0.5 / known.max())
    fits = [(np.abs(each[y, x] - known).mean(), each) for each in (line(known), by_distance)]
    miss, nearness = min(fits, key=lambda fit: fit[0])
    if miss > _MOST_MAP_MISS * np.abs(known - np.median(known)).mean():
        raise VtexError(
            f"The depth map {depth_map.name} disagrees with the views; "
            "give the map of the main clip's first frame, or leave it out"
        )
    return nearness.astype(np.float32)


def without_views(depth_map: DepthMap, aspect: float) -> tuple[Rig, np.ndarray]:
    """A second camera that circles what is nearest in a map, and (H, W) float32 nearness."""
    values = depth_map.values
    if not depth_map.to_scale:
        values = _FARTHEST + (1 - _FARTHEST) * (values - values.min()) / np.ptp(values)
    main = Camera.usual(aspect)
    radius = 0.5 / np.sin(_MADE_UP_TURN / 2)  # so that the two stand one unit apart
    other = main.circled(radius, np.degrees(_MADE_UP_TURN))
    nearness = values / (radius * np.percentile(values, _NEAREST_PERCENTILE))
    return Rig(main, (other,)), nearness.astype(np.float32)


def _plain(picture: np.ndarray) -> np.ndarray:
    """(H, W) bool: broad areas with nothing to match, where any disparity would do."""
    spans = cv2.morphologyEx(
        cv2.blur(picture, (3, 3)), cv2.MORPH_GRADIENT, np.ones((5, 5), np.uint8)
    )
    flat = cv2.inRange(spans, (0,) * 3, (_PLAIN_LEVELS,) * 3) > 0
    return grown(grown(flat, -_PLAIN_RADIUS), _PLAIN_RADIUS)


def _exposed_like(main: View, view: View, camera: Camera, calibration: Calibration) -> np.ndarray:
    rays = calibration.rig.main.rays(calibration.points[:, 0], calibration.points[:, 1], main.shape)
    where = camera.project(rays, calibration.nearness, view.shape)
    seen = is_inside(where, view.shape)
    ours, theirs = (
        cv2.blur(picture, (5, 5))[tuple(points[seen].astype(int).T[::-1])]
        for picture, points in ((main.picture, calibration.points), (view.picture, where))
    )
    gains = np.median((ours + 1.0) / (theirs + 1.0), axis=0)
    return np.asarray(cv2.transform(view.picture, np.diag(gains)))


def _leaning_plane(rows: np.ndarray, disparities: np.ndarray) -> tuple[float, np.ndarray]:
    """The disparity per row of a floor or a table and its points, by voting; 0 if there is none."""
    best, on_it = 0.0, np.zeros(len(rows), bool)
    for lean in np.outer((1, -1), np.arange(_MIN_LEAN, _MOST_LEAN, _LEAN_STEP)).ravel():
        left = disparities - lean * rows
        ordered = np.sort(left)
        votes = np.searchsorted(ordered, ordered + _PLANE_PIXELS) - np.arange(len(left))
        start = ordered[votes.argmax()]
        chosen = (left >= start) & (left < start + _PLANE_PIXELS)
        is_tall = abs(lean) * rows[chosen].std() > _MIN_PLANE_DEVIATION
        if is_tall and chosen.sum() > max(on_it.sum(), _MIN_PLANE_POINTS):
            best, on_it = float(lean), chosen
    return best, on_it


def _fused(guesses: Sequence[_Guess], pixel: float) -> _Guess:
    """The guess that matches best around each pixel, averaged with those that agree with it."""
    stack = np.array([each.nearness for each in guesses])
    mismatch = np.fmin([each.mismatch for each in guesses], _WRONG_LEVELS)
    mismatch[np.isnan(stack)] = _WRONG_LEVELS
    costs = np.array([cv2.blur(each, (7, 7)) for each in mismatch]) + _WRONG_LEVELS * np.isnan(
        stack
    )
    best = costs.argmin(axis=0)[None]
    agree = np.abs(stack - np.take_along_axis(stack, best, axis=0)) < _AGREEING_PIXELS * pixel
    total, count = np.where(agree, stack, 0).sum(axis=0), agree.sum(axis=0)
    nearness = np.where(count > 0, total / np.maximum(count, 1), np.nan).astype(np.float32)
    return _Guess(nearness, np.take_along_axis(mismatch, best, axis=0)[0])


def _without_accidents(guess: _Guess, pixel: float) -> np.ndarray:
    """What only one camera sees can match what only the other sees, and pass the check both ways.

    Such patches are small, and match worse than true surfaces or lie behind all of them.
    """
    nearness, found = guess.nearness, ~np.isnan(guess.nearness)
    smooth = found.copy()
    smooth[1:] &= ~(np.abs(np.diff(nearness, axis=0)) > EDGE_PIXELS * pixel)
    smooth[:, 1:] &= ~(np.abs(np.diff(nearness, axis=1)) > pixel)
    _, patches = cv2.connectedComponents(smooth.astype(np.uint8), connectivity=4)
    areas = np.maximum(np.bincount(patches.ravel()), 1)
    mismatch, level = (
        np.bincount(patches.ravel(), np.nan_to_num(each).ravel()) / areas
        for each in (guess.mismatch, nearness)
    )
    large = areas > _SURFACE_SHARE * found.size
    large[0] = False
    trusted = large[patches] if large.any() else found
    if not trusted.any():
        return nearness
    usual, farthest = guess.mismatch[trusted].mean(), np.percentile(nearness[trusted], 0.5)
    true = (areas > _SPECK_SHARE * found.size) & (mismatch < _PATCH_MISMATCH * usual + 1)
    true &= (level > farthest - 4 * EDGE_PIXELS * pixel) | (mismatch < usual / 2)
    kept = (true | large)[patches] & smooth
    # Smoothing carries a surface some way into a gap, where it matches badly.
    poor = cv2.medianBlur(guess.mismatch, 3) > _OVERRUN_MISMATCH * usual + 2
    kept &= ~(grown(~kept, _OVERRUN_PIXELS) & poor)
    return np.where(sizeable(kept, _SPECK_SHARE * found.size / 2), nearness, np.float32(np.nan))


def _weighted_median(
    nearness: np.ndarray, picture: np.ndarray, where: np.ndarray, guessed: np.ndarray
) -> np.ndarray:
    """Move depth edges onto the picture's: neighbours of like colour vote (Ma et al. 2013)."""
    reach = _MEDIAN_REACH
    values, colours, trust = (
        cv2.copyMakeBorder(each, reach, reach, reach, reach, cv2.BORDER_REPLICATE)
        for each in (nearness, picture, np.where(guessed, _GUESS_VOTE, 1).astype(np.float32))
    )
    steps = np.arange(-reach, reach + 1, 2)
    offsets = (steps[:, None] * values.shape[1] + steps).ravel()
    likeness = np.exp(-np.arange(766, dtype=np.float32) / (3 * _MEDIAN_LEVELS))
    result = nearness.copy()
    pixels = np.argwhere(where)
    for y, x in (block.T for block in np.array_split(pixels, 1 + len(pixels) // 4096)):
        centres = ((y + reach) * values.shape[1] + x + reach)[:, None]
        around = centres + offsets
        around = np.take_along_axis(around, np.argsort(values.take(around), axis=1), axis=1)
        apart = sum(
            np.abs(channel[around].astype(np.int16) - channel[centres])
            for channel in colours.reshape(-1, 3).T
        )
        votes = np.cumsum(likeness[apart] * trust.take(around), axis=1)
        middle = (votes < votes[:, -1:] / 2).sum(axis=1)
        result[y, x] = values.take(around[np.arange(len(around)), middle])
    return result
