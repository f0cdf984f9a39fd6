"""A seam through space and time: each pixel changes over at its own best moment."""

from collections.abc import Sequence

import numpy as np

from ..solvers.surface import cheapest_surface
from .mixing import fitted, smoothed_in_time, softened

_GRID_PIXELS = 96 * 54
_NOISE = 1.5  # levels
_SPATIAL_WEIGHT = 0.12
_MIN_FADE = 2.0  # frames
_FADE_PER_STEP = 2.5
_MASKING_REACH = 3
_UNREST_WEIGHT = 8.0


def changeover(differences: Sequence[np.ndarray], runs: np.ndarray) -> np.ndarray:
    """(frames, rows, columns) the new run's weight, on a coarse grid.

    `runs` is (2, frames, h, w), that plane of both runs aligned; `differences` is per plane.
    Each pixel fades only for as long as its mismatch needs in order to hide in its own motion.
    """
    frames, height, width = differences[0].shape
    shrink = max(np.sqrt(height * width / _GRID_PIXELS), 1)
    grid = (round(height / shrink), round(width / shrink))
    mismatch = np.zeros((frames, *grid), np.float32)
    steps = np.zeros((2, frames, *grid), np.float32)
    for difference in differences:
        # A steady offset in the low frequencies is spread over the window, and needs no hiding.
        steady = softened(difference.mean(axis=0), np.sqrt(difference[0].size) / 14)
        mismatch += [fitted(np.square(each - steady), grid) for each in difference]
    for side, k in np.ndindex(2, frames):
        later = max(k, 1)
        step = runs[side, later] - runs[side, later - 1]
        steps[side, k] = softened(fitted(np.square(step), grid), _MASKING_REACH)
    calm, busy = np.sort([smoothed_in_time(each, 2) for each in steps], axis=0) + _NOISE**2
    # Motion masks a mismatch, but a place that turns from calm to busy is noticed in itself.
    ratio = mismatch / np.sqrt(calm * busy)
    unrest = _UNREST_WEIGHT * np.square(np.sqrt(busy / calm) - 1)

    longest = max(frames / 2, _MIN_FADE)
    typical = float(np.clip(np.sqrt(np.quantile(ratio.min(axis=0), 0.9)) * 2, _MIN_FADE, longest))
    ratio = smoothed_in_time(np.array([softened(each, 1) for each in ratio]), typical / 4)
    cost = ratio + unrest + 0.05
    margin = min(int(typical / 2), (frames - 1) // 2)
    inner = cost[margin : frames - margin]
    moment = (cheapest_surface(inner, _SPATIAL_WEIGHT * inner) + margin).astype(np.float32)

    at_seam = np.take_along_axis(ratio, moment.astype(int)[None], axis=0)[0]
    fade = np.clip(_FADE_PER_STEP * np.sqrt(softened(at_seam, 3)), _MIN_FADE, frames + 1)
    moment = np.clip(moment, fade / 2 - 1, frames - fade / 2)
    times = np.arange(frames, dtype=np.float32)[:, None, None]
    even = np.clip((times - moment) / fade + 0.5, 0, 1)
    weights = (even + even**2 * (3 - 2 * even)) / 2
    return np.array([softened(each, 1.2) for each in weights])
