import cv2
import numpy as np

from vtcore.methods.sprites.animation import _blended
from vtcore.planning.order import Join
from vtcore.progress import SILENT


def mouse(tail_drop):
    alpha = np.zeros((128, 128), np.uint8)
    cv2.line(alpha, (64, 64), (14, 64 + tail_drop), 120, 1, cv2.LINE_AA)
    cv2.ellipse(alpha, (70, 64), (22, 11), 0, 0, 360, 255, -1, cv2.LINE_AA)
    return alpha[..., None] * np.float32([0.1, 0.1, 0.1, 1])


def test_a_thin_tail_swings_through_a_join_and_is_not_doubled():
    join = Join(3, 10, 20, blend="morph", half=3)
    for canvas in _blended(join, [mouse(-8)] * 6, [mouse(8)] * 6, SILENT):
        across = canvas[:, 24, 3]
        middle = across.argmax()
        assert across[middle - 2 : middle + 3].sum() > 0.85 * across.sum()
