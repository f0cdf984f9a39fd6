"""Planning a sprite's route ahead, by a beam search over (frame, position, turn).

The paper steers greedily (§7.4), which cannot arrive anywhere on time. The planner of the other
jobs has no room for a position in its table, so this search keeps only the most promising states,
spread over the places that the sprite could be in.
"""

from dataclasses import dataclass, replace

import numpy as np

from ...planning.order import FrameOrder
from ...progress import SILENT, Progress
from .constraints import Constraints
from .moves import Moves, octant

_DIRECTED_STATES, _FREE_STATES = 900, 250  # the beam's width; keys take a wider search
_FIRST_STATES = 3000  # the first key fixes the place, so many poses are tried there
_UNDECIDED_SECONDS = 12.0  # choices older than this are final, which bounds the memory
_LOOKAHEAD_SECONDS = 0.67  # of natural play, checked for leaving the area
_GOAL_SECONDS = 1.0  # how long free play keeps one set of frame costs, and one destination
_CLEARANCE = 0.3  # of the sprite's size, kept from the area's edge and from other sprites
_CROWDING_COST = 0.06  # in good jumps, for each better state in the same place
# In good jumps a second:
_VIOLATION_WEIGHT = 720.0  # for being the sprite's own size out of bounds
_DESTINATION_WEIGHT = 0.48  # for being that far from free play's destination
_CHANCE_WEIGHT, _REPEAT_WEIGHT, _REST_WEIGHT = 0.72, 1.44, 0.72  # which keep free play varied
_MOST_FUTURE = 4  # good jumps that a poor outlook may add, so that a key can still lead there
_MOST_STALE = 4  # times as often seen as usual, so that free play bars no frame outright
_IDLE_PACE = 0.4  # of a brisk one; slower frames begin to count as rest
_JUMP_JITTER = (0.9, 1.1)  # times each jump's cost, so that every seed has other favourites
# How much of what playing straight on would cost is counted now, since a jump may yet avoid it:
_COMING_VIOLATION, _COMING_MISS = 0.2, 0.5
_ARRIVED_SIZES = 2  # of the sprite, from its destination: close enough to choose another
_WHIM = 0.08  # the chance, with each goal, of choosing another anyway, as it may be out of reach
_SOFT_BOUNDS = 0.3  # of the weight, a size out: unasked bounds are worth a poor join only far out


@dataclass(frozen=True)
class Route:
    plan: FrameOrder  # in the numbers of Moves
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
        plan = moves.graph.order(first, len(jumps) + 1, taken)
        turns = np.cumprod(np.append(turn, np.where(jumps < 0, 1, moves.turn[jumps])))
        steps = moves.step(np.searchsorted(moves.numbers, plan.source_frames()), turns)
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
    constraints: Constraints,
    frames: int,
    *,
    rotate: bool,
    rng: np.random.Generator,
    progress: Progress = SILENT,
) -> Route:
    """A route of `frames` output frames, with its positions in the source's pixels."""
    costs = _RouteCost(moves, constraints, rng)
    states = first_states = _first_states(moves, constraints, rotate, rng)
    states.cost[:] += costs.cost(states, 0)
    history: list[tuple[np.ndarray, np.ndarray]] = []  # each undecided frame's parents and jumps
    decided: list[int] = []
    opening, undecided = None, moves.frames(_UNDECIDED_SECONDS)
    for output_frame in progress.track("Planning", range(1, frames), frames - 1):
        states = _successors(moves, states, costs.jump_costs)
        states.cost[:] += costs.cost(states, output_frame)
        width = _DIRECTED_STATES if constraints.is_directed(output_frame) else _FREE_STATES
        states = states[
            _survivors(states, costs.estimate(states, output_frame), width, constraints.size)
        ]
        history.append((states.parent, states.jump))
        if len(history) == 2 * undecided:
            root, jumps = _trace(history, 0)
            opening = root if opening is None else opening
            decided += jumps[:undecided]
            del history[:undecided]
            states = states[_shares_best_ancestor(history)]
            history[-1] = states.parent, states.jump
    root, jumps = _trace(history, int(states.cost.argmin()))
    first = root if opening is None else opening
    start = int(first_states.node[first]), first_states.position[first], first_states.turn[first]
    route = Route.of(moves, *start, np.array(decided + jumps, int))
    filmed, middle = _as_filmed(route.plan, moves), moves.places.mean()
    free = (
        middle + constraints.scale * (filmed - middle) if constraints.in_place else route.positions
    )
    return replace(route, positions=constraints.edges.hold(free, filmed, constraints.scale))


