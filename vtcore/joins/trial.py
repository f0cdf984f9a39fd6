"""Trying a join's treatments within a budget, and keeping the one that renders best."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..planning.durations import frames_in, seconds_of
from ..planning.extension import END_BLEND_SECONDS
from ..planning.order import Join, JoinIdentity
from ..planning.plan import VISIBLE_SCORE
from . import TREATMENTS
from .measuring import Measurements
from .score import CONTEXT, Flaws
from .treatment import Search, Treatment

_BUDGET_SECONDS = 36  # of seam, which bounds the time that the search takes
_GLIDING_EFFORT, _SOLIDS_EFFORT = 0.9, 1.4  # on top of a treatment's own
_PLAIN_SCORE = 2.5  # a join that is this visible already gets a closer look only if it is the best


class JoinTrials:
    """What an earlier job measured counts against the budget too, so results are the same."""

    def __init__(
        self, measurements: Measurements, treatments: Sequence[Treatment], *, fixed_window: bool
    ) -> None:
        self.measurements = measurements
        self._treatments, self._fixed_window = treatments, fixed_window
        self._best_score = np.inf
        self._efforts: dict[tuple[JoinIdentity, bool], float] = {}  # in seconds of seam

    @property
    def spent(self) -> float:
        """The share of the budget used so far."""
        return sum(self._efforts.values()) / _BUDGET_SECONDS

    def best(self, join: Join, enough: float, speed: float = 1.0) -> Join:
        """The join with its best treatment, in a window no wider, and that treatment's score.

        Once one scores `enough`, no other is tried. The window is to be played at `speed`.
        """
        if not join.half:
            return replace(join, score=self.flaws(join).score)
        measured = self.measurements
        # A brief window at an end of the footage is all that shows the frames there.
        at_an_end = join.half <= frames_in(END_BLEND_SECONDS, measured.rate) and (
            join.outgoing.stop == measured.stretch(join.src).stop
            or join.incoming.start == measured.stretch(join.dst).start
        )
        fixed = self._fixed_window or at_an_end
        search = Search(join.half, measured.rate, fixed, measured.glides, self._best_score, enough)
        worth_a_look = np.clip(self._best_score, VISIBLE_SCORE, _PLAIN_SCORE)
        for treatment in self._treatments:
            if at_an_end and not treatment.has_window:
                continue
            for half in treatment.halves_to_try(search):
                trial = replace(join, blend=treatment.name, half=half)
                flaws = self.flaws(trial, speed, to_beat=min(search.best_score, worth_a_look))
                search.tried.append(replace(trial, score=flaws.score))
                search.doubled = bool(half) and flaws.is_double_image
        while True:
            best = min(search.tried, key=lambda each: each.score**2 + TREATMENTS[each.blend].cost)
            # There are few ways to leave an end, so a poor one may yet be taken.
            if self._has_looked_at_solids(best) or not (search.may_be_taken or at_an_end):
                break
            search.tried.remove(best)
            search.tried.append(replace(best, score=self.flaws(best, speed).score))
        self._best_score = min(self._best_score, best.score)
        return best

    def flaws(self, join: Join, speed: float = 1.0, *, to_beat: float = np.inf) -> Flaws:
        """Solid things are not looked at once the score is past `to_beat`."""
        measured, treatment = self.measurements, TREATMENTS[join.blend]
        seconds = seconds_of(2 * (join.half + CONTEXT), measured.rate)
        effort = treatment.effort + _GLIDING_EFFORT * (treatment.is_baked and measured.glides)
        self._efforts[join.identity, False] = seconds * effort
        speed = speed if join.half else 1.0  # nothing is drawn across a cut that shows
        flaws = measured.flaws(join, with_solids=False).at_speed(speed)
        if flaws.score > to_beat and not self._has_looked_at_solids(join):
            return flaws
        self._efforts[join.identity, True] = seconds * _SOLIDS_EFFORT
        return measured.flaws(join, with_solids=True).at_speed(speed)

    def _has_looked_at_solids(self, join: Join) -> bool:
        return (join.identity, True) in self._efforts
