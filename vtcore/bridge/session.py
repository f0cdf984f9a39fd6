"""A request being carried out. Blender's frame numbers become the core's here, and only here."""

import re
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from ..jobs import JOBS
from ..media.footage import Footage
from ..media.pixels import Layout
from ..media.probe import probe
from ..options.kinds import exact_rate
from ..progress import Progress
from .messages import JobRequest, Take

_SAME_RATE = 2e-4  # relative; Blender holds rates as single-precision floats
_PAINTS = [(r, g, b) for r in (255, 0, 128) for g in (255, 0) for b in (255, 128)]


@dataclass(frozen=True)
class Timing:
    """How a strip plays its clip."""

    first: int  # the clip's number for its first frame, among all the takes
    scale: float  # our frames to one of the frames that Blender finds in the file
    step: float  # our frames to one scene frame
    shown: tuple[int, int]  # our frames between its handles


class Session:
    def __init__(self, request: JobRequest, progress: Progress, scratch: Path) -> None:
        self.request, self.progress = request, progress
        self.folder = Path(request.folder)
        self.scratch = scratch  # for files that nothing will need once the request is done

    @cached_property
    def footage(self) -> Footage:
        rate, takes = exact_rate(self.request.scene_fps), self.request.takes
        self.progress.report("Opening", 0)
        return Footage.of([probe(t.clip, image_rate=rate, progress=self.progress) for t in takes])

    @cached_property
    def timings(self) -> list[Timing]:
        footage = self.footage
        return [
            _timing(take, first, clip.frames, float(clip.rate), self.request.scene_fps)
            for take, first, clip in zip(
                self.request.takes, footage.starts, footage.clips, strict=True
            )
        ]

    @property
    def step(self) -> float:
        """The result's frames to one scene frame: it plays as fast as the first take did."""
        return self.timings[0].step

    def scene_frames(self, frames: int) -> int:
        """How long a result of `frames` frames lasts in the scene."""
        return int(self.request.options.get("frames") or max(round(frames / self.step), 1))

    def is_recoloured(self, layout: Layout) -> bool:
        """Whether media with this layout is in another colour space than the first take."""
        return layout.colour.transfer != self.footage.clips[0].stored.colour.transfer

    def run(self, output: Path | None = None, **overrides: Any) -> Any:
        """Call the request's job on the trimmed takes, and return its Result."""
        request = self.request
        options = dict(request.options)
        if any(clip.images for clip in self.footage.clips):
            options["fps"] = request.scene_fps
        shown = [timing.shown for timing in self.timings]
        if not options.get("range") and self.footage.spans(shown) != self.footage.spans():
            options["range"] = shown
        if options.get("frames"):
            options["frames"] = max(round(options["frames"] * self.step), 1)
        options |= {name: self._drawn(name, each) for name, each in request.outlines.items()}
        result = JOBS[request.job](
            self.footage.clips,
            output,
            progress=self.progress.listener,
            cancelled=self.progress.cancelled,
            **options | overrides,
        )
        return replace(result, warnings=[self._with_unit(each) for each in result.warnings])

    def _with_unit(self, warning: str) -> str:
        """A job counts the footage's frames, which at another rate are not the scene's."""
        if self.step == 1 or not re.search(r"frame \d|\d frames", warning):
            return warning
        return f"{warning} (these are the footage's frames, {self.step:.4g} to a scene frame)"

    def _drawn(self, name: str, outlines: list[list[list[float]]]) -> Path:
        import cv2

        from ..analysis.regions import feathered
        from ..media.stills import write_png

        layout, path = self.footage.layout, self.scratch / f"{name}.png"
        size = np.array([layout.width, layout.height])
        picture = np.zeros((layout.height, layout.width, 3), np.uint8)
        for number, outline in enumerate(outlines):
            corners = np.round(np.array(outline) * size.max() + (size - 1) / 2).astype(np.int32)
            cv2.fillPoly(picture, [corners], _PAINTS[number % len(_PAINTS)])
        if name == "mask":  # it blends two pictures, where the others only label parts of one
            picture = np.round(255 * feathered(picture.any(axis=2))).astype(np.uint8)
        write_png(path, picture)
        return path


def _timing(take: Take, first: int, frames: int, rate: float, scene_fps: float) -> Timing:
    scale = _ratio(rate, take.fps)
    # No property says whether Blender adjusts a strip's playback rate, but its length tells.
    content = frames / scale - sum(take.held_back)
    adjusted = _ratio(take.fps, take.scene_fps)
    by_clock = abs(content / adjusted - take.length) < abs(content - take.length)
    pace = adjusted if by_clock else 1.0

    def frame(offset: float) -> int:
        return min(max(round((max(offset, 0) * pace + take.held_back[0]) * scale), 0), frames)

    to_the_end = take.stop >= take.length and not take.held_back[1]
    start = min(frame(take.start), frames - 1)
    stop = frames if to_the_end else max(frame(min(take.stop, take.length)), start + 1)
    step = _ratio(rate, scene_fps) if by_clock else scale
    return Timing(first, scale, step, (first + start, first + stop))


def _ratio(rate: float, other: float) -> float:
    return rate / other if rate and other and abs(rate / other - 1) > _SAME_RATE else 1.0
