"""Gaining time by slowing down: smoothly, and most where it shows least."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .durations import frames_in
from .graph import JOIN_COST, flaw_cost
from .order import FrameOrder, Join
from .plan import GRADES, VISIBLE_SCORE, Plan, Retiming, Slowed

# Slowness is measured here in *delay*: frames gained for each frame played, so 1 / speed - 1.
LIVELY_SPEED = 0.75  # plain motion any slower is seen as slow motion
LOWEST_SPEED = 0.1  # unless the user says otherwise; below it the picture all but stands
_UNSEEN_DELAY = 1 / LIVELY_SPEED - 1
_USUAL_DELAY = 1 / 0.45 - 1  # exceeded only if nearly all of the shot has to
_UNEVENNESS = 1.1  # times the mean delay that any moment may then have
_RAMP_SECONDS = 0.35  # from natural speed to a stretch's own; a quicker change is felt as a brake
_DRAWING_COST = 0.3  # of slowing at all: a little more than a perfect join, which draws nothing
_TELLING_FLAW = 0.75  # the quantile of the steps by which drawn frames are judged
_STRETCH_SECONDS = 4.0  # of drawn footage, whose flaws are noticed as often as one join's
# A delay, and the score of a join that is as bad.
_AS_BAD_AS = {0: 0.9, _UNSEEN_DELAY: 1.0, 0.4: 1.4, 1: 1.7, 2: 2.3, 4: 3.2, 9: 4.0}
# What one join usually gains: this share of a short shot, and past so many seconds, less.
_JUMP_SHARE, _JUMP_SECONDS = 0.5, 2.0
_OFF_SPEED_COST = 6.0  # of a whole loop, for each e-fold of speed: 5% costs as much as a join
_BISECTIONS = 32  # which find a thousandth of a frame among millions


@dataclass(frozen=True)
class Motion:
    """How the step from each of T frames to the next bears slowing."""

    source_frames: np.ndarray  # (T,) ascending
    notice: np.ndarray  # (T,) above 0 and up to 1: how plainly a change of speed would show
    flaw: np.ndarray  # (T,) the score of a frame drawn there
    breaks: np.ndarray  # (T,) bool: a cut, a flash or a caption's change follows
    repeats: np.ndarray  # (T,) bool: the frame is the previous one again
    rate: float

    def along(self, order: FrameOrder) -> "Motion":
        """The same for each frame of an order. A cut that shows is a break."""
        index = np.searchsorted(self.source_frames, order.source_frames())
        breaks, repeats = self.breaks[index], self.repeats[index]
        for join in order.joins:
            breaks[join.at - 1] = not join.half and join.score > VISIBLE_SCORE
            repeats.put(range(join.at - join.half, join.at + join.half + 1), False, mode="wrap")
        numbers = np.arange(order.frames)
        return Motion(numbers, self.notice[index], self.flaw[index], breaks, repeats, self.rate)

    @cached_property
    def _flaw_cost(self) -> float:
        return float(flaw_cost(np.quantile(self.flaw, [_TELLING_FLAW]))[0])

    def _drawing_cost(self, slowed_frames: np.ndarray | int) -> np.ndarray:
        stretches = np.maximum(slowed_frames / (_STRETCH_SECONDS * self.rate), 1)
        return np.asarray(_DRAWING_COST + stretches * self._flaw_cost)

    def cost(self, gained: np.ndarray, among: np.ndarray) -> np.ndarray:
        """Of gaining so many frames by slowing so many, in the units of a jump's cost."""
        score = np.interp(gained / np.maximum(among, 0.01), [*_AS_BAD_AS], [*_AS_BAD_AS.values()])
        way_back = _JUMP_SHARE * len(self.flaw)
        joins = gained / min(way_back, np.sqrt(way_back * _JUMP_SECONDS * self.rate))
        drawing = self._drawing_cost(np.minimum(gained / _UNSEEN_DELAY, among))
        return np.asarray((gained > 0) * drawing + joins * (JOIN_COST + flaw_cost(score)))

    def loop_cost(self, speeds: np.ndarray) -> np.ndarray:
        """Of playing a whole loop at each of `speeds`."""
        return np.asarray(
            (speeds != 1) * self._drawing_cost(0) + _OFF_SPEED_COST * np.abs(np.log(speeds))
        )

    def gainable(self, score: float, fixed: np.ndarray) -> int:
        """How many frames slowing can add within `score`. `fixed`, (T,) bool, keeps its speed."""
        held = _steps_beside(fixed) | (self.breaks | (self.flaw > score))[:-1]
        delays = self.unseen_delays() * score / GRADES["invisible"]
        free = _eased(held, frames_in(_RAMP_SECONDS, self.rate))
        return int((np.minimum(delays, _USUAL_DELAY) * free).sum())

    def unseen_delays(self) -> np.ndarray:
        """(T - 1,) smooth, and nowhere more than passes unseen."""
        reach = frames_in(_RAMP_SECONDS / 2, self.rate)
        around = sliding_window_view(np.pad(self.notice[:-1], reach, "edge"), 2 * reach + 1)
        return _UNSEEN_DELAY / _smoothed(around.max(axis=1), self.rate)


