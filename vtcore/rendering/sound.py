"""Sound that follows a Plan (Schödl et al. 2000, §7.1), with no click, gap or dip at a join."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..media.clip import Clip
from ..media.footage import Footage
from ..media.sound import Sound, read_sound, sample_at
from ..planning.order import Run
from ..planning.plan import Plan
from ..progress import SILENT, Progress

_FADE_SECONDS = (0.04, 0.25)  # each side of a join: at least, and at most
_SLIP_SECONDS = 0.013  # enough to meet any phase of a hum from 40 Hz up
_MIRROR_SECONDS = 0.5
_EASE_SECONDS = 4.0
_TONAL = 0.4  # correlation above which aligning the waveforms is worth a slip
_BLOCK = 1 << 18
_SINC_TAPS = 16


@dataclass(frozen=True)
class _Track:
    """A clip's samples. Past either end it is briefly mirrored, to give a fade something."""

    samples: np.ndarray
    first: int
    mirror: int

    def read(self, start: int, stop: int) -> np.ndarray:
        index, last = np.arange(start, stop) - self.first, len(self.samples) - 1
        if last < 0:
            return np.zeros((len(index), self.samples.shape[1]), np.float32)
        inside = np.clip(last - np.abs(last - np.abs(index)), 0, last)
        beyond = np.maximum(-index, index - last)
        level = np.clip(2 - 2 * beyond / self.mirror, 0, 1).astype(np.float32)
        return np.asarray(self.samples[inside] * level[:, None])


@dataclass(frozen=True)
class _Voice:
    """One run: output sample n is sample n + offset of its track."""

    track: _Track
    start: int
    stop: int
    offset: int

    def read(self, start: int, stop: int, slip: int) -> np.ndarray:
        return self.track.read(start + self.offset + slip, stop + self.offset + slip)


def mix_sound(footage: Footage, plan: Plan, progress: Progress = SILENT) -> list[Sound]:
    """Every track, exactly as long as the picture. Takes share a track by its number."""
    sounds = []
    for number in range(max(len(clip.sounds) for clip in footage.clips)):
        formats = [each.format for clip in footage.clips for each in clip.sounds[number:][:1]]
        widest = max(formats, key=lambda each: each.channels)
        blocks = _blocks(footage, plan, number, widest.rate, widest.channels, progress)
        sounds.append(Sound(widest, blocks, plan.cyclic))
    return sounds


