"""A clownfish that swims about before a plain backdrop, while the light slowly dims."""

import cv2
import numpy as np

from .encode import Sample
from .paint import HEIGHT, WIDTH, Y, ramp, rgb, spot

FRAMES = 1440
LENGTH = 62  # pixels from nose to tail
_PATCH, _OVERSAMPLE = 96, 4
_ALONG = np.linspace(0, 1, 70)  # slices, from the nose to the tip of the tail
_BODY = np.interp(_ALONG, (0, 0.04, 0.14, 0.35, 0.6, 0.78, 1), (2, 6, 10.5, 13.5, 10, 4, 0))
_FINS = np.interp(
    _ALONG, (0.2, 0.32, 0.48, 0.62, 0.72, 0.78, 0.93, 1), (0, 17.5, 15, 16.5, 11, 4, 11, 7)
)
_SKIN = ramp(
    _ALONG,
    {
        0: "#ff9a2e",
        0.17: "#ff7d14",
        0.19: "#5a1c06",
        0.21: "#fffaf0",
        0.27: "#fffaf0",
        0.29: "#5a1c06",
        0.31: "#ff7d14",
        0.46: "#ff7410",
        0.48: "#5a1c06",
        0.5: "#fffaf0",
        0.56: "#fffaf0",
        0.58: "#5a1c06",
        0.6: "#ff7410",
        0.74: "#ff7d14",
        0.77: "#fffaf0",
        0.8: "#ff8a1e",
        1: "#ffb13c",
    },
)


def make() -> Sample:
    swim = _swim(np.random.default_rng(9))
    backdrop = (
        ramp(Y, {0: "#56707c", HEIGHT: "#42565f"})
        * (0.9 + 0.15 * spot((300, 90), 420, 300))[..., None]
    )

    def draw(frame: int) -> np.ndarray:
        x, y, *pose = swim[frame]
        left, top = int(x) - _PATCH // 2, int(y) - _PATCH // 2
        fish = _fish(x - left, y - top, *pose)
        picture = backdrop.copy()
        under = picture[top : top + _PATCH, left : left + _PATCH]
        under[:] = under * (1 - fish[..., 3:]) + fish[..., :3]
        return picture * np.interp(frame, (500, 620), (1, 0.86))

    return Sample(draw, FRAMES, crf=25)


def _swim(rng: np.random.Generator) -> np.ndarray:
    """(FRAMES, 6): x, y, yaw (0 faces right), climb, the tail's phase, and its swing."""
    x, y, yaw, climb, speed, phase = WIDTH / 2, HEIGHT / 2, 0.0, 0.0, 2.0, 0.0
    side, turning, slope, pace, rows = 1, 0.0, 0.0, 2.0, []
    for frame in range(FRAMES):
        if frame % 22 == 0:
            slope = rng.choice([-0.55, -0.25, 0, 0.25, 0.55])
            pace = rng.choice([0.7, 2.0, 2.0, 3.2])
        cornered = side * (x - WIDTH / 2) > WIDTH / 2 - 105
        if abs(np.cos(yaw) - side) < 0.01 and (cornered or rng.random() < 0.014):
            side = -side
        if abs(y - HEIGHT / 2) > HEIGHT / 2 - 85:
            slope = -0.3 * np.sign(y - HEIGHT / 2)
        turning += 0.35 * (np.clip(0.3 * (np.pi * (side < 0) - yaw), -0.2, 0.2) - turning)
        yaw += turning
        climb += 0.12 * (slope - climb)
        speed += 0.1 * (pace - speed)
        x += speed * np.cos(climb) * np.cos(yaw)
        y += speed * np.sin(climb)
        phase += 0.35 + 0.13 * speed
        rows.append((x, y, yaw, climb, phase, 0.25 + 0.13 * speed))
    return np.array(rows)


def _fish(x: float, y: float, yaw: float, climb: float, phase: float, swing: float) -> np.ndarray:
    """(_PATCH, _PATCH, 4) premultiplied: slices along a waving spine, painted back to front."""
    heading = yaw + swing * (0.15 + 1.6 * _ALONG**2) * np.sin(phase - 4 * _ALONG)
    spine = -np.cumsum(np.exp(1j * heading)) * LENGTH / len(_ALONG)  # x, and depth toward us
    spine -= spine[len(spine) // 3]
    rise = np.sin(climb) * LENGTH * (1 / 3 - _ALONG)
    tilt = np.degrees(climb * np.cos(yaw))
    fine = np.zeros((_PATCH * _OVERSAMPLE,) * 2 + (4,), np.float32)

    def oval(k: int, offset: complex, width: float, height: float, colour: np.ndarray) -> None:
        centre = x + spine[k].real * np.cos(climb) + offset.real, y + rise[k] + offset.imag
        place, axes = (
            np.multiply(centre, _OVERSAMPLE),
            np.multiply((width, height), 2 * _OVERSAMPLE),
        )
        cv2.ellipse(fine, (place.tolist(), axes.tolist(), tilt), (*colour.tolist(), 1), -1)

    for k in np.argsort(spine.imag):
        oval(k, 0, 1.2, _FINS[k], _SKIN[k] * 0.9)
        oval(k, 0, 1 + 0.45 * _BODY[k] * abs(np.sin(heading[k])), _BODY[k], _SKIN[k])
    for flank in (-1, 1):
        outward = flank * 1j * np.exp(1j * heading[7])
        if outward.imag > -0.35:
            eye, width = 3.8 * outward.real - 2.5j, 1.2 + 1.2 * abs(outward.imag)
            oval(7, eye, width, 2.4, rgb("#fff3d6"))
            oval(7, eye, 0.65 * width, 1.6, rgb("#140a06"))
    fish = cv2.resize(fine, (_PATCH, _PATCH), interpolation=cv2.INTER_AREA)
    fish[..., :3] *= np.clip(0.93 - (Y[:_PATCH, :_PATCH, None] - y) / 110, 0, 1)  # lit from above
    return fish
