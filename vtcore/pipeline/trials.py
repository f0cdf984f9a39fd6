"""Planning on estimates, and then on what the chosen joins really look like."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..errors import VtexError
from ..joins import TREATMENTS
from ..joins.treatment import FLAWLESS_SCORE
from ..planning.durations import frames_in
from ..planning.graph import JumpGraph, Jumps
from ..planning.order import Join, JoinIdentity
from ..planning.plan import GRADES, Plan
from .jumps import jump_graph
from .region import Region

Planner = Callable[[JumpGraph], Plan | None]

_CONTENT_SCORE = 0.75  # good enough, once nothing untried is expected to do better
_NEARBY_SECONDS = 0.075  # jumps this near one that was tried will look much like it
_HOPE = 0.55  # estimates are scaled by this, so that the runners-up get a trial too
_MORE_HOPE = 0.75  # and again by this, whenever that brings up nothing new
_MAX_ROUNDS = 40  # a bound on the planning, as the trials' budget is on the rendering


def plan_region(
    region: Region,
    planner: Planner,
    *frame_sets: np.ndarray,
    steering: bool = False,
    added_frames: int = 0,
    adapt: Callable[[JumpGraph], JumpGraph] = lambda graph: graph,
) -> Plan:
    """Plan on the first of `frame_sets`, each (T,) bool, that can do it.

    The rules are eased only if none can. `adapt` may add jumps or costs of the job's own.
    """
    for min_run, last_resorts in ((None, False), (None, True), (1, True)):
        for frames in frame_sets:
            graph = jump_graph(
                region,
                frames,
                min_run=min_run,
                last_resorts=last_resorts,
                steering=steering,
                added_frames=added_frames,
            )
            graph = adapt(graph)
            if plan := _tried(region, graph, planner) if region.tries_joins else planner(graph):
                return plan
    raise VtexError(
        f"No joins in {region.selection.footage.name} make that length; choose another length, "
        "or exclude and reject less"
    )


def _tried(region: Region, graph: JumpGraph, planner: Planner) -> Plan | None:
    """Plan, try the new joins, and plan again, until a plan holds no surprises."""
    findings = _Findings(graph, frames_in(_NEARBY_SECONDS, region.rate))
    treated = None
    for _ in range(_MAX_ROUNDS):
        plan = planner(replace(graph, jumps=Jumps.joined([findings.measured, findings.hopes()])))
        if plan is None:
            break
        if not plan.joins:
            return plan
        trials, outcomes = region.trials, findings.outcomes
        fresh = {join.identity: join for join in plan.joins if join.identity not in outcomes}
        for done, join in enumerate(fresh.values()):
            region.selection.progress.report(
                "Trying joins", max(trials.spent, done / len(fresh) / 2)
            )
            findings.add(join, trials.best(join))
        joins = tuple(replace(outcomes[join.identity], at=join.at) for join in plan.order.joins)
        treated = replace(plan, order=replace(plan.order, joins=joins))
        # The longer the search has run, the less is worth holding out for.
        enough = np.interp(trials.spent, (0, 2), (FLAWLESS_SCORE, GRADES["good"]))
        if all(join.score <= enough for join in joins):
            return treated
        if not fresh:
            if all(join.score <= _CONTENT_SCORE for join in joins) or findings.hope < _HOPE / 2:
                return treated
            findings.hope *= _MORE_HOPE
        if trials.spent >= 1:
            break
    return planner(replace(graph, jumps=findings.measured)) or treated


class _Findings:
    """What the trials have shown, and what that suggests about the jumps not yet tried."""

    def __init__(self, graph: JumpGraph, nearby_frames: int) -> None:
        self.outcomes: dict[JoinIdentity, Join] = {}
        self.measured = graph.jumps[np.zeros(0, int)]
        self.hope = _HOPE
        self._graph, self._nearby_frames = graph, nearby_frames
        self._untried = np.ones(len(graph.jumps), bool)
        self._floor = np.zeros(len(graph.jumps))
        self._surprises = [1.0]  # measured over estimated

    def hopes(self) -> Jumps:
        jumps = self._graph.jumps
        optimism = self.hope * max(float(np.quantile(self._surprises, 0.25)), 1)
        return replace(jumps, score=np.maximum(optimism * jumps.score, self._floor))[self._untried]

    def add(self, join: Join, outcome: Join) -> None:
        """`join` was planned, and `outcome` is how it is best treated."""
        graph, jumps = self._graph, self._graph.jumps
        src, dst = graph.index_of(join.src), graph.index_of(join.dst)
        distance = np.maximum(np.abs(jumps.src - src), np.abs(jumps.dst - dst))
        same = (distance == 0) & (jumps.half == join.half)
        self._untried &= ~same
        trial = jumps[np.flatnonzero(same)[:1]]
        self.outcomes[join.identity] = outcome
        self.outcomes.setdefault(outcome.identity, outcome)
        measured = replace(
            trial,
            half=np.array([outcome.half]),
            blend=np.array([outcome.blend]),
            score=np.array([outcome.score]),
            penalty=trial.penalty + TREATMENTS[outcome.blend].cost - TREATMENTS[join.blend].cost,
        )
        self.measured = Jumps.joined([self.measured, measured])
        surprise = (outcome.score + 0.1) / (trial.score[0] + 0.1)
        self._surprises.append(surprise)
        # Its neighbours will look much the same, unless they were expected to do better.
        nearby = (distance <= self._nearby_frames + join.half // 2) & (jumps.half <= join.half)
        nearby &= np.abs(jumps.length - trial.length[0]) <= join.half // 3
        expected = np.minimum((jumps.score + 0.1) * surprise, outcome.score + 0.05)
        self._floor[nearby] = np.maximum(self._floor, expected)[nearby]
