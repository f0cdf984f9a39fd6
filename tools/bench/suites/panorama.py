"""Panoramas: two real pans, and a made one as large as the paper's largest."""

from collections.abc import Iterator
from fractions import Fraction
from pathlib import Path

import cv2
import numpy as np

from vtcore.media.encode import write_video
from vtcore.media.pixels import Frame, rgb_layout
from vtcore.media.probe import probe

from ...make_samples.paint import Noise
from ...make_samples.pan import sightlines
from ..harness import Bench, Row

_FRAME_SIZE = (720, 1280)  # the paper's camera, held upright
_FOCAL, _TRAVEL, _WORLD = 1800, 6900, (1300, 7660)
_WATERLINE = 700


def rows(bench: Bench) -> Iterator[Row]:
    output = bench.scratch / "panorama.mp4"
    for name in ("iguazu_falls.mp4", "park_trees.mp4"):
        if clip := bench.footage(f"pans/{name}"):
            cost = bench.vtex("panorama", clip, "-o", output)()
            yield Row(f"`panorama`, {name}", cost, limit=300, max_megabytes=4096)
    cost = bench.vtex("panorama", large_pan(bench.scratch / "large.mp4"), "-o", output)()
    layout = probe(output).layout
    if layout.width * layout.height < 9e6:
        raise RuntimeError(f"The large panorama is only {layout.width}x{layout.height}")
    yield Row(f"`panorama`, {layout.width}×{layout.height}", cost, max_megabytes=8192)


def large_pan(path: Path) -> Path:
    write_video(path, _large_frames(), rgb_layout(*_FRAME_SIZE), Fraction(24))
    return path


def _large_frames() -> Iterator[Frame]:
    """Land above, and below it water made of two patterns that slide over each other."""
    noise, (y, x) = Noise(np.random.default_rng(0)), np.indices(_WORLD, np.float32)
    land, swell, chop = (
        np.clip(125 + 30 * noise(x / wide + 0.013 * y, y / tall + 0.011 * x, 3), 0, 255).astype(
            np.uint8
        )
        for wide, tall in ((23, 23), (60, 14), (41, 11))
    )
    view, reach = sightlines(_FRAME_SIZE, _FOCAL), _FRAME_SIZE[0] // 2
    for frame, centre in enumerate(np.pad(np.linspace(380, 380 + _TRAVEL, 620), 30, "edge")):
        columns = np.s_[int(centre) - reach : int(centre) + reach]
        world = land[:, columns].copy()
        first, second = np.roll(swell[:, columns], frame, 0), np.roll(chop[:, columns], -frame, 0)
        world[_WATERLINE:] = cv2.addWeighted(first, 0.5, second, 0.5, 0)[_WATERLINE:]
        where = view + np.array([centre - columns.start, _WORLD[0] / 2], np.float32)
        grey = cv2.remap(world, where, None, cv2.INTER_LINEAR)
        yield (cv2.cvtColor(grey, cv2.COLOR_GRAY2RGB),)