def _as_filmed(plan: FrameOrder, moves: Moves) -> np.ndarray:
    """(frames,) where each frame was filmed, gliding from one place to the other at a join.

    A subject that acts on the spot moves its centroid with its limbs. Adding up those velocities
    across joins would make its feet creep.
    """
    positions = np.zeros(plan.frames, complex)
    for run in plan.runs:
        shown = np.arange(run.visible.start, min(run.visible.stop, plan.frames))
        nodes = moves.graph.index_of(run.source_start) + shown - run.output_start
        positions[shown] += moves.places[nodes] * [run.weight(each) for each in shown]
    return positions


class _RouteCost:
    """What a state costs, in good jumps."""

    def __init__(self, moves: Moves, constraints: Constraints, rng: np.random.Generator) -> None:
        self._moves, self._constraints, self._rng = moves, constraints, rng
        self._margin = min(_CLEARANCE * constraints.size, 0.5 * constraints.area.depth)
        self._lookahead, self._goal_frames = map(moves.frames, (_LOOKAHEAD_SECONDS, _GOAL_SECONDS))
        finite = np.isfinite(moves.future)
        ahead = np.where(finite, moves.future, moves.future[finite].max())
        self._future = np.minimum(ahead - np.median(ahead[finite]), _MOST_FUTURE)
        drift = np.abs(moves.drift(np.arange(len(moves)), self._lookahead))
        self._idleness = np.maximum(1 - drift / (_IDLE_PACE * self._lookahead * moves.pace), 0)
        self._seen = np.zeros(len(moves))
        self._frame_costs = np.zeros(len(moves))
        self._destination = constraints.area.scatter(1, rng)[0]
        self.jump_costs = moves.cost * rng.uniform(*_JUMP_JITTER, len(moves.cost))

    def cost(self, states: _States, output_frame: int) -> np.ndarray:
        """Of showing each state on this frame. Call it once for each frame, in order."""
        cost = self._violation(states.position, output_frame)
        if (path := self._constraints.path) and self._constraints.is_directed(output_frame):
            miss = self._miss(states.position, path.targets[output_frame])
            return np.asarray(cost + path.weights[output_frame] * miss)
        leader, run = states.cost.argmin(), self._moves.min_run
        self._seen[max(states.node[leader] - run, 0) : states.node[leader] + 1] += 1 / run
        if output_frame % self._goal_frames == 0:
            self._change_goal(states.position[leader])
        if not self._constraints.in_place:
            distance = np.abs(states.position - self._destination) / self._constraints.size
            cost += _DESTINATION_WEIGHT / self._moves.rate * distance
        return np.asarray(cost + self._frame_costs[states.node])

    def estimate(self, states: _States, output_frame: int) -> np.ndarray:
        """The cost so far, and a guess at what is to come if the sprite plays straight on."""

        def later(frames: int) -> np.ndarray:
            return np.asarray(states.position + self._moves.drift(states.node, frames, states.turn))

        guess = states.cost + self._future[states.node]
        guess += _COMING_VIOLATION * self._violation(
            later(self._lookahead), output_frame + self._lookahead
        )
        if (path := self._constraints.path) and self._constraints.is_directed(output_frame):
            when, weight = path.coming(output_frame)
            guess += (
                _COMING_MISS * weight * self._miss(later(when - output_frame), path.targets[when])
            )
        return np.asarray(guess)

    def _change_goal(self, position: complex) -> None:
        """Cheapest is not best: left alone, the sprite would sit still or repeat one cycle."""
        moves, constraints = self._moves, self._constraints
        liking = self._rng.random(len(moves) // self._goal_frames + 1).repeat(self._goal_frames)
        stale = np.minimum(self._seen / (1 + self._seen.mean()), _MOST_STALE)
        self._frame_costs = (
            _CHANCE_WEIGHT * liking[: len(moves)]
            + _REPEAT_WEIGHT * stale
            + _REST_WEIGHT * self._idleness
        ) / moves.rate
        if (
            abs(position - self._destination) < _ARRIVED_SIZES * constraints.size
            or self._rng.random() < _WHIM
        ):
            self._destination = constraints.area.scatter(1, self._rng)[0]

    def _miss(self, positions: np.ndarray, target: complex) -> np.ndarray:
        """Quadratic nearby and linear far off, so that an impossible key cannot wreck the rest."""
        return np.asarray(2 * np.hypot(1, np.abs(positions - target) / self._constraints.size) - 2)

    def _violation(self, positions: np.ndarray, output_frame: int) -> np.ndarray:
        constraints = self._constraints
        depth = constraints.out_of_bounds(positions, output_frame, self._margin)
        if not constraints.has_set_area:
            depth *= _SOFT_BOUNDS * depth / constraints.size
        depth += constraints.overlap(positions, output_frame, _CLEARANCE * constraints.size)
        return np.asarray(_VIOLATION_WEIGHT / self._moves.rate * depth / constraints.size)


def _first_states(
    moves: Moves, constraints: Constraints, rotate: bool, rng: np.random.Generator
) -> _States:
    count = _FIRST_STATES if constraints.path else _FREE_STATES
    node = rng.choice(moves.starts, count)
    turn = constraints.scale * np.exp(2j * np.pi * rng.random(count) * rotate)
    if constraints.path:
        position = np.full(count, constraints.path.targets[0])
    else:  # where it was filmed, if that is allowed
        position = moves.places[node]
        barred = (constraints.area.outside(position) > 0) | (constraints.overlap(position, 0) > 0)
        position[barred] = constraints.area.scatter(int(barred.sum()), rng)
    position = constraints.edges.hold(position, moves.places.mean(), constraints.scale)
    none = np.full(count, -1)
    return _States(node, position, turn, np.ones(count, int), np.zeros(count), none, none)


def _successors(moves: Moves, states: _States, jump_costs: np.ndarray) -> _States:
    playing = np.flatnonzero(moves.room[states.node] > 0)
    first = moves.exits[states.node]
    counts = (moves.exits[states.node + 1] - first) * (states.age >= moves.min_run)
    jumping = np.repeat(np.arange(len(counts)), counts)
    jump = np.arange(len(jumping)) + np.repeat(first - np.cumsum(counts) + counts, counts)

    parent = np.append(playing, jumping)
    node = np.append(states.node[playing] + 1, moves.dst[jump])
    turn = np.append(states.turn[playing], states.turn[jumping] * moves.turn[jump])
    return _States(
        node,
        states.position[parent] + moves.step(node, turn),
        turn,
        np.append(states.age[playing] + 1, np.ones(len(jump), int)),
        np.append(states.cost[playing], states.cost[jumping] + jump_costs[jump]),
        parent.astype(np.int32),
        np.append(np.full(len(playing), -1), jump).astype(np.int32),
    )


def _survivors(states: _States, estimate: np.ndarray, width: int, size: float) -> np.ndarray:
    """Indices, the most promising first: no two nearly alike, and not all in one place."""
    order = np.argsort(estimate)[: 4 * width]

    def cells(side: float) -> np.ndarray:
        position = states.position[order] / side
        return np.asarray(np.floor(position.real) * 4099 + np.floor(position.imag), int)

    alike = ((cells(size / 4) << 18) + states.node[order]) * 8 + octant(states.turn[order])
    order = order[np.sort(np.unique(alike, return_index=True)[1])]
    place = cells(size / 2)
    by_place = np.argsort(place, kind="stable")
    rank = np.empty(len(order))
    rank[by_place] = np.arange(len(order)) - np.searchsorted(place[by_place], place[by_place])
    return np.asarray(order[np.argsort(estimate[order] + _CROWDING_COST * rank)[:width]])


def _trace(history: list[tuple[np.ndarray, np.ndarray]], state: int) -> tuple[int, list[int]]:
    """A state's ancestor before `history`, and the jumps since."""
    taken = []
    for parents, jumps in reversed(history):
        taken.append(int(jumps[state]))
        state = int(parents[state])
    return state, taken[::-1]


def _shares_best_ancestor(history: list[tuple[np.ndarray, np.ndarray]]) -> np.ndarray:
    """(states,) bool: those with the same ancestor before `history` as the best one."""
    ancestors = np.arange(len(history[-1][0]))
    for parents, _ in reversed(history):
        ancestors = parents[ancestors]
    return np.asarray(ancestors == ancestors[0])
