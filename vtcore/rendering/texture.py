"""A planned result, and its frames."""

from collections import Counter, deque
from collections.abc import Generator, Iterator, Mapping
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass, field
from functools import partial
from itertools import chain, repeat
from typing import TYPE_CHECKING

import numpy as np

from ..analysis.drift import Drift
from ..analysis.steadying import FrameSource, LockedOff
from ..joins.window import Window
from ..media.footage import Footage, FrameReader
from ..media.pixels import Frame
from ..planning.plan import Join, JoinIdentity, Plan
from ..progress import SILENT, Progress
from ..vision.mixing import crossfade, overlay, plane_masks
from .frame_store import FrameStore, Replaying

if TYPE_CHECKING:
    from ..joins.changeover import Seam

# Of temporary disk, for each layer.
_BAKED_BYTES = 1 << 30
_REPLAY_BYTES = 1 << 29


@dataclass(frozen=True)
class Layer:
    """A part of the picture that plays to its own Plan, or holds one source frame."""

    content: Plan | int
    mask: np.ndarray | None = None  # (h, w) float32 0 to 1, at any size; None for the whole frame


@dataclass(frozen=True)
class Texture:
    footage: Footage
    plan: Plan  # of the whole picture or of its largest region; the sound follows it
    layers: tuple[Layer, ...]  # from the bottom up; the first has no mask
    drift: Drift | None = None
    locked: bool = False  # every frame is stabilized, so none is the footage's own
    has_sound: bool = False
    seams: Mapping[JoinIdentity, "Seam"] = field(default_factory=dict)

    @contextmanager
    def source(self) -> Iterator[FrameSource]:
        """The frames that the plans' numbers refer to."""
        with FrameReader(self.footage) as reader:
            yield self._steadied(reader)

    def frames(self, progress: Progress = SILENT) -> Generator[Frame, None, None]:
        """The finished picture, in the footage's layout."""
        layout = self.footage.layout
        masks = [plane_masks(layer.mask, layout) for layer in self.layers if layer.mask is not None]
        with ExitStack() as stack:
            streams = [
                stack.enter_context(closing(self._play(each, progress))) for each in self.layers
            ]
            for frame, *tops in zip(*streams, strict=True):
                for top, mask in zip(tops, masks, strict=True):
                    frame = overlay(frame, top, mask, layout)
                yield frame

    def baked(
        self, source: FrameSource, join: Join, progress: Progress = SILENT
    ) -> Iterator[Frame]:
        """The `2 * join.half` frames of a morph or a seam."""
        from ..joins import blending  # brings in the solvers, which cuts and fades do without

        window = Window.read(source, join, None if self.locked else self.drift, progress)
        recipe = blending.solve(window, join.blend, progress, seam=self.seams.get(join.identity))
        return blending.apply(window, recipe)

    def _steadied(self, source: FrameSource) -> FrameSource:
        return LockedOff(source, self.drift) if self.locked and self.drift else source

    def _play(self, layer: Layer, progress: Progress) -> Generator[Frame, None, None]:
        with FrameReader(self.footage) as reader:
            if not isinstance(plan := layer.content, Plan):
                yield from repeat(self._steadied(reader).read(plan), self.plan.frames)
                return
            with closing(FrameStore(reader.layout, _REPLAY_BYTES)) as store:
                source = self._steadied(Replaying(reader, store, plan.repeated_frames()))
                yield from self._follow(plan, source, progress)

    def _follow(self, plan: Plan, source: FrameSource, progress: Progress) -> Iterator[Frame]:
        baked = {join.at - join.half: join for join in plan.joins if join.blend.is_baked}
        uses = Counter(join.identity for join in baked.values())
        with closing(FrameStore(source.layout, _BAKED_BYTES)) as store:

            def window(join: Join) -> Iterator[Frame]:
                if uses[join.identity] == 1:
                    return self.baked(source, join, progress)
                make = partial(self.baked, source, join, progress)
                return store.fetch(join.identity, 2 * join.half, make)

            def between(output_frame: int, stop: int) -> Iterator[Frame]:
                while output_frame < stop:
                    if join := baked.get(output_frame):
                        yield from window(join)
                        output_frame += 2 * join.half
                    else:
                        yield _faded(plan, source, output_frame)
                        output_frame += 1

            # A wrap's window straddles the two ends. Its first half, which ends the loop, is made
            # first, since the decoders pass through those frames on their way to the second.
            half = plan.joins[0].half if plan.cyclic else 0
            last = plan.frames - half
            if half and plan.joins[0].blend.is_baked:
                frames = window(plan.joins[0])
                ending = [next(frames) for _ in range(half)]
                yield from chain(frames, between(half, last), ending)
            else:
                fade = partial(store.fetch, "ending", half, partial(between, last, plan.frames))
                deque(fade(), maxlen=0)
                yield from chain(between(0, last), fade())


def _faded(plan: Plan, source: FrameSource, output_frame: int) -> Frame:
    runs = plan.runs_at(output_frame)
    pictures = [source.read(run.source_frame(output_frame)) for run in runs]
    return crossfade(pictures, [run.weight(output_frame) for run in runs], source.layout)
