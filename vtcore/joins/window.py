"""The two stretches of footage that one join blends."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..analysis.drift import Drift, rescaled
from ..analysis.steadying import FrameSource
from ..media.pixels import Frame, Layout
from ..planning.order import Join
from ..progress import SILENT, Progress
from ..vision.borders import Borders
from ..vision.mixing import fitted, premultiplied

_PROXY_PIXELS = 480 * 270  # flow and exposure gain nothing from more
_EASED_SHARE = 0.2  # of a window, at each end, over which its ramp gathers pace


@dataclass(frozen=True)
class Window:
    layout: Layout
    old: list[Frame]
    new: list[Frame]
    poses: np.ndarray | None  # (2, frames, 3, 3) from a steady view to each side, in proxy pixels
    rate: float

    @classmethod
    def read(
        cls,
        source: FrameSource,
        join: Join,
        drift: Drift | None,
        rate: float,
        progress: Progress = SILENT,
    ) -> "Window":
        def read(source_frame: int) -> Frame:
            progress.check()
            return source.read(source_frame)

        # One run after the other, so that the first one's decoder is gone before the solve.
        old, new = [*map(read, join.outgoing)], [*map(read, join.incoming)]
        poses = None
        if drift and drift.handheld:
            poses = drift.poses[np.array([*map(drift.index_of, (join.outgoing, join.incoming))])]
            poses = rescaled(poses, drift.shape, proxy_shape(source.layout))
        return cls(source.layout, old, new, poses, rate)

    def __len__(self) -> int:
        return len(self.old)

    @cached_property
    def proxies(self) -> list[np.ndarray]:
        """Per plane, (2, frames, h, w) float32 in 8-bit levels: what treatments are solved on.

        Every plane after the first is half the size.
        """
        height, width = proxy_shape(self.layout)
        shapes = [(height, width), *[(height // 2, width // 2)] * (len(self.old[0]) - 1)]
        proxies = [np.empty((2, len(self), *shape), np.float32) for shape in shapes]
        for side, frames in enumerate((self.old, self.new)):
            for k, frame in enumerate(frames):
                planes = premultiplied(frame, self.layout) if self.layout.alpha else frame
                for proxy, plane in zip(proxies, planes, strict=True):
                    proxy[side, k] = fitted(plane, proxy.shape[2:])
        for proxy in proxies:
            proxy *= 255 / self.layout.peak
        return proxies

    @cached_property
    def borders(self) -> Borders:
        return Borders.find(np.concatenate(self.proxies[0][:, ::3]))

    @cached_property
    def ramp(self) -> np.ndarray:
        """(frames,) from 0 to 1: nearly even, to be slow at its fastest, but eased at the ends."""
        steps = np.arange(len(self) + 1) + 0.5
        pace = np.minimum(np.minimum(steps, steps[::-1]), _EASED_SHARE * len(steps))
        return np.asarray(np.cumsum(pace)[:-1] / pace.sum(), np.float32)


def proxy_shape(layout: Layout) -> tuple[int, int]:
    shrink = max(np.sqrt(layout.width * layout.height / _PROXY_PIXELS), 1)
    return max(round(layout.height / shrink), 16), max(round(layout.width / shrink), 16)
