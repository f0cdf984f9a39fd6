"""Evening out exposure, white balance and vignetting before anything is compared.

The paper locks the camera's exposure. Here each frame gets a tone curve, varying from its left to
its right, that takes it to the mean of all frames.
"""

from dataclasses import dataclass

import cv2
import numpy as np
from scipy.ndimage import gaussian_filter1d

from ...progress import Progress
from .volume import Volume

_THUMBNAIL_COLUMNS = 48  # at least, in a frame; enough for nine terms
_FAR_OFF = 20  # levels from the mean, at which a pixel has a quarter of its weight
_CLIPPED_SHARE = 0.02  # with this much burnt out, each part keeps the exposure it was shot at
# Per term, (1, v, v²) by (1, x, x²): a plain gain is nearly free, and all else must earn its place.
_RIDGE = np.diag([3, 10, 10, 0.01, 1, 3, 1, 3, 3]) * 2e-5
_RESTLESS = 3  # levels of usual miss, at which a place has half its say, since it moves
_BURNT_OUT = 250  # levels, above which a channel no longer follows the exposure


@dataclass(frozen=True)
class Grades:
    curves: np.ndarray  # (N, 3 powers of value, 3 powers of position, 3 channels)

    def apply(self, frame: int, picture: np.ndarray, position: np.ndarray) -> np.ndarray:
        """Grade (H, W, 3) float32, 0 to 1. `position` is (W,), -1 to 1 across the window."""
        lift, gain, bend = (np.vander(position, 3, True) @ self.curves[frame]).astype(np.float32)
        graded = picture * bend
        graded += gain + 1
        graded *= picture
        graded += lift
        return np.asarray(np.clip(graded, 0, 1, out=graded))


def across(count: int) -> np.ndarray:
    """The positions of `count` columns, from -1 to 1."""
    return (np.arange(count) + 0.5) * 2 / count - 1


def fit_grades(volume: Volume, progress: Progress) -> Grades:
    """A tone curve for each of the volume's N frames, toward the exposure that they share."""
    while volume.window >= 2 * _THUMBNAIL_COLUMNS and _can_halve(volume):
        volume = volume.halved(progress)
    pictures, terms = volume.windows[..., :3], np.vander(across(volume.window), 3, True)
    grades, steadiness = Grades(np.zeros((len(volume), 3, 3, 3))), np.ones(volume.shape, np.float32)
    misses, usual = np.zeros((*pictures.shape[:3], 1), np.uint8), volume.median(progress)
    for frame, picture in enumerate(pictures):
        misses[frame, ..., 0] = cv2.absdiff(picture, usual[:, volume.columns(frame)]).mean(axis=2)
    for _ in range(3):  # each round knows better what moves and what passes by
        mean = _blended(volume, pictures, misses)
        mean /= _drift(volume, mean, misses)[:, None]
        for frame in range(len(volume)):
            progress.check()
            columns, picture = volume.columns(frame), pictures[frame] / np.float32(255)
            weight = _weights(volume, frame, misses) * steadiness[:, columns]
            grades.curves[frame] = _curve(picture, mean[:, columns], weight, terms)
            miss = cv2.absdiff(grades.apply(frame, picture, terms[:, 1]), mean[:, columns])
            misses[frame, ..., 0] = np.minimum(miss @ np.full(3, 85, np.float32), 255)
        steadiness = 1 / (1 + (_blended(volume, misses, misses)[..., 0] * 255 / _RESTLESS) ** 2)
    return grades


def _weights(volume: Volume, frame: int, misses: np.ndarray) -> np.ndarray:
    """(H, window) float32: 0 where the frame saw nothing, and little where it is far off."""
    seen = volume.windows[frame, ..., 3] == 0
    return np.asarray(seen / (1 + (misses[frame, ..., 0] / np.float32(_FAR_OFF)) ** 2) ** 2)


def _can_halve(volume: Volume) -> bool:
    return not (volume.window % 2 or volume.shape[1] % 2 or (volume.lefts % 2).any())


def _blended(volume: Volume, pictures: np.ndarray, misses: np.ndarray) -> np.ndarray:
    """(H, W, C) float32, 0 to 1: the mean of (N, H, window, C) uint8, with no step at any edge."""
    total = np.zeros((*volume.shape, pictures.shape[3]), np.float32)
    count = np.full((*volume.shape, 1), 1e-12, np.float32)
    for frame, picture in enumerate(pictures):
        seen = _weights(volume, frame, misses)
        (columns,) = np.nonzero(seen.any(axis=0))
        if len(columns):
            seen[:, columns] *= (1 - across(len(columns)) ** 2) ** 2
        total[:, volume.columns(frame)] += picture * seen[..., None]
        count[:, volume.columns(frame)] += seen[..., None]
    return total / count / 255


def _drift(volume: Volume, mean: np.ndarray, misses: np.ndarray) -> np.ndarray:
    """(W,) the gain to take out of each column of `mean`, so that one exposure holds throughout.

    One frame has one exposure, so any slope of the mean against it is drift.
    """
    slopes, counts, clipped = np.zeros(volume.shape[1]), np.full(volume.shape[1], 1e-6), []
    for frame, window in enumerate(volume.windows):
        columns, seen = volume.columns(frame), _weights(volume, frame, misses)
        ratio = np.log((mean[:, columns].sum(axis=2) * 255 + 3) / (window[..., :3].sum(axis=2) + 3))
        both = seen[:, 1:] * seen[:, :-1]
        slopes[columns[1:]] += (np.diff(ratio) * both).sum(axis=0)
        counts[columns[1:]] += both.sum(axis=0)
        clipped.append(((window[..., :3].max(axis=2) > _BURNT_OUT) * seen).mean())
    slopes /= counts
    drift = np.cumsum(slopes - slopes.mean() * volume.wraps)
    drift = gaussian_filter1d(drift, volume.window / 8, mode="wrap" if volume.wraps else "nearest")
    # Burnt-out highlights would turn grey if they were darkened.
    strength = max(1 - float(np.mean(clipped)) / _CLIPPED_SHARE, 0)
    return np.asarray(np.exp(strength * (drift - np.median(drift))), np.float32)


def _curve(
    picture: np.ndarray, target: np.ndarray, weight: np.ndarray, terms: np.ndarray
) -> np.ndarray:
    """(3, 3, 3) by weighted least squares, with the sums taken down each column first."""
    powers, miss = [cv2.merge([weight / (weight.sum() + 1e-9)] * 3)], target - picture
    for _ in range(4):
        powers.append(powers[-1] * picture)
    moments = np.array([each.sum(axis=0) for each in powers], float).T  # (3, W, 5)
    pulls = np.array([(each * miss).sum(axis=0) for each in powers[:3]], float).T
    sums = moments.swapaxes(1, 2) @ np.vander(terms[:, 1], 5, True)  # by powers of value and place
    paired = np.add.outer(range(3), range(3))
    normal = sums[:, paired[:, None, :, None], paired[None, :, None, :]]
    pull = (pulls.swapaxes(1, 2) @ terms).reshape(3, 9, 1)
    return np.linalg.solve(normal.reshape(3, 9, 9) + _RIDGE, pull).T.reshape(3, 3, 3)
