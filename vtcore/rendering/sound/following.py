"""Pieces that keep the sound with the picture, through jumps and changes of speed.

Off speed, the pitch is kept by small jumps between grains that each play at speed 1, and meet in
phase (WSOLA: Verhelst and Roelands 1993). No jump crosses an attack, so none is doubled or lost.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise

import numpy as np

from ...analysis.sound.soundscape import Soundscape
from ...planning.plan import Plan
from .beats import beat_shifts
from .recording import Recording
from .splicing import Piece

JOIN_FADE_SECONDS = (0.04, 0.25)  # each side: enough for a cut, and no long overlap
_GRAIN_JUMP_SECONDS = 0.06  # sound strays from the picture by half of it, which is not noticed
_GRAIN_FADE_SECONDS = 0.015  # each side: a cycle of a low hum, and well within a jump
_ATTACK_SECONDS = (0.02, 0.08)  # kept whole before an attack, and after it
_JITTER = 0.2  # of a jump: at regular ones, noise would take on a pitch
_MOMENTS = 64  # at which a gap is sampled, to place its jumps where the speed calls for them


def follow(
    plan: Plan, frame_rate: Fraction, recording_at: Callable[[int], Recording], heard: Soundscape
) -> list[Piece]:
    """Pieces that cover the output. `recording_at` gives the one that holds a source frame."""
    order, rate = plan.order, recording_at(plan.order.first).rate
    per_frame = float(rate / frame_rate)
    positions = _bounding_positions(plan)
    frames = np.arange(len(positions))
    at_speed = np.isclose(np.diff(positions), 1, rtol=0, atol=1e-6)
    changes = np.flatnonzero(np.diff(at_speed)) + 1
    shifts, _ = beat_shifts(order, heard, float(frame_rate))
    rng = np.random.default_rng(0)
    pieces: list[Piece] = []
    # A loop that is off speed may begin part-way through a run.
    for lap in (-order.frames, 0, order.frames) if plan.cyclic else (0,):
        for run, shift in zip(order.runs, shifts, strict=True):
            ends = np.array([run.output_start, run.output_stop]) + lap
            start, stop = np.interp(ends, positions, frames)
            if not plan.cyclic:
                start, stop = start if run.entry else 0, stop if run.exit else plan.frames
            if round(start * per_frame) == round(stop * per_frame):
                continue
            recording = recording_at(run.source_start)
            half = float(run.entry.half / frame_rate) if run.entry else 0
            fade = (recording.count(np.clip(half, *JOIN_FADE_SECONDS)),) * 2
            inside = changes[(start < changes) & (changes < stop)]
            for low, high in pairwise([start, *inside, stop]):
                knots = np.r_[low, frames[int(low) + 1 : int(np.ceil(high))], high]
                source = np.interp(knots, frames, positions) - ends[0] + run.source_start + shift
                times, source = (np.rint(each * per_frame).astype(int) for each in (knots, source))
                piece = Piece(recording, times[0], times[-1], source[0] - times[0], fade)
                if at_speed[int(low)]:
                    pieces.append(piece)
                elif len(piece):
                    pieces += _stretched(piece, recording, times, source, rng)
                fade = (recording.count(_GRAIN_FADE_SECONDS),) * 2
    return pieces


def _bounding_positions(plan: Plan) -> np.ndarray:
    """(frames + 1,) where in the order each output frame begins, and where the last one ends."""
    positions = plan.positions
    if plan.cyclic:
        return np.append(positions, positions[0] + plan.order.frames)
    return np.append(positions, positions[-1] + 1)


def _stretched(
    whole: Piece,
    recording: Recording,
    times: np.ndarray,
    source: np.ndarray,
    rng: np.random.Generator,
) -> Iterator[Piece]:
    """Grains that play sample `source[k]` of the recording at about `times[k]`."""
    before, after = map(recording.count, _ATTACK_SECONDS)
    jump, half = recording.count(_GRAIN_JUMP_SECONDS), recording.count(_GRAIN_FADE_SECONDS)
    attacks = recording.attacks
    attacks = attacks[(attacks > source[0] + before + jump) & (attacks < source[-1] - after - jump)]
    # The ends and the attacks are in sync. The gaps between them make up the difference.
    anchors = np.r_[source[0], attacks, source[-1]]
    offsets = anchors - np.rint(np.interp(anchors, source, times)).astype(int)
    opening = after if np.any(np.abs(recording.attacks - source[0] - before) <= jump) else 0
    gaps = np.c_[np.r_[source[0] + opening, attacks + after], np.r_[attacks - before, source[-1]]]
    grain = replace(whole, stretched=True)
    for (low, high), (old, new) in zip(gaps, pairwise(offsets), strict=True):
        size = np.clip((high - low) // 2, 2 * half, jump)
        count = int(np.ceil(abs(new - old) / size))
        shares = np.r_[0, np.arange(1, count) + rng.uniform(-_JITTER, _JITTER, max(count - 1, 0))]
        shares = np.append(shares, count) / max(count, 1)
        # Each jump comes when the picture has made up half of it.
        moments = np.linspace(low - old, high - new, _MOMENTS)
        lag = np.abs(np.diff(np.interp(moments, times, source - times), prepend=old)[1:])
        made_up = np.r_[0, np.cumsum(lag + 1e-6)]
        for previous, share in pairwise(shares):
            offset = round(old + share * (new - old))
            at = int(np.interp((previous + share) / 2 * made_up[-1], made_up, moments))
            at = min(max(at, low + half - offset), high - half - grain.offset)
            at = min(max(at, grain.start + 1), whole.stop)
            yield replace(grain, stop=at)
            grain = replace(grain, start=at, offset=offset, fade=(half, half))
    yield grain
