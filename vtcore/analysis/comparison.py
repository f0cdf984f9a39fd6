"""Comparing every frame with every other, and pricing the pairs that match."""

import cv2
import numpy as np

from ..cache import Arrays
from ..planning.durations import window_halves
from ..progress import Progress
from ..vision.tracking import moved
from . import mismatch
from .candidates import find_pairs
from .distances import Distances
from .drift import BLACK, Drift
from .features import NOISE, extract, fine_steps, tile_means
from .thumbnails import Thumbnails

_SHAKE_MASKING = 0.2  # the eye follows a moving camera, so only this share of its motion masks
_FROZEN_SHARE, _BUSY = 0.1, 0.95  # of the motion at this quantile of the frames: less is stillness


def compare_frames(
    thumbnails: Thumbnails,
    drift: Drift | None,
    *,
    metric: str,
    mask: np.ndarray | None,
    min_jump: int,
    progress: Progress,
) -> Arrays:
    """The fields of an Analysis."""
    progress.report("Comparing frames", 0)
    ends, rate = thumbnails.ends, thumbnails.rate
    shot = extract(thumbnails, metric=metric, mask=mask)
    steady = extract(thumbnails, metric=metric, mask=mask, drift=drift) if drift else shot
    # Cuts and fades correct nothing, so they need frames that match as they were shot too.
    found = [
        find_pairs(Distances(each), ends, min_jump, rate, progress)
        for each in (steady, shot)[: 1 + bool(drift)]
    ]
    pairs, optimal, at_an_end = map(np.concatenate, zip(*found, strict=True))
    pairs, first = np.unique(pairs, axis=0, return_index=True)
    as_shot = mismatch.measure(shot, shot.steps, pairs, progress)
    steadied, drifted = as_shot, np.zeros(len(pairs), np.float32)
    if drift:
        natural = steady.steps + _SHAKE_MASKING * shot.steps
        steadied = mismatch.measure(steady, natural, pairs, progress)
        as_shot = np.maximum(as_shot, steadied)
        drifted = _drift_mismatch(thumbnails, drift, shot.steps, pairs, mask)
    return {
        "source_frames": thumbnails.source_frames,
        "ends": ends,
        "pairs": pairs,
        "optimal": optimal[first],
        "at_an_end": at_an_end[first],
        "room": mismatch.window_room(ends, pairs),
        "halves": window_halves(rate),
        "as_shot": as_shot,
        "steadied": steadied,
        "drifted": drifted,
        "unrest": mismatch.unrest(fine_steps(thumbnails, mask), ends, pairs, rate),
        "activity": np.sqrt(steady.steps.mean(axis=1)),
        "frozen": _frozen(np.sqrt(shot.steps.max(axis=1))),
        "warnings": np.array(thumbnails.warnings, str),
    }


def _frozen(busiest_tile: np.ndarray) -> np.ndarray:
    """Frames where nothing moves, in footage where something does."""
    return busiest_tile < min(NOISE / 2, _FROZEN_SHARE * np.quantile(busiest_tile, _BUSY))


def _drift_mismatch(
    thumbnails: Thumbnails,
    drift: Drift,
    natural: np.ndarray,
    pairs: np.ndarray,
    mask: np.ndarray | None,
) -> np.ndarray:
    """(N,) the change that undoing each pair's drift would make, in steps of the footage's own."""
    (width, height), tiles = thumbnails.size, thumbnails.tiles
    luma = thumbnails.luma[len(thumbnails) // 2].astype(np.float32)
    soft = cv2.GaussianBlur(luma, (0, 0), width / tiles[0] / 16)  # about as soft as the features
    slope = tile_means(np.square(np.gradient(soft)).mean(axis=0), tiles)
    level = tile_means(np.square(luma - BLACK), tiles)
    xs, ys = np.meshgrid(np.arange(width, dtype=np.float32), np.arange(height, dtype=np.float32))
    centres = np.stack([tile_means(xs, tiles), tile_means(ys, tiles)], axis=1)
    places = moved(centres, drift.poses)  # (T, tiles, 2)
    a, b = pairs[:, 0] - 1, pairs[:, 1]
    change = np.square(places[a] - places[b]).sum(axis=2) * slope
    light = np.square(drift.light[a] - drift.light[b]).astype(np.float32)
    change += light[:, :1] * level + light[:, 1:].mean(axis=1, keepdims=True)
    if mask is not None:
        change *= tile_means(mask, tiles)
    return np.sqrt((change / ((natural[a] + natural[b]) / 2 + NOISE**2)).max(axis=1))
