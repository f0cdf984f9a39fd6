"""Finding sounds that happen once, such as a bark or a slam."""

import numpy as np
from scipy import ndimage

from .spectra import AUDIBLE_DECIBELS, Spectra, decibels, steps, stretches

_BUFFETED_BANDS = 3  # up to 430 Hz, which a gust on the microphone reaches
_BED_SECONDS = 3.0  # the bed is the level that a band keeps for most of this long
_BED_STEP_SECONDS = 0.1  # a running median of every step would cost more than all the rest
_CLEAR_DECIBELS = 12.0  # over the bed: a sound of its own
_STRIKING_DECIBELS = 15.0  # over the bed: heard twice, it would be recognised
_CLICK_DECIBELS = 30.0  # the same for a click, of which any fire or rain has fainter ones
_CLICK_SECONDS = 0.1  # what stands clear for no longer is a click
_ATTACK_SECONDS, _ATTACK_DECIBELS = 0.1, 10.0  # a wave or a passing car swells more slowly
_PEER_DECIBELS = 12.0  # sounds this close in strength are of one kind
_MOST_PEERS, _PEERS_PER_SECOND = 3, 0.1  # a kind that comes more often is part of the bed
_REGULAR = 0.1  # spread of the intervals, as a share of them: a clock ticks, and so is a bed
_MARGIN_SECONDS = (0.03, 0.1)  # before, and after for the tail


def find_events(spectra: Spectra, words: np.ndarray) -> np.ndarray:
    """(T,) bool: within such a sound, or its margin. None is within `words`, (T,) bool."""
    free = ~words
    strength = np.zeros(len(spectra))
    strength[free] = _over_bed(spectra.bands[free, _BUFFETED_BANDS:]) if free.any() else 0
    found = stretches(strength > AUDIBLE_DECIBELS, _MARGIN_SECONDS[0])
    peaks = np.array([strength[start:stop].max() for start, stop in found])
    lag = steps(_ATTACK_SECONDS)
    attack = strength - np.pad(strength, (lag, 0), "edge")[:-lag]
    most = _MOST_PEERS + len(spectra) * _PEERS_PER_SECOND / steps(1)
    once = np.zeros(len(spectra), bool)
    before, after = map(steps, _MARGIN_SECONDS)
    for (start, stop), peak in zip(found, peaks, strict=True):
        is_click = np.count_nonzero(strength[start:stop] > _CLEAR_DECIBELS) <= steps(_CLICK_SECONDS)
        needed = _CLICK_DECIBELS if is_click else _STRIKING_DECIBELS
        peers = found[peaks > max(0 if is_click else peak - _PEER_DECIBELS, _CLEAR_DECIBELS), 0]
        gaps = np.diff(peers)
        recurs = len(peers) > most or (len(gaps) > 1 and gaps.std() < _REGULAR * gaps.mean())
        if peak > needed and attack[start:stop].max() > _ATTACK_DECIBELS and not recurs:
            once[max(start - before, 0) : stop + after] = True
    return np.asarray(once & free)


def _over_bed(bands: np.ndarray) -> np.ndarray:
    """(T,) by how many dB the most prominent octave stands over the bed."""
    coarse = steps(_BED_STEP_SECONDS)
    size = (steps(_BED_SECONDS) // coarse, 1)
    bed = ndimage.median_filter(bands[::coarse], size, mode="mirror").repeat(coarse, axis=0)
    over = ndimage.uniform_filter1d(bands / bed[: len(bands)], 3, axis=1)
    return decibels(over.max(axis=1))
