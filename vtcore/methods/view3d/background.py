"""A still picture of the whole background: behind the subject, and beyond the frame's edges."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import cv2
import numpy as np

from ...media.pixels import Frame, Layout
from ...vision.filling import grown, spread
from ...vision.mixing import fitted
from .cameras import Camera, at_shares, pixel_grid
from .outline import Outline
from .patches import patch_sources
from .pictures import as_rgb
from .rows import mirrored
from .stereo import is_inside
from .surface import NOTHING, Surface

_MOST_MARGIN = 0.5  # of the picture, on each side; beyond that there is nothing true to show
_OVERHANG = 0.12  # of a view's width, by which a subject that the main frame cuts may go on
_CLEARANCE = 0.012  # of a view's width: it sees sides of the subject that the main one does not
_SPARE_MARGIN = 0.04  # of the picture, added for depths and cameras that were not tried
_OVERLAP_PIXELS = 10  # around a new part, where its light is compared with the canvas's
_OFFSET_SIGMA = 4  # pixels over which that difference is smoothed, so that it carries no detail


@dataclass(frozen=True)
class Background:
    surface: Surface
    frame: Frame
    layout: Layout  # the footage's, enlarged equally on opposite sides


def make_background(
    first: Frame,
    outline: Outline,
    front: Surface,
    back: Surface,
    views: Sequence[tuple[Camera, Frame]],
    visited: Sequence[Camera],
) -> Background:
    """`back`, widened for the `visited` cameras. Each part is painted by the best witness."""
    inner = outline.layout
    across, down = _margins(back, visited)
    layout = inner.resized(
        inner.width + 4 * int(np.ceil(across * inner.width / 2)),
        inner.height + 4 * int(np.ceil(down * inner.height / 2)),
    )
    wider, taller = layout.width / inner.width, layout.height / inner.height
    camera = Camera(back.camera.focal / wider, back.camera.aspect * wider / taller)
    shape = round(back.nearness.shape[0] * taller), round(back.nearness.shape[1] * wider)
    rays = camera.rays(*pixel_grid(shape), shape)
    home = back.camera.project(rays, np.zeros(shape, np.float32), back.nearness.shape)
    nearness = cv2.remap(back.nearness, home, None, cv2.INTER_LINEAR, None, cv2.BORDER_REPLICATE)

    def framed(mask: np.ndarray) -> np.ndarray:
        return np.asarray(cv2.remap(mask.astype(np.uint8), home, None, cv2.INTER_NEAREST) > 0)

    canvas = _Canvas(_padded(first, layout), framed(~grown(outline.first, 3)))
    if outline.plate:
        canvas.add(_padded(outline.plate.frame, layout), framed(outline.plate.known))
    subject = Surface(front.camera, front.nearness, outline.first, front.step)
    cut = replace(subject, extent=outline.first.copy())
    cut.extent[:, 3:-3] = False
    for other, frame in views:
        size = round(front.nearness.shape[1] / other.aspect) // 2, front.nearness.shape[1] // 2
        blocked = grown(subject.drawn(other, size) > NOTHING, round(_CLEARANCE * size[1]) + 1)
        where = other.project(rays, nearness, size)
        reach = 2 * round(_OVERHANG * size[1]) + 1
        beyond = cv2.blur(np.float32(cut.drawn(other, size) > NOTHING), (reach, reach)) > 1e-6
        unsure = cv2.remap(beyond.view(np.uint8), where, None, cv2.INTER_NEAREST) > 0
        free = cv2.remap((~blocked).astype(np.uint8), where, None, cv2.INTER_NEAREST) > 0
        shares = (where + 0.5) / np.array(size[::-1], np.float32)
        planes = zip(frame, layout.plane_shapes, strict=True)
        canvas.add(
            tuple(_sampled(each, shares, to) for each, to in planes),
            free & is_inside(where, size) & ~unsure,
        )
    canvas.patch(framed(np.ones_like(outline.first)), layout)
    surface = Surface(camera, nearness, np.ones(shape, bool), back.step)
    return Background(surface, canvas.completed(layout), layout)


class _Canvas:
    def __init__(self, frame: Frame, known: np.ndarray) -> None:
        self._planes = [plane.astype(np.float32) for plane in frame]
        self._known = known if known.any() else ~known

    def add(self, frame: Frame, valid: np.ndarray) -> None:
        """Paint what is still missing, in the light of what borders on it."""
        new = valid & ~self._known
        overlap = valid & self._known & grown(new, _OVERLAP_PIXELS)
        for plane, source in zip(self._planes, frame, strict=True):
            source = source.astype(np.float32)
            if overlap.any():
                offset = spread(fitted(plane - source, valid.shape), overlap)
                source += fitted(cv2.GaussianBlur(offset, (0, 0), _OFFSET_SIGMA), plane.shape)
            cv2.copyTo(source, _mask(new, plane.shape), plane)
        self._known = self._known | new

    def patch(self, wanted: np.ndarray, layout: Layout) -> None:
        """Copy what is missing of `wanted` from similar places."""
        known = grown(self._known, -1)
        picture = as_rgb(tuple(self._planes), layout, known.shape).astype(np.float32)
        where = patch_sources(picture, known, wanted & ~self._known)
        found = cv2.remap(self._known.view(np.uint8), where, None, cv2.INTER_NEAREST) > 0
        shifts = (where - np.dstack(pixel_grid(known.shape))) / np.array(
            known.shape[::-1], np.float32
        )
        for plane in self._planes:
            size = plane.shape[::-1]
            own = np.rint(
                cv2.resize(shifts, size, interpolation=cv2.INTER_NEAREST_EXACT)
                * np.array(size, np.float32)
            )
            plane[:] = cv2.remap(
                plane,
                np.dstack(pixel_grid(plane.shape)) + own,
                None,
                cv2.INTER_NEAREST,
                None,
                cv2.BORDER_REPLICATE,
            )
        self._known = found

    def completed(self, layout: Layout) -> Frame:
        """What nobody saw mirrors its surroundings, and fades to their colour where it cannot."""
        known = grown(self._known, -1)
        known = known if known.any() else self._known
        where = mirrored(known)
        trust = cv2.remap(known.astype(np.float32), where, None, cv2.INTER_NEAREST)
        trust = np.clip(2 * cv2.blur(trust, (7, 7)) - 1, 0, 1)
        shares = (cv2.blur(where, (1, 5)) + 0.5) / np.array(known.shape[::-1], np.float32)
        for plane in self._planes:
            smooth = fitted(spread(fitted(plane, known.shape), known), plane.shape)
            smooth += (_sampled(plane, shares, plane.shape) - smooth) * fitted(trust, plane.shape)
            cv2.copyTo(smooth, _mask(~self._known, plane.shape), plane)
        return tuple(
            np.rint(each.clip(0, layout.peak)).astype(layout.dtype) for each in self._planes
        )


def _margins(back: Surface, visited: Sequence[Camera]) -> tuple[float, float]:
    """How far past the frame those cameras look, as shares of its width and height."""
    shape = (18, 32)
    most = np.zeros(2)
    for camera in visited:
        for nearness in np.percentile(back.nearness, [1, 99]):
            flat = Surface(back.camera, np.full(shape, nearness, np.float32), back.extent, 0)
            shares = flat.traced(camera, flat.nearness)
            most = np.maximum(most, np.abs(shares - 0.5).max(axis=(0, 1)) - 0.5)
    across, down = np.minimum(most + _SPARE_MARGIN, _MOST_MARGIN)
    return across, down


def _padded(frame: Frame, layout: Layout) -> Frame:
    margins = (
        np.subtract(to, each.shape) // 2
        for each, to in zip(frame, layout.plane_shapes, strict=True)
    )
    return tuple(
        cv2.copyMakeBorder(plane, down, down, across, across, cv2.BORDER_REFLECT)
        for plane, (down, across) in zip(frame, margins, strict=True)
    )


def _sampled(plane: np.ndarray, shares: np.ndarray, shape: Sequence[int]) -> np.ndarray:
    """`plane` at (h, w, 2) `shares` of its width and height, enlarged to `shape`."""
    where = fitted(at_shares(shares, plane.shape), shape)
    return np.asarray(cv2.remap(plane, where, None, cv2.INTER_LINEAR, None, cv2.BORDER_REPLICATE))


def _mask(mask: np.ndarray, shape: Sequence[int]) -> np.ndarray:
    return (fitted(np.uint8(255) * mask, shape) > 0).view(np.uint8)
