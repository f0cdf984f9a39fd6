"""Soft mattes: from a clean plate, or from a rough outline.

Pictures and plates are (H, W, 3) uint8 RGB. A matte is (H, W, 4) uint8 RGBA with straight alpha,
whose colour is the subject's own: the background is taken out of every partly covered pixel.
"""

from functools import cache

import cv2
import numpy as np

NOISE = 7.0  # levels by which compressed footage differs from its plate where nothing is
_LIGHT_CELLS = 32  # across the picture
_LIGHT_TOLERANCE = 0.08  # a cell whose gain is further than this from its neighbours' is covered
BLACK = 24.0  # added to both sides of a ratio, which steadies it in the dark
DEEPEST_SHADOW = 0.5  # of the plate's brightness
_LIGHT_BLURS = (4, 2.5)  # cells; the second round reaches into uneven light
FULL_COVER = 0.92  # of the subject's contrast counts as all of it, so that grain leaves it opaque
# Shares of the difference from the plate that the subject's stronger parts make:
_STRONGEST_SHADOW = 0.7  # a darker part is the subject, though it has the plate's hue
_FAINTEST_CORE = 0.12  # less is at most its outline
_LEAST_SHADE = 0.2  # so much dimming is put down to shadow anywhere
_LOOSE_CONTRAST = 0.6  # assumed at least, away from the core, so that a faint mark stays faint
_PINHOLE = 0.02  # of the area around it; a smaller hole is a marking, and a larger one a gap
_CRISPNESS = 1.3  # a gain on alpha about one half, so that noise leaves neither side hazy
_OUTLINE_PULL = 6  # toward the rough outline's side: 0.75 of alpha at the end of its reach
_COLOUR_PULL = 0.15  # toward the subject's colour nearby; it is the stronger below an alpha of 0.3


def relit(plate: np.ndarray, picture: np.ndarray) -> np.ndarray:
    """The plate under the picture's light. The subject must cover under half of the picture."""
    return lit(plate, light_change(plate, picture))


def light_change(plate: np.ndarray, picture: np.ndarray) -> np.ndarray:
    """(h, w, 3) float32: a coarse, smooth field of gains that spans the picture."""
    height, width = plate.shape[:2]
    cell = max(max(height, width) / _LIGHT_CELLS, 1)
    size = max(round(width / cell), 1), max(round(height / cell), 1)
    before, after = (
        cv2.resize(each, size, interpolation=cv2.INTER_AREA) + np.float32(BLACK)
        for each in (plate, picture)
    )
    ratio = after / before
    gain = np.median(ratio.reshape(-1, 3), axis=0)
    for sigma in _LIGHT_BLURS:
        bare = cv2.inRange(np.abs(ratio / gain - 1), (0,) * 3, (_LIGHT_TOLERANCE,) * 3)
        weight = cv2.merge([bare.astype(np.float32)] * 3)
        total, count = (cv2.GaussianBlur(each, (0, 0), sigma) for each in (ratio * weight, weight))
        gain = (total + gain) / (count + 1)
    return np.asarray(gain, np.float32)


def lit(plate: np.ndarray, gain: np.ndarray) -> np.ndarray:
    """The plate under a field of gains from `light_change`."""
    gain = cv2.resize(gain, plate.shape[1::-1], interpolation=cv2.INTER_LINEAR)
    return cv2.convertScaleAbs(np.maximum((plate + np.float32(BLACK)) * gain - BLACK, 0))


