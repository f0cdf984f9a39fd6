"""Baked movies of drawn frames, cached so that another length draws only the frames that differ."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..cache import Cache
from ..planning.plan import Plan
from ..planning.retiming import neighbours

_MOVIES = 4  # of each shot, the latest
_MOST_BYTES = 256 << 20  # of one, which passes through memory
_USED_SHARE = 0.5  # of a movie, at least, or it would mostly be dead weight in the project's folder
_SAME_MOMENT = 2e-3  # of a source frame


def moments_of(plan: Plan) -> np.ndarray:
    """(frames, 3) the two source frames that each is drawn from, and its source time.

    It is NaN, and so like no other, where a join has a part in it.
    """
    before, after, shares = neighbours(plan)
    sources = plan.order.source_frames().astype(float)
    for join in plan.order.joins:
        sources.put(range(join.at - join.half, join.at + join.half), np.nan, mode="wrap")
    old, new = sources[before], sources.take(after, mode="wrap")
    return np.column_stack([old, new, old + shares * (new - old)])


@dataclass(frozen=True)
class Found:
    """`frames` of the wanted moments are those of `movie`, from its frame `first` on."""

    frames: range
    movie: bytes
    first: int


@dataclass(frozen=True)
class DrawnMovies:
    cache: Cache
    key: object  # all that decides a drawn frame, but for its moment

    def find(self, wanted: np.ndarray) -> Iterator[Found]:
        """Parts of the (N, 3) `wanted` moments, no two of which overlap."""
        missing = wanted.copy()
        for moments in self._known():
            frames, first = _longest_shared(missing, moments)
            if len(frames) >= _USED_SHARE * len(moments) and (
                kept := self.cache.read("drawn", self._key_of(moments))
            ):
                missing[frames] = np.nan
                yield Found(frames, kept["movie"].tobytes(), first)

    def keep(self, moments: np.ndarray, movie: Path) -> None:
        if self.cache.folder and movie.stat().st_size <= _MOST_BYTES:
            data = np.frombuffer(movie.read_bytes(), np.uint8)
            self.cache.write("drawn", self._key_of(moments), {"movie": data})
            latest = [moments, *self._known()][:_MOVIES]
            self.cache.write("moments", self.key, {str(k): each for k, each in enumerate(latest)})

    def _known(self) -> list[np.ndarray]:
        return list((self.cache.read("moments", self.key) or {}).values())

    def _key_of(self, moments: np.ndarray) -> object:
        return self.key, moments.tobytes()


def _longest_shared(wanted: np.ndarray, moments: np.ndarray) -> tuple[range, int]:
    """The longest run of `wanted` that passes through the middle of `moments`, and its start there.

    Any run that takes in half of them does.
    """

    def are_alike(first: np.ndarray, second: np.ndarray) -> np.ndarray:
        return np.asarray((np.abs(first - second) < _SAME_MOMENT).all(axis=-1))

    def run(first: np.ndarray, second: np.ndarray) -> int:
        return int(np.append(are_alike(first[: len(second)], second[: len(first)]), False).argmin())

    middle, best = len(moments) // 2, (range(0), 0)
    for at in np.flatnonzero(are_alike(wanted, moments[middle])).tolist():
        back, on = (
            run(wanted[:at][::-1], moments[:middle][::-1]),
            run(wanted[at:], moments[middle:]),
        )
        best = max(best, (range(at - back, at + on), middle - back), key=lambda each: len(each[0]))
    return best
