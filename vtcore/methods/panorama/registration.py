"""From tracks to the camera's path (§3.1)."""

from itertools import pairwise

import cv2
import numpy as np
from scipy.ndimage import maximum_filter1d
from scipy.spatial.transform import Rotation

from ...errors import VtexError
from ...progress import SILENT, Progress
from .adjustment import FOCAL_RANGE, Matches, adjust
from .camera import CameraPath, Lens, headings, levelled
from .tracks import MIN_POINTS, Tracks, refound
from .wobble import fit_wobbles

_MIN_TRAVEL = 0.1  # frame widths; less is a handheld shot, and no pan
_MAX_MATCHES = 40_000  # bounds the time that adjusting takes
_GUESSES = 150  # of RANSAC; finds a fixed pair even if only a fifth of the trust is on fixed things
_PROOF_SECONDS = 1.6  # water seldom keeps its look for so long
_PROOF_TRAVEL = 0.3  # frame widths, which serve as well, since a quick pan ends tracks early
_FALLING = 0.05  # frame heights a second, at which a track has half its say
_REPEAT = 0.12  # of the change before and after; a codec leaves about so much in a repeat
_VOTING_ROWS = 5  # of the patches in which tracks share a vote
_AGREEING = 0.7  # tracked pixels off a turn, at which a point agrees by a quarter
_KEY_GAPS = (1, 3, 8, 20)  # between the keys that are matched
_LEAST_MATCHES = 30  # allowed to each pair of keys, however long the pan
# How far apart two views may seem and still be searched for one place: in fields of view, and what
# a full turn adds to that, in fields of view and in radians for each lap.
_NEAR_VIEWS, _LAP_VIEWS, _LAP_RADIANS = 0.3, 0.5, 0.5
_REVISIT_PIXELS = 2  # by which a point may miss the homography between two views of a place
_FIXED_WEIGHT = 0.2  # of the best track's; one with less may have moved since that view


def register(
    tracks: Tracks, shape: float, first_frame: int = 0, progress: Progress = SILENT
) -> CameraPath:
    """`shape` is the frame's width over its height, as displayed."""
    pixel = 1 / tracks.size[1]
    lens, rotations, trust = _first_estimate(tracks, shape, progress)
    matches = _along_tracks(tracks, lens, trust)
    lens, rotations, weights = adjust(
        lens, rotations, matches, trust, pixel=pixel, progress=progress
    )
    rotations, closed = levelled(rotations), False
    if revisits := _revisits(tracks, lens, rotations, weights, progress):
        again, turned = Matches.joined(revisits), headings(rotations)
        closed = bool((np.abs(turned[again.first] - turned[again.second]) > np.pi).any())
        lens, rotations, weights = adjust(
            lens,
            rotations,
            Matches.joined([matches, again]),
            weights,
            pixel=pixel,
            progress=progress,
        )
    every = _between_keys(tracks, lens, rotations, weights, progress)
    kept = np.flatnonzero(~_repeats(np.array(tracks.changes)))
    wobbles, weights = fit_wobbles(tracks, lens, every, trust, weights, progress)
    anchored = bool(np.median([weights[ids].sum() for ids in tracks.ids]) >= 1)
    if not anchored and np.ptp(headings(rotations)) < lens.field_of_view / 2:
        raise VtexError(
            "The camera does not pan, or there is too little fixed texture to tell; "
            "pan with something solid in view, or make a loop of this clip"
        )
    rotations, filmed = levelled(every[kept]), first_frame + kept
    return CameraPath(lens, filmed, filmed, rotations, wobbles[kept], closed, anchored)


