"""A made swimmer whose alpha and path are known."""

from dataclasses import dataclass

import cv2
import numpy as np

SIZE = (200, 150)
_FINE = 4


@dataclass(frozen=True)
class Swimmer:
    alpha: np.ndarray  # (T, H, W, 1) float32
    colour = np.array([240, 90, 30], np.float32)

    @property
    def path(self):
        return np.array([centroid(each[..., 0]) for each in self.alpha])

    def over(self, back):
        return (back + self.alpha * (self.colour - back) + 0.5).astype(np.uint8)


def centroid(alpha):
    moments = cv2.moments(alpha)
    return moments["m10"] / moments["m00"], moments["m01"] / moments["m00"]


def swimming(path):
    """Along complex `path`, nose first, beating its tail every 8 frames."""
    frames = []
    for frame, (place, velocity) in enumerate(zip(path, np.gradient(path), strict=True)):
        heading = np.exp(1j * np.angle(velocity))
        body = 11 * np.cos(turn := np.linspace(0, 2 * np.pi, 40)) + 6j * np.sin(turn)
        tail = -7 + np.array([2j, -2j, -11 - 3j, -11 + 3j]) * np.exp(
            0.4j * np.sin(frame * np.pi / 4)
        )
        fine = np.zeros((SIZE[1] * _FINE, SIZE[0] * _FINE), np.uint8)
        for part in (body, tail):
            points = _FINE * (place + heading * part)
            cv2.fillConvexPoly(fine, np.int32(np.c_[points.real, points.imag].round()), 255)
        frames.append(cv2.resize(fine, SIZE, interpolation=cv2.INTER_AREA))
    return Swimmer(np.float32(frames)[..., None] / 255)


def wandering(frames):
    time = np.arange(frames)
    return swimming(100 + 75j + 65 * np.sin(time / 23) + 45j * np.sin(time / 16.3 + 1))


def circling(frames):
    """Clockwise only."""
    return swimming(100 + 75j + 45 * np.exp(1j * np.arange(frames) * np.pi / 40))
