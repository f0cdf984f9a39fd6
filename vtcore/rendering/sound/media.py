"""A result's sound as files, for strips to play."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from ...media.clip import PlacedSound
from ...media.encode import write_sound
from ...media.footage import Footage
from ...media.sound import Sound
from ...media.sound_codecs import FLAC_CHANNELS
from ...progress import Progress
from ..edit_list import SoundMedia
from ..texture import Texture

_SHORTFALL_SECONDS = 0.25  # sound that ends less early than this was not meant to


def write_mixes(
    texture: Texture, folder: Path, scene_frames: int, scene_fps: float, progress: Progress
) -> list[SoundMedia]:
    """One for each track that an editor placed, or else for the file's main track.

    Each has the sample rate that makes it last as long as the picture does in the scene.
    """
    clips, step, written = texture.footage.clips, texture.plan.frames / scene_frames, []
    sounds = for_strips(texture.sounds(progress), texture.footage, step * scene_fps)
    for number, path in enumerate(write_sounds(sounds, folder, progress)):
        start, stop = 0, texture.plan.frames
        if texture.plays_once and (placed := clips[0].sounds[number].placed):
            start, stop = _heard_frames(texture, placed)
        first = min(round(start / step), scene_frames - 1)
        written.append(SoundMedia(path, first, max(round(stop / step), first + 1)))
    return written


def for_strips(sounds: list[Sound], footage: Footage, frame_rate: float) -> list[Sound]:
    """The tracks that get a strip, paced for footage that plays at `frame_rate`."""
    if sounds and not any(track.placed for clip in footage.clips for track in clip.sounds):
        sounds = [max(sounds, key=lambda each: each.format.is_default)]
    speed = frame_rate / float(footage.rate)
    return [
        replace(each, format=replace(each.format, rate=round(each.format.rate * speed)))
        for each in sounds
    ]


def write_sounds(sounds: list[Sound], folder: Path, progress: Progress) -> list[str]:
    paths = []
    for number, sound in enumerate(sounds):
        suffix = ".flac" if sound.format.channels <= FLAC_CHANNELS else ".wav"
        path = folder / f"sound{f'-{number + 1}' * bool(number)}{suffix}"
        folder.mkdir(parents=True, exist_ok=True)
        write_sound(path, sound, progress)
        paths.append(str(path))
    return paths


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
