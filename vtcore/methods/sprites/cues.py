"""What tells a subject that hardly moves from its room: motion, colour, and being closed in.

Features are (h, w, 3), or (K, h, w, 3) for K frames. Evidence is in nats, positive for the subject.
"""

from dataclasses import dataclass
from itertools import combinations

import cv2
import numpy as np

from ...vision.colour_models import colour_evidence
from ...vision.filling import grown, spread
from ...vision.mixing import fitted
from .hints import Hint

CHANGE = 7.0  # in the units of `features_of`: more than noise, and less than a real change
_GRAIN = 2.0  # in the units of `features_of`: a smaller step between neighbours is no edge
FAR = 0.12  # of the picture's longer side: so far from any motion, it is likely background
NEIGHBOURS = (
    (np.s_[:, 1:], np.s_[:, :-1], 1.0),
    (np.s_[1:], np.s_[:-1], 1.0),
    (np.s_[1:, 1:], np.s_[:-1, :-1], 0.5**0.5),
    (np.s_[1:, :-1], np.s_[:-1, 1:], 0.5**0.5),
)
CLEAR_CHANGE = 2 * CHANGE  # of motion; more than a shadow or a stirring curtain usually makes
# Weights of the first guess at the subject, against 1 for strong motion that shows something new:
_REPEATED_SEED = 0.2  # motion that other frames show too, which may be uncovered background
_PLAIN_SEED = 0.2  # a plain part between moving edges
# And at the background, against 1 for what is open to the rim:
_FAR_WEIGHT, _STILL_WEIGHT = 0.5, 0.1  # far from the seeds; and still, as much of the subject is
_SEEDED = 0.1  # of the densest seeds; sparser ones are strays, and no place to measure from
_QUIET_QUANTILE = 0.25  # of the changes: so much of the picture is taken to show only noise
_TREMOR = 0.15  # of the contrast, with which a tripod's tremor and a codec's ringing both grow
_SEEN_AGAIN = 0.2  # of CHANGE; so slight a difference from another frame is noise


@dataclass(frozen=True)
class FirstGuess:
    seeds: np.ndarray  # (K, h, w) weights of what is likely the subject
    unlikely: np.ndarray  # (K, h, w) weights of what is likely not
    enclosed: np.ndarray  # (K, h, w) as from `_enclosure`
    colours: np.ndarray  # the evidence of each bin of colour


def first_guess(
    features: np.ndarray, bins: np.ndarray, motion: np.ndarray, hints: Hint
) -> FirstGuess:
    """`hints` holds those of all K frames."""
    ours, theirs, leaning = hints
    rim = (rim_of(motion) > 0) & ~grown(motion > CLEAR_CHANGE, 4)
    enclosed = np.array([_enclosure(a, rim | b) for a, b in zip(features, theirs, strict=True)])
    seeds = (_novelty(features) + _REPEATED_SEED) * strength(
        motion
    ) + _PLAIN_SEED * _within_moving_edges(features, motion)
    seeds = np.maximum(leaning, 0) ** 2 if leaning.any() else seeds * enclosed**2
    seeds += ours * seeds.sum() / max(ours.sum(), 1) + ours
    weights = cv2.blur(seeds.sum(axis=0), (9, 9))
    away = cv2.distanceTransform((weights < _SEEDED * weights.max()).view(np.uint8), cv2.DIST_L2, 3)
    away = np.minimum(away / (FAR * max(rim.shape)), 1) ** 2 * (leaning.max(axis=0) <= 0)
    unlikely = (
        (1 - enclosed)
        + _FAR_WEIGHT * away
        + _STILL_WEIGHT * ~grown(motion > 0, 2)
        + len(bins) * theirs
    )
    # Each set of weights holds some of the other's colours, which a second pass takes out.
    odds = np.exp(2 * colour_evidence(bins, seeds, unlikely).take(bins))
    colours = colour_evidence(bins, seeds * odds / (1 + odds), unlikely / (1 + odds))
    return FirstGuess(seeds, unlikely, enclosed, colours)


