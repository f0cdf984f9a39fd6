"""Pinhole cameras, where they see the main camera's pixels, and the way from one to another."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import cv2
import numpy as np

USUAL_FOCAL = 1.1  # of the picture's longer side: a 40 mm lens on full frame


@dataclass(frozen=True)
class Camera:
    """It has no resolution: each method takes the (H, W) shape of the pixels in question."""

    focal: float  # in picture widths
    aspect: float  # width over height, as displayed
    turn: np.ndarray = field(default_factory=lambda: np.zeros(3))  # rotation vector of its axes
    centre: np.ndarray = field(default_factory=lambda: np.zeros(3))

    @classmethod
    def usual(cls, aspect: float) -> "Camera":
        return cls(USUAL_FOCAL / min(aspect, 1), aspect)

    def degrees_around(self, distance: float) -> float:
        """How far it has circled from the main camera, about the point at `distance` from that."""
        right, down, ahead = self.centre
        return float(np.degrees(np.arctan2(np.hypot(right, down), distance - ahead)))

    def circled(self, distance: float, degrees: float) -> "Camera":
        """The main camera, moved to its right around the point `distance` ahead of it."""
        angle = np.radians(degrees)
        centre = distance * np.array([np.sin(angle), 0, 1 - np.cos(angle)])
        return Camera(self.focal, self.aspect, np.array([0, -angle, 0]), centre)

    @property
    def axes(self) -> np.ndarray:
        """3x3, whose columns are its right, down and ahead."""
        return np.asarray(cv2.Rodrigues(self.turn)[0])

    def intrinsics(self, shape: Sequence[int]) -> np.ndarray:
        height, width = shape[:2]
        across, down = self.focal * width, self.focal * self.aspect * height
        return np.array([[across, 0, (width - 1) / 2], [0, down, (height - 1) / 2], [0, 0, 1]])

    def rays(self, x: np.ndarray, y: np.ndarray, shape: Sequence[int]) -> np.ndarray:
        """(..., 3) through the pixels, in its own axes and with z = 1."""
        (across, _, middle_x), (_, down, middle_y), _ = self.intrinsics(shape).tolist()
        return np.stack([(x - middle_x) / across, (y - middle_y) / down, np.ones_like(x)], axis=-1)

    def projection(self, shape: Sequence[int]) -> np.ndarray:
        """3x4, from the main camera's (x / z, y / z, nearness, 1) to its homogeneous pixels."""
        matrix = self.intrinsics(shape) @ self.axes.T
        return np.column_stack([matrix[:, :2], -matrix @ self.centre, matrix[:, 2]])

    def project(self, rays: np.ndarray, nearness: np.ndarray, shape: Sequence[int]) -> np.ndarray:
        """(..., 2) x, y of the points at `nearness` along the main camera's (..., 3) `rays`."""
        points = rays.copy()
        points[..., 2] = nearness
        seen = cv2.perspectiveTransform(points.reshape(1, -1, 3), self.projection(shape))
        return np.asarray(seen).reshape(*nearness.shape, 2)


def pixel_grid(shape: Sequence[int]) -> tuple[np.ndarray, np.ndarray]:
    """x and y, each (H, W) float32."""
    x, y = np.meshgrid(*(np.arange(side, dtype=np.float32) for side in (shape[1], shape[0])))
    return x, y


def at_shares(shares: np.ndarray, shape: Sequence[int]) -> np.ndarray:
    """(..., 2) float32 x, y in pixels, from shares of the picture's width and height."""
    return np.asarray(shares * np.array([shape[1], shape[0]], np.float32) - 0.5)


@dataclass(frozen=True)
class Rig:
    main: Camera
    others: tuple[Camera, ...]

    @classmethod
    def from_array(cls, rows: np.ndarray) -> "Rig":
        main, *others = (Camera(float(r[0]), float(r[1]), r[2:5], r[5:]) for r in rows)
        return cls(main, tuple(others))

    def as_array(self) -> np.ndarray:
        cameras = (self.main, *self.others)
        return np.array([[each.focal, each.aspect, *each.turn, *each.centre] for each in cameras])

    def pixel(self, shape: Sequence[int]) -> float:
        """The nearness that makes a pixel of parallax in the farthest view."""
        baseline = max(float(np.linalg.norm(each.centre)) for each in self.others)
        return 1 / (self.main.focal * shape[1] * baseline)

    @property
    def is_upright(self) -> bool:
        """Whether the cameras stand above one another, more than side by side."""
        across, down, _ = np.abs([each.centre for each in self.others]).sum(axis=0)
        return bool(down > across)

    def at(self, position: float) -> Camera:
        """0 is the main camera, 1 the first other and -1 the second, or the first's opposite."""
        if position < 0 and len(self.others) > 1:
            return self.towards(self.others[1], -position)
        return self.towards(self.others[0], position)

    def towards(self, other: Camera, share: float) -> Camera:
        """A steady screw motion: a line between parallel cameras, an arc between converging ones.

        The chord would bring the camera closer to the subject halfway.
        """
        velocity = np.linalg.solve(_swept(other.turn), other.centre)
        turn = share * other.turn
        # A view of another shape is compared with the main one by its longer side.
        lens = other.focal * min(other.aspect, 1) / min(self.main.aspect, 1)
        focal = self.main.focal * (lens / self.main.focal) ** share
        return Camera(focal, self.main.aspect, turn, _swept(turn) @ (share * velocity))


def _swept(turn: np.ndarray) -> np.ndarray:
    """The mean of the rotations on the way to `turn`: what a screw motion does to a velocity."""
    angle = max(float(np.linalg.norm(turn)), 1e-4)
    cross = np.cross(np.eye(3), turn)
    bend, lag = (1 - np.cos(angle)) / angle**2, (angle - np.sin(angle)) / angle**3
    return np.asarray(np.eye(3) + bend * cross + lag * cross @ cross)
