"""Finding words.

Earshot, a small neural detector, proposes stretches. It also answers to gusts, engines and music,
so each must show what they lack: the rise and fall of syllables, and a pitch that does not hold. On
Intel Macs and in Wine 8, where Earshot cannot run, whatever is audible is proposed.
"""

import numpy as np
from scipy import fft, ndimage

from .spectra import (
    AUDIBLE_DECIBELS,
    BED_PERCENTILE,
    HOP,
    Spectra,
    decibels,
    mask_of,
    persistence,
    steps,
    stretches,
    unit,
)

_LOUD_RMS = 0.05  # the detector goes by level too, so the loudest moments are brought to this
_LOUD_PERCENTILE = 97  # of the steps: those moments, but not a single bang
_WARM_UP_SECONDS = 0.3  # heard twice, or a word at the very start would score low
_PROPOSED, _LIKELY, _SURE = 0.5, 0.8, 0.9  # its scores, from 0 to 1
_SCORE_PERCENTILE = 80  # a stretch goes by its best steps, since it has gaps and edges too
_SYLLABLE_SECONDS = (0.024, 0.13)  # the two blurs of level whose difference leaves syllables
_SYLLABLE_DECIBELS = 1.2  # gusts and passing cars swing less; talk 5 dB over surf swings 1.5
_HELD = 0.5  # persistence: music has more, and even slow talk in a live room has less
_NOTE_SECONDS = 0.5  # what sounds through most of this long is the music's
_HELD_OVER_NOTES = 0.15  # persistence of the rest: talk has under 0.13, and plucked notes over 0.2
_GLIDE_SHIFTS = 20  # steps of log frequency: up to 12% in 32 ms
_GLIDE_MATCH, _GLIDE_GAIN = 0.5, 0.08  # correlation once shifted, and how much the shift adds
_GLIDING_SHARES = 0.01, 0.06  # of a stretch: the most that noise has, and what only a voice has
_QUIET_PERCENTILE = 20  # of the steps: the bed, over which a consonant or a tail is audible
_CLICK_SECONDS = 0.05  # what is audible for no longer is a crackle
_CLOSURE_SECONDS = 0.15  # the silence within a word, as before a "t"
_EDGE_SECONDS = 0.4  # how far the edge of a stretch may move to where the sound is audible
_TAIL_SECONDS = 0.15  # a word's end may be lost in the bed; the detector hangs on for longer
_MARGIN_SECONDS = 0.1  # the detector's delay, and what is too faint to measure
_PAUSE_SECONDS = 0.15  # between margins; a shorter gap belongs to the phrase


def find_words(spectra: Spectra) -> np.ndarray:
    """(T,) bool: within a phrase, or its margin."""
    scores, swing = _scores(spectra), _syllable_swing(spectra.bands)
    held, gliding = persistence(spectra.harmonics), _gliding(spectra.harmonics)
    sure, likely = np.zeros((2, len(spectra)), bool)
    for start, stop in stretches(scores > _PROPOSED, _CLOSURE_SECONDS):
        part = slice(start, stop)
        score = np.percentile(scores[part], _SCORE_PERCENTILE)
        if np.sqrt(swing[part].mean()) > _SYLLABLE_DECIBELS and (
            held[part].mean() < _HELD or _is_talk_over_music(spectra.harmonics[part])
        ):
            likely[part] = score > _LIKELY
            sure[part] = score > np.interp(gliding[part].mean(), _GLIDING_SHARES, (_SURE, _LIKELY))
    # Once someone is known to be talking, a murmur or a laugh gets the benefit of the doubt.
    words = likely & sure.any()
    audible = _audible(spectra.bands)
    for start, stop in stretches(words):
        overhang = np.argmax(audible[start:stop][::-1]) - steps(_TAIL_SECONDS)
        words[stop - np.clip(overhang, 0, steps(_EDGE_SECONDS)) : stop] = False
    beside = audible & _widened(words, _EDGE_SECONDS)
    for start, stop in stretches(words | beside, _CLOSURE_SECONDS):
        words[start:stop] = words[start:stop].any()
    return mask_of(stretches(_widened(words, _MARGIN_SECONDS), _PAUSE_SECONDS), len(words))


def _is_talk_over_music(harmonics: np.ndarray) -> bool:
    """With the long notes taken out, a voice is left that holds no pitch. Music's own onsets do."""
    if len(harmonics) <= steps(_NOTE_SECONDS):
        return False
    notes = ndimage.median_filter(harmonics[::2], (steps(_NOTE_SECONDS) // 2, 1), mode="mirror")
    left = harmonics - notes.repeat(2, axis=0)[: len(harmonics)]
    return bool(persistence(left).mean() < _HELD_OVER_NOTES)


def _widened(mask: np.ndarray, seconds: float) -> np.ndarray:
    return np.asarray(ndimage.maximum_filter1d(mask, 2 * steps(seconds) + 1))


def _scores(spectra: Spectra) -> np.ndarray:
    try:
        from earshot import Detector
    except ImportError:  # anything audible is then likely, and only gliding makes it sure
        return _audible(spectra.bands) * (_LIKELY + _SURE) / 2
    gain = _LOUD_RMS / np.sqrt(np.percentile(spectra.bands.sum(axis=1), _LOUD_PERCENTILE))
    chunks = np.clip(spectra.samples * gain, -1, 1).astype(np.float32).reshape(-1, HOP)
    warm_up = chunks[: steps(_WARM_UP_SECONDS)]
    return np.array(list(map(Detector().predict_f32, [*warm_up, *chunks])))[len(warm_up) :]


def _syllable_swing(bands: np.ndarray) -> np.ndarray:
    """(T,) the square of how far the level swings at the pace of syllables, in dB."""
    bed = np.percentile(bands, BED_PERCENTILE, axis=0)
    level = decibels(bands + bed + 1e-6 * bands.max())[:, :-2]
    fast, slow = (ndimage.gaussian_filter1d(level, steps(s), axis=0) for s in _SYLLABLE_SECONDS)
    return np.asarray(np.square(ndimage.uniform_filter1d(fast - slow, 3, axis=1)).mean(axis=1))


def _gliding(harmonics: np.ndarray) -> np.ndarray:
    """(T,) bool: harmonics slide up or down together."""
    waves = fft.rfft(unit(harmonics), harmonics.shape[1] + _GLIDE_SHIFTS)
    shifts = np.arange(-_GLIDE_SHIFTS, _GLIDE_SHIFTS + 1)
    match = fft.irfft(np.roll(waves, -1, 0) * np.roll(waves, 1, 0).conj())[:, shifts]
    best = match.max(axis=1)
    clear = (best > _GLIDE_MATCH) & (best > match[:, _GLIDE_SHIFTS] + _GLIDE_GAIN)
    direction = np.sign(shifts[match.argmax(axis=1)]) * clear
    twice = direction * np.roll(direction, 1) > 0
    return np.asarray(twice | np.roll(twice, -1))


def _audible(bands: np.ndarray) -> np.ndarray:
    bed = np.percentile(bands, _QUIET_PERCENTILE, axis=0)
    over = ndimage.uniform_filter1d(bands / bed, 4, axis=1)
    loud = decibels(over.max(axis=1)) > AUDIBLE_DECIBELS
    return np.asarray(ndimage.median_filter(loud, 2 * steps(_CLICK_SECONDS) + 1))
