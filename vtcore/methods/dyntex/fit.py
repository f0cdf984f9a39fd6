"""Telling how a clip differs from the stationary Gaussian process that the model takes it for."""

from dataclasses import dataclass

import numpy as np

from ...media.pixels import Frame
from ...vision.mixing import fitted
from ...vision.products import product
from .tones import by_rank, rank_scores

_MOST_PIXELS = 4096  # that are looked at
_DRAWS = 100  # of a Gaussian imitation

# All but the kurtosis are shares of the variance over time.
_LEAST_STRUCTURE = 0.25  # that the model holds, beyond what it would of noise
_MOST_DRIFT = 0.4  # a fountain's is 0.35, and a handheld shot's 0.6
_MOST_KURTOSIS = 5.5  # a Gaussian's is 3, and a river's 6 with one boat
_MOST_FLAME_KURTOSIS = 12.0  # 5 to 7 is usual
_MOST_OVERSHOOT = 1 / 3  # a sine wave's is 0.26
_LEAST_SKEW = 0.04  # open water's is about 0.02, and a flame's 0.1
_MOST_SKEW = 0.17  # a pendulum's is 0.2
_MOST_STRAY_COLOUR = 0.025  # a flame's is about 0.01, and a flag's 0.05
_MOST_FLICKER = 0.5  # of a flame; more is a change of the light
# Of the skew, how much is toward bright. Only a flame's core is more often lit than dark, and a
# light that travels has no such core.
_FLAME_GLARE = (0.7, 0.96)
# An edge between two surfaces leans each way about equally. Flames lean bright, and smoke dark.
_EDGE_GLARE = (0.3, 0.7)


@dataclass(frozen=True)
class Statistics:
    """Of how pixels change. Each pixel counts by its variance."""

    kurtosis: float  # high where something passes now and then
    overshoot: float  # of a Gaussian imitation, beyond what the pixels ever show
    drift: float  # what comes round no more than twice in the whole clip
    flicker: float  # what all pixels do together
    skew: float  # what follows the square of brightness's rank, as at a moving outline
    glare: float
    stray_colour: float  # what brightness does not predict, as where one thing covers another

    @property
    def has_outlines(self) -> bool:
        return self.skew > _LEAST_SKEW

    @property
    def suits_tones(self) -> bool:
        return self.has_outlines and self.stray_colour <= _MOST_STRAY_COLOUR

    @property
    def has_surfaces(self) -> bool:
        """Whether its outlines are those of one thing that covers another."""
        is_two_sided = _EDGE_GLARE[0] < self.glare < _EDGE_GLARE[1]
        return self.has_outlines and (is_two_sided or not self.suits_tones)

    @property
    def is_flame(self) -> bool:
        glows = _FLAME_GLARE[0] < self.glare < _FLAME_GLARE[1] and self.flicker < _MOST_FLICKER
        return self.suits_tones and glows


def measure(planes: Frame, inside: np.ndarray) -> Statistics | None:
    """Of (T, ...) YUV 4:2:0 thumbnails, where the chroma-sized bool `inside` is. None if still."""
    luma, chroma = np.array([fitted(each, inside.shape) for each in planes[0]]), planes[1:3]
    y, x = np.nonzero(inside & (np.ptp(luma, axis=0) > 0))
    if not len(y):
        return None
    y, x = (each[:: len(y) // _MOST_PIXELS + 1] for each in (y, x))
    ranked = np.array([by_rank(luma[:, y, x], plane[:, y, x]) for plane in (luma, *chroma)])
    ranked -= ranked.mean(axis=2, keepdims=True)  # (3, pixels, T)
    changes = luma[:, y, x] - luma[:, y, x].mean(axis=0, dtype=np.float32)
    variances, squares = changes.var(axis=0), np.square(rank_scores(len(luma)))
    bends = ranked @ (squares - squares.mean()) / (squares.std() * len(luma))
    whole = ranked.var(axis=2).sum(axis=0)
    strays = np.square(np.diff(ranked[1:])).mean(axis=2).sum(axis=0) / 2  # between like ranks
    power = np.square(np.abs(np.fft.rfft(changes, axis=0))).sum(axis=1)
    leans = (changes**3).mean(axis=0) / np.sqrt(variances)
    return Statistics(
        kurtosis=float(np.sum((changes**4).mean(axis=0) / variances) / variances.sum()),
        overshoot=_overshoot(changes),
        drift=float(power[1:3].sum() / power.sum()),
        flicker=float(changes.mean(axis=1).var() / variances.mean()),
        skew=float(np.square(bends).sum() / whole.sum()),
        glare=float(np.maximum(leans, 0).sum() / (np.abs(leans).sum() + 1e-9)),
        stray_colour=float(np.average(strays / whole, weights=variances)),
    )


def misfits(clip: Statistics | None, explained: float, by_chance: float) -> list[str]:
    """A warning, if the model suits a clip poorly.

    `explained` is the share of the variance that it holds, and `by_chance` what it would of noise.
    """
    if not clip:
        return ["Nothing moves in the picture, so the result is still; check the range and mask"]
    is_hard = clip.overshoot > _MOST_OVERSHOOT or clip.skew > _MOST_SKEW
    most_kurtosis = _MOST_FLAME_KURTOSIS if clip.is_flame else _MOST_KURTOSIS
    solid = "solid things seem to move in it, and will smear or show as ghosts"
    if explained - by_chance < _LEAST_STRUCTURE * (1 - by_chance):
        cause = f"it holds only {explained:.0%} of the motion, little more than it would of noise"
    elif clip.kurtosis > most_kurtosis or (is_hard and not clip.is_flame):
        cause = solid
    elif clip.drift > _MOST_DRIFT and not clip.is_flame:
        cause = "it changes too slowly for its length, as when the camera or the light drifts"
    elif clip.has_surfaces:
        cause = solid
    else:
        return []
    return [f"The model explains this clip poorly: {cause}; try loop instead, or a mask"]


def _overshoot(changes: np.ndarray) -> float:
    mixes = np.random.default_rng(0).standard_normal((_DRAWS, len(changes)), np.float32)
    imitation = product(mixes, changes) / np.sqrt(len(changes))
    possible = np.clip(imitation, changes.min(axis=0), changes.max(axis=0))
    return float(1 - possible.var(axis=0).sum() / imitation.var(axis=0).sum())
