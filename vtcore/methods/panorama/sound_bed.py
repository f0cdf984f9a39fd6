"""The sound of the place, as a loop of any length with no words or bangs in it."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...analysis.sound.soundscape import Soundscape, listen, merged
from ...cache import Cache
from ...media.footage import Footage
from ...media.sound import Sound, read_sound, sample_at
from ...planning.order import FrameOrder, Join
from ...planning.plan import Plan
from ...progress import Progress
from ...rendering.sound.mix import mix_sound
from .lengths import split_loop

_FADE_SECONDS = 0.2  # each side of a join; long, since a bed has no attacks to keep
_SHORTEST_SECONDS = 0.6  # between the fades; less would be heard to flutter
_LEVEL_SECONDS = 0.2  # over which loudness is taken
_LEVEL_RATE = 8000  # samples a second, which is enough for that
_STRAY_DECIBELS = 12  # from the usual loudness; beyond it lie gaps, fades and knocks


@dataclass(frozen=True)
class SoundBed:
    sounds: list[Sound]
    warnings: list[str]


def make_bed(
    footage: Footage, span: tuple[int, int], frames: int, cache: Cache, progress: Progress
) -> SoundBed:
    """Every track of the source frames in `span`, as a loop of `frames`."""
    if not footage.clips[0].sound:
        return SoundBed([], [])
    heard, rate = listen(footage, [span], cache, progress), float(footage.rate)
    fade, source_frames = round(_FADE_SECONDS * rate), np.arange(*span)
    levels = _levels(footage, span, progress)
    wordless = ~heard.spoken(source_frames)
    plain = ~Soundscape(merged(heard.events)).spoken(source_frames)
    steady = np.abs(levels - np.median(levels)) < _STRAY_DECIBELS
    for usable in (wordless & steady & plain, wordless & steady, wordless):
        edges = np.flatnonzero(np.diff(usable, prepend=False, append=False)).reshape(-1, 2)
        start, stop = max(edges.tolist(), key=np.ptp, default=(0, 0))
        if stop - start - 2 * fade >= _SHORTEST_SECONDS * rate:
            order = _loop(levels[start:stop], span[0] + start, frames, fade)
            return SoundBed(mix_sound(footage, Plan(order), heard, progress), [])
    cause = "its words would repeat; film a few seconds with none"
    if wordless.all():
        cause = "its sound is too short to loop; use a few seconds of the pan"
    return SoundBed([], [f"The panorama is silent, since {cause}"])


def _levels(footage: Footage, span: tuple[int, int], progress: Progress) -> np.ndarray:
    """The loudness around each frame, in decibels."""
    clip = footage.clips[0]
    edges = np.array(
        [sample_at(frame, clip.rate, _LEVEL_RATE) for frame in range(span[0], span[1] + 1)]
    )
    samples = read_sound(
        clip, clip.sound, edges[0], edges[-1], rate=_LEVEL_RATE, channels=1, progress=progress
    )
    energy = np.r_[0, np.cumsum(np.square(np.nan_to_num(samples[:, 0]), dtype=float))]
    middles, reach = (edges[:-1] + edges[1:]) // 2 - edges[0], int(_LEVEL_SECONDS * _LEVEL_RATE / 2)
    before, after = (energy.take(middles + step, mode="clip") for step in (-reach, reach))
    return np.asarray(10 * np.log10((after - before) / (2 * reach) + 1e-10))


def _loop(levels: np.ndarray, first: int, frames: int, fade: int) -> FrameOrder:
    """Runs from the frames that `levels` describes, each where its ends are of usual loudness."""
    strays, runs = np.abs(levels - np.median(levels)), []
    for length in split_loop(frames, len(levels) - 2 * fade).tolist():
        windows = sliding_window_view(strays, length + 2 * fade)
        costs = windows.mean(axis=1) + windows[:, fade] + windows[:, -fade - 1]
        runs.append((first + fade + int(costs.argmin()), length))
    joins, at = [], 0
    for (before, played), (start, length) in zip([runs[-1], *runs], runs, strict=False):
        joins.append(
            Join(at, before + played - 1, start, "fade", min(fade, played // 2, length // 2))
        )
        at += length
    return FrameOrder(runs[0][0], frames, tuple(joins))
