"""Registered frames as vectors, whose distance combines colour, alpha, direction and speed."""

from dataclasses import dataclass

import cv2
import numpy as np

from ...progress import Progress
from ...vision.products import product
from .drawing import turned
from .track import Cutouts, Track

_GRID = 24  # cells across a registered picture
_COMPONENTS = 40  # numbers that describe a registered picture; more add only noise
_BASIS_FRAMES = 600  # enough to find those components from
_STEP_SECONDS = 0.04  # the time over which the eye judges one step of motion
_BEFORE, _AFTER = 2, 1  # steps compared around a jump, which preserves the dynamics (§3.1)
_PLACE_WEIGHT = 1.0  # a glide by the subject's own size, against that same difference
_MOTION_WEIGHT = 0.3  # a usual speed, against the usual difference between two pictures
# Of the subject's size a step, so that a resting one's jitter counts for little.
_LEAST_SPEED = 0.01
# Of the cut-outs' sides: the grid fits most, and a few outliers waste no cells.
_SIDE_QUANTILE = 0.8
_GRID_ROOM = 1.1  # times that, since the centroid is not in the middle of its box


@dataclass(frozen=True)
class Poses:
    """Parallel arrays over N frames: the usable ones, then their mirror images if allowed."""

    index: np.ndarray  # into the Track
    mirrored: np.ndarray  # bool
    ends: np.ndarray  # bool: nothing follows naturally
    places: np.ndarray  # complex centroids, of which only differences within a stretch matter
    facing: np.ndarray  # complex units: how each is turned for comparison; 1 without rotation
    vectors: np.ndarray  # (N, K) float32
    pixel_aspect: float


def describe(
    track: Track,
    cutouts: Cutouts,
    kept: np.ndarray,
    *,
    mirror: bool,
    rotate: bool,
    rate: float,
    pixel_aspect: float,
    fixed: np.ndarray,
    progress: Progress,
) -> Poses:
    """`kept` holds indices into the track.

    `fixed` is (2,) bool: whether frames are shown at the x, and at the y, where they were filmed.
    """
    ends = np.append(np.diff(track.source_frames[kept]) != 1, True)
    pictures, facing = _registered(cutouts, kept, rotate, pixel_aspect, progress)
    places = track.centroids[kept]
    if mirror:
        # With rotation, a pose faces along x, and so must its mirror image.
        pictures = np.concatenate([pictures, pictures[:, ::-1] if rotate else pictures[:, :, ::-1]])
        facing = np.append(facing, -facing.conj() if rotate else facing)
        places, ends = np.append(places, 2 * places.real.mean() - places.conj()), np.tile(ends, 2)
    looks = _principal_components(pictures.reshape(len(pictures), -1))
    looks /= np.sqrt(2 * np.square(looks).sum(axis=1).mean()) + 1e-6

    step = step_frames(rate)
    before, after = shifted(ends, -_BEFORE * step), shifted(ends, _AFTER * step)
    velocity = step * (places[after] - places[before]) / np.maximum(after - before, 1)
    velocity = turned(velocity, 1 / facing, pixel_aspect)
    # The root weighs direction against speed: starting from rest shows more than a change of pace.
    usual = np.sqrt(np.mean(np.abs(velocity) ** 2)) + _LEAST_SPEED * np.sqrt(np.median(track.areas))
    motion = _MOTION_WEIGHT * velocity / np.sqrt(usual * (np.abs(velocity) + 0.5 * usual))
    spin = _MOTION_WEIGHT * facing[after] / facing[before]
    columns = [motion.real, motion.imag, spin.real, spin.imag]
    place = (places - places.mean()) * _PLACE_WEIGHT / np.sqrt(np.median(track.areas))
    columns += [place.real * fixed[0], place.imag * fixed[1]]
    vectors = np.column_stack([looks[before] / 2**0.5, looks[after] / 2**0.5, *columns])
    index = np.tile(kept, 1 + mirror)
    mirrored = np.arange(len(index)) >= len(kept)
    return Poses(index, mirrored, ends, places, facing, vectors.astype(np.float32), pixel_aspect)


def step_frames(rate: float) -> int:
    return max(round(_STEP_SECONDS * rate), 1)


def shifted(ends: np.ndarray, frames: int) -> np.ndarray:
    """(N,) the index that many frames on from each, stopping at the ends of its stretch."""
    lasts = np.flatnonzero(ends)
    stretch = np.cumsum(ends) - ends
    firsts = np.append(0, lasts[:-1] + 1)
    return np.clip(np.arange(len(ends)) + frames, firsts[stretch], lasts[stretch])


def _registered(
    cutouts: Cutouts, kept: np.ndarray, rotate: bool, pixel_aspect: float, progress: Progress
) -> tuple[np.ndarray, np.ndarray]:
    """(N, grid, grid, 4) uint8 with the centroid in the middle, and the way that each faced."""
    fine = 4 * _GRID if np.median(cutouts.shapes[kept]) > 2 * _GRID else 2 * _GRID
    step = _GRID_ROOM * np.quantile(cutouts.shapes[kept].max(axis=1), _SIDE_QUANTILE) / fine
    pictures = np.empty((len(kept), _GRID, _GRID, 4), np.uint8)
    facing = np.ones(len(kept), complex)
    for k, index in enumerate(progress.track("Registering", kept, len(kept))):
        cutout = cutouts[index]
        if rotate:
            facing[k] = _facing(cv2.extractChannel(cutout, 3), pixel_aspect)
        axes = turned(np.array([step, 1j * step]), facing[k], pixel_aspect)
        columns = np.append(axes, cutouts.centres[index] - axes.sum() * (fine - 1) / 2)
        view = np.array([columns.real, columns.imag])
        flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
        large = cv2.warpAffine(cutout, view, (fine, fine), flags=flags)
        pictures[k] = cv2.resize(large, (_GRID, _GRID), interpolation=cv2.INTER_AREA)
    return pictures, facing


def _facing(alpha: np.ndarray, pixel_aspect: float) -> complex:
    """Along the shape's long axis, toward its blunter end, as it is displayed."""
    # A moment's name ends in its powers of x and of y.
    moments = {k: each * pixel_aspect ** int(k[-2]) for k, each in cv2.moments(alpha).items()}
    angle = np.arctan2(2 * moments["mu11"], moments["mu20"] - moments["mu02"]) / 2
    x, y = np.cos(angle), np.sin(angle)
    skew = moments["mu30"] * x**3 + moments["mu03"] * y**3
    skew += 3 * x * y * (moments["mu21"] * x + moments["mu12"] * y)
    return complex(x, y) if skew < 0 else -complex(x, y)


def _principal_components(rows: np.ndarray) -> np.ndarray:
    """(N, K) float32 from (N, D) uint8, with the basis taken from a sample's Gram matrix."""
    sample = rows[:: 1 + len(rows) // _BASIS_FRAMES].astype(np.float32)
    mean = sample.mean(axis=0)
    sample -= mean
    energies, mixes = np.linalg.eigh(product(sample, sample.T))
    basis = product(sample.T, mixes[:, -_COMPONENTS:]) / np.sqrt(
        np.abs(energies[-_COMPONENTS:]) + 1
    )
    blocks = np.array_split(rows, 1 + len(rows) // 256)
    return np.concatenate([product(block - mean, basis) for block in blocks])
