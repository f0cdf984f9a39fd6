"""Painting on (HEIGHT, WIDTH, 3) float RGB images through (HEIGHT, WIDTH) masks, both 0–1."""

from collections.abc import Sequence
from typing import Self

import cv2
import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import make_interp_spline

WIDTH, HEIGHT = 640, 360
Y, X = np.mgrid[:HEIGHT, :WIDTH].astype(np.float32)

_OVERSAMPLE = 4


class Shape:
    """An antialiased mask, built up from parts whose points are (x, y) in pixels."""

    def __init__(self) -> None:
        self._fine = np.zeros((HEIGHT * _OVERSAMPLE, WIDTH * _OVERSAMPLE), np.uint8)

    def polygon(self, points: ArrayLike) -> Self:
        cv2.fillPoly(self._fine, [np.rint(np.multiply(points, _OVERSAMPLE)).astype(np.int32)], 255)
        return self

    def ellipse(self, centre: ArrayLike, radius_x: float, radius_y: float) -> Self:
        turn = np.linspace(0, 2 * np.pi, 48)
        return self.polygon(np.c_[radius_x * np.cos(turn), radius_y * np.sin(turn)] + centre)

    def disc(self, centre: ArrayLike, radius: float) -> Self:
        return self.ellipse(centre, radius, radius)

    def stroke(self, points: ArrayLike, *widths: float) -> Self:
        """Add a smooth line through `points`, with `widths` spread evenly along it."""
        knots = np.asarray(points, float)
        along = np.linspace(0, 1, 2 if len(knots) == 2 and len(widths) == 1 else 32)
        curve = make_interp_spline(np.linspace(0, 1, len(knots)), knots, k=min(len(knots) - 1, 3))
        path = np.rint(curve(along) * _OVERSAMPLE).astype(int).tolist()
        fine_widths = np.interp(along, np.linspace(0, 1, len(widths)), widths) * _OVERSAMPLE
        for start, end, width in zip(path, path[1:], fine_widths, strict=False):
            cv2.line(self._fine, start, end, 255, max(1, round(width)))
        return self

    def mask(self) -> np.ndarray:
        coarse = cv2.resize(self._fine, (WIDTH, HEIGHT), interpolation=cv2.INTER_AREA)
        return coarse.astype(np.float32) / 255


class Noise:
    """Smooth noise over the plane, of about unit deviation, with features one unit wide."""

    def __init__(self, rng: np.random.Generator) -> None:
        # Tiled before blurring, so that it wraps without a seam.
        tiled = np.tile(rng.standard_normal((1024, 1024), np.float32), (2, 2))
        self._table = blur(tiled, 4)[512:1536, 512:1536]
        self._table /= self._table.std()

    def __call__(self, x: ArrayLike, y: ArrayLike, octaves: int = 1) -> np.ndarray:
        """Sample at `x` and `y`, which must broadcast to two dimensions."""
        u, v = (part.astype(np.float32) for part in np.broadcast_arrays(x, y))
        total = np.zeros_like(u)
        for octave in range(octaves):
            scale, shift = 12 * 2.03**octave, 217 * octave
            where = (u * scale + shift) % 1024, (v * scale + shift) % 1024
            layer = cv2.remap(self._table, *where, cv2.INTER_CUBIC, borderMode=cv2.BORDER_WRAP)
            total += layer * 0.5**octave
        return total


def rgb(code: str) -> np.ndarray:
    """Return the (3,) colour written as "#rrggbb"."""
    return np.array(list(bytes.fromhex(code[1:])), np.float32) / 255


def ramp(values: np.ndarray, stops: dict[float, str]) -> np.ndarray:
    """Colour `values` by a gradient, given as ascending positions and their colours."""
    channels = np.array([rgb(code) for code in stops.values()]).T
    return np.stack([np.interp(values, list(stops), c) for c in channels], -1).astype(np.float32)


def over(image: np.ndarray, colour: str | np.ndarray, mask: np.ndarray) -> np.ndarray:
    """Return `image` covered by a colour, or by another image, where `mask` is set."""
    return image + ((rgb(colour) if isinstance(colour, str) else colour) - image) * mask[..., None]


def glow(colour: str, mask: np.ndarray) -> np.ndarray:
    """Return light to add to an image."""
    return rgb(colour) * mask[..., None]


def blur(image: np.ndarray, sigma: float) -> np.ndarray:
    return cv2.GaussianBlur(image, (0, 0), sigma)


def smoothstep(start: float, end: float, values: np.ndarray) -> np.ndarray:
    """Ease from 0 at `start` to 1 at `end`, which may be the smaller."""
    t = np.clip((values - start) / (end - start), 0, 1)
    return t * t * (3 - 2 * t)


def spot(centre: Sequence[float], radius_x: float, radius_y: float) -> np.ndarray:
    """Return a Gaussian mask."""
    return np.exp(-(((X - centre[0]) / radius_x) ** 2) - ((Y - centre[1]) / radius_y) ** 2)


def ridge(noise: Noise, level: float, height: float, width: float) -> np.ndarray:
    """Return the mask of everything below a hilly skyline around row `level`."""
    return smoothstep(-0.8, 0.8, Y - level - height * noise(X[:1] / width, level, octaves=5))
