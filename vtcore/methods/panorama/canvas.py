"""The cylinder that frames are projected on, unrolled and cropped to what was seen."""

from dataclasses import dataclass, replace

import cv2
import numpy as np

from ...errors import VtexError
from .camera import CameraPath

_MESH = 8  # pixels between the points at which a warp is computed exactly
_WORK_FRAME_PIXELS = 240_000  # bounds the time and memory that seams take
_WORK_CANVAS_PIXELS = 700_000  # likewise
_COARSE_FRAME_PIXELS = 6000  # few enough for every seam to be free to move anywhere
_LEAST_COVER = 0.4  # of the frames that saw a column, which must have seen a row for it to stay
_MAX_STRETCH = 4  # of a frame on the cylinder, which has no bound toward the poles
_MAX_TRIM = 0.15  # frame widths that an end may lose for having been seen too briefly
_LEAST_HEIGHT = 4  # a band under one in so many of the frame's rows is no panorama
_PROBE_COLUMNS, _PROBE_ROWS = 64, 240  # to a frame's width, and in all, at which cover is counted
_WIDTH_POWER = 3.0  # of a crop's width against its height: the breadth is what a pan is for
_EDGE_COVER = 0.6  # at a frame's very edge; it is whole within a work cell of that


@dataclass(frozen=True)
class Canvas:
    """Pixels are at the source's scale. A cell is a square of `work` or of `coarse` pixels."""

    path: CameraPath
    frame_size: tuple[int, int]
    radius: float  # columns per radian
    left: float  # where column 0 and row 0 begin, from straight ahead
    top: float
    width: int  # a whole number of coarse cells
    height: int  # a whole number of work cells
    work: int  # motion, the finest seams and the gradient domain are solved at this size
    coarse: int

    @property
    def focal_pixels(self) -> float:
        return self.path.lens.focal * self.frame_size[1]

    @property
    def centres(self) -> np.ndarray:
        """(N, 2) x, y of each frame's centre. On a full turn x runs on past the edges."""
        return self._located(np.zeros((1, 2)))[:, 0]

    def outlines(self) -> np.ndarray:
        """(N, 20, 2) x, y of points around each frame."""
        side, ends = np.linspace(-0.5, 0.5, 5), np.full(5, 0.5)
        x, y = np.r_[side, ends, -side, -ends], np.r_[-ends, side, ends, -side]
        return self._located(np.c_[x * self.path.lens.shape, y])

    def lookup(self, frame: int, x: np.ndarray, y: np.ndarray, size: tuple[int, int]) -> np.ndarray:
        """(len(y), len(x), 2): where canvas positions lie in a frame of `size`, in its pixels."""
        angle, drop = (x + self.left) / self.radius, (y + self.top) / self.focal_pixels
        across, down, ahead = self.path.rotations[frame]
        level = np.sin(angle)[:, None] * across + np.cos(angle)[:, None] * ahead
        points = self.path.lens.project(level + drop[:, None, None] * down)
        wobble = self.path.wobbles[frame]
        return self.path.lens.pixels(points + points @ wobble[:2] + wobble[2], size)

    def warp(
        self, frame: int, picture: np.ndarray, left: int, width: int, cell: int = 1
    ) -> tuple[np.ndarray, np.ndarray]:
        """A frame on `width` columns of cells from `left`, and (H, width) float32 cover, 0 to 1."""
        height, size = self.height // cell, (picture.shape[1], picture.shape[0])
        x, y = ((np.arange(-1, count // _MESH + 2) + 0.5) * _MESH for count in (width, height))
        mesh = self.lookup(frame, (x + left) * cell, y * cell, size).astype(np.float32)
        source_x, source_y = (
            cv2.resize(mesh[..., axis], None, fx=_MESH, fy=_MESH)[_MESH:, _MESH:][:height, :width]
            for axis in (0, 1)
        )
        warped = cv2.remap(picture, source_x, source_y, cv2.INTER_CUBIC, None, cv2.BORDER_REPLICATE)
        inset = np.minimum(
            size[0] / 2 - np.abs(source_x - (size[0] - 1) / 2),
            size[1] / 2 - np.abs(source_y - (size[1] - 1) / 2),
        )
        return warped, np.clip(inset * (cell / self.work) + _EDGE_COVER, 0, 1)

    def _located(self, points: np.ndarray) -> np.ndarray:
        steady = points - points @ self.path.wobbles[:, :2] - self.path.wobbles[:, 2:]
        x, y, z = np.einsum("nij,npj->inp", self.path.rotations, self.path.lens.rays(steady))
        heading = self.path.headings[:, None]
        angle = heading + (np.arctan2(x, z) - heading + np.pi) % (2 * np.pi) - np.pi
        drop = y / np.hypot(x, z) * self.focal_pixels
        return np.stack([angle * self.radius - self.left, drop - self.top], axis=-1)


def lay_out(path: CameraPath, frame_size: tuple[int, int], ample_frames: int) -> Canvas:
    """The largest canvas with no holes, less any ends seen for under `ample_frames`.

    `frame_size` is the source's (W, H), in pixels.
    """
    frame_width, frame_height = frame_size
    radius = path.lens.focal / path.lens.shape * frame_width
    outlines = Canvas(path, frame_size, radius, 0, 0, 0, 0, 1, 1).outlines()
    if (np.ptp(outlines, axis=1) > _MAX_STRETCH * max(frame_size)).any():
        raise VtexError("The camera looks too steeply up or down for a cylinder; keep it level")
    low, high = outlines.min(axis=(0, 1)), outlines.max(axis=(0, 1))
    span = 2 * np.pi * radius if path.closed else high[0] - low[0]
    excess = max(frame_width / _WORK_FRAME_PIXELS, span / _WORK_CANVAS_PIXELS) * frame_height
    work = _cell_for(excess)
    coarse = max(_cell_for(frame_width * frame_height / _COARSE_FRAME_PIXELS), work)
    step = max(coarse, 2)
    if path.closed:
        span = round(span / step) * step
        radius = span / (2 * np.pi)
    whole = Canvas(path, frame_size, radius, low[0], low[1], 0, 0, work, coarse)
    x = np.linspace(0, span, max(round(span / frame_width * _PROBE_COLUMNS), 2))
    y = np.linspace(0, high[1] - low[1], _PROBE_ROWS)
    seen = _frames_seen(whole, x, y)
    best = seen.max(axis=0)
    covered = seen >= np.clip(_LEAST_COVER * best, 1, 4 * ample_frames)
    if not path.closed:
        at_end = np.minimum(x, span - x) < _MAX_TRIM * frame_width
        covered[:, at_end & (best < ample_frames)] = False
    top, bottom, left, right = _widest_rectangle(covered, whole_width=path.closed)
    width = int((x[right] - x[left] + 1e-6) // step * step)
    height = int((y[bottom] - y[top]) // max(work, 2) * max(work, 2))
    if height < frame_height / _LEAST_HEIGHT or not width:
        raise VtexError("The camera tilts too far to leave a band that is covered; keep it level")
    spare = x[right] - x[left] - width
    origin = low + (x[left] + spare / 2, y[top])  # noqa: RUF005 (arrays)
    return replace(whole, left=float(origin[0]), top=float(origin[1]), width=width, height=height)


def _cell_for(excess: float) -> int:
    """The smallest power of two whose square is at least `excess`."""
    return 1 << max(int(np.ceil(np.log2(excess) / 2)), 0)


def _frames_seen(canvas: Canvas, x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """(len(y), len(x)): how many frames cover each position."""
    seen = np.zeros((len(y), len(x)), np.int32)
    laps = (-2, -1, 0, 1, 2) if canvas.path.closed else (0,)
    for outline in canvas.outlines():
        upper, lower = outline[:5], outline[10:15][::-1]
        start, stop = outline[15:, 0].max(), outline[5:10, 0].min()
        for lap in laps:
            at = x + lap * x[-1]
            part = slice(*np.searchsorted(at, (start, stop)))
            top, bottom = (np.interp(at[part], *edge.T) for edge in (upper, lower))
            seen[:, part] += (y[:, None] >= top) & (y[:, None] <= bottom)
    return seen


def _widest_rectangle(covered: np.ndarray, *, whole_width: bool) -> tuple[int, int, int, int]:
    """Top, bottom, left and right, inclusive. Width counts for more than height."""
    best, found = 0.0, (0, 0, 0, 0)
    columns = np.arange(covered.shape[1])
    for top in range(len(covered)):
        solid = np.logical_and.accumulate(covered[top:], axis=0)
        runs = columns - np.maximum.accumulate(np.where(solid, -1, columns), axis=1)
        widths = runs.max(axis=1)
        scores = (widths == len(columns) if whole_width else widths**_WIDTH_POWER) * np.arange(
            len(runs)
        )
        if scores.max() > best:
            row = int(scores.argmax())
            right = int(runs[row].argmax())
            best, found = scores[row], (top, top + row, right - int(widths[row]) + 1, right)
    return found
