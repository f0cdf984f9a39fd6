"""What rotation leaves over: a lens that breathes as it focuses, and a rolling shutter's shear.

The paper names such jitter as its most noticeable flaw, since it shows beside the still.
"""

import numpy as np

from ...progress import Progress
from .camera import Lens
from .tracks import Tracks

_STIFFNESS = np.diag([0.003, 0.003, 1e-6])  # holds the map where tracks are bunched together
_TOLERANCE = 0.3  # tracked pixels of wander, at which a track has a quarter of its weight


def fit_wobbles(
    tracks: Tracks,
    lens: Lens,
    rotations: np.ndarray,
    trust: np.ndarray,
    weights: np.ndarray,
    progress: Progress,
) -> tuple[np.ndarray, np.ndarray]:
    """(frames, 3, 2) as in CameraPath, and the tracks' `weights` once those are allowed for."""
    wobbles = np.zeros((len(rotations), 3, 2))
    frames = [
        (ids, np.c_[lens.centred(points, tracks.size), np.ones(len(ids))], rotation)
        for ids, points, rotation in zip(tracks.ids, tracks.points, rotations, strict=True)
    ]
    for _ in range(3):
        progress.check()
        landmarks, wander, life = (
            np.zeros((len(trust), 3)),
            np.zeros(len(trust)),
            np.zeros(len(trust)),
        )
        for (ids, points, rotation), wobble in zip(frames, wobbles, strict=True):
            rays = lens.rays(points[:, :2] - points @ wobble) @ rotation.T
            landmarks[ids] += rays / np.linalg.norm(rays, axis=1, keepdims=True)
        for (ids, points, rotation), wobble in zip(frames, wobbles, strict=True):
            misses = points[:, :2] - lens.project(landmarks[ids] @ rotation)
            weighted = points.T * (weights[ids] / (weights[ids].sum() + 1e-12))
            wobble[:] = np.linalg.solve(weighted @ points + _STIFFNESS, weighted @ misses)
            wander[ids] += np.square((misses - points @ wobble) * tracks.size[1]).sum(axis=1)
            life[ids] += 1
        weights = trust / (1 + wander / np.maximum(life, 1) / _TOLERANCE**2) ** 2
    return wobbles, weights
