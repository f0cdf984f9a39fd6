"""Keeping words and one-off sounds whole, and to a single hearing."""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...analysis.sound.soundscape import merged
from .following import JOIN_FADE_SECONDS
from .recording import Recording
from .room_tone import FADE_SECONDS, RoomTone
from .splicing import SLIP_SECONDS, Piece

_CUT_OFF_SECONDS = 0.008  # of fade, where the shot's end cuts a word off


def heard_once(
    pieces: Sequence[Piece],
    recording: Recording,
    words: np.ndarray,
    events: np.ndarray,
    *,
    bed_repeats: bool,
    keeps_end: bool,
) -> list[Piece]:
    """`pieces`, with room tone wherever they would repeat or stretch what `recording` holds once.

    `words` and `events` are (N, 2) starts and stops in the recording. Unless `bed_repeats`, all
    added time gets room tone. Of several hearings the first is kept, or with `keeps_end` the last.
    """
    fade, longest = map(recording.count, (FADE_SECONDS, JOIN_FADE_SECONDS[0]))
    pieces = [replace(p, fade=(min(p.fade[0], longest), min(p.fade[1], longest))) for p in pieces]
    own = [piece for piece in pieces if piece.source is recording][:: -1 if keeps_end else 1]
    spans = merged(np.r_[words, events], gap=2 * fade).astype(int)
    bounds = np.array([(each.start + each.offset, each.stop + each.offset) for each in own])
    kept, shown = _placed(own, bounds, spans), merged(bounds, gap=fade)
    # A fade reads past the end of its piece, and must not reach a word either.
    unheard = spans + np.array([-1, 1]) * (longest + recording.count(SLIP_SECONDS))
    offsets = np.array([piece.offset if piece else np.nan for piece in kept])
    holes, spent = [np.zeros((0, 2), int)], np.zeros((0, 2), int)
    for piece in own:
        barred = np.r_[unheard[offsets != piece.offset], spent] - piece.offset
        holes.append(np.clip(barred, piece.start, piece.stop))
        if not bed_repeats and piece.stretched:
            holes.append(np.array([[piece.start, piece.stop]]))
        elif not bed_repeats:
            spent = merged(np.r_[spent, np.array([[piece.start, piece.stop]]) + piece.offset])
    every_hole = np.concatenate(holes)
    inside = shown.clip(recording.first, recording.stop)  # the rest may not have been listened to
    tone = RoomTone(recording, inside, spans)
    for start, stop in merged(every_hole[every_hole[:, 0] < every_hole[:, 1]], gap=fade):
        # The room as it sounds on the side that is kept.
        beside = pieces[_index_at(pieces, stop if keeps_end else start - 1)]
        near = (stop if keeps_end else start) + beside.offset
        _lay(pieces, tone.pieces(start, stop, near), (0, fade), (fade, 0))

    def outside(at: int) -> int:
        return fade if np.abs(inside - at).min() > fade else recording.count(_CUT_OFF_SECONDS)

    for piece in filter(None, kept):
        low, high = piece.start + piece.offset, piece.stop + piece.offset
        exact = bool(np.any((words[:, 0] < high) & (words[:, 1] > low)))
        laid = [replace(piece, exact=exact or not bed_repeats, stretched=False)]
        _lay(pieces, laid, (outside(low), 0), (0, outside(high)))
    return pieces


def _placed(pieces: Sequence[Piece], bounds: np.ndarray, spans: np.ndarray) -> list[Piece | None]:
    """Each span whole, in sync with the first of `pieces` to play most of it, or else its start."""
    placed: list[Piece | None] = []
    for start, stop in spans:
        shown = np.diff(np.clip(bounds, start, stop))[:, 0]
        merit = 2 * (shown > (stop - start) / 2) + ((shown > 0) & (bounds[:, 0] <= start))
        piece = pieces[int(np.argmax(merit if merit.any() else shown))]
        whole = replace(piece, start=start - piece.offset, stop=stop - piece.offset)
        placed.append(whole if shown.any() else None)
    return placed


def _index_at(pieces: Sequence[Piece], at: int) -> int:
    return max(bisect_right(pieces, at, key=lambda piece: piece.start) - 1, 0)


def _lay(
    pieces: list[Piece], new: list[Piece], fade_in: tuple[int, int], fade_out: tuple[int, int]
) -> None:
    """Put `new` in the place of what `pieces` have there."""
    start, stop = max(new[0].start, 0), min(new[-1].stop, pieces[-1].stop)
    if start >= stop:
        return
    new = [replace(new[0], start=start, fade=fade_in), *new[1:]]
    new[-1] = replace(new[-1], stop=stop)
    first, last = _index_at(pieces, start), _index_at(pieces, stop)
    around = replace(pieces[first], stop=start), replace(pieces[last], start=stop, fade=fade_out)
    pieces[first : last + 1] = filter(len, [around[0], *new, around[1]])
