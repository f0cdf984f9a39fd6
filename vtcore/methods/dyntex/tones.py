"""Giving each pixel the tones that it had in the clip, which gives a flame its outline back.

A linear model swings every pixel along a bell curve, so a spot that is either flame or dark comes
out as haze. Here the model only says how a pixel ranks, and the pixel takes the colour that had
that rank in the clip. Neighbours have a say in the rank, or the outline would come out ragged.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from math import ceil, sqrt

import cv2
import numpy as np
from scipy.special import ndtri

from ...media.pixels import Layout
from ...progress import Progress
from ...vision.mixing import fitted, softened
from ...vision.products import product

_SCORES = np.linspace(-2.6, 2.6, 32, dtype=np.float32)  # standard deviations that have a tone
_STEP = float(_SCORES[1] - _SCORES[0])
_HALO_SIDE = 200  # pixels; the halo is found in a picture this small, which leaves out the grain
_HALO_RADII = (1 / 75, 1 / 25)  # of the picture's side: a tongue of flame, and a whole one
_HALO_RANGE = (0.02, 16.0)  # times a pixel's own say; beyond either end little changes
_HALO_BISECTIONS = 6  # of that range, which finds the say to about a tenth
_TRIAL_PICTURES = 12  # random mixes, drawn at each bisection, on which detail is measured
_MOVING = 0.2  # of the widest swings; pixels that swing less do not count toward detail
_BLOCK_COLUMNS = 1000  # looked up at once; OpenCV remaps under 32,767 entries a side
_WIDEST_PERCENTILE = 99.5  # stands for those widest swings, so that a few sparks do not
_RANK_FALLOFF = 4  # nats, for a rank one step from a score: each tone is nearly its own rank's


@dataclass(frozen=True)
class Tones:
    """Pictures are flat and premultiplied, as a Model's."""

    table: np.ndarray  # (samples, len(_SCORES)) each sample's value at each score of brightness
    spread: np.ndarray  # (H, W) float32: the standard deviation of brightness with its halo
    halo: float  # the neighbours' say

    def apply(self, change: np.ndarray, layout: Layout) -> None:
        """Turn (samples,) float32 differences from the mean into a picture, in place."""
        planes = layout.split(change)
        lead = _brightness(planes, layout)
        scores = cv2.scaleAdd(_halo(lead), self.halo, lead) / self.spread
        for table, plane in zip(_tables(self.table, layout), planes, strict=True):
            plane[:] = _looked_up(table, fitted(scores, plane.shape))


def fit_tones(
    pictures: np.ndarray, layout: Layout, inside: np.ndarray, progress: Progress
) -> Tones:
    """From (N, samples) frames. The halo keeps the detail of the (H, W) bool `inside`."""
    table = np.empty((layout.samples, len(_SCORES)), layout.dtype)
    planes, tables = layout.split(pictures), _tables(table, layout)
    leads = np.array([_brightness(layout.split(each), layout) for each in pictures])
    weights = _rank_weights(len(pictures))
    for tones, values in zip(tables, planes, strict=True):
        beside = np.array([fitted(lead, tones.shape) for lead in leads])
        for row in progress.track("Learning tones", range(len(tones)), len(tones)):
            tones[row] = product(by_rank(beside[:, row], values[:, row]), weights) + 0.5
    lead_table = _brightness(tables, layout)
    halo, spread = _fit_halo(leads, lead_table, inside, progress)
    return Tones(table, spread, halo)


def by_rank(leads: np.ndarray, values: np.ndarray) -> np.ndarray:
    """(..., N) float32: the (N, ...) `values` of each pixel, in the order of its `leads`."""
    leads, values = (np.ascontiguousarray(np.moveaxis(each, 0, -1)) for each in (leads, values))
    return np.take_along_axis(values, leads.argsort(kind="stable"), -1).astype(np.float32)


def rank_scores(count: int) -> np.ndarray:
    """(count,) where each rank lies on a bell curve, in standard deviations."""
    return np.asarray(ndtri((np.arange(count) + 0.5) / count), np.float32)


def _brightness(planes: Sequence[np.ndarray], layout: Layout) -> np.ndarray:
    """Alpha counts too, so that dark smoke ranks above none."""
    parts = [planes[0], *planes[3 if layout.is_yuv else 1 :]]
    mean = parts[0]
    for count, part in enumerate(parts[1:], 2):  # in the planes' own type, to spare memory
        mean = cv2.addWeighted(mean, 1 - 1 / count, part, 1 / count, 0)
    return mean


