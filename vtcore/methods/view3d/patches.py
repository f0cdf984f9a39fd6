"""Filling a hole in a picture with patches from elsewhere in it (Efros and Freeman 2001)."""

import cv2
import numpy as np

from ...vision.mixing import fitted
from .cameras import pixel_grid

_SIDE = 200  # pixels along the longer side of the copy in which patches are matched
_PATCH, _FILLED = 14, 8  # pixels of that copy which are compared, and which are then filled
_ROW_COST = 0.25  # squared levels for each squared row of shift, which keeps a horizon level
_COLUMN_COST = 0.02  # likewise: light changes across a wall
_MOST_PATCHES = 6000  # compared at each step, which bounds the time


def patch_sources(picture: np.ndarray, known: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """(H, W, 2) float32 x, y: for each `wanted` pixel, the `known` one to copy; else itself.

    `picture` is (H, W, 3) float32 in 8-bit levels, and the masks are (H, W) bool.
    """
    zoom = min(_SIDE / max(known.shape), 1)
    shape = [max(round(side * zoom), 1) for side in known.shape]
    pixels, hidden = np.dstack(pixel_grid(known.shape)), fitted(np.uint8(255) * ~known, shape) > 0
    window = np.ones((_PATCH, _PATCH), np.uint8)
    whole = cv2.dilate(hidden.view(np.uint8), window, anchor=(0, 0)) == 0
    whole = whole[: shape[0] - _PATCH + 1, : shape[1] - _PATCH + 1]
    if min(shape) < _PATCH or not whole.any():
        return pixels
    small = fitted(picture, shape).copy()
    rows, columns = (each[:: 1 + len(each) // _MOST_PATCHES] for each in np.nonzero(whole))
    patches = np.lib.stride_tricks.sliding_window_view(small, (_PATCH, _PATCH, 3))[rows, columns]
    patches = patches.reshape(len(rows), -1, 3)
    energies, patches = np.square(patches).sum(axis=2), patches.reshape(len(rows), -1)

    shifts = np.zeros((*shape, 2), np.float32)
    missing = hidden & (fitted(np.uint8(255) * wanted, shape) > 0)
    while missing.any():
        support = cv2.blur(np.float32(~hidden), (_PATCH, _PATCH))  # best surrounded first
        spot = np.array(np.unravel_index(np.where(missing, support, -1).argmax(), shape))
        top, left = np.clip(spot - _PATCH // 2, 0, np.subtract(shape, _PATCH))
        box = np.s_[top : top + _PATCH, left : left + _PATCH]
        seen = (~hidden[box]).astype(np.float32)
        costs = energies @ seen.ravel() - 2 * patches @ (small[box] * seen[..., None]).ravel()
        costs = costs / max(3 * seen.sum(), 1) + _ROW_COST * (rows - top) ** 2
        best = (costs + _COLUMN_COST * (columns - left) ** 2).argmin()
        near = np.abs(np.mgrid[box] - spot[:, None, None]).max(axis=0) <= _FILLED // 2
        new = missing[box] & near
        small[box][new] = patches[best].reshape(_PATCH, _PATCH, 3)[new]
        shifts[box][new] = columns[best] - left, rows[best] - top
        hidden[box][new] = missing[box][new] = False
    shifts = cv2.resize(shifts, known.shape[::-1], interpolation=cv2.INTER_NEAREST_EXACT)
    return np.asarray(pixels + np.rint(shifts / zoom) * wanted[..., None], np.float32)
