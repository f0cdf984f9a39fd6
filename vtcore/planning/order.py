"""Whole source frames in a new order: runs, and the joins between them."""

from bisect import bisect_left
from collections import Counter
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

JoinIdentity = tuple[int, int, str, int]


@dataclass(frozen=True)
class Join:
    """Output frame `at - 1` shows source frame `src`, and output frame `at` shows `dst`.

    The treatment spans output frames `at - half` to `at + half`, through which both runs play on.
    A score of 1 is as visible as the footage's own step from one frame to the next.
    """

    at: int
    src: int
    dst: int
    blend: str = "cut"  # the name of its Treatment
    half: int = 0
    score: float = 0.0

    @property
    def identity(self) -> JoinIdentity:
        """Equal for joins that look the same, wherever they are."""
        return self.src, self.dst, self.blend, self.half

    @property
    def length(self) -> int:
        """Frames in the loop that it closes; negative for a forward jump."""
        return self.src + 1 - self.dst

    @property
    def outgoing(self) -> range:
        """The old run's source frames across the window."""
        return range(self.src + 1 - self.half, self.src + 1 + self.half)

    @property
    def incoming(self) -> range:
        return range(self.dst - self.half, self.dst + self.half)

    def rise(self, output_frame: int) -> float:
        """The new run's share of a fade: the ramp of a Cross strip that starts a frame early."""
        return min(max((output_frame - self.at + self.half + 1) / (2 * self.half + 1), 0.0), 1.0)


@dataclass(frozen=True)
class Run:
    """Consecutive source frames, with the joins that lead into and out of them."""

    output_start: int
    source_start: int
    frames: int
    entry: Join | None
    exit: Join | None

    @property
    def output_stop(self) -> int:
        return self.output_start + self.frames

    @property
    def visible(self) -> range:
        """The output frames that it contributes to, windows included."""
        before, after = (join.half if join else 0 for join in (self.entry, self.exit))
        return range(self.output_start - before, self.output_stop + after)

    def source_frame(self, output_frame: int) -> int:
        return self.source_start + output_frame - self.output_start

    def weight(self, output_frame: int) -> float:
        """Its share of a fade, however many overlap (Schödl et al. 2000, Eq. 9)."""
        risen = self.entry.rise(output_frame) if self.entry else 1.0
        return risen - (self.exit.rise(output_frame) if self.exit else 0.0)


@dataclass(frozen=True)
class FrameOrder:
    """`frames` output frames that begin on source frame `first`. A loop's wrap is a join at 0.

    Only fades of one length ever overlap each other.
    """

    first: int
    frames: int
    joins: tuple[Join, ...] = ()

    @property
    def cyclic(self) -> bool:
        return bool(self.joins) and self.joins[0].at == 0

    @cached_property
    def runs(self) -> tuple[Run, ...]:
        entries: list[Join | None] = [*self.joins] if self.cyclic else [None, *self.joins]
        wrap = replace(self.joins[0], at=self.frames) if self.cyclic else None
        runs = []
        for entry, exit_ in zip(entries, [*entries[1:], wrap], strict=True):
            start, source_start = (entry.at, entry.dst) if entry else (0, self.first)
            stop = exit_.at if exit_ else self.frames
            runs.append(Run(start, source_start, stop - start, entry, exit_))
        return tuple(runs)

    @cached_property
    def visible_runs(self) -> tuple[Run, ...]:
        """`runs`, with the neighbours that a loop's wrap blends in before 0 and past the end."""
        if not self.cyclic or not self.joins[0].half:
            return self.runs
        last, first = self.runs[-1], self.runs[0]
        before = Run(-last.frames, last.source_start, last.frames, None, first.entry)
        after = Run(self.frames, first.source_start, first.frames, last.exit, None)
        return (before, *self.runs, after)

    def runs_at(self, output_frame: int) -> list[Run]:
        """The runs that contribute to one output frame, oldest first."""
        runs = self.visible_runs
        index = bisect_left(runs, output_frame + 1, key=lambda run: run.visible.stop)
        found = []
        while index < len(runs) and output_frame in runs[index].visible:
            found.append(runs[index])
            index += 1
        return found

    def repeated_frames(self) -> set[int]:
        """The source frames that are seen more than once, whole or in a blend."""
        uses = Counter(
            run.source_frame(output_frame) for run in self.runs for output_frame in run.visible
        )
        return {source_frame for source_frame, count in uses.items() if count > 1}

    def source_frames(self) -> np.ndarray:
        """(frames,) the main source frame of each output frame."""
        return np.concatenate([run.source_start + np.arange(run.frames) for run in self.runs])

    def reversed(self) -> "FrameOrder":
        """Played backward, with each frame's number negated. It must not be a loop."""
        joins = (
            replace(j, at=self.frames - j.at, src=-j.dst, dst=-j.src) for j in self.joins[::-1]
        )
        return FrameOrder(-self.runs[-1].source_frame(self.frames - 1), self.frames, tuple(joins))

    def part(self, frames: range) -> "FrameOrder":
        """Some of its frames, counted from 0 again. No window may cross their ends."""
        inside = [join for join in self.joins if frames.start < join.at < frames.stop]
        joins = tuple(replace(join, at=join.at - frames.start) for join in inside)
        return FrameOrder(int(self.source_frames()[frames.start]), len(frames), joins)
