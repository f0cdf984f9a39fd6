"""Planning on estimates, and then on what the chosen joins really look like."""

from collections.abc import Callable
from dataclasses import replace
from typing import Protocol

import numpy as np

from ..progress import SILENT, Progress
from .graph import BLENDS, JumpGraph, Jumps
from .plan import GRADES, Join, JoinIdentity, Plan

Planner = Callable[[JumpGraph], Plan | None]

BAKING_COST = 0.15  # plain strips win when they are about as good
FLAWLESS_SCORE = 0.5
_CONTENT_SCORE = 0.75
_NEARBY_FRAMES = 2
_HOPE = 0.55  # estimates are scaled by this, so that the runners-up get a trial too
_MAX_ROUNDS = 40


class Audition(Protocol):
    spent: float  # the share of its budget used so far

    def __call__(self, join: Join) -> Join:
        """The join with its best treatment, in a window no wider, and that treatment's score."""


def settle(
    graph: JumpGraph, planner: Planner, audition: Audition, progress: Progress = SILENT
) -> Plan | None:
    """Plan, audition the new joins, and plan again, until a plan holds no surprises."""
    trials = _Trials(graph)
    treated = None
    for _ in range(_MAX_ROUNDS):
        plan = planner(replace(graph, jumps=Jumps.joined([trials.measured, trials.hopes()])))
        if plan is None:
            break
        fresh = {join.identity: join for join in plan.joins if join.identity not in trials.outcomes}
        for done, join in enumerate(fresh.values()):
            progress.report("Trying joins", max(audition.spent, done / len(fresh) / 2))
            trials.run(audition, join)
        joins = tuple(replace(trials.outcomes[join.identity], at=join.at) for join in plan.joins)
        treated = replace(plan, joins=joins)
        # The longer the search has run, the less is worth holding out for.
        enough = np.interp(audition.spent, (0, 2), (FLAWLESS_SCORE, GRADES["good"]))
        if all(join.score <= enough for join in joins):
            return treated
        if not fresh:  # nothing untried is expected to do better
            if all(join.score <= _CONTENT_SCORE for join in joins) or trials.hope < _HOPE / 2:
                return treated
            trials.hope *= 0.75
        if audition.spent >= 1:
            break
    return planner(replace(graph, jumps=trials.measured)) or treated


class _Trials:
    """What the auditions have shown, and what that suggests about the jumps not yet tried."""

    def __init__(self, graph: JumpGraph) -> None:
        self.outcomes: dict[JoinIdentity, Join] = {}
        self.measured = graph.jumps[np.zeros(0, int)]
        self.hope = _HOPE
        self._graph = graph
        self._untried = np.ones(len(graph.jumps), bool)
        self._floor = np.zeros(len(graph.jumps))
        self._surprises = [1.0]  # measured over estimated

    def hopes(self) -> Jumps:
        jumps = self._graph.jumps
        optimism = self.hope * max(float(np.quantile(self._surprises, 0.25)), 1)
        return replace(jumps, score=np.maximum(optimism * jumps.score, self._floor))[self._untried]

    def run(self, audition: Audition, join: Join) -> None:
        graph, jumps = self._graph, self._graph.jumps
        src, dst = graph.index_of(join.src), graph.index_of(join.dst)
        distance = np.maximum(np.abs(jumps.src - src), np.abs(jumps.dst - dst))
        same = (distance == 0) & (jumps.half == join.half)
        self._untried &= ~same
        trial = jumps[np.flatnonzero(same)[:1]]
        outcome = self.outcomes[join.identity] = audition(join)
        self.outcomes.setdefault(outcome.identity, outcome)
        measured = replace(
            trial,
            half=np.array([outcome.half]),
            blend=np.array([BLENDS.index(outcome.blend)]),
            score=np.array([outcome.score]),
            penalty=trial.penalty + BAKING_COST * (outcome.blend.is_baked - join.blend.is_baked),
        )
        self.measured = Jumps.joined([self.measured, measured])
        surprise = (outcome.score + 0.1) / (trial.score[0] + 0.1)
        self._surprises.append(surprise)
        # Its neighbours will look much the same, unless they were expected to do better.
        nearby = (distance <= _NEARBY_FRAMES + join.half // 2) & (jumps.half <= join.half)
        nearby &= np.abs(jumps.length - trial.length[0]) <= join.half // 3
        expected = np.minimum((jumps.score + 0.1) * surprise, outcome.score + 0.05)
        self._floor[nearby] = np.maximum(self._floor, expected)[nearby]
