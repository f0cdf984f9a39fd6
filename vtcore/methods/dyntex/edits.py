"""The sliders, and how they change over the length of a result."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

_BLOCK_FRAMES = 256  # sampled at once, so that memory does not grow with the length
_RETURN_SHARE = 0.25  # of a loop, spent bringing keyed edits back to where they began


class Edits(NamedTuple):
    """Every slider at one moment. The job's options have the same names."""

    speed: float = 1.0  # Ω
    intensity: float = 1.0  # α
    coarse: float = 1.0  # w1 to w5
    medium: float = 1.0  # w6 to w15
    fine: float = 1.0  # w16 on
    red: float = 1.0
    green: float = 1.0
    blue: float = 1.0
    detail: float = 1.0


@dataclass(frozen=True)
class Schedule:
    """The Edits of each output frame, from (frame, value) keys for each slider."""

    keys: Mapping[str, Sequence[tuple[int, float]]]
    frames: int
    cyclic: bool = False

    @property
    def has_detail(self) -> bool:
        return any(value for _, value in self.keys["detail"])

    def __iter__(self) -> Iterator[Edits]:
        curves = [np.array(self.keys[name], float).T.copy() for name in Edits._fields]

        def sample(output_frames: np.ndarray) -> np.ndarray:
            return np.stack([np.interp(output_frames, *curve) for curve in curves], axis=1)

        first, last = sample(np.array([0, self.frames]))
        must_return = self.cyclic & (first != last)
        for start in range(0, self.frames, _BLOCK_FRAMES):
            output_frames = np.arange(start, min(start + _BLOCK_FRAMES, self.frames))
            values = sample(output_frames)
            left = np.minimum((1 - output_frames / self.frames) / _RETURN_SHARE, 1)
            values += (first - values) * np.outer(np.cos(left * np.pi / 2) ** 2, must_return)
            yield from map(Edits._make, values.tolist())
