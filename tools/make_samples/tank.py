"""An empty fish tank with two plants and two streams of bubbles, each to its own rhythm."""

import numpy as np

from .encode import Sample
from .paint import (
    HEIGHT,
    WIDTH,
    Noise,
    Shape,
    X,
    Y,
    blur,
    glow,
    over,
    ramp,
    ridge,
    smoothstep,
    spot,
)

FRAMES = 192
PLANTS = {78: 56, 402: 68}  # x: period in frames
BUBBLES = {236: 45, 574: 38}
_BED = 326


def make() -> Sample:
    rng = np.random.default_rng(12)
    scenery = _water_and_gravel(Noise(rng), rng)
    blades = {x: rng.random((8, 3)) for x in PLANTS}
    bubbles = {x: rng.random((7, 3)) for x in BUBBLES}

    def draw(frame: int) -> np.ndarray:
        picture = scenery
        for layer, colour in enumerate(("#1d7a4c", "#4cb85a")):
            shape = Shape()
            for x, period in PLANTS.items():
                for blade in blades[x][layer::2]:
                    _add_blade(shape, x, 2 * np.pi * frame / period, *blade)
            picture = over(picture, colour, shape.mask())
        rims, hollows = Shape(), Shape()
        for x, period in BUBBLES.items():
            for delay, size, wobble in bubbles[x]:
                for lap in (0, 1):  # a bubble takes two periods to rise
                    age = ((frame / period + delay) % 1 + lap) / 2
                    centre = x + 9 * age * np.sin(14 * age + 6 * wobble), _BED - age * (_BED + 10)
                    radius = (2 + 3 * size) * min(0.3 + 8 * age, 1 + 0.3 * age)
                    rims.disc(centre, radius)
                    hollows.disc(np.add(centre, 0.4), 0.7 * radius)
        return over(picture, "#e6fbff", 0.85 * rims.mask() - 0.6 * hollows.mask())

    return Sample(draw, FRAMES, crf=26)


def _add_blade(shape: Shape, x: int, phase: float, lean: float, height: float, lag: float) -> None:
    along = np.linspace(0, 1, 7)
    sway = 13 * along**1.4 * np.sin(phase - 3 * along + 2.5 * lag)
    across = x + (lean - 0.5) * (22 + 56 * along) + sway
    shape.stroke(np.c_[across, _BED + 12 - (120 + 120 * height) * along], 4, 9, 8, 1)


def _water_and_gravel(noise: Noise, rng: np.random.Generator) -> np.ndarray:
    image = ramp(Y, {0: "#3fb4c9", 130: "#1d7fa6", HEIGHT: "#0c3f66"})
    rays = smoothstep(0, 1.8, noise((X + 0.35 * Y) / 45, 0)) * smoothstep(300, 0, Y)
    image += glow("#16262a", rays) + glow("#142020", spot((250, 0), 260, 110))
    image = over(image, "#114e70", blur(ridge(noise, 280, 14, 130), 3))
    image = over(image, "#8f8468", ridge(noise, _BED - 4, 3, 160))
    for colour in ("#5f6660", "#b3a27c", "#7c7462", "#d2c49e"):
        pebbles = Shape()
        for centre in rng.uniform((0, _BED), (WIDTH, HEIGHT), (120, 2)):
            pebbles.ellipse(centre, rng.uniform(3, 7), rng.uniform(2, 4))
        image = over(image, colour, pebbles.mask())
    return image