def _tables(table: np.ndarray, layout: Layout) -> list[np.ndarray]:
    """(h, w, len(_SCORES)) for each plane."""
    return [np.moveaxis(each, 0, -1) for each in layout.split(table.T)]


def _rank_weights(count: int) -> np.ndarray:
    """(count, len(_SCORES)): each score's tone is a mean of the ranks that lie nearest to it."""
    distances = np.square((rank_scores(count)[:, None] - _SCORES) / _STEP)
    shares = np.exp(_RANK_FALLOFF * (distances.min(axis=0) - distances))
    return np.asarray(shares / shares.sum(axis=0))


def _fit_halo(
    leads: np.ndarray, table: np.ndarray, inside: np.ndarray, progress: Progress
) -> tuple[float, np.ndarray]:
    """The halo at which random mixes of (N, H, W) `leads` get their detail, and its spread."""
    mean = leads.mean(axis=0, dtype=np.float32)
    mixes = np.random.default_rng(0).standard_normal((len(leads), _TRIAL_PICTURES), np.float32)
    trials = np.zeros((_TRIAL_PICTURES, *mean.shape), np.float32)
    own, shared, around = np.zeros((3, *mean.shape), np.float32)
    for lead, mix in zip(leads, mixes / sqrt(len(leads)), strict=True):
        progress.check()
        change = lead - mean
        halo = _halo(change)
        for total, pair in (
            (own, (change, change)),
            (shared, (change, halo)),
            (around, (halo, halo)),
        ):
            cv2.accumulateProduct(*pair, total)
        for trial, share in zip(trials, mix.tolist(), strict=True):
            cv2.scaleAdd(change, share, trial, trial)
    where = (inside & (own >= _MOVING**2 * np.percentile(own[inside], _WIDEST_PERCENTILE))).astype(
        np.uint8
    )
    filmed = np.mean([_detail(lead - mean, where) for lead in leads[::3]], axis=0)
    halos = [_halo(trial) for trial in trials]
    low, high = _HALO_RANGE
    for _ in range(_HALO_BISECTIONS):
        progress.check()
        say = sqrt(low * high)
        spread = np.sqrt(np.maximum(own + 2 * say * shared + say**2 * around, 1e-3) / len(leads))
        scores = ((trial + say * halo) / spread for trial, halo in zip(trials, halos, strict=True))
        made = np.mean([_detail(_looked_up(table, each) - mean, where) for each in scores], axis=0)
        low, high = (say, high) if made.prod() > filmed.prod() else (low, say)
    return say, spread


def _halo(change: np.ndarray) -> np.ndarray:
    shrink = max(sqrt(change.size) / _HALO_SIDE, 1)
    small = fitted(change, [ceil(side / shrink) for side in change.shape])
    wide = (softened(small, sqrt(small.size) * radius) for radius in _HALO_RADII)
    return fitted(sum(wide, small * (shrink > 1)), change.shape)


def _detail(picture: np.ndarray, where: np.ndarray) -> np.ndarray:
    """(2,) the sums of the squared gradient and Laplacian, which weigh edges and grain."""
    across, down = (cv2.Sobel(picture, -1, *order, ksize=1) for order in ((1, 0), (0, 1)))
    sums = [
        cv2.norm(each, cv2.NORM_L2SQR, where) for each in (across, down, cv2.Laplacian(picture, -1))
    ]
    return np.array([sums[0] + sums[1], sums[2]])


def _looked_up(table: np.ndarray, scores: np.ndarray) -> np.ndarray:
    """(h, w) from an (h, w, len(_SCORES)) `table`, at each pixel's own score."""
    steps, blocks = np.clip((scores - _SCORES[0]) / _STEP, 0, len(_SCORES) - 1), []
    for left in range(0, steps.shape[1], _BLOCK_COLUMNS):
        block, entries = (each[:, left : left + _BLOCK_COLUMNS] for each in (steps, table))
        y, x = np.indices(block.shape, np.float32, sparse=True)
        where = block + x * len(_SCORES), np.repeat(y, x.size, axis=1)
        blocks.append(cv2.remap(entries.reshape(len(block), -1), *where, cv2.INTER_LINEAR))
    return np.hstack(blocks)
