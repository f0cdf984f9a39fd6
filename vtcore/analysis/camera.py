"""What the camera does in a shot."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from ..cache import Arrays
from .selection import Selection

if TYPE_CHECKING:
    from .drift import Drift


@dataclass(frozen=True)
class Camera:
    kind: str  # fixed, handheld, turning (or zooming) or travelling
    _drift: Arrays  # the fields of a Drift, or nothing

    @property
    def moves_on(self) -> bool:
        """Whether it is going somewhere, so that a jump back would show it sliding back."""
        return self.kind in ("turning", "travelling")

    @property
    def can_be_steadied(self) -> bool:
        return bool(self.drift and self.drift.handheld)

    @cached_property
    def drift(self) -> "Drift | None":
        """What can be undone: a change of light, and motion that keeps to one view."""
        from .drift import Drift  # brings in OpenCV, which a warm cache does without

        if not self._drift:
            return None
        height, width = self._drift["shape"].tolist()
        frames, poses, light = (self._drift[name] for name in ("source_frames", "poses", "light"))
        return Drift(frames, (height, width), poses, light)


def find_camera(selection: Selection) -> Camera:
    def compute() -> Arrays:
        from ..vision.camera_motion import track_camera
        from .drift import measure_drift

        thumbnails = selection.thumbnails
        selection.progress.report("Following the camera", 0)
        kind, poses = track_camera(thumbnails.luma, thumbnails.rate)
        drift = measure_drift(thumbnails, poses)
        fields = {name: np.asarray(value) for name, value in vars(drift).items()} if drift else {}
        return {"kind": np.array(kind), **fields}

    arrays = dict(selection.cached("camera", compute))
    return Camera(str(arrays.pop("kind")), arrays)
