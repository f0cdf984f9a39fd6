"""Trying a join's treatments on thumbnails, and keeping the one that renders best."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from ..analysis.drift import Drift
from ..analysis.steadying import FrameSource
from ..planning.durations import frames_in, seconds_of
from ..planning.extension import END_BLEND_SECONDS
from ..planning.order import Join, JoinIdentity
from ..planning.plan import VISIBLE_SCORE
from ..progress import Progress
from . import TREATMENTS
from .changeover import Changeover
from .score import CONTEXT, Flaws, Scorer
from .solids import SolidScorer
from .treatment import Search, Treatment
from .window import Window

_PASSAGES, _PASSAGE_FRAMES = 18, 32  # how much of the footage a join is compared with
_BUDGET_SECONDS = 36  # of seam, which bounds the time that the search takes
_GLIDING_EFFORT, _SOLIDS_EFFORT = 0.9, 1.4  # on top of a treatment's own
_PLAIN_SCORE = 2.5  # a join that is this visible already needs no closer look
_UNSEEN_GLIDE = 0.75  # thumbnail pixels a second
_REVERSAL_SECONDS = 0.32  # each side of a join, over which motion is checked for turning back


class JoinTrials:
    """`source` holds thumbnails of the unbroken runs of frames in `stretches`."""

    def __init__(
        self,
        source: FrameSource,
        stretches: list[range],
        drift: Drift | None,
        *,
        rate: float,
        treatments: Sequence[Treatment],
        fixed_window: bool,
        focus: np.ndarray | None,
        progress: Progress,
    ) -> None:
        self._source, self._stretches, self._drift, self._rate = source, stretches, drift, rate
        self._treatments, self._fixed_window, self._progress = treatments, fixed_window, progress
        self._best_score = np.inf
        self._known: dict[JoinIdentity, tuple[Flaws, bool]] = {}  # and whether with solid things
        self.spent = 0.0  # the share of the budget used so far
        self.changeovers: dict[JoinIdentity, Changeover] = {}
        starts = [start for each in stretches for start in each[::_PASSAGE_FRAMES]]
        passages = (
            self._luma(start, range(start - 2, start + _PASSAGE_FRAMES + 2))
            for start in starts[:: -(-len(starts) // _PASSAGES)]
        )
        self._scorer = Scorer(passages, focus)
        self._solids = SolidScorer(lambda frame: source.read(frame)[0], focus, rate)

    def best(self, join: Join, enough: float) -> Join:
        """The join with its best treatment, in a window no wider, and that treatment's score.

        Once one scores `enough`, no other is tried.
        """
        if not join.half:
            return replace(join, score=self.flaws(join).score)
        gliding = self._drift is not None and self._drift.handheld
        # A brief window at an end of the footage is all that shows the frames there.
        at_an_end = join.half <= frames_in(END_BLEND_SECONDS, self._rate) and (
            join.outgoing.stop == self._stretch(join.src).stop
            or join.incoming.start - 1 == self._stretch(join.dst).start
        )
        search = Search(
            join.half,
            self._rate,
            self._fixed_window or at_an_end,
            gliding,
            self._best_score,
            enough,
        )
        worth_a_look = np.clip(self._best_score, VISIBLE_SCORE, _PLAIN_SCORE)
        for treatment in self._treatments:
            if at_an_end and not treatment.has_window:
                continue
            for half in treatment.halves_to_try(search):
                trial = replace(join, blend=treatment.name, half=half)
                flaws = self.flaws(trial, to_beat=min(search.best_score, worth_a_look))
                search.tried.append(replace(trial, score=flaws.score))
                search.doubled = bool(half) and flaws.is_double_image
        best = min(search.tried, key=lambda each: each.score**2 + TREATMENTS[each.blend].cost)
        self._best_score = min(self._best_score, best.score)
        return best

    def flaws(self, join: Join, *, to_beat: float = np.inf) -> Flaws:
        """Solid things are not looked at once the score is past `to_beat`."""
        known, is_whole = self._known.get(join.identity, (None, False))
        if known and (is_whole or known.score > to_beat):
            return known
        self._progress.check()
        treatment, reach = TREATMENTS[join.blend], join.half + CONTEXT
        share = seconds_of(2 * reach, self._rate) / _BUDGET_SECONDS
        glides = treatment.is_baked and self._drift is not None and self._drift.handheld
        self.spent += share * (treatment.effort + _GLIDING_EFFORT * glides)
        outgoing = range(join.src + 1 - reach, join.src + 1 + reach)
        incoming = range(join.dst - reach, join.dst + reach)
        old, new = runs = np.array(
            [self._luma(join.src, outgoing), self._luma(join.dst, incoming)], np.float32
        )
        read = partial(Window.read, self._source, join, self._drift, self._rate)
        preview = treatment.preview(join, runs, read, self._progress)
        if preview.changeover:
            self.changeovers[join.identity] = preview.changeover
        real = np.isin(outgoing, self._stretch(join.src))
        real &= np.isin(incoming, self._stretch(join.dst))
        real &= np.abs(np.arange(-reach, reach) + 0.5) < frames_in(_REVERSAL_SECONDS, self._rate)
        flaws = replace(
            self._scorer.flaws(preview.shown, old, new, preview.ghosts),
            doubling=preview.changeover.doubling if preview.changeover else 0.0,
            reversal=self._scorer.reversal(old[real], new[real]),
            glide=self._glide(join) if treatment.is_baked else 0.0,
        )
        is_whole = flaws.score <= to_beat
        if is_whole:
            self.spent += share * _SOLIDS_EFFORT
            stretches = [self._stretch(join.src), self._stretch(join.dst)]
            firsts = [outgoing[0], incoming[0]]
            dissolve, swerve = self._solids.flaws(preview.shown, firsts, stretches)
            flaws = replace(flaws, dissolve=dissolve, swerve=swerve)
        self._known[join.identity] = flaws, is_whole
        return flaws

    def _glide(self, join: Join) -> float:
        """The speed that the join adds to the camera, beside the speed that it usually has."""
        if not self._drift:
            return 0.0
        landmarks = self._drift.landmarks()
        old, new = (
            landmarks[self._drift.index_of(each)] for each in (join.outgoing, join.incoming)
        )
        added = np.linalg.norm((new - old).mean(axis=0), axis=1).mean() / len(old)
        usual = np.median(np.linalg.norm(np.diff(landmarks, axis=0), axis=2))
        return float(added / (usual / 2 + _UNSEEN_GLIDE * seconds_of(1, self._rate)))

    def _stretch(self, anchor: int) -> range:
        return next(each for each in self._stretches if anchor in each)

    def _luma(self, anchor: int, frames: range) -> np.ndarray:
        """Frames beyond the ends of `anchor`'s stretch are mirrored, which keeps their pace."""
        stretch = self._stretch(anchor)
        last = max(len(stretch) - 1, 1)
        index = last - np.abs((np.array(frames) - stretch.start) % (2 * last) - last)
        numbers = stretch.start + np.minimum(index, len(stretch) - 1)
        return np.array([self._source.read(int(number))[0] for number in numbers])
