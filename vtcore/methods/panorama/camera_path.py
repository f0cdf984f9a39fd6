"""Registering a clip, once: the path is cached, so that a new mask starts from there."""

from contextlib import closing
from pathlib import Path

import numpy as np

from ... import limits
from ...cache import Arrays, Cache
from ...errors import VtexError
from ...media.clip import Clip
from ...media.decode import decode
from ...media.stills import read_mask
from ...progress import Progress
from .camera import CameraPath, Lens
from .registration import register
from .timing import evenly_timed
from .tracks import follow

_TRACKED_PIXELS = 320_000  # in a frame; more take longer, and the path is no better
_VERSION = 6  # raise it whenever the arrays change
_LEAST_SIDE = 32  # pixels; a smaller frame has room for too few patches


def find_path(
    clip: Clip, span: tuple[int, int], ignore: Path | None, cache: Cache, progress: Progress
) -> CameraPath:
    """The camera's path over the frames of `span`, going by all that is black in `ignore`."""
    layout, (start, stop) = clip.layout, span
    shape = float(layout.pixel_aspect * layout.width / layout.height)
    height = min(layout.height, round(np.sqrt(_TRACKED_PIXELS / shape)))
    size = round(height * shape), height
    if min(size) < _LEAST_SIDE:
        raise VtexError(
            f"{clip.name} is too small to register; use at least {_LEAST_SIDE} pixels a side"
        )
    allowed = read_mask(ignore, size) < 0.5 if ignore else np.ones(size[::-1], bool)

    def compute() -> Arrays:
        small = layout.in_model("yuv420").tone_mapped().resized(*size)
        with closing(decode(clip, start, stop, small)) as frames:
            greys = (frame[0] for frame in progress.track("Tracking", frames, stop - start))
            tracks = follow(greys, allowed, float(clip.rate), start)
        if len(tracks.ids) < limits.MIN_SOURCE_FRAMES:
            raise VtexError(
                f"{clip.name} has {len(tracks.ids)} frames to work with, too short for a pan; "
                "use a slow one that lasts several seconds"
            )
        progress.report("Registering", 0)
        path = register(tracks, shape, start, progress)
        return {
            "lens": np.array([path.lens.focal, path.lens.distortion]),
            "filmed": path.filmed,
            "rotations": path.rotations,
            "wobbles": path.wobbles,
            "flags": np.array([path.closed, path.anchored, tracks.has_follower()]),
        }

    key = _VERSION, clip.identity, clip.rate, span, np.packbits(allowed).tobytes()
    found = cache.fetch("pan", key, compute)
    lens = Lens(shape, *found["lens"].tolist())
    filmed, flags = found["filmed"], found["flags"].tolist()
    path = CameraPath(lens, filmed, filmed, found["rotations"], found["wobbles"], *flags)
    return evenly_timed(path)
