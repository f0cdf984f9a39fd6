"""A small synthesizer for the live preview. It needs only numpy, so it can run inside Blender."""

from pathlib import Path
from typing import Self

import numpy as np

from ...cache import Arrays
from ...errors import VtexError
from .colour import from_opponent, opponent_planes
from .edits import Edits
from .motion import Behaviour, Motion
from .palette import recolour

_VERSION = 2


class Preview:
    """Each call of `frame` moves one frame on, with the sliders as they are at that moment.

    Besides a Behaviour's, `arrays` holds RGB pictures from 0 to 255, each (h, w, 3): `mean`, the n
    of the `basis` and the E of the `excerpt_pictures`; `cover`, (h, w); and for `opponent_planes`,
    their two `bounds` and the palette's `curves`.
    """

    def __init__(self, arrays: Arrays, seed: int = 0) -> None:
        self._arrays = arrays
        self._behaviour = Behaviour.from_arrays(arrays)
        self.restart(seed)

    @property
    def cover(self) -> np.ndarray:
        """(h, w) float32: 1 inside the mask and 0 outside, where `frame` shows the clip's mean."""
        return self._arrays["cover"]

    def restart(self, seed: int) -> None:
        """Go back to the start of the take that the job renders for `seed`, without `loop`."""
        self._motion = Motion(self._behaviour, seed)

    def frame(self, edits: Edits) -> np.ndarray:
        """(h, w, 3) uint8 RGB, top row first."""
        pose, arrays = self._motion.next_pose(edits), self._arrays
        mean = arrays["mean"]
        picture = mean + np.tensordot(pose.components.astype(np.float32), arrays["basis"], 1)
        for index in np.flatnonzero(pose.detail):
            picture += float(pose.detail[index]) * (arrays["excerpt_pictures"][index] - mean)
        planes = np.clip(opponent_planes(picture), *arrays["bounds"])
        if arrays["curves"].size:
            recolour(planes[0], planes[1:], arrays["curves"])
        change = from_opponent(np.clip(planes, *arrays["bounds"])) - mean
        change *= self.cover[..., None] * pose.gains[:3].astype(np.float32)
        return np.asarray(np.clip(mean + change + 0.5, 0, 255), np.uint8)

    def save(self, path: Path) -> None:
        with path.open("wb") as file:
            np.savez(file, version=np.array(_VERSION), **self._arrays)

    @classmethod
    def load(cls, path: Path, seed: int = 0) -> Self:
        with np.load(path, allow_pickle=False) as archive:
            arrays = dict(archive)
        if arrays.pop("version", None) != _VERSION:
            raise VtexError(f"{path.name!r} is from another version; start the preview again")
        return cls(arrays, seed)
