"""What a sprite can do: its frames, their velocities, and the jumps between them."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from ...cache import Arrays
from ...joins import Fade
from ...planning.future import discount_for, future_cost
from ...planning.graph import JOIN_COST, JumpGraph, Jumps, best_per_group
from ...planning.plan import VISIBLE_SCORE
from ...progress import Progress
from ...vision.products import product
from .drawing import turned
from .edges import replaced
from .poses import Poses, shifted, step_frames

_HALF_BLEND_SECONDS = 0.11  # on each side of a join: a longer morph shows as a melt
_OUTCOME_SECONDS = 0.7  # how far ahead a frame is followed, to tell where it leads
_MIN_JUMP_SECONDS = 0.5  # a shorter jump is a stutter
_KINDS = 36  # of destination; each place to leave from keeps its best jump to every kind
_BLOCK_ROWS = 256  # of the distance table, in memory at once
_MOST_ROWS = 6000  # frames that jumps leave from; longer footage is thinned
_SCORE_POWER = 3  # steep, since nothing in the background distracts from a sprite's pop
_BRIEF_LOOP_SECONDS, _BRIEF_LOOP_COST = 2.0, 0.4  # a shorter loop looks like a twitch
_WORST_COST = 60.0  # in good jumps; dearer ones are kept only if play cannot go on without
_TRAP_SHARE = 0.5  # of the largest part of the footage that play can go round
_BRISK_QUANTILE = 0.85  # of the subject's speeds
_FAR_QUANTILE = 0.9  # of the distances gone in an outcome; the very furthest may be a fault
_RESTING, _STROLLING = 0.2, 0.6  # of that: the steps between resting, slow and fast outcomes


def half_blend(rate: float) -> int:
    """Frames that a join's blend takes on each side."""
    return max(round(_HALF_BLEND_SECONDS * rate), 1)


def min_run(rate: float) -> int:
    """Frames between two jumps: half of each blend, and two clear ones."""
    return 2 * half_blend(rate) + 2


@dataclass(frozen=True)
class Moves:
    """Nodes are the frames of some Poses. Jumps are sorted by the node that they leave."""

    numbers: np.ndarray  # (N,) source frames; a mirror image's is higher by the footage's length
    ends: np.ndarray  # (N,) bool
    places: np.ndarray  # (N,) complex
    future: np.ndarray  # (N,) the anticipated cost of playing on, inf at a dead end
    src: np.ndarray  # (J,)
    dst: np.ndarray  # (J,)
    turn: np.ndarray  # (J,) complex: what the jump multiplies the sprite's turn by
    score: np.ndarray  # (J,) as a Join's
    cost: np.ndarray  # (J,) about 1 for a jump that is good by this footage's standards
    fps: np.ndarray  # ()
    pixel_aspect: np.ndarray  # ()
    held: np.ndarray  # (2,) bool: the frame's edges keep the sprite from travelling in x, in y

    def __len__(self) -> int:
        return len(self.numbers)

    @property
    def rate(self) -> float:
        return float(self.fps)

    @property
    def half(self) -> int:
        return half_blend(self.rate)

    @property
    def min_run(self) -> int:
        return min_run(self.rate)

    def frames(self, seconds: float) -> int:
        return max(round(seconds * self.rate), 1)

    @cached_property
    def graph(self) -> JumpGraph:
        return _graph(self.numbers, self.ends, self.src, self.dst, self.score, self.rate)

    @cached_property
    def velocity(self) -> np.ndarray:
        """(N,) complex: the step that brought the subject to each frame."""
        return replaced(self.places - self.places[shifted(self.ends, -1)], 0, self.held)

    @cached_property
    def exits(self) -> np.ndarray:
        """(N + 1,) node n is left by jumps `exits[n]` up to `exits[n + 1]`."""
        return np.searchsorted(self.src, np.arange(len(self) + 1))

    @cached_property
    def room(self) -> np.ndarray:
        """(N,) frames from each node to the last exit of its stretch; negative past that."""
        stretch = self.graph.stretch
        last_exit = np.full(stretch[-1] + 1, -1)
        np.maximum.at(last_exit, stretch[self.src], self.src)
        return np.asarray(last_exit[stretch] - np.arange(len(self)))

    @cached_property
    def starts(self) -> np.ndarray:
        """The nodes on which endless play can begin."""
        return np.flatnonzero(self.room >= self.min_run - 1)

    @cached_property
    def pace(self) -> float:
        """A brisk speed for this subject, in pixels a frame."""
        return float(np.quantile(np.abs(self.velocity), _BRISK_QUANTILE)) + 1e-3

    def step(self, nodes: np.ndarray | int, turns: np.ndarray | complex) -> np.ndarray:
        """How far a sprite with those turns moves on arriving at those nodes."""
        return turned(self.velocity[nodes], turns, float(self.pixel_aspect))

    def drift(self, nodes: np.ndarray, frames: int, turns: np.ndarray | complex = 1) -> np.ndarray:
        """How far natural play carries the sprite in that time, or until its stretch ends."""
        onward = nodes + np.minimum(np.maximum(self.room[nodes], 0) + self.half, frames)
        filmed = replaced(self.places.take(onward, mode="clip") - self.places[nodes], 0, self.held)
        return turned(filmed, turns, float(self.pixel_aspect))


