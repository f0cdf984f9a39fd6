"""Any length of a recording's own background, with nothing in it to recognise."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from .recording import Recording
from .splicing import Piece

_SAMPLED_SECONDS = 4.0  # of the nearest pauses: enough for a spectrum, and still the same room
_PLACE_SECONDS = 2.0  # holes closer than this in the recording share their tone
_WINDOW_SECONDS = (0.17, 0.04)  # one parts the harmonics of a hum, and one fits between two words
_FEWEST_WINDOWS = 4  # fewer give too rough a spectrum
_BAND_RATIO = 1.26  # a third of an octave
_STRAY = 4.0  # times a band's usual power in a pause: more is a breath or a knock
_FLOOR_PERCENTILE = 1  # with no pause, the search for the noise floor starts this low
_FLOOR_RATIO, _FLOOR_DEVIATIONS = 1.3, 3  # how far noise swings in power: more in a narrow band
_SMOOTHING = 0.04  # of the frequency, each side; the estimate's own ripple would ring
_TONE_RATIO = 8.0  # in power, of a hum to the spectrum beside it
_CRACKLES_PER_SECOND = 1.5  # a bed with as many is more than its spectrum, so it is played itself
_EXCERPTS_NEED_SECONDS = 1.5  # of pauses; excerpts of less would be heard to recur
_EXCERPT_SECONDS = (0.25, 0.7)  # longer than its fades, and too short to be recognised
FADE_SECONDS = 0.04  # into and out of room tone: no click, and it fits between two words


class RoomTone:
    def __init__(self, recording: Recording, usable: np.ndarray, foreground: np.ndarray) -> None:
        """Both are (N, 2) starts and stops, in order. The pauses are the first less the second."""
        self._recording, self._usable = recording, usable
        between = np.r_[recording.first, foreground.ravel(), recording.stop].reshape(-1, 2)
        self._pauses = np.concatenate([between.clip(*each) for each in usable])
        self._noise_near = cache(self._noise)

    def pieces(self, start: int, stop: int, near: int) -> list[Piece]:
        """For output samples `start` to `stop`, like the recording around its sample `near`."""
        recording = self._recording
        place = recording.count(_PLACE_SECONDS)
        near = int(np.clip(round(near / place) * place, recording.first, recording.stop))
        shortest, longest = map(recording.count, _EXCERPT_SECONDS)
        fade = recording.count(FADE_SECONDS) // 2
        pauses = self._nearest(near, max(recording.count(_SAMPLED_SECONDS), 2 * (stop - start)))
        pauses = pauses[np.diff(pauses)[:, 0] > shortest + 4 * fade] + [2 * fade, -2 * fade]
        lengths = np.diff(pauses)[:, 0]
        seconds = lengths.sum() / recording.rate
        crackles = np.diff(np.searchsorted(recording.attacks, pauses)).sum()
        if seconds < _EXCERPTS_NEED_SECONDS or crackles < _CRACKLES_PER_SECOND * seconds:
            return [Piece(self._noise_near(near), start, stop, 0, (fade, fade))]
        rng, pieces, last = np.random.default_rng(start), [], -np.inf
        while start < stop:
            low, high = pauses[rng.choice(len(pauses), 2, p=lengths / lengths.sum())].T
            length = min(rng.integers(shortest, longest), *(high - low))
            # Of two excerpts, the one further from the last: the ear knows an echo.
            firsts = rng.integers(low, high - length + 1)
            last = firsts[np.argmax(np.abs(firsts - last))]
            end = min(start + length, stop)
            pieces.append(Piece(recording, start, end, last - start, (fade, fade)))
            start = end
        return pieces

    def _nearest(self, near: int, wanted: int) -> np.ndarray:
        """(N, 2) the parts of pauses that are nearest, `wanted` samples in all if there are."""
        reach = wanted // 2
        while True:
            pauses = self._pauses.clip(near - reach, near + reach)
            if np.diff(pauses).sum() >= wanted or reach > len(self._recording.samples):
                return pauses
            reach += reach // 2 + 1

    def _noise(self, near: int) -> "_Noise":
        recording = self._recording
        sampled = recording.count(_SAMPLED_SECONDS)
        pauses = self._nearest(near, sampled)
        for seconds in _WINDOW_SECONDS:
            windows = _windows(recording, pauses, seconds)
            if len(windows) >= _FEWEST_WINDOWS:
                return _Noise.like(windows, in_pauses=True, seed=near)
        around = self._usable.clip(near - sampled, near + sampled)
        windows = _windows(recording, around, _WINDOW_SECONDS[-1])
        return _Noise.like(windows, in_pauses=False, seed=near)


def _windows(recording: Recording, spans: np.ndarray, seconds: float) -> np.ndarray:
    """(T, size, channels), half overlapping. Silence that a codec left is passed over."""
    size = 1 << round(np.log2(recording.count(seconds)))
    starts = [at for start, stop in spans for at in range(start, stop - size + 1, size // 2)]
    windows = np.array([recording.read(at, at + size) for at in starts], np.float32)
    windows = windows.reshape(len(starts), size, recording.samples.shape[1])
    sounding = windows.any(axis=2).mean(axis=1) > 0.5
    return windows[sounding] if sounding.sum() > len(windows) / 2 else windows


@dataclass(frozen=True, eq=False)
class _Noise:
    """Endless noise of one spectrum, and steady tones. Channels are as alike as the recording's."""

    shaping: np.ndarray  # (F, C, C): turns the spectra of C white noises into the channels'
    frequencies: np.ndarray  # (K,) radians a sample
    amplitudes: np.ndarray  # (K, C) complex
    seed: int

    @classmethod
    def like(cls, windows: np.ndarray, *, in_pauses: bool, seed: int) -> "_Noise":
        """`windows` is (T, size, C). Unless they are `in_pauses`, their noise floor is taken."""
        if not len(windows):
            windows = np.zeros((1, *windows.shape[1:]), np.float32)
        size, offset = windows.shape[1], windows.mean(axis=(0, 1))
        taper = np.hanning(size + 1)[:-1, None]
        spectra = np.fft.rfft((windows - offset) * taper, axis=1) / np.linalg.norm(taper)
        quiet = _quiet(np.square(np.abs(spectra)).sum(axis=2), in_pauses)
        spectra *= np.sqrt(quiet / quiet.sum(axis=0))[..., None]
        covariance = np.einsum("tfa,tfb->fab", spectra, spectra.conj())
        frequencies, amplitudes = _take_tones(covariance)
        bins = np.arange(len(covariance))
        reach = np.maximum(_SMOOTHING * bins, 1).astype(int)
        low, high = np.maximum(bins - reach, 0), np.minimum(bins + reach + 1, len(bins))
        sums = np.cumsum(np.pad(covariance.real, ((1, 0), (0, 0), (0, 0))), axis=0, dtype=float)
        powers, axes = np.linalg.eigh((sums[high] - sums[low]) / (high - low)[:, None, None])
        # The symmetric root, unlike the axes, varies smoothly from bin to bin.
        shaping = np.einsum("fak,fk,fbk->fab", axes, np.sqrt(powers.clip(0)), axes)
        return cls(shaping, np.r_[0, frequencies], np.vstack([offset, *amplitudes]), abs(seed))

    def read(self, start: int, stop: int) -> np.ndarray:
        hop, channels = len(self.shaping) - 1, self.shaping.shape[1]
        first, last = start // hop - 1, stop // hop
        taper = np.sin(np.pi * (np.arange(2 * hop)[:, None] + 0.5) / (2 * hop))
        sound = np.zeros(((last - first + 2) * hop, channels))
        for k in range(first, last + 1):
            white = np.random.default_rng([self.seed, k % (1 << 32)]).normal(
                size=(2 * hop, channels)
            )
            shaped = np.einsum("fab,fb->fa", self.shaping, np.fft.rfft(white, axis=0))
            sound[(k - first) * hop :][: 2 * hop] += taper * np.fft.irfft(shaped, axis=0)
        sound = sound[start - first * hop : stop - first * hop]
        for frequency, amplitude in zip(self.frequencies, self.amplitudes, strict=True):
            phase = frequency * np.arange(start, stop)[:, None]
            sound += amplitude.real * np.cos(phase) - amplitude.imag * np.sin(phase)
        return sound.astype(np.float32)


