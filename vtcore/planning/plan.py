"""The Plan: which moment of the source each output frame shows, and how visible that is."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .order import FrameOrder, Join

VISIBLE_SCORE = 1.5  # above it a flaw is found without looking, and is warned of
# The highest score that earns each grade, for joins and slowed stretches alike.
GRADES = {"invisible": 0.7, "good": 1.0, "slight": VISIBLE_SCORE, "visible": float("inf")}


def grade(score: float) -> str:
    return next(name for name, limit in GRADES.items() if score <= limit)


@dataclass(frozen=True)
class Slowed:
    """Output frames `start` to `stop` are drawn, at `speed` on average. A loop's may be above 1."""

    start: int
    stop: int
    speed: float
    score: float


@dataclass(frozen=True)
class Retiming:
    """How a FrameOrder is played off speed. Frames and positions are the order's own."""

    positions: tuple[float, ...]  # of each output frame
    stretches: tuple[Slowed, ...]
    repeats: tuple[int, ...] = ()  # frames that only repeat the one before
    breaks: tuple[int, ...] = ()  # frames between which and the next nothing may be drawn


@dataclass(frozen=True)
class Plan:
    """Jumps give the `order` of whole frames, and `retiming` the speed at which it plays."""

    order: FrameOrder
    retiming: Retiming | None = None

    @property
    def frames(self) -> int:
        return len(self.retiming.positions) if self.retiming else self.order.frames

    @property
    def cyclic(self) -> bool:
        return self.order.cyclic

    @property
    def slowed(self) -> tuple[Slowed, ...]:
        return self.retiming.stretches if self.retiming else ()

    @property
    def score(self) -> float:
        """Of its worst join or slowed stretch."""
        scores = [each.score for each in self.order.joins] + [each.score for each in self.slowed]
        return max(scores, default=0.0)

    @cached_property
    def positions(self) -> np.ndarray:
        """(frames,) float: where each output frame is in the order."""
        return np.array(self.retiming.positions if self.retiming else range(self.frames), float)

    @cached_property
    def joins(self) -> tuple[Join, ...]:
        """Those of the order, each `at` the first output frame that is mainly its new run."""
        places = np.searchsorted(self._nearest, [join.at for join in self.order.joins]).tolist()
        return tuple(replace(j, at=at) for j, at in zip(self.order.joins, places, strict=True))

    def speed_through(self, join: Join) -> float:
        """Up to 1, across the window of one of the order's joins."""
        if not self.retiming or self.cyclic:
            return 1.0
        ends = join.at - join.half - 1, join.at + join.half
        first, last = np.interp(ends, self.positions, np.arange(self.frames))
        return float(min((ends[1] - ends[0]) / (last - first), 1))

    def source_frames(self) -> np.ndarray:
        """(frames,) int: the nearest source frame to each output frame."""
        return self.order.source_frames().take(self._nearest, mode="wrap")

    def source_times(self) -> np.ndarray:
        """(frames,) float: the fractional source frame of each output frame."""
        return np.asarray(self.source_frames() + self.positions - self._nearest)

    def untouched(self, anchor: int, *, from_end: bool = False) -> int:
        """How many frames play plainly from source frame `anchor` on, or up to it `from_end`."""
        blended = np.zeros(self.order.frames, bool)
        for join in self.order.joins:
            blended.put(range(join.at - join.half, join.at + join.half), True, mode="wrap")
        step = -1 if from_end else 1
        plain = self.source_times()[::step] == anchor + step * np.arange(self.frames)
        plain &= ~blended.take(self._nearest, mode="wrap")[::step]
        return int(np.append(plain, False).argmin())

    @cached_property
    def _nearest(self) -> np.ndarray:
        return np.floor(self.positions + 0.5).astype(int)
