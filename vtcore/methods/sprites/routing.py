"""Planning a sprite's route ahead, by a beam search over (frame, position, turn).

The paper steers greedily (§7.4), which cannot arrive anywhere on time. The planner of the other
jobs has no room for a position in its table, so this search keeps only the most promising states,
spread over the places that the sprite could be in.
"""

from dataclasses import dataclass, replace

import numpy as np

from ...planning.plan import Plan
from ...progress import SILENT, Progress
from .moves import MIN_RUN, Moves, octant
from .stage import Stage

_DIRECTED_STATES, _FREE_STATES = 900, 250
_FIRST_STATES = 3000
_UNDECIDED_FRAMES = 300  # choices older than this are final, which bounds the memory
_TRESPASS_WEIGHT = 30.0  # in good jumps, for a frame spent the sprite's own size out of bounds
_WARY_FRAMES = 16
_WHIM_FRAMES = 24  # how long free play keeps one taste in frames, and one destination
_CROWDING_COST = 0.06  # for each better state in the same place


@dataclass(frozen=True)
class Route:
    plan: Plan  # in the numbers of Moves
    positions: np.ndarray  # (frames,) complex
    turns: np.ndarray  # (frames,) complex

    @classmethod
    def of(
        cls, moves: Moves, first: int, position: complex, turn: complex, jumps: np.ndarray
    ) -> "Route":
        """`jumps` holds, for each frame after the first, the jump that leads to it or else -1.

        Every step is the recorded velocity of the frame that it arrives on (§7.3).
        """
        taken = [(at, jump) for at, jump in enumerate(jumps.tolist(), 1) if jump >= 0]
        plan = moves.graph.plan(first, len(jumps) + 1, taken)
        turns = np.cumprod(np.append(turn, np.where(jumps < 0, 1, moves.turn[jumps])))
        steps = turns * moves.velocity[np.searchsorted(moves.numbers, plan.source_frames())]
        return cls(plan, position + np.cumsum(steps) - steps[0], turns)


@dataclass(frozen=True)
class _States:
    """Parallel arrays."""

    node: np.ndarray
    position: np.ndarray
    turn: np.ndarray
    age: np.ndarray  # frames shown of the current run
    cost: np.ndarray
    parent: np.ndarray  # among the states of the frame before
    jump: np.ndarray  # that led here, or -1

    def __getitem__(self, chosen: np.ndarray) -> "_States":
        return _States(*(values[chosen] for values in vars(self).values()))


def find_route(
    moves: Moves,
    stage: Stage,
    frames: int,
    *,
    rotate: bool,
    rng: np.random.Generator,
    progress: Progress = SILENT,
) -> Route:
    judge = _Judge(moves, stage, rng)
    states = openings = _openings(moves, stage, rotate, rng)
    states.cost[:] += judge.cost(states, 0)
    history: list[tuple[np.ndarray, np.ndarray]] = []  # each undecided frame's parents and jumps
    decided: list[int] = []
    opening = None
    for output_frame in progress.track("Planning", range(1, frames), frames - 1):
        states = _successors(moves, states, judge.tolls)
        states.cost[:] += judge.cost(states, output_frame)
        width = _DIRECTED_STATES if stage.is_directed(output_frame) else _FREE_STATES
        states = states[_survivors(states, judge.promise(states, output_frame), width, stage.size)]
        history.append((states.parent, states.jump))
        if len(history) == 2 * _UNDECIDED_FRAMES:
            root, jumps = _trace(history, 0)
            opening = root if opening is None else opening
            decided += jumps[:_UNDECIDED_FRAMES]
            del history[:_UNDECIDED_FRAMES]
            states = states[_kin(history)]
            history[-1] = states.parent, states.jump
    root, jumps = _trace(history, int(states.cost.argmin()))
    first = root if opening is None else opening
    start = int(openings.node[first]), openings.position[first], openings.turn[first]
    route = Route.of(moves, *start, np.array(decided + jumps, int))
    return _planted(route, moves, stage.scale) if stage.planted else route


