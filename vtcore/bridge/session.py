"""A request being carried out. Blender's frame numbers become the core's here, and only here."""

import re
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from ..cache import Cache
from ..jobs import JOBS
from ..media.clip import Clip
from ..media.footage import Footage
from ..media.pixels import Layout
from ..media.probe import place_sound, probe
from ..options.kinds import exact_rate
from ..progress import Progress
from .messages import JobOptions, JobRequest, Take, Timing

_SAME_RATE = 2e-4  # relative; Blender holds rates as single-precision floats
_OTHER_END = {"start": "end", "end": "start"}
_PAINTS = [(r, g, b) for r in (255, 0, 128) for g in (255, 0) for b in (255, 128)]


class Session:
    def __init__(self, request: JobRequest, progress: Progress, scratch: Path) -> None:
        self.request, self.progress = request, progress
        self.folder = Path(request.folder)
        self.scratch = scratch  # for files that nothing will need once the request is done

    @cached_property
    def footage(self) -> Footage:
        rate, takes = exact_rate(self.request.scene_fps), self.request.takes
        self.progress.report("Opening", 0)
        clips = [
            probe(take.clip, image_rate=rate, uncropped=True, progress=self.progress)
            for take in takes
        ]
        if any(take.sounds for take in takes):
            clips = list(map(self._as_heard, clips, takes))
        return Footage.of(clips)

    def _as_heard(self, clip: Clip, take: Take) -> Clip:
        """With the take's sound strips for its tracks."""
        cut_off = take.held_back[0] / (take.fps or take.scene_fps)  # seconds
        cut_off -= float(clip.lost_at_start / clip.rate)
        tracks = []
        for each in take.sounds:
            heard, delay = (cut_off + each.start, cut_off + each.stop), cut_off + each.delay
            tracks.append(place_sound(Path(each.path), each.track, delay, heard, self.progress))
        return replace(clip, sounds=tuple(tracks))

    @cached_property
    def timings(self) -> list[Timing]:
        footage, keeps_end = self.footage, self.request.options.get("keep") in ("end", "both")
        return [
            _timing(take, first, clip, self.request.scene_fps, keeps_end)
            for take, first, clip in zip(
                self.request.takes, footage.starts, footage.clips, strict=True
            )
        ]

    @property
    def cache(self) -> Cache:
        return Cache.from_environment() if self.request.options.get("cache", True) else Cache()

    @property
    def step(self) -> float:
        """The result's frames to one scene frame: it plays as fast as the first take did."""
        return self.timings[0].step

    @property
    def is_reversed(self) -> bool:
        """Then the result is planned forwards, and played backwards."""
        return self.request.takes[0].reverse

    def scene_frames(self, frames: int) -> int:
        """How long a result of `frames` frames lasts in the scene."""
        return int(self.request.options.get("frames") or max(round(frames / self.step), 1))

    def output_frames(self, scene_frames: int) -> int:
        """How many frames a result needs to last that long in the scene."""
        return max(round(scene_frames * self.step), 1)

    def in_place(self, frames: int, keeps_end: bool) -> tuple[float, float]:
        """The fractional frames of a result that its strip spans, if its kept end has not moved.

        At another rate than the scene's, a handle lies between two of the footage's frames.
        """
        take, timing = self.request.takes[0], self.timings[0]
        handle = (take.stop if keeps_end else take.start) - timing.lead
        slip = take.held_back[0] * timing.scale + handle * timing.step - timing.shown[keeps_end]
        if abs(slip) >= 1 or self.request.options.get("range"):  # then that is no handle's frame
            slip = 0
        length = self.scene_frames(frames) * timing.step
        begin = slip + (frames - length if keeps_end else 0)
        return begin, begin + length

    def pace_warnings(self) -> list[str]:
        """A result's sound follows its picture, where Blender let the source's drift from it."""
        take = self.request.takes[0]
        speed = _ratio(self.step * self.request.scene_fps, float(self.footage.rate))
        if speed == 1 or take.retiming or not take.sounds:
            return []
        return [
            f"The picture plays at {speed:.1%} of its own speed, so its sound now does too; "
            "to avoid that, add the movie again with Adjust Playback Rate"
        ]

    def is_recoloured(self, layout: Layout) -> bool:
        """Whether media with this layout is in another colour space than the first take."""
        return layout.colour.transfer != self.footage.clips[0].stored.colour.transfer

    def options(self) -> JobOptions:
        """The job's options for the trimmed takes, in the footage's frames."""
        request = self.request
        options = dict(request.options)
        if any(clip.images for clip in self.footage.clips):
            options["fps"] = request.scene_fps
        shown = [timing.shown for timing in self.timings]
        if not options.get("range") and self.footage.spans(shown) != self.footage.spans():
            options["range"] = shown
        if options.get("frames"):
            options["frames"] = self.output_frames(options["frames"])
        if self.is_reversed and options.get("keep") in _OTHER_END:
            options["keep"] = _OTHER_END[options["keep"]]
        return options | {name: self._drawn(name, each) for name, each in request.outlines.items()}

    def run(self, **overrides: Any) -> Any:
        """Call the request's job with no output, and return its Result."""
        result = JOBS[self.request.job](
            self.footage.clips,
            progress=self.progress.listener,
            cancelled=self.progress.cancelled,
            **self.options() | overrides,
        )
        warnings = [self._with_unit(each) for each in result.warnings]
        idle = filter(self.request.options.get, self.request.outlines)
        warnings += [f"A drawn mask takes its place, so {name} was not used" for name in idle]
        for take, timing in zip(self.request.takes, self.timings, strict=True):
            if take.retiming and not take.retiming.speed and take.extent != (0, take.length):
                warnings.append(
                    "Blender does not say which frames a retimed strip shows, so "
                    f"{timing.shown[0]} to {timing.shown[1] - 1} were used, which is right if "
                    "its trimmed ends kept their speed"
                )
        return replace(result, warnings=warnings)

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
            paint = _PAINTS[0 if name == "hint" else number % len(_PAINTS)]  # a hint is all white
            cv2.fillPoly(picture, [corners], paint)
        if name == "mask":  # it blends two pictures, where the others only label parts of one
            picture = np.round(255 * feathered(picture.any(axis=2))).astype(np.uint8)
        write_png(path, picture)
        return path


