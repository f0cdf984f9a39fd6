"""How visible a rendered join is, beside how the footage behaves at the same moments."""

from dataclasses import dataclass

import numpy as np

from .mixing import fitted

CONTEXT = 4  # frames of untouched footage on each side of a window
_TILES = 20
_UNSEEN = 1.5  # levels of change
_FAINT_GHOST = 10.0  # levels
_VISIBLE_SOFTENING = 0.1


@dataclass(frozen=True)
class Flaws:
    """Each is about 1 where it starts to show."""

    jump: float
    softening: float
    ghost: float

    @property
    def score(self) -> float:
        return float(np.linalg.norm([self.jump, self.softening, self.ghost], 4))


def judge(
    shown: np.ndarray,
    old: np.ndarray,
    new: np.ndarray,
    ghosts: np.ndarray,
    focus: np.ndarray | None,
) -> Flaws:
    """Compare (frames, H, W) luma with the two runs that it was made from, CONTEXT included.

    ghosts : (window, h, w) how far each blended pixel is from both of its sources.
    focus  : (H, W) 0 to 1, the part of the picture that counts.
    """
    height, width = shown.shape[1:]
    down = max(round(np.sqrt(_TILES * height / width)), 1)
    grid = (down, max(round(_TILES / down), 1))

    def tiles(frames: np.ndarray) -> np.ndarray:
        """(frames, tiles) root mean squares."""
        squares = np.square(frames)
        if focus is not None:
            squares *= fitted(focus, frames.shape[1:])
        return np.sqrt(np.reshape([fitted(each, grid) for each in squares], (-1, np.prod(grid))))

    to_old, to_new = np.square(tiles(shown - old)), np.square(tiles(shown - new))
    newness = (to_old + 1e-3) / (to_old + to_new + 2e-3)

    def expected(before: np.ndarray, after: np.ndarray) -> np.ndarray:
        share = newness[len(newness) - len(before) :][: len(before)]
        return np.asarray(before + share * (after - before))

    jump = 0.0
    for order in (1, 2):  # a step in the picture, and a step in its motion
        seen, before, after = (tiles(np.diff(each, order, axis=0)) for each in (shown, old, new))
        ratio = (seen + _UNSEEN) / (expected(_peaks(before), _peaks(after)) + _UNSEEN)
        jump = max(jump, 1.3 * float(np.sqrt(max(ratio.max() ** 2 - 1, 0))))

    # Only moving detail can be lost, so what both runs hold throughout is taken out first.
    still = (old.mean(axis=0) + new.mean(axis=0)) / 2
    seen, before, after = (
        np.hypot(tiles(np.diff(each - still, axis=1)), tiles(np.diff(each - still, axis=2)))
        for each in (shown, old, new)
    )
    kept, usual = (
        np.sqrt(np.mean(np.square(each), axis=1)) for each in (seen, expected(before, after))
    )
    softening = float(np.max(1 - (kept + _UNSEEN / 2) / (usual + _UNSEEN / 2)))

    motion = (tiles(np.diff(old, axis=0)) + tiles(np.diff(new, axis=0))).mean(axis=0) / 2
    doubled = tiles(np.maximum(ghosts - _FAINT_GHOST, 0)) / (motion + _UNSEEN)
    return Flaws(jump, max(softening, 0) / _VISIBLE_SOFTENING, 1.5 * float(doubled.max(initial=0)))


def _peaks(values: np.ndarray) -> np.ndarray:
    """The largest value within two frames: flicker that strong would pass for the footage's own."""
    padded = np.pad(values, ((2, 2), (0, 0)), mode="edge")
    return np.asarray(np.lib.stride_tricks.sliding_window_view(padded, 5, axis=0).max(axis=2))
