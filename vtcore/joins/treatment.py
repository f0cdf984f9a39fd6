"""What every way of hiding a join must say of itself."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from ..analysis.analysis import Analysis
from ..media.pixels import Frame
from ..planning.order import Join
from ..progress import Progress

if TYPE_CHECKING:
    from .blending import Solution
    from .changeover import Changeover
    from .window import Window

FLAWLESS_SCORE = 0.5  # no better join is looked for
_CONTENDER = 1.25  # times the best score so far; a jump that does worse will lose


@dataclass(frozen=True)
class Preview:
    """A join rendered on thumbnails."""

    shown: np.ndarray  # (frames, H, W) luma
    ghosts: np.ndarray  # (any, H, W) levels by which each pixel is unlike both of its sources
    changeover: "Changeover | None" = None  # to keep, so that the join is rendered as it was tried


@dataclass
class Search:
    """How far the trials of one jump have got."""

    half: int  # of the widest window that it may have
    rate: float
    fixed_window: bool  # the user chose that width
    gliding: bool  # the camera must get from one aim to another, which needs the whole window
    rival: float  # the best score of any jump that was tried before
    enough: float  # a score so good that nothing more is tried
    tried: list[Join] = field(default_factory=list)
    doubled: bool = False  # what spoilt the last trial most was something solid, seen twice

    @property
    def best_score(self) -> float:
        return min((join.score for join in self.tried), default=np.inf)

    @property
    def may_be_taken(self) -> bool:
        return self.best_score <= _CONTENDER * self.rival

    def may_improve(self, unless_above: float = np.inf) -> bool:
        return not self.tried or self.enough < self.best_score <= unless_above


class Treatment:
    """By default, both runs play through the window and their weights cross (Eq. 9)."""

    name: str
    label: str
    help: str
    effort: float  # of trying one frame of it, where a seam's is 1
    cost = 0.0  # the planner's reluctance to use it
    has_window = True
    is_baked = False  # it makes new pictures, which Sequencer strips alone cannot
    follows_flow = False

    def estimate(self, analysis: Analysis, half: int) -> np.ndarray:
        """(N,) each pair's likely score, before any is rendered."""
        raise NotImplementedError

    def halves_to_try(self, search: Search) -> Iterator[int]:
        """Each is tried, and is in `search.tried`, before the next is asked for."""
        raise NotImplementedError

    def overlap(self, half: int) -> int:
        """Frames by which each run's strip goes past the join; negative if it stops short."""
        return -half if self.is_baked else half

    def preview(
        self, join: Join, runs: np.ndarray, read: Callable[[], "Window"], progress: Progress
    ) -> Preview:
        """`runs` is (2, frames, H, W) float32: the luma of the old and the new, centred on it."""
        old, new = runs
        offsets = np.arange(len(old)) - len(old) // 2
        rise = np.array([join.rise(join.at + k) for k in offsets], np.float32)[:, None, None]
        return Preview(old + rise * (new - old), np.minimum(rise, 1 - rise) * np.abs(new - old))

    def solve(
        self, window: "Window", progress: Progress, changeover: "Changeover | None" = None
    ) -> "Solution":
        """How to blend the window, if it is baked. A given `changeover` is kept."""
        raise NotImplementedError

    def frames(
        self, window: "Window", changeover: "Changeover | None", progress: Progress
    ) -> Iterator[Frame]:
        """The pictures of the window, if it is baked."""
        raise NotImplementedError
