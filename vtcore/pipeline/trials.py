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

# The longer the search has run, the less is worth holding out for: by the budgets spent, a score.
_ENOUGH = {0: FLAWLESS_SCORE, 0.25: 0.8, 0.5: GRADES["good"], 1: 1.15, 2: 1.3}
_CONTENT_SCORE = 0.75  # good enough, once nothing untried is expected to do better
_NEARBY_SECONDS = 0.075  # jumps this near one that was tried will look much like it
_HOPE = 0.55  # estimates are scaled by this, so that the runners-up get a trial too
_MORE_HOPE = 0.75  # and again by this, whenever that brings up nothing new
_CAUTION = {0.1: 1.0, 0.5: 1.7}  # and by this as the budget goes, to end on safer jumps
_LUCKY = 0.25  # the quantile of the trials so far that a jump not yet tried may hope for
_SCORE_FLOOR = 0.1  # keeps the ratio of two tiny scores from being large
_MAX_ROUNDS = 40  # a bound on the planning, as the trials' budget is on the rendering


def plan_region(
    region: Region,
    planner: Planner,
    *frame_sets: np.ndarray,
    steering: bool = False,
    added_frames: int = 0,
    may_slow: bool = False,
    adapt: Callable[[JumpGraph], JumpGraph] = lambda graph: graph,
) -> Plan:
    """Plan on the first of `frame_sets`, each (T,) bool, that can do it.

    The rules are eased only if none can. `adapt` may add jumps or costs of the job's own.
    With `may_slow`, a plan with no jump at all can be as good as any.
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
            plan = (
                _tried(region, graph, planner, may_slow) if region.tries_joins else planner(graph)
            )
            plan = _graded(region, plan) if plan and region.tries_joins else plan
            region.keep_trials()
            if plan:
                return plan
    raise VtexError(
        f"No joins in {region.selection.footage.name} make that length; choose another length, "
        "or exclude and reject less"
    )


def _tried(region: Region, graph: JumpGraph, planner: Planner, may_slow: bool) -> Plan | None:
    """Plan, try the new joins, and plan again, until a plan is good enough to stop for."""
    findings = _Findings(graph, frames_in(_NEARBY_SECONDS, region.rate))
    treated, in_hand = None, np.inf  # the latest plan, and the score of the best
    for _ in range(_MAX_ROUNDS):
        plan = planner(replace(graph, jumps=Jumps.joined([findings.measured, findings.hopes()])))
        if plan is None:
            break
        if not plan.joins:
            return plan
        if may_slow and not treated and (slowed := planner(graph.with_jumps(np.zeros(0, int)))):
            in_hand = slowed.score
        trials, outcomes = region.trials, findings.outcomes
        fresh = {join.identity: join for join in plan.order.joins if join.identity not in outcomes}
        for done, join in enumerate(fresh.values()):
            share = max(trials.spent / max(_ENOUGH), done / len(fresh) / 2)
            region.selection.progress.report("Trying joins", share)
            enough = min(_enough(trials.spent), _CONTENT_SCORE)
            findings.add(join, trials.best(join, enough, plan.speed_through(join)))
        findings.caution = float(np.interp(trials.spent, [*_CAUTION], [*_CAUTION.values()]))
        joins = tuple(replace(outcomes[join.identity], at=join.at) for join in plan.order.joins)
        treated = replace(plan, order=replace(plan.order, joins=joins))
        in_hand = min(in_hand, treated.score)
        enough = _enough(trials.spent)
        if all(join.score <= enough for join in joins):
            if len(findings.measured) == len(fresh):
                return treated
            break  # an earlier trial may do better than this one has turned out to
        if not fresh:
            if all(join.score <= _CONTENT_SCORE for join in joins) or findings.hope < _HOPE / 2:
                return treated
            findings.hope *= _MORE_HOPE
        if in_hand <= enough or trials.spent >= max(_ENOUGH):
            break
    return planner(replace(graph, jumps=findings.measured)) or treated


def _graded(region: Region, plan: Plan) -> Plan:
    """With each join looked at closely, and at the speed that it has ended up with."""
    joins = tuple(
        replace(join, score=region.trials.flaws(join, plan.speed_through(join)).score)
        for join in plan.order.joins
    )
    return replace(plan, order=replace(plan.order, joins=joins))


def _enough(spent: float) -> float:
    return float(np.interp(spent, [*_ENOUGH], [*_ENOUGH.values()]))


class _Findings:
    """What the trials have shown, and what that suggests about the jumps not yet tried."""

    def __init__(self, graph: JumpGraph, nearby_frames: int) -> None:
        self.outcomes: dict[JoinIdentity, Join] = {}
        self.measured = graph.jumps[np.zeros(0, int)]
        self.hope, self.caution = _HOPE, 1.0
        self._graph, self._nearby_frames = graph, nearby_frames
        self._untried = np.ones(len(graph.jumps), bool)
        self._floor = np.zeros(len(graph.jumps))
        self._surprises = {-1: [1.0]}  # measured over estimated, by the half-window offered

    def hopes(self) -> Jumps:
        jumps = self._graph.jumps
        usual = max(np.quantile(np.concatenate([*self._surprises.values()]), _LUCKY), 1)
        optimism = np.full(len(jumps), self.hope * usual)
        for half, surprises in self._surprises.items():
            optimism[jumps.half == half] = self.hope * max(
                np.quantile([usual, *surprises], _LUCKY), 1
            )
        hoped = np.maximum(self.caution * optimism * jumps.score, self._floor)
        return replace(jumps, score=hoped)[self._untried]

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
        surprise = (outcome.score + _SCORE_FLOOR) / (trial.score[0] + _SCORE_FLOOR)
        self._surprises.setdefault(join.half, []).append(surprise)
        # Its neighbours will look much the same, unless they were expected to do better.
        nearby = (distance <= self._nearby_frames + join.half // 2) & (jumps.half <= join.half)
        nearby &= np.abs(jumps.length - trial.length[0]) <= join.half // 3
        expected = np.minimum(
            (jumps.score + _SCORE_FLOOR) * surprise, outcome.score + _SCORE_FLOOR / 2
        )
        self._floor[nearby] = np.maximum(self._floor, expected)[nearby]
