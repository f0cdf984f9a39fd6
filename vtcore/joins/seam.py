"""Each pixel changes over at its own best moment (after Agarwala et al. 2005)."""

from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING

import numpy as np

from ..analysis.analysis import Analysis
from ..media.pixels import Frame
from ..planning.durations import frames_in, seconds_of
from ..planning.order import Join
from ..progress import Progress
from .treatment import Preview, Search, Treatment

if TYPE_CHECKING:
    from .blending import Solution
    from .changeover import Changeover
    from .window import Window

BRIEF_HALF_SECONDS = 0.32  # tried first, since most textures need no more
_GHOST_WEIGHT = 0.8  # what a seam blends is mostly texture; its objects are judged apart
# Of the estimate. The share of a mismatch that stays, and a window so brief that all of it does.
_MISMATCH_SHARE, _MISMATCH_SECONDS = 0.08, 0.024
_UNREST_SHARE = 0.12  # of the fraction by which one side is the busier, which no width hides
_DRIFT_SECONDS = 0.1  # a window this brief leaves all of the drift as a jump


class Seam(Treatment):
    name, label = "seam", "Seam"
    help = "Let each spot change at its own moment, for water, fire and grass"
    effort = 1.0
    cost = 0.15  # plain strips win when they are about as good
    is_baked = True

    def estimate(self, analysis: Analysis, half: int) -> np.ndarray:
        window, seconds = analysis.window_of(half), seconds_of(2 * half, analysis.rate)
        mismatch = analysis.steadied[:, window] * (_MISMATCH_SHARE + _MISMATCH_SECONDS / seconds)
        unrest = _UNREST_SHARE * analysis.unrest[:, window]
        return np.hypot(np.hypot(mismatch, unrest), analysis.drifted * _DRIFT_SECONDS / seconds)

    def halves_to_try(self, search: Search) -> Iterator[int]:
        brief = frames_in(BRIEF_HALF_SECONDS, search.rate)
        narrows = search.half > brief and not (search.fixed_window or search.gliding)
        if search.may_improve():
            yield brief if narrows else search.half
        if narrows and search.may_improve() and search.may_be_taken:
            yield search.half

    def preview(
        self, join: Join, runs: np.ndarray, read: Callable[[], "Window"], progress: Progress
    ) -> Preview:
        from . import blending

        window = read()
        solution = self.solve(window, progress)
        middle = runs.shape[1] // 2
        shown = np.concatenate([runs[0, :middle], runs[1, middle:]])
        for k, frame in enumerate(range(middle - join.half, middle + join.half)):
            shown[frame] = np.clip(
                blending.blended(window, solution, k, 0, *runs[:, frame]), 0, 255
            )
        ghosts = np.minimum(solution.weights, 1 - solution.weights) * solution.mismatch
        return Preview(shown, _GHOST_WEIGHT * ghosts, solution.changeover)

    def solve(
        self, window: "Window", progress: Progress, changeover: "Changeover | None" = None
    ) -> "Solution":
        from .blending import solve

        return solve(window, progress, follows_flow=self.follows_flow, changeover=changeover)

    def frames(
        self, window: "Window", changeover: "Changeover | None", progress: Progress
    ) -> Iterator[Frame]:
        from .blending import apply

        return apply(window, self.solve(window, progress, changeover))
