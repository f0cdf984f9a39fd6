"""The step from each frame to the next: how far things move, and what flow cannot follow."""

from contextlib import closing

import cv2
import numpy as np

from ..cache import Arrays
from ..parallel import ordered_map
from ..progress import Progress
from ..vision.flow import dense_flow
from ..vision.inbetween import midway
from .thumbnails import Thumbnails

_CELL_PIXELS = 16  # of a full-size thumbnail: about a hand, or a word of a caption
_FOLLOWED_STEPS = 64  # at even spaces, beside the sudden ones; the rest are taken to be like them
_NEIGHBOURS = 3  # steps each way, against which one is sudden or is a repeat
_BREAK_LEVELS, _BREAK_RATIO = 7.0, 3.0  # a sudden change is this large, and this many times theirs
_UNEXPLAINED_SHARE = 0.3  # of it is left by flow, if it is a cut or a caption and not a jolt
_FLASH_SHARE = 0.2  # of the cells, at least, change in a flash
_REPEAT_RATIO = 0.25  # of their change, which is all that compression makes of a repeated frame
_PLAIN_SPEED = 0.03  # of the frame a second: the pace of anything faster is plain to see
_LEAST_NOTICE = 0.3  # even what hardly moves has grain and light that do
_FLAW_LEVELS = 20.0  # of mismatch in a cell, at which a drawn frame scores 1
_ABRUPT_SHARE = 0.6  # of their change is in the step right beside it, unless things slowed first


def measure_steps(thumbnails: Thumbnails, progress: Progress) -> Arrays:
    """The fields of a Motion."""
    luma, (across, down) = thumbnails.luma, thumbnails.tiles
    cells = across * 32 // _CELL_PIXELS, down * 32 // _CELL_PIXELS

    def by_cell(picture: np.ndarray) -> np.ndarray:
        return cv2.resize(picture.astype(np.float32), cells, interpolation=cv2.INTER_AREA)

    def followed(step: int) -> tuple[float, np.ndarray]:
        pair = luma[step : step + 2]
        flows = np.array([dense_flow(*pair, halved=True), dense_flow(*pair[::-1], halved=True)])
        now = midway(pair, flows, 0.5)
        moved = by_cell(cv2.magnitude(*cv2.split(now.flow))) * (changes[step] > 1)
        return float(np.sort(moved, axis=None)[-3]), by_cell(now.mismatch)

    changes = np.array([by_cell(cv2.absdiff(*luma[k : k + 2])) for k in range(len(luma) - 1)])
    changes[thumbnails.ends[:-1]] = 0
    repeats, sudden_cells = _repeats(changes.max(axis=(1, 2))), _sudden(changes)
    sudden = sudden_cells.any(axis=(1, 2))
    plain = np.flatnonzero(~(repeats | sudden | thumbnails.ends[:-1]))
    plain = plain[:: -(-len(plain) // _FOLLOWED_STEPS)] if len(plain) else np.zeros(1, int)
    steps = np.concatenate([plain, np.flatnonzero(sudden)])
    with closing(ordered_map(followed, steps.tolist())) as results:
        moved, mismatch = zip(*progress.track("Following motion", results, len(steps)), strict=True)
    worst = np.max(mismatch, axis=(1, 2))
    breaks = np.zeros(len(luma), bool)
    for step, left in zip(steps[len(plain) :], mismatch[len(plain) :], strict=True):
        breaks[step] = np.any(sudden_cells[step] & (left > _UNEXPLAINED_SHARE * changes[step]))

    def everywhere(values: np.ndarray) -> np.ndarray:
        return np.asarray(np.interp(np.arange(len(luma)), plain, values[: len(plain)]))

    speeds = np.array(moved) * thumbnails.rate / np.sqrt(luma[0].size)
    return {
        "source_frames": thumbnails.source_frames,
        "notice": everywhere(np.clip(speeds / _PLAIN_SPEED, _LEAST_NOTICE, 1)),
        "flaw": everywhere(worst / _FLAW_LEVELS),
        "breaks": breaks,
        "repeats": np.append(False, repeats),
    }


def _around(values: np.ndarray) -> np.ndarray:
    """(2 * _NEIGHBOURS, N, ...) those before each of (N, ...), nearest last, and those after."""
    padded = np.pad(values, [(_NEIGHBOURS,) * 2, *[(0, 0)] * (values.ndim - 1)], mode="reflect")
    shifts = [k for k in range(2 * _NEIGHBOURS + 1) if k != _NEIGHBOURS]
    return np.array([padded[k : k + len(values)] for k in shifts])


def _repeats(change: np.ndarray) -> np.ndarray:
    """(N,) bool: nothing moves in this step, amid steady motion; a swing slows before it stops."""
    around = _around(change)
    usual = np.minimum(around[:_NEIGHBOURS].max(axis=0), around[_NEIGHBOURS:].max(axis=0))
    abrupt = around[_NEIGHBOURS - 1 : _NEIGHBOURS + 1].max(axis=0) > _ABRUPT_SHARE * usual
    return np.asarray(abrupt & (change < _REPEAT_RATIO * usual) & (usual > 1))


def _sudden(changes: np.ndarray) -> np.ndarray:
    """(N, rows, columns) bool: the cell changes far more than any beside it, before or after."""
    nearby = np.array([cv2.dilate(each, np.ones((3, 3))) for each in changes]).astype(np.float16)
    *_, second, most = np.sort(_around(nearby), axis=0)
    local, brief = (
        changes > np.maximum(_BREAK_RATIO * each, _BREAK_LEVELS) for each in (most, second)
    )
    # A flash has two sudden edges, and so has anything fast; only a flash fills the frame.
    return np.asarray(local | (brief & (brief.mean(axis=(1, 2), keepdims=True) > _FLASH_SHARE)))
