"""The user's help with a matte: a rough mask, or a few strokes, on one frame."""

from pathlib import Path
from typing import NamedTuple

import cv2
import numpy as np

from ...errors import VtexError
from ...media.stills import read_mask, read_still
from ...vision.mixing import fitted

_PAINT_LEVELS = 110  # by which a stroke's green or red leads both other channels
_OVERPAINT_LEVELS = 40  # by which it differs from the frame, if it is painted on a copy of that
_MOST_TONES = 0.25  # share of a mask's pixels between black and white; a photograph has more
_STROKE_LENGTH = 30  # area over squared half width: a disc has 3, and a line 8 widths long has 32
_ROUGHNESS = 0.4  # of a mask's half width: how far the subject may stick out of it
_SHAPE_TOLERANCE = 0.35  # of the frame's shape; enough for a hint drawn with its pixels made square
_STROKE_COVER = 63  # of 255: a quarter, so that a thin stroke survives being shrunk
_BLACK, _WHITE = 40, 215  # levels that still count as such in a compressed mask


class Hint(NamedTuple):
    """Masks are (h, w) bool."""

    subject: np.ndarray  # certainly
    background: np.ndarray  # certainly
    leaning: np.ndarray  # (h, w) float32, from -1 for likely background to 1 for likely subject


def read_hint(path: Path, frame: np.ndarray) -> Hint:
    """`frame` is the (h, w, 3) uint8 picture that it was drawn on, at the size wanted."""
    drawn, shape = read_still(path), frame.shape[:2]
    if abs(drawn.shape[1] / drawn.shape[0] * shape[0] / shape[1] - 1) > _SHAPE_TOLERANCE:
        raise VtexError(
            f"The hint {path.name!r} is {drawn.shape[1]}x{drawn.shape[0]}, another shape than "
            "the footage; paint it on a whole frame"
        )
    red, green, blue, alpha = np.moveaxis(drawn.astype(np.int16), 2, 0)
    opaque = alpha > 127
    under = fitted(frame, opaque.shape)
    painted = opaque & (cv2.absdiff(drawn[..., :3].copy(), under).max(axis=2) > _OVERPAINT_LEVELS)
    subject, background = (
        fitted(np.uint8(255) * (painted & (own - np.maximum(other, blue) > _PAINT_LEVELS)), shape)
        > _STROKE_COVER
        for own, other in ((green, red), (red, green))
    )
    nothing = np.zeros(shape, np.float32)
    if subject.any() or background.any():
        return Hint(subject & ~background, background & ~subject, nothing)
    if opaque.all() and np.mean((green > _BLACK) & (green < _WHITE)) > _MOST_TONES:
        raise VtexError(
            f"The hint {path.name!r} has no strokes; paint pure green on the subject and pure red "
            "on the background, or make the subject white on black"
        )
    inside = read_mask(path, (shape[1], shape[0])) > 0.5
    within, without = (
        cv2.distanceTransform(each.astype(np.uint8), cv2.DIST_L2, 3) for each in (inside, ~inside)
    )
    if inside.all() or not inside.any():
        raise VtexError(f"The hint {path.name!r} marks no part; make the subject white on black")
    if inside.sum() > _STROKE_LENGTH * within.max() ** 2:
        return Hint(inside, background, nothing)
    depth = (within - without) / (_ROUGHNESS * within.max())
    return Hint(subject, depth < -1, np.clip(depth, -1, 1))