def slowed_to(
    order: FrameOrder, frames: int, motion: Motion, fixed: np.ndarray, *, keep: str, slowest: float
) -> Plan | None:
    """`order` in exactly `frames` frames, untouched for as long as can be at the end to `keep`.

    `fixed`, (order.frames,) bool, plays at natural speed. None if `slowest` is too fast.
    """
    if frames == order.frames:
        return Plan(order)
    motion = motion.along(order)
    required = _steps_beside(fixed) | motion.breaks[:-1]
    # A join's own motion makes up for the speed that is lost, so slowing can set in within it.
    over_words = [j.half + 1 for j in order.joins if j.half and fixed[_beside(j, order)].any()]
    ramp = min([frames_in(_RAMP_SECONDS, motion.rate), *over_words])
    best = None
    # What cannot be drawn well is left as it is, unless that makes the rest too slow.
    for held in (required, required | (motion.flaw[:-1] > VISIBLE_SCORE)):
        if best and _worst(best) <= VISIBLE_SCORE:
            break
        delays = _spread(frames - order.frames, motion, held, keep, 1 / slowest - 1, ramp)
        if delays is not None:
            times = np.append(0, np.cumsum(1 + delays)).round(6)
            plan = retimed(order, np.interp(np.arange(frames), times, motion.source_frames), motion)
            best = min(best or plan, plan, key=_worst)
    return best


def retimed(order: FrameOrder, positions: np.ndarray, motion: Motion) -> Plan:
    """The Plan that shows `positions` of `order`, graded. `motion` is along that order."""
    positions = positions.round(4)
    previous = positions[-1] - order.frames if order.cyclic else -1
    steps = np.diff(positions, prepend=previous)
    drawn = (np.abs(steps - 1) > 1e-9) | (positions % 1 > 0) | order.cyclic
    if len(drawn) > 1 and drawn[1] and not order.cyclic:  # one frame is not worth a strip
        drawn[0], steps[0] = True, steps[1]
    index = np.minimum(positions.astype(int), order.frames - 1)
    slowness = np.abs(1 / steps - 1) / motion.unseen_delays().take(index, mode="clip")
    flaws = motion.flaw[index] * (positions % 1 > 0)
    scores = np.linalg.norm([GRADES["invisible"] * slowness, flaws], 6, axis=0)
    stretches = tuple(
        Slowed(start, stop, float(steps[start:stop].mean()), float(scores[start:stop].max()))
        for start, stop in _runs(drawn)
    )
    repeats, breaks = (
        tuple(np.flatnonzero(each).tolist()) for each in (motion.repeats, motion.breaks)
    )
    return Plan(order, Retiming(tuple(positions.tolist()), stretches, repeats, breaks))


def following(
    speeds: np.ndarray, anchors: Sequence[int], slowest: float, rate: float
) -> np.ndarray:
    """(N + 1,) positions from 0 that follow (N,) `speeds`, up to 1, smoothly.

    They are whole at each output frame in `anchors`, and wherever the speed is natural.
    """
    shape = _smoothed(1 - speeds, rate) * _eased(speeds == 1, frames_in(_RAMP_SECONDS, rate))
    lost = np.zeros(len(speeds))
    for first, last in _runs(speeds < 1):
        for start, stop in pairwise(
            sorted({first, last, *(k for k in anchors if first < k < last)})
        ):
            part = shape[start:stop]
            part = np.minimum(part * (1 - speeds[start:stop]).sum() / part.sum(), 1 - slowest)
            lost[start:stop] = part * np.floor(part.sum() + 1e-6) / part.sum()
    return np.append(0, np.cumsum(1 - lost)).round(4)


