"""The short-time spectra that the detectors share."""

from dataclasses import dataclass

import numpy as np
from scipy import fft, ndimage

RATE = 16_000  # samples a second: all that matters of a voice, and what the speech detector takes
HOP = 256  # samples, also the detector's
STEP_SECONDS = HOP / RATE
AUDIBLE_DECIBELS = 7.0  # over the bed, which noise alone seldom is
BED_PERCENTILE = 25  # of power over time: low enough to lie between the sounds on top of the bed
_WINDOW, _FFT = 768, 1024  # 48 ms parts the harmonics of a low voice
_BIN_HERTZ = RATE / _FFT
_BAND_EDGES = np.geomspace(220, 7500, 17)  # hertz; below lies wind on the microphone
_HARMONIC_HERTZ = np.geomspace(180, 3200, 480)  # in steps of 0.6%, so a change of pitch is a shift
_ENVELOPE_BINS = 21  # 330 Hz: what is smoother than this is timbre, and not pitch
_ROOT = 0.25  # power is raised to this, so that faint harmonics count
_LOW_BIN_DISCOUNT = 0.4  # exponent of frequency: low bins fill more of the log scale
_HELD_SECONDS = 0.08  # a note keeps its pitch for this long, and a voice mostly moves on


@dataclass(frozen=True)
class Spectra:
    """T steps of `STEP_SECONDS`."""

    samples: np.ndarray  # (T * HOP,) float32, at RATE
    bands: np.ndarray  # (T, B) power in each band; the sum is the mean square
    harmonics: np.ndarray  # (T, H) the spectrum's ripple, against log frequency

    @classmethod
    def of(cls, samples: np.ndarray) -> "Spectra":
        """`samples` is (N,) float32 at RATE, with N at least 3 * HOP."""
        samples = samples[: len(samples) // HOP * HOP]
        window = np.hanning(_WINDOW).astype(np.float32)
        frames = np.lib.stride_tricks.sliding_window_view(samples, _WINDOW)[::HOP]
        frames = np.pad(frames, ((1, 1), (0, 0)), "edge")  # padded samples would sound as a click
        power = np.abs(fft.rfft(frames * window, _FFT)) ** 2 * (2 / _FFT / np.square(window).sum())
        power += 1e-9 * power.max() + 1e-20
        bands = np.add.reduceat(power, (_BAND_EDGES / _BIN_HERTZ).astype(int), axis=1)[:, :-1]
        return cls(samples, bands, _ripple(power))

    def __len__(self) -> int:
        return len(self.bands)


def _ripple(power: np.ndarray) -> np.ndarray:
    bed = np.percentile(power, BED_PERCENTILE, axis=0) ** (_ROOT / 2)  # takes out half its tilt
    height = power**_ROOT / ndimage.uniform_filter1d(bed, _ENVELOPE_BINS)
    ripple = height - ndimage.uniform_filter1d(height, _ENVELOPE_BINS, axis=1)
    bins = _HARMONIC_HERTZ / _BIN_HERTZ
    below = bins.astype(int)
    ripple = ripple[:, below] * (below + 1 - bins) + ripple[:, below + 1] * (bins - below)
    return np.asarray(ripple * bins**_LOW_BIN_DISCOUNT, np.float32)


def steps(seconds: float) -> int:
    return max(round(seconds / STEP_SECONDS), 1)


def decibels(power: np.ndarray) -> np.ndarray:
    return np.asarray(10 * np.log10(power))


def unit(rows: np.ndarray) -> np.ndarray:
    return np.asarray(rows / (np.linalg.norm(rows, axis=1, keepdims=True) + 1e-20))


def persistence(harmonics: np.ndarray) -> np.ndarray:
    """(T,) how alike the ripple is a moment later: 0 for noise, and 1 for a held note."""
    rows, lag = unit(harmonics), steps(_HELD_SECONDS)
    return np.asarray((np.roll(rows, lag // 2, 0) * np.roll(rows, lag // 2 - lag, 0)).sum(axis=1))


def stretches(mask: np.ndarray, bridged_seconds: float = 0.0) -> np.ndarray:
    """(N, 2) the start and stop of each true run, counting a shorter gap as true."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False))
    short = np.flatnonzero((edges[2::2] - edges[1:-1:2]) * STEP_SECONDS < bridged_seconds)
    return np.delete(edges, np.r_[2 * short + 1, 2 * short + 2]).reshape(-1, 2)


def mask_of(runs: np.ndarray, count: int) -> np.ndarray:
    """(count,) bool: the inverse of `stretches`."""
    return np.asarray(np.searchsorted(runs.ravel(), np.arange(count), "right") % 2 == 1)
