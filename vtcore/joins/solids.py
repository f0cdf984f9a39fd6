"""What a join does to solid things. Pixels can be alike on average while a person dissolves.

Over a sixth of a second, flow explains nearly all that a solid thing does. So each tile of the
rendered join is followed for that long, and compared with the footage on either side.
"""

from collections.abc import Callable
from dataclasses import dataclass

import cv2
import numpy as np

from ..parallel import ordered_map
from ..planning.durations import frames_in
from ..vision.flow import dense_flow, sampled
from ..vision.mixing import fitted

_STRIDE_SECONDS = 1 / 6  # long enough for a slow dissolve to add up, and flow can still follow
_TILES = 8, 8  # each is about the size of a face or a car
_UNSEEN_LEVELS = 1.5  # of unexplained change
_VISIBLE_GHOST = 0.85  # by what share the unexplained change exceeds the footage's, at a score of 1
_UNSEEN_PIXELS = 0.25  # of a thumbnail, by which a tile may leave its course in a stride
_UNSEEN_SHARE = 0.3  # and the share of its own movement
_VISIBLE_SWERVE = 0.75  # times that allowance, at a score of 1
_FLUID_SHARE = 0.3, 0.6  # of a tile's change is unexplained: in what is solid, and in fire or spray
_FLUID_WEIGHT = 0.6  # of what dissolves there, where much dissolves anyway
_FLAT_SLOPE = 0.4  # what a pixel with no edge still counts for, in Sobel's units
_FOLLOWED_SLOPES = 1.0, 3.0  # of a tile, in those units: from plain black to a soft background
_FAIR_SPEEDS = 0.5, 0.75, 1, 1.2  # of its own, at which a tile is still on its course
_SWERVING_TILES = 3  # fewer may be the flow's own mistake


@dataclass(frozen=True)
class _Stride:
    course: np.ndarray  # (tiles,) complex: how far each tile moves
    unexplained: np.ndarray  # (tiles,) levels of change that this leaves
    solid: np.ndarray  # (tiles,) 0 to 1: how much of its change flow explains
    followed: np.ndarray  # (tiles,) 0 to 1: how far its course means anything


class SolidScorer:
    """`read` gives a source frame's (H, W) luma. `focus`, 0 to 1, is the part that counts."""

    def __init__(
        self, read: Callable[[int], np.ndarray], focus: np.ndarray | None, rate: float
    ) -> None:
        self.stride = frames_in(_STRIDE_SECONDS, rate)
        self._spacing = max(self.stride // 2, 1)
        self._read, self._focus = read, focus
        self._footage: dict[tuple[int, int], _Stride] = {}

    def flaws(
        self,
        shown: np.ndarray,
        firsts: list[int],
        stretches: list[range],
        likest: np.ndarray | None,
    ) -> tuple[float, float]:
        """The scores for what fades, doubles or appears, and for what slides off its course.

        `shown` is (frames, H, W) luma, made from the two runs that begin on source frames `firsts`.
        Given `likest`, from `likest_run`, a tile that looks like one run is excused by that alone.
        """
        starts = range(0, len(shown) - self.stride, self._spacing)
        runs = list(zip(firsts, stretches, strict=True))
        nearby = [[self._around(first + k, stretch) for first, stretch in runs] for k in starts]
        unknown = list({each for old, new in nearby for each in old | new} - self._footage.keys())
        ends = [(self._read(first), self._read(last)) for first, last in unknown]
        self._footage.update(zip(unknown, ordered_map(self._follow, ends), strict=True))
        ends = [(shown[start], shown[start + self.stride]) for start in starts]
        ghosts, swerves = [], []
        for start, made, sides in zip(starts, ordered_map(self._follow, ends), nearby, strict=True):
            old, new = ([self._footage[each] for each in strides] for strides in sides)
            usual = old + new
            own = np.array([np.max([each.unexplained for each in run], 0) for run in (old, new)])
            if likest is not None:
                own = np.take_along_axis(own, likest[[start, start + self.stride]], axis=0)
            allowed = own.max(axis=0) + _UNSEEN_LEVELS
            solid = np.mean([each.solid for each in usual], axis=0)
            excess = (made.unexplained + _UNSEEN_LEVELS) / allowed - 1
            ghosts.append(np.max(excess * np.maximum(solid, _FLUID_WEIGHT)))
            followed = np.mean([each.followed for each in usual], axis=0)
            swerves.append(
                _swerve(made.course, np.array([each.course for each in usual]), followed)
            )
        lasting = np.minimum(swerves[1:], swerves[:-1]).max(initial=0)
        return float(max(*ghosts, 0) / _VISIBLE_GHOST), float(lasting / _VISIBLE_SWERVE)

    def _around(self, frame: int, stretch: range) -> set[tuple[int, int]]:
        """The ends of strides near a frame, on a fixed grid so that each is followed once."""
        nearest, last = round(frame / self._spacing), stretch.stop - 1
        starts = (min((nearest + k) * self._spacing, last - self.stride) for k in range(-2, 3))
        starts = (max(start, stretch.start) for start in starts)
        return {(start, min(start + self.stride, last)) for start in starts}

    def _follow(self, ends: tuple[np.ndarray, np.ndarray]) -> _Stride:
        first, second = ends
        flow = dense_flow(
            cv2.convertScaleAbs(first), cv2.convertScaleAbs(second), halved=True, smooth=True
        )
        before, after = (cv2.GaussianBlur(np.float32(each), (3, 3), 0) for each in (first, second))
        errors = np.square(sampled(after, flow) - before)
        # Flow is known only where there is something to follow.
        edges = cv2.magnitude(*(cv2.Sobel(before, -1, k, 1 - k) for k in range(2))) + _FLAT_SLOPE
        counted = 1.0 if self._focus is None else fitted(self._focus, _TILES).ravel()
        x, y, weight, error, change = (
            cv2.resize(each, _TILES, interpolation=cv2.INTER_AREA).ravel()
            for each in (
                flow[..., 0] * edges,
                flow[..., 1] * edges,
                edges,
                errors,
                np.square(after - before),
            )
        )
        solid = np.interp(np.sqrt(error) / (np.sqrt(change) + _UNSEEN_LEVELS), _FLUID_SHARE, (1, 0))
        solid *= counted
        followed = solid * np.interp(weight, _FOLLOWED_SLOPES, (0, 1))
        return _Stride((x + 1j * y) / weight, np.sqrt(error) * counted, solid, followed)


def likest_run(shown: np.ndarray, runs: np.ndarray) -> np.ndarray:
    """(frames, tiles) which of (2, frames, H, W) `runs` each tile of `shown` is more like."""
    nearer = np.square(shown - runs[0]) - np.square(shown - runs[1])
    tiles = (cv2.resize(each, _TILES, interpolation=cv2.INTER_AREA) for each in nearer)
    return np.array([cv2.GaussianBlur(each, (3, 3), 0).ravel() > 0 for each in tiles], int)


def _swerve(course: np.ndarray, usual: np.ndarray, followed: np.ndarray) -> float:
    """How far (tiles,) `course` is from all the (any, tiles) `usual` ones, at any fair speed."""
    miss = np.min([np.abs(course - speed * usual) for speed in _FAIR_SPEEDS], axis=(0, 1))
    allowed = _UNSEEN_PIXELS + _UNSEEN_SHARE * np.abs(usual).mean(axis=0) + usual.std(axis=0)
    return float(np.sort(followed * miss / allowed)[-_SWERVING_TILES])
