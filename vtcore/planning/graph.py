"""The sparse graph that every planner walks: frames in order, and the jumps between them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import TypedDict

import numpy as np

from .order import FrameOrder, Join

ZONES = 8  # parts into which the footage is divided, wherever jumps should be spread over it
JOIN_COST = 0.25  # even a perfect join costs something, which favours long runs and variety
_SCORE_POWER = 2  # p in Schödl et al. 2000, Eq. 4: several good joins beat one poor one
_NOTICED_SCORES = 0.85, 1.45  # from where a few who look for a join find it, to where most do
_NOTICED_COST = 3.0  # of that, on top of the score's own: as much as a dozen perfect joins

JumpReport = TypedDict("JumpReport", {"from": int, "to": int, "score": float})


def flaw_cost(score: np.ndarray) -> np.ndarray:
    """Rises with the score, and steeply where a join turns from unseen to seen."""
    noticed = np.interp(score, _NOTICED_SCORES, (0, 1))
    return np.asarray(score**_SCORE_POWER + _NOTICED_COST * noticed)


@dataclass(frozen=True)
class Jumps:
    """Parallel (J,) arrays. Jump j shows `dst[j]` after `src[j]`, as a Join does."""

    src: np.ndarray
    dst: np.ndarray
    half: np.ndarray
    blend: np.ndarray  # names of Treatments
    score: np.ndarray
    penalty: np.ndarray  # reluctance that is not visibility: too short, baked, or left to chance

    def __len__(self) -> int:
        return len(self.src)

    def __getitem__(self, chosen: np.ndarray) -> "Jumps":
        return Jumps(*(getattr(self, field.name)[chosen] for field in fields(self)))

    @classmethod
    def joined(cls, parts: Sequence["Jumps"]) -> "Jumps":
        names = [field.name for field in fields(cls)]
        return cls(*(np.concatenate([getattr(part, name) for part in parts]) for name in names))

    @cached_property
    def cost(self) -> np.ndarray:
        return JOIN_COST + flaw_cost(self.score) + self.penalty

    @property
    def length(self) -> np.ndarray:
        """Frames in the loop that each jump closes; negative for a forward jump."""
        return self.src + 1 - self.dst


@dataclass(frozen=True)
class JumpGraph:
    """Frames are indexed from 0 here; `source_frames` gives each one's number in the footage."""

    source_frames: np.ndarray  # (T,) ascending
    ends: np.ndarray  # (T,) bool: nothing follows this frame naturally; always true of the last
    frame_cost: np.ndarray  # (T,) for showing the frame at all
    jumps: Jumps
    min_run: int = 1
    overlap: int = 1  # how many windows may cover one frame

    def __len__(self) -> int:
        return len(self.source_frames)

    @cached_property
    def stretch(self) -> np.ndarray:
        """(T,) which unbroken stretch of frames each frame is in."""
        return np.cumsum(self.ends) - self.ends

    @cached_property
    def lead(self) -> np.ndarray:
        """(J,) frames that must play before each jump, clear of the previous join."""
        return np.maximum(self.jumps.half // self.overlap, self.min_run // 2)

    @cached_property
    def tail(self) -> np.ndarray:
        """(J,) frames that must play after each jump, counting `dst`."""
        return np.maximum(self.jumps.half // self.overlap, (self.min_run + 1) // 2)

    @property
    def route(self) -> np.ndarray:
        """(J,) the same for all jumps from one zone of the footage to one other."""
        return self.jumps.src * ZONES // len(self) * ZONES + self.jumps.dst * ZONES // len(self)

    def with_jumps(self, chosen: np.ndarray) -> "JumpGraph":
        return replace(self, jumps=self.jumps[chosen])

    def overlapping(self, windows: int) -> "JumpGraph":
        """Only the fades, all of one length, and with runs so short that their windows overlap."""
        fades = self.with_jumps(self.jumps.half > 0)
        return replace(fades, overlap=windows, min_run=2)

    def playable(self, *, one_take: bool = False) -> "JumpGraph":
        """Without the jumps whose lead, tail or window would run off the end of a stretch.

        A Cross strip opens on a frame of weight 0, which must not be another take's.
        """
        jumps = self.jumps
        leaves = self._unbroken(jumps.src - self.lead, jumps.src + jumps.half)
        early = jumps.half + (jumps.half > 0) * (not one_take)
        lands = self._unbroken(jumps.dst - early, jumps.dst + self.tail - 1)
        return self.with_jumps(leaves & lands)

    def within(self, kept: np.ndarray) -> "JumpGraph":
        """Only the frames that `kept`, (T,) bool, marks."""
        index = np.cumsum(kept) - 1
        jumps = self.jumps[kept[self.jumps.src] & kept[self.jumps.dst]]
        ends = (self.ends | ~np.append(kept[1:], False))[kept]
        moved = replace(jumps, src=index[jumps.src], dst=index[jumps.dst])
        return JumpGraph(self.source_frames[kept], ends, self.frame_cost[kept], moved, self.min_run)

    def reversed(self) -> "JumpGraph":
        """Of the footage played backward, with each frame's number negated."""
        last, jumps = len(self) - 1, self.jumps
        jumps = replace(jumps, src=last - jumps.dst, dst=last - jumps.src)
        ends = np.append(self.ends[-2::-1], True)
        graph = JumpGraph(
            -self.source_frames[::-1], ends, self.frame_cost[::-1], jumps, self.min_run
        )
        return graph.with_jumps(graph._unbroken(jumps.src - graph.lead, jumps.src))

    def index_of(self, source_frame: int) -> int:
        return int(np.searchsorted(self.source_frames, source_frame))

    def order(self, first: int, frames: int, taken: Iterable[tuple[int, int]]) -> FrameOrder:
        """The order that starts on index `first` and takes each (output frame, jump index)."""
        jumps, number = self.jumps, self.source_frames
        joins = tuple(
            Join(
                int(at),
                int(number[jumps.src[j]]),
                int(number[jumps.dst[j]]),
                str(jumps.blend[j]),
                int(jumps.half[j]),
                float(jumps.score[j]),
            )
            for at, j in taken
        )
        return FrameOrder(int(number[first]), frames, joins)

    def _unbroken(self, first: np.ndarray, last: np.ndarray) -> np.ndarray:
        inside = (first >= 0) & (last < len(self))
        stretch = self.stretch
        return inside & (stretch.take(first, mode="clip") == stretch.take(last, mode="clip"))


def best_per_group(group: np.ndarray, cost: np.ndarray) -> np.ndarray:
    """The index of the cheapest member of each group."""
    order = np.lexsort((cost, group))
    return order[np.unique(group[order], return_index=True)[1]]
