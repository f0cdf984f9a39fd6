"""Reading what a result plays of a clip's sound tracks."""

import tempfile
from collections.abc import Iterable

import numpy as np

from ...media.clip import SoundFormat
from ...media.footage import Footage
from ...media.sound import mapped, read_sound, sample_at
from ...progress import Progress
from .recording import Recording
from .room_tone import FADE_SECONDS, RoomTone
from .splicing import BLOCK, Piece, splice

_SPARE_SECONDS = 1  # read on each side of what is shown, for fades

Tracks = dict[int, SoundFormat]  # of one rate, by their number in each clip


def read_tracks(
    footage: Footage,
    shown: np.ndarray,
    tracks: Tracks,
    foreground: np.ndarray | None,
    progress: Progress,
) -> Recording:
    """One clip's `tracks` side by side, around the source frames that are `shown` of it.

    Given the `foreground`, (N, 2) samples, what an editor trimmed off is filled with room tone.
    """
    rate = next(iter(tracks.values())).rate
    clip, first = footage.locate(int(shown.min()))
    origin = sample_at(int(shown.min()) - first, footage.rate, rate)
    seen = [sample_at(each, footage.rate, rate) for each in (first, first + int(np.ptp(shown)) + 1)]
    start, stop = max(seen[0] - _SPARE_SECONDS * rate, 0), seen[1] + _SPARE_SECONDS * rate
    parts = []
    for number, form in tracks.items():
        own = clip.sounds[number] if number < len(clip.sounds) else None
        read = read_sound(
            clip, own, start, stop, rate=rate, channels=form.channels, progress=progress
        )
        part = Recording(read, origin + start, rate)
        if own and own.placed and foreground is not None:
            ends = np.array([round(own.placed.start * rate), part.stop - origin])
            heard = ends.clip(seen[0], seen[1])
            if 0 < heard[1] - heard[0] < seen[1] - seen[0]:
                part = _filled(part, origin + heard, origin + stop, foreground, progress)
        parts.append(part)
    if len(parts) == 1:
        return parts[0]
    end = max(part.stop for part in parts)
    blocks = (
        np.hstack([part.read(at, min(at + BLOCK, end)) for part in parts])
        for at in range(origin + start, end, BLOCK)
    )
    return Recording(spooled(blocks, channels_of(tracks)), origin + start, rate)


def _filled(
    part: Recording, heard: np.ndarray, stop: int, foreground: np.ndarray, progress: Progress
) -> Recording:
    """From its own start to `stop`, with room tone on each side of the samples that are `heard`."""
    tone, fade = RoomTone(part, heard[None], foreground), part.count(FADE_SECONDS)
    low, high = heard - part.first
    pieces = [
        *tone.pieces(0, low, heard[0]),
        Piece(part, low, high, part.first, (0, fade // 8), exact=True),
        *tone.pieces(high, stop - part.first, heard[1]),
    ]
    blocks = splice([*filter(len, pieces)], part.rate, False, progress.muted())
    return Recording(spooled(blocks, part.samples.shape[1]), part.first, part.rate)


def channels_of(tracks: Tracks) -> int:
    return sum(form.channels for form in tracks.values())


def spooled(blocks: Iterable[np.ndarray], channels: int) -> np.ndarray:
    """(N, channels) float32, mapped from a temporary file."""
    with tempfile.TemporaryFile() as raw:
        for block in blocks:
            raw.write(np.ascontiguousarray(block, "<f4").data)
        return mapped(raw, channels)
