"""The mouse-controlled fish (§7.4): a sprite that chases a pointer, one frame at a time."""

from collections.abc import Sequence

import numpy as np

from ...planning.future import probabilities
from ...progress import SILENT, Progress
from ...vision.mixing import fitted
from .drawing import PlacedCutout, canvas_corner, canvas_size, paste, turned
from .moves import Moves, octant
from .subject import Subject

_STAY = 8  # beside the eight directions, a table for when the pointer has been reached
_STEERING_WEIGHT = 19.0  # w3 in Eq. 11, in good jumps a second
_HORIZON_SECONDS = 2.75  # over which future costs fade to 1 / e
_SWEEP_SECONDS = 6.0  # how far ahead they are summed: two horizons and a little more
_SIGMA = 0.05  # in good jumps: near ties are left to chance (Eq. 5)
_FULL_SPEED = 1.5  # times the subject's pace; going faster earns no more
_SIDEWAYS = 0.5  # the cost of speed across the wanted direction, against speed lacking along it
_CANVAS_ROOM = 1.2  # times the subject's reach, which leaves out its soft outline


class LiveSprite:
    """Call `step` for every frame shown. Points are x, y in the source's pixels."""

    def __init__(
        self,
        subject: Subject,
        start: Sequence[float] | None = None,
        *,
        scale: float = 1.0,
        longest_side: int,
        seed: int = 0,
        progress: Progress = SILENT,
    ) -> None:
        self._subject, self._moves = subject, subject.moves
        self._rng = np.random.default_rng(seed)
        self._errors = _velocity_errors(self._moves)
        self._future, self._offers = _future_costs(self._moves, self._errors, progress)
        self._near = scale * subject.size

        zoom = min(longest_side / max(subject.frame_size), 1)
        self.size = (
            max(round(subject.frame_size[0] * zoom), 1),
            max(round(subject.frame_size[1] * zoom), 1),
        )
        self.background = fitted(subject.background.plate, self.size[::-1])  # may be replaced
        self._zoom, self._cutout_zoom = zoom, self.size[0] / subject.cutouts.size[0]
        reach = subject.track.reaches[subject.kept].max() * scale * zoom
        reach *= max(subject.pixel_aspect, 1 / subject.pixel_aspect)  # once it has turned
        self._canvas = canvas_size(np.array([_CANVAS_ROOM * reach * (1 + 1j)]))

        starts = self._moves.starts
        self._node = int(starts[self._future[_STAY, starts].argmin()])
        middle = np.divide(subject.frame_size, 2)
        self._position = complex(*(middle if start is None else start))
        self._turn = complex(scale)
        self._age = 0  # frames shown of this run
        self._left: tuple[int, complex] | None = None  # the last node and turn of the run before

    def step(self, pointer: Sequence[float]) -> tuple[np.ndarray, tuple[float, float]]:
        """The next frame, as (h, w, 3) uint8 RGB of `size`, and the sprite's position in it.

        The position is in the source's pixels, like the pointer.
        """
        if self._age:
            self._advance(complex(*pointer) - self._position)
        self._age += 1
        filmed = self._moves.places[self._node]
        held = self._subject.edges.hold(np.array(self._position), filmed, abs(self._turn))
        self._position = complex(held)
        return self._picture(), (self._position.real, self._position.imag)

    def _advance(self, wanted: complex) -> None:
        moves, node = self._moves, self._node
        own = turned(wanted, 1 / self._turn, self._subject.pixel_aspect)
        table = int(octant(own)) if abs(wanted) > self._near else _STAY
        jumps = np.arange(moves.exits[node], moves.exits[node + 1] * (self._age >= moves.min_run))
        onward = np.inf
        if moves.room[node] > 0:
            onward = (
                self._errors[table, node + 1] + _discount(moves) * self._future[table, node + 1]
            )
        odds = probabilities(np.append(self._offers[table, jumps], onward), _SIGMA)  # Eq. 5
        jump = int(self._rng.choice(np.append(jumps, -1), p=odds))
        if jump < 0:
            self._node += 1
        else:
            self._left, self._age = (node, self._turn), 0
            self._node, self._turn = int(moves.dst[jump]), self._turn * complex(moves.turn[jump])
        self._position += complex(moves.step(self._node, self._turn))

    def _picture(self) -> np.ndarray:
        position = (self._position + 0.5 + 0.5j) * self._zoom - 0.5 - 0.5j
        corner = canvas_corner(self._canvas, position)

        def drawn(node: int, turn: complex) -> np.ndarray:
            index, mirrored = self._subject.locate(int(self._moves.numbers[node]))
            cutouts, aspect = self._subject.cutouts, self._subject.pixel_aspect
            placed = PlacedCutout(
                cutouts[index], cutouts.centres[index], mirrored, turn * self._cutout_zoom, aspect
            )
            return placed.drawn(self._canvas, position - corner)

        canvas = drawn(self._node, self._turn)
        if self._left and self._age <= self._moves.half:  # a live fade can only follow its jump
            old = drawn(self._left[0] + self._age, self._left[1])
            canvas += (old - canvas) * (1 - self._age / (self._moves.half + 1))
        paste(picture := self.background.copy(), canvas, corner)
        return picture


def _discount(moves: Moves) -> float:
    """α of Eq. 7, for each frame."""
    return 1 - 1 / max(moves.frames(_HORIZON_SECONDS), 2)


def _velocity_errors(moves: Moves) -> np.ndarray:
    """(9, N) w3 E(y − x, v) of Eq. 11, for each direction of y − x and then for staying put.

    The paper's E is the angle alone, which a resting animal lacks. This one is the headway that
    the frame fails to make.
    """
    velocity = (
        moves.velocity / np.maximum(np.abs(moves.velocity), _FULL_SPEED * moves.pace) * _FULL_SPEED
    )
    along = velocity / np.exp(0.25j * np.pi * np.arange(8))[:, None]
    errors = np.vstack(
        [_FULL_SPEED - along.real + _SIDEWAYS * np.abs(along.imag), np.abs(velocity)]
    )
    return np.asarray(_STEERING_WEIGHT / moves.rate * errors, np.float32)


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
    first_run = sum(_discount(moves) ** k * errors.take(landing + k) for k in range(moves.min_run))
    entry = (moves.cost + first_run).astype(np.float32)
    landing += moves.min_run - 1
    left, firsts = np.unique(moves.src, return_index=True)
    barred = np.where(moves.room[:-1] > 0, 0, np.inf).astype(np.float32)
    future = np.zeros_like(errors)
    sweeps = moves.frames(_SWEEP_SECONDS)
    for _ in progress.track("Anticipating", range(sweeps), sweeps):
        offers = entry + np.float32(_discount(moves) ** moves.min_run) * future.take(landing)
        future[:, :-1] = errors[:, 1:] + _discount(moves) * future[:, 1:] + barred
        future[:, left] = np.minimum(future[:, left], np.minimum.reduceat(offers, firsts, axis=1))
    return future, offers
