"""Bundle adjustment (Triggs et al. 2000) of the key frames' rotations and of the lens."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve
from scipy.spatial.transform import Rotation

from ...progress import Progress
from .camera import Lens

FOCAL_RANGE = (0.3, 60.0)  # in frame widths; the longest stands for a picture that only slides
_MAX_DISTORTION = 0.15  # more than any lens has that is not a fisheye
_NUDGE = 1e-6  # for slopes by finite differences
# Tracked pixels of wander at which a track has a quarter of its weight, less as the fit improves.
_TOLERANCES = (2.0, 1.0, 0.5, 0.35, 0.35)
# Squared pixels for a squared unit of change, so that what the matches leave open cannot run off.
_TURN_STIFFNESS, _FOCAL_STIFFNESS, _DISTORTION_STIFFNESS = 1e-3, 1e-2, 1e3
_MAX_ZOOM = 0.25  # of the focal length in one step, since the slopes hold only nearby


@dataclass(frozen=True)
class Matches:
    """Parallel arrays: a track seen at `here` in key `first`, and at `there` in key `second`."""

    track: np.ndarray
    first: np.ndarray
    second: np.ndarray
    here: np.ndarray  # (M, 2)
    there: np.ndarray

    @classmethod
    def between(
        cls, first: int, second: int, track: np.ndarray, here: np.ndarray, there: np.ndarray
    ) -> "Matches":
        return cls(track, np.full(len(track), first), np.full(len(track), second), here, there)

    @classmethod
    def joined(cls, parts: Sequence["Matches"]) -> "Matches":
        names = [each.name for each in fields(cls)]
        return cls(*(np.concatenate([getattr(part, name) for part in parts]) for name in names))


def adjust(
    lens: Lens,
    rotations: np.ndarray,
    matches: Matches,
    trust: np.ndarray,
    *,
    pixel: float,
    progress: Progress,
) -> tuple[Lens, np.ndarray, np.ndarray]:
    """Refine the lens, the (K, 3, 3) rotations and the trust in each track.

    A track that wanders loses its say as a whole, since it lies on something that moves. `pixel`
    is the size of a tracked pixel, in frame heights.
    """
    weights, sightings = trust, np.maximum(np.bincount(matches.track, minlength=len(trust)), 1)
    for tolerance in _TOLERANCES:
        for _ in range(3 if weights is trust else 2):
            progress.check()
            lens, rotations = _step(lens, rotations, matches, weights[matches.track], pixel)
        misses = _misses(lens, _to_world(lens, rotations, matches), rotations, matches) / pixel
        wander = np.bincount(matches.track, np.square(misses).sum(axis=1), len(trust)) / sightings
        weights = trust / (1 + wander / tolerance**2) ** 2
    return lens, rotations, weights


def _to_world(lens: Lens, rotations: np.ndarray, matches: Matches) -> np.ndarray:
    return np.asarray(np.einsum("mij,mj->mi", rotations[matches.first], lens.rays(matches.here)))


def _misses(lens: Lens, world: np.ndarray, rotations: np.ndarray, matches: Matches) -> np.ndarray:
    seen = np.einsum("mji,mj->mi", rotations[matches.second], world)
    return np.asarray(lens.project(seen) - matches.there)


def _step(
    lens: Lens, rotations: np.ndarray, matches: Matches, weights: np.ndarray, pixel: float
) -> tuple[Lens, np.ndarray]:
    """One step of Gauss-Newton. The unknowns: a turn of each key, log focal, and distortion."""
    world = _to_world(lens, rotations, matches)
    misses = _misses(lens, world, rotations, matches)
    nudged = [
        _misses(lens, world + _NUDGE * np.cross(axis, world), rotations, matches)
        for axis in np.eye(3)
    ]
    longer = replace(lens, focal=lens.focal * (1 + _NUDGE))
    bent = replace(lens, distortion=lens.distortion + _NUDGE)
    nudged += [
        _misses(other, _to_world(other, rotations, matches), rotations, matches)
        for other in (longer, bent)
    ]
    scale = np.sqrt(weights)[:, None] / pixel
    slopes = np.stack([(each - misses) * scale / _NUDGE for each in nudged], axis=-1)  # (M, 2, 5)
    values = np.concatenate([-slopes[..., :3], slopes], axis=-1)
    count, turn = 3 * len(rotations), np.arange(3)
    shared = np.broadcast_to([count, count + 1], (len(misses), 2))
    columns = np.hstack([3 * matches.second[:, None] + turn, 3 * matches.first[:, None] + turn])
    columns = np.repeat(np.hstack([columns, shared]), 2, axis=0)
    jacobian = sparse.csr_array(
        (values.ravel(), columns.ravel(), np.arange(0, values.size + 1, 8)),
        shape=(misses.size, count + 2),
    )
    normal, gradient = jacobian.T @ jacobian, jacobian.T @ (misses * scale).ravel()
    stiffness = np.concatenate(
        [np.full(count, _TURN_STIFFNESS), [_FOCAL_STIFFNESS, _DISTORTION_STIFFNESS]]
    )
    stiffness[:3] = normal.diagonal().max()  # the first key fixes the world
    gradient[-1] += stiffness[-1] * lens.distortion
    low, high = np.log(np.array(FOCAL_RANGE) * lens.shape / lens.focal)
    step = spsolve((normal + sparse.diags_array(stiffness)).tocsc(), -gradient)
    zoom = float(np.clip(step[count], max(low, -_MAX_ZOOM), min(high, _MAX_ZOOM)))
    if zoom != step[count]:  # solve again with the focal length held at its limit
        stiffness[count] = 1e6 * normal.diagonal().max()
        gradient[count] -= stiffness[count] * zoom
        step = spsolve((normal + sparse.diags_array(stiffness)).tocsc(), -gradient)
    distortion = float(np.clip(lens.distortion + step[-1], -_MAX_DISTORTION, _MAX_DISTORTION))
    turns = Rotation.from_rotvec(step[:count].reshape(-1, 3)).as_matrix()
    # Angles go as 1 / focal, so this form of the step keeps the pictures where they were.
    return Lens(lens.shape, lens.focal / (1 - zoom), distortion), turns @ rotations
