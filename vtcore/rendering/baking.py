"""Morph and seam joins: solved on small proxies, then applied at the footage's own size.

Both undo drift and change over along a seam. A morph first warps the two sides together,
so that where the flow cannot be trusted, what remains is a seam.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import cv2
import numpy as np

from ..media.pixels import Frame
from ..progress import SILENT, Progress
from ..sequencing.plan import Blend
from . import alignment
from .mixing import finished, fitted, premultiplied, softened
from .morph import consensus_shifts, sampled
from .seam import changeover
from .window import Window

_MAX_CONTRAST_GAIN = 1.35


@dataclass(frozen=True)
class Recipe:
    """How to blend one window, at the size of its proxies."""

    shifts: np.ndarray | None  # (2, frames, h, w, 2) where to sample old and new
    exposure: list[tuple[float, float]]  # per plane, gain and lift from old to new
    weights: np.ndarray  # (frames, h, w) of the new run
    offsets: np.ndarray  # (planes, h, w) the low frequencies of the mismatch along the seam
    aligned: np.ndarray  # (2, frames, planes, h, w) the proxies after shifts and exposure


def solve(window: Window, blend: Blend, progress: Progress = SILENT) -> Recipe:
    proxies, ramp = window.proxies, window.ramp
    shape = proxies.shape[-2:]
    shifts = None
    if window.camera is not None:
        old, new = np.clip(proxies[:, :, 0], 0, 255).astype(np.uint8)
        motions = zip(alignment.refined_camera(old, new, window.camera), ramp, strict=True)
        shifts = np.stack([alignment.camera_shifts(*each, shape) for each in motions], axis=1)
    aligned = _shifted(proxies, shifts)
    exposure = [alignment.exposure_change(*aligned[:, :, plane]) for plane in range(3)]
    if window.layout.alpha:  # a lift would tint what is transparent
        exposure = [(1.0, 0.0)] * 4
    if blend is Blend.MORPH:
        gain, lift = exposure[0]
        flow = consensus_shifts(aligned[0, :, 0] * gain + lift, aligned[1, :, 0], ramp, progress)
        shifts = flow if shifts is None else shifts + flow
        aligned = _shifted(proxies, shifts)
    for k, share in enumerate(ramp):
        for plane, change in enumerate(exposure):
            aligned[:, k, plane] = _exposed(
                aligned[0, k, plane], aligned[1, k, plane], change, share
            )
    progress.check()

    weights = changeover(*aligned)
    if shifts is not None:  # where one side has slid out of the picture, the other fills in
        for k, weight in enumerate(weights):
            old_cover, new_cover = (alignment.coverage(shift) for shift in shifts[:, k])
            weight[:] = weight * new_cover + (1 - weight * new_cover) * (1 - old_cover) * new_cover
    pace = np.abs(np.gradient(weights, axis=0)) + 1e-4
    at_seam = np.einsum("tphw,thw->phw", aligned[1] - aligned[0], pace) / pace.sum(axis=0)
    sigma = np.sqrt(np.prod(shape)) / 14
    offsets = np.array([softened(plane, sigma) for plane in at_seam])
    return Recipe(shifts, exposure, weights, offsets * (not window.layout.alpha), aligned)


def apply(window: Window, recipe: Recipe) -> Iterator[Frame]:
    layout = window.layout
    level = layout.peak / 255
    detailed = 1 if layout.is_yuv else 3
    for k, share in enumerate(window.ramp):
        sides = [premultiplied(frames[k], layout) for frames in (window.old, window.new)]
        planes = []
        for plane, (old, new) in enumerate(zip(*sides, strict=True)):
            if recipe.shifts is not None:
                old, new = _warped(old, recipe.shifts[0, k]), _warped(new, recipe.shifts[1, k])
            gain, lift = recipe.exposure[plane]
            old, new = _exposed(old, new, (gain, lift * level), share)
            weight = recipe.weights[k]
            difference = new - old
            mixed = old + fitted(weight, old.shape) * difference
            if plane < detailed and not layout.alpha:
                mixed = _with_contrast(mixed, difference, weight)
            # The gradient domain, solved along time: low frequencies take the whole window.
            mixed += fitted((share - weight) * recipe.offsets[plane] * level, old.shape)
            planes.append(mixed)
        yield finished(planes, layout)


def _shifted(proxies: np.ndarray, shifts: np.ndarray | None) -> np.ndarray:
    aligned = proxies.copy()
    if shifts is not None:
        for index in np.ndindex(proxies.shape[:3]):
            aligned[index] = sampled(proxies[index], shifts[index[:2]], cv2.INTER_CUBIC)
    return aligned


def _warped(plane: np.ndarray, shift: np.ndarray) -> np.ndarray:
    zoom = np.float32(np.divide(plane.shape, shift.shape[:2])[::-1])
    return sampled(plane, fitted(shift * zoom, plane.shape), cv2.INTER_CUBIC)


def _exposed(
    old: np.ndarray, new: np.ndarray, change: tuple[float, float], share: float
) -> tuple[np.ndarray, np.ndarray]:
    """Both sides at the exposure that lies `share` of the way from the old to the new."""
    gain, lift = change
    now_gain, now_lift = float(1 + share * (gain - 1)), float(share * lift)
    return old * now_gain + now_lift, new * (now_gain / gain) + (now_lift - lift * now_gain / gain)


def _with_contrast(mixed: np.ndarray, difference: np.ndarray, weight: np.ndarray) -> np.ndarray:
    """Give back the fine detail that averaging two unrelated textures takes away."""
    sigma = np.sqrt(mixed.size) / 90
    detail = mixed - softened(mixed, sigma)
    unshared = difference - softened(difference, sigma)
    kept, apart = (fitted(np.square(each), weight.shape) for each in (detail, unshared))
    reach = np.sqrt(weight.size) / 60
    lost = softened(apart * weight * (1 - weight), reach) / (softened(kept, reach) + 1e-3)
    gain = np.minimum(np.sqrt(1 + np.maximum(lost, 0)), _MAX_CONTRAST_GAIN)
    return np.asarray(mixed + fitted(gain - 1, mixed.shape) * detail)
