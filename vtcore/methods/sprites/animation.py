"""A planned sprite, and its pictures at full quality."""

from collections.abc import Generator
from contextlib import closing
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import repeat
from pathlib import Path

import cv2
import numpy as np

from ...errors import VtexError
from ...joins import TREATMENTS, Treatment
from ...media.decode import decode_rgb
from ...media.footage import FrameReader
from ...media.pixels import Frame, Layout
from ...media.probe import probe
from ...planning.order import FrameOrder, Join, Run
from ...progress import SILENT, Progress
from ...vision import consensus
from ...vision.flow import sampled
from .drawing import PlacedCutout, canvas_corner, canvas_size, paste, straight, turned
from .keying import keyer_for
from .routing import Route
from .subject import Subject
from .track import picture_layout

_GUIDE = np.array([[0.15, 0.3, 0.05, 0.5]], np.float32)  # the flow follows outline and markings
_FAINT_ALPHA = 20  # of 255; a thin tail is barely above this
_GLOW_REACH = 0.3  # of the sprite's size
_PICTURE_SHARE, _GLOW_SHARE = 0.4, 0.6  # of the guide: outlines must meet, more than markings


@dataclass(frozen=True)
class Animation:
    subject: Subject
    route: Route
    treatment: Treatment
    despill: float = 1.0

    @cached_property
    def plan(self) -> FrameOrder:
        """Its frames are numbered as Moves numbers them; see `source_frames`."""
        plan = self.route.plan
        half = self.subject.moves.half * self.treatment.has_window
        return replace(
            plan, joins=tuple(replace(j, blend=self.treatment.name, half=half) for j in plan.joins)
        )

    @property
    def source_frames(self) -> np.ndarray:
        return self.plan.source_frames() % self.subject.footage.frames

    @property
    def positions(self) -> np.ndarray:
        """(frames, 2) x, y of the centroid. The top left pixel's own centre is 0, 0."""
        return np.column_stack([self.route.positions.real, self.route.positions.imag])

    @cached_property
    def centred_layout(self) -> Layout:
        """Of `cutouts`: RGBA, of an even size that holds every pose."""
        track, aspect, corners = self.subject.track, self.subject.pixel_aspect, []
        for run in self.plan.runs:
            first, mirrored = self.subject.locate(run.source_frame(run.visible.start))
            shown = np.s_[first : first + len(run.visible)]
            boxes = track.boxes[shown]
            own = (
                boxes[:, [0, 0, 2, 2]] + 1j * boxes[:, [1, 3, 1, 3]] - track.centroids[shown, None]
            )
            turn = self.route.turns[run.output_start]
            corners.append(turned(-own.conj() if mirrored else own, turn, aspect))
        return self.layout(alpha=True).resized(*canvas_size(np.concatenate(corners)))

    def layout(self, *, alpha: bool) -> Layout:
        """Of `frames`."""
        return replace(picture_layout(self.subject.footage, self.subject.background), alpha=alpha)

    @cached_property
    def corners(self) -> np.ndarray:
        """(frames,) complex: the whole pixel on which each of the `cutouts` has its top left."""
        size = self.centred_layout.width, self.centred_layout.height
        return np.array([canvas_corner(size, each) for each in self.route.positions])

    def cutouts(self, progress: Progress = SILENT) -> Generator[Frame, None, None]:
        """The sprite alone, drawn so that it needs no resampling to be put in its place."""
        with closing(self._canvases(self.route.positions - self.corners, progress)) as canvases:
            yield from ((straight(canvas),) for canvas in canvases)

    def frames(
        self, backgrounds: Generator[np.ndarray, None, None], progress: Progress = SILENT
    ) -> Generator[Frame, None, None]:
        """The sprite in its place, over RGB or clear RGBA pictures of the source's size."""
        corners = self.corners
        canvases = self._canvases(self.route.positions - corners, progress)
        with closing(backgrounds), closing(canvases):
            for corner, canvas, background in zip(corners, canvases, backgrounds, strict=False):
                paste(picture := background.copy(), canvas, corner)
                yield (picture,)

    def _canvases(self, spots: np.ndarray, progress: Progress) -> Generator[np.ndarray, None, None]:
        """Premultiplied float32 pictures, each with the centroid on its spot."""
        with closing(self._untrimmed(spots, progress)) as canvases:
            for canvas, corner in zip(canvases, self.route.positions - spots, strict=True):
                self.subject.edges.trim(canvas, corner)
                yield canvas

    def _untrimmed(
        self, spots: np.ndarray, progress: Progress
    ) -> Generator[np.ndarray, None, None]:
        subject, plan = self.subject, self.plan
        size = self.centred_layout.width, self.centred_layout.height
        keyer = keyer_for(subject.background, subject.frame_size, despill=self.despill)
        layout = picture_layout(subject.footage, subject.background)
        with FrameReader(subject.footage, layout) as reader:

            def draw(run: Run, output_frame: int) -> np.ndarray:
                index, mirrored = subject.locate(run.source_frame(output_frame))
                source_frame = int(subject.track.source_frames[index])
                keyer.load(reader.read(source_frame)[0], source_frame)
                box = subject.track.box(index)
                cutout, corner = subject.edges.extended(
                    keyer.cut(box), box, round(subject.size / 3)
                )
                centre = subject.track.centroids[index] - corner
                turn = self.route.turns[run.output_start]
                placed = PlacedCutout(cutout, centre, mirrored, turn, subject.pixel_aspect)
                return placed.drawn(size, spots[min(output_frame, plan.frames - 1)])

            for run, following in zip(plan.runs, [*plan.runs[1:], None], strict=True):
                start = run.output_start + (run.entry.half if run.entry else 0)
                stop = run.output_stop - (run.exit.half if run.exit else 0)
                yield from (draw(run, output_frame) for output_frame in range(start, stop))
                if run.exit and run.exit.half and following:
                    window = range(stop, run.visible.stop)
                    old, new = ([draw(each, k) for k in window] for each in (run, following))
                    yield from _blended(run.exit, old, new, progress)[: plan.frames - stop]


