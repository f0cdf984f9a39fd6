"""Laying a Plan out as pieces on lanes. Numbers only."""

from collections.abc import Callable
from dataclasses import replace
from itertools import count, pairwise

from ..planning.plan import Blend, Join, Plan, Run
from .edit_list import Piece, Track

# Each returns (media, the frame in it): for a run's source frames, and for a baked join's first.
FindFrames = Callable[[range], tuple[int, int]]
FindJoin = Callable[[Join], tuple[int, int]]


def cut(plan: Plan, find_frames: FindFrames, find_join: FindJoin) -> Track:
    """A fade is a cross where it has the room, and otherwise a stack of keyed opacities."""
    runs = plan.visible_runs
    crossed = [_is_cross(old, new) for old, new in pairwise(runs)]
    pieces: list[Piece] = []
    piece_of: dict[int, int] = {}
    for index, run in enumerate(runs):
        if run.entry and run.entry.blend.is_baked:
            start, stop = run.entry.at - run.entry.half, run.entry.at + run.entry.half
            media, first = find_join(run.entry)
            hidden = max(-start, 0)
            pieces.append(Piece(media, first + hidden, start + hidden, min(stop, plan.frames)))
        if span := _span(run, plan.frames, early=index > 0 and crossed[index - 1]):
            media, first = find_frames(
                range(run.source_frame(span.start), run.source_frame(span.stop))
            )
            piece_of[index] = len(pieces)
            pieces.append(Piece(media, first, span.start, span.stop))
    pieces = _on_lanes(pieces)
    lanes = {runs[index].output_start: pieces[number].lane for index, number in piece_of.items()}
    stacked = {frame for window in _stacked_windows(plan) for frame in window}
    for index, number in piece_of.items():
        piece = pieces[number]
        frames = range(piece.output_start, piece.output_stop)
        if not stacked.isdisjoint(frames):
            opacity = [_opacity(plan, runs[index], k, lanes) if k in stacked else 1 for k in frames]
            pieces[number] = replace(piece, opacity=opacity)
    return Track(pieces, [(piece_of[k], piece_of[k + 1]) for k, each in enumerate(crossed) if each])


def has_stacked_fades(plan: Plan) -> bool:
    return bool(_stacked_windows(plan))


def _stacked_windows(plan: Plan) -> list[range]:
    return [
        range(max(new.visible.start, 0), min(old.visible.stop, plan.frames))
        for old, new in pairwise(plan.visible_runs)
        if _fade_half(new.entry) and not _is_cross(old, new)
    ]


def _is_cross(old: Run, new: Run) -> bool:
    """A cross starts a frame early, with the new run at weight 0, and cannot share a frame."""
    half = _fade_half(new.entry)
    before, after = (join.half if join else 0 for join in (old.entry, new.exit))
    return 0 < half < min(old.frames - before, new.frames - after + 1, new.source_start)


def _fade_half(join: Join | None) -> int:
    return join.half if join and join.blend is Blend.FADE else 0


def _span(run: Run, frames: int, *, early: bool) -> range:
    """The frames of a run's piece: through its fades, and up to its baked joins."""
    before, after = (
        (-join.half if join.blend.is_baked else join.half) if join else 0
        for join in (run.entry, run.exit)
    )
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


def _opacity(plan: Plan, run: Run, output_frame: int, lanes: dict[int, int]) -> float:
    """Its weight as a share of all that lies at or under it, so that the stack sums to Eq. 9."""
    under = [
        each
        for each in plan.runs_at(output_frame)
        if lanes[each.output_start] <= lanes[run.output_start]
    ]
    total = sum(each.weight(output_frame) for each in under)
    return run.weight(output_frame) / total if total else 0.0