def _planted(route: Route, moves: Moves, scale: float) -> Route:
    """The route with every frame where it was filmed, gliding from one to the other at a join.

    A subject that acts on the spot moves its centroid with its limbs. Adding up those velocities
    across joins would make its feet creep.
    """
    plan, middle = route.plan, moves.places.mean()
    positions = np.zeros(plan.frames, complex)
    for run in plan.runs:
        shown = np.arange(run.visible.start, min(run.visible.stop, plan.frames))
        nodes = moves.graph.index_of(run.source_start) + shown - run.output_start
        positions[shown] += moves.places[nodes] * [run.weight(each) for each in shown]
    return replace(route, positions=middle + scale * (positions - middle))


class _Judge:
    """What a state costs, in good jumps."""

    def __init__(self, moves: Moves, stage: Stage, rng: np.random.Generator) -> None:
        self._moves, self._stage, self._rng = moves, stage, rng
        self._margin = min(0.3 * stage.size, 0.5 * stage.area.depth)
        finite = np.isfinite(moves.future)
        ahead = np.where(finite, moves.future, moves.future[finite].max())
        self._future = np.minimum(ahead - np.median(ahead[finite]), 4)
        drift = np.abs(moves.drift(np.arange(len(moves)), _WARY_FRAMES))
        self._idleness = np.maximum(1 - drift / (0.4 * _WARY_FRAMES * moves.pace), 0)
        self._seen = np.zeros(len(moves))
        self._taste = np.zeros(len(moves))
        self._destination = stage.area.scatter(1, rng)[0]
        self.tolls = moves.cost * rng.uniform(0.9, 1.1, len(moves.cost))

    def cost(self, states: _States, output_frame: int) -> np.ndarray:
        """Of showing each state on this frame. Call it once for each frame, in order."""
        cost = self._trespass(states.position, output_frame)
        if (course := self._stage.course) and self._stage.is_directed(output_frame):
            miss = self._miss(states.position, course.targets[output_frame])
            return np.asarray(cost + course.weights[output_frame] * miss)
        leader = states.cost.argmin()
        self._seen[max(states.node[leader] - MIN_RUN, 0) : states.node[leader] + 1] += 1 / MIN_RUN
        if output_frame % _WHIM_FRAMES == 0:
            self._change_whim(states.position[leader])
        if not self._stage.planted:
            cost += 0.02 * np.abs(states.position - self._destination) / self._stage.size
        return np.asarray(cost + self._taste[states.node])

    def promise(self, states: _States, output_frame: int) -> np.ndarray:
        """The cost so far, and a guess at what is to come if the sprite plays straight on."""

        def later(frames: int) -> np.ndarray:
            return np.asarray(
                states.position + states.turn * self._moves.drift(states.node, frames)
            )

        guess = states.cost + self._future[states.node]
        guess += 0.2 * self._trespass(later(_WARY_FRAMES), output_frame + _WARY_FRAMES)
        if (course := self._stage.course) and self._stage.is_directed(output_frame):
            when, weight = course.coming(output_frame)
            guess += 0.5 * weight * self._miss(later(when - output_frame), course.targets[when])
        return np.asarray(guess)

    def _change_whim(self, position: complex) -> None:
        """Cheapest is not best: left alone, the sprite would sit still or repeat one cycle."""
        moves, stage = self._moves, self._stage
        liking = self._rng.random(len(moves) // _WHIM_FRAMES + 1).repeat(_WHIM_FRAMES)
        stale = np.minimum(self._seen / (1 + self._seen.mean()), 4)
        self._taste = 0.03 * liking[: len(moves)] + 0.06 * stale + 0.03 * self._idleness
        if abs(position - self._destination) < 2 * stage.size or self._rng.random() < 0.08:
            self._destination = stage.area.scatter(1, self._rng)[0]

    def _miss(self, positions: np.ndarray, target: complex) -> np.ndarray:
        """Quadratic nearby and linear far off, so that an impossible key cannot wreck the rest."""
        return np.asarray(2 * np.hypot(1, np.abs(positions - target) / self._stage.size) - 2)

    def _trespass(self, positions: np.ndarray, output_frame: int) -> np.ndarray:
        stage = self._stage
        depth = stage.astray(positions, output_frame, self._margin)
        if not stage.fenced:  # bounds that nobody asked for are worth a poor join only far out
            depth *= 0.3 * depth / stage.size
        depth += stage.overlap(positions, output_frame, 0.3 * stage.size)
        return np.asarray(_TRESPASS_WEIGHT * depth / stage.size)


def _openings(moves: Moves, stage: Stage, rotate: bool, rng: np.random.Generator) -> _States:
    count = _FIRST_STATES if stage.course else _FREE_STATES
    node = rng.choice(moves.starts, count)
    turn = stage.scale * np.exp(2j * np.pi * rng.random(count) * rotate)
    if stage.course:
        position = np.full(count, stage.course.targets[0])
    else:  # where it was filmed, if that is allowed
        position = moves.places[node]
        barred = (stage.area.outside(position) > 0) | (stage.overlap(position, 0) > 0)
        position[barred] = stage.area.scatter(int(barred.sum()), rng)
    none = np.full(count, -1)
    return _States(node, position, turn, np.ones(count, int), np.zeros(count), none, none)


def _successors(moves: Moves, states: _States, tolls: np.ndarray) -> _States:
    playing = np.flatnonzero(moves.room[states.node] > 0)
    first = moves.exits[states.node]
    counts = (moves.exits[states.node + 1] - first) * (states.age >= MIN_RUN)
    jumping = np.repeat(np.arange(len(counts)), counts)
    jump = np.arange(len(jumping)) + np.repeat(first - np.cumsum(counts) + counts, counts)

    parent = np.append(playing, jumping)
    node = np.append(states.node[playing] + 1, moves.dst[jump])
    turn = np.append(states.turn[playing], states.turn[jumping] * moves.turn[jump])
    return _States(
        node,
        states.position[parent] + turn * moves.velocity[node],
        turn,
        np.append(states.age[playing] + 1, np.ones(len(jump), int)),
        np.append(states.cost[playing], states.cost[jumping] + tolls[jump]),
        parent.astype(np.int32),
        np.append(np.full(len(playing), -1), jump).astype(np.int32),
    )


def _survivors(states: _States, promise: np.ndarray, width: int, size: float) -> np.ndarray:
    """Indices, the most promising first: no two nearly alike, and not all in one place."""
    order = np.argsort(promise)[: 4 * width]

    def cells(side: float) -> np.ndarray:
        position = states.position[order] / side
        return np.asarray(np.floor(position.real) * 4099 + np.floor(position.imag), int)

    alike = ((cells(size / 4) << 18) + states.node[order]) * 8 + octant(states.turn[order])
    order = order[np.sort(np.unique(alike, return_index=True)[1])]
    place = cells(size / 2)
    by_place = np.argsort(place, kind="stable")
    rank = np.empty(len(order))
    rank[by_place] = np.arange(len(order)) - np.searchsorted(place[by_place], place[by_place])
    return np.asarray(order[np.argsort(promise[order] + _CROWDING_COST * rank)[:width]])


def _trace(history: list[tuple[np.ndarray, np.ndarray]], state: int) -> tuple[int, list[int]]:
    """A state's ancestor before `history`, and the jumps since."""
    taken = []
    for parents, jumps in reversed(history):
        taken.append(int(jumps[state]))
        state = int(parents[state])
    return state, taken[::-1]


def _kin(history: list[tuple[np.ndarray, np.ndarray]]) -> np.ndarray:
    """(states,) bool: those with the same ancestor before `history` as the best one."""
    ancestors = np.arange(len(history[-1][0]))
    for parents, _ in reversed(history):
        ancestors = parents[ancestors]
    return np.asarray(ancestors == ancestors[0])
