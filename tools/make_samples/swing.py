"""A child on a swing at sunset, who goes from calm to wild at one steady period."""

import numpy as np

from .encode import Sample
from .paint import WIDTH, Noise, Shape, X, Y, glow, over, ramp, ridge, smoothstep, spot

FRAMES = 480
PERIOD_FRAMES = 32
CALM_RADIANS, WILD_RADIANS = 0.06, 0.95

PIVOT = np.array([340.0, 78.0])
ROPE_LENGTH = 190
SILHOUETTE = "#1b1024"


def make() -> Sample:
    rng = np.random.default_rng(4)
    scenery = over(_sunset(Noise(rng)), SILHOUETTE, _tree_and_grass(rng))

    def draw(frame: int) -> np.ndarray:
        reach = CALM_RADIANS + (WILD_RADIANS - CALM_RADIANS) * frame / (FRAMES - 1)
        return over(scenery, SILHOUETTE, _rider(reach, 2 * np.pi * frame / PERIOD_FRAMES))

    return Sample(draw, FRAMES, crf=21)


def _rider(reach: float, phase: float) -> np.ndarray:
    """Return the mask of the swing and the child, who pumps harder as `reach` grows."""
    angle, speed = reach * np.sin(phase), reach * np.cos(phase)
    axes = np.array([(np.cos(angle), -np.sin(angle)), (np.sin(angle), np.cos(angle))])

    def place(*points: tuple[float, float]) -> np.ndarray:
        """Map points from the seat's own axes, x forward and y down, to pixels."""
        return PIVOT + (np.array(points) + np.array([0, ROPE_LENGTH])) @ axes

    pump = reach * np.sin(phase + 1)
    lean = 8 + 11 * pump
    shape = (
        Shape().stroke(place((0, -ROPE_LENGTH), (0, 0)), 1.8).stroke(place((-13, 2), (14, 2)), 4)
    )
    shape.stroke(place((-3, -8), (-lean * 0.7, -21), (-lean, -33)), 17, 13, 12)
    shape.stroke(place((-lean, -33), (-lean * 0.4 + 2, -26), (1, -39)), 6, 4)
    shape.disc(place((-lean - 1, -49))[0], 9.5)
    hair = (
        (-lean - 8, -54),
        (-lean - 16 - 2 * speed, -52),
        (-lean - 19 - 9 * speed, -39 - 9 * speed),
    )
    shape.stroke(place(*hair), 4, 7, 1.5)
    shape.polygon(place((-lean * 0.7, -24), (16, -10), (13, 1), (-13, 0)))
    for kick in (0.35 + 1.15 * pump, 0.1 + 1.05 * pump):
        ankle = 21 + 23 * np.sin(kick), -5 + 23 * np.cos(kick)
        toe = ankle[0] + 7 * np.cos(kick), ankle[1] - 7 * np.sin(kick)
        shape.stroke(place((0, -5), (21, -5)), 10, 7.5).stroke(place((21, -5), ankle), 7.5, 4.5)
        shape.stroke(place(ankle, toe), 4.5)
    return shape.mask()


def _sunset(noise: Noise) -> np.ndarray:
    sun = (452, 246)
    image = ramp(Y, {0: "#43397c", 100: "#a9578a", 190: "#f4896a", 270: "#ffcb7c"})
    streaks = smoothstep(0.4, 2.2, noise(X / 230, Y / 17, octaves=4)) * smoothstep(250, 170, Y)
    image = over(image, "#ffbf9a", 0.5 * streaks)
    image += glow("#402410", spot(sun, 170, 100))
    image = over(image, "#fff7d8", smoothstep(29, 26, np.hypot(X - sun[0], Y - sun[1])))
    for level, colour in [(274, "#e0897a"), (294, "#b4657a"), (314, "#7c4568")]:
        image = over(image, colour, ridge(noise, level, 6, 170))
    return image + glow("#281404", spot(sun, 100, 70))


def _tree_and_grass(rng: np.random.Generator) -> np.ndarray:
    shape = Shape().stroke([(74, 350), (84, 250), (80, 150), (56, -10)], 66, 41, 36, 32, 24)
    shape.stroke([(84, 170), (150, 104), (250, 82), (340, 78), (430, 60), (500, 34)], 25, 15, 10, 3)
    shape.stroke([(80, 120), (130, 50), (200, 4)], 19, 8)
    shape.stroke([(76, 150), (30, 92), (-10, 66)], 18, 9)
    shape.stroke([(236, 84), (290, 44), (350, 22)], 8, 3)
    clumps = [(x, rng.uniform(-8, 30)) for x in range(0, 530, 26)]
    clumps += [(10, 70), (46, 52), (130, 54), (180, 46), (462, 44), (504, 40)]
    for clump in clumps:
        for centre in clump + rng.normal(0, (17, 11), (95, 2)).clip(-30, 30):
            turn = rng.uniform(0, np.pi)
            tip = 6 * np.array([np.cos(turn), np.sin(turn)])
            side = 0.42 * np.array([tip[1], -tip[0]])
            shape.polygon(centre + np.array([tip, side, -tip, -side]))

    x = np.linspace(0, WIDTH, 700)
    ground = 330 + 16 * ((x - 170) / 470) ** 2
    shape.polygon([*np.c_[x, ground], (WIDTH, 400), (0, 400)])
    for root in np.c_[x, ground + 1]:
        tip = root + np.array([rng.normal(1, 2.5), -rng.gamma(3, 2.2)])
        shape.polygon([root - (0.9, 0), tip, root + np.array([0.9, 0])])
    return shape.mask()
