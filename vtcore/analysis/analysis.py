"""An Analysis, and the cached way to one."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from ..cache import Arrays, Cache
from ..media.footage import Footage
from ..progress import Progress
from .thumbnails import Thumbnails, check_length, load_thumbnails

if TYPE_CHECKING:
    from .drift import Drift


@dataclass(frozen=True)
class Analysis:
    """T frames, indexed from 0, and N pairs (a, b) of them that can stand in for each other."""

    source_frames: np.ndarray  # (T,) each frame's number in the footage
    ends: np.ndarray  # (T,) bool: the last of its clip or range
    pairs: np.ndarray  # (N, 2) with a > b; a may be one past the end of a stretch
    optimal: np.ndarray  # (N,) bool: a local optimum, and not a frame or two out of step
    room: np.ndarray  # (N,) the widest half-window that fits
    halves: np.ndarray  # (H,) the half-windows that were priced
    as_shot: np.ndarray  # (N, H) mismatch over each window
    steadied: np.ndarray  # (N, H) the same once drift is undone
    drifted: np.ndarray  # (N,) the size of that drift
    unrest: np.ndarray  # (N, H) how much busier one side is than the other
    activity: np.ndarray  # (T,) how much the picture moves
    frozen: np.ndarray  # (T,) bool
    poses: np.ndarray  # as in Drift, or empty where there is none
    light: np.ndarray
    shape: np.ndarray
    warnings: np.ndarray
    min_jump: int

    def __len__(self) -> int:
        return len(self.source_frames)

    @property
    def stretches(self) -> list[range]:
        """The unbroken runs of source frames."""
        firsts, lasts = self.source_frames[np.roll(self.ends, 1)], self.source_frames[self.ends]
        return [range(first, last + 1) for first, last in zip(firsts, lasts, strict=True)]

    @property
    def drift(self) -> "Drift | None":
        from .drift import Drift

        height, width = map(int, self.shape)
        drift = Drift(self.source_frames, (height, width), self.poses, self.light)
        return drift if len(self.poses) else None

    def locked_off(self) -> "Analysis":
        """As if the footage had been shot without drift."""
        return replace(self, as_shot=self.steadied, drifted=np.zeros_like(self.drifted))


class Study:
    """The part of some footage that a job works on. A warm cache spares it any decoding."""

    def __init__(
        self, footage: Footage, ranges: Sequence[tuple[int, int]], cache: Cache, progress: Progress
    ) -> None:
        self.footage = footage
        self.spans = footage.spans(ranges)
        self.frames = sum(stop - start for start, stop in self.spans)
        self.cache = cache
        self.progress = progress
        check_length(footage, self.frames)

    @cached_property
    def thumbnails(self) -> Thumbnails:
        return load_thumbnails(self.footage, self.spans, self.cache, self.progress)

    def analysis(
        self, *, metric: str = "l2", mask: np.ndarray | None = None, min_jump: int | None = None
    ) -> Analysis:
        """`mask` is (H, W) float32 at any size. Jumps under `min_jump` are a last resort."""
        shortest = min_jump or int(np.clip(self.footage.rate // 3, 4, max(self.frames // 3, 4)))

        def compute() -> Arrays:
            from .survey import survey  # brings in OpenCV, which a warm cache does without

            return survey(
                self.thumbnails, metric=metric, mask=mask, min_jump=shortest, progress=self.progress
            )

        weights = None if mask is None else hashlib.blake2b(mask.tobytes()).hexdigest()
        key = (self.footage.identity, self.spans, metric, weights, shortest)
        return Analysis(**self.cache.fetch("analysis", key, compute), min_jump=shortest)
