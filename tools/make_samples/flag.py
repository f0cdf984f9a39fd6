"""A flag whose ripples nearly repeat, but never exactly."""

import numpy as np

from .encode import FPS, Sample
from .paint import Noise, Shape, X, Y, glow, over, ramp, rgb, ridge, smoothstep, spot

FRAMES = 288
HOIST_X, TOP_Y = 190, 58
CLOTH_WIDTH, CLOTH_HEIGHT = 280, 164

# Depth in pixels, cycles along and down the cloth, and Hz. No two rates share a short period.
WAVES = (
    (19.0, 1.55, -0.42, 0.93),
    (6.5, 2.9, -0.95, 1.83),
    (5.0, 0.8, 0.35, 0.41),
    (1.7, 5.1, -2.1, 2.87),
    (0.9, 3.7, 1.9, 2.21),
)


def make() -> Sample:
    landscape = _landscape(Noise(np.random.default_rng(3)))
    area = np.s_[20:290, HOIST_X - 2 : HOIST_X + CLOTH_WIDTH + 40]

    def draw(frame: int) -> np.ndarray:
        image = landscape.copy()
        image[area] = over(image[area], *_cloth(X[area], Y[area], frame / FPS))
        return image

    return Sample(draw, FRAMES, crf=23)


def _depth(u: np.ndarray, v: np.ndarray, seconds: float) -> np.ndarray:
    """Return how far the cloth stands out, at `u` along it and `v` down it, both 0–1."""
    gust = 0.1 * float(np.sin(seconds * 0.83))
    total = np.zeros_like(u)
    for depth, along, down, hz in WAVES:
        total += depth * np.sin(2 * np.pi * (along * u + down * v - hz * (seconds + gust)))
    return total * (1 - np.exp(-3 * np.maximum(u, 0))) * (0.7 + 0.5 * u)


def _cloth(x: np.ndarray, y: np.ndarray, seconds: float) -> tuple[np.ndarray, np.ndarray]:
    """Return the cloth's colour and cover at the pixels `x`, `y`."""
    flat_u, flat_v = (x - HOIST_X) / CLOTH_WIDTH, (y - TOP_Y) / CLOTH_HEIGHT
    u, v = flat_u, flat_v
    # Invert the oblique projection by iterating; the folds are too shallow to hide each other.
    for _ in range(10):
        depth = _depth(u, v, seconds)
        u = (u + flat_u - 0.42 * depth / CLOTH_WIDTH) / 2
        v = (v + flat_v - (0.48 * depth + 20 * u * u) / CLOTH_HEIGHT) / 2

    along, down = u * CLOTH_WIDTH, (v - 0.5) * CLOTH_HEIGHT
    colour = over(rgb("#e8482c"), "#ffb92e", smoothstep(59.2, 60.8, np.abs(down)))
    # The emblem is an endless loop: two rings that meet.
    ring = np.hypot(np.abs(along - CLOTH_WIDTH / 2) - 33, down) - 33
    colour = over(colour, "#fff8ea", smoothstep(8.3, 6.7, np.abs(ring)))
    colour = over(colour, "#fff8ea", smoothstep(9.8, 8.2, along))

    slope_y, slope_x = np.gradient(_depth(u, v, seconds))
    facing = (0.6 * slope_x + 0.4 * slope_y + 0.69) / np.sqrt(1 + slope_x**2 + slope_y**2)
    light = ramp(facing, {-0.3: "#565a78", 0.35: "#a2a2b4", 0.75: "#efebe8", 1: "#ffffff"})
    inside = np.minimum(np.minimum(along, CLOTH_WIDTH - along), CLOTH_HEIGHT / 2 - np.abs(down))
    sheen = glow("#30281c", smoothstep(0.8, 1, facing))
    return colour * light + sheen, smoothstep(-0.8, 0.8, inside)


def _landscape(noise: Noise) -> np.ndarray:
    image = ramp(Y, {0: "#2d6cb8", 170: "#79b2e2", 310: "#e4eef0"})
    image += glow("#48401f", spot((20, 10), 260, 200))
    billows = noise(X / 170, Y / 52, octaves=5)
    shade = billows - noise((X - 5) / 170, (Y - 6) / 52, octaves=5)
    cloud = ramp(shade, {-1: "#cbd8ea", 0.5: "#ffffff"})
    image = over(image, cloud, 0.85 * smoothstep(0.2, 2.2, billows + (Y - 190) / 150))
    for level, height, colour in [(296, 13, "#94b2cf"), (318, 9, "#628ca6"), (344, 6, "#34626a")]:
        hill = over(rgb(colour), "#cfe0e8", 0.35 * smoothstep(level - 10, level + 50, Y))
        image = over(image, hill, ridge(noise, level, height, 140))
    pole_x = HOIST_X - 4
    steel = ramp(X - pole_x, {-4: "#aab2ba", -1.5: "#ffffff", 4: "#4c5662"})
    image = over(image, steel, Shape().stroke([(pole_x, 48), (pole_x, 370)], 7, 9).mask())
    gold = ramp(np.hypot(X - pole_x + 3, Y - 39), {0: "#fff6cf", 5: "#e6b23c", 12: "#7d541a"})
    return over(image, gold, Shape().disc((pole_x, 42), 8).mask())
