"""Drawing a frame at any moment between two others."""

from dataclasses import dataclass

import cv2
import numpy as np

from ..media.pixels import Frame, Layout
from .alignment import filled_at_edges
from .borders import Borders
from .flow import dense_flow, resized_shift, sampled, warped
from .mixing import finished, fitted, premultiplied, softened

_FLOW_PIXELS = 320 * 180, 480 * 270  # flow is solved at half size, but within these
_EDGE_SHARE = 8  # at most this part of the picture is taken to leave it in one step
_PATCH_REACH = 6  # pixels from where a lost patch spoils the flow
_DOUBLE_LEVELS = 14.0  # by which the two sides may differ before their mix looks double
_LOST_PIXELS, _LOST_LEVELS = 3.0, 4.0  # by which the flows, and the pictures, then still differ
_STILL_LEVELS = 3.0  # of change, under which a pixel may be standing still
_NEARER_ODDS = 3.0  # logarithm of the odds for the nearer frame, where they do
_SEEN_ODDS = 3.0  # and for the frame that saw what a moving edge covers or uncovers
_OVERSAMPLED_PIXELS = 1_500_000  # a larger picture is too smooth to gain from a cubic filter
_DETAIL_CELLS = 24  # across a square frame; sharpness is measured in each
_MOST_RESTORED = 1.0  # of the nearer frame's fine detail: all of it
_HALO_LEVELS = 8.0  # the most that this adds to a pixel; more would outline a hard edge
_OUTLINE_WEIGHT = 0.25  # of alpha beside brightness, in what the flow follows
_DOUBT_REACH = 1.5  # σ in the flow's pixels, which hides where one side takes over
_ROW_SPACING, _CELL_ROWS = 3, 12  # one row in so many measures a cell that has more than so many


@dataclass(frozen=True)
class Midway:
    """What lies between two pictures at one moment. All are at the flow's size."""

    flow: np.ndarray  # (h, w, 2) from the first to the second, of what is at each pixel now
    mismatch: np.ndarray  # (h, w) levels by which the two then disagree
    apart: np.ndarray  # (h, w) pixels by which the flows onward and back do


def midway(guides: np.ndarray, flows: np.ndarray, share: float) -> Midway:
    """From (2, h, w) uint8 pictures, and their (2, h, w, 2) flows onward and back.

    Each flow is traced to this moment. Beside a moving edge only one of them can be right, so
    each pixel follows that on which the pictures agree.
    """
    candidates, errors = [], []
    for flow, reach in ((flows[0], -share), (-flows[1], 1 - share)):
        traced = sampled(flow, reach * sampled(flow, reach * flow))
        sides = sampled(guides[0], -share * traced), sampled(guides[1], (1 - share) * traced)
        candidates.append(traced)
        errors.append(_mismatch(*sides, reach=2))
    trust = _above(errors[0] + 1, errors[1] + 1)  # in the second
    flow = candidates[0] + cv2.merge([trust, trust]) * (candidates[1] - candidates[0])
    apart = cv2.magnitude(*cv2.split(candidates[1] - candidates[0]))
    return Midway(flow, np.minimum(*errors), apart)


class Inbetweens:
    """Two frames in any layout, with the flow between them."""

    def __init__(self, first: Frame, second: Frame, layout: Layout) -> None:
        self._layout = layout
        self._sides = [premultiplied(f, layout) if layout.alpha else f for f in (first, second)]
        pixels = layout.width * layout.height
        shrink = max(np.sqrt(pixels / np.clip(pixels / 4, *_FLOW_PIXELS)), 1)
        shape = max(round(layout.height / shrink), 1), max(round(layout.width / shrink), 1)
        self._guides = np.array([_guide(side, layout, shape) for side in self._sides])
        self._flows = np.array([_to_the_edges(dense_flow(*self._guides[::k])) for k in (1, -1)])
        self._change = _mismatch(*self._guides)
        self._dragged = [self._wrongly_moved(side) for side in range(2)]
        self._borders = Borders.find(self._guides)
        cell = np.sqrt(pixels) / _DETAIL_CELLS
        self._cells = max(round(layout.height / cell), 1), max(round(layout.width / cell), 1)
        sharp = 1 if layout.is_yuv else len(first) - (layout.alpha and len(first) > 1)
        self._detail = [[_fine_detail(side[k]) for side in self._sides] for k in range(sharp)]

    def at(self, share: float) -> Frame:
        """The picture `share` of the way, 0 to 1, from the first to the second."""
        now = midway(self._guides, self._flows, share)
        flow = self._left_standing(_uncracked(now), share)
        shifts = -share * flow, (1 - share) * flow
        weight = filled_at_edges(_second_weight(now, share), shifts, self._borders)
        planes, shape = [], None
        for plane, sides in enumerate(zip(*self._sides, strict=True)):
            if shape != sides[0].shape:
                shape = sides[0].shape
                fields = [resized_shift(each, shape) for each in shifts]
                second_share = _per_sample(weight, shape)
            # Only the nearer frame's sharp planes repay the slower filter.
            methods = [cv2.INTER_LINEAR] * 2
            if plane < len(self._detail) and sides[0].size < _OVERSAMPLED_PIXELS:
                methods[share >= 0.5] = cv2.INTER_CUBIC
            old, new = (
                warped(side, field, self._borders, method).astype(np.float32)
                for side, field, method in zip(sides, fields, methods, strict=True)
            )
            new -= old
            new *= second_share
            new += old
            if plane < len(self._detail):
                self._restore(new, self._detail[plane], fields, share)
            planes.append(new)
        return finished(planes, self._layout)

    def _wrongly_moved(self, side: int) -> np.ndarray:
        """(h, w) 1 where a frame matches the other far better standing still than by its flow."""
        followed = _mismatch(self._guides[side], sampled(self._guides[1 - side], self._flows[side]))
        return _above(followed, 2 * self._change + 1)

    def _left_standing(self, flow: np.ndarray, share: float) -> np.ndarray:
        """Flow spills over a moving edge, and would drag a still background along."""
        ends = (
            sampled(each, k * flow)
            for each, k in zip(self._dragged, (-share, 1 - share), strict=True)
        )
        moving = 1 - np.maximum(*ends) * (1 - _above(self._change, _STILL_LEVELS))
        return np.asarray(flow * cv2.merge([moving, moving]))

    def _restore(
        self, plane: np.ndarray, details: list[np.ndarray], fields: list[np.ndarray], share: float
    ) -> None:
        """Give back the edges and grain that resampling and mixing took, so that neither pulses.

        They come from the nearer frame, moved by whole pixels, which loses none of them.
        """
        nearer = share >= 0.5
        spare = warped(details[nearer], fields[nearer], self._borders, cv2.INTER_NEAREST)
        rows = slice(None, None, _ROW_SPACING if len(plane) > _CELL_ROWS * self._cells[0] else 1)
        own, kept, added = spare[rows], _fine_detail(plane)[rows], _fine_detail(spare)[rows]
        old, new = (float(np.square(each[rows]).mean()) + 1e-9 for each in details)
        wanted = self._mean(own * own) * (old + share * (new - old)) / (new if nearer else old)
        lost = np.maximum(wanted - self._mean(kept * kept), 0)
        shared, power = self._mean(kept * added), self._mean(added * added) + 1e-9
        # The amount that makes up what was lost, allowing for how alike the two are.
        amount = (np.sqrt(shared * shared + power * lost) - np.abs(shared)) / power
        spare *= _per_sample(np.minimum(amount, _MOST_RESTORED), plane.shape)
        most = _HALO_LEVELS * self._layout.peak / 255
        plane += np.clip(spare, -most, most, out=spare)

    def _mean(self, values: np.ndarray) -> np.ndarray:
        """(cells down, cells across) float32."""
        means = cv2.resize(values, self._cells[::-1], interpolation=cv2.INTER_AREA)
        return np.asarray(cv2.blur(means.reshape(*self._cells, -1).mean(axis=2), (3, 3)))