def _quiet(power: np.ndarray, in_pauses: bool) -> np.ndarray:
    """(T, F) bool: where, band by band, `power` is the background's alone."""
    quiet, low = np.zeros(power.shape, bool), 0
    while low < power.shape[1]:
        high = max(int(low * _BAND_RATIO), low + 4)
        band = power[:, low:high].mean(axis=1)
        limit = _STRAY * np.median(band)
        if not in_pauses:
            # Up from the quietest moments, as far as noise of that level would swing.
            swing = _FLOOR_RATIO + _FLOOR_DEVIATIONS * np.sqrt(2 / (high - low))
            limit = swing * np.percentile(band, _FLOOR_PERCENTILE)
            limit = swing * band[band <= limit].mean()
        quiet[:, low:high], low = band[:, None] <= limit, high
    return quiet


def _take_tones(covariance: np.ndarray) -> tuple[np.ndarray, list[np.ndarray]]:
    """Remove the narrow peaks from `covariance`, (F, C, C), and return them as sinusoids."""
    power = np.einsum("faa->f", covariance).real + 1e-30
    size, bins = 2 * len(power) - 2, np.arange(2, len(power) - 3)
    beside = np.maximum(power[np.maximum(bins - 3, 0)], power[bins + 3])
    peaks = power[bins] > np.max([power[bins - 1], power[bins + 1], _TONE_RATIO * beside], axis=0)
    frequencies, amplitudes = [], []
    for peak in bins[peaks]:
        below, middle, above = np.log(power[peak - 1 : peak + 2])
        frequencies.append(peak + 0.5 * (below - above) / (below - 2 * middle + above))
        lobe = slice(peak - 2, peak + 3)
        floor = (covariance[max(peak - 3, 0)] + covariance[peak + 3]) / 2
        powers, axes = np.linalg.eigh((covariance[lobe] - floor).sum(axis=0))
        amplitudes.append(2 * np.sqrt(max(powers[-1], 0) / size) * axes[:, -1])
        covariance[lobe] = floor
    return 2 * np.pi / size * np.array(frequencies), amplitudes
