"""A result's sound as files, for strips to play."""

from collections.abc import Iterator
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
from .recording import Recording
from .splicing import BLOCK
from .tracks import spooled

_SHORTFALL_SECONDS = 0.25  # sound that ends less early than this was not meant to


def write_mixes(
    texture: Texture,
    folder: Path,
    scene_frames: int,
    scene_fps: float,
    progress: Progress,
    window: tuple[float, float] | None = None,
) -> list[SoundMedia]:
    """One for each track that an editor placed, or else for the file's main track.

    Each has the sample rate that makes it last as long as the picture does in the scene. It holds
    all of the result, or the `window` between two fractional output frames.
    """
    begin, end = window or (0, texture.plan.frames)
    clips, step, written = texture.footage.clips, (end - begin) / scene_frames, []
    sounds = texture.sounds(progress)
    if (begin, end) != (0, texture.plan.frames):
        seconds = np.array([begin, end]) / float(texture.footage.rate)
        sounds = [replace(each, blocks=_between(each, seconds)) for each in sounds]
    sounds = for_strips(sounds, texture.footage, step * scene_fps)
    for number, path in enumerate(write_sounds(sounds, folder, progress)):
        start, stop = 0, texture.plan.frames
        if texture.plays_once and (placed := clips[0].sounds[number].placed):
            start, stop = _heard_frames(texture, placed)
        first, last = (round(each * scene_frames / texture.plan.frames) for each in (start, stop))
        first = min(first, scene_frames - 1)
        written.append(SoundMedia(path, first, max(last, first + 1)))
    return written


def _between(sound: Sound, seconds: np.ndarray) -> Iterator[np.ndarray]:
    """Either end may lie a little outside it."""
    whole = Recording(spooled(sound.blocks, sound.format.channels), 0, sound.format.rate)
    start, stop = map(whole.count, seconds)
    for at in range(start, stop, BLOCK):
        yield whole.read(at, min(at + BLOCK, stop))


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
