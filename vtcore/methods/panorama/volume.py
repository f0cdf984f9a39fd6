"""The registered video V(x, y, t) of §2, kept in a file and mapped into memory."""

import math
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass

import cv2
import numpy as np
from numpy.typing import DTypeLike

from ...progress import Progress

UNSEEN = 255  # the worst flaw: the frame does not reach that pixel
_MEDIAN_SAMPLES = 21  # frames; more hardly change it
_BLOCK_COLUMNS = 16  # that share those frames


def scratch_array(shape: tuple[int, ...], dtype: DTypeLike) -> np.ndarray:
    """Zeros, in a nameless file that goes when the array does."""
    size, block = math.prod(shape) * np.dtype(dtype).itemsize, bytes(1 << 20)
    with tempfile.TemporaryFile(prefix="vtex-") as file:
        # Written out, since a full disk is an error here but a crash once the file is mapped.
        for start in range(0, size, len(block)):
            file.write(block[: size - start])
        file.flush()
        return np.asarray(np.memmap(file, dtype, "r+", shape=shape))


@dataclass(frozen=True)
class Volume:
    """Each frame holds only a window of the canvas's columns. `backdrop` shows outside it.

    The fourth channel is a pixel's flaw: 0 if it is sound, up to UNSEEN.
    """

    windows: np.ndarray  # (N, H, window, 4) uint8
    lefts: np.ndarray  # (N,) each window's first column; a full turn's windows wrap
    backdrop: np.ndarray  # (H, W, 4) uint8
    wraps: bool

    @classmethod
    def blank(cls, lefts: np.ndarray, window: int, shape: tuple[int, int], wraps: bool) -> "Volume":
        windows = scratch_array((len(lefts), shape[0], window, 4), np.uint8)
        return cls(windows, lefts, np.full((*shape, 4), UNSEEN, np.uint8), wraps)

    def __len__(self) -> int:
        return len(self.lefts)

    @property
    def shape(self) -> tuple[int, int]:
        return self.backdrop.shape[0], self.backdrop.shape[1]

    @property
    def window(self) -> int:
        return self.windows.shape[2]

    def columns(self, frame: int) -> np.ndarray:
        return np.asarray((self.lefts[frame] + np.arange(self.window)) % self.shape[1])

    def at(self, frame: np.ndarray, y: np.ndarray, x: np.ndarray) -> np.ndarray:
        """(..., 4) uint8 at indices that broadcast. Beyond the clip, its ends are held."""
        (height, width), frame = self.shape, np.clip(frame, 0, len(self) - 1).astype(np.intp)
        column = x - self.lefts[frame]
        if self.wraps:
            column %= width
        index = (frame * height + y) * self.window + column
        packed = self.windows.view(np.uint32).take(index, mode="clip")
        outside = (column < 0) | (column >= self.window)
        if outside.any():
            behind = self.backdrop.view(np.uint32).take(y * width + x)
            packed = np.where(outside, behind, packed)
        return np.ascontiguousarray(packed)[..., None].view(np.uint8)

    def halved(self, progress: Progress) -> "Volume":
        height, width = (self.shape[0] + 1) // 2, self.shape[1] // 2
        half = Volume.blank(self.lefts // 2, self.window // 2, (height, width), self.wraps)
        cv2.resize(self.backdrop, (width, height), half.backdrop, interpolation=cv2.INTER_AREA)
        for large, small in zip(self.windows, half.windows, strict=True):
            progress.check()
            cv2.resize(large, (half.window, height), small, interpolation=cv2.INTER_AREA)
        return half

    def median(self, progress: Progress) -> np.ndarray:
        """(H, W, 3) uint8: the median over time of what was seen; 0 where nothing was."""
        result = np.zeros((*self.shape, 3), np.uint8)
        rows = np.arange(self.shape[0])[:, None, None]
        for columns, frames in self._blocks():
            progress.check()
            samples = self.at(frames, rows, columns[:, None])  # (H, columns, frames, 4)
            unseen = samples[..., 3] == UNSEEN
            ranked = np.sort(np.where(unseen[..., None], 256, samples[..., :3].astype(np.int16)), 2)
            middle = np.maximum((~unseen).sum(axis=2) - 1, 0) // 2
            result[:, columns] = np.take_along_axis(ranked, middle[..., None, None], 2)[:, :, 0]
        return result

    def _blocks(self) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Blocks of columns, each with an even sample of the frames that reach it."""
        width = self.shape[1]
        for start in range(0, width, _BLOCK_COLUMNS):
            columns = np.arange(start, min(start + _BLOCK_COLUMNS, width))
            reach = (columns[:, None] - self.lefts) % width < self.window
            (frames,) = np.nonzero(reach.any(axis=0))
            if len(frames):
                yield columns, frames[:: -(-len(frames) // _MEDIAN_SAMPLES)]
