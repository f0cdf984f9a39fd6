"""Mattes from a screen of any hue from yellowish green to blue, however unevenly it is lit.

A colour-difference key (Smith and Blinn 1996, after Vlahos), turned to the screen's own hue and
measured against the screen's colour nearby. Pictures and mattes are as in `matting`.
"""

import cv2
import numpy as np

from . import matting
from .filling import spread, touching
from .mixing import fitted

HUES = {"green": (52.0, 180.0), "blue": (180.0, 265.0), "auto": (52.0, 265.0)}  # degrees
_WARMEST_SKIN = 38.0  # degrees of hue: the key stops short of it, however yellow the screen
_KEY_DEGREES = (18.0, 60.0)  # from the screen's hue to where the key ends: the least and the most
_SAME_HUE = 16.0  # degrees by which one screen varies
_CELLS = 120  # along the longer side of the copy in which the screen is measured
_MIN_SATURATION = (0.16, 0.3)  # of a screen that the user named, and of one to be guessed
_MIN_SHARE = (0.1, 0.3)  # of the picture, likewise; a close portrait hides over half
_MOST_GRAIN = 0.02  # of a screen's brightness, between neighbouring cells; a lawn has more
_CLEAR, _SOLID = 0.8, 0.1  # shares of the screen's colour at which a pixel is all screen, or none
_VIVID = (0.6, 0.8)  # saturations over which a yellow or a cyan comes to count as the subject's
_BRIGHT = (150, 200)  # levels, likewise: a dark yellow is olive, which reads as green
_LIGHT_KEPT = 0.3  # of the spill taken out comes back as grey, so that skin does not darken
_CHROMA = np.array([1, np.exp(2j * np.pi / 3), np.exp(-2j * np.pi / 3)], np.complex64)
_HUE_WINDOW = 21  # degrees over which votes for the screen's hue are pooled
_PALEST_SCREEN = 0.6  # of its usual saturation; anything paler may be spill on the subject
_BARE_ALPHA, _OPAQUE_ALPHA = 0.15, 0.9  # the key's, beyond which it is sure of screen, or subject
_DEEP_ALPHA = 0.65  # enough, well inside the outline, where only spill lowers it


def screen_colour(picture: np.ndarray, kind: str = "auto") -> np.ndarray | None:
    """(3,) float32 RGB of the screen, or None if there is none of that kind in HUES.

    For "auto", the screen has to fill more of the picture, and be vivid and smooth.
    """
    guessing, small = kind == "auto", _small(picture)
    hue, saturation = _hue_and_saturation(small)
    vivid = (saturation > _MIN_SATURATION[guessing]) & (hue > HUES[kind][0]) & (hue < HUES[kind][1])
    votes = np.convolve(
        np.bincount(hue[vivid].astype(int), minlength=360), np.hanning(_HUE_WINDOW), "same"
    )
    screen = vivid & (np.abs(hue - votes.argmax()) < _SAME_HUE)
    if screen.mean() < _MIN_SHARE[guessing]:
        return None
    brightness = small.max(axis=2) + matting.BLACK
    grain = np.abs(brightness / cv2.blur(brightness, (3, 3)) - 1)
    if guessing and np.median(grain[screen]) > _MOST_GRAIN:
        return None
    return np.asarray(np.median(small[screen], axis=0), np.float32)


def screen_field(picture: np.ndarray, colour: np.ndarray) -> np.ndarray:
    """(h, w, 3) float32, small: the screen in this picture's light, also behind the subject."""
    small = _small(picture)
    (hue, saturation), (own_hue, own_saturation) = map(_hue_and_saturation, (small, colour))
    bare = (np.abs(hue - own_hue) < _SAME_HUE) & (saturation > _PALEST_SCREEN * own_saturation)
    bare = cv2.erode(bare.view(np.uint8), None) > 0  # an outline's cells are mixed
    if not bare.any():
        return np.broadcast_to(colour, small.shape).astype(np.float32)
    return np.asarray(cv2.blur(spread(small, bare), (5, 5)))


