"""Telling when a clip is not the stationary Gaussian process that the model takes it for."""

import numpy as np

_MOST_PIXELS = 4096
_DRAWS = 100

_LEAST_STRUCTURE = 0.25
_MOST_DRIFT = 0.4
_MOST_KURTOSIS = 9.0  # a Gaussian's is 3, and a flame's about 6
_MOST_OVERSHOOT = 1 / 3


def misfits(luma: np.ndarray, inside: np.ndarray, explained: float, order: int) -> list[str]:
    """A warning, if the model suits a clip poorly.

    luma : (T, h, w) uint8 thumbnails.
    inside : (h, w) bool, the pixels that are modelled.
    """
    frames = len(luma)
    pixels = np.flatnonzero(inside & (np.ptp(luma, axis=0) > 0))
    if not len(pixels):
        return ["Nothing moves in the picture, so the result is still; check the range and mask"]
    pixels = pixels[:: len(pixels) // _MOST_PIXELS + 1]
    changes = luma.reshape(frames, -1)[:, pixels].astype(np.float32)
    changes -= changes.mean(axis=0)
    by_chance = order / frames  # what as many components would hold of pure noise
    if explained - by_chance < _LEAST_STRUCTURE * (1 - by_chance):
        cause = f"it holds only {explained:.0%} of the motion, little more than it would of noise"
    elif _kurtosis(changes) > _MOST_KURTOSIS or _overshoot(changes) > _MOST_OVERSHOOT:
        cause = "solid things seem to move in it, and will show as ghosts"
    elif _drift(changes) > _MOST_DRIFT:
        cause = "it changes too slowly for its length, as when the camera or the light drifts"
    else:
        return []
    return [f"The model explains this clip poorly: {cause}; try loop instead, or a mask"]


def _kurtosis(changes: np.ndarray) -> float:
    """High where something passes now and then. Pixels count by their variance."""
    squares = np.square(changes)
    variances = squares.mean(axis=0)
    return float(np.sum(np.square(squares).mean(axis=0) / variances) / variances.sum())


def _overshoot(changes: np.ndarray) -> float:
    """The share of a Gaussian imitation's variance that lies beyond what the pixels ever show."""
    mixes = np.random.default_rng(0).standard_normal((_DRAWS, len(changes)), np.float32)
    imitation = mixes @ changes / np.sqrt(len(changes))
    possible = np.clip(imitation, changes.min(axis=0), changes.max(axis=0))
    return float(1 - possible.var(axis=0).sum() / imitation.var(axis=0).sum())


def _drift(changes: np.ndarray) -> float:
    """The share of the variance that comes round no more than twice in the whole clip."""
    power = np.square(np.abs(np.fft.rfft(changes, axis=0))).sum(axis=1)
    return float(power[1:3].sum() / power.sum())