def strength(motion: np.ndarray) -> np.ndarray:
    """0 to 1. A shadow or a swaying curtain changes a pixel far less than a passing outline."""
    return np.square(np.minimum(motion / (4 * CHANGE), 1))


def features_of(picture: np.ndarray) -> np.ndarray:
    """(h, w, 3) float32 Lab. Lightness counts for less, since shadows and folds change it."""
    return np.asarray(cv2.cvtColor(picture, cv2.COLOR_RGB2Lab) * np.array([0.5, 1, 1], np.float32))


def distances(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    step = first - second
    return np.asarray(np.sqrt(np.einsum("...c,...c->...", step, step)))


def alike(distances: np.ndarray) -> np.ndarray:
    """1 for no distance between features, and about an eighth at CHANGE."""
    return np.asarray(np.exp(-2 * np.square(distances / CHANGE)))


def motion_of(features: np.ndarray) -> np.ndarray:
    """(h, w) float32: the largest change at each pixel, and 0 where that is only noise."""
    usual = np.median(features, axis=0)
    change = distances(features, usual).max(axis=0)
    change -= max(
        CHANGE / 2, 2 * float(np.quantile(change, _QUIET_QUANTILE))
    ) + _TREMOR * _contrast(usual)
    return np.asarray(np.maximum(cv2.medianBlur(change, 3), 0))


def rim_of(like: np.ndarray) -> np.ndarray:
    """(h, w) float32, 1 along the top and the sides."""
    rim = np.ones(like.shape, np.float32)
    rim[1:, 1:-1] = 0  # a subject often sits on the bottom edge
    return rim


def _enclosure(features: np.ndarray, outside: np.ndarray) -> np.ndarray:
    """(h, w) float32: 0 where a path that crosses no edge leads to `outside`, and up to 1.

    Walls, floors and curtains run out of the picture (Wei, Wen, Zhu and Sun 2012).
    """
    from scipy.sparse import coo_array, csgraph

    small = fitted(features, [(side + 1) // 2 for side in outside.shape])
    nodes = np.arange(small[..., 0].size).reshape(small.shape[:2])
    steps, firsts, seconds = (
        np.concatenate([each.ravel() for each in parts])
        for parts in zip(
            *((distances(small[a], small[b]), nodes[a], nodes[b]) for a, b, _ in NEIGHBOURS[:2]),
            strict=True,
        )
    )
    graph = coo_array((np.maximum(steps - _GRAIN, 1e-3), (firsts, seconds)), (nodes.size,) * 2)
    starts = nodes[fitted(np.uint8(255) * outside, nodes.shape) > 0]
    crossed = csgraph.dijkstra(graph, False, starts, min_only=True).reshape(nodes.shape)
    return fitted(1 - np.exp(-crossed / CHANGE).astype(np.float32), outside.shape)


def _within_moving_edges(features: np.ndarray, motion: np.ndarray) -> np.ndarray:
    """(h, w) 0 to 1: where most of the edges around move. Plain clothes show no motion inside."""
    edges = _contrast(features[0]) > 3 * CHANGE
    return np.clip(3 * spread(np.float32(1) * grown(motion > 0, 1), edges) - 1.5, 0, 1)


def _contrast(features: np.ndarray) -> np.ndarray:
    return np.asarray(np.linalg.norm(cv2.morphologyEx(features, cv2.MORPH_GRADIENT, None), axis=2))


def _novelty(features: np.ndarray) -> np.ndarray:
    """(K, h, w) 0 to 1: where a frame shows what no other does. The background comes back."""
    least = np.full(features.shape[:3], np.inf, np.float32)
    for one, other in combinations(range(len(features)), 2):
        apart = cv2.blur(distances(features[one], features[other]), (5, 5))
        least[[one, other]] = np.minimum(least[[one, other]], apart)
    return np.square(np.clip(least / CHANGE - _SEEN_AGAIN, 0, 1))
