"""A slow pan across waterfalls and a lake, with drifting exposure and a bird that flies by."""

import cv2
import numpy as np

from .encode import FPS, Sample
from .paint import HEIGHT, WIDTH, Noise, Shape, blur, glow, over, ramp, smoothstep

FRAMES = 336
FOCAL = 720
TRAVEL = 1150  # columns of the world that the camera turns through
SHORE = 305
FALLS = ((190, 62), (470, 20), (560, 38), (930, 105), (1290, 26), (1590, 70))  # centre, half-width
Y, X = np.mgrid[:400, :1850].astype(np.float32)


def sightlines(
    size: tuple[int, int], focal: float, pitch: float = 0.0, roll: float = 0.0
) -> np.ndarray:
    """Return (H, W, 2): where each pixel meets a cylinder of radius `focal`, from straight ahead.

    Positive `pitch` looks down. To turn the camera, add to the columns.
    """
    x, y = np.meshgrid(*(np.arange(side, dtype=np.float32) - (side - 1) / 2 for side in size))
    x, y = x * np.cos(roll) - y * np.sin(roll), x * np.sin(roll) + y * np.cos(roll)
    y, z = y * np.cos(pitch) + focal * np.sin(pitch), focal * np.cos(pitch) - y * np.sin(pitch)
    return (focal * np.dstack([np.arctan2(x, z), y / np.hypot(x, z)])).astype(np.float32)


def make() -> Sample:
    noise = Noise(np.random.default_rng(5))
    brink = 128 + 13 * noise(X[:1] / 260, 3, octaves=3)
    wet = sum(smoothstep(half + 5, half - 5, np.abs(X - centre)) for centre, half in FALLS)
    land = _land(noise, brink, np.asarray(wet))
    # An uneven hand, and a pause at each end.
    pace = smoothstep(40, 70, np.arange(FRAMES)) * smoothstep(
        FRAMES - 40, FRAMES - 70, np.arange(FRAMES)
    )
    pace *= 1 + 0.15 * np.sin(np.arange(FRAMES) / 19)
    centres = 350 + TRAVEL * np.cumsum(pace) / pace.sum()

    def draw(frame: int) -> np.ndarray:
        seconds, left = frame / FPS, int(centres[frame]) - 330
        part = np.s_[:, left : left + 660]
        world = _water(
            noise, land[part], X[part], Y[part], brink[part], np.asarray(wet)[part], seconds
        )
        pitch, roll = 0.002 * noise([[seconds / 2]], [[7, 17]])[0]
        where = sightlines((WIDTH, HEIGHT), FOCAL, pitch, roll)
        where += np.array([centres[frame] - left, 200], np.float32)
        image = cv2.remap(world, where, None, cv2.INTER_CUBIC, borderMode=cv2.BORDER_REPLICATE)
        return over(image, "#20242c", _bird(frame)) * (0.97 + 0.07 * np.sin(seconds / 2.2))

    return Sample(draw, FRAMES, crf=29)


def _land(noise: Noise, brink: np.ndarray, wet: np.ndarray) -> np.ndarray:
    image = ramp(Y, {0: "#4f8fd6", 140: "#c9e0ee"})
    image = over(image, "#f2f2f0", 0.8 * smoothstep(0.3, 1.8, noise(X / 130, Y / 30, octaves=4)))
    hills = Y - 92 - 12 * noise(X[:1] / 150, 40, octaves=5)
    image = over(image, "#86a3b4", smoothstep(-0.8, 0.8, hills))
    leaves = noise(X / 9, Y / 7 + 50, octaves=3)
    crowns = Y - brink + (1 - wet) * (20 + 6 * noise(X[:1] / 22, 9, octaves=2)) + 2 * leaves + 3
    green = ramp(leaves, {-2.5: "#15301a", 0: "#356028", 2.5: "#86a844"})
    image = over(image, green, smoothstep(-1, 1, crowns))
    relief = noise(X / 34, Y / 52 + 20, octaves=5) + 0.5 * noise(X / 120, Y / 9, octaves=2)
    light = 3.5 * (relief - np.roll(relief, (2, 2), (0, 1))) + 0.45 * relief
    rock = ramp(light, {-4: "#241e1c", 0: "#6b5a4a", 4: "#b8a284"})
    rock = over(rock, green, smoothstep(0.7, 1.1, noise(X / 55 + 30, Y / 30, octaves=4)))
    rock *= 1 - 0.5 * blur(wet, 12)[..., None]
    return over(image, rock, smoothstep(-1, 1, Y - brink - (1 - wet) * 2 * leaves))


def _water(
    noise: Noise,
    land: np.ndarray,
    x: np.ndarray,
    y: np.ndarray,
    brink: np.ndarray,
    wet: np.ndarray,
    seconds: float,
) -> np.ndarray:
    fallen = np.sqrt(np.maximum(y - brink, 0) + 12)  # so that the water speeds up
    sheets = noise(x / 6 + seconds * 0.3, fallen * 0.55 - seconds * 2.6, octaves=2)
    sheets += 0.7 * noise(x / 9 - seconds * 0.4 + 40, fallen * 0.9 - seconds * 5.1)
    sheets += noise(x[:1] / 8, 70)
    white = wet * smoothstep(-1, 3, y - brink) * smoothstep(-3.2, 1.4, sheets)
    image = over(land, ramp(sheets, {-2: "#a9c0cc", 2.5: "#eef3f5"}), white)
    spray = blur(wet[:1], 14) * smoothstep(SHORE - 55, SHORE, y)
    billows = 0.75 + 0.12 * noise(x / 26, y / 20 + seconds * 1.1, octaves=2)
    image = over(image, "#e8eef0", np.clip(spray * billows, 0, 1))
    depth = np.maximum(y - SHORE, 0)
    row = 9 * np.sqrt(depth / 4 + 1)
    waves = noise(x / 30 + seconds * 0.6, row * 0.7 - seconds * 1.3)
    waves += noise(x / 21 - seconds * 0.7, row * 0.9 + seconds * 0.9 + 30)
    mirrored = x - x[0, 0] + waves * (1 + depth / 30), SHORE - 1.5 * depth + 3 * waves
    lake = cv2.remap(image, *mirrored, cv2.INTER_LINEAR, None, cv2.BORDER_REFLECT)
    lake = 0.5 * blur(lake, 1) + glow("#16404a", 1 + 0.13 * waves)
    return over(image, lake, smoothstep(-1, 1, y - SHORE))


def _bird(frame: int) -> np.ndarray:
    x, y, beat = 700 - 13.0 * (frame - 140), 46 + 6 * np.sin(frame / 7), 8 * np.sin(frame * 0.9)
    bird = Shape()
    if -30 < x < WIDTH + 30:
        for side in (-1, 1):
            bird.stroke([(x, y), (x + 8 * side, y - 4 - beat / 2), (x + 18 * side, y - beat)], 4, 1)
    return bird.mask()