def _timing(take: Take, first: int, clip: Clip, scene_fps: float, keeps_end: bool) -> Timing:
    frames, lost, rate = clip.frames, clip.lost_at_start, float(clip.rate)  # Blender counts both
    scale, retiming = _ratio(rate, take.fps), take.retiming
    content = (lost + frames) / scale - sum(take.held_back)  # in Blender's frames of the file
    # No property says whether Blender adjusts a strip's playback rate, but its length tells.
    # Retiming keys hide that, and adjusting is Blender's default.
    adjusted, has_keys = _ratio(take.fps, take.scene_fps), retiming and not retiming.speed
    by_clock = has_keys or abs(content / adjusted - take.length) < abs(content - take.length)
    usual, speed, lead = adjusted if by_clock else 1.0, 1.0, 0.0
    if retiming and retiming.speed:
        speed, lead = retiming.speed, retiming.start
    elif retiming:
        stretch = retiming.stop - retiming.start
        speed = _ratio(content / usual - (take.length - stretch), stretch)
        lead = retiming.start * (1 - 1 / speed)
    low, high = take.extent

    def frame(offset: float) -> int:
        played = (min(max(offset, low), high) - lead) * usual * speed
        is_last = offset >= high and high >= take.length and not take.held_back[1]
        # Blender's length may miss a frame. At an end that is kept, that would shift all the rest.
        if is_last and (retiming or not (keeps_end or take.reverse)):
            played = content
        whole = content if retiming else take.length * usual
        along = whole - played if take.reverse else played
        return min(max(round((along + take.held_back[0]) * scale) - lost, 0), frames)

    start, stop = sorted((frame(take.start), frame(take.stop)))
    start = min(start, frames - 1)
    step = speed * (_ratio(rate, scene_fps) if by_clock else scale)
    return Timing(
        first, scale, step, (first + start, first + max(stop, start + 1)), lead + lost / step
    )


def _ratio(rate: float, other: float) -> float:
    return rate / other if rate and other and abs(rate / other - 1) > _SAME_RATE else 1.0
