"""The graph that a planner gets: each pair of frames as a jump, with its estimate and penalties."""

from dataclasses import replace

import numpy as np

from ..analysis import usable
from ..analysis.analysis import Analysis
from ..joins import TREATMENTS, Cut, Treatment
from ..planning.durations import frames_in, seconds_of
from ..planning.graph import JumpGraph, Jumps, flaw_cost
from .region import Region

LAST_RESORT_COST = 200.0  # for a jump that only an exact length or a pin can justify
_FROZEN_COST = 1.25  # a second: stillness has nothing to mismatch, and must not win by that
_ODD_COST = 0.25  # a second, of what is like nothing else and so is known when it comes again
_OUT_OF_STEP_COST = (0.25, 1.0, 5.0)  # usually; where it shows most; and if a target tempts it too
_SURPRISE_COST = 2.0  # for each multiple of the usual mismatch, in motion that repeats closely
_PHASE_WINDOW = 2  # of Analysis.halves: a third of a second, over which a slip of one frame shows
_WINDOW_COST = 0.05  # a second of half-window, so that of equals the narrowest wins
_WIDER_GAIN = 0.9  # a wider window is offered only if it costs less than this share
_STEERING_HALF_SECONDS = 1 / 3  # wider windows could not turn quickly
_STEERING_BRIEF_SECONDS = 1.0  # to hold a target, play must go back often, but need not stutter
_REJECTED_SECONDS = 0.115  # a join this near a rejected one would look the same
_BREVITY_COST = 1.0  # of a way back that is half as long as would pass unnoticed
_SLIDING_BACK = 2.5  # times an estimate: the eye follows a camera's move, so that masks nothing
_OFF_BEAT_COST, _OFF_BEAT_SECONDS = 0.6, 0.07  # of a jump that misses the beat by so much or more
_TAKE_SPREAD = 0.6  # how far another take reshuffles the joins' costs


