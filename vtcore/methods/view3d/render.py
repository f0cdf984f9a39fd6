"""The loop from a new viewpoint: the background, and the subject over it."""

from collections.abc import Generator, Iterable
from dataclasses import dataclass, replace
from fractions import Fraction

import cv2
import numpy as np

from ...media.pixels import Frame, Layout
from ...vision.mixing import fitted
from .cameras import Camera, at_shares, pixel_grid
from .layers import local_range
from .outline import HIDDEN_LEVEL
from .scene import LayeredScene
from .surface import NOTHING, TORN_CELLS, Surface

# Along the longer side. Outlines come from the matte, so depth can be coarse.
_SUBJECT_CELLS, _BACKGROUND_CELLS = 400, 160
_SWAY_SECONDS = 6  # for the camera to go and come back, slowly enough to seem handheld
_SWAY_PARALLAX = 0.03  # of the picture's width, each way
_MOST_SWAY = 0.5  # of the way to the other view


def sway(scene: LayeredScene, frames: int, rate: Fraction) -> np.ndarray:
    """(frames,) positions that start at the main camera and come round to it again."""
    seconds = float(frames / rate)
    turns = max(round(seconds / _SWAY_SECONDS), 1)
    phase = 2 * np.pi * turns * np.arange(frames) / frames
    reach = min(_SWAY_PARALLAX / max(scene.relief, 1e-6), _MOST_SWAY)
    reach *= min(np.sqrt(seconds / turns / _SWAY_SECONDS), 1)  # a short loop would rush
    return np.asarray(reach * (1 - np.cos(phase) if scene.is_one_sided else np.sin(phase)))


def render(
    scene: LayeredScene, frames: Iterable[Frame], cameras: Iterable[Camera]
) -> Generator[Frame, None, None]:
    """Each frame from its camera. Giving one camera again saves tracing it again."""
    outline, background = scene.outline, scene.background
    layout = outline.layout
    fine, rough = (_Grid.of(layout, each) for each in (_SUBJECT_CELLS, _BACKGROUND_CELLS))
    layers = [fine.coarse(each, layout) for each in (scene.hidden, scene.front)]
    back = rough.coarse(background.surface, background.layout)
    canvases = [plane.copy() for plane in background.frame]
    previous, mattes = None, None
    for frame, camera in zip(frames, cameras, strict=True):
        if camera is not previous:
            previous = camera
            behind = rough.trace(back, camera, background.layout)
            before = [fine.trace(each, camera, layout, whole=False) for each in layers]
        if mattes is None or outline.moves:
            matte = outline.matte(frame)
            mattes = {shape: fitted(matte, shape) for shape in set(layout.plane_shapes)}
        covers = [{shape: at.cover(mattes[shape]) for shape, at in each.items()} for each in before]
        planes = []
        for plane, still, canvas in zip(frame, background.frame, canvases, strict=True):
            matte = mattes[plane.shape]
            down, across = np.subtract(canvas.shape, plane.shape) // 2
            middle = np.s_[down : down + plane.shape[0], across : across + plane.shape[1]]
            canvas[middle] = plane
            cv2.copyTo(still[middle], (matte > HIDDEN_LEVEL).view(np.uint8), canvas[middle])
            planes.append(behind[plane.shape].of(canvas))
            for lookups, cover in zip(before, covers, strict=True):
                if lookup := lookups.get(plane.shape):
                    _lay_over(planes[-1][lookup.box], lookup.of(plane), cover[plane.shape])
        yield tuple(planes)


@dataclass(frozen=True)
class _Lookup:
    box: tuple[slice, slice]  # of the output plane
    x: np.ndarray  # (h, w) float32, in the source plane
    y: np.ndarray
    shown: np.ndarray | None  # (h, w) uint8: 0 in the gaps of a surface that has any

    def cover(self, matte: np.ndarray) -> np.ndarray:
        return np.asarray(cv2.min(self.of(matte), self.shown))

    def of(self, plane: np.ndarray) -> np.ndarray:
        border = cv2.BORDER_REFLECT
        return np.asarray(cv2.remap(plane, self.x, self.y, cv2.INTER_LINEAR, None, border))


