"""The live preview's mapped file, through which Blender and the worker take turns.

Blender sets the controls and asks for a frame, and the worker paints it and answers. Each writes
only in its own turn, so no lock is needed and neither ever waits for the other.
"""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

_FILE = "screen.npy"
_NUMBERS = 12  # controls or readings, at most


class SharedFrame:
    def __init__(self, path: Path) -> None:
        self._shared = np.lib.format.open_memmap(path, mode="r+")

    @classmethod
    def create(
        cls, folder: Path, size: Sequence[int], footage_size: Sequence[int]
    ) -> "SharedFrame":
        """For pictures of `size` that stand for frames of `footage_size`, both (W, H)."""
        fields = [
            *((name, np.int64) for name in ("asked", "answered")),
            *((name, np.float64, _NUMBERS) for name in ("controls", "readings")),
            ("footage_size", np.int64, 2),
            ("picture", np.uint8, (size[1], size[0], 3)),
        ]
        folder.mkdir(parents=True, exist_ok=True)
        unfinished = folder / f"new-{_FILE}"
        blank = np.zeros(1, np.dtype(fields, align=True))
        blank["footage_size"] = footage_size
        np.save(unfinished, blank)
        return cls(unfinished.replace(folder / _FILE))

    @classmethod
    def find(cls, folder: Path) -> "SharedFrame | None":
        """None until the worker is ready."""
        return cls(folder / _FILE) if (folder / _FILE).exists() else None

    @property
    def footage_size(self) -> tuple[int, int]:
        width, height = self._shared["footage_size"][0].tolist()
        return width, height

    @property
    def frames(self) -> int:
        """How many scene frames have been asked for, in all."""
        return int(self._shared["asked"][0])

    @property
    def is_answered(self) -> bool:
        return bool(self._shared["answered"][0] == self.frames)

    def ask(self, frames: int, controls: Sequence[float]) -> None:
        """For the picture `frames` scene frames on."""
        self._shared["controls"][0, : len(controls)] = controls
        self._shared["asked"] = self.frames + frames

    def controls(self) -> list[float]:
        return list(self._shared["controls"][0].tolist())

    def answer(self, picture: np.ndarray, readings: Sequence[float]) -> None:
        self._shared["picture"][0] = picture
        self._shared["readings"][0, : len(readings)] = readings
        self._shared["answered"] = self.frames

    def read(self) -> tuple[np.ndarray, list[float]]:
        """Copies of the (H, W, 3) uint8 RGB picture, top row first, and of the readings."""
        return np.array(self._shared["picture"][0]), self._shared["readings"][0].tolist()
