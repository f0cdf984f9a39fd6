"""A result's sound as files, for strips to play."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from ...media.clip import PlacedSound
from ...media.encode import write_sound
from ...progress import Progress
from ..edit_list import SoundMedia
from ..texture import Texture

_FLAC_CHANNELS = 8
_SHORTFALL_SECONDS = 0.25  # sound that ends less early than this was not meant to


def write_mixes(
    texture: Texture, folder: Path, scene_frames: int, scene_fps: float, progress: Progress
) -> list[SoundMedia]:
    """One for each track that an editor placed, or else for the file's main track.

    Each has the sample rate that makes it last as long as the picture does in the scene.
    """
    sounds, clips = texture.sounds(progress), texture.footage.clips
    if sounds and not any(track.placed for clip in clips for track in clip.sounds):
        sounds = [max(sounds, key=lambda each: each.format.is_default)]
    step = texture.plan.frames / scene_frames
    speed, written = step * scene_fps / float(texture.footage.rate), []
    for number, sound in enumerate(sounds):
        suffix = ".flac" if sound.format.channels <= _FLAC_CHANNELS else ".wav"
        path = folder / f"sound{f'-{number + 1}' * bool(number)}{suffix}"
        paced = replace(sound.format, rate=round(sound.format.rate * speed))
        write_sound(path, replace(sound, format=paced), progress)
        start, stop = 0, texture.plan.frames
        if texture.plays_once and (placed := clips[0].sounds[number].placed):
            start, stop = _heard_frames(texture, placed)
        first = min(round(start / step), scene_frames - 1)
        written.append(SoundMedia(str(path), first, max(round(stop / step), first + 1)))
    return written


def _heard_frames(texture: Texture, placed: PlacedSound) -> tuple[int, int]:
    """The sound begins and ends on the pictures that it did, as met from the end that is kept."""
    rate, frames = float(texture.footage.rate), texture.plan.frames
    times = texture.plan.source_times() + 0.5
    near, far, edge = placed.start * rate, placed.stop * rate, texture.spans[-1][1]
    if texture.keeps_end:
        times, near, far, edge = -times[::-1], -far, -near, -texture.spans[0][0]
    if far > edge - _SHORTFALL_SECONDS * rate:
        far = np.inf
    start, stop = np.searchsorted(np.maximum.accumulate(times), (near, far)).tolist()
    return (frames - stop, frames - start) if texture.keeps_end else (start, stop)
