"""Depth maps, whose values are measurements and must not be converted as colours are."""

import re
import subprocess
from dataclasses import replace

import numpy as np

from ..errors import VtexError
from . import inputs
from .clip import Clip
from .decode import decode
from .ffmpeg import Process


def decode_depth(clip: Clip, source_frame: int) -> tuple[np.ndarray, bool]:
    """A frame as (H, W) float32, and whether it holds distances, as OpenEXR does.

    Any other format gives its brightness, in no particular unit.
    """
    if clip.images and clip.images[source_frame].suffix.lower() == ".exr":
        return _decode_floats(clip, source_frame), True
    layout = replace(clip.layout, alpha=False)
    for frame in list(decode(clip, source_frame, source_frame + 1, layout)):
        return frame[0].astype(np.float32), False
    raise _damaged(clip)


def _decode_floats(clip: Clip, source_frame: int) -> np.ndarray:
    """The first plane as the file has it, since any conversion would clip it at 1."""
    with inputs.opened(clip.path, clip.images[source_frame : source_frame + 1]) as (source, stdin):
        arguments = [*source, "-frames:v", "1", "-f", "rawvideo", "-"]
        with Process(arguments, stdin=stdin, stdout=subprocess.PIPE, log_level="info") as ffmpeg:
            raw = ffmpeg.stdout.read()
            ffmpeg.wait()
            bits = re.search(r"Video: rawvideo.*?f(16|32)le", ffmpeg.log())
    shape = clip.stored.height, clip.stored.width
    if not bits or 8 * len(raw) < int(bits[1]) * shape[0] * shape[1]:
        raise _damaged(clip)
    values = np.frombuffer(raw, f"<f{int(bits[1]) // 8}", shape[0] * shape[1])
    return values.reshape(shape).astype(np.float32)


def _damaged(clip: Clip) -> VtexError:
    return VtexError(f"{clip.name} cannot be read as a depth map; save it again as PNG or OpenEXR")