def find_moves(
    poses: Poses, numbers: np.ndarray, rate: float, held: np.ndarray, progress: Progress
) -> Arrays:
    """The fields of Moves. There are no jumps if the footage cannot play for ever.

    `numbers` is (N,) and `held` (2,), as in Moves; `rate` is in frames a second.
    """
    nodes = np.arange(len(numbers))
    gap = max(min(round(_MIN_JUMP_SECONDS * rate), len(nodes) // 3), min_run(rate))
    ahead = poses.places[shifted(poses.ends, round(_OUTCOME_SECONDS * rate))] - poses.places
    reach = min_run(rate) // 2
    # A jump leaves from the frame before the one that was due, so that side needs one more.
    inside = shifted(poses.ends, reach) - shifted(poses.ends, -reach - 1) == 2 * reach + 1
    src, dst, distance = _candidates(
        poses,
        nodes[inside],
        turned(ahead, 1 / poses.facing, poses.pixel_aspect),
        gap,
        reach,
        progress,
    )

    # Motion masks a mismatch, so each jump is measured against the steps around it.
    step = step_frames(rate)
    steps = np.square(poses.vectors[shifted(poses.ends, step)] - poses.vectors).sum(axis=1)
    around = np.median([steps[shifted(poses.ends, k * step)] for k in range(-2, 3)], axis=0)
    score = distance / np.sqrt((around[src] + around[dst]) / 4 + steps.mean() / 2 + 1e-6)
    best = score[best_per_group(src // reach, score)]
    good = np.clip(np.median(best), 1, VISIBLE_SCORE) if len(best) else 1
    cost = JOIN_COST + (score / good) ** _SCORE_POWER
    # A brief loop matches best of all.
    seconds = np.where(src >= dst, (src + 1 - dst) / rate, np.inf)
    cost += _BRIEF_LOOP_COST * np.maximum(_BRIEF_LOOP_SECONDS / seconds - 1, 0)

    for worst in (_WORST_COST, np.inf):  # poorer jumps are better than none
        chosen = np.flatnonzero(cost <= worst)
        chosen = chosen[_avoid_traps(poses.ends, src[chosen], dst[chosen], min_run(rate))]
        graph = _graph(numbers, poses.ends, src[chosen], dst[chosen], score[chosen] / good, rate)
        future = future_cost(graph, discount_for(graph))
        if np.isfinite(future).any():
            break
    # §7.3: with many dead ends, keep only the jumps after which play can still go on for ever.
    chosen = chosen[np.isfinite(future[dst[chosen] + graph.tail - 1])]
    chosen = chosen[np.argsort(src[chosen], kind="stable")]
    return {
        "numbers": numbers,
        "ends": poses.ends,
        "places": poses.places,
        "future": future,
        "src": src[chosen],
        "dst": dst[chosen],
        "turn": poses.facing[src[chosen] + 1] / poses.facing[dst[chosen]],
        "score": score[chosen],
        "cost": cost[chosen],
        "fps": np.array(rate),
        "pixel_aspect": np.array(poses.pixel_aspect),
        "held": held,
    }


def _avoid_traps(ends: np.ndarray, src: np.ndarray, dst: np.ndarray, run: int) -> np.ndarray:
    """(J,) bool: the jumps that lead into a large part of the footage that play can go round.

    In a small part with no way out, the sprite would repeat one twitch for ever.
    """
    from scipy.sparse import coo_array, csgraph

    stretch, playing = np.cumsum(ends) - ends, np.flatnonzero(~ends)
    onward = shifted(ends, run - 1)[dst]  # the first node from which it could jump again
    links = np.append(playing, src), np.append(playing + 1, onward)
    graph = coo_array((np.ones(len(links[0])), links), shape=(len(ends),) * 2)
    _, part = csgraph.connected_components(graph, connection="strong")
    sizes = np.bincount(part)[part]
    last_large = np.full(stretch[-1] + 1, -1)
    large = np.flatnonzero(sizes >= _TRAP_SHARE * sizes.max())
    np.maximum.at(last_large, stretch[large], large)
    return np.asarray(onward <= last_large[stretch[onward]])


def _graph(
    numbers: np.ndarray,
    ends: np.ndarray,
    src: np.ndarray,
    dst: np.ndarray,
    score: np.ndarray,
    rate: float,
) -> JumpGraph:
    half, blend = np.full(len(src), half_blend(rate)), np.full(len(src), Fade.name)
    jumps = Jumps(src, dst, half, blend, score, np.zeros(len(src)))
    return JumpGraph(numbers, ends, np.zeros(len(numbers)), jumps, min_run(rate))


def _candidates(
    poses: Poses, nodes: np.ndarray, ahead: np.ndarray, gap: int, group: int, progress: Progress
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each jump's source, destination and distance, among `nodes`.

    No jump is shorter than `gap` frames, and each `group` frames share one jump to each kind.
    The nearest frames to a resting animal are all of it resting. Keeping the nearest of every
    kind of outcome instead is what makes the sprite steerable.
    """
    if not len(nodes):
        return nodes, nodes, np.zeros(0)
    kinds = _kinds(ahead[nodes])
    columns = nodes[np.argsort(kinds, kind="stable")]
    bounds = np.append(0, np.cumsum(np.unique(kinds, return_counts=True)[1]))
    column_of = np.full(len(poses.ends) + 1, -1)
    column_of[columns] = np.arange(len(columns))
    norms = np.square(poses.vectors).sum(axis=1)
    right = np.vstack([-2 * poses.vectors[columns].T, norms[columns]])
    left = np.column_stack([poses.vectors, np.ones_like(norms)])

    # A jump shows its destination where one of these was due.
    due = nodes[:: 1 + len(nodes) // _MOST_ROWS]
    nearest = np.empty((len(due), len(bounds) - 1), int)
    squared = np.empty(nearest.shape)
    for first in progress.track(
        "Comparing", range(0, len(due), _BLOCK_ROWS), len(due) // _BLOCK_ROWS
    ):
        rows = due[block := np.s_[first : first + _BLOCK_ROWS]]
        table = product(left[rows], right)
        close = column_of.take(rows[:, None] + np.arange(1 - gap, gap), mode="clip")
        table[np.nonzero(close >= 0)[0], close[close >= 0]] = np.inf
        for k, (low, high) in enumerate(pairwise(bounds)):
            nearest[block, k] = low + table[:, low:high].argmin(axis=1)
        squared[block] = np.take_along_axis(table, nearest[block], axis=1) + norms[rows, None]

    row, kind = np.nonzero(np.isfinite(squared))
    kept = best_per_group(due[row] // group * len(bounds) + kind, squared[row, kind])
    row, kind = row[kept], kind[kept]
    return due[row] - 1, columns[nearest[row, kind]], np.sqrt(np.maximum(squared[row, kind], 0))


def _kinds(ahead: np.ndarray) -> np.ndarray:
    """(N,) labels: by where each frame is about to go, and then by its part of the footage."""
    distance = np.abs(ahead)
    far = np.quantile(distance, _FAR_QUANTILE) + 1e-6
    tier = np.digitize(distance, (_RESTING * far, _STROLLING * far))
    outcome = np.where(tier > 0, 8 * tier + octant(ahead), 0)
    zones = max(_KINDS // len(np.unique(outcome)), 1)
    return np.asarray(outcome * zones + np.arange(len(ahead)) * zones // len(ahead))


def octant(direction: np.ndarray | complex) -> np.ndarray:
    """The nearest of eight directions, 0 for right and 2 for down."""
    return np.asarray(np.rint(np.angle(direction) * 4 / np.pi).astype(int) % 8)