def _first_estimate(
    tracks: Tracks, shape: float, progress: Progress
) -> tuple[Lens, np.ndarray, np.ndarray]:
    """A lens, the keys' rotations chained one to the next, and how far to trust each track."""
    lens, trust, rng = Lens(shape, shape), _fixedness(tracks), np.random.default_rng(0)
    steps, agreed, asked = [], np.zeros(len(trust)), np.zeros(len(trust))
    for first, second in pairwise(tracks.keys):
        progress.check()
        ids, *points = tracks.shared(first, second)
        here, there = (lens.centred(each, tracks.size) for each in points)
        _, patch, crowd = np.unique(
            points[0] // (tracks.size[1] / _VOTING_ROWS) @ (1, 1000), False, True, True
        )
        votes = trust[ids] / np.sqrt(crowd[patch])  # area counts, more than how busy it is
        step, agreement = _consensus(here, there, votes, 1 / tracks.size[1], rng)
        steps.append(step)
        agreed[ids] += agreement
        asked[ids] += 1
    across, down, roll, bend = np.array(steps).T
    travel = np.ptp(np.cumsum([0, *across])) / shape
    if travel < _MIN_TRAVEL or np.ptp(np.cumsum([0, *down])) > travel * shape:
        raise VtexError(
            f"The camera does not pan sideways (it turns by {travel:.0%} of the frame's width); "
            "use a clip that turns left or right, or make a loop of this one"
        )
    curvature = max(bend @ across / (across @ across), 1e-9)  # 1 / focal²
    focal = float(np.clip(curvature**-0.5, FOCAL_RANGE[0] * shape, FOCAL_RANGE[1] * shape))
    rotations = [np.eye(3)]
    for turn in Rotation.from_rotvec(np.c_[down / focal, -across / focal, -roll]).as_matrix():
        rotations.append(rotations[-1] @ turn)
    return Lens(shape, focal), np.array(rotations), trust * (agreed / np.maximum(asked, 1)) ** 4


def _fixedness(tracks: Tracks) -> np.ndarray:
    """Per track, 0 to 1: how likely it is to be fixed. Those last, and neither fall nor rise."""
    count = max(int(ids[-1]) for ids in tracks.ids) + 1
    life, start, end = np.zeros(count), np.zeros((count, 2)), np.zeros((count, 2))
    for ids, points in zip(tracks.ids, tracks.points, strict=True):
        start[ids] = np.where(life[ids, None] > 0, start[ids], points)
        end[ids] = points
        life[ids] += 1
    across, down = ((end - start) / tracks.size).T
    seconds = np.maximum(life, 1) / tracks.rate
    proven = np.clip(np.maximum(seconds / _PROOF_SECONDS, np.abs(across) / _PROOF_TRAVEL), 0, 1)
    return np.asarray(proven**2 / (1 + (down / seconds / _FALLING) ** 2))


