"""Where a renderer's frames come from: the footage as it is, or locked off."""

from typing import Protocol

import cv2
import numpy as np

from ..media.pixels import Frame, Layout
from ..vision.mixing import finished, premultiplied
from ..vision.tracking import moved
from .drift import Drift, aligned

_CHROMA_TO_GBR = np.array([[-0.21, -0.53], [2.11, 0.0], [0.0, 1.79]])  # BT.709, limited range


class FrameSource(Protocol):
    @property
    def layout(self) -> Layout: ...

    def read(self, source_frame: int) -> Frame: ...


class LockedOff:
    """Frames as a fixed camera in steady light would have shot them, zoomed to hide the edges."""

    def __init__(self, source: FrameSource, drift: Drift) -> None:
        self.layout = source.layout
        self._source, self._drift = source, drift
        self._crop = largest_crop(drift)

    def read(self, source_frame: int) -> Frame:
        layout, drift = self.layout, self._drift
        index = drift.index_of(source_frame)
        view = drift.poses[index] @ self._crop
        frame = self._source.read(source_frame)
        gain, *chroma = drift.light[index]
        level = (layout.peak + 1) / 256
        if layout.is_yuv:
            black = 0 if layout.colour.full_range else 16 * level
            relit = [(frame[0] - black) / np.float32(gain) + black]
            grey = np.float32(128 * level)
            casts = np.array(chroma, np.float32) * level + grey
            relit += [(frame[1 + k] - casts[k]) / np.float32(gain) + grey for k in range(2)]
        else:
            casts = (_CHROMA_TO_GBR @ chroma * level).astype(np.float32)
            relit = [(frame[k] - casts[k]) / np.float32(gain) for k in range(3)]
        planes = premultiplied((*relit, *frame[3:]), layout)
        return finished(
            [aligned(each, view, drift.shape, cv2.INTER_CUBIC) for each in planes], layout
        )


def steadied(
    source: FrameSource, drift: Drift | None, locked: bool
) -> tuple[FrameSource, Drift | None]:
    """The frames, `locked` off or as they are, and the drift that is left in them."""
    return (LockedOff(source, drift), None) if locked and drift else (source, drift)


def largest_crop(drift: Drift) -> np.ndarray:
    """3x3, from the output to the part of the steady view, of the same shape, in every frame."""
    height, width = drift.shape
    corners = np.array([(0, 0), (width, 0), (0, height), (width, height)]) - 0.5
    xs, ys = moved(corners, np.linalg.inv(drift.poses)).T + 0.5  # (4, T) each
    left, right = xs[[0, 2]].max(), xs[[1, 3]].min()
    top, bottom = ys[[0, 1]].max(), ys[[2, 3]].min()
    zoom = min((right - left) / width, (bottom - top) / height)
    crop = np.diag([zoom, zoom, 1.0])
    crop[:2, 2] = np.array([left + right - zoom * (width - 1), top + bottom - zoom * (height - 1)])
    crop[:2, 2] = crop[:2, 2] / 2 - 0.5
    return crop if drift.handheld else np.eye(3)
