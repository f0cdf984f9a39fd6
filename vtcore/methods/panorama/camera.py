"""A camera that only turns. Its x runs right, y down and z ahead, and the world's y is the axis.

Points in a frame are measured from its centre, in frame heights.
"""

from dataclasses import dataclass

import numpy as np

_MOST_REACH = 1.5  # as `_reach` gives it; far outside the frame, distortion has no inverse
# The pull toward looking at the horizon, against a weight of 1 for not rolling: at least, and for
# each squared radian that the camera did roll.
_HORIZON_PULL, _PULL_PER_ROLL = 0.002, 20


@dataclass(frozen=True)
class Lens:
    shape: float  # the frame's width, in frame heights
    focal: float  # in frame heights
    distortion: float = 0.0  # of the division model, Fitzgibbon 2001

    @property
    def field_of_view(self) -> float:
        """From left to right, in radians."""
        return float(2 * np.arctan(self.shape / 2 / self.focal))

    def centred(self, pixels: np.ndarray, size: tuple[int, int]) -> np.ndarray:
        """(..., 2) points from pixels of a picture of `size` (W, H)."""
        return np.asarray(((pixels.astype(float) + 0.5) / size - 0.5) * (self.shape, 1))

    def pixels(self, points: np.ndarray, size: tuple[int, int]) -> np.ndarray:
        """The inverse of `centred`."""
        return np.asarray((points / (self.shape, 1) + 0.5) * size - 0.5)

    def rays(self, points: np.ndarray) -> np.ndarray:
        """(..., 3) directions, not of unit length, through (..., 2) points."""
        depth = self.focal * (1 + self.distortion * self._reach(points))
        return np.concatenate([points, depth], axis=-1)

    def project(self, rays: np.ndarray) -> np.ndarray:
        """The inverse of `rays`. What is behind the camera lands far outside the frame."""
        flat = self.focal * rays[..., :2] / np.maximum(rays[..., 2:], 1e-3)
        bend = self.distortion * np.minimum(self._reach(flat), _MOST_REACH)
        return np.asarray(flat * 2 / (1 + np.sqrt(1 - 4 * bend)))

    def _reach(self, points: np.ndarray) -> np.ndarray:
        """(..., 1) squared distance from the centre, 1 at the corners."""
        return np.asarray((points[..., :1] ** 2 + points[..., 1:] ** 2) * 4 / (1 + self.shape**2))


@dataclass(frozen=True)
class CameraPath:
    lens: Lens
    filmed: np.ndarray  # the source frames that are no repeats, ascending
    source_times: np.ndarray  # (N,) ascending; one that is not `filmed` is drawn from two that are
    rotations: np.ndarray  # (N, 3, 3) from camera to world
    wobbles: np.ndarray  # (N, 3, 2): a point was recorded (x, y, 1) @ this from where it belongs
    closed: bool  # the pan came all the way round
    anchored: bool  # something fixed was in view for most of it
    has_follower: bool = False  # something, such as a subject, went along with the camera

    def __len__(self) -> int:
        return len(self.source_times)

    @property
    def headings(self) -> np.ndarray:
        return headings(self.rotations)


def headings(rotations: np.ndarray) -> np.ndarray:
    """(N,) radians to the right, counting on past a full turn."""
    return np.unwrap(np.arctan2(rotations[:, 0, 2], rotations[:, 2, 2]))


def levelled(rotations: np.ndarray) -> np.ndarray:
    """The same path in a world whose y is the axis of the pan, and whose z is the first view.

    People seldom roll a camera, so the axis is square to every x (Brown and Lowe 2007). A short
    or shaky pan leaves that open, and is taken to look at the horizon.
    """
    right, down, ahead = rotations.transpose(2, 0, 1)
    rolling = 0.0
    for _ in range(2):  # through a long lens, a hand may roll by more than it turns
        leaning = right.T @ right + (_HORIZON_PULL + _PULL_PER_ROLL * rolling) * ahead.T @ ahead
        axis = np.linalg.solve(leaning + 1e-9 * np.eye(3), down.sum(axis=0))
        rolling = np.mean(np.square(right @ axis)) / np.mean(down @ axis) ** 2
    axis /= np.linalg.norm(axis)
    across = np.cross(axis, ahead[0])
    across /= np.linalg.norm(across)
    return np.asarray(np.array([across, axis, np.cross(across, axis)]) @ rotations)
