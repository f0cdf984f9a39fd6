"""A seam through space and time: each pixel changes over at its own best moment."""

import numpy as np

from ..solvers.surface import cheapest_surface
from .mixing import fitted, smoothed_in_time, softened

_GRID_PIXELS = 96 * 54
_NOISE = 1.5  # levels
_SPATIAL_WEIGHT = 0.12
_MIN_FADE = 2.0  # frames


def changeover(old: np.ndarray, new: np.ndarray) -> np.ndarray:
    """(frames, h, w) the new run's weight. `old` and `new` are (frames, planes, h, w), aligned.

    Each pixel fades only for as long as its mismatch needs in order to hide in its own motion.
    """
    frames, _, height, width = old.shape
    shrink = max(np.sqrt(height * width / _GRID_PIXELS), 1)
    grid = (round(height / shrink), round(width / shrink))

    def energy(differences: np.ndarray) -> np.ndarray:
        return np.array(
            [fitted(np.einsum("phw,phw->hw", each, each), grid) for each in differences]
        )

    difference = new - old
    # A steady offset in the low frequencies is spread over the window, and needs no hiding.
    steady = np.array([softened(plane, 4 * shrink) for plane in difference.mean(axis=0)])
    mismatch = energy(difference - steady)
    steps = (energy(np.diff(old, axis=0)) + energy(np.diff(new, axis=0))).mean(axis=0) / 2
    masking = softened(steps, 3) + _NOISE**2
    ratio = mismatch / masking

    longest = max(frames / 2, _MIN_FADE)
    typical = float(np.clip(np.sqrt(np.quantile(ratio.min(axis=0), 0.9)) * 2, _MIN_FADE, longest))
    cost = smoothed_in_time(np.array([softened(each, 1) for each in ratio]), typical / 4) + 0.05
    margin = min(int(typical / 2), (frames - 1) // 2)
    inner = cost[margin : frames - margin]
    moment = (cheapest_surface(inner, _SPATIAL_WEIGHT * inner) + margin).astype(np.float32)

    at_seam = np.take_along_axis(cost, moment.astype(int)[None], axis=0)[0]
    fade = np.clip(1.6 * np.sqrt(softened(at_seam, 3)), _MIN_FADE, frames + 1)
    moment = np.clip(moment, fade / 2 - 1, frames - fade / 2)
    times = np.arange(frames, dtype=np.float32)[:, None, None]
    even = np.clip((times - moment) / fade + 0.5, 0, 1)
    weights = (even + even**2 * (3 - 2 * even)) / 2
    return np.array([fitted(softened(each, 1.2), (height, width)) for each in weights])
