"""Finding music, and its beat."""

import numpy as np
from scipy import fft, ndimage

from .spectra import RATE, STEP_SECONDS, Spectra, decibels, persistence, steps

_SHORTEST_SECONDS = 1.5  # less holds too few notes to tell
_SHORTEST_PAUSES_SECONDS = 0.4  # between words, in all: a note or two
_MASKED = 1e-4  # of the whole power: a band that is fainter is not heard
_STEADY_DECIBELS = 0.5  # a tone whose bands all vary less is a hum
_NOTES = 0.33  # persistence of what is left once any hum is taken out
_NOTES_WITH_BEAT = 0.1  # drums and quick notes hold less
_BEAT_SECONDS = (0.3, 1.0)  # 200 to 60 to the minute
_BEAT_MULTIPLES = 8  # the later ones fix the period finely
_BEAT = 0.2  # mean autocorrelation of the onsets at those multiples
_BEAT_ALONE = 0.27  # the same with no notes: drums, or a song whose voice hides them
_LONGEST_LAG = 0.7  # share of the sound; a longer lag overlaps too little
_PEAK_MILLISECONDS = 41  # periods within a span this wide are one peak
_NEARLY = 0.8  # a beat that scores this share of its bar's score is still the beat
_CHORD_SECONDS = 0.7  # a note that is held for this long outlasts any vowel
_CHORD_WINDOW = 1536  # samples: 96 ms parts notes a few semitones apart
_CHORD_HERTZ = (180, 3200)
_CHORD_PERCENTILE = 15  # of a frequency's level over time: what is left between syllables
_CHORD_NOTES, _CHORD_DECIBELS = 3, 11.0  # so many stand this far out; talk in a live room gives 8
_BESIDE_BINS = 21  # 220 Hz, over which a note is compared with what lies beside it


def find_music(spectra: Spectra, words: np.ndarray) -> float | None:
    """The seconds from beat to beat; 0 for music with no beat, and None where there is no music.

    Within `words`, (T,) bool, whose vowels hold too, only long notes count.
    """
    masked = _MASKED * np.square(spectra.samples).mean()
    level = decibels(spectra.bands + np.median(spectra.bands, axis=0) + masked)
    if len(level) < steps(_SHORTEST_SECONDS) or level.std(axis=0).max() < _STEADY_DECIBELS:
        return None
    notes = 0.0
    if len(pauses := spectra.harmonics[~words]) >= steps(_SHORTEST_PAUSES_SECONDS):
        # In brief pauses alone, a held note would pass for a hum.
        whole = pauses if len(pauses) >= steps(_SHORTEST_SECONDS) else spectra.harmonics
        notes = float(np.median(persistence(pauses - np.median(whole, axis=0))))
    period, regularity = _beat(level)
    if regularity > (_BEAT if notes > _NOTES_WITH_BEAT else _BEAT_ALONE):
        return period
    is_hidden = len(pauses) < steps(_SHORTEST_PAUSES_SECONDS)
    return 0.0 if notes > _NOTES or (is_hidden and _has_chords(spectra.samples)) else None


def _has_chords(samples: np.ndarray) -> bool:
    """Whether long notes lie under talk for most of the time. A hum never changes, and is none."""
    hop, view = _CHORD_WINDOW // 3, np.lib.stride_tricks.sliding_window_view
    low, high = (hertz * _CHORD_WINDOW // RATE for hertz in _CHORD_HERTZ)
    windows = view(samples, _CHORD_WINDOW)[::hop] * np.hanning(_CHORD_WINDOW)
    level = decibels(np.square(np.abs(fft.rfft(windows)[:, low:high])) + 1e-20)
    span = round(_CHORD_SECONDS * RATE / hop)
    held = np.percentile(view(level, span, axis=0)[:: span // 2], _CHORD_PERCENTILE, axis=2)
    held -= ndimage.median_filter(held, (1, _BESIDE_BINS))
    is_peak = held == ndimage.maximum_filter1d(held, 5, axis=1)
    notes = (held - np.percentile(held, _CHORD_PERCENTILE, axis=0).clip(0)) * is_peak
    return bool(np.median(np.sort(notes, axis=1)[:, -_CHORD_NOTES]) > _CHORD_DECIBELS)


def _beat(level: np.ndarray) -> tuple[float, float]:
    """The period in seconds at which onsets best recur, and how well they do, up to 1."""
    onsets = np.maximum(np.diff(level, axis=0), 0)
    onsets -= ndimage.uniform_filter1d(onsets, steps(_BEAT_SECONDS[1]), axis=0)
    count = len(onsets)
    likeness = fft.irfft(np.square(np.abs(fft.rfft(onsets, 2 * count, axis=0))).sum(axis=1))[:count]
    likeness /= (likeness[0] + 1e-20) * (1 - np.arange(count) / count)
    periods = np.arange(*_BEAT_SECONDS, 0.001)
    lags = periods[:, None] / STEP_SECONDS * np.arange(1, _BEAT_MULTIPLES + 1)  # (P, M)
    heard = lags < _LONGEST_LAG * count
    scores = (np.interp(lags, np.arange(count), likeness) * heard).sum(axis=1)
    scores /= np.maximum(heard.sum(axis=1), 2)
    peaks = scores == ndimage.maximum_filter1d(scores, _PEAK_MILLISECONDS)
    best = np.argmax(peaks & (scores >= _NEARLY * scores.max()))
    return float(periods[best]), float(scores[best])
