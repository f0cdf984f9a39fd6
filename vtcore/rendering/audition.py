"""Trying a join's treatments on thumbnails, and keeping the one that renders best."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace

import numpy as np

from ..analysis.drift import Drift
from ..progress import Progress
from ..sequencing.plan import GRADES, Blend, Join
from ..sequencing.settle import BAKING_COST
from . import baking
from .mixing import fitted
from .scoring import CONTEXT, Flaws, judge
from .sources import FrameSource
from .window import Window

_GOOD_ENOUGH = GRADES["invisible"] * 0.7


@dataclass(frozen=True)
class Auditioner:
    source: FrameSource  # of thumbnails
    stretches: list[range]  # the unbroken runs of frames that `source` holds
    drift: Drift | None
    blends: Collection[Blend]
    fixed_window: bool
    focus: np.ndarray | None
    progress: Progress

    def __call__(self, join: Join) -> Join:
        best, least = join, np.inf
        for trial in self._trials(join):
            score = self.flaws(trial).score
            cost = score**2 + BAKING_COST * trial.blend.is_baked
            if cost < least:
                best, least = replace(trial, score=score), cost
            if score <= _GOOD_ENOUGH:
                break
        return best

    def flaws(self, join: Join) -> Flaws:
        self.progress.check()
        reach = join.half + CONTEXT
        old = self._luma(join.src, range(join.src + 1 - reach, join.src + 1 + reach))
        new = self._luma(join.dst, range(join.dst - reach, join.dst + reach))
        rise = np.array([[[join.rise(join.at + k)]] for k in range(-reach, reach)], np.float32)
        shown = old + rise * (new - old)
        ghosts = np.minimum(rise, 1 - rise) * np.abs(new - old)
        if join.blend.is_baked:
            window = Window.read(self.source, join, self.drift)
            recipe = baking.solve(window, join.blend, self.progress)
            shown[CONTEXT:-CONTEXT] = [frame[0] for frame in baking.apply(window, recipe)]
            apart = np.abs(recipe.aligned[1, :, 0] - recipe.aligned[0, :, 0])
            ghosts = np.minimum(recipe.weights, 1 - recipe.weights) * apart
        focus = None if self.focus is None else fitted(self.focus, shown.shape[1:])
        return judge(shown, old, new, ghosts, focus)

    def _trials(self, join: Join) -> Iterator[Join]:
        """From the plainest treatment to the most elaborate."""
        if Blend.CUT in self.blends or not join.half:
            yield replace(join, blend=Blend.CUT, half=0)
        if not join.half:
            return
        if Blend.FADE in self.blends:
            halves = {join.half} if self.fixed_window else {min(join.half, h) for h in (2, 4, 8)}
            yield from (replace(join, blend=Blend.FADE, half=half) for half in sorted(halves))
        for blend in (Blend.SEAM, Blend.MORPH):
            if blend in self.blends:
                yield replace(join, blend=blend)

    def _luma(self, anchor: int, frames: range) -> np.ndarray:
        """Frames beyond the ends of `anchor`'s stretch are mirrored, which keeps their pace."""
        stretch = next(each for each in self.stretches if anchor in each)
        padded = np.pad(stretch, len(frames), mode="reflect")
        numbers = padded[np.array(frames) - stretch.start + len(frames)]
        return np.array([self.source.read(int(number))[0] for number in numbers], np.float32)
