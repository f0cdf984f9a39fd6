"""A made cat that sits in a room, whose alpha is known. Only its head and its tail move."""

import cv2
import numpy as np

from tests import made

SIZE = (320, 240)
_Y, _X = np.indices(SIZE[::-1], dtype=np.float32)


def _grain(seed, grain):
    """(H, W, 1) with a deviation of 1."""
    return (made.texture(*SIZE, seed, grain)[..., :1] - np.float32(120)) / 30


def room(frame=0, draught=0.0):
    """A wall, a picture, a cushion, a floor, and a curtain that sways by `draught` pixels."""
    picture = np.float32([205, 200, 188]) - 0.1 * _X[..., None] + 2 * _grain(1, 1.5)
    picture[175:] = (np.float32([105, 85, 75]) + 6 * _grain(2, 1) + 5 * np.sin(_Y[..., None]))[175:]
    picture[30:85, 25:95] = made.texture(70, 55, 3, 4)
    cv2.ellipse(picture, (85, 178), (52, 22), 0, 0, 360, (60, 85, 140), -1, cv2.LINE_AA)
    x = _X + draught * np.sin(frame / 5 + _Y / 60) * _Y / 170
    folds = np.float32([110, 140, 120]) * (1 + 0.22 * np.sin(x / 3.5 + np.sin(x / 11)))[..., None]
    cover = (np.clip(x - 178, 0, 1) * np.clip(275 - x, 0, 1) * (_Y < 170))[..., None]
    return picture + cover * (folds - picture)


def _part(*shapes):
    """(H, W, 1) cover of ellipses, each as x, y, half width, half height and degrees."""
    fine = np.zeros((4 * SIZE[1], 4 * SIZE[0]), np.uint8)
    for x, y, a, b, angle in shapes:
        cv2.ellipse(fine, (4 * x, 4 * y), (4 * a, 4 * b), angle, 0, 360, 255, -1)
    return cv2.resize(fine, SIZE, interpolation=cv2.INTER_AREA)[..., None] / np.float32(255)


def film(frames, *, fur=(196, 128, 62), leaves_at=None, draught=0.0, back=None, stir=1.0):
    """(T, H, W, 3) uint8 pictures, and their (T, H, W) alpha."""
    stripes = np.sin(_Y / 3 + 1.5 * _grain(4, 9)[..., 0])[..., None]
    coat = np.float32(fur) * (1 + 0.16 * stripes + 0.07 * _grain(5, 0.8))
    # The bib has nearly the wall's colour.
    coat += _part((160, 150, 13, 22, 0), (160, 99, 9, 6, 0)) * (
        np.float32([200, 196, 188]) + 3 * stripes - coat
    )
    coat += _part((149, 84, 4, 3, 0), (171, 84, 4, 3, 0)) * (np.float32([40, 60, 30]) - coat)
    body = _part((160, 160, 40, 54, 0), (172, 188, 44, 28, 0), (140, 212, 13, 7, 0))
    head = _part((160, 88, 29, 25, 0), (142, 64, 7, 15, -20), (178, 64, 7, 15, 20))
    tail = _part((232, 200, 30, 6, -15))
    layers = [np.dstack([coat * each, each]) for each in (tail, body, head)]
    pictures, alphas = [], []
    for k in range(frames):
        away = 0 if leaves_at is None else -22 * max(k - leaves_at, 0)
        turns = ((205, 206), 9 * np.sin(k / 2.5)), ((0, 0), 0), ((160, 112), 12 * np.sin(k / 5))
        picture, alpha = room(k, draught) if back is None else np.float32(back), 0
        for layer, (pivot, degrees) in zip(layers, turns, strict=True):
            motion = cv2.getRotationMatrix2D(pivot, stir * degrees, 1) + np.outer(
                (1, 0), (0, 0, away)
            )
            moved = cv2.warpAffine(layer, motion, SIZE)
            picture = moved[..., :3] + picture * (1 - moved[..., 3:])
            alpha = moved[..., 3] + alpha * (1 - moved[..., 3])
        pictures.append(picture + np.random.default_rng(k).normal(0, 2, (*SIZE[::-1], 1)))
        alphas.append(alpha)
    return np.clip(pictures, 0, 255).astype(np.uint8), np.array(alphas)
