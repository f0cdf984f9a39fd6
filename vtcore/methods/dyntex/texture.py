"""A learned model with its edits and its surroundings, and the frames that they make."""

from collections.abc import Generator, Iterator
from contextlib import closing
from dataclasses import dataclass, replace

import numpy as np

from ...media.footage import Footage
from ...media.pixels import Frame, Layout
from ...progress import SILENT, Progress
from ...rendering.texture import Texture
from ...vision.mixing import fitted, overlay, plane_masks
from .edits import Schedule
from .learning import Model, read_flat
from .motion import poses
from .painting import Painter
from .preview import Preview


@dataclass(frozen=True)
class Region:
    """The part of the picture that the model draws, and what is shown outside it."""

    mask: np.ndarray  # (H, W) float32, 0 to 1
    backdrop: Texture | None  # None leaves it transparent


@dataclass(frozen=True)
class DynamicTexture:
    footage: Footage
    model: Model
    schedule: Schedule
    seed: int
    region: Region | None = None

    @property
    def layout(self) -> Layout:
        """Of `frames`: the footage's own, with alpha if a region stands alone."""
        layout = self.footage.layout
        if not self.region or self.region.backdrop:
            return layout
        return replace(layout, model="yuv444" if layout.is_yuv else layout.model, alpha=True)

    def frames(self, progress: Progress = SILENT) -> Generator[Frame, None, None]:
        excerpt = list(self._excerpt(progress)) if self.schedule.has_detail else []
        painter = Painter(self.model, excerpt)
        frames = painter.frames(poses(self.model.behaviour, self.schedule, self.seed, progress))
        if not self.region:
            yield from frames
        elif not self.region.backdrop:
            yield from self._alone(frames, self.region.mask)
        else:
            masks = plane_masks(self.region.mask, self.layout)
            with closing(self.region.backdrop.frames(progress)) as backdrops:
                for frame, backdrop in zip(frames, backdrops, strict=True):
                    yield overlay(backdrop, frame, masks, self.layout)

    def preview(self, longest_side: int, progress: Progress = SILENT) -> Preview:
        mask = self.region.mask if self.region else None
        return Preview(self.model, self._excerpt(progress), mask, longest_side, self.seed)

    def _excerpt(self, progress: Progress) -> Iterator[np.ndarray]:
        source_frames = self.model.excerpt_frames
        with closing(read_flat(self.footage, source_frames)) as pictures:
            yield from progress.track("Reading detail", pictures, len(source_frames))

    def _alone(self, frames: Iterator[Frame], mask: np.ndarray) -> Iterator[Frame]:
        layout = self.layout
        for frame in frames:
            opacity = frame[3] if self.footage.layout.alpha else layout.peak
            colours = (fitted(plane, mask.shape) for plane in frame[:3])
            yield (*colours, (mask * opacity + 0.5).astype(layout.dtype))
