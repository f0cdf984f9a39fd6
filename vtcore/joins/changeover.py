"""A seam through space and time: each pixel changes over at its own best moment."""

from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from ..planning.durations import seconds_of
from ..vision.mixing import fitted, smoothed_in_time, softened
from ..vision.surface import cheapest_surface

LOW_FREQUENCY_SHARE = 1 / 14  # σ, as a share of the frame: what is coarser changes like light
_GRID_PIXELS = 96 * 54  # the min-cut's; its result is blurred, so more would only be slower
_NOISE, _STILL_NOISE = 1.5, 0.35  # levels of change that nobody sees, amid motion and without
_MASKING_REACH = 3  # grid pixels over which motion hides a mismatch
_TEXTURE_MISMATCH = 2.2  # times the usual mismatch around; above it lies an object, not texture
_MOST_OBJECT = 6.0  # times that mismatch; a plainer object counts no more
_FAINT_BRIGHTNESS, _FAINT_COLOUR = 12.0, 1.5  # levels of mismatch too faint to be an object

# Costs, in units of the squared ratio of a mismatch to the footage's own step.
_LEAST_COST = 0.05  # of changing anywhere, which keeps the seam smooth where the sides agree
_SPATIAL_WEIGHT = 0.12  # of neighbours that change at different times, which blurring hides
_UNREST_WEIGHT = 8.0  # of changing where one side is calm and the other busy
_OBJECT_WEIGHT = 15.0  # of changing under an object, which then shows double
_TEARING_WEIGHT = 20.0  # of changing only part of one

_MIN_FADE = 2.3  # frames: the quickest change that is not a cut
_QUICK_FADE = 2.8  # frames; in a briefer one, a frame that is half of each side would stand out
_FADE_PER_STEP = 2.5  # frames, for each of the footage's own steps that the mismatch amounts to
_BRIEF_SECONDS = 0.64  # a wider window is for what a brief one cannot hide, so it fades more slowly
_LIVELY_RATIO = 35.0  # of mismatch to step, squared; above it an object moves too little to twitch
_HARD_SHARE = 0.9  # the quantile of the pixels whose fade the seam leaves room for at each end
_FEATHER = 1.2  # σ in grid pixels, which hides the grid
_DOUBLING_REACH, _VISIBLE_DOUBLING = 1.5, 2.5  # σ in grid pixels; and the size that scores 1


@dataclass(frozen=True)
class Changeover:
    weights: np.ndarray  # (frames, rows, columns) of the new run, on a coarse grid
    doubling: float  # how plainly any object is doubled or torn; about 1 where it shows
    flows: np.ndarray | None = None  # (frames, h, w, 2) that brought a morph's sides together


