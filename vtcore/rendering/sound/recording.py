"""The sound of one clip, to be read anywhere."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

_BEYOND_SECONDS = 0.5  # past an end: level for as long as the longest fade, then dying away
_TONE_SECONDS, _TONE = 0.025, 0.9  # this long a piece that recurs with this correlation is a tone
_STEP_SECONDS = 0.004  # places an attack well within what is kept whole before it
_BEFORE_ATTACK_SECONDS = 0.04  # an attack is measured against the mean of this long
_ATTACK_RATIO = 8.0  # in energy; noise alone does not reach it
_FAINT = 1e-3  # of the mean energy: a rise from silence to about this is no attack
_ATTACKS_APART_SECONDS = 0.17  # of closer ones only the sharpest counts, to leave room for splices
_STEPS_AT_ONCE = 1 << 12  # bounds memory, since the samples are mapped from disk


@dataclass(frozen=True, eq=False)
class Recording:
    """Samples are numbered through the footage, as frames are."""

    samples: np.ndarray  # (N, channels) float32
    first: int
    rate: int

    @property
    def stop(self) -> int:
        return self.first + len(self.samples)

    def count(self, seconds: float) -> int:
        return round(seconds * self.rate)

    def read(self, start: int, stop: int) -> np.ndarray:
        """It goes on briefly past either end, to give a fade something."""
        if self.first <= start and stop <= self.stop:
            return np.asarray(self.samples[start - self.first : stop - self.first])
        index, last = np.arange(start, stop) - self.first, len(self.samples) - 1
        if last < 0:
            return np.zeros((len(index), self.samples.shape[1]), np.float32)
        inside = np.clip(last - np.abs(last - np.abs(index)), 0, last)
        opening, closing = self._periods
        if opening:
            inside[index < 0] = index[index < 0] % opening
        if closing:
            inside[index > last] = last - (last - index[index > last]) % closing
        beyond = np.maximum(-index, index - last)
        level = np.clip(2 - 2 * beyond / self.count(_BEYOND_SECONDS), 0, 1).astype(np.float32)
        return np.asarray(self.samples[inside] * level[:, None])

    @cached_property
    def _periods(self) -> list[int]:
        """Of a tone at the start, and at the end, or 0. Mirrored as noise is, it would click."""
        size, periods = self.count(_TONE_SECONDS), [0, 0]
        for side, samples in enumerate((self.samples, self.samples[::-1])):
            if len(samples) >= 4 * size:
                match = correlations(samples[:size], samples[size : 4 * size])
                periods[side] = size + int(match.argmax()) if match.max() > _TONE else 0
        return periods

    @cached_property
    def attacks(self) -> np.ndarray:
        """(A,) where a click, a crackle or a struck note begins."""
        from scipy import ndimage

        step = self.count(_STEP_SECONDS)
        whole = self.samples[: len(self.samples) // step * step]
        steps = whole.reshape(len(whole) // step, step, whole.shape[1])
        if not len(steps):
            return np.zeros(0, int)
        blocks = np.array_split(steps, -(-len(steps) // _STEPS_AT_ONCE))
        # Differences leave out the bass, whose energy swings from step to step.
        energy = np.concatenate([np.square(np.diff(b, axis=1)).sum(axis=(1, 2)) for b in blocks])
        span = round(_BEFORE_ATTACK_SECONDS / _STEP_SECONDS)
        before = np.convolve(np.pad(energy, (span, 0), "mean"), np.ones(span) / span, "valid")
        ratio = energy / (before[:-1] + _FAINT * energy.mean() + 1e-20)
        reach = round(_ATTACKS_APART_SECONDS / _STEP_SECONDS)
        sharpest = ratio == ndimage.maximum_filter1d(ratio, 2 * reach + 1)
        return np.asarray(self.first + step * np.flatnonzero(sharpest & (ratio > _ATTACK_RATIO)))


def correlations(part: np.ndarray, whole: np.ndarray) -> np.ndarray:
    """From -1 to 1, for each place of `part` within `whole`. Both are (samples, channels)."""
    size, places = 1 << len(whole).bit_length(), len(whole) - len(part) + 1
    spectrum = np.fft.rfft(whole, size, axis=0) * np.fft.rfft(part, size, axis=0).conj()
    match = np.fft.irfft(spectrum.sum(axis=1), size)[:places]
    energy = np.append(0, np.cumsum(np.square(whole, dtype=np.float64).sum(axis=1)))
    energy = energy[len(part) :] - energy[:places]
    return np.asarray(match / np.sqrt(np.maximum(energy * np.square(part).sum(), 0) + 1e-18))
