"""Single pictures: masks, plates and plots."""

from pathlib import Path

import cv2
import numpy as np

from ..errors import VtexError
from .decode import decode_rgb
from .output import Output
from .probe import probe

_BLACK = 0.1  # of white: a mask that is nowhere brighter was not painted
_RINGING = 0.06  # of white, at each end: absorbs JPEG's ringing, so that black is 0 and white is 1


def read_still(path: Path, size: tuple[int, int] | None = None) -> np.ndarray:
    """An image, or a clip's first frame, as (H, W, 4) uint8 RGBA at `size` (W, H) or its own."""
    for picture in list(decode_rgb(probe(path), 0, 1, size=size, alpha=True)):
        return picture
    raise VtexError(f"{path.name!r} is damaged; save it again")


def read_mask(path: Path, size: tuple[int, int]) -> np.ndarray:
    """(H, W) float32 at `size` (W, H), 1 where the mask is white and opaque.

    A mask painted in one colour on a clear layer is read from its alpha alone.
    """
    picture = read_still(path).astype(np.float32) / 255
    brightness, alpha = picture[..., :3].max(axis=2), picture[..., 3]
    painted = brightness[alpha > 0.5]
    by_alpha = alpha.min() < 0.5 and (not painted.size or np.ptp(painted) < 0.5)
    mask = alpha if by_alpha else brightness * alpha
    if mask.max() < _BLACK:
        raise VtexError(f"The mask {path.name!r} is all black; paint the part to use in white")
    mask = np.clip((mask / mask.max() - _RINGING) / (1 - 2 * _RINGING), 0, 1)
    shrinking = size[0] < mask.shape[1]
    return cv2.resize(mask, size, interpolation=cv2.INTER_AREA if shrinking else cv2.INTER_LINEAR)


def write_png(path: Path, picture: np.ndarray) -> None:
    """Write (H, W) grey, (H, W, 3) RGB or (H, W, 4) RGBA, uint8 or uint16, atomically."""
    if picture.ndim == 3:
        picture = picture[..., [2, 1, 0, 3][: picture.shape[2]]]
    with Output(path).staged() as staged:
        staged.write_bytes(cv2.imencode(".png", picture)[1].tobytes())
