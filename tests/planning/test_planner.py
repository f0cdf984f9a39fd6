"""The planners against brute force, and against Figure 6 of Schödl et al. 2000."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from vtcore.planning import loops
from vtcore.planning.future import future_cost, probabilities, recurrent_sets
from vtcore.planning.graph import JOIN_COST, JumpGraph, Jumps
from vtcore.planning.planner import Paths
from vtcore.planning.walk import random_walk

seeded = settings(derandomize=True, database=None, deadline=None, max_examples=150)


def graph_of(size, jumps, *, breaks=(), frame_cost=None, min_run=1):
    """`jumps` are (src, dst, cost) or (src, dst, cost, half)."""
    rows = np.array([(*jump, 0)[:4] for jump in jumps], float).reshape(-1, 4)
    src, dst, half = (rows[:, column].astype(int) for column in (0, 1, 3))
    table = Jumps(src, dst, half, np.minimum(half, 1), np.zeros(len(rows)), rows[:, 2] - JOIN_COST)
    ends = np.isin(np.arange(size), [*breaks, size - 1])
    costs = np.zeros(size) if frame_cost is None else np.array(frame_cost, float)
    return JumpGraph(np.arange(size), ends, costs, table, min_run).playable()


@st.composite
def graphs(draw):
    size = draw(st.integers(3, 9))
    frame = st.integers(0, size - 1)
    jump = st.tuples(frame, frame, st.integers(1, 9), st.sampled_from([0, 0, 1]))
    jumps = draw(st.lists(jump, max_size=8, unique_by=lambda each: each[:2]))
    return graph_of(
        size,
        [each for each in jumps if each[1] != each[0] + 1],
        breaks=draw(st.lists(frame, max_size=1)),
        frame_cost=draw(st.lists(st.integers(0, 2), min_size=size, max_size=size)),
        min_run=draw(st.integers(1, 3)),
    )


def every_sequence(graph, frames):
    """Yield (frames shown, [(output frame, jump)]) for every walk, whatever its runs."""

    def grow(shown, taken):
        if len(shown) == frames:
            yield shown, taken
            return
        if not graph.ends[shown[-1]]:
            yield from grow([*shown, shown[-1] + 1], taken)
        for jump in np.flatnonzero(graph.jumps.src == shown[-1]):
            yield from grow([*shown, graph.jumps.dst[jump]], [*taken, (len(shown), jump)])

    for first in range(len(graph)):
        yield from grow([first], [])


def spaced(graph, taken):
    return all(
        later - at >= graph.tail[jump] + graph.lead[following]
        for (at, jump), (later, following) in zip(taken, taken[1:], strict=False)  # noqa: RUF007
    )


def plan_cost(graph, plan):
    costs = dict(
        zip(zip(graph.jumps.src, graph.jumps.dst, strict=True), graph.jumps.cost, strict=True)
    )
    joins = sum(costs[join.src, join.dst] for join in plan.joins)
    return joins + graph.frame_cost[plan.source_frames()].sum()


@seeded
@given(graphs(), st.integers(1, 8), st.booleans(), st.booleans(), st.integers(0, 99))
def test_path_equals_brute_force(graph, frames, pin_first, pin_last, seed):
    cells = np.random.default_rng(seed).integers(0, 4, (frames, len(graph)))
    first, last = (0 if pin_first else None), (len(graph) - 1 if pin_last else None)
    costs = [
        graph.frame_cost[shown].sum()
        + cells[np.arange(frames), shown].sum()
        + sum(graph.jumps.cost[jump] for _, jump in taken)
        for shown, taken in every_sequence(graph, frames)
        if first in (None, shown[0])
        and last in (None, shown[-1])
        and spaced(graph, taken)
        and all(graph.lead[jump] < at <= frames - graph.tail[jump] for at, jump in taken)
    ]
    paths = Paths(graph, frames, first=first, last=last, cell_cost=lambda t: cells[t])
    assert np.isinf(paths.costs[frames]) == (not costs)
    if costs:
        plan = paths.order(frames)
        paid = plan_cost(graph, plan) + cells[np.arange(frames), plan.source_frames()].sum()
        assert paths.costs[frames] == pytest.approx(min(costs))
        assert paid == pytest.approx(min(costs))


@seeded
@given(graphs(), st.integers(1, 8))
def test_loop_equals_brute_force(graph, frames):
    costs = [
        graph.frame_cost[shown[1:]].sum() + sum(graph.jumps.cost[jump] for _, jump in taken)
        for shown, taken in every_sequence(graph, frames + 1)
        if shown[0] == shown[-1] and spaced(graph, [*taken, (taken[0][0] + frames, taken[0][1])])
    ]
    plan = loops.exact_loop(graph, frames)
    assert (plan is None) == (not costs)
    if plan:
        shown = plan.source_frames()
        assert len(shown) == frames
        assert plan_cost(graph, plan) == pytest.approx(min(costs))
        assert [(shown[join.at - 1], shown[join.at]) for join in plan.joins] == [
            (join.src, join.dst) for join in plan.joins
        ]


@pytest.mark.parametrize(
    ("frames", "cells"),
    [(1, [3]), (2, [6, 5]), (3, [9, 4]), (4, [12, 10]), (5, [2, 15, 9, 9]), (6, [5, 5, 8, 15])],
)
def test_loops_match_or_beat_every_cell_of_figure_6(frames, cells):
    graph = graph_of(7, [(6, 2, 2), (5, 5, 3), (3, 1, 4), (1, 0, 5)])
    assert plan_cost(graph, loops.exact_loop(graph, frames)) <= min(cells) + 1e-9


def test_a_forward_jump_shortens_a_loop():
    plan = loops.exact_loop(graph_of(20, [(19, 0, 1), (4, 10, 1)]), 15)
    assert plan.source_frames().tolist() == [*range(5), *range(10, 20)]


def test_a_long_loop_is_preferred_to_a_slightly_cheaper_tiny_one():
    graph = graph_of(100, [(12, 5, 0.26), (95, 3, 0.5)])
    assert loops.free_loop(graph, ample_frames=700, brief_frames=40).frames == 93


def test_future_cost_is_the_discounted_sum_of_the_joins_ahead():
    future = future_cost(graph_of(12, [(9, 0, 2)]), 0.9)
    assert future[9] == pytest.approx(0.9 * 2 / (1 - 0.9**10), rel=1e-3)
    assert future[5] == pytest.approx(future[9] * 0.9**4, rel=1e-3)
    assert np.isinf(future[10:]).all()


def test_every_dead_end_is_found():
    graph = graph_of(30, [(7, 2, 1), (5, 12, 1), (14, 21, 1), (13, 3, 1)], breaks=[9, 19])
    assert np.flatnonzero(np.isfinite(future_cost(graph, 0.99))).tolist() == [
        *range(8),
        *range(10, 14),
    ]
    assert [np.flatnonzero(each).tolist() for each in recurrent_sets(graph)] == [
        [*range(2, 8), 12, 13]
    ]


def test_probabilities_sum_to_one_and_favour_the_cheap():
    chances = probabilities(np.array([[0, np.log(3), np.inf], [5, 5, 5]]), 1)
    assert chances == pytest.approx(np.array([[0.75, 0.25, 0], [1 / 3] * 3]))


@pytest.mark.slow
@seeded
@given(graphs(), st.integers(1, 60), st.integers(0, 99), st.floats(0, 1))
def test_random_play_takes_only_real_steps(graph, frames, seed, variety):
    plan = random_walk(graph, frames, variety=variety, rng=np.random.default_rng(seed))
    assert (plan is None) == np.isinf(future_cost(graph, 0.99)).all()
    if plan:
        shown = plan.source_frames()
        steps = {(frame, frame + 1) for frame in np.flatnonzero(~graph.ends)}
        steps |= set(zip(graph.jumps.src, graph.jumps.dst, strict=True))
        assert len(shown) == frames
        assert set(zip(shown[:-1], shown[1:], strict=True)) <= steps  # noqa: RUF007
        for frame in range(frames):
            assert sum(run.weight(frame) for run in plan.order.runs_at(frame)) == pytest.approx(1)
