"""Frames that were costly to get and will be needed again, kept on disk and not in memory."""

import contextlib
import tempfile
from collections.abc import Callable, Container, Hashable, Iterator

import numpy as np

from ..media.footage import FrameReader
from ..media.pixels import Frame, Layout


class FrameStore:
    """Once it is full, or the disk is, it takes no more."""

    def __init__(self, layout: Layout, max_bytes: int) -> None:
        self._layout = layout
        self._frame_bytes = layout.samples * layout.dtype.itemsize
        self._room = max_bytes // self._frame_bytes
        self._file = tempfile.TemporaryFile()  # noqa: SIM115 (it lives until `close`)
        self._slots: dict[Hashable, int] = {}

    def __contains__(self, key: Hashable) -> bool:
        return key in self._slots

    def __getitem__(self, key: Hashable) -> Frame:
        samples = np.empty(self._layout.samples, self._layout.dtype)
        self._file.seek(self._slots[key] * self._frame_bytes)
        self._file.readinto(samples.data)
        return self._layout.split(samples)

    def offer(self, key: Hashable, frame: Frame) -> None:
        if key in self or len(self._slots) >= self._room:
            return
        try:
            self._file.seek(len(self._slots) * self._frame_bytes)
            self._file.writelines(np.ascontiguousarray(plane).data for plane in frame)
            self._file.flush()
        except OSError:  # give the space back, since the output may be on the same disk
            self._room = 0
            self.close()
        else:
            self._slots[key] = len(self._slots)

    def fetch(
        self, key: Hashable, count: int, make: Callable[[], Iterator[Frame]]
    ) -> Iterator[Frame]:
        """The `count` frames kept under `key`, or else those of `make`."""
        if (key, count - 1) in self:
            yield from (self[key, k] for k in range(count))
        else:
            for k, frame in enumerate(make()):
                self.offer((key, k), frame)
                yield frame

    def close(self) -> None:
        self._slots.clear()
        with contextlib.suppress(OSError):
            self._file.close()


class Replaying:
    """Spares a jump back its seek, which decodes everything from the last key frame on."""

    def __init__(self, reader: FrameReader, store: FrameStore, repeated: Container[int]) -> None:
        self.layout = reader.layout
        self._reader, self._store, self._repeated = reader, store, repeated

    def read(self, source_frame: int) -> Frame:
        # A run that is being decoded keeps its decoder, or it would need a seek further on.
        if source_frame in self._store and not self._reader.is_at(source_frame):
            return self._store[source_frame]
        frame = self._reader.read(source_frame)
        if source_frame in self._repeated:
            self._store.offer(source_frame, frame)
        return frame
