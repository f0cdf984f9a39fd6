"""Frames that were costly to make and will be needed again, kept on disk and not in memory."""

import tempfile
from collections.abc import Callable, Hashable, Iterator

import numpy as np

from ..media.pixels import Frame, Layout

_MAX_BYTES = 1 << 30


class FrameShelf:
    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self._frame_bytes = layout.samples * layout.dtype.itemsize
        self._file = tempfile.TemporaryFile()  # noqa: SIM115 (it lives until `close`)
        self._places: dict[Hashable, range] = {}
        self._frames = 0

    def fetch(self, key: Hashable, make: Callable[[], Iterator[Frame]]) -> Iterator[Frame]:
        """The frames kept under `key`, or else those of `make`. Read each to its end in turn."""
        if key in self._places:
            self._file.seek(self._places[key].start * self._frame_bytes)
            for _ in self._places[key]:
                samples = np.frombuffer(self._file.read(self._frame_bytes), self._layout.dtype)
                yield self._layout.split(samples)
        elif self._frames * self._frame_bytes > _MAX_BYTES:
            yield from make()
        else:
            first = self._frames
            self._file.seek(first * self._frame_bytes)
            for frame in make():
                self._file.writelines(plane.tobytes() for plane in frame)
                self._frames += 1
                yield frame
            self._places[key] = range(first, self._frames)

    def close(self) -> None:
        self._file.close()
