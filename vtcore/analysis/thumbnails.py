"""Small copies of the frames: all of the picture that analysis ever holds."""

from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from .. import limits
from ..cache import Arrays, Cache
from ..errors import VtexError
from ..media.decode import decode
from ..media.footage import Footage
from ..media.pixels import Frame, Layout
from ..progress import Progress

TILE_SIDE = 8  # feature pixels
_TILES = 48  # to a frame: each is about the size of a passer-by
_MAX_ZOOM = 4  # thumbnail pixels per feature pixel
_MAX_BYTES = 400 << 20  # of all the thumbnails; longer footage gets smaller ones
_BACKDROP = (110, 100, 150)  # Y, U and V behind transparency, unlike black, white or a green screen


@dataclass(frozen=True)
class Thumbnails:
    layout: Layout  # 8-bit YUV 4:2:0
    samples: np.ndarray  # (T, layout.samples) uint8
    source_frames: np.ndarray  # (T,) each one's number in the footage
    ends: np.ndarray  # (T,) bool: the last of its clip or range
    tiles: tuple[int, int]  # across and down
    rate: float  # frames a second
    warnings: tuple[str, ...]

    def __len__(self) -> int:
        return len(self.samples)

    @property
    def size(self) -> tuple[int, int]:
        return self.layout.width, self.layout.height

    @property
    def luma(self) -> np.ndarray:
        """(T, H, W) uint8."""
        return self.layout.split(self.samples)[0]

    def read(self, source_frame: int) -> Frame:
        return self.layout.split(self.samples[np.searchsorted(self.source_frames, source_frame)])


def load_thumbnails(
    footage: Footage, spans: Sequence[tuple[int, int]], cache: Cache, progress: Progress
) -> Thumbnails:
    frames = sum(stop - start for start, stop in spans)
    check_length(footage, frames)
    tiles = _tile_grid(footage.layout)
    feature_bytes = tiles[0] * tiles[1] * TILE_SIDE**2 * 1.5
    zoom = int(np.clip(np.sqrt(_MAX_BYTES / (frames * feature_bytes)), 1, _MAX_ZOOM))
    size = (tiles[0] * TILE_SIDE * zoom, tiles[1] * TILE_SIDE * zoom)
    layout = replace(footage.layout.in_model("yuv420").resized(*size), pixel_aspect=Fraction(1))
    key = (footage.identity, tuple(spans))
    arrays = cache.fetch("thumbnails", key, lambda: _decode(footage, spans, layout, progress))
    warnings = tuple(arrays["warnings"].tolist())
    samples, numbers, ends = (arrays[name] for name in ("samples", "frames", "ends"))
    return Thumbnails(layout, samples, numbers, ends, tiles, float(footage.rate), warnings)


def check_length(footage: Footage, frames: int) -> None:
    if frames < limits.MIN_SOURCE_FRAMES:
        raise VtexError(
            f"{footage.name} is too short: {frames} of the {limits.MIN_SOURCE_FRAMES} frames "
            "needed; use a longer clip or range"
        )
    if frames > limits.MAX_SOURCE_FRAMES:
        raise VtexError(
            f"{footage.name} is over the limit of {limits.MAX_SOURCE_FRAMES:,} frames; "
            "trim it, or choose a part with --range"
        )


def _tile_grid(layout: Layout) -> tuple[int, int]:
    down = int(np.clip(round(np.sqrt(_TILES * layout.height / layout.width)), 2, _TILES // 2))
    return int(np.clip(round(down * layout.width / layout.height), 2, _TILES // 2)), down


def _decode(
    footage: Footage, spans: Sequence[tuple[int, int]], layout: Layout, progress: Progress
) -> Arrays:
    total = sum(stop - start for start, stop in spans)
    samples = np.empty((total, layout.samples), np.uint8)
    planes = layout.split(samples)
    numbers: list[int] = []
    ends = np.zeros(total, bool)
    warnings = []
    decoded_as = replace(layout, alpha=footage.layout.alpha)
    for start, stop in spans:
        clip, first = footage.locate(start)
        damage: list[bool] = []
        frames = decode(
            clip,
            first,
            first + stop - start,
            decoded_as,
            draft=True,
            on_damage=lambda: damage.append(True),  # noqa: B023 (called within this pass)
        )
        before = len(numbers)
        with closing(frames):
            for number, frame in enumerate(frames, start):
                for plane, picture in zip(planes, _flattened(frame), strict=True):
                    plane[len(numbers)] = picture
                numbers.append(number)
                progress.report("Reading", len(numbers) / total)
        ends[len(numbers) - 1] = True
        decoded = len(numbers) - before
        if damage or clip.cut_short or decoded < stop - start:
            warnings.append(
                f"{clip.name} is damaged; the {decoded} frames that decode were used, so check them"
            )
    if len(numbers) < limits.MIN_SOURCE_FRAMES:
        raise VtexError(
            f"{footage.name} is damaged: only {len(numbers)} frames decode; copy or export it again"
        )
    return {
        "samples": samples[: len(numbers)],
        "frames": np.array(numbers),
        "ends": ends[: len(numbers)],
        "warnings": np.array(warnings, str),
    }


def _flattened(frame: Frame) -> Frame:
    if len(frame) == 3:
        return frame
    alpha = frame[3] / np.float32(255)
    covers = (alpha, alpha[::2, ::2], alpha[::2, ::2])
    return tuple(
        back + cover * (plane - np.float32(back)) + 0.5
        for plane, cover, back in zip(frame, covers, _BACKDROP, strict=False)
    )
