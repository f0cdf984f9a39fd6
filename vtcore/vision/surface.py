"""The cheapest surface through a volume: for each pixel, the moment to change over.

After Agarwala et al. 2005, "Panoramic Video Textures", §3.5 and §3.6, with two labels.
"""

import cv2
import numpy as np

from .mincut import Edges, min_cut

_COARSEST_NODES = 6000  # a min-cut of this many is solved whole in milliseconds
_BAND = 1  # steps either side of the coarse surface that refinement may use
_FEW_MOMENTS = 12  # no more are worth halving in time too


def cheapest_surface(in_time: np.ndarray, in_space: np.ndarray) -> np.ndarray:
    """(H, W) int: the moment, 0 to T - 1, at which each pixel changes over.

    in_time  : (T, H, W) the cost of a pixel changing at each moment.
    in_space : (T, H, W) a pixel's half of the cost of differing from a neighbour just after it.
    """
    moments, height, width = in_time.shape
    if in_time.size <= _COARSEST_NODES or min(height, width) < 8:
        return _cut(in_time, in_space, np.zeros((height, width), int), moments - 1)
    stride = 2 if moments > _FEW_MOMENTS else 1
    coarse = cheapest_surface(4 * _halved(in_time, stride), 2 * stride * _halved(in_space, stride))
    guess = cv2.resize(
        np.float32(coarse * stride), (width, height), interpolation=cv2.INTER_NEAREST
    )
    around = np.ones((3, 3), np.uint8)
    earliest = np.maximum(cv2.erode(guess, around).astype(int) - _BAND, 0)
    latest = np.minimum(cv2.dilate(guess, around).astype(int) + stride - 1 + _BAND, moments - 1)
    return _cut(in_time, in_space, earliest, latest)


def _halved(volume: np.ndarray, stride: int) -> np.ndarray:
    size = ((volume.shape[2] + 1) // 2, (volume.shape[1] + 1) // 2)
    slices = (
        volume[start : start + stride].mean(axis=0) for start in range(0, len(volume), stride)
    )
    return np.array([cv2.resize(each, size, interpolation=cv2.INTER_AREA) for each in slices])


def _cut(
    in_time: np.ndarray, in_space: np.ndarray, earliest: np.ndarray, latest: np.ndarray | int
) -> np.ndarray:
    """Node (t, y, x) is True where the pixel has changed over before moment t."""
    moment = np.arange(len(in_time) + 1)[:, None, None]
    changed = np.broadcast_to(moment > latest, (len(moment), *earliest.shape))
    free = (moment > earliest) & ~changed
    node = np.cumsum(free).reshape(free.shape) - 1
    own = np.zeros((2, int(free.sum())))  # each free node's cost of False, and of True
    beside = np.concatenate([np.zeros_like(in_space[:1]), in_space])
    never = np.full_like(in_time, in_time.sum() + 4 * in_space.sum() + 1)  # no changing back
    across, down = beside[:, :, 1:] + beside[:, :, :-1], beside[:, 1:] + beside[:, :-1]
    edges = []
    for first, second, forward, backward in (
        (np.s_[:-1], np.s_[1:], in_time, never),
        (np.s_[:, :-1], np.s_[:, 1:], down, down),
        (np.s_[:, :, :-1], np.s_[:, :, 1:], across, across),
    ):
        both = free[first] & free[second]
        edges.append(Edges(node[first][both], node[second][both], forward[both], backward[both]))
        # An edge to a settled node becomes a cost of the free one's own.
        for mine, other, rising, falling in (
            (first, second, forward, backward),
            (second, first, backward, forward),
        ):
            for label, cost in ((True, rising), (False, falling)):
                lone = free[mine] & ~free[other] & (changed[other] == label)
                own[int(not label), node[mine][lone]] += cost[lone]
    labels = changed.copy()
    labels[free] = min_cut(own[0], own[1], edges)
    return np.asarray(len(in_time) - labels.sum(axis=0))
