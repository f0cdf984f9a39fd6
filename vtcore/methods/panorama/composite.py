"""From seams to pictures: compositing in the gradient domain (§4), at full size."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import product
from math import prod, sqrt

import cv2
import numpy as np

from ...progress import SILENT, Progress
from ...vision.poisson import solve_cyclic
from .energy import Energy
from .pulses import even_out
from .scene import Scene, unwrapped
from .seams import enlarged
from .volume import scratch_array

# A seam is the mean of itself a frame early, on time and a frame late. That hides the detail
# which is finer than a work cell, and so out of the Poisson solver's reach.
_TIMINGS = {-1: 0.3, 0: 0.4, 1: 0.3}
_FADE_SECONDS = (0.08, 0.4)  # over which a seam's mismatch fades: for spray, and for a tree
_FEATHER_CELLS = 3  # inside a region's rim, over which it fades into the still
_FIXED_POINT = 1 << 13  # of full white; int16 then holds any difference with room to spare


def seam_corrections(
    energy: Energy, offsets: np.ndarray, rate: float, progress: Progress = SILENT
) -> np.ndarray:
    """(T, cells of the region, 3) float32 to add to the copied colours, which run from 0 to 1.

    Across a seam the wanted gradient is the mean of the two sources', and elsewhere it is what was
    copied. So solving for the correction leaves a right-hand side only on seams and on the rim.
    """
    frames, region = energy.frames, energy.region
    node, count = np.cumsum(region) - 1, int(region.sum())
    divergence = np.zeros((frames, count, 3), np.float32)
    rim, time_weight = np.flatnonzero(energy.rim), _time_weight(energy, offsets, rate)
    still = energy.still[rim, :3].astype(np.float32)
    for lead, share in _TIMINGS.items():
        timed = _retimed(offsets, lead)
        flat = timed.ravel()
        for t in progress.track("Blending", range(frames), frames):
            shown = energy.pixels(rim + t * region.size, timed[t].ravel()[rim])[:, :3]
            divergence[t, node[rim]] += share * (still - shown) * energy.rim.ravel()[rim, None]
            for links, weight in zip(energy.cuts(timed, t), (time_weight, 1, 1), strict=True):
                here, there = energy.sides(links, flat[links.first], flat[links.second])
                first, second = np.add(here[..., :3], there[..., :3], dtype=np.float32)
                step = (first - second) * (share * weight / 2)
                for sites, sign in ((links.first, -1), (links.second, 1)):
                    divergence[sites // region.size, node[sites % region.size]] += sign * step
    divergence /= 255
    return solve_cyclic(
        region, divergence, wraps=energy.wraps, time_weight=time_weight, progress=progress
    )


def _time_weight(energy: Energy, offsets: np.ndarray, rate: float) -> float:
    """How much more a gradient in time counts than one in space.

    A seam's mismatch fades over about the square root of this many frames. That should be as long
    as the footage takes to change so much: an instant for spray, and far longer for a tree.
    """
    flat, jump, step = offsets.ravel(), 0.0, 0.0
    for t in range(energy.frames):
        links = next(energy.cuts(offsets, t))
        here, there = energy.sides(links, flat[links.first], flat[links.second])
        jump += np.abs(np.subtract(here[0], here[1], dtype=int)[:, :3]).sum()
        step += np.abs(np.subtract(here[0], there[0], dtype=int)[:, :3]).sum()
    return float(np.clip(2 * jump / (step + 1), *np.multiply(_FADE_SECONDS, rate)) ** 2)


def _retimed(offsets: np.ndarray, lead: int) -> np.ndarray:
    """The same sources, with every seam `lead` frames earlier."""
    laps, t = np.divmod(np.arange(len(offsets), dtype=np.int32) + lead, len(offsets))
    return np.asarray(offsets[t] - (laps * len(offsets))[:, None, None])


def cell_box(region: np.ndarray) -> tuple[slice, slice]:
    """The rows and columns around a region, with a margin, and of even size where there is room."""

    def span(used: np.ndarray) -> slice:
        (indices,) = np.nonzero(used)
        start, stop = max(int(indices[0]) - 1, 0), int(indices[-1]) + 2
        return slice(start - start % 2, min(stop + stop % 2, len(used)))

    return span(region.any(axis=1)), span(region.any(axis=0))


@dataclass(frozen=True)
class Loop:
    """One region's frames at full size, as their difference from the still."""

    rows: slice
    columns: slice
    alpha: np.ndarray  # (h, w) float32
    differences: np.ndarray  # (T, h, w, 3) int16, in a scratch file

    def difference(self, t: int) -> np.ndarray:
        """(h, w, 3) float32, for colours that run from 0 to 1."""
        return np.asarray(np.multiply(self.differences[t], 1 / _FIXED_POINT, dtype=np.float32))


