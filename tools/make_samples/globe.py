"""A turning globe on a table, ray-traced from three cameras 12° apart, and the empty set."""

from pathlib import Path

import cv2
import numpy as np

from .encode import Sample, write
from .paint import HEIGHT, WIDTH, Noise, over, ramp, rgb, smoothstep

FRAMES, PERIOD = 132, 96
APART_DEGREES = 12
FOCAL = 1.2  # in picture widths

# x is right, y up from the table and z towards the cameras, which circle the globe.
DISTANCE, EYE_HEIGHT, WALL_Z = 7.0, 2.3, -2.6
GLOBE, RADIUS = np.array([0, 1.3, 0], np.float32), 1.0
FOOT, FOOT_RADIUS = np.array([0, -0.52, 0], np.float32), 0.85
LIGHT = np.array([-0.45, 0.62, 0.64], np.float32)
TILT = 0.4

_OVERSAMPLE = 2
_JPEG = (cv2.IMWRITE_JPEG_QUALITY, 92)


def write_set(folder: Path) -> list[Path]:
    """Write the main clip, the two side stills and the clean plate into `folder`."""
    folder.mkdir(parents=True, exist_ok=True)
    main = Shot(0)
    write(Sample(main.draw, FRAMES, crf=22), folder / "main.mp4")
    stills = {
        "right.jpg": Shot(APART_DEGREES).draw(0),
        "left.jpg": Shot(-APART_DEGREES).draw(0),
        "plate.jpg": _shrunk(main.empty),
    }
    for name, image in stills.items():
        levels = np.rint(255 * image.clip(0, 1)[..., ::-1]).astype(np.uint8)
        (folder / name).write_bytes(cv2.imencode(".jpg", levels, _JPEG)[1].tobytes())
    return [folder / name for name in ("main.mp4", *stills)]