def _beside(join: Join, order: FrameOrder) -> np.ndarray:
    """The frames just before and just after its window."""
    return np.clip([join.at - join.half - 1, join.at + join.half], 0, order.frames - 1)


def _worst(plan: Plan) -> float:
    return max(each.score for each in plan.slowed)


def _spread(
    gain: int, motion: Motion, held: np.ndarray, keep: str, most: float, ramp: int
) -> np.ndarray | None:
    """Each step's delay, up to `most`: 0 where `held`, and a whole number between such steps.

    While the gain can pass unseen, it decides only where slowing sets in. So what lies beyond
    that is the same at any length, and need not be drawn again.
    """
    unseen, index = motion.unseen_delays(), np.arange(len(held))
    depth = {"start": index, "end": index[::-1]}.get(keep, np.minimum(index, index[::-1]))
    free = _eased(held, ramp)
    usual = min(_USUAL_DELAY, most)
    gentle = np.minimum(unseen, usual)

    def eased(onset: float) -> np.ndarray:
        """At an `onset` of 0, even the first step is past the ramp."""
        return free * _risen((depth + ramp - onset) / ramp)

    def room(delays: np.ndarray) -> np.ndarray:
        return np.array([np.floor(delays[a:b].sum() + 1e-9) for a, b in _runs(delays > 0)])

    shape = eased(_largest(lambda k: room(eased(k) * gentle).sum() >= gain, len(held) + ramp))
    parts = _runs(shape > 0)
    cap = min(max(usual, _UNEVENNESS * (gain + len(parts)) / max(shape.sum(), 1e-9)), most)
    is_unseen = room(shape * gentle).sum() >= gain
    limits = room(shape * (gentle if is_unseen else cap))
    if limits.sum() < gain:
        return None

    def filled(part: slice, total: float) -> np.ndarray:
        """Delays in proportion to the unseen ones, as far as the cap allows."""

        def delays(level: float) -> np.ndarray:
            return np.asarray(np.minimum(level * unseen[part], cap) * shape[part])

        found = delays(_largest(lambda level: delays(level).sum() <= total, cap / unseen.min()))
        return found * total / max(found.sum(), 1e-12)

    ideal = filled(np.s_[:], gain)
    wanted = np.array([ideal[start:stop].sum() for start, stop in parts])
    gains = np.minimum(np.floor(wanted), limits)
    while gains.sum() < gain:
        gains[np.where(gains < limits, wanted - gains, -np.inf).argmax()] += 1
    for (start, stop), total in zip(parts, gains, strict=True):
        ideal[start:stop] = filled(np.s_[start:stop], total)
    return ideal


def _largest(holds: Callable[[float], bool], high: float) -> float:
    """By bisection from 0, where it is taken to hold."""
    low = 0.0
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        low, high = (middle, high) if holds(middle) else (low, middle)
    return low


def _eased(held: np.ndarray, ramp: float) -> np.ndarray:
    """0 where `held`, rising smoothly to 1 over `ramp` steps."""
    index = np.arange(len(held), dtype=float)
    since = index - np.maximum.accumulate(np.where(held, index, -np.inf))
    until = np.minimum.accumulate(np.where(held, index, np.inf)[::-1])[::-1] - index
    return np.asarray(_risen(np.array([since, until]) / ramp).prod(axis=0))


def _risen(share: np.ndarray) -> np.ndarray:
    """From 0 to 1, smoothly, over the same range of `share`."""
    return np.asarray(np.square(np.sin(np.pi / 2 * np.clip(share, 0, 1))))


def _smoothed(values: np.ndarray, rate: float) -> np.ndarray:
    reach = frames_in(_RAMP_SECONDS, rate)
    kernel = np.hanning(2 * reach + 1)
    return np.convolve(np.pad(values, reach, "edge"), kernel / kernel.sum(), "valid")


def _steps_beside(frames: np.ndarray) -> np.ndarray:
    return np.asarray(frames[:-1] | frames[1:])


def _runs(marked: np.ndarray) -> list[list[int]]:
    """Each [start, stop) over which (N,) bool is true."""
    return list(
        np.flatnonzero(np.diff(marked, prepend=False, append=False)).reshape(-1, 2).tolist()
    )