def render_loops(
    scene: Scene, solutions: Iterable[tuple[Energy, np.ndarray]], progress: Progress
) -> list[Loop]:
    """A Loop for each of `solve_seams`. The clip is decoded once, and no frame is kept."""
    painters = [_Painter(scene, *solution, progress) for solution in solutions]
    frames = sorted({frame for painter in painters for frame in painter.uses})
    pictures = scene.pictures(frames) if frames else ()
    for frame, picture in progress.track("Compositing", pictures, len(frames)):
        for painter in painters:
            painter.paint(frame, picture)
    loops, side = [painter.loop for painter in painters], sqrt(prod(scene.canvas.frame_size))
    for loop in progress.track("Evening steps", loops, len(loops)):
        even_out(loop.differences, loop.alpha, side, float(scene.clip.rate), progress)
    return loops


class _Painter:
    """Starts a Loop with the corrections, then adds each source frame wherever it shows."""

    def __init__(
        self, scene: Scene, energy: Energy, offsets: np.ndarray, progress: Progress
    ) -> None:
        self._scene, self._volume, self._cell = scene, scene.levels[0], scene.canvas.work
        (top, left), (height, width) = energy.origin, energy.region.shape
        region = np.zeros(self._volume.shape, bool)
        region[top : top + height, left : left + width] = energy.region
        self._rows, self._columns = box = cell_box(region)
        inset = cv2.distanceTransform(np.uint8(region), cv2.DIST_L2, 3)[box]
        alpha = self._full_size(np.clip((inset - 1) / _FEATHER_CELLS + 0.01, 0, 1))
        rows, columns = (slice(each.start * self._cell, each.stop * self._cell) for each in box)
        differences = scratch_array((len(offsets), *alpha.shape, 3), np.int16)
        self.loop = Loop(rows, columns, alpha, differences)
        cells = np.zeros((*inset.shape, 3), np.float32)
        corrections = seam_corrections(energy, offsets, float(scene.clip.rate), progress)
        for t, correction in enumerate(corrections):
            cells[region[box]] = correction * _FIXED_POINT
            differences[t] = self._full_size(cells)

        self._near = cv2.dilate(np.uint8(region), np.ones((3, 3), np.uint8))[box] > 0
        y, x = np.ogrid[box]
        spread = enlarged(offsets, energy.region, energy.region.shape)
        self._sources = spread[:, np.clip(y - top, 0, height - 1), np.clip(x - left, 0, width - 1)]
        self._sources += np.arange(len(offsets), dtype=np.int32)[:, None, None]
        # For a source frame: the output frames that show it, and the first and last column of each.
        self.uses: dict[int, dict[int, tuple[int, int]]] = {}
        x = np.nonzero(self._near)[1]
        for t, sources in enumerate(self._sources):
            shown = sources[self._near]
            lowest = int(shown.min())
            present = np.zeros((shown.max() + 1 - lowest, self._near.shape[1]), bool)
            present[shown - lowest, x] = True
            for index, lead in product(np.flatnonzero(present.any(axis=1)).tolist(), _TIMINGS):
                frame, when = lowest + index - lead, (t - lead) % len(offsets)
                if 0 <= frame < len(self._volume):
                    uses = self.uses.setdefault(frame, {})
                    ends = [*np.flatnonzero(present[index])[[0, -1]], *uses.get(when, ())]
                    uses[when] = min(ends), max(ends)

    def paint(self, frame: int, picture: np.ndarray) -> None:
        volume, cell, loop, box = self._volume, self._cell, self.loop, self._columns
        for part, columns in unwrapped(volume.lefts[frame], volume.window, volume.shape[1]):
            low, high = columns.start - box.start, min(columns.stop, box.stop) - box.start
            # One more column on each side, for it to fade over.
            spans = {
                t: range(max(first - 1, low, 0), min(last + 2, high))
                for t, (first, last) in self.uses.get(frame, {}).items()
            }
            spans = {t: span for t, span in spans.items() if span}
            if not spans:
                continue
            start = min(span.start for span in spans.values())
            stop = max(span.stop for span in spans.values())
            shift = box.start - columns.start + part.start  # from the box's columns to the window's
            cells = slice(start + shift, stop + shift)
            warped, cover = (each[loop.rows] for each in self._scene.warped(frame, picture, cells))
            warped -= self._scene.still[loop.rows, loop.columns][:, start * cell : stop * cell]
            for t, span in spans.items():
                within = slice((span.start - start) * cell, (span.stop - start) * cell)
                weight = self._full_size(self._weight(frame, t, span)) * cover[:, within]
                added = warped[:, within] * cv2.merge([weight] * 3)
                loop.differences[t, :, span.start * cell : span.stop * cell] += added.astype(
                    np.int16
                )

    def _weight(self, frame: int, t: int, span: range) -> np.ndarray:
        """How much a source frame shows at time `t`, in some of the box's columns."""
        columns = slice(span.start, span.stop)
        weight = np.zeros(self._near[:, columns].shape, np.float32)
        for lead, share in _TIMINGS.items():
            shows = self._sources[(t + lead) % len(self._sources), :, columns] == frame + lead
            weight += (shows & self._near[:, columns]) * np.float32(share * _FIXED_POINT)
        return weight

    def _full_size(self, cells: np.ndarray) -> np.ndarray:
        return np.asarray(cv2.resize(cells, None, fx=self._cell, fy=self._cell))