def find_changeover(differences: Sequence[np.ndarray], runs: np.ndarray, rate: float) -> Changeover:
    """`differences` is new less old, per plane; `runs` is (2, frames, h, w), their first planes.

    Each pixel fades only for as long as its mismatch needs in order to hide in its own motion.
    """
    frames, height, width = differences[0].shape
    shrink = max(np.sqrt(height * width / _GRID_PIXELS), 1)
    grid = (round(height / shrink), round(width / shrink))
    brightness, *colours = (_mismatch(each, grid) for each in differences)
    colour = np.sum(colours, axis=0)
    calm, busy = np.sort([_steps(run, grid) for run in runs], axis=0) + _NOISE**2
    # Motion masks a mismatch, but a place that turns from calm to busy is noticed in itself.
    ratio = (brightness + colour) / np.sqrt(calm * busy)
    unrest = np.square(np.sqrt(busy / calm) - 1)
    # Colour has its own test, as it gives away a grey bird on grey water.
    objects = np.maximum(_objects(brightness, _FAINT_BRIGHTNESS), _objects(colour, _FAINT_COLOUR))

    longest = max(frames / 2, _MIN_FADE)
    typical = float(
        np.clip(np.sqrt(np.quantile(ratio.min(axis=0), _HARD_SHARE)) * 2, _MIN_FADE, longest)
    )
    ratio = smoothed_in_time(np.array([softened(each, 1) for each in ratio]), typical / 4)
    near_objects = smoothed_in_time(_spread(objects, 2), 1)
    cost = ratio + _UNREST_WEIGHT * unrest + _LEAST_COST
    margin = min(int(typical / 2), (frames - 1) // 2)
    inner = np.s_[margin : frames - margin]
    in_time = cost + _OBJECT_WEIGHT * near_objects
    moment = margin + cheapest_surface(
        in_time[inner],
        (_SPATIAL_WEIGHT * cost + _TEARING_WEIGHT * near_objects)[inner],
    )

    at_seam = softened(np.take_along_axis(ratio, moment[None], axis=0)[0], 3)
    # Where nothing moves there is nothing to hide in, and nothing that a slow fade could blur.
    stillness = np.take_along_axis(calm, moment[None], axis=0)[0]
    exposed = at_seam * stillness / (stillness - _NOISE**2 + _STILL_NOISE**2)
    patience = max(seconds_of(frames, rate) / _BRIEF_SECONDS, 1)
    fade = np.clip(patience * _FADE_PER_STEP * np.sqrt(exposed), _MIN_FADE, frames + 1)
    # A lively object that must change does so at once: a twitch passes, and a ghost does not.
    # Where little moves it is the other way round, and the slow fade stays.
    lively = 1 / (1 + (at_seam / _LIVELY_RATIO) ** 3)
    met = (near_objects * _fading(_ramps(moment, fade, frames))).max(axis=0)
    urgency = np.square(2 * softened(_spread(met[None], 2)[0], 1))
    fade -= (fade - _MIN_FADE) * lively * urgency / (1 + urgency)
    middle = _between_frames(moment, fade < _QUICK_FADE, in_time)
    weights = np.array([softened(each, _FEATHER) for each in _ramps(middle, fade, frames)])
    doubled = np.minimum((_fading(weights) * objects).sum(axis=0) * lively, _MOST_OBJECT)
    return Changeover(
        weights, float(np.sqrt(softened(doubled, _DOUBLING_REACH).max()) / _VISIBLE_DOUBLING)
    )


def _mismatch(difference: np.ndarray, grid: tuple[int, int]) -> np.ndarray:
    # A steady offset in the low frequencies is spread over the window, and needs no hiding.
    steady = softened(difference.mean(axis=0), LOW_FREQUENCY_SHARE * np.sqrt(difference[0].size))
    return np.array([fitted(np.square(each - steady), grid) for each in difference])


def _steps(run: np.ndarray, grid: tuple[int, int]) -> np.ndarray:
    steps = [
        softened(fitted(np.square(each), grid), _MASKING_REACH) for each in np.diff(run, axis=0)
    ]
    return smoothed_in_time(np.array([steps[0], *steps]), 2)


def _objects(mismatch: np.ndarray, faint: float) -> np.ndarray:
    """(frames, rows, columns) how far the mismatch stands out from what is usual around it."""
    usual = softened(np.median(mismatch, axis=0), 8) + faint**2
    blobs = np.array([softened(each, 1) for each in mismatch])
    return np.asarray(np.clip(blobs / (_TEXTURE_MISMATCH * usual) - 1, 0, _MOST_OBJECT))


def _spread(fields: np.ndarray, reach: int) -> np.ndarray:
    square = np.ones((2 * reach + 1,) * 2, np.uint8)
    return np.array([cv2.dilate(each, square) for each in fields])


def _between_frames(moment: np.ndarray, quick: np.ndarray, cost: np.ndarray) -> np.ndarray:
    """The `quick` pixels' moments, all half a frame earlier or all later, whichever costs less."""
    earlier, later = (
        np.take_along_axis(cost, np.clip(moment + k, 0, len(cost) - 1)[None], 0)[0, quick].sum()
        for k in (-1, 1)
    )
    return np.asarray(moment + quick * (0.5 if later <= earlier else -0.5))


def _ramps(moment: np.ndarray, fade: np.ndarray, frames: int) -> np.ndarray:
    middle = np.clip(moment, fade / 2 - 1, frames - fade / 2)
    even = np.clip((np.arange(frames)[:, None, None] - middle) / fade + 0.5, 0, 1)
    return np.asarray((even + even**2 * (3 - 2 * even)) / 2, np.float32)


def _fading(weights: np.ndarray) -> np.ndarray:
    """1 where both runs show equally, and 0 where only one does."""
    return np.asarray(np.maximum(4 * weights * (1 - weights), 0))  # a blur can round past 1
