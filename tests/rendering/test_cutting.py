"""Played as the Sequencer would play it, a track gives every source frame its planned weight."""

from collections import Counter

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from vtcore.joins import TREATMENTS
from vtcore.planning.order import FrameOrder, Join
from vtcore.rendering.cutting import cut

FOOTAGE, BAKED = 0, 1


@st.composite
def plans(draw):
    """Joins of any kind whose windows may touch, or else fades of one length that may overlap."""
    count, cyclic, crowded = draw(st.integers(2, 6)), draw(st.booleans()), draw(st.booleans())
    kinds = ["fade" if crowded else draw(st.sampled_from(list(TREATMENTS))) for _ in range(count)]
    halves = [0 if k == "cut" else 3 if crowded else draw(st.integers(1, 3)) for k in kinds]
    lengths = []
    for k in range(count):
        inner = crowded and 0 < k < count - 1
        lengths.append(max(0 if inner else halves[k] + halves[(k + 1) % count], 1))
        lengths[k] += draw(st.integers(0, 2))
    starts = [100 * (k + 1) for k in range(count)]
    joins = [
        Join(sum(lengths[:k]), starts[k - 1] + lengths[k - 1] - 1, starts[k], kinds[k], halves[k])
        for k in range(count)
    ]
    return FrameOrder(starts[0], sum(lengths), tuple(joins[not cyclic :]))


def played(track, frame):
    """{(media, its frame): weight}."""
    showing = {k: p for k, p in enumerate(track.pieces) if p.output_start <= frame < p.output_stop}
    assert len({piece.lane for piece in showing.values()}) == len(showing)
    shown = {k: (p.media, p.source_start + frame - p.output_start) for k, p in showing.items()}
    for old, new in track.crosses:
        if old in showing and new in showing:
            start = showing[new].output_start
            share = (frame - start) / (showing[old].output_stop - start)
            assert len(showing) == 2
            return {shown[old]: 1 - share, shown[new]: share}
    weights = {}
    for k, piece in sorted(showing.items(), key=lambda item: item[1].lane):
        opacity = piece.opacity[frame - piece.output_start] if piece.opacity else 1
        weights = {key: value * (1 - opacity) for key, value in weights.items()}
        weights[shown[k]] = opacity
    return weights


def planned(plan, frame):
    for join in plan.joins:
        offset = (frame - join.at + join.half) % plan.frames
        if TREATMENTS[join.blend].is_baked and offset < 2 * join.half:
            return {(BAKED, join.dst + offset): 1}
    return {(FOOTAGE, run.source_frame(frame)): run.weight(frame) for run in plan.runs_at(frame)}


@settings(derandomize=True, deadline=None, max_examples=300)
@given(plans())
def test_every_frame_has_its_planned_weights(plan):
    track = cut(plan, lambda frames: (FOOTAGE, frames.start), lambda join: (BAKED, join.dst))
    assert all(piece.output_start < piece.output_stop for piece in track.pieces)
    for frame in range(plan.frames):
        weights = +Counter(played(track, frame))
        assert dict(weights) == pytest.approx(planned(plan, frame))