class Shot:
    """What a camera sees from `degrees` to the right of the main one."""

    def __init__(self, degrees: float) -> None:
        self._noise = Noise(np.random.default_rng(8))
        angle = np.radians(degrees)
        eye = np.array([DISTANCE * np.sin(angle), EYE_HEIGHT, DISTANCE * np.cos(angle)], np.float32)
        rays = _rays(eye)
        to_wall = (WALL_Z - eye[2]) / rays[..., 2]
        to_table = -eye[1] / np.minimum(rays[..., 1], -1e-6)
        points = eye + rays * np.minimum(to_wall, to_table)[..., None]
        self.empty = over(self._wall(points), self._table(points), 1.0 * (to_table < to_wall))

        on_foot, normals = _sphere(eye, rays, FOOT, FOOT_RADIUS)
        on_foot &= FOOT[1] + FOOT_RADIUS * normals[..., 1] > 0
        rings = np.sin(70 * normals[..., 1]) + self._noise(
            14 * normals[..., 0], 14 * normals[..., 2]
        )
        brass = ramp(rings, {-3: "#6b4a1c", 3: "#d9ae54"}) * _lit(normals)
        self._still = over(self.empty, brass, 1.0 * on_foot).astype(np.float32)
        self._on_globe, normals = _sphere(eye, rays, GLOBE, RADIUS)
        self._box = np.ix_(self._on_globe.any(axis=1), self._on_globe.any(axis=0))
        self._normals = normals[self._box]

    def draw(self, frame: int) -> np.ndarray:
        x, y, z = np.moveaxis(self._normals, -1, 0)
        x, y = x * np.cos(TILT) - y * np.sin(TILT), x * np.sin(TILT) + y * np.cos(TILT)
        spin = 2 * np.pi * frame / PERIOD
        x, z = x * np.cos(spin) - z * np.sin(spin), x * np.sin(spin) + z * np.cos(spin)
        height = self._noise(1.6 * x + 5, 1.6 * y + z, 5) + self._noise(1.6 * z + 9, 1.6 * y - x, 5)
        sea = {-4: "#0f3568", 0: "#2f7fb5", 0.45: "#7cc4d6"}
        land = {0.55: "#e8d9a0", 1.1: "#5c9a48", 2.2: "#2f6236", 3.2: "#8a6f4a", 4: "#ffffff"}
        lines = np.maximum(np.cos(18 * np.arctan2(x, z)), np.cos(18 * np.arcsin(y.clip(-1, 1))))
        colour = over(ramp(height, sea | land), "#e6f0f5", 0.3 * smoothstep(0.97, 1, lines))
        image = self._still.copy()
        cover = 1.0 * self._on_globe[self._box]
        image[self._box] = over(image[self._box], colour * _lit(self._normals), cover)
        return _shrunk(image)

    def _wall(self, points: np.ndarray) -> np.ndarray:
        x, y = points[..., 0], points[..., 1]
        row, down = np.divmod(y / 0.36, 1)
        column, across = np.divmod(x / 0.9 + 0.5 * row + 0.15 * np.sin(row * 7), 1)
        grain = self._noise(7 * x, 7 * y, 3)
        tone = self._noise(3.1 * column, 3.1 * row) + 0.55 * grain
        brick = ramp(tone, {-3: "#5e2a20", 0: "#a5523a", 3: "#d9996c"})
        inside = np.minimum(0.9 * (0.5 - np.abs(across - 0.5)), 0.36 * (0.5 - np.abs(down - 0.5)))
        wall = over(brick, "#cbbda8", smoothstep(0.032, 0.016, inside + 0.005 * grain))
        return wall * (0.55 + 0.45 * np.exp(-((x + 1) ** 2 + (y - 2) ** 2) / 22))[..., None]

    def _table(self, points: np.ndarray) -> np.ndarray:
        x, z = points[..., 0], points[..., 2]
        plank, across = np.divmod(x / 0.7, 1)
        grain = self._noise(9 * x, 1.6 * z + 7 * plank, 3) + 0.5 * self._noise(6 * x, 6 * z, 2)
        wood = ramp(grain + np.sin(plank * 5), {-4: "#6e4a2a", 0: "#b98d5a", 4: "#e6c897"})
        wood = over(wood, "#3d2816", smoothstep(0.475, 0.495, np.abs(across - 0.5)))
        return wood * (1 - 0.4 * np.exp(-3 * np.maximum(z - WALL_Z, 0)))[..., None]


def _rays(eye: np.ndarray) -> np.ndarray:
    ahead = (GLOBE - (0, 0.15, 0) - eye) / np.linalg.norm(GLOBE - (0, 0.15, 0) - eye)
    right = np.cross(ahead, (0, 1, 0)) / np.hypot(ahead[0], ahead[2])
    y, x = (np.mgrid[: HEIGHT * _OVERSAMPLE, : WIDTH * _OVERSAMPLE, :1][:2] + 0.5) / _OVERSAMPLE
    rays = (
        FOCAL * WIDTH * ahead + (x - WIDTH / 2) * right + (y - HEIGHT / 2) * np.cross(ahead, right)
    )
    return (rays / np.linalg.norm(rays, axis=2, keepdims=True)).astype(np.float32)


def _sphere(
    eye: np.ndarray, rays: np.ndarray, centre: np.ndarray, radius: float
) -> tuple[np.ndarray, np.ndarray]:
    """Return which rays hit it, and its normals there."""
    along = rays @ (centre - eye)
    inside = radius**2 - np.sum((centre - eye) ** 2) + along**2
    points = eye + rays * (along - np.sqrt(np.maximum(inside, 0)))[..., None]
    return inside > 0, ((points - centre) / radius).clip(-1, 1)


def _lit(normals: np.ndarray) -> np.ndarray:
    return rgb("#565c70") + rgb("#c4b89f") * np.maximum(normals @ LIGHT, 0)[..., None]


def _shrunk(image: np.ndarray) -> np.ndarray:
    return cv2.resize(image.astype(np.float32), (WIDTH, HEIGHT), interpolation=cv2.INTER_AREA)
