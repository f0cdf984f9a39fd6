"""Sound as arrays, timed against the picture."""

import tempfile
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from ..errors import VtexError
from ..progress import SILENT, Progress
from . import inputs
from .clip import Clip
from .ffmpeg import Process


@dataclass(frozen=True)
class Sound:
    rate: int
    channels: int
    blocks: Iterable[np.ndarray]  # each (samples, channels) float32, -1 to 1


def sample_at(frame: int, frame_rate: Fraction, sample_rate: int) -> int:
    """Exact for any frame, so that 29.97 never drifts."""
    return round(frame * sample_rate / frame_rate)


def read_sound(
    clip: Clip, start: int, stop: int, *, rate: int, channels: int, progress: Progress = SILENT
) -> np.ndarray:
    """Samples `start` to `stop`, counted from the clip's first picture, as (N, channels) float32.

    It stops short where the track does, and is empty for a silent clip. The array is mapped
    from a temporary file, since an hour of sound is over a gigabyte.
    """
    nothing = np.zeros((0, channels), np.float32)
    if not clip.sound:
        return nothing
    filters = [f"aresample={rate}:async=1:first_pts=0"]
    filters.append(f"atrim=start_sample={start}:end_sample={stop}")
    if clip.clock:
        filters.insert(0, f"asetpts=PTS-round({float(clip.clock.start):.9f}/TB)")
    with inputs.opened(clip.path) as (source, _), tempfile.TemporaryFile() as raw:
        arguments = [*["-copyts"] * bool(clip.clock), *source, "-map", f"0:{clip.sound.stream}"]
        arguments += ["-af", ",".join(filters), "-ac", str(channels), "-f", "f32le", "-"]
        with Process(arguments, stdout=raw) as ffmpeg:
            if ffmpeg.wait(progress):
                raise VtexError(
                    f"The sound of {clip.name} cannot be decoded ({ffmpeg.complaint()}); "
                    "turn sound off, or export the clip again"
                )
        samples = raw.seek(0, 2) // (4 * channels)
        return np.memmap(raw, "<f4", "r", shape=(samples, channels)) if samples else nothing
