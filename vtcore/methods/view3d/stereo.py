"""Dense matching of the main view against one other."""

from dataclasses import dataclass

import cv2
import numpy as np

from .cameras import Camera, pixel_grid

_BLOCK = 3  # pixels; small, so that thin parts keep their depth
_AGREEMENT_PIXELS = 1.0  # between the two directions; more means that one view is blocked
_MOST_DISPARITIES = 320  # searched, which bounds the time
_RANGE_PERCENTILES = [0.3, 99.7]  # of the known disparities, which leaves out stray matches
_SLACK_SHARE, _SLACK_PIXELS = 0.15, 6  # of that range, added for parts that have no known point
_SLOPE_COST, _EDGE_COST = 8, 40  # for each sample of a block: Hirschmüller's P1 and P2
_GRADIENT_CAP = 31  # levels, so that one strong edge cannot outvote the rest of a block
_MIN_LEAD_PERCENT = 5  # of the best disparity over the next; with less it is ambiguous
_SPECK_PIXELS = 60  # a smaller patch of one disparity is a chance match


@dataclass(frozen=True)
class Pair:
    main: Camera
    other: Camera
    main_picture: np.ndarray  # (H, W, 3) uint8
    other_picture: np.ndarray  # (h, w, 3) uint8, exposed like the main one

    def mismatch(self, nearness: np.ndarray) -> np.ndarray:
        """(H, W) float32 levels between each pixel and its match at that nearness; NaN outside."""
        rays = self.main.rays(*pixel_grid(nearness.shape), nearness.shape)
        where = self.other.project(rays, np.nan_to_num(nearness), self.other_picture.shape)
        seen = cv2.remap(
            self.other_picture, where, None, cv2.INTER_LINEAR, None, cv2.BORDER_REPLICATE
        )
        levels = cv2.absdiff(seen, self.main_picture).astype(np.float32) @ np.full(3, 1 / 3, "f")
        return np.where(is_inside(where, self.other_picture.shape), levels, np.float32(np.nan))


def is_inside(where: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """(...) bool: which of the (..., 2) x, y lie on a picture of that (H, W)."""
    x, y = where[..., 0], where[..., 1]
    return (x >= -0.5) & (x <= shape[1] - 0.5) & (y >= -0.5) & (y <= shape[0] - 0.5)


def match_densely(
    pair: Pair, rays: np.ndarray, nearness: np.ndarray, lean: float = 0
) -> np.ndarray:
    """(H, W) float32 nearness of the main view, NaN where the two views do not agree on it.

    rays, nearness : (N, 3) and (N,) of known points, which bound the search.
    lean : disparity per row to take out first. Blocks match badly on a floor otherwise.
    """
    shape = pair.main_picture.shape[:2]
    onto_rows, baseline = _rectifying(pair)
    grid = pair.main.rays(*pixel_grid(shape), shape) @ onto_rows.T.astype(np.float32)
    where = grid[..., :2] / grid[..., 2:]
    corner = np.floor(where.min(axis=(0, 1)))
    width, height = (np.ceil(where.max(axis=(0, 1))) - corner + 1).astype(int)

    rows, disparities = rectified_points(pair, rays, nearness)
    low, high = np.percentile(disparities - lean * rows, _RANGE_PERCENTILES)
    slack = _SLACK_SHARE * (high - low) + _SLACK_PIXELS
    low = np.floor(low - slack)
    count = min(16 * int(np.ceil((high + slack - low) / 16)), _MOST_DISPARITIES)

    # The matcher leaves out `count` columns at the side that it starts from.
    place = np.array([[1, 0, count - corner[0]], [0, 1, -corner[1]], [0, 0, 1]])
    slide = np.array([[1, lean, low], [0, 1, 0], [0, 0, 1]])
    left, right = (
        cv2.warpPerspective(
            picture,
            motion @ onto_rows @ camera.axes @ np.linalg.inv(camera.intrinsics(picture.shape)),
            (width + 2 * count, height),
            flags=cv2.INTER_CUBIC,
            borderMode=cv2.BORDER_REPLICATE,
        )
        for picture, camera, motion in (
            (pair.main_picture, pair.main, place),
            (pair.other_picture, pair.other, place @ slide),
        )
    )
    found = cv2.remap(
        _checked_disparity(left, right, count),
        where + place[:2, 2].astype(np.float32),
        None,
        cv2.INTER_NEAREST,
    )
    result = ((found + low + lean * where[..., 1]) * grid[..., 2] / baseline).astype(np.float32)
    result[np.isnan(pair.mismatch(result))] = np.nan
    return result


def rectified_points(
    pair: Pair, rays: np.ndarray, nearness: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The rows and disparities, (N,) each, of known points."""
    onto_rows, baseline = _rectifying(pair)
    _, down, ahead = onto_rows @ rays.T
    return down / ahead, baseline * nearness / ahead


def _rectifying(pair: Pair) -> tuple[np.ndarray, float]:
    """Fusiello et al. 2000: 3x3 from a ray to a picture whose rows follow the baseline.

    Also the baseline times that picture's focal length.
    """
    length = np.linalg.norm(pair.other.centre)
    across = pair.other.centre / length
    down = np.cross(pair.main.axes[:, 2] + pair.other.axes[:, 2], across)
    down /= np.linalg.norm(down)
    ahead = np.cross(across, down)
    # A plane that is tilted from the main one would enlarge the picture; this keeps its area.
    focal = pair.main.focal * pair.main_picture.shape[1] * ahead[2] ** 1.5
    return np.array([focal * across, focal * down, ahead]), float(focal * length)


def _checked_disparity(left: np.ndarray, right: np.ndarray, count: int) -> np.ndarray:
    """Semi-global matching (Hirschmüller 2008) each way, kept where the two agree."""
    samples = 3 * _BLOCK**2
    matcher = cv2.StereoSGBM_create(
        numDisparities=count,
        blockSize=_BLOCK,
        P1=_SLOPE_COST * samples,
        P2=_EDGE_COST * samples,
        disp12MaxDiff=count,
        preFilterCap=_GRADIENT_CAP,
        uniquenessRatio=_MIN_LEAD_PERCENT,
        speckleWindowSize=_SPECK_PIXELS,
        speckleRange=1,
        mode=cv2.STEREO_SGBM_MODE_SGBM_3WAY,
    )
    forth = matcher.compute(left[:, :-count], right[:, :-count]).astype(np.float32) / 16
    back = matcher.compute(right[:, ::-1], left[:, ::-1])[:, ::-1].astype(np.float32) / 16
    x, y = pixel_grid(forth.shape)
    returned = cv2.remap(back, x - forth, y, cv2.INTER_NEAREST)
    agreed = (forth >= 0) & (returned >= 0) & (np.abs(forth - returned) <= _AGREEMENT_PIXELS)
    return np.where(agreed, forth, np.float32(np.nan))
