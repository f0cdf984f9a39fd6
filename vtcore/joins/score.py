"""How visible a rendered join is.

Does any tile of any frame move more than the two runs do there? And against the moment of the
footage that it most resembles, which may be a calmer one, does it move more or hold less detail?
"""

from collections.abc import Iterable
from dataclasses import astuple, dataclass, replace
from functools import cached_property

import numpy as np

from ..vision.mixing import fitted
from ..vision.products import product

CONTEXT = 4  # frames of untouched footage on each side of a window
_CELLS = 8  # across and down; a tile is any 2 x 2 of them, so tiles overlap
# Only tiles that lie side by side are matched. A thing on its way between two poses is like no
# moment in one tile or another, so matching at every offset would always find fault.
_MATCHED = np.arange((_CELLS - 1) ** 2).reshape(_CELLS - 1, -1)[::2, ::2].ravel()
_CELL_SAMPLES, _MOST_SPACING = 160, 4  # pixels that speak for a cell: one in so many, at the least
_UNSEEN = 1.3  # levels of change that nobody sees
_UNSEEN_IN_SHAKE = 0.6  # a camera moves the finest detail too, of which a thumbnail has none
_AS_ALIKE = 0.06  # the share by which two distances differ when that is mostly chance
_DOUBT = 0.5  # standard deviations toward the calmer of such moments, by which a step is judged
_FLOOR = 0.1  # levels: the step that even a still picture is taken to make
_FAINT_GHOST = 10.0  # levels: a fainter double image passes for texture
_GRAIN = 1.5  # levels of change that mask one even where nothing moves
_SOLID_MASKING = 4.0  # levels at most: a ball shows double however fast it flies
_VISIBLE_ADDITION = 0.8  # of the footage's own step: a jump this large on top of it starts to show
_VISIBLE_EXCESS = 0.29  # and so does a step larger by this share, whichever allows more
_NO_EXCESS = 0.02  # a share by which the footage's own twin moments differ
_NO_LOSS = 0.001  # and by which their detail does
_VISIBLE_SOFTENING = 0.11  # the share of moving detail whose loss starts to show
# A pop or a blur goes from unseen to plain within a narrow range. By its size, what that adds.
_STEEPER = {0.7: 0.0, 1.03: 0.42, 2.5: 0.0}
_MIRRORED_FRAMES = 6  # the fewest that tell motion from its mirror image
_MIRRORED_RATIO = 1.7  # of squared distances: a match backward must be so much the better
_VISIBLE_REVERSAL = 1 / 3  # of the footage's own step, by which it is then better still
_PLAIN_REVERSAL = 2.0  # the score of a bounce, however fast
_WORST_COUNTS = 8  # the norm of the flaws: nearly the worst, and a little more for each as bad
_MAIN_FLAW = 0.8  # of the worst one


@dataclass(frozen=True)
class Flaws:
    """Each is about 1 where it starts to show."""

    jump: float
    softening: float
    ghost: float
    doubling: float = 0.0  # of an object, by a seam
    reversal: float = 0.0  # of motion that had not come to its turn
    dissolve: float = 0.0  # of something solid, which fades, doubles or appears
    swerve: float = 0.0  # of things or of the camera, off the way that they were going
    glide: float = 0.0  # of the camera, on its way from one run's aim to the other's

    def at_speed(self, speed: float) -> "Flaws":
        """Slowing spreads a sudden step over more frames, but shows a ghost for longer."""
        return replace(self, jump=self.jump * speed, glide=self.glide * speed)

    @property
    def is_double_image(self) -> bool:
        return max(self.ghost, self.dissolve, self.doubling) > _MAIN_FLAW * max(astuple(self))

    @property
    def score(self) -> float:
        return float(np.linalg.norm(astuple(self), _WORST_COUNTS))


@dataclass(frozen=True)
class _Moments:
    """Samples of frames less the footage's mean, and how each frame behaves."""

    tiles: np.ndarray  # (matched tiles, frames, samples)
    traits: np.ndarray  # (3, tiles, frames) step, kink and detail

    def __getitem__(self, frames: slice) -> "_Moments":
        return _Moments(self.tiles[:, frames], self.traits[..., frames])

    @cached_property
    def norms(self) -> np.ndarray:
        return np.asarray(np.einsum("tfs,tfs->tf", self.tiles, self.tiles))

    @classmethod
    def joined(cls, parts: list["_Moments"]) -> "_Moments":
        tiles = np.concatenate([part.tiles for part in parts], axis=1)
        return cls(tiles, np.concatenate([part.traits for part in parts], axis=2))


