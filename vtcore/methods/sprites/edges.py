"""The edges of the frame that cut a subject, as the bottom does a portrait. It stays at them."""

from dataclasses import dataclass

import cv2
import numpy as np

from .keying import Box

_NAMES = ("left", "top", "right", "bottom")
_OVERHANG = 2  # pixels kept past the edge, so that resampling cannot open a gap along it


@dataclass(frozen=True)
class CutEdges:
    sides: np.ndarray  # (4,) bool, in a Box's order
    frame_size: tuple[int, int]

    def __bool__(self) -> bool:
        return bool(self.sides.any())

    def __str__(self) -> str:
        return " and ".join(name for name, cut in zip(_NAMES, self.sides, strict=True) if cut)

    @property
    def held(self) -> np.ndarray:
        """(2,) bool: whether x, and whether y, is tied to an edge."""
        return np.asarray(self.sides[:2] | self.sides[2:])

    @property
    def are_opposite(self) -> bool:
        return bool((self.sides[:2] & self.sides[2:]).any())

    def hold(self, points: np.ndarray, filmed: np.ndarray | complex, scale: float) -> np.ndarray:
        """Complex `points`, moved to be as far from the edges as `filmed` were, times `scale`."""
        (left, _, right, bottom), (width, height) = self.sides.tolist(), self.frame_size
        pivot = complex(width * right / max(left + right, 1) - 0.5, height * bottom - 0.5)
        return replaced(points, pivot + scale * (filmed - pivot), self.held)

    def extended(self, cutout: np.ndarray, box: Box, pixels: int) -> tuple[np.ndarray, complex]:
        """The cut-out continued past the edges, and its new corner. A join may pull it inward."""
        reaches = np.equal(box, (0, 0, *self.frame_size))
        left, top, right, bottom = (pixels * (self.sides & reaches)).tolist()
        longer = cv2.copyMakeBorder(cutout, top, bottom, left, right, cv2.BORDER_REPLICATE)
        return longer, complex(box[0] - left, box[1] - top)

    def trim(self, canvas: np.ndarray, corner: complex) -> None:
        """Clear, in place, what lies past the edges in a canvas with its top left on `corner`."""
        ends = np.array([0, 0, *self.frame_size]) + _OVERHANG * np.array([-1, -1, 1, 1])
        left, top, right, bottom = np.maximum(ends - [corner.real, corner.imag] * 2, 0).astype(int)
        beyond = np.s_[:, :left], np.s_[:top], np.s_[:, right:], np.s_[bottom:]
        for side in np.flatnonzero(self.sides):
            canvas[beyond[side]] = 0


def replaced(points: np.ndarray, others: np.ndarray | complex, axes: np.ndarray) -> np.ndarray:
    """Complex `points`, with the x or y of `others` wherever the (2,) bool `axes` say so."""
    x, y = (others if each else points for each in axes)
    return np.asarray(np.real(x) + 1j * np.imag(y) + np.zeros_like(points))
