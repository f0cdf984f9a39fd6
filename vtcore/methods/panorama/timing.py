"""When each picture was really taken, so that a panorama moves evenly and at its true speed.

Footage that has been through a change of rate repeats some pictures and has lost others. The
camera turns smoothly, so the size of its steps shows which.
"""

from dataclasses import replace

import numpy as np
from scipy.ndimage import gaussian_filter1d, median_filter
from scipy.spatial.transform import Rotation, Slerp

from .camera import CameraPath

_NEIGHBOURS = 9  # pictures that show what is usual; enough to span any pattern of repeats
_FREEZE = 2.5  # times the usual gap; a longer one is a stall, with nothing to draw it from
_LEAST_STRETCH = 1.04  # repeats that are rarer than this are only left out
_LEAST_TURN = 0.001  # frame heights a picture; slower steps are too noisy to tell time by
_STEADY = 0.3  # the share by which the steps around a lost picture may differ, and it from whole
_MOST_LOST = 2  # pictures in a row


def evenly_timed(path: CameraPath) -> CameraPath:
    """A path of distinct pictures, with moments between them wherever time is missing."""
    turns = Rotation.from_matrix(path.rotations)
    steps = (turns[:-1].inv() * turns[1:]).magnitude() * path.lens.focal
    lasting = durations(np.diff(path.filmed), steps)
    times, numbers = np.append(0, np.cumsum(lasting)), np.arange(len(path.filmed))
    places = np.interp(np.arange(int(times[-1] + 1e-6) + 1), times, numbers)
    # Where nothing is missing, the filmed picture is better than one drawn just beside it.
    is_whole = lasting[np.minimum(places.astype(int), len(lasting) - 1)] == 1
    places = np.where(is_whole, np.floor(places + 0.5), places.round(3))
    wobbles = [np.interp(places, numbers, each) for each in path.wobbles.reshape(-1, 6).T]
    return replace(
        path,
        source_times=np.interp(places, numbers, path.filmed),
        rotations=Slerp(numbers, turns)(places).as_matrix(),
        wobbles=np.transpose(wobbles).reshape(-1, 3, 2),
    )


def durations(gaps: np.ndarray, steps: np.ndarray) -> np.ndarray:
    """(N,) the true frames from each distinct picture to the next.

    `gaps` is how many the file gives it, and `steps` how far the camera turns, in frame heights.
    """
    usual = median_filter(gaps, _NEIGHBOURS, mode="mirror")
    lasting = np.where(gaps > _FREEZE * usual, usual, gaps).astype(float)
    steps = np.maximum(steps, _LEAST_TURN)
    # A repeat may stand in for a lost picture. If not, they were taken at an even, lower rate.
    if _unevenness(steps) < _unevenness(steps / lasting):
        lasting = gaussian_filter1d(lasting, _NEIGHBOURS / 2, mode="mirror")
        lasting[lasting < _LEAST_STRETCH] = 1
    speeds = steps / lasting
    around = np.array([np.roll(speeds, 1), np.roll(speeds, -1)])
    ratios = speeds / around.mean(axis=0)
    is_steady = (np.ptp(around, axis=0) < _STEADY * around.mean(axis=0)) & (
        around.min(axis=0) * lasting > _LEAST_TURN
    )
    is_lost = is_steady & (np.abs(ratios - ratios.round()) < _STEADY) & (ratios < _MOST_LOST + 1.5)
    is_lost[[0, -1]] = False
    return np.asarray(lasting * np.where(is_lost, np.maximum(ratios.round(), 1), 1))


def _unevenness(speeds: np.ndarray) -> float:
    return float(np.abs(np.diff(np.log(speeds))).sum())
