"""Morph and seam joins: solved on small proxies, then applied at the footage's own size.

Both undo drift and change over along a seam. A morph first warps the two sides together,
so that where the flow cannot be trusted, what remains is a seam.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import cv2
import numpy as np

from ..media.pixels import Frame
from ..parallel import ordered_map
from ..progress import Progress
from ..vision import alignment
from ..vision.borders import Borders
from ..vision.consensus import consensus_flows, meeting_shifts, refined_flows
from ..vision.flow import warped
from ..vision.mixing import finished, fitted, premultiplied, softened
from .changeover import LOW_FREQUENCY_SHARE, Changeover, find_changeover
from .window import Window

_MAX_CONTRAST_GAIN = 1.35  # a little under √2, which is what an even mix of two textures loses
_DETAIL_SHARE = 1 / 90  # σ, as a share of the frame: what is finer is detail
_LOSS_SHARE = 1 / 60  # and the σ over which its loss is measured


@dataclass(frozen=True)
class Solution:
    """How to blend one window, at the size of its proxies."""

    shifts: np.ndarray | None  # (2, frames, h, w, 2) where to sample old and new
    exposure: list[tuple[float, float]]  # per plane, gain and lift from old to new
    changeover: Changeover
    weights: np.ndarray  # (frames, h, w) the seam's, mended at the borders
    offsets: list[np.ndarray]  # per plane, the low frequencies of the mismatch along the seam
    mismatch: np.ndarray  # (frames, h, w) what alignment left, in the first plane


def solve(
    window: Window, progress: Progress, *, follows_flow: bool, changeover: Changeover | None = None
) -> Solution:
    """A given `changeover` is kept, so that a join is rendered as it was tried."""
    proxies, ramp = window.proxies, window.ramp
    shape = proxies[0].shape[2:]
    shifts = flows = None
    if window.poses is not None:
        old, new = proxies[0].astype(np.uint8)
        views = alignment.gliding_views(old, new, window.poses, ramp, window.rate)
        shifts = np.array([[alignment.shifts_of(view, shape) for view in side] for side in views])
    aligned = [_shifted(proxy, shifts, window.borders) for proxy in proxies]
    # With alpha, a lift would tint what is transparent.
    exposure = [
        (1.0, 0.0) if window.layout.alpha else alignment.exposure_change(*each) for each in aligned
    ]
    if follows_flow:
        (gain, lift), (old, new) = exposure[0], aligned[0]
        if changeover and changeover.flows is not None:
            flows = refined_flows(changeover.flows, old * gain + lift, new, ramp, progress)
        else:
            flows = consensus_flows(old * gain + lift, new, ramp, progress)
        glides, shifts = shifts, meeting_shifts(flows, ramp)
        shifts += 0 if glides is None else glides
        aligned = [_shifted(proxy, shifts, window.borders) for proxy in proxies]
    progress.check()

    differences = [
        new / np.float32(gain) - old - np.float32(lift / gain)
        for (old, new), (gain, lift) in zip(aligned, exposure, strict=True)
    ]
    changeover = changeover or replace(
        find_changeover(differences, aligned[0], window.rate), flows=flows
    )
    weights = np.array([fitted(each, shape) for each in changeover.weights])
    if shifts is not None:
        for k, weight in enumerate(weights):
            alignment.filled_at_edges(weight, shifts[:, k], window.borders)
    offsets = [_along_seam(each, weights) * (not window.layout.alpha) for each in differences]
    return Solution(shifts, exposure, changeover, weights, offsets, np.abs(differences[0]))


def apply(window: Window, solution: Solution) -> Iterator[Frame]:
    def frame(k: int) -> Frame:
        sides = [premultiplied(frames[k], window.layout) for frames in (window.old, window.new)]
        planes = enumerate(zip(*sides, strict=True))
        mixed = [blended(window, solution, k, plane, *pair) for plane, pair in planes]
        return finished(mixed, window.layout, dither=True)

    return ordered_map(frame, range(len(window)))


def blended(
    window: Window, solution: Solution, k: int, plane: int, old: np.ndarray, new: np.ndarray
) -> np.ndarray:
    """One float32 plane of the window's frame `k`."""
    layout, share, weight = window.layout, float(window.ramp[k]), solution.weights[k]
    level = layout.peak / 255
    if solution.shifts is not None:
        old = warped(old, solution.shifts[0, k], window.borders, cv2.INTER_CUBIC)
        new = warped(new, solution.shifts[1, k], window.borders, cv2.INTER_CUBIC)
    # Blend at the old exposure, then move `share` of the way to the new.
    gain, lift = solution.exposure[plane]
    difference = cv2.addWeighted(new, 1 / gain, old, -1, -lift * level / gain)
    mixed = fitted(weight, old.shape) * difference
    mixed += old
    if not layout.alpha and (plane == 0 or not layout.is_yuv):
        _restore_contrast(mixed, difference, weight)
    # The gradient domain, solved along time: the seam's low frequencies take the whole window.
    offset = solution.offsets[plane]
    slow = fitted((share - fitted(weight, offset.shape)) * offset, old.shape)
    now = 1 + share * (gain - 1)
    return np.asarray(cv2.addWeighted(mixed, now, slow, now * level, share * lift * level))


def _shifted(proxy: np.ndarray, shifts: np.ndarray | None, borders: Borders) -> np.ndarray:
    if shifts is None:
        return proxy
    aligned = np.empty_like(proxy)
    for index in np.ndindex(proxy.shape[:2]):
        aligned[index] = warped(proxy[index], shifts[index], borders, cv2.INTER_LINEAR)
    return aligned


def _along_seam(difference: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """(h, w) the low frequencies of the difference at the moment that each pixel changes over."""
    shape = difference.shape[1:]
    pace = np.abs(np.gradient(np.array([fitted(each, shape) for each in weights]), axis=0)) + 1e-4
    at_seam = np.einsum("thw,thw->hw", difference, pace) / pace.sum(axis=0)
    return softened(at_seam, LOW_FREQUENCY_SHARE * np.sqrt(at_seam.size))


def _restore_contrast(mixed: np.ndarray, difference: np.ndarray, weight: np.ndarray) -> None:
    """Give back the fine detail that averaging two unrelated textures takes away."""
    sigma = _DETAIL_SHARE * np.sqrt(mixed.size)
    detail = mixed - softened(mixed, sigma)
    unshared = difference - softened(difference, sigma)
    kept, apart = (fitted(np.square(each), weight.shape) for each in (detail, unshared))
    reach = _LOSS_SHARE * np.sqrt(weight.size)
    lost = softened(apart * weight * (1 - weight), reach) / (softened(kept, reach) + 1e-3)
    gain = np.minimum(np.sqrt(1 + np.maximum(lost, 0)), _MAX_CONTRAST_GAIN)
    detail *= fitted(gain - 1, mixed.shape)
    mixed += detail
