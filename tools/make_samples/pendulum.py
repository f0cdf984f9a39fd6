"""A brass pendulum with an exact period, and a cat that walks in and spoils the end."""

import numpy as np

from .encode import Sample
from .paint import Noise, Shape, X, Y, blur, glow, over, ramp, rgb, smoothstep, spot

FRAMES = 240
PERIOD_FRAMES = 24
CAT_ENTERS_FRAME = 192

PIVOT = np.array([300.0, 46.0])
ROD_LENGTH = 190
BOB_RADIUS = 27
TABLE_Y = 290


def make() -> Sample:
    room = _room(Noise(np.random.default_rng(1)))
    pin = Shape().disc(PIVOT, 7).mask()

    def draw(frame: int) -> np.ndarray:
        angle = 0.5 * np.sin(2 * np.pi * (frame % PERIOD_FRAMES) / PERIOD_FRAMES)
        bob = PIVOT + ROD_LENGTH * np.array([np.sin(angle), np.cos(angle)])
        fall = np.array([24, 13])
        shadow = Shape().stroke([PIVOT + fall / 3, bob + fall], 3).disc(bob + fall, BOB_RADIUS)
        image = over(room, "#0c2228", 0.45 * blur(shadow.mask(), 4))
        image = over(image, "#8a6526", Shape().stroke([PIVOT, bob], 4).mask())
        image = over(image, "#f3d68e", Shape().stroke([PIVOT - (1, 0), bob - (1, 0)], 1.2).mask())
        image = over(image, _brass(PIVOT, 7), pin)
        image = over(image, _brass(bob, BOB_RADIUS), Shape().disc(bob, BOB_RADIUS).mask())
        if frame >= CAT_ENTERS_FRAME:
            image = _add_cat(image, frame - CAT_ENTERS_FRAME)
        return image

    return Sample(draw, FRAMES, crf=19)


def _room(noise: Noise) -> np.ndarray:
    wall = ramp(spot((250, 120), 430, 330), {0: "#0d2229", 1: "#35686c"})
    wall *= 1 + 0.008 * noise(X / 4, Y / 4, octaves=2)[..., None]
    panes = Shape()
    for column, row in np.ndindex(3, 2):
        corners = np.array([(0, 0), (0.92, 0), (0.92, 0.93), (0, 0.93)]) + np.array([column, row])
        panes.polygon(corners @ [(112, 16), (22, 108)] + (100, 14))
    wall += glow("#6a5426", 0.8 * blur(panes.mask(), 4) * spot((190, 110), 330, 300))
    wall = over(wall, "#08171b", 0.55 * smoothstep(TABLE_Y - 30, TABLE_Y + 6, Y))

    grain = noise(X / 260, Y / 3.5 + 0.7 * noise(X / 120, Y / 30), octaves=3)
    table = ramp(grain, {-3: "#6a3d20", 3: "#a96f3d"})
    table *= 0.5 + 0.65 * spot((270, 335), 340, 60)[..., None]
    image = over(wall, table, smoothstep(TABLE_Y - 1, TABLE_Y + 1, Y))

    image = over(image, "#140c08", 0.6 * spot((92, 308), 46, 7))
    leaves = Shape()
    for lean, height in [(-46, 70), (-26, 112), (-5, 140), (17, 120), (40, 84)]:
        spine = [(76, 262), (76 + lean * 0.35, 262 - height * 0.55), (76 + lean, 262 - height)]
        leaves.stroke(spine, 4, 12, 13, 8, 1)
    image = over(image, "#0c2228", 0.4 * blur(np.roll(leaves.mask(), (9, 17), (0, 1)), 4))
    green = ramp(Y + 9 * noise(X / 16, Y / 5), {120: "#8fb85c", 270: "#1f4a2a"})
    image = over(image, green, leaves.mask())
    pot = Shape().polygon([(49, 258), (103, 258), (96, 305), (56, 305)]).ellipse((76, 305), 20, 4)
    clay = ramp(X, {46: "#b5643c", 62: "#e0905e", 106: "#63301c"})
    image = over(image, clay, pot.mask())
    return over(image, clay * 1.1, Shape().stroke([(50, 258), (102, 258)], 9).mask())


def _brass(centre: np.ndarray, radius: float) -> np.ndarray:
    """Return an image that shows a polished ball at `centre`."""
    x, y = (X - centre[0]) / radius, (Y - centre[1]) / radius
    z = np.sqrt(np.clip(1 - x * x - y * y, 0, 1))
    facing_light = -0.48 * x - 0.52 * y + 0.7 * z
    stops = {-0.3: "#33200b", 0.35: "#7d541a", 0.8: "#dba843", 0.95: "#f9dc8b", 1: "#fffdf0"}
    return ramp(facing_light, stops) + glow("#5a3010", smoothstep(0.3, 1, y) * (1 - z))


def _add_cat(image: np.ndarray, age_frames: int) -> np.ndarray:
    stride = 2 * np.pi * age_frames / 20
    ground = np.array([726 - 4.6 * age_frames, 336])
    body = ground + np.array([0, 1.2 * np.sin(2 * stride) - 70])
    cat = Shape().stroke(body + np.array([(-32, 0), (4, 2), (42, -2)]), 45, 41, 46)
    for hip_x, bend, lag in [(-36, -2, 0), (-36, -2, 0.5), (46, 11, 0.25), (46, 11, 0.75)]:
        step = stride + 2 * np.pi * lag
        hip = body + np.array([hip_x, 2])
        paw = ground + np.array([hip_x + 20 * np.cos(step), -5 - 9 * max(0, np.sin(step))])
        cat.stroke([hip, (hip + paw) / 2 + (bend, 4), paw], 29, 14, 9)
        cat.ellipse(paw + np.array([-3, 1]), 8, 5)
    sway = 7 * np.sin(stride / 2)
    cat.stroke(body + np.array([(56, -10), (80, -34), (80 + sway, -68), (94 + sway, -92)]), 12, 8)
    head = body + np.array([-62, -28])
    cat.stroke([body - (36, 2), head], 34, 26).ellipse(head, 23, 19)
    eyes, pupils = Shape(), Shape()
    for side in (-1, 1):
        cat.polygon(head + np.array([(22 * side, -4), (21 * side, -32), (3 * side, -16)]))
        for tilt in (-3, 3, 9):
            cat.stroke(head + np.array([(10 * side, 7), (36 * side, tilt + 3)]), 0.5)
        eyes.ellipse(head + np.array([9 * side - 3, -1]), 5, 4)
        pupils.ellipse(head + np.array([9 * side - 4.5, -1]), 1.6, 3.8)

    fur = cat.mask()
    rim = blur(np.clip(fur - np.roll(fur, (3, 2), (0, 1)), 0, 1), 1.2)
    image = over(image, "#140c08", 0.55 * spot((ground[0] + 12, ground[1]), 70, 8))
    image = over(image, rgb("#15131a") + glow("#5c5048", rim), fur)
    return over(image, "#f2d750", eyes.mask() * (1 - pupils.mask()))
