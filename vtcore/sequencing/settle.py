"""Planning on estimates, and then on what the chosen joins really look like."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..progress import SILENT, Progress
from .graph import BLENDS, JumpGraph, Jumps
from .plan import GRADES, Blend, Join, Plan

Planner = Callable[[JumpGraph], Plan | None]
# Returns the join with its best treatment, in a window no wider, and that treatment's score.
Audition = Callable[[Join], Join]

BAKING_COST = 0.15  # plain strips win when they are about as good
_BUDGET = 700  # frames of window to audition, which bounds the time it takes
_TRIAL_OVERHEAD = 12
FLAWLESS_SCORE = 0.6
_NEARBY_FRAMES = 5
_HOPE = 0.6  # estimates are scaled by this, so that the runners-up get a trial too


def settle(
    graph: JumpGraph, planner: Planner, audition: Audition, progress: Progress = SILENT
) -> Plan | None:
    """Plan, audition the new joins, and plan again, until a plan holds no surprises."""
    hopes = replace(graph.jumps, score=graph.jumps.score * _HOPE)
    tried = hopes[np.zeros(0, int)]
    outcomes: dict[tuple[int, int, Blend, int], Join] = {}
    treated, spent = None, 0
    while spent < _BUDGET:
        plan = planner(replace(graph, jumps=Jumps.joined([tried, hopes])))
        if plan is None:
            break
        fresh = {_identity(join): join for join in plan.joins if _identity(join) not in outcomes}
        expected = max(_BUDGET, spent + sum(map(_effort, fresh.values())))
        for identity, join in fresh.items():
            progress.report("Trying joins", spent / expected)
            spent += _effort(join)
            outcome = outcomes[identity] = audition(join)
            outcomes.setdefault(_identity(outcome), outcome)
            hopes, measured = _learn(graph, hopes, join, outcome)
            tried = Jumps.joined([tried, measured])
        joins = tuple(replace(outcomes[_identity(join)], at=join.at) for join in plan.joins)
        treated = replace(plan, joins=joins)
        # The longer the search has run, the less is worth holding out for.
        enough = FLAWLESS_SCORE + (GRADES["good"] - FLAWLESS_SCORE) * 0.6 * spent / _BUDGET
        if not fresh or all(join.score <= min(enough, GRADES["good"]) for join in joins):
            return treated
    return planner(replace(graph, jumps=tried)) or treated


def _effort(join: Join) -> int:
    return 2 * join.half + _TRIAL_OVERHEAD


def _identity(join: Join) -> tuple[int, int, Blend, int]:
    return join.src, join.dst, join.blend, join.half


def _learn(graph: JumpGraph, hopes: Jumps, join: Join, outcome: Join) -> tuple[Jumps, Jumps]:
    """The hopes that remain after a trial, and the tried jump as it measured."""
    src, dst = graph.index_of(join.src), graph.index_of(join.dst)
    distance = np.maximum(np.abs(hopes.src - src), np.abs(hopes.dst - dst))
    same = (distance == 0) & (hopes.half == join.half)
    trial = hopes[np.flatnonzero(same)[:1]]
    penalty = trial.penalty + BAKING_COST * (outcome.blend.is_baked - join.blend.is_baked)
    measured = replace(
        trial,
        half=np.array([outcome.half]),
        blend=np.array([BLENDS.index(outcome.blend)]),
        score=np.array([outcome.score]),
        penalty=penalty,
    )
    # Its neighbours will look much the same, unless they were expected to do better.
    expected = outcome.score * np.minimum(hopes.score / max(trial.score[0], 1e-3), 1) * 1.02
    nearby = (distance <= _NEARBY_FRAMES) & (hopes.half <= join.half)
    score = np.where(nearby, np.maximum(hopes.score, expected), hopes.score)
    return replace(hopes, score=score)[~same], measured
