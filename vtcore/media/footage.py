"""One or more clips as a single run of numbered frames, and reading them in any order."""

from collections.abc import Generator, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import accumulate
from pathlib import Path
from typing import Self

from ..errors import VtexError
from . import timecode
from .clip import Clip
from .decode import decode
from .pixels import Frame, Layout

_IDLE_READS = 12  # a decoder passed over this often belongs to a run that has ended
_SAME_SHAPE = 0.02  # share of the aspect ratio: a take may be stretched by this much, unnoticed


@dataclass(frozen=True)
class Footage:
    """Clips numbered one after another, all with the first one's layout and rate."""

    clips: tuple[Clip, ...]

    @classmethod
    def of(cls, clips: Sequence[Clip]) -> "Footage":
        return cls((clips[0], *(_conformed(clip, clips[0]) for clip in clips[1:])))

    @property
    def layout(self) -> Layout:
        return self.clips[0].layout

    @property
    def rate(self) -> Fraction:
        return self.clips[0].rate

    @property
    def frames(self) -> int:
        return sum(clip.frames for clip in self.clips)

    @property
    def starts(self) -> list[int]:
        return list(accumulate((clip.frames for clip in self.clips[:-1]), initial=0))

    @property
    def name(self) -> str:
        return " and ".join(clip.name for clip in self.clips)

    @property
    def files(self) -> list[Path]:
        placed = [each.placed.path for clip in self.clips for each in clip.sounds if each.placed]
        return [file for clip in self.clips for file in clip.files] + placed

    @property
    def identity(self) -> tuple[tuple[str, Fraction], ...]:
        return tuple((clip.identity, clip.rate) for clip in self.clips)

    @property
    def warnings(self) -> list[str]:
        return [warning for clip in self.clips for warning in clip.warnings]

    def locate(self, source_frame: int) -> tuple[Clip, int]:
        """The clip that holds a frame, and the frame's number within it."""
        for clip, start in zip(self.clips, self.starts, strict=True):
            if 0 <= source_frame - start < clip.frames:
                return clip, source_frame - start
        raise IndexError(source_frame)

    def timecode_at(self, source_frame: int) -> str:
        """Empty where the frame's clip has no timecode."""
        clip, frame = self.locate(source_frame)
        return timecode.advanced(clip.timecode, frame, clip.rate)

    def spans(self, ranges: Sequence[tuple[int, int]] = ()) -> list[tuple[int, int]]:
        """`ranges` (default: everything) in order, merged, and split where one clip ends."""
        merged: list[tuple[int, int]] = []
        for start, stop in sorted(ranges or [(0, self.frames)]):
            if merged and start <= merged[-1][1]:
                merged[-1] = (merged[-1][0], max(stop, merged[-1][1]))
            else:
                merged.append((start, stop))
        pieces = (
            (max(start, first), min(stop, first + clip.frames))
            for start, stop in merged
            for clip, first in zip(self.clips, self.starts, strict=True)
        )
        return [(start, stop) for start, stop in pieces if start < stop]


@dataclass
class _Cursor:
    frames: Generator[Frame, None, None]
    next_frame: int
    last_read: int = 0


class FrameReader:
    """Random access that is as fast as streaming for as long as reads follow runs of frames."""

    def __init__(self, footage: Footage, layout: Layout | None = None) -> None:
        self.layout = layout or footage.layout
        self._footage = footage
        self._cursors: list[_Cursor] = []
        self._reads = 0

    def read(self, source_frame: int) -> Frame:
        self._reads += 1
        for idle in [each for each in self._cursors if self._reads - each.last_read > _IDLE_READS]:
            self._cursors.remove(idle)
            idle.frames.close()
        cursor = next((each for each in self._cursors if each.next_frame == source_frame), None)
        if cursor is None:
            cursor = _Cursor(self._frames_from(source_frame), source_frame)
            self._cursors.append(cursor)
        cursor.next_frame += 1
        cursor.last_read = self._reads
        return next(cursor.frames)

    def is_at(self, source_frame: int) -> bool:
        """Whether reading this frame needs no seek."""
        return any(each.next_frame == source_frame for each in self._cursors)

    def _frames_from(self, source_frame: int) -> Generator[Frame, None, None]:
        while True:
            clip, first = self._footage.locate(source_frame)
            stop = source_frame - first + clip.frames
            with closing(decode(clip, first, layout=self.layout)) as frames:
                for frame in frames:
                    source_frame += 1
                    yield frame
            if source_frame < stop:
                raise VtexError(
                    f"{clip.name} cannot be decoded at frame {source_frame}; "
                    "leave that part out, or export the clip again"
                )

    def close(self) -> None:
        while self._cursors:
            self._cursors.pop().frames.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def _conformed(clip: Clip, model: Clip) -> Clip:
    def shape(layout: Layout) -> Fraction:
        return layout.pixel_aspect * layout.width / layout.height

    own, wanted = clip.layout, model.layout
    if abs(shape(own) / shape(wanted) - 1) > _SAME_SHAPE:
        raise VtexError(
            f"{clip.name} is {own.width}x{own.height}, a different shape from {model.name} "
            f"({wanted.width}x{wanted.height}); use takes with the same framing"
        )
    if own.colour.is_hdr != wanted.colour.is_hdr:
        raise VtexError(f"Only one of {model.name} and {clip.name} is HDR; convert it first")
    warnings = list(clip.warnings)
    if (own.width, own.height) != (wanted.width, wanted.height):
        warnings.append(f"{clip.name} was scaled to {wanted.width}x{wanted.height}")
    if clip.rate != model.rate and not clip.images:
        warnings.append(f"{clip.name} was conformed by time to {float(model.rate):.5g} fps")
        clip = replace(clip, frames=int(clip.frames * model.rate / clip.rate), retimed=True)
    return replace(clip, layout=wanted, rate=model.rate, warnings=tuple(warnings))
