"""A planned result, and its frames."""

from collections.abc import Generator, Iterator, Mapping
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from itertools import repeat
from typing import TYPE_CHECKING

import numpy as np

from ..analysis.drift import Drift
from ..analysis.regions import feathered
from ..analysis.sound.soundscape import Soundscape
from ..analysis.steadying import FrameSource, steadied
from ..joins import TREATMENTS
from ..joins.window import Window
from ..media.footage import Footage, FrameReader
from ..media.pixels import Frame
from ..media.sound import Sound
from ..planning.order import Join, JoinIdentity
from ..planning.plan import Plan
from ..progress import SILENT, Progress
from ..vision.mixing import overlay, plane_masks
from .frame_store import FrameStore, Replaying
from .playing import play
from .sound.mix import mix_sound

if TYPE_CHECKING:
    from ..joins.changeover import Changeover

_REPLAY_BYTES = 1 << 29  # of temporary disk, for each layer


@dataclass(frozen=True)
class Layer:
    """A part of the picture that plays to its own Plan, or holds one source frame."""

    content: Plan | int
    area: np.ndarray | None = None  # (h, w) bool, at any size; None for the whole frame

    @cached_property
    def mask(self) -> np.ndarray | None:
        """(h, w) float32, 0 to 1."""
        return None if self.area is None else feathered(self.area)


@dataclass(frozen=True)
class Texture:
    footage: Footage
    plan: Plan  # of the whole picture or of its largest region; the sound follows it
    layers: tuple[Layer, ...]  # from the bottom up; the first has no mask
    spans: tuple[tuple[int, int], ...] = ()  # of the source frames that were planned from
    drift: Drift | None = None
    locked: bool = False  # every frame is stabilized, so none is the footage's own
    has_sound: bool = False
    keeps_end: bool = False  # it ends where the footage does, and does not start there
    heard: Soundscape = field(default_factory=Soundscape)
    plays_once: bool = False  # the words and events that were heard are not repeated
    changeovers: Mapping[JoinIdentity, "Changeover"] = field(default_factory=dict)

    def untouched(self) -> int:
        """How many frames at the kept end are the footage's own, in place."""
        plans = [layer.content for layer in self.layers]
        if self.locked or not all(isinstance(each, Plan) for each in plans):
            return 0
        anchor = self.spans[-1][1] - 1 if self.keeps_end else self.spans[0][0]
        return min(
            p.untouched(anchor, from_end=self.keeps_end) for p in plans if isinstance(p, Plan)
        )

    def sounds(self, progress: Progress = SILENT) -> list[Sound]:
        """Each track, if it has sound."""
        once = {"plays_once": self.plays_once, "keeps_end": self.keeps_end}
        mixed = mix_sound(self.footage, self.plan, self.heard, progress, **once)
        return mixed if self.has_sound else []

    @contextmanager
    def source(self) -> Iterator[FrameSource]:
        """The frames that the plans' numbers refer to."""
        with FrameReader(self.footage) as reader:
            yield steadied(reader, self.drift, self.locked)[0]

    def frames(self, progress: Progress = SILENT) -> Generator[Frame, None, None]:
        """The finished picture, in the footage's layout."""
        layout, whole = self.footage.layout, range(self.plan.frames)
        masks = [plane_masks(layer.mask, layout) for layer in self.layers if layer.mask is not None]
        with ExitStack() as stack:
            streams = [
                stack.enter_context(closing(self.layer_frames(each, whole, progress)))
                for each in self.layers
            ]
            for frame, *tops in zip(*streams, strict=True):
                for top, mask in zip(tops, masks, strict=True):
                    frame = overlay(frame, top, mask, layout)
                yield frame

    def layer_frames(
        self, layer: Layer, frames: range, progress: Progress
    ) -> Generator[Frame, None, None]:
        """Some output frames of one layer."""
        if not isinstance(plan := layer.content, Plan):
            with self.source() as source:
                yield from repeat(source.read(plan), len(frames))
            return
        store = FrameStore(self.footage.layout, _REPLAY_BYTES)
        with closing(store), FrameReader(self.footage) as reader:
            replaying = Replaying(reader, store, plan.order.repeated_frames())
            source, _ = steadied(replaying, self.drift, self.locked)
            yield from play(plan, frames, source, lambda join: self.baked(source, join, progress))

    def baked(
        self, source: FrameSource, join: Join, progress: Progress = SILENT
    ) -> Iterator[Frame]:
        """The `2 * join.half` frames of a baked join."""
        drift, rate = None if self.locked else self.drift, float(self.footage.rate)
        window = Window.read(source, join, drift, rate, progress)
        return TREATMENTS[join.blend].frames(window, self.changeovers.get(join.identity), progress)