def jump_graph(
    region: Region,
    frames: np.ndarray,
    *,
    min_run: int | None = None,
    steering: bool = False,
    last_resorts: bool = True,
    added_frames: int = 0,
) -> JumpGraph:
    """The playable jumps among `frames`, (T,) bool. Only `steering` may hold where nothing moves.

    `added_frames` is how much longer the footage is to become, if all of it is to be shown.
    """
    analysis, options = region.analysis, region.options
    jumps = _priced(region, steering, added_frames > 0)
    per_second = _FROZEN_COST * analysis.frozen + _ODD_COST * usable.odd_frames(analysis)
    frame_cost, min_run = per_second * seconds_of(1, region.rate), min_run or region.min_run
    graph = JumpGraph(analysis.source_frames, analysis.ends, frame_cost, jumps, min_run)
    graph = graph.within(frames).playable(one_take=added_frames > 0)
    jumps, number = graph.jumps, graph.source_frames
    kept = last_resorts | (jumps.penalty < LAST_RESORT_COST)
    for src, dst in options.reject:
        apart = np.maximum(np.abs(number[jumps.src] - src), np.abs(number[jumps.dst] - dst))
        kept &= apart > frames_in(_REJECTED_SECONDS, region.rate)
    # Slow footage matches best over a short way back, which plainly repeats.
    # But one way back for all of the added time is no stutter, however short.
    brief = min(region.brief_frames, added_frames or region.brief_frames)
    brief = min(brief, round(_STEERING_BRIEF_SECONDS * region.rate)) if steering else brief
    back = np.where(graph.stretch[jumps.src] == graph.stretch[jumps.dst], jumps.length, 0)
    brevity = np.maximum(brief / np.maximum(back, 1) - 1, 0) * (back > 0)
    jumps = replace(jumps, penalty=jumps.penalty + _BREVITY_COST * brevity)
    if options.sound:
        off_beat = _off_beat(region, number[jumps.src], number[jumps.dst])
        jumps = replace(jumps, penalty=jumps.penalty + off_beat)
    if options.seed:
        # By the jump's ends, so that a jump is as lucky in every graph of one take.
        luck = np.random.default_rng(options.seed).random((2, len(analysis) // 4 + 1))
        draw = (luck[0, jumps.src // 4] + luck[1, jumps.dst // 4]) % 1
        jumps = replace(jumps, penalty=jumps.penalty + _TAKE_SPREAD * draw * jumps.cost)
    return replace(graph, jumps=jumps[kept])


def sliding_back(region: Region, treatment: Treatment) -> float:
    """How many times plainer the camera's own move makes a join than its estimate."""
    is_undone = (treatment.is_baked or region.options.stabilize) and region.camera.can_be_steadied
    return _SLIDING_BACK if region.camera.moves_on and not is_undone else 1.0


def _off_beat(region: Region, src: np.ndarray, dst: np.ndarray) -> np.ndarray:
    """The penalty for each jump between these source frames, where there is music with a beat."""
    beats = region.selection.soundscape.beats(src)
    beats = np.where(beats > 0, beats, 1)  # every jump is a whole number of frames
    error = np.abs((src + 1 - dst + beats / 2) % beats - beats / 2) / region.rate
    return np.asarray(_OFF_BEAT_COST * np.minimum(error / _OFF_BEAT_SECONDS, 1))


def _priced(region: Region, steering: bool, to_the_ends: bool) -> Jumps:
    """Every pair, both ways, with each window that is better than all narrower ones."""
    analysis, options, rate = region.analysis, region.options, region.rate
    widest = (
        max(frames_in(_STEERING_HALF_SECONDS, rate), analysis.halves[3]) if steering else np.inf
    )
    halves = analysis.halves[1:][analysis.halves[1:] <= widest].tolist()
    if options.blend_frames:
        halves = [(options.blend_frames + 1) // 2]
    offers = [(TREATMENTS[Cut.name], 0)]
    offers += [(each, half) for half in halves for each in options.treatments if each.has_window]
    scores = np.array([each.estimate(analysis, half) for each, half in offers], np.float64)
    if not steering:  # a target must win, even so
        scores *= [[sliding_back(region, each)] for each, _ in offers]
    penalties = np.array([each.cost + _WINDOW_COST * seconds_of(h, rate) for each, h in offers])
    if offers[0][0] not in options.treatments:  # it stands in only where no window has room
        penalties[0] = LAST_RESORT_COST
    widths, names = np.array([h for _, h in offers]), np.array([each.name for each, _ in offers])
    fits = (widths[:, None] <= analysis.room) & (to_the_ends | ~analysis.at_an_end)  # (offers, N)
    costs = np.where(fits, flaw_cost(scores) + penalties[:, None], np.inf)
    narrower = np.minimum.accumulate(np.vstack([np.full(costs.shape[1], np.inf), costs[:-1]]))
    best_of_width = np.array([costs[widths == width].min(axis=0) for width in widths])
    offer, pair = np.nonzero((costs < _WIDER_GAIN * narrower) & (costs <= best_of_width))

    a, b = analysis.pairs[pair].T
    penalty = penalties[offer] + _reluctance(analysis, steering)[pair]
    backward = Jumps(a - 1, b, widths[offer], names[offer], scores[offer, pair], penalty)
    forward = replace(backward, src=b - 1, dst=a)[usable.reversible(analysis)[pair]]
    return Jumps.joined([backward, forward])


def _reluctance(analysis: Analysis, steering: bool) -> np.ndarray:
    """(N,) what speaks against each pair, however it is treated."""
    pointless = usable.too_short(analysis) | (usable.idle(analysis) & (not steering))
    # Where the motion repeats closely, the eye knows what comes next and forgives much less.
    repeats = usable.usual_mismatch(analysis) < usable.GOOD_MISMATCH
    penalty = (
        LAST_RESORT_COST * pointless
        + _OUT_OF_STEP_COST[int(steering) + repeats] * ~analysis.optimal
    )
    if repeats:
        usual = usable.TOLERANCE * usable.usual_mismatch(analysis, _PHASE_WINDOW)
        expected = max(usable.GOOD_MISMATCH / 2, usual)
        mismatch, crosses = analysis.steadied[:, _PHASE_WINDOW], analysis.crosses
        between_takes = max(expected, usable.TOLERANCE * mismatch[crosses].min(initial=np.inf))
        surprise = mismatch / np.where(crosses, between_takes, expected) - 1
        penalty += _SURPRISE_COST * np.clip(surprise, 0, 3)
    return np.asarray(penalty)
