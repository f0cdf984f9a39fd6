"""Red, green and blue as linear functions of a layout's own planes."""

import numpy as np

from .pixels import Layout

# The shares of red and blue in luma, by ffmpeg's name for the matrix. The rest are BT.601.
_LUMA_SHARES = {
    "bt709": (0.2126, 0.0722),
    "bt2020nc": (0.2627, 0.0593),
    "bt2020c": (0.2627, 0.0593),
    "smpte240m": (0.212, 0.087),
}
_BT601 = (0.299, 0.114)  # likewise


def rgb_transform(layout: Layout) -> tuple[np.ndarray, np.ndarray]:
    """`matrix` (3, 3) and `black` (3,), such that RGB from 0 to 1 is matrix @ (planes - black)."""
    if not layout.is_yuv:
        return np.eye(3)[[2, 0, 1]] / layout.peak, np.zeros(3)
    red, blue = _LUMA_SHARES.get(layout.colour.matrix, _BT601)
    luma = np.array([red, 1 - red - blue, blue])
    differences = (np.eye(3) - luma) / (2 * (1 - luma[:, None]))
    to_yuv = np.array([luma, differences[2], differences[0]])
    step = 1 << (layout.depth - 8)
    if layout.colour.full_range:
        return np.linalg.inv(to_yuv * layout.peak), step * np.array([0, 128, 128])
    spans = step * np.array([[219], [224], [224]])
    return np.linalg.inv(to_yuv * spans), step * np.array([16, 128, 128])