def _blended(
    join: Join, old: list[np.ndarray], new: list[np.ndarray], progress: Progress
) -> list[np.ndarray]:
    ramp = np.array([join.rise(join.at - join.half + k) for k in range(len(old))], np.float32)
    if TREATMENTS[join.blend].follows_flow:
        guides = (np.array([_guide(each) for each in side]) for side in (old, new))
        flows = consensus.consensus_flows(next(guides), next(guides), ramp, progress)
        shifts = consensus.meeting_shifts(flows, ramp)
        old, new = (list(map(sampled, *side)) for side in zip((old, new), shifts, strict=True))
    return [a + share * (b - a) for a, b, share in zip(old, new, ramp, strict=True)]  # Eq. 9


def _guide(canvas: np.ndarray) -> np.ndarray:
    """(h, w) float32, 0 to 255. A glow about the outline lets two thin tails find each other."""
    outside = (canvas[..., 3] < _FAINT_ALPHA).view(np.uint8)
    reach = _GLOW_REACH * np.sqrt(canvas[..., 3].sum() / 255) + 1
    glow = np.exp(cv2.distanceTransform(outside, cv2.DIST_L2, 5) / np.float32(-reach))
    return np.asarray(
        _PICTURE_SHARE * cv2.transform(canvas, _GUIDE) + _GLOW_SHARE * 255 * glow, np.float32
    )


def held(picture: np.ndarray) -> Generator[np.ndarray, None, None]:
    yield from repeat(picture)


def looped(path: Path, layout: Layout) -> Generator[np.ndarray, None, None]:
    """An image or a movie for ever, as RGB pictures scaled and cropped to fill `layout`."""
    clip, size = probe(path), (layout.width, layout.height)
    across = clip.layout.width * float(clip.layout.pixel_aspect / layout.pixel_aspect)
    zoom = max(size[0] / across, size[1] / clip.layout.height)
    width, height = round(across * zoom), round(clip.layout.height * zoom)
    left, top = (width - size[0]) // 2, (height - size[1]) // 2

    def play() -> Generator[np.ndarray, None, None]:
        while True:
            count = 0
            with closing(decode_rgb(clip, size=(width, height))) as pictures:
                for picture in pictures:
                    count += 1
                    yield (cropped := picture[top : top + size[1], left : left + size[0]])
            if not count:
                raise VtexError(f"The background {clip.name} is damaged; save it again")
            if count == 1:
                yield from repeat(cropped)

    return play()