class Scorer:
    def __init__(
        self, passages: Iterable[np.ndarray], focus: np.ndarray | None, *, shakes: bool = False
    ) -> None:
        """`passages` are (frames, H, W) luma from across the footage, with H and W multiples of 8.

        `focus` is (h, w), 0 to 1: the part of the picture that counts.
        """
        passages = list(passages)
        self._unseen = _UNSEEN_IN_SHAKE if shakes else _UNSEEN
        mean = np.mean([each.mean(axis=0, dtype=np.float32) for each in passages], axis=0)
        self._focus = np.ones_like(mean) if focus is None else fitted(focus, mean.shape)
        self._places = _sampled_places(*mean.shape)
        self._mean, self._weights = mean.take(self._places), self._focus.take(self._places)
        self._footage = _Moments.joined([self._natural(each) for each in passages])

    def flaws(
        self, shown: np.ndarray, old: np.ndarray, new: np.ndarray, ghosts: np.ndarray, solid: bool
    ) -> Flaws:
        """`shown` was made from `old` and `new`: all (frames, H, W) luma, CONTEXT included.

        `ghosts` is (any, H, W): how far each blended pixel is from both of its sources. Motion
        does little to mask those of what is `solid`.
        """
        made, runs = self._moments(shown)[1:-1], [self._natural(old), self._natural(new)]
        usual, unseen = self._most_like(made, [*runs, self._footage]), self._unseen
        steps, own = made.traits[:2, :, 1:-1], np.maximum(*(run.traits[:2] for run in runs))
        worst = max(
            np.max((steps + unseen) / (own + unseen)),
            np.max((steps[:, _MATCHED] + unseen) / (_peaks(usual[:2], 1)[..., 1:-1] + unseen)),
        )
        # The size of what was added to the footage's own step, forgiving the slightest excess.
        worst = worst if worst > 1 + _NO_EXCESS else 1
        jump = min(np.sqrt(worst**2 - 1) / _VISIBLE_ADDITION, (worst - 1) / _VISIBLE_EXCESS)
        kept, due = (
            np.square(each).mean(axis=0) ** 0.5 for each in (made.traits[2, _MATCHED], usual[2])
        )
        softening = np.max(1 - (kept + _UNSEEN / 2) / (due + _UNSEEN / 2))
        softening = softening if softening > _NO_LOSS else 0
        doubled = _tile_sizes(np.maximum(ghosts - _FAINT_GHOST, 0) * self._focus)
        masking = np.mean([run.traits[0] for run in runs], axis=(0, 2))[:, None]
        masking = np.minimum(masking, _SOLID_MASKING) if solid else masking
        ghost = np.max(doubled / (masking + _GRAIN))
        return Flaws(_steepened(jump), _steepened(softening / _VISIBLE_SOFTENING), float(ghost))

    def reversal(self, old: np.ndarray, new: np.ndarray) -> float:
        """How much better `new` matches `old` played backward; both are (frames, H, W) luma.

        A fast object that bounces makes no larger a step than it does anyway, so `flaws` misses it.
        """
        frames = len(old)
        if frames < _MIRRORED_FRAMES:
            return 0.0
        old, new = (self._samples(each)[:, 0].reshape(frames, -1) for each in (old, new))
        apart = (
            np.square(old).sum(axis=1)[:, None]
            + np.square(new).sum(axis=1)
            - 2 * product(old, new.T)
        )
        reach = frames - _MIRRORED_FRAMES
        backward = min(np.diagonal(apart[::-1], k).mean() for k in range(-reach, reach + 1))
        step = np.square(np.diff(old, axis=0)).sum(axis=1).mean() + _FLOOR**2 * old.shape[1]
        excess = np.diagonal(apart).mean() - _MIRRORED_RATIO * backward - step / 4
        return float(min(np.sqrt(max(excess, 0) / step) / _VISIBLE_REVERSAL, _PLAIN_REVERSAL))

    def _most_like(self, made: _Moments, footage: list[_Moments]) -> np.ndarray:
        """(3, matched tiles, frames) the traits of the moments that each frame resembles."""
        unshared = [
            each.norms[:, None] - 2 * product(made.tiles, each.tiles.swapaxes(1, 2))
            for each in footage
        ]
        apart = np.maximum(np.concatenate(unshared, axis=2) + made.norms[..., None], 0)
        # A blend is about as like several moments, and must not be excused by the luckiest.
        least = apart.min(axis=2, keepdims=True)
        likeness = np.exp((least - apart) / (_AS_ALIKE * least + 1))  # (tiles, frames, moments)
        likeness /= likeness.sum(axis=2, keepdims=True)
        traits = np.concatenate([each.traits[:, _MATCHED] for each in footage], axis=2)
        levels = np.log(traits + _UNSEEN).transpose(1, 2, 0)
        usual, square = np.split(product(likeness, np.concatenate([levels, levels**2], 2)), 2, 2)
        usual[..., :2] -= _DOUBT * np.sqrt(np.maximum(square - usual**2, 0))[..., :2]
        return np.asarray(np.exp(usual.transpose(2, 0, 1)) - _UNSEEN)

    def _natural(self, frames: np.ndarray) -> _Moments:
        """A step as large as any within two frames would pass for the footage's own."""
        moments = self._moments(frames)
        moments.traits[:2] = _peaks(moments.traits[:2], 2)
        return moments[2:-2]

    def _samples(self, frames: np.ndarray) -> np.ndarray:
        """(frames, 3, cells, samples) float32, at the places of `_sampled_places`."""
        samples = frames.reshape(len(frames), -1).take(self._places, axis=1) - self._mean
        samples *= self._weights
        return np.asarray(samples, np.float32)

    def _moments(self, frames: np.ndarray) -> _Moments:
        cells, right, below = self._samples(frames).transpose(1, 2, 0, 3)
        steps = np.diff(cells, axis=1)
        traits = np.zeros((3, (_CELLS - 1) ** 2, len(frames)), np.float32)
        traits[0, :, 1:] = _sizes(steps)
        traits[1, :, 1:-1] = _sizes(np.diff(steps, axis=1))
        # Where the footage was mirrored at its end, the turn is none of its own.
        traits[1, :, 1:-1] *= np.any(frames[2:] != frames[:-2], axis=(1, 2))
        traits[2] = np.hypot(_sizes(right - cells), _sizes(below - cells))
        tiles = cells.reshape(_CELLS // 2, 2, _CELLS // 2, 2, len(frames), -1).transpose(
            0, 2, 4, 1, 3, 5
        )
        return _Moments(tiles.reshape(len(_MATCHED), len(frames), -1), traits)


