"""A crackling campfire that never repeats."""

import numpy as np
from scipy.signal import butter, sosfilt

from .encode import FPS, SOUND_HZ, Sample
from .paint import WIDTH, Noise, Shape, X, Y, blur, glow, over, ramp, ridge, smoothstep, spot

FRAMES = 288
BASE_X, BASE_Y = 320, 300
FIRE_COLOURS = {
    0: "#000000",
    0.12: "#701002",
    0.3: "#e04a06",
    0.55: "#ff9a1c",
    0.85: "#ffd968",
    1.3: "#fff8dc",
}


def make() -> Sample:
    rng = np.random.default_rng(2)
    noise = Noise(rng)
    night = _night(noise, rng)
    firelight = glow("#a04c14", spot((BASE_X, 316), 190, 42) * smoothstep(262, 300, Y))
    firelight *= 1 + 0.13 * noise(X / 14, Y / 3, octaves=3)[..., None]
    wood, wood_mask = _hearth(noise, rng)
    sparks = rng.uniform((-40, -1, 24), (FRAMES, 1, 44), (130, 3))

    def draw(frame: int) -> np.ndarray:
        seconds = frame / FPS
        flicker = 1 + 0.05 * noise([[seconds * 4]], 40).item()
        fire = ramp(_heat(noise, seconds), FIRE_COLOURS)
        image = (night + firelight * flicker) * (1 - fire[..., :1]) + fire
        image = over(image, wood * flicker, wood_mask)
        image += glow("#ffb050", _sparks(sparks, frame))
        return image + glow("#ff6a1c", 0.4 * blur(fire[..., 0], 20) * (1 - fire[..., 0]))

    return Sample(draw, FRAMES, crf=23, sound=_crackle(rng))


def _heat(noise: Noise, seconds: float) -> np.ndarray:
    """Return the fire's temperature: a plume, bent and eaten away by rising turbulence."""
    x, rise = (X - BASE_X) / 70, (BASE_Y - Y) / 200
    # Stretched with height, so that the gas speeds up as it rises.
    path = 2 * np.sqrt(np.maximum(rise + 0.35, 0))
    sway = noise(x * 0.7 + seconds * 0.37, path * 1.9 - seconds * 2.9 + 20, octaves=2)
    x = x + sway * (0.04 + 0.15 * np.clip(rise, 0, 1))
    tongues = noise(x * 2.3 - seconds * 0.23, path * 1.7 - seconds * 2.3, octaves=3)
    tongues += 0.7 * noise(x * 3.1 + seconds * 0.31 + 30, path * 2.3 - seconds * 3.7, octaves=2)
    fuel = 1.05 - 1.3 * rise - 1.05 * x * x + tongues * (0.12 + 0.07 * np.clip(rise, 0, 0.7))
    # Thin bright sheets, where the gas folds over itself.
    folds = noise(x * 2.6 + seconds * 0.4 + 55, path * 1.5 - seconds * 2.6, octaves=2)
    sheets = np.exp(-2 * folds * folds)
    heat = smoothstep(0, 0.1, fuel) * (0.22 + 0.66 * fuel + 0.24 * sheets)
    return heat * smoothstep(-0.09, 0.02, rise)


def _sparks(sparks: np.ndarray, frame: int) -> np.ndarray:
    """Return the mask of `sparks`, whose rows are birth frame, drift and life in frames."""
    shape = Shape()
    for birth, drift, life in sparks:
        if 0 < frame - birth < life:
            age = (frame - birth + np.array([0, 0.6])) / life
            x = BASE_X + drift * (30 + 70 * age) + 13 * age * np.sin(9 * age + birth)
            shape.stroke(np.c_[x, BASE_Y - 50 - 240 * age], 1.7 * (1 - age[0]))
    return shape.mask()


def _night(noise: Noise, rng: np.random.Generator) -> np.ndarray:
    image = ramp(Y, {0: "#060a1c", 150: "#14203f", 240: "#35406a"})
    stars = Shape()
    for x, y, size in rng.uniform((0, 0, 0), (WIDTH, 210, 1), (170, 3)):
        stars.disc((x, y), 0.25 + 0.6 * size**4)
    image += glow("#c8d4ff", stars.mask())
    image = over(image, "#141c36", ridge(noise, 222, 13, 150))
    pines = Shape()
    for x in rng.uniform(0, WIDTH, 60):
        height = rng.uniform(0.6, 1) * (36 + 170 * (x / BASE_X - 1) ** 2)
        for tier in np.linspace(0, 0.85, 12):
            top, half = 272 - height * (1 - tier), height * (0.035 + 0.2 * tier)
            foot = top + height * 0.15
            pines.polygon([(x, top), (x + half, foot + rng.normal()), (x - half, foot)])
    image = over(image, "#070b16", pines.mask())
    return over(image, "#0c0b10", ridge(noise, 266, 1.5, 60))


def _hearth(noise: Noise, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """Return the image and the mask of the logs and stones in front of the fire."""
    image, cover = np.zeros((*X.shape, 3), np.float32), np.zeros_like(X)
    bark = noise(X / 9, Y / 3, octaves=3)
    embers = smoothstep(0.6, 2, bark) * spot((BASE_X, 296), 56, 26)
    logs = [((246, 308), (312, 284)), ((396, 309), (326, 282))]
    logs += [((278, 322), (322, 292)), ((366, 322), (334, 296))]
    parts = [(Shape().stroke(ends, 19, 14), "#27140c", 1.3) for ends in logs]
    for turn in np.linspace(-0.08, 1.08, 11) * np.pi:
        centre = np.array([BASE_X + 106 * np.cos(turn), 311 + 25 * np.sin(turn)])
        stone = Shape().ellipse(centre, rng.uniform(14, 19), rng.uniform(8, 11))
        parts.append((stone.disc(centre + rng.normal((0, -2), (4, 1)), 9), "#241c1c", 0.0))
    for shape, colour, burning in parts:
        mask = shape.mask()
        top_edge = blur(np.clip(mask - np.roll(mask, 4, 0), 0, 1), 1.8)
        surface = glow(colour, 1 + 0.14 * bark) + glow("#c05a1c", top_edge * (0.8 + 0.1 * bark))
        image = over(image, surface + glow("#ff6414", burning * embers), mask)
        cover = np.maximum(cover, mask)
    return image, cover


def _crackle(rng: np.random.Generator) -> np.ndarray:
    """Return a low roar and a hiss, with pops at random times."""
    length = FRAMES * SOUND_HZ // FPS

    def band(low_hz: float, high_hz: float, samples: int) -> np.ndarray:
        sections = butter(2, (low_hz, high_hz), "bandpass", fs=SOUND_HZ, output="sos")
        sound = sosfilt(sections, rng.standard_normal(samples))
        return sound / sound.std()

    sound = 0.04 * band(40, 260, length) + 0.004 * band(1500, 7000, length)
    pop_samples = 2000
    for start in rng.integers(length - pop_samples, size=16 * FRAMES // FPS):
        pitch_hz = rng.uniform(700, 4000)
        decay = np.exp(-np.arange(pop_samples) / rng.uniform(40, 260))
        pop = band(pitch_hz, 2.5 * pitch_hz, pop_samples) * decay
        sound[start : start + pop_samples] += pop * (0.02 + 0.25 * rng.random() ** 4)
    return 0.8 * sound / np.abs(sound).max()
