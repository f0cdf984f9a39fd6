"""Trying a join's treatments on thumbnails, and keeping the one that renders best."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from ..analysis.drift import Drift
from ..analysis.steadying import FrameSource
from ..planning.plan import Blend, Join, JoinIdentity
from ..planning.settle import BAKING_COST, FLAWLESS_SCORE
from ..progress import Progress
from . import blending
from .changeover import Seam
from .score import CONTEXT, Flaws, Judge
from .window import Window

_PASSAGE_FRAMES = 32
_PASSAGES = 18
_BUDGET_FRAMES = 1200  # of seam, which bounds the time that the search takes
_EFFORT = {Blend.CUT: 0.4, Blend.FADE: 0.4, Blend.SEAM: 1.0, Blend.MORPH: 2.5}
_UNSEEN_GLIDE = 0.03  # thumbnail pixels a frame
_SEAM_GHOST_WEIGHT = 0.8  # what a seam blends is mostly texture; its objects are judged apart
_BRIEF_HALF = 8
_HOPELESS_CUT = 4.0  # no short fade hides a jump this large
_CONTENDER = 1.25  # times the best score so far; only a contender is worth more trials


class Auditioner:
    """`source` holds thumbnails of the unbroken runs of frames in `stretches`."""

    def __init__(
        self,
        source: FrameSource,
        stretches: list[range],
        drift: Drift | None,
        *,
        blends: Collection[Blend],
        fixed_window: bool,
        focus: np.ndarray | None,
        progress: Progress,
    ) -> None:
        self._source, self._stretches, self._drift = source, stretches, drift
        self._blends, self._fixed_window, self._progress = blends, fixed_window, progress
        self._best_score = np.inf
        self.spent = 0.0
        self.seams: dict[JoinIdentity, Seam] = {}
        starts = [start for each in stretches for start in each[::_PASSAGE_FRAMES]]
        passages = (
            self._luma(start, range(start - 2, start + _PASSAGE_FRAMES + 2))
            for start in starts[:: -(-len(starts) // _PASSAGES)]
        )
        self._judge = Judge(passages, focus)

    def __call__(self, join: Join) -> Join:
        """Goes from the plainest treatment to the most elaborate, until one is flawless."""
        if not join.half:
            return replace(join, score=self.flaws(join).score)
        tried: list[Join] = []

        def attempt(blend: Blend, half: int, unless_above: float = np.inf) -> None:
            best = min((each.score for each in tried), default=None)
            if blend in self._blends and (best is None or FLAWLESS_SCORE < best <= unless_above):
                trial = replace(join, blend=blend, half=half)
                tried.append(replace(trial, score=self.flaws(trial).score))

        def best() -> Join:
            return min(tried, key=lambda each: each.score**2 + BAKING_COST * each.blend.is_baked)

        contender = _CONTENDER * self._best_score
        attempt(Blend.CUT, 0)
        for half in [join.half] if self._fixed_window else sorted({2, min(join.half, 6)}):
            attempt(Blend.FADE, min(half, join.half), _HOPELESS_CUT)
        gliding = self._drift is not None and self._drift.handheld  # which needs the whole window
        if join.half > _BRIEF_HALF and not (self._fixed_window or gliding):
            attempt(Blend.SEAM, _BRIEF_HALF)
            attempt(Blend.SEAM, join.half, contender)
        else:
            attempt(Blend.SEAM, join.half)
        attempt(
            Blend.MORPH, best().half if tried and best().blend.is_baked else join.half, contender
        )
        self._best_score = min(self._best_score, best().score)
        return best()

    def flaws(self, join: Join) -> Flaws:
        self._progress.check()
        reach = join.half + CONTEXT
        self.spent += 2 * reach * _EFFORT[join.blend] / _BUDGET_FRAMES
        outgoing = range(join.src + 1 - reach, join.src + 1 + reach)
        incoming = range(join.dst - reach, join.dst + reach)
        old, new = self._luma(join.src, outgoing), self._luma(join.dst, incoming)
        rise = np.array([[[join.rise(join.at + k)]] for k in range(-reach, reach)], np.float32)
        shown = old + rise * (new - old)
        if join.blend.is_baked:
            window = Window.read(self._source, join, self._drift)
            recipe = blending.solve(window, join.blend, self._progress)
            self.seams[join.identity] = recipe.seam
            for k, frame in enumerate(range(CONTEXT, CONTEXT + len(window))):
                luma = blending.blended(window, recipe, k, 0, old[frame], new[frame])
                shown[frame] = np.clip(luma, 0, 255)
            ghosts = np.minimum(recipe.weights, 1 - recipe.weights) * recipe.mismatch
            ghosts *= _SEAM_GHOST_WEIGHT
            doubling = recipe.seam.doubling
        else:
            doubling = 0.0
            ghosts = np.minimum(rise, 1 - rise) * np.abs(new - old)
        real = np.isin(outgoing, self._stretch(join.src))
        real &= np.isin(incoming, self._stretch(join.dst))
        real &= np.abs(np.arange(-reach, reach) + 0.5) < _BRIEF_HALF
        return replace(
            self._judge.flaws(shown, old, new, ghosts),
            doubling=doubling,
            reversal=self._judge.reversal(old[real], new[real]),
            glide=self._glide(join),
        )

    def _glide(self, join: Join) -> float:
        """The speed that the join adds to the camera, beside the speed that it usually has."""
        if not self._drift or not join.blend.is_baked:
            return 0.0
        landmarks = self._drift.landmarks()
        old, new = (
            landmarks[self._drift.index_of(each)] for each in (join.outgoing, join.incoming)
        )
        added = np.linalg.norm((new - old).mean(axis=0), axis=1).mean() / len(old)
        usual = np.median(np.linalg.norm(np.diff(landmarks, axis=0), axis=2))
        return float(added / (usual / 2 + _UNSEEN_GLIDE))

    def _stretch(self, anchor: int) -> range:
        return next(each for each in self._stretches if anchor in each)

    def _luma(self, anchor: int, frames: range) -> np.ndarray:
        """Frames beyond the ends of `anchor`'s stretch are mirrored, which keeps their pace."""
        stretch = self._stretch(anchor)
        last = max(len(stretch) - 1, 1)
        index = last - np.abs((np.array(frames) - stretch.start) % (2 * last) - last)
        numbers = stretch.start + np.minimum(index, len(stretch) - 1)
        return np.array([self._source.read(int(number))[0] for number in numbers], np.float32)