def _guide(frame: Frame, layout: Layout, shape: tuple[int, int]) -> np.ndarray:
    """(h, w) uint8 of what the flow follows: brightness, and the outline of what is opaque."""
    small = fitted(frame[0], shape).reshape(*shape, -1)[..., :3].mean(axis=2, dtype=np.float32)
    if layout.alpha and len(frame) > 1:
        small = small + _OUTLINE_WEIGHT * (fitted(frame[-1], shape) - small)
    return np.asarray(cv2.convertScaleAbs(small, alpha=255 / layout.peak))


def _mismatch(first: np.ndarray, second: np.ndarray, reach: int = 1) -> np.ndarray:
    """(h, w) float32 levels, averaged over `reach` pixels each way."""
    return np.asarray(cv2.boxFilter(cv2.absdiff(first, second), cv2.CV_32F, (2 * reach + 1,) * 2))


def _above(values: np.ndarray, limit: np.ndarray | float) -> np.ndarray:
    """A soft comparison: a half at `limit`, and soon 0 or 1 to either side."""
    ratio = np.square(np.square(values / limit))
    return np.asarray(ratio / (1 + ratio))


def _to_the_edges(flow: np.ndarray) -> np.ndarray:
    """What leaves the picture cannot be followed, so it goes the way of what is further in."""
    for field, axis in ((flow, 1), (flow.swapaxes(0, 1), 0)):
        for rows, outward in ((field, -1), (field[::-1], 1)):
            depth = len(rows) // _EDGE_SHARE
            leaving = outward * np.median(rows[depth, :, axis])
            if leaving > 1:
                lost = min(int(leaving) + _PATCH_REACH, depth)
                rows[:lost] = rows[lost]
    return flow


def _uncracked(now: Midway) -> np.ndarray:
    """The flow, smoothed where it is lost: a soft bend passes for motion, and a crack does not."""
    lost = _above(now.apart, _LOST_PIXELS) * _above(now.mismatch, _LOST_LEVELS)
    lost = np.minimum(2 * softened(lost, _LOST_PIXELS * 2 / 3), 1)
    smoothing = softened(now.flow, _LOST_PIXELS) - now.flow
    return np.asarray(now.flow + cv2.merge([lost, lost]) * smoothing)


def _second_weight(now: Midway, share: float) -> np.ndarray:
    """(h, w) `share`, except that where the sides disagree only one is shown."""
    doubt = cv2.dilate(_above(now.mismatch, _DOUBLE_LEVELS), np.ones((3, 3)))
    doubt = cv2.GaussianBlur(doubt, (0, 0), _DOUBT_REACH)
    # What is being uncovered, where the flow parts, is seen only in the second.
    across, down = cv2.split(now.flow)
    parting = cv2.Sobel(across, -1, 1, 0, scale=1 / 8) + cv2.Sobel(down, -1, 0, 1, scale=1 / 8)
    lean = np.copysign(_NEARER_ODDS, share - 0.5) + _SEEN_ODDS * np.clip(parting, -1, 1)
    odds = share * np.exp(doubt * lean.astype(np.float32))
    return np.asarray(odds / (odds + 1 - share), np.float32)


def _fine_detail(plane: np.ndarray) -> np.ndarray:
    """float32: the plane less its mean over the pixels beside each."""
    return np.asarray(cv2.Laplacian(plane.astype(np.float32, copy=False), -1, scale=-1 / 8))


def _per_sample(field: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    return fitted(field, shape).reshape(*shape[:2], *[1] * (len(shape) - 2))