def _steepened(size: float) -> float:
    return float(size + np.interp(size, [*_STEEPER], [*_STEEPER.values()]))


def _sampled_places(height: int, width: int) -> np.ndarray:
    """(3, cells, samples) flat indices: along diagonals, and then right of those, and below.

    Detail is measured over two pixels: resampling a thumbnail dulls anything finer, as it would
    not the footage.
    """
    down, across = height // _CELLS, width // _CELLS
    spacing = np.clip(down * across // _CELL_SAMPLES, 1, _MOST_SPACING)
    ys, xs = np.nonzero(np.add.outer(range(down), range(across)) % spacing == 0)
    rows, columns = np.divmod(np.arange(_CELLS**2)[:, None], _CELLS)
    ys, xs = ys + rows * down, xs + columns * across
    places = [ys, ys, ys + 2], [xs, xs + 2, xs]
    return np.asarray(np.ravel_multi_index(places, (height, width), mode="clip"))


def _pooled(by_cell: np.ndarray) -> np.ndarray:
    """(tiles, ...) means of (cells, ...)."""
    grid = by_cell.reshape(_CELLS, _CELLS, *by_cell.shape[1:])
    rows = grid[:-1] + grid[1:]
    return np.asarray((rows[:, :-1] + rows[:, 1:]).reshape(-1, *by_cell.shape[1:]) / 4)


def _sizes(cells: np.ndarray) -> np.ndarray:
    """(tiles, frames) root mean squares of (cells, frames, pixels)."""
    return np.sqrt(_pooled(np.einsum("cfp,cfp->cf", cells, cells) / max(cells.shape[2], 1)))


def _tile_sizes(frames: np.ndarray) -> np.ndarray:
    by_cell = np.array([fitted(np.square(frame), (_CELLS, _CELLS)).ravel() for frame in frames])
    return np.sqrt(_pooled(by_cell.T))


def _peaks(values: np.ndarray, reach: int) -> np.ndarray:
    padded = np.pad(values, ((0, 0), (0, 0), (reach, reach)), mode="edge")
    frames = values.shape[2]
    return np.asarray(np.max([padded[..., k : k + frames] for k in range(2 * reach + 1)], axis=0))
