"""Black bars and dirty edge lines, which belong to the frame and do not move with the camera."""

from dataclasses import dataclass

import numpy as np

_BLACK = 28  # levels, which allows for noise in a bar
_FRINGE = 2  # lines at an edge that a scaler or a tape may have spoilt


@dataclass(frozen=True)
class Borders:
    """Each is a share of the picture's height or width."""

    top: float
    bottom: float
    left: float
    right: float

    @classmethod
    def find(cls, frames: np.ndarray) -> "Borders":
        """`frames` is (any, h, w), in 8-bit levels."""
        summary = np.array([frames.max(axis=0), frames.mean(axis=0)])
        turned = summary.swapaxes(1, 2)
        return cls(*map(_depth, (summary, summary[:, ::-1], turned, turned[:, ::-1])))

    def inside(self, shape: tuple[int, ...]) -> tuple[slice, slice]:
        height, width = shape[:2]
        exact = [self.top * height, self.bottom * height, self.left * width, self.right * width]
        top, bottom, left, right = np.ceil(np.round(exact, 3)).astype(int)
        return slice(top, height - bottom), slice(left, width - right)


def _depth(summary: np.ndarray) -> float:
    """Of the top border, from each pixel's brightest and mean level, (2, h, w)."""
    brightest, mean = summary
    lit = brightest[: len(mean) // 3].max(axis=1) > _BLACK
    bar = int(np.argmax(np.append(lit, True)))
    steps = np.abs(np.diff(mean[bar : bar + 4 * _FRINGE], axis=0)).mean(axis=1)
    abrupt = np.flatnonzero(steps[:_FRINGE] > 3 * np.median(steps[_FRINGE:]) + 2)
    return (bar + int(abrupt.max(initial=-1)) + 1) / len(mean)