def screen_cover(picture: np.ndarray, screen: np.ndarray) -> np.ndarray:
    """(H, W) float32, 0 to 1: how much of `screen`, a field that spans the picture, is hidden.

    Shadows on the screen count as screen.
    """
    front, back = matting.planes(picture), matting.planes(fitted(screen, picture.shape))
    hue, _ = _hue_and_saturation(screen.mean(axis=(0, 1)))
    ends = hue - np.clip(hue - _WARMEST_SKIN, *_KEY_DEGREES), hue + _KEY_DEGREES[1]
    sides = [_beyond(end) * sign for end, sign in zip(ends, (1, -1), strict=True)]
    own, full = (np.tensordot(sides, each, 1) for each in (front, back))  # (2, H, W)
    light = np.clip(front.max(axis=0) / (back.max(axis=0) + 1), matting.DEEPEST_SHADOW, 1)
    share = (own / np.maximum(full, 1)).min(axis=0) / light
    return np.asarray(np.clip((_CLEAR - share) / (_CLEAR - _SOLID), 0, 1))


def screen_matte(
    picture: np.ndarray, screen: np.ndarray, *, edge: int = 2, despill: float = 1.0
) -> np.ndarray:
    """Everything that hides `screen`, less the share `despill` of the light that it casts."""
    front, back = matting.planes(picture), matting.planes(fitted(screen, picture.shape))
    alpha = screen_cover(picture, screen)
    # Spill makes parts of the subject look half clear, but a true gap shows bare screen somewhere.
    alpha[~touching(alpha < _OPAQUE_ALPHA, alpha < _BARE_ALPHA)] = 1
    deep = cv2.erode((alpha > _DEEP_ALPHA).view(np.uint8), None, iterations=2 * edge)
    inner = np.maximum(matting.inside((alpha > _OPAQUE_ALPHA).view(np.uint8), edge), deep)
    colour = matting.carried_out(front, matting.inside((alpha > 0.5).view(np.uint8), edge), edge)
    # The key alone calls half red and half green an opaque brown, which would be a fringe.
    span = colour - back
    mixed = matting.dot(front - back, span) / (matting.FULL_COVER * matting.dot(span, span) + 1)
    alpha = np.maximum(np.minimum(alpha, np.clip(mixed, 0, 1)), inner)
    # Where the key's alpha is too low, unmixing overshoots into the screen's opposite colour.
    clean = colour + alpha * (matting.unmixed(front, back, colour, alpha) - colour)
    # An outline may hold no more of the screen's colour than what lies just inside it.
    usual = screen.mean(axis=(0, 1))
    cast = (usual - usual.min())[:, None, None]
    allowed = np.minimum(_spill(colour, usual) + matting.NOISE / cast.max(), 0) * (1 - inner)
    spill = np.maximum(_spill(clean, usual) - allowed, 0) * (1 - inner * (1 - despill))
    return matting.packed(clean - spill * (cast - _LIGHT_KEPT * cast.mean()), alpha)


def _spill(colours: np.ndarray, screen: np.ndarray) -> np.ndarray:
    """(H, W): how much of the screen's colour is in (3, H, W) `colours`; negative if they lack it.

    Spill is what the screen's channel has above the mean of the other two. Holding it only to the
    higher of them leaves skin yellow, but is right for what is bright yellow of itself.
    """
    channel = 1 if _hue_and_saturation(screen)[0] < HUES["green"][1] else 2
    low, high = (pick(colours[channel - 1], colours[channel - 2]) for pick in (np.fmin, np.fmax))
    vivid = np.interp((high - low) / (np.abs(high) + 1), _VIVID, (0, 1)).astype(np.float32)
    vivid *= np.clip((high - _BRIGHT[0]) / (_BRIGHT[1] - _BRIGHT[0]), 0, 1)
    excess = colours[channel] - (high + low + vivid * (high - low)) / 2
    return np.asarray(excess / max(1.5 * screen[channel] - screen.sum() / 2, 1))


def _small(picture: np.ndarray) -> np.ndarray:
    cell = max(max(picture.shape) / _CELLS, 1)
    shape = [max(round(side / cell), 1) for side in picture.shape[:2]]
    return fitted(picture, shape).astype(np.float32)


def _hue_and_saturation(colours: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Of (..., 3) RGB: degrees from red, and 0 to 1."""
    chroma = colours @ _CHROMA
    saturation = np.abs(chroma) / (colours.max(axis=-1) + matting.BLACK)
    return np.degrees(np.angle(chroma)) % 360, saturation


def _beyond(hue: np.ndarray) -> np.ndarray:
    """(3,) weights of R, G and B that give 0 on grey and on that hue, and more on later hues."""
    return np.asarray((_CHROMA * np.exp(-1j * np.radians(hue))).imag, np.float32)