@dataclass(frozen=True)
class _Grid:
    """Square cells about the output's middle, which reach at least a cell past its edges."""

    layout: Layout
    cell: int  # pixels, and even, so that a cell is whole in the chroma planes too

    @classmethod
    def of(cls, layout: Layout, most_cells: int) -> "_Grid":
        return cls(layout, 2 * int(np.ceil(max(layout.width, layout.height) / most_cells / 2)))

    def coarse(self, surface: Surface, layout: Layout) -> Surface:
        size = max(round(layout.width / self.cell), 2), max(round(layout.height / self.cell), 2)
        # Averaging across a depth edge would leave points in the air between its two sides.
        nearness = cv2.resize(surface.nearness, size, interpolation=cv2.INTER_LINEAR)
        sharp = cv2.resize(surface.nearness, size, interpolation=cv2.INTER_NEAREST_EXACT)
        nearness = np.where(local_range(sharp) > surface.step, sharp, nearness)
        extent = fitted(np.uint8(255) * surface.extent, size[::-1]) > 0
        solid = surface.solid
        if solid is not None:
            solid = fitted(np.uint8(255) * solid, size[::-1]) == 255
        return replace(surface, nearness=nearness, extent=extent, solid=solid)

    def trace(
        self, surface: Surface, camera: Camera, source: Layout, *, whole: bool = True
    ) -> dict[tuple[int, ...], _Lookup]:
        """By the shape of the output plane. Unless `whole`, only around where the surface lands."""
        size = np.array([self.layout.width, self.layout.height])
        cells = -(-size // self.cell) + 2
        wider, taller = cells * self.cell / size
        camera = replace(camera, focal=camera.focal / wider, aspect=camera.aspect * wider / taller)
        if not surface.extent.any():
            return {}
        drawn = surface.drawn(camera, cells[::-1])
        found = drawn > NOTHING
        if not found.any():
            if not whole:
                return {}
            drawn[:] = np.median(surface.nearness)
        start, span = np.reshape(cv2.boundingRect((found | whole).astype(np.uint8)), (2, 2))
        # What the main frame cuts off is mirrored, out to the edge of this one.
        extent = surface.extent
        before, after = ([extent[:, end].any(), extent[end].any()] for end in (0, -1))
        stop = np.where(after, cells, np.minimum(start + span + 2, cells))
        start = np.where(before, 0, np.maximum(start - 2, 0))
        shares = surface.traced(camera, drawn, _box(start, stop))
        closed, torn = None, np.zeros(shares.shape[:2], bool)
        if not whole:
            closed = surface.shows(drawn[_box(start, stop)], shares)
            spans = local_range(at_shares(shares, surface.nearness.shape))
            torn = cv2.inRange(spans, (0, 0), (TORN_CELLS,) * 2) == 0
        lookups = {}
        for shape, other in dict(
            zip(self.layout.plane_shapes, source.plane_shapes, strict=True)
        ).items():
            zoom = self.cell // np.rint(size / shape[::-1]).astype(int)
            where = cv2.transform(shares, np.c_[np.diag(other[::-1]), (-0.5, -0.5)])
            x, y = _enlarged(where, zoom, torn)
            corner = start * zoom - (cells * zoom - shape[::-1]) // 2
            low, high = np.maximum(corner, 0), np.minimum(corner + x.shape[::-1], shape[::-1])
            if (low < high).all():
                shown = _box(low - corner, high - corner)
                gapless = None if closed is None else cv2.resize(closed, x.shape[::-1])[shown]
                lookups[shape] = _Lookup(_box(low, high), x[shown], y[shown], gapless)
        return lookups


def _box(low: np.ndarray, high: np.ndarray) -> tuple[slice, slice]:
    return slice(low[1], high[1]), slice(low[0], high[0])


def _enlarged(where: np.ndarray, zoom: np.ndarray, torn: np.ndarray) -> list[np.ndarray]:
    """x and y at each pixel, from (h, w, 2) `where` at each cell of `zoom` pixels across and down.

    The (h, w) bool `torn` cells keep to their own side of a depth edge. Interpolating across it
    would draw a line of whatever lies between its two sides in the source.
    """
    (height, width), (rows, columns) = torn.shape, np.nonzero(torn)
    enlarged = []
    for cells, within in zip(cv2.split(where), pixel_grid(zoom[::-1].tolist()), strict=True):
        pixels = cv2.resize(cells, (width, height) * zoom)
        own = cells[rows, columns, None, None] + within - within.mean()
        pixels.reshape(height, zoom[1], width, zoom[0])[rows, :, columns] = own
        enlarged.append(pixels)
    return enlarged


def _lay_over(base: np.ndarray, top: np.ndarray, cover: np.ndarray) -> None:
    """In place. Few pixels are partly covered, so only those are mixed."""
    partly = np.divmod(np.flatnonzero(cv2.inRange(cover, 1, 254) > 0), cover.shape[1])
    share = cover[partly] / np.float32(255)
    base[partly] = base[partly] * (1 - share) + top[partly] * share + 0.5
    cv2.copyTo(top, cv2.inRange(cover, 255, 255), base)
