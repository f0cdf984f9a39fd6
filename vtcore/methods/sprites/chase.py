"""The mouse-controlled fish (§7.4): a sprite that chases a pointer, one frame at a time."""

from collections.abc import Sequence

import numpy as np

from ...planning.future import probabilities
from ...planning.plan import Blend
from ...progress import SILENT, Progress
from ...vision.mixing import fitted
from .actor import Actor
from .drawing import Figure, canvas_corner, canvas_size, paste
from .moves import HALF, MIN_RUN, Moves, octant
from .performance import Performance
from .routing import Route

_STAY = 8  # beside the eight directions, a table for when the pointer has been reached
_STEERING_WEIGHT = 0.8  # w3 in Eq. 11, in good jumps a frame
_DISCOUNT = 0.985
_SWEEPS = 150
_SIGMA = 0.05


class Chase:
    """Call `step` for every frame shown. Points are x, y in the source's pixels."""

    def __init__(
        self,
        actor: Actor,
        start: Sequence[float] | None = None,
        *,
        scale: float = 1.0,
        longest_side: int = 640,
        seed: int = 0,
        progress: Progress = SILENT,
    ) -> None:
        self._actor, self._moves = actor, actor.moves
        self._rng = np.random.default_rng(seed)
        self._errors = _velocity_errors(self._moves)
        self._future, self._offers = _future_costs(self._moves, self._errors, progress)
        self._near = scale * actor.size

        zoom = min(longest_side / max(actor.frame_size), 1)
        self.size = (
            max(round(actor.frame_size[0] * zoom), 1),
            max(round(actor.frame_size[1] * zoom), 1),
        )
        self.background = fitted(actor.backdrop.plate, self.size[::-1])  # may be replaced
        self._zoom, self._cutout_zoom = zoom, self.size[0] / actor.cutouts.size[0]
        reach = actor.track.reaches[actor.kept].max() * scale * zoom
        self._canvas = canvas_size(np.array([1.2 * reach * (1 + 1j)]))

        starts = self._moves.starts
        self._node = int(starts[self._future[_STAY, starts].argmin()])
        middle = np.divide(actor.frame_size, 2)
        self._position = complex(*(middle if start is None else start))
        self._turn = complex(scale)
        self._opening = self._node, self._position, self._turn
        self._jumps: list[int] = []
        self._age = 0
        self._left = self._node, self._turn  # the last frame of the run before this one

    def step(self, pointer: Sequence[float]) -> tuple[np.ndarray, tuple[float, float]]:
        """The next frame, as (h, w, 3) uint8 RGB of `size`, and the sprite's position in it.

        The position is in the source's pixels, like the pointer.
        """
        if self._age:
            self._advance(complex(*pointer) - self._position)
        self._age += 1
        return self._picture(), (self._position.real, self._position.imag)

    def recording(self, blend: Blend = Blend.MORPH) -> Performance:
        """Every frame stepped so far, ready to render at full quality."""
        route = Route.of(self._moves, *self._opening, np.array(self._jumps, int))
        return Performance(self._actor, route, blend)

    def _advance(self, wanted: complex) -> None:
        moves, node = self._moves, self._node
        table = int(octant(wanted / self._turn)) if abs(wanted) > self._near else _STAY
        jumps = np.arange(moves.exits[node], moves.exits[node + 1] * (self._age >= MIN_RUN))
        onward = np.inf
        if moves.room[node] > 0:
            onward = self._errors[table, node + 1] + _DISCOUNT * self._future[table, node + 1]
        odds = probabilities(np.append(self._offers[table, jumps], onward), _SIGMA)  # Eq. 5
        self._jumps.append(jump := int(self._rng.choice(np.append(jumps, -1), p=odds)))
        if jump < 0:
            self._node += 1
        else:
            self._left, self._age = (node, self._turn), 0
            self._node, self._turn = int(moves.dst[jump]), self._turn * complex(moves.turn[jump])
        self._position += self._turn * complex(moves.velocity[self._node])

    def _picture(self) -> np.ndarray:
        position = (self._position + 0.5 + 0.5j) * self._zoom - 0.5 - 0.5j
        corner = canvas_corner(self._canvas, position)

        def drawn(node: int, turn: complex) -> np.ndarray:
            index, mirrored = self._actor.locate(int(self._moves.numbers[node]))
            cutouts = self._actor.cutouts
            figure = Figure(
                cutouts[index], cutouts.centres[index], mirrored, turn * self._cutout_zoom
            )
            return figure.drawn(self._canvas, position - corner)

        canvas = drawn(self._node, self._turn)
        if self._age <= min(HALF, len(self._jumps)):  # a live fade can only follow its jump
            old = drawn(self._left[0] + self._age, self._left[1])
            canvas += (old - canvas) * (1 - self._age / (HALF + 1))
        paste(picture := self.background.copy(), canvas, corner)
        return picture


def _velocity_errors(moves: Moves) -> np.ndarray:
    """(9, N) w3 E(y − x, v) of Eq. 11, for each direction of y − x and then for staying put.

    The paper's E is the angle alone, which a resting animal lacks. This one is the headway that
    the frame fails to make.
    """
    velocity = moves.velocity / np.maximum(np.abs(moves.velocity), 1.5 * moves.pace) * 1.5
    along = velocity / np.exp(0.25j * np.pi * np.arange(8))[:, None]
    errors = np.vstack([1.5 - along.real + 0.5 * np.abs(along.imag), np.abs(velocity)])
    return np.asarray(_STEERING_WEIGHT * errors, np.float32)


def _future_costs(
    moves: Moves, errors: np.ndarray, progress: Progress
) -> tuple[np.ndarray, np.ndarray]:
    """Eq. 7 and 8 for each table: (9, N) the cost to come after a node, and (9, J) by each jump.

    A jump that turns the sprite also turns the wanted direction as its new frames see it, so the
    tables are solved together.
    """
    table = np.vstack(
        [(np.arange(8)[:, None] - octant(moves.turn)) % 8, np.full(len(moves.dst), _STAY)]
    )
    landing = table * len(moves) + moves.dst
    # A jump commits the sprite to a whole run.
    first_run = sum(_DISCOUNT**k * errors.take(landing + k) for k in range(MIN_RUN))
    entry = (moves.cost + first_run).astype(np.float32)
    landing += MIN_RUN - 1
    left, firsts = np.unique(moves.src, return_index=True)
    barred = np.where(moves.room[:-1] > 0, 0, np.inf).astype(np.float32)
    future = np.zeros_like(errors)
    for _ in progress.track("Anticipating", range(_SWEEPS), _SWEEPS):
        offers = entry + np.float32(_DISCOUNT**MIN_RUN) * future.take(landing)
        future[:, :-1] = errors[:, 1:] + _DISCOUNT * future[:, 1:] + barred
        future[:, left] = np.minimum(future[:, left], np.minimum.reduceat(offers, firsts, axis=1))
    return future, offers