def _consensus(
    here: np.ndarray, there: np.ndarray, trust: np.ndarray, pixel: float, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """The small turn that most trust supports, by RANSAC, and each point's agreement, 0 to 1.

    The turn is the picture's shift across and down, its roll, and the bend of perspective.
    """
    (x, y), flow = ((here + there) / 2).T, there - here
    one, zero = np.ones_like(x), np.zeros_like(x)
    model = np.array([[one, zero, -y, x * x], [zero, one, x, x * y]]).transpose(2, 0, 1)
    normals, pulls = np.einsum("pai,paj->pij", model, model), np.einsum("pai,pa->pi", model, flow)
    ridge = np.diag([1e-9, 1e-9, 1e-4, 1e-4])

    def agreement(turns: np.ndarray) -> np.ndarray:
        misses = (turns @ model.reshape(-1, 4).T).reshape(len(turns), -1, 2) - flow
        return np.asarray(1 / (1 + np.square(misses / (_AGREEING * pixel)).sum(axis=2)) ** 2)

    pairs = rng.choice(len(x), (_GUESSES, 2), p=trust / trust.sum())
    turns = np.linalg.solve(normals[pairs].sum(1) + ridge, pulls[pairs].sum(1)[..., None])[..., 0]
    for _ in range(3):
        turns = turns[np.argsort(-agreement(turns) @ trust)[:10]]
        weights = agreement(turns) * trust / trust.max()
        normal = np.tensordot(weights, normals, 1) + ridge
        turns = np.linalg.solve(normal, (weights @ pulls)[..., None])[..., 0]
    agreements = agreement(turns)
    best = np.argmax(agreements @ trust)
    return turns[best], agreements[best]


def _along_tracks(tracks: Tracks, lens: Lens, trust: np.ndarray) -> Matches:
    """Matches between keys near and far. The far ones hold drift down and expose slow movers."""
    keys, gaps, parts = tracks.keys, _KEY_GAPS, []
    most = max(_MAX_MATCHES // (len(keys) * len(gaps)), _LEAST_MATCHES)
    for gap in gaps:
        for first in range(len(keys) - gap):
            ids, *points = tracks.shared(keys[first], keys[first + gap])
            best = np.argsort(-trust[ids])[:most]
            here, there = (lens.centred(each[best], tracks.size) for each in points)
            parts.append(Matches.between(first, first + gap, ids[best], here, there))
    return Matches.joined(parts)


def _revisits(
    tracks: Tracks, lens: Lens, rotations: np.ndarray, weights: np.ndarray, progress: Progress
) -> list[Matches]:
    """Matches where the camera came back to a view, by turning round or by going full circle."""
    frames = sorted(tracks.views)
    keys = np.searchsorted(tracks.keys, frames)
    turned, found = headings(rotations)[keys], []
    for late in range(1, len(frames)):
        progress.check()
        apart = np.abs(turned[late] - turned[:late])
        laps = np.round(apart / (2 * np.pi))
        # The focal length is not yet exact, so neither is the size of a lap.
        gap = np.abs(apart - 2 * np.pi * laps)
        near = [
            early
            for early in np.argsort(gap)
            if gap[early]
            < (_NEAR_VIEWS + _LAP_VIEWS * bool(laps[early])) * lens.field_of_view
            + _LAP_RADIANS * laps[early]
            and len(tracks.shared(frames[early], frames[late])[0]) < MIN_POINTS
        ]
        for early in near[:3]:
            ids, *points = _recognized(tracks, frames[early], frames[late], weights)
            if len(ids) >= MIN_POINTS:
                here, there = (lens.centred(each, tracks.size) for each in points)
                found.append(Matches.between(keys[early], keys[late], ids, here, there))
    return found


def _recognized(
    tracks: Tracks, early: int, late: int, weights: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The fixed tracks of one view that are found in another: ids, and points in each."""
    ids, points = tracks.ids[early], tracks.points[early]
    nothing = ids[:0], points[:0], points[:0]
    old, new = tracks.views[early], tracks.views[late]
    orb = cv2.ORB_create(800, nlevels=2, edgeThreshold=12, patchSize=21)
    (old_corners, old_codes), (new_corners, new_codes) = (
        orb.detectAndCompute(each, None) for each in (old, new)
    )
    if min(len(old_corners), len(new_corners)) < 2 * MIN_POINTS:
        return nothing
    pairs = cv2.BFMatcher(cv2.NORM_HAMMING, crossCheck=True).match(old_codes, new_codes)
    if len(pairs) < 2 * MIN_POINTS:
        return nothing
    ends = np.array([(old_corners[m.queryIdx].pt, new_corners[m.trainIdx].pt) for m in pairs])
    warp, agree = cv2.findHomography(ends[:, 0], ends[:, 1], cv2.RANSAC, _REVISIT_PIXELS)
    if warp is None or agree.sum() < 2 * MIN_POINTS:
        return nothing
    aligned = cv2.warpPerspective(new, warp, tracks.size, flags=cv2.WARP_INVERSE_MAP | 1)
    found, same = refound(old, aligned, points, points, 1)
    same &= (weights[ids] > _FIXED_WEIGHT * weights[ids].max()) & (
        np.abs(found - points).max(axis=1) < _REVISIT_PIXELS
    )
    return ids[same], points[same], cv2.perspectiveTransform(found[None], warp)[0][same]


def _between_keys(
    tracks: Tracks, lens: Lens, rotations: np.ndarray, weights: np.ndarray, progress: Progress
) -> np.ndarray:
    """(frames, 3, 3): every frame's rotation, fitted to the keys on either side (Kabsch 1976)."""

    def directions(points: np.ndarray) -> np.ndarray:
        rays = lens.rays(lens.centred(points, tracks.size))
        return np.asarray(rays / np.linalg.norm(rays, axis=1, keepdims=True))

    every = np.empty((len(tracks.ids), 3, 3))
    every[tracks.keys] = rotations
    for before, after in pairwise(tracks.keys):
        progress.check()
        lasting = tracks.ids[after]  # only these were put to the test by the adjustment
        for frame in range(before + 1, after):
            moments = np.zeros((3, 3))
            for key, nearness in ((before, after - frame), (after, frame - before)):
                ids, here, there = tracks.shared(key, frame)
                say = (weights[ids] + 1e-12) * nearness * np.isin(ids, lasting)
                moments += every[key] @ (directions(here).T * say) @ directions(there)
            left, _, right = np.linalg.svd(moments)
            every[frame] = left * [1, 1, np.linalg.det(left @ right)] @ right
    return every


def _repeats(changes: np.ndarray) -> np.ndarray:
    """(frames,) bool: those that stand still between others, as a change of rate leaves."""
    changes = np.concatenate([changes[1:2], changes[1:]])
    before, after = (maximum_filter1d(changes, 5, origin=origin) for origin in (2, -2))
    return np.asarray(
        (changes < _REPEAT * np.minimum(before, after)) & (np.arange(len(changes)) > 0)
    )
