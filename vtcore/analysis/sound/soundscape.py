"""A Soundscape, and the cached way to one."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ...cache import Arrays, Cache
from ...media.clip import Clip, SoundTrack
from ...media.footage import Footage
from ...media.sound import read_sound, sample_at
from ...progress import SILENT, Progress

_BLOCK_SECONDS = 30  # examined at once: it bounds memory, and lets the bed change over a long take
_CONTEXT_SECONDS = 1  # on each side, so that a word cut by a trim is still known for one
_SHORTEST_SECONDS = 0.25  # about a syllable; less has no bed to tell a sound from
_SLIVER_SECONDS = 0.15  # a trim that leaves less of a phrase leaves only its margin
_SILENCE = 1e-4  # of full scale, or -80 dB: a block that peaks lower holds nothing to hear


@dataclass(frozen=True)
class Soundscape:
    """What any track holds besides its bed. Times are fractional source frames."""

    words: np.ndarray = field(default_factory=lambda: np.zeros((0, 2)))  # (W, 2) start and stop
    events: np.ndarray = field(default_factory=lambda: np.zeros((0, 2)))  # (E, 2) one-off sounds
    # (M, 3) start, stop, and the frames from beat to beat, or 0 where there is no beat.
    music: np.ndarray = field(default_factory=lambda: np.zeros((0, 3)))

    def spoken(self, source_frames: np.ndarray) -> np.ndarray:
        """Whether any part of a word is heard during each of these frames."""
        begun = np.searchsorted(self.words[:, 0], source_frames + 1)
        return np.asarray(begun > np.searchsorted(self.words[:, 1], source_frames, "right"))

    def beats(self, source_frames: np.ndarray) -> np.ndarray:
        """At each, the frames from beat to beat: 0 for music with none, and NaN for no music."""
        beats = np.full(np.shape(source_frames), np.nan)
        for start, stop, beat in self.music:
            playing = (start <= source_frames) & (source_frames < stop)
            beats[playing] = np.fmax(beats[playing], beat)
        return beats


def listen(
    footage: Footage, spans: Sequence[tuple[int, int]], cache: Cache, progress: Progress = SILENT
) -> Soundscape:
    """The Soundscape of `spans`, which are as `Footage.spans` gives them."""
    sounds = [clip.sounds for clip in footage.clips]
    if not any(sounds):
        return Soundscape()

    def compute() -> Arrays:
        found = [Soundscape()]
        for start, stop in progress.track("Listening", spans, len(spans)):
            clip, first = footage.locate(start)
            for track in clip.sounds:
                found += _hear(clip, track, range(first, first + stop - start), start, progress)
        words = merged(np.concatenate([each.words for each in found]))
        is_sliver = np.diff(words)[:, 0] < _SLIVER_SECONDS * float(footage.rate)
        return {
            "words": words[~is_sliver],
            "events": merged(np.concatenate([words[is_sliver], *(each.events for each in found)])),
            "music": np.concatenate([each.music for each in found]),
        }

    return Soundscape(**cache.fetch("sound", (footage.identity, sounds, list(spans)), compute))


def merged(spans: np.ndarray, gap: float = 0) -> np.ndarray:
    """(N, 2) starts and stops, sorted, with those no more than `gap` apart made one."""
    starts, stops = np.sort(spans, axis=0).T
    apart = np.flatnonzero(starts[1:] > stops[:-1] + gap)
    return np.c_[np.r_[starts[:1], starts[apart + 1]], np.r_[stops[apart], stops[-1:]]]


def _hear(
    clip: Clip, track: SoundTrack, frames: range, source_start: int, progress: Progress
) -> list[Soundscape]:
    """One for each block of the clip's `frames`, the first of which is `source_start`."""
    # These bring in SciPy, which a warm cache does without.
    from .events import find_events
    from .music import find_music
    from .spectra import HOP, RATE, Spectra, stretches
    from .speech import find_words

    context, frames_per_sample = _CONTEXT_SECONDS * RATE, float(clip.rate) / RATE
    start, stop = (sample_at(frame, clip.rate, RATE) for frame in (frames.start, frames.stop))
    first = max(start - context, round(track.placed.start * RATE) if track.placed else 0, 0)
    samples = read_sound(
        clip, track, first, stop + context, rate=RATE, channels=1, progress=progress
    )[:, 0]
    blocks = -(-(stop - start) // (_BLOCK_SECONDS * RATE))
    edges = np.linspace(0, len(frames), blocks + 1)
    found = []
    for bounds in np.c_[edges[:-1], edges[1:]]:
        progress.check()
        low, high = (start + bounds / frames_per_sample).astype(int)
        low = max(low - context, first)
        block = np.nan_to_num(samples[low - first : max(high + context - first, 0)])
        if len(block) < _SHORTEST_SECONDS * RATE or np.abs(block).max() < _SILENCE:
            continue
        spectra = Spectra.of(block)
        words = find_words(spectra)
        beat = find_music(spectra, words)
        # In music, a cymbal is no more a one-off than a note is.
        events = find_events(spectra, words) & (beat is None)
        # The last step stands for the rest of the block, which is less than a step.
        steps = (stretches(np.append(mask, mask[-1])) for mask in (words, events))
        spans = [np.clip((low - start + HOP * s) * frames_per_sample, *bounds) for s in steps]
        music = [] if beat is None else [*(source_start + bounds), beat * float(clip.rate)]
        spoken, once = (source_start + each[each[:, 0] < each[:, 1]] for each in spans)
        found.append(Soundscape(spoken, once, np.reshape(music, (-1, 3))))
    return found
