"""The outline of a subject that hardly moves, and so is in any plate learned from the footage.

A few unlike frames are cut together, as in GrabCut (Rother, Kolmogorov and Blake 2004): colour
models start from the parts that move and grow, in turns with a graph cut. A pixel that never
changes is one node for all frames, and whatever the subject uncovers is known as background in the
others. Every frame is then cut against those key frames and the frame before it.

Pictures are small (h, w, 3) uint8 RGB in one light. Evidence is in nats, positive for the subject.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from ...progress import Progress
from ...vision.colour_models import bins_of, colour_evidence
from ...vision.filling import grown, touching
from ...vision.mincut import Edges, min_cut
from . import cues
from .cues import CHANGE, CLEAR_CHANGE, FAR, distances
from .hints import Hint

_Part = slice | tuple[slice, slice]

_ROUNDS = 6  # of colour models and cuts; each reaches a little further from what moves
_CHANGED_NATS = 4.0  # for differing from the background that other frames show there
_SAME_NATS = 2.0  # for the label of another frame that looks the same there
_STILL_NATS = 0.3  # against a pixel that never changes: in doubt, it is furniture
_RIM_NATS = 6.0  # against the frame's top and sides
_OPEN_NATS = 2.5  # against what no edge parts from the frame's top and sides
_HINT_NATS = 5.0  # for the inside of a rough mask
_SMOOTH_NATS = 14.0  # for each pixel of outline that runs along no edge
_GAP_NATS = -1.2  # a hole is a true gap only where it matches the background this well
_SURE_NATS = 0.7  # odds of two to one
_SETTLED = 0.003  # of the subject; when less changes in a round, it is the last
_GONE = 0.15  # of its moving parts; with less of them covered, the subject has left its place
_CERTAIN = 1e4  # nats
_LOOSE_PART = 0.2  # of the motion in the main piece; a piece with less is something else
_OPEN_IF_MOVING = 0.3  # of _OPEN_NATS, where clear motion speaks for the subject all the same
_ROUGH_WINDOW = (15, 15)  # pixels over which frames are compared for a rough mask to hold in both
_STILL_SAY = 0.2  # in the subject's colours, or one piece of furniture would draw in all like it
_FIRST_GUESS_SAY = 0.3  # in the background's colours, so that a poor cut cannot confirm itself
_EVEN_ODDS = 0.7  # of CHANGE: the difference from the background that speaks for neither side
_CLEAR_PIXELS = 1.5  # from the subject; any nearer may hold some of its outline
_ONE_BACKGROUND = 2.5  # times CHANGE; a frame further from the best one shows something else
_EDGE_CONTRAST = 2.5  # in the units of the features, at which an outline costs about half
_EDGE_FLOOR = 0.03  # of _SMOOTH_NATS, on the sharpest edge, so that a shorter outline still wins


@dataclass(frozen=True)
class KeyFrames:
    """Masks are bool."""

    features: np.ndarray  # (K, h, w, 3)
    subject: np.ndarray  # (K, h, w)
    bare: np.ndarray  # (K, h, w): where each is a trusted picture of the background
    moving: np.ndarray  # (h, w)
    colours: np.ndarray  # the evidence of each bin of colour
    allowed: np.ndarray  # (h, w)
    # The share of pixels near the outline whose colour does not bear it out, and the share of
    # what moves in and beside the subject that is left out.
    doubts: np.ndarray


def cut_key_frames(
    pictures: Sequence[np.ndarray], hints: Sequence[Hint], allowed: np.ndarray, progress: Progress
) -> KeyFrames:
    """There is a hint for each picture. `allowed` is (h, w) bool: where the subject can be."""
    features = np.array([cues.features_of(each) for each in pictures])
    bins = np.array([bins_of(each) for each in pictures])
    motion = cues.motion_of(features) * allowed
    moving = grown(motion > 0, 2)
    ours, theirs, leaning = (np.array(each) for each in zip(*hints, strict=True))
    theirs |= ~allowed
    # A rough mask holds for every frame that looks roughly like the one it was drawn on.
    rough = [cv2.blur(distances(each, features[0]), _ROUGH_WINDOW) for each in features]
    prior = _HINT_NATS * leaning[0] * cues.alike(np.array(rough) / 4)
    prior -= _RIM_NATS * cues.rim_of(allowed)
    prior += _CERTAIN * ours - _CERTAIN * theirs - _STILL_NATS * ~moving

    nodes = np.broadcast_to(np.arange(moving.size).reshape(moving.shape), bins.shape).copy()
    nodes[1:, moving] = moving.size + np.arange(nodes[1:, moving].size).reshape(len(bins) - 1, -1)
    apart = np.array([distances(features[:, moving], each[moving]) for each in features])
    edges = [*_edges_in_space(features, nodes, moving), *_edges_in_time(apart, nodes[:, moving])]
    apart[np.diag_indices(len(apart))] = np.inf

    first = cues.first_guess(features, bins, motion, Hint(ours, theirs, leaning))
    colours, weights = first.colours, cv2.blur(first.seeds.sum(axis=0), (9, 9))
    prior -= (1 - first.enclosed) * np.where(motion > CLEAR_CHANGE, _OPEN_IF_MOVING, 1) * _OPEN_NATS
    subject, bare = ours, theirs & theirs.all(axis=(1, 2), keepdims=True)  # a plate, if given
    for _ in progress.track("Finding the subject", range(_ROUNDS), _ROUNDS):
        by_colour = colours.take(bins)
        evidence = (
            by_colour + prior - _CHANGED_NATS * _left_behind(features, subject, first.seeds[0])
        )
        evidence[:, moving] += [_changed(each, bare[:, moving]) for each in apart]
        total = np.bincount(nodes.ravel(), evidence.ravel())
        cut = min_cut(np.maximum(total, 0), np.maximum(-total, 0), edges)[nodes]
        cut = np.array([_main_piece(each, weights + _CERTAIN * ours.any(axis=0)) for each in cut])
        before, subject = subject, np.array([_filled(each) for each in cut]) & ~theirs
        bare = _bare(features, subject, by_colour + first.enclosed)
        for k, each in enumerate(apart):
            known = theirs[k].copy()
            known[moving] |= _changed(each, bare[:, moving]) < _GAP_NATS
            subject[k] = _filled(cut[k], known)
        if (subject != before).sum() < _SETTLED * subject.sum():
            break
        colours = colour_evidence(
            bins,
            subject * (_STILL_SAY + cues.strength(motion) + ours),
            ~subject + _FIRST_GUESS_SAY * first.unlikely,
        )
    doubts = _doubts(subject, colours.take(bins), motion, allowed)
    return KeyFrames(features, subject, bare, moving, colours, allowed, doubts)


def _doubts(
    subject: np.ndarray, by_colour: np.ndarray, motion: np.ndarray, allowed: np.ndarray
) -> np.ndarray:
    reach = round(FAR * max(motion.shape) / 2)
    near = np.array([grown(each, reach) & ~grown(each, -reach) & allowed for each in subject])
    unsure = (np.where(subject, by_colour, -by_colour) < _SURE_NATS) & near
    ever = grown(subject.any(axis=0), 3)
    attached = touching(grown(motion > CLEAR_CHANGE, 1), ever)
    return np.array(
        [unsure.sum() / max(near.sum(), 1), (attached & ~ever).sum() / max(attached.sum(), 1)]
    )


def _left_behind(features: np.ndarray, subject: np.ndarray, seeds: np.ndarray) -> np.ndarray:
    """(K, h, w) bool: what stays as it is when the subject leaves its place in the first frame."""
    home = seeds * subject[0]
    stays = np.zeros_like(subject)
    for k in np.flatnonzero((home * subject).sum(axis=(1, 2)) < _GONE * home.sum()):
        same = cv2.blur(distances(features[k], features[0]), (5, 5)) < CHANGE / 2
        stays |= same & (distances(features, features[k]) < CHANGE)
    return stays


def cut_frames(pictures: Iterable[np.ndarray], keys: KeyFrames) -> Iterator[np.ndarray]:
    """(h, w) bool for each of the pictures, which follow one another."""
    ever, usual = keys.subject.any(axis=0), keys.subject[0]
    always = grown(keys.subject.all(axis=0), -3)
    gaps = grown(~ever, -1) & _filled(keys.subject.all(axis=0))
    near = grown(ever, round(FAR * max(ever.shape))) & keys.allowed
    last: tuple[np.ndarray, np.ndarray] | None = None
    for picture in pictures:
        features = cues.features_of(picture)
        changed = distances(keys.features[0], features) > CHANGE
        free = (keys.moving | grown(grown(changed, -1), 3)) & near
        apart = distances(keys.features[:, free], features[free])
        from_plate = _changed(apart, keys.bare[:, free])
        own = keys.colours.take(bins_of(picture)[free]) + from_plate
        own += _CHANGED_NATS * always[free]
        closest = np.take_along_axis(keys.subject[:, free], apart.argmin(axis=0)[None], 0)[0]
        own += np.where(closest, _SAME_NATS, -_SAME_NATS) * cues.alike(apart.min(axis=0))
        if last:
            steady = cues.alike(distances(last[0][free], features[free]))
            own += np.where(last[1][free], _SAME_NATS, -_SAME_NATS) * steady
        evidence = np.where(usual, _CERTAIN, -_CERTAIN)
        evidence[free] = own
        solved = grown(free, 2)
        nodes = np.cumsum(solved).reshape(solved.shape) - 1
        edges = [
            _edges(nodes, *each, solved[each[0]] & solved[each[1]]) for each in _costs(features)
        ]
        cut = usual.copy()
        total = evidence[solved]
        cut[solved] = min_cut(np.maximum(total, 0), np.maximum(-total, 0), edges)
        known = gaps.copy()
        known[free] |= from_plate < _GAP_NATS
        last = features, _filled(_main_piece(cut, ever), known)
        yield last[1]


def _changed(apart: np.ndarray, bare: np.ndarray) -> np.ndarray:
    """(M,) evidence from the (K, M) distances to the key frames, where those are `bare`."""
    nearest = np.where(bare, apart, np.inf).min(axis=0)
    evidence = np.clip(_CHANGED_NATS * (nearest / CHANGE - _EVEN_ODDS), -_SAME_NATS, _CHANGED_NATS)
    return np.where(np.isfinite(nearest), evidence, 0)


def _bare(features: np.ndarray, subject: np.ndarray, doubt: np.ndarray) -> np.ndarray:
    """(K, h, w): at each pixel, the frames in which the subject is about farthest from it.

    There is only one background, so of frames that differ widely the least in `doubt` wins.
    """
    away = np.array([cv2.distanceTransform((~m).view(np.uint8), cv2.DIST_L2, 3) for m in subject])
    away = np.minimum(away, FAR * max(subject.shape[1:]))
    bare = away > np.maximum(away.max(axis=0) / 2, _CLEAR_PIXELS)
    best = np.where(bare, [cv2.blur(each, (7, 7)) for each in doubt], np.inf).argmin(axis=0)
    plate = np.take_along_axis(features, best[None, ..., None], 0)
    return np.asarray(bare & (distances(features, plate) < _ONE_BACKGROUND * CHANGE))


def _costs(features: np.ndarray) -> Iterator[tuple[_Part, _Part, np.ndarray]]:
    """For each kind of neighbour: the two slices, and the cost of cutting between them."""
    for first, second, weight in cues.NEIGHBOURS:
        contrast = distances(features[first], features[second]) * weight
        yield (
            first,
            second,
            _SMOOTH_NATS * weight * (_EDGE_FLOOR + 1 / (1 + np.square(contrast / _EDGE_CONTRAST))),
        )


def _edges(
    nodes: np.ndarray, first: _Part, second: _Part, cost: np.ndarray, chosen: np.ndarray
) -> Edges:
    return Edges(nodes[first][chosen], nodes[second][chosen], cost[chosen], cost[chosen])


def _edges_in_space(features: np.ndarray, nodes: np.ndarray, moving: np.ndarray) -> Iterator[Edges]:
    for first, second, cost in _costs(features.mean(axis=0)):
        still = ~moving[first] & ~moving[second]
        yield _edges(nodes[0], first, second, len(features) * cost, still)
    for picture, own in zip(features, nodes, strict=True):
        for first, second, cost in _costs(picture):
            yield _edges(own, first, second, cost, moving[first] | moving[second])


def _edges_in_time(apart: np.ndarray, nodes: np.ndarray) -> Iterator[Edges]:
    """Each of the (K, M) nodes is tied to the earlier frame that looks most like it there."""
    for k in range(1, len(nodes)):
        closest = np.take_along_axis(nodes, apart[k, :k].argmin(axis=0)[None], 0)[0]
        cost = _SAME_NATS * cues.alike(apart[k, :k].min(axis=0))
        yield Edges(nodes[k], closest, cost, cost)


def _main_piece(mask: np.ndarray, weights: np.ndarray) -> np.ndarray:
    _, pieces = cv2.connectedComponents(mask.astype(np.uint8))
    held = np.bincount(pieces.ravel(), (weights * mask).ravel())
    return np.asarray((held > min(_LOOSE_PART * held.max(), _CERTAIN / 2))[pieces])


def _filled(mask: np.ndarray, known: np.ndarray | None = None) -> np.ndarray:
    """Without holes, except for those that are mostly `known` to be background."""
    rim = cues.rim_of(mask) > 0
    _, pieces = cv2.connectedComponents((~mask).astype(np.uint8), connectivity=4)
    open_ = np.bincount(pieces.ravel(), rim.ravel()) > 0
    open_[pieces[-1]] = True
    if known is not None:
        open_ |= np.bincount(pieces.ravel(), known.ravel() - 0.5) > 0
    return np.asarray(mask | ~open_[pieces])
