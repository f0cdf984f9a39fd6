"""Laying a Plan out as pieces on lanes. Numbers only."""

from collections.abc import Callable
from dataclasses import replace
from itertools import count, pairwise

import numpy as np

from ..joins import TREATMENTS
from ..planning.order import FrameOrder, Join, Run
from ..planning.plan import Plan
from .edit_list import Piece, Track

# Each returns (media, the frame in it): for a range of source frames, and for a join.
FindFrames = Callable[[range], tuple[int, int]]
FindJoin = Callable[[Join], tuple[int, int]]
FindDrawn = Callable[[range], list[Piece]]  # for a range of output frames


def cut_plan(
    plan: Plan, find_frames: FindFrames, find_join: FindJoin, find_drawn: FindDrawn
) -> Track:
    """A slowed stretch is drawn along with any join that it touches."""
    if not plan.retiming:
        return cut(plan.order, find_frames, find_join)
    pieces: list[Piece] = []
    crosses: list[tuple[int, int]] = []
    drawn = _drawn_frames(plan)
    for start, stop in pairwise([0, *np.flatnonzero(np.diff(drawn)).astype(int) + 1, plan.frames]):
        start, stop = int(start), int(stop)
        if drawn[start]:
            pieces += find_drawn(range(start, stop))
            continue
        first = round(plan.positions[start])
        track = cut(plan.order.part(range(first, first + stop - start)), find_frames, find_join)
        crosses += [(old + len(pieces), new + len(pieces)) for old, new in track.crosses]
        pieces += [
            replace(
                each, output_start=each.output_start + start, output_stop=each.output_stop + start
            )
            for each in track.pieces
        ]
    return Track(pieces, crosses)


def _drawn_frames(plan: Plan) -> np.ndarray:
    """(frames,) bool: no strip of the footage can show them."""
    drawn = np.full(plan.frames, plan.cyclic)
    for each in plan.slowed:
        drawn[each.start : each.stop] = True
    for join in plan.order.joins:
        window = np.abs(plan.positions - join.at + 0.5) < join.half
        if drawn[window].any():
            drawn[window] = True
    return drawn


def cut(order: FrameOrder, find_frames: FindFrames, find_join: FindJoin) -> Track:
    """A fade is a cross where it has the room, and otherwise a stack of keyed opacities."""
    runs = order.visible_runs
    crossed = [_is_cross(old, new) for old, new in pairwise(runs)]
    pieces: list[Piece] = []
    piece_of: dict[int, int] = {}
    for index, run in enumerate(runs):
        if run.entry and TREATMENTS[run.entry.blend].is_baked:
            start, stop = run.entry.at - run.entry.half, run.entry.at + run.entry.half
            media, first = find_join(run.entry)
            hidden = max(-start, 0)
            pieces.append(Piece(media, first + hidden, start + hidden, min(stop, order.frames)))
        if span := _span(run, order.frames, early=index > 0 and crossed[index - 1]):
            media, first = find_frames(
                range(run.source_frame(span.start), run.source_frame(span.stop))
            )
            piece_of[index] = len(pieces)
            pieces.append(Piece(media, first, span.start, span.stop))
    pieces = _on_lanes(pieces)
    lanes = {runs[index].output_start: pieces[number].lane for index, number in piece_of.items()}
    stacked = {frame for window in _stacked_windows(order) for frame in window}
    for index, number in piece_of.items():
        piece = pieces[number]
        frames = range(piece.output_start, piece.output_stop)
        if not stacked.isdisjoint(frames):
            opacity = [
                _opacity(order, runs[index], k, lanes) if k in stacked else 1 for k in frames
            ]
            pieces[number] = replace(piece, opacity=opacity)
    return Track(pieces, [(piece_of[k], piece_of[k + 1]) for k, each in enumerate(crossed) if each])


def has_stacked_fades(order: FrameOrder) -> bool:
    return bool(_stacked_windows(order))


def _stacked_windows(order: FrameOrder) -> list[range]:
    return [
        range(max(new.visible.start, 0), min(old.visible.stop, order.frames))
        for old, new in pairwise(order.visible_runs)
        if _fade_half(new.entry) and not _is_cross(old, new)
    ]


def _is_cross(old: Run, new: Run) -> bool:
    """A cross starts a frame early, with the new run at weight 0, and cannot share a frame."""
    half = _fade_half(new.entry)
    before, after = (join.half if join else 0 for join in (old.entry, new.exit))
    return 0 < half < min(old.frames - before, new.frames - after + 1, new.source_start)


def _fade_half(join: Join | None) -> int:
    return max(_overlap(join), 0)


def _overlap(join: Join | None) -> int:
    return TREATMENTS[join.blend].overlap(join.half) if join else 0


def _span(run: Run, frames: int, *, early: bool) -> range:
    """The frames of a run's piece: through its fades, and up to its baked joins."""
    before, after = _overlap(run.entry), _overlap(run.exit)
    start, stop = run.output_start - before - early, run.output_stop + after
    if run.output_start < 0:  # these two only feed a loop's wrap
        return range(max(start, -after - 1), stop) if after > 0 else range(0)
    if run.output_start >= frames:
        return range(start, min(stop, frames + before)) if before > 0 else range(0)
    return range(start, stop)


def _on_lanes(pieces: list[Piece]) -> list[Piece]:
    busy_until: dict[int, int] = {}
    placed = []
    for piece in pieces:
        lane = next(
            k for k in count() if busy_until.get(k, piece.output_start) <= piece.output_start
        )
        busy_until[lane] = piece.output_stop
        placed.append(replace(piece, lane=lane))
    return placed


def _opacity(order: FrameOrder, run: Run, output_frame: int, lanes: dict[int, int]) -> float:
    """Its weight as a share of all that lies at or under it, so that the stack sums to Eq. 9."""
    under = [
        each
        for each in order.runs_at(output_frame)
        if lanes[each.output_start] <= lanes[run.output_start]
    ]
    total = sum(each.weight(output_frame) for each in under)
    return run.weight(output_frame) / total if total else 0.0
