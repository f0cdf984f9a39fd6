"""The two stretches of footage that one join blends."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..analysis.drift import Drift, rescaled
from ..media.pixels import Frame, Layout
from ..progress import SILENT, Progress
from ..sequencing.plan import Join
from .mixing import fitted, premultiplied
from .sources import FrameSource

_PROXY_PIXELS = 480 * 270


@dataclass(frozen=True)
class Window:
    layout: Layout
    old: list[Frame]
    new: list[Frame]
    camera: np.ndarray | None  # (frames, 3, 3) roughly from old to new, in proxy pixels

    @classmethod
    def read(
        cls, source: FrameSource, join: Join, drift: Drift | None, progress: Progress = SILENT
    ) -> "Window":
        old, new = [], []
        for outgoing, incoming in zip(join.outgoing, join.incoming, strict=True):
            progress.check()
            old.append(source.read(outgoing))
            new.append(source.read(incoming))
        camera = None
        if drift and drift.handheld:
            before, after = (
                drift.poses[drift.index_of(each)] for each in (join.outgoing, join.incoming)
            )
            camera = rescaled(
                after @ np.linalg.inv(before), drift.shape, proxy_shape(source.layout)
            )
        return cls(source.layout, old, new, camera)

    def __len__(self) -> int:
        return len(self.old)

    @cached_property
    def proxies(self) -> np.ndarray:
        """(2, frames, planes, h, w) float32 in 8-bit levels: what the treatments are solved on."""
        shape = proxy_shape(self.layout)
        proxies = np.empty((2, len(self), len(self.old[0]), *shape), np.float32)
        for side, frames in zip(proxies, (self.old, self.new), strict=True):
            for proxy, frame in zip(side, frames, strict=True):
                proxy[:] = premultiplied(tuple(fitted(each, shape) for each in frame), self.layout)
        proxies *= 255 / self.layout.peak
        return proxies

    @property
    def ramp(self) -> np.ndarray:
        """(frames,) from 0 to 1: nearly even, to be slow at its fastest, but eased at the ends."""
        even = (np.arange(len(self), dtype=np.float32) + 1) / (len(self) + 1)
        return (even + even**2 * (3 - 2 * even)) / 2


def proxy_shape(layout: Layout) -> tuple[int, int]:
    shrink = max(np.sqrt(layout.width * layout.height / _PROXY_PIXELS), 1)
    return max(round(layout.height / shrink), 16), max(round(layout.width / shrink), 16)