def _blocks(
    footage: Footage, plan: Plan, number: int, rate: int, channels: int, progress: Progress
) -> Iterator[np.ndarray]:
    voices = _voices(footage, plan.order.runs, number, rate, channels, progress)
    reach = int(_SLIP_SECONDS * rate)

    def fade_half(run: Run, old: _Voice, new: _Voice) -> int:
        seconds = np.clip(float(run.entry.half / footage.rate) if run.entry else 0, *_FADE_SECONDS)
        return int(min(seconds * rate, (old.stop - old.start) // 2, (new.stop - new.start) // 2))

    first, last = voices[0], voices[-1]
    wrap = fade_half(plan.order.runs[0], last, first) if plan.cyclic else 0
    ending = first.read(0, 0, 0)
    if wrap:
        # The first run cannot slip, so the last is eased toward the slip that meets it.
        opening = first.read(-wrap, wrap, 0)
        final_slip = _best_slip(opening, last, last.stop - wrap, reach)
        window = _crossfade(last.read(last.stop - wrap, last.stop + wrap, final_slip), opening)
        ending = window[:wrap]
        yield window[wrap:]

    position, slip = wrap, 0
    for run, old, new in zip(plan.order.runs[1:], voices, voices[1:], strict=False):
        progress.report("Mixing sound", position / last.stop)
        half = fade_half(run, old, new)
        yield from _played(old, position, new.start - half, slip)
        outgoing = old.read(new.start - half, new.start + half, slip)
        slip = _best_slip(outgoing, new, new.start - half, reach)
        yield _crossfade(outgoing, new.read(new.start - half, new.start + half, slip))
        position = new.start + half
    stop = last.stop - wrap
    eased_from = max(position, stop - int(_EASE_SECONDS * rate)) if wrap else stop
    yield from _played(last, position, eased_from, slip)
    if wrap:
        yield _eased(last, eased_from, stop, slip, final_slip)
    yield ending


def _voices(
    footage: Footage,
    runs: tuple[Run, ...],
    number: int,
    rate: int,
    channels: int,
    progress: Progress,
) -> list[_Voice]:
    def sample(frame: int) -> int:
        return sample_at(frame, footage.rate, rate)

    def track(clip: Clip) -> _Track:
        used = [(frame, frame + run.frames) for run, (own, frame) in places if own is clip]
        start, stop = max(sample(int(np.min(used))) - rate, 0), sample(int(np.max(used))) + rate
        own = clip.sounds[number] if number < len(clip.sounds) else None
        samples = read_sound(
            clip, own, start, stop, rate=rate, channels=channels, progress=progress
        )
        return _Track(samples, start, int(_MIRROR_SECONDS * rate))

    places = [(run, footage.locate(run.source_start)) for run in runs]
    tracks = {key: track(clip) for key, clip in {id(c): c for _, (c, _) in places}.items()}
    return [
        _Voice(
            tracks[id(clip)],
            sample(run.output_start),
            sample(run.output_stop),
            sample(frame) - sample(run.output_start),
        )
        for run, (clip, frame) in places
    ]


def _played(voice: _Voice, start: int, stop: int, slip: int) -> Iterator[np.ndarray]:
    for block in range(start, stop, _BLOCK):
        yield voice.read(block, min(block + _BLOCK, stop), slip)


def _best_slip(other: np.ndarray, voice: _Voice, start: int, reach: int) -> int:
    """The smallest slip that puts `voice` in phase with `other`; 0 if neither has a tone."""
    around = voice.read(start - reach, start + len(other) + reach, 0)
    size = len(around)
    spectrum = np.fft.rfft(around, axis=0) * np.fft.rfft(other, size, axis=0).conj()
    match = np.fft.irfft(spectrum.sum(axis=1), size)[: 2 * reach + 1]
    energy = np.append(0, np.cumsum(np.square(around, dtype=np.float64).sum(axis=1)))
    energy = energy[len(other) :] - energy[: 2 * reach + 1]
    correlation = match / np.sqrt(np.maximum(energy * np.square(other).sum(), 0) + 1e-18)
    slips = np.arange(-reach, reach + 1)
    best = int(np.argmax(correlation - 0.02 * np.abs(slips) / reach))
    return int(slips[best]) if correlation[best] > _TONAL else 0


def _crossfade(old: np.ndarray, new: np.ndarray) -> np.ndarray:
    """Equal power for unrelated sound, equal gain for identical sound, and between for the rest."""
    angle = (np.arange(len(old))[:, None] + 0.5) / max(len(old), 1) * np.pi / 2
    norms = np.sqrt(np.square(old).sum(axis=0) * np.square(new).sum(axis=0)) + 1e-18
    correlation = np.maximum((old * new).sum(axis=0) / norms, -0.5)
    mixed = np.cos(angle) * old + np.sin(angle) * new
    return np.asarray(mixed / np.sqrt(1 + correlation * np.sin(2 * angle)), np.float32)


def _eased(voice: _Voice, start: int, stop: int, slip: int, final_slip: int) -> np.ndarray:
    """Play while the slip glides to `final_slip`, by windowed-sinc resampling."""
    if slip == final_slip or start == stop:
        return voice.read(start, stop, slip)
    margin = max(abs(slip), abs(final_slip)) + _SINC_TAPS
    around = voice.read(start - margin, stop + margin, 0)
    position = margin + np.arange(stop - start) + np.linspace(slip, final_slip, stop - start)
    whole = np.floor(position).astype(int)
    mixed = np.zeros((stop - start, around.shape[1]), np.float32)
    for tap in range(1 - _SINC_TAPS // 2, _SINC_TAPS // 2 + 1):
        distance = position - whole - tap
        kernel = np.sinc(distance) * np.square(np.cos(np.pi * distance / _SINC_TAPS))
        mixed += kernel[:, None] * around[whole + tap]
    return mixed
