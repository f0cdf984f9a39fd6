"""Sound as arrays, timed against the picture."""

import tempfile
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import IO

import numpy as np

from ..errors import VtexError
from ..progress import SILENT, Progress
from . import inputs
from .clip import Clip, SoundFormat, SoundTrack
from .ffmpeg import Process, url

_SPEAKER_MIXES = ("mono", "stereo", "5.1", "5.1(side)", "7.1")  # ffmpeg mixes any into any other


@dataclass(frozen=True)
class Sound:
    """One track of a result."""

    format: SoundFormat
    blocks: Iterable[np.ndarray]  # each (samples, channels) float32, -1 to 1
    cyclic: bool = False  # its end runs on into its start


def sample_at(frame: int, frame_rate: Fraction, sample_rate: int) -> int:
    """Exact for any frame, so that 29.97 never drifts."""
    return round(frame * sample_rate / frame_rate)


def read_sound(
    clip: Clip,
    track: SoundTrack | None,
    start: int,
    stop: int,
    *,
    rate: int,
    channels: int,
    progress: Progress = SILENT,
) -> np.ndarray:
    """Samples `start` to `stop`, counted from the clip's first picture, as (N, channels) float32.

    `track` is one of `clip.sounds`, and is remixed only if it has another number of channels. The
    array stops short where the track does, and is empty with no track. It is mapped from a
    temporary file, since an hour of sound is over a gigabyte.
    """
    if not track:
        return np.zeros((0, channels), np.float32)
    # A clock that cannot be trusted may leap, which ffmpeg mends unless it copies timestamps.
    placed = track.placed
    origin = None if placed else clip.clock.start
    shift = f"-STARTPTS+({float(track.delay):.9f})" if origin is None else f"-({float(origin):.9f})"
    filters = [f"asetpts=round(PTS{shift}/TB)"]
    filters += [f"atrim={max(placed.start, 0):.6f}:{placed.stop:.6f}"] if placed else []
    filters += [f"aresample={rate}:async=1:first_pts=0"]
    filters += [f"atrim=start_sample={start}:end_sample={stop}", _remix(track.format, channels)]
    path = placed.path if placed else clip.path
    with inputs.opened(path) as (source, _), tempfile.TemporaryFile() as raw:
        arguments = [*["-copyts"] * (origin is not None), *source, "-map", f"0:{track.stream}"]
        arguments += ["-af", ",".join(filters), "-f", "f32le", "-"]
        with Process(arguments, stdout=raw) as ffmpeg:
            if ffmpeg.wait(progress):
                raise VtexError(
                    f"The sound of {path.name!r} cannot be decoded ({ffmpeg.complaint()}); "
                    "turn sound off, or export the clip again"
                )
        return mapped(raw, channels)


def mapped(raw: IO[bytes], channels: int) -> np.ndarray:
    """(N, channels) float32: the samples in an open file, which may then be closed."""
    shape = (raw.seek(0, 2) // (4 * channels), channels)
    return np.memmap(raw, "<f4", "r", shape=shape) if shape[0] else np.zeros(shape, np.float32)


def _remix(given: SoundFormat, channels: int) -> str:
    """The filter that gives `channels` channels, even where a broadcast changes layout midway."""
    if given.channels == channels:
        return f"aformat=channel_layouts={given.layout or f'{channels}C'}"
    if given.layout in _SPEAKER_MIXES and channels in (1, 2, 6, 8):
        return f"aformat=channel_layouts={channels}c"
    # With no speakers to go by, the channels are dealt out in turn.
    sums = ["+".join(f"c{k}" for k in range(n, given.channels, channels)) for n in range(channels)]
    return "|".join([f"pan={channels}C", *(f"c{n}<{each}" for n, each in enumerate(sums) if each)])


def read_sound_file(path: Path) -> Sound:
    """All of a file that holds only sound, at its own rate."""
    from scipy.io import wavfile

    with tempfile.TemporaryDirectory() as folder:
        wave = Path(folder, "sound.wav")
        with Process(["-i", url(path), "-c:a", "pcm_f32le", "-rf64", "auto", url(wave)]) as ffmpeg:
            if ffmpeg.wait(SILENT):
                raise VtexError(f"{path.name!r} cannot be decoded; make the result again")
        rate, samples = wavfile.read(wave)
    samples = samples.reshape(len(samples), -1)
    return Sound(SoundFormat(rate, samples.shape[1]), [samples])
