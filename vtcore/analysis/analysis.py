"""Which frames can stand in for which, and how well."""

import hashlib
from dataclasses import dataclass, replace

import numpy as np

from ..cache import Arrays
from .camera import Camera
from .selection import Selection

_SHORTEST_JUMP_SECONDS = 1 / 3  # a shorter way back is a stutter
_SHORTEST_JUMP_FRAMES = 4  # and at any rate, the dynamics filter is this long


@dataclass(frozen=True)
class Analysis:
    """T frames, indexed from 0, and N pairs (a, b) of them that can stand in for each other."""

    source_frames: np.ndarray  # (T,) each frame's number in the footage
    ends: np.ndarray  # (T,) bool: the last of its clip or range
    pairs: np.ndarray  # (N, 2) with a > b; a may be one past the end of a stretch
    optimal: np.ndarray  # (N,) bool: a local optimum, and not a frame or two out of step
    at_an_end: np.ndarray  # (N,) bool: kept only because it reaches an end of the footage
    room: np.ndarray  # (N,) the widest half-window that fits
    halves: np.ndarray  # (H,) the half-windows that were priced
    as_shot: np.ndarray  # (N, H) mismatch over each window
    steadied: np.ndarray  # (N, H) the same once drift is undone
    drifted: np.ndarray  # (N,) the size of that drift
    unrest: np.ndarray  # (N, H) how much busier one side is than the other
    activity: np.ndarray  # (T,) how much the picture moves
    frozen: np.ndarray  # (T,) bool
    warnings: np.ndarray
    min_jump: int
    rate: float

    def __len__(self) -> int:
        return len(self.source_frames)

    @property
    def stretches(self) -> list[range]:
        """The unbroken runs of source frames."""
        firsts, lasts = self.source_frames[np.roll(self.ends, 1)], self.source_frames[self.ends]
        return [range(first, last + 1) for first, last in zip(firsts, lasts, strict=True)]

    @property
    def crosses(self) -> np.ndarray:
        """(N,) bool: the pair's frames are in different stretches."""
        stretch = np.cumsum(self.ends) - self.ends
        return np.asarray(stretch[self.pairs[:, 0] - 1] != stretch[self.pairs[:, 1]])

    def window_of(self, half: int) -> int:
        """Which of `halves` stands for a window of any width."""
        return min(int(np.searchsorted(self.halves, half)), len(self.halves) - 1)

    def locked_off(self) -> "Analysis":
        """As if the footage had been shot without drift."""
        return replace(self, as_shot=self.steadied, drifted=np.zeros_like(self.drifted))


def analyze_frames(
    selection: Selection,
    camera: Camera,
    *,
    metric: str = "l2",
    mask: np.ndarray | None = None,
    min_jump: int | None = None,
) -> Analysis:
    """`mask` is (H, W) float32 at any size. Jumps under `min_jump` frames are a last resort."""
    usual = min(int(_SHORTEST_JUMP_SECONDS * selection.rate + 0.01), selection.frames // 3)
    shortest = min_jump or max(usual, _SHORTEST_JUMP_FRAMES)

    def compute() -> Arrays:
        from .comparison import compare_frames  # brings in OpenCV, which a warm cache does without

        return compare_frames(
            selection.thumbnails,
            camera.drift,
            metric=metric,
            mask=mask,
            min_jump=shortest,
            progress=selection.progress,
        )

    arrays = selection.cached("analysis", compute, metric, digest(mask), shortest)
    return Analysis(**arrays, min_jump=shortest, rate=selection.rate)


def digest(mask: np.ndarray | None) -> str | None:
    """What stands for a mask in a cache's key."""
    return None if mask is None else hashlib.blake2b(mask.tobytes()).hexdigest()
