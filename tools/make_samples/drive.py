"""A camera that travels past hills and trees, while a balloon rises and a bird flies by, once."""

import numpy as np

from .encode import Sample
from .paint import HEIGHT, Noise, Shape, X, Y, over, ramp, smoothstep

FRAMES = 96

# Pixels a frame, the row and height of the skyline, the width of a hill, and its two colours.
_HILLS = (
    (0.3, 150, 26, 210, "#8fa9c4", "#a9bdd1"),
    (0.9, 200, 20, 170, "#4f7f6a", "#79a07c"),
    (2.0, 262, 12, 230, "#5b8a3c", "#9dbb58"),
)
_TREE_SPEED = 2.0


def make() -> Sample:
    rng = np.random.default_rng(7)
    noise = Noise(rng)
    sky = ramp(Y / HEIGHT, {0: "#4d8fd6", 0.5: "#d8e8f2"})
    trees = np.column_stack(
        [np.arange(30, 900, 125) + rng.uniform(-35, 35, 7), rng.uniform(0.8, 1.3, 7)]
    )

    def draw(frame: int) -> np.ndarray:
        clouds = noise((X + 0.1 * frame) / 190, Y / 55, octaves=4)
        image = over(sky, "#ffffff", 0.8 * smoothstep(0.4, 1.8, clouds))
        for depth, (speed, level, height, width, dark, light) in enumerate(_HILLS):
            if depth == 1:
                image = _balloon(image, 470 - 1.1 * frame, 215 - 1.45 * frame)
            along = X + speed * frame
            skyline = level + height * noise(along[:1] / width, level, octaves=4)
            ground = ramp(noise(along / 60, Y / 14, octaves=4), {-2: dark, 2: light})
            image = over(image, ground, smoothstep(-0.8, 0.8, Y - skyline))
        for x, size in trees:
            image = _tree(image, x - _TREE_SPEED * frame, size)
        return _bird(image, 6 * (frame - 12), frame)

    return Sample(draw, FRAMES, crf=24)


def _balloon(image: np.ndarray, x: float, y: float) -> np.ndarray:
    ropes = (
        Shape()
        .stroke([(x - 12, y + 26), (x - 4, y + 44)], 1)
        .stroke([(x + 12, y + 26), (x + 4, y + 44)], 1)
    )
    image = over(image, "#4a3320", ropes.ellipse((x, y + 46), 6, 5).mask())
    for width, colour in ((28, "#d8402f"), (18, "#f6d55c"), (7, "#d8402f")):
        image = over(image, colour, Shape().ellipse((x, y), width, 32).mask())
    return image


def _tree(image: np.ndarray, x: float, size: float) -> np.ndarray:
    foot = 285 + 35 * size
    image = over(
        image, "#4a3320", Shape().stroke([(x, foot), (x, foot - 40 * size)], 6 * size).mask()
    )
    crown = Shape()
    for across, up, radius in ((0, 62, 22), (-16, 46, 17), (17, 47, 16)):
        crown.disc((x + across * size, foot - up * size), radius * size)
    return over(image, "#24532f", crown.mask())


def _bird(image: np.ndarray, x: float, frame: int) -> np.ndarray:
    y, lift = 70 - 0.03 * x, 7 * np.sin(frame / 2.2)
    wings = Shape()
    for side in (-1, 1):
        wings.stroke([(x, y), (x + 8 * side, y - 3 - lift / 2), (x + 17 * side, y - lift)], 4, 1.5)
    return over(image, "#23262d", wings.mask())