def plate_matte(
    picture: np.ndarray, plate: np.ndarray, *, noise: float = NOISE, edge: int = 2
) -> np.ndarray:
    """Everything that differs from the plate, except soft shadows.

    Pass the plate through `relit` first if the light may have changed. `edge` is the width of the
    subject's outline in pixels; see `edge_width`.
    """
    front, back = planes(picture), planes(plate)
    change = front - back
    distance = _length(change)
    sample = distance[::2, ::2]
    sample = sample[sample > 2 * noise]
    if not sample.size:
        return cv2.merge([picture, np.zeros(distance.shape, np.uint8)])
    strong = float(np.partition(sample, rank := len(sample) * 4 // 5)[rank])

    # A shadow only scales the plate's colour down, and by less than the subject stands out.
    brightness = _length(back) + 1
    dimming = dot(change, back) / (3 * brightness**2)
    tint = _length(change - dimming * back)
    shadowy = (dimming < 0) & (dimming > DEEPEST_SHADOW - 1) & (tint < noise)
    shadowy &= distance < _STRONGEST_SHADOW * strong
    core = _without_pinholes((distance > max(2 * noise, _FAINTEST_CORE * strong)) & ~shadowy)
    near = cv2.dilate(core, _square(edge))
    # Opening keeps what is broad, so a tail or a whisker is not taken for shade.
    shade = cv2.erode(-dimming * (near == 0), _square(edge + 1))
    shade = np.maximum(cv2.dilate(shade, _square(2 * edge + 2)) * brightness, _LEAST_SHADE * strong)
    floor = np.maximum(shade * shadowy, noise)

    inner = inside(core, edge)
    colour = carried_out(front, inner, edge)
    contrast = np.maximum(
        _length(colour - back), np.float32(_LOOSE_CONTRAST * strong) * (near == 0)
    )
    alpha = (distance - floor) / np.maximum(FULL_COVER * contrast - floor, noise)
    alpha = np.maximum(np.clip(alpha, 0, 1), inner)
    return packed(unmixed(front, back, colour, alpha), alpha)


def refined_matte(
    picture: np.ndarray, plate: np.ndarray, rough: np.ndarray, *, edge: int = 2
) -> np.ndarray:
    """The matte whose outline is within `edge` pixels of that of `rough`, (H, W) uint8 cover."""
    front, back, core = planes(picture), planes(plate), (rough > 127).view(np.uint8)
    inner = inside(core, edge)
    colour = carried_out(front, inner, edge)
    span, doubt = colour - back, 3 * (2 * NOISE) ** 2  # under that contrast, `rough` decides
    mixed = (dot(front - back, span) + doubt * (rough / np.float32(255))) / (
        dot(span, span) + doubt
    )
    # Markings near the outline mislead `mixed`, so it counts for less the further off it is.
    lean = cv2.blur(core.astype(np.float32), (2 * edge + 1,) * 2) - 0.5
    alpha = np.clip(
        0.5 + _CRISPNESS * (np.clip(mixed, 0, 1) - 0.5) + _OUTLINE_PULL * lean**3, 0, 1
    ) * (lean > -0.499)
    alpha = np.maximum(alpha, inner)
    return packed(unmixed(front, back, colour, alpha), alpha)


def edge_width(width: int, height: int) -> int:
    """How many pixels a lens and a codec smear an outline over, in footage of this size."""
    return max(2, round(max(width, height) / 640))


def planes(picture: np.ndarray) -> np.ndarray:
    """(3, H, W) float32, in which a mask broadcasts far faster than along the last axis."""
    return np.ascontiguousarray(picture.transpose(2, 0, 1), np.float32)


def dot(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """(H, W), from two (3, H, W)."""
    red, green, blue = first * second
    return np.asarray(red + green + blue)


def _length(colours: np.ndarray) -> np.ndarray:
    """In levels, so that a grey step of 10 has length 10."""
    return np.sqrt(dot(colours, colours) * np.float32(1 / 3))


@cache
def _square(radius: int) -> np.ndarray:
    return np.ones((2 * radius + 1,) * 2, np.uint8)


def _without_pinholes(mask: np.ndarray) -> np.ndarray:
    """(H, W) uint8 0 or 1. Small holes are markings that match the plate; large ones are gaps."""
    filled = mask.astype(np.uint8)
    outlines, tree = cv2.findContours(filled, cv2.RETR_CCOMP, cv2.CHAIN_APPROX_SIMPLE)
    for outline, (*_, parent) in zip(outlines, tree[0] if outlines else (), strict=True):
        if parent >= 0 and cv2.contourArea(outline) < _PINHOLE * cv2.contourArea(outlines[parent]):
            cv2.drawContours(filled, [outline], 0, 1, cv2.FILLED)
    return filled


def inside(core: np.ndarray, edge: int) -> np.ndarray:
    """(H, W) float32, 1 on the pixels that are surely all subject."""
    for radius in range(edge, 0, -1):
        if cv2.countNonZero(inner := cv2.erode(core, _square(radius))):
            return np.asarray(inner, np.float32)
    return core.astype(np.float32)


def carried_out(front: np.ndarray, inner: np.ndarray, edge: int) -> np.ndarray:
    """(3, H, W) the subject's colour carried out over its outline, and its mean further off."""
    window, trace = (2 * edge + 5,) * 2, 1e-3
    known = front * inner
    mean = known.sum(axis=(1, 2)) / max(float(inner.sum()), 1)
    for plane, level in zip(known, mean, strict=True):
        plane[:] = cv2.blur(plane, window) + trace * level
    known /= cv2.blur(inner, window) + trace
    return known


def unmixed(
    front: np.ndarray, back: np.ndarray, colour: np.ndarray, alpha: np.ndarray
) -> np.ndarray:
    """Solve front = α F + (1 − α) back for F, leaning on `colour` where α is too low to tell.

    Colours are (3, H, W) float32 in levels, and `alpha` is (H, W), 0 to 1.
    """
    unexplained = front - back - alpha * (colour - back)
    return np.asarray(colour + unexplained * (alpha / (alpha**2 + _COLOUR_PULL * (1 - alpha))))


def packed(colour: np.ndarray, alpha: np.ndarray) -> np.ndarray:
    """A matte from (3, H, W) `colour` in levels and (H, W) `alpha`, 0 to 1."""
    return cv2.convertScaleAbs(cv2.merge([*np.maximum(colour, 0), alpha * 255]))
