"""Where a sprite should be: its keys, the area that it keeps to, and the others in its way."""

from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from ...vision.mixing import fitted
from .edges import CutEdges

_FIELD_SIDE = 320  # cells along the frame's longer side, in which an area is measured
_KEY_WEIGHT = 60.0  # in good jumps, for missing a lone key by the sprite's own size
_LONE_KEY_SECONDS = 4.0  # keys that are closer together share that weight
_PATH_WEIGHT = 0.36  # for each second spent that far from the line between two keys
_LOOKAHEAD_SECONDS = 1.0  # a key further off counts for 1 / e as much
_LOOKAHEADS = 5  # beyond which a key counts for under a hundredth, and is left out
_WELL_INSIDE = 0.15  # of an area's depth; heading for its very edge would lead out of it


class Area:
    """A part of the frame, as the signed distance from its edge."""

    def __init__(self, inside: np.ndarray, size: tuple[int, int]) -> None:
        """`inside` is an (h, w) mask, 0 to 1, that spans a frame of `size` (W, H)."""
        self._cell = max(max(size) / _FIELD_SIDE, 1)
        shape = [max(round(side / self._cell), 1) for side in size[::-1]]
        cells = np.pad(fitted(inside.astype(np.float32), shape) > 0.5, 1).astype(np.uint8)
        within, without = (cv2.distanceTransform(m, cv2.DIST_L2, 5) for m in (cells, 1 - cells))
        self._field = (without - within + cells - 0.5) * self._cell
        self.depth = float(-self._field.min())  # of its innermost point; negative if it is empty

    @classmethod
    def around(cls, points: np.ndarray, size: tuple[int, int], margin: float) -> "Area":
        """The convex hull of complex `points`, grown by `margin` pixels."""
        inside = np.zeros(size[::-1], np.uint8)
        hull = cv2.convexHull(np.column_stack([points.real, points.imag]).round().astype(np.int32))
        cv2.fillConvexPoly(inside, hull, 1)
        cv2.polylines(inside, [hull], True, 1, max(round(2 * margin), 4))
        return cls(inside, size)

    def outside(self, points: np.ndarray) -> np.ndarray:
        """Pixels by which each point is outside; negative inside."""
        x, y = (points.real + 0.5) / self._cell + 1, (points.imag + 0.5) / self._cell + 1
        height, width = self._field.shape
        column, row = np.clip(x, 0, width - 0.01), np.clip(y, 0, height - 0.01)
        beyond = (np.abs(x - column) + np.abs(y - row)) * self._cell
        return np.asarray(self._field[row.astype(int), column.astype(int)] + beyond)

    def scatter(self, count: int, rng: np.random.Generator) -> np.ndarray:
        """Random points well inside."""
        rows, columns = np.nonzero(self._field <= -_WELL_INSIDE * self.depth)
        chosen = rng.integers(len(rows), size=count)
        return np.asarray((columns[chosen] - 0.5 + 1j * (rows[chosen] - 0.5)) * self._cell)


class KeyedPath:
    """Keyed positions, as a target and a weight for each frame up to the last key."""

    def __init__(self, keys: Sequence[tuple[int, complex]], rate: float) -> None:
        self._lookahead, lone = _LOOKAHEAD_SECONDS * rate, _LONE_KEY_SECONDS * rate
        times = np.array([frame for frame, _ in keys])
        self.frames = int(times[-1]) + 1
        self.targets = np.interp(np.arange(self.frames), times, [point for _, point in keys])
        self.weights = np.full(self.frames, _PATH_WEIGHT / rate)
        gaps = np.diff(times, prepend=-1)
        gaps = np.maximum(gaps, np.append(gaps[1:], lone / 4))
        self.weights[times] += _KEY_WEIGHT * np.minimum(gaps / lone, 1)

    def coming(self, output_frame: int) -> tuple[int, float]:
        """The frame ahead that matters most now, and how much."""
        weights = self.weights[
            output_frame + 1 : output_frame + 1 + round(_LOOKAHEADS * self._lookahead)
        ]
        if not len(weights):
            return output_frame, 0.0
        waits = np.arange(1, len(weights) + 1)
        urgency = weights * np.exp(-waits / self._lookahead)
        return output_frame + round(np.average(waits, weights=urgency)), float(urgency.sum())


@dataclass(frozen=True)
class Obstacle:
    """Another sprite. It is gone once its positions run out."""

    positions: np.ndarray  # (frames,) complex
    radius: float


@dataclass(frozen=True)
class Constraints:
    area: Area
    has_set_area: bool  # the user set the area, so it holds against the keys too
    in_place: bool  # it stays where it was filmed
    path: KeyedPath | None  # without one, and after its last key, the sprite wanders
    obstacles: Sequence[Obstacle]
    size: float  # of the sprite: the side of a square of its area, in output pixels
    radius: float  # of a circle around it
    scale: float
    edges: CutEdges

    def is_directed(self, output_frame: int) -> bool:
        return self.path is not None and output_frame < self.path.frames

    def out_of_bounds(
        self, points: np.ndarray, output_frame: int, margin: float = 0.0
    ) -> np.ndarray:
        """Pixels by which each point is out of bounds, when those are drawn in by `margin`."""
        if self.in_place:
            return np.zeros(len(points))
        allowed = -margin
        if self.path and self.is_directed(output_frame) and not self.has_set_area:
            # The keys may lead where the subject never went.
            target = self.area.outside(self.path.targets[[output_frame]])[0]
            allowed = max(target + self.size / 2, 0)
        return np.asarray(np.maximum(self.area.outside(points) - allowed, 0))

    def overlap(self, points: np.ndarray, output_frame: int, margin: float = 0.0) -> np.ndarray:
        """Pixels by which a sprite at each point would run into the others."""
        overlap = np.zeros(len(points))
        for other in self.obstacles:
            if output_frame < len(other.positions):
                apart = np.abs(points - other.positions[output_frame])
                overlap += np.maximum(self.radius + other.radius + margin - apart, 0)
        return overlap
