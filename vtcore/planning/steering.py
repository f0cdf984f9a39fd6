"""Following a target through the footage by hidden jumps.

Schödl et al. 2000, §7.4, Eq. 10, adds a distance from the target to each move's cost. Here the
same cost is summed over the whole curve, so that a jump can come early if that hides it better.
"""

from dataclasses import dataclass, replace

import numpy as np

from ..progress import SILENT, Progress
from .graph import JumpGraph, flaw_cost
from .plan import Plan
from .planner import Paths

_SECOND_ASTRAY_COST = 6.0  # of being one `scale` off for one second
_MISSED_PIN_COST = 1e5  # more than any joins could cost, so that a pin is met if it can be
_BLENDED_PIN_COST = 2.0  # for each frame by which a join comes too near a pin
_GLARING_COST = 100.0  # of a join so poor that a poorer one hardly matters
_FURTHEST = 20.0  # in `scale`s; beyond, the cost stops growing faster than the distance
_GENTLE_SHARE = 0.3  # of the cost grows as the square, so that a small miss is not free


@dataclass(frozen=True)
class Target:
    """What to follow, in the units of `position`: source frames, or activity from 0 to 1."""

    position: np.ndarray  # (T,) of each frame in the graph
    scale: float  # a distance that is clearly off target
    rate: float  # frames a second
    wanted: np.ndarray  # (frames,)
    leeway: np.ndarray  # (frames,) how far off is as good as on target
    weight: np.ndarray  # (frames,)

    def misses(self, positions: np.ndarray) -> np.ndarray:
        """(frames,) how far outside the target a result is."""
        return np.asarray(np.maximum(np.abs(positions - self.wanted) - self.leeway, 0))

    def at(self, times: np.ndarray) -> "Target":
        """The same target at other output frames, which may be fractional."""
        frames, curves = np.arange(len(self.wanted)), (self.wanted, self.leeway, self.weight)
        return Target(
            self.position,
            self.scale,
            self.rate,
            *(np.interp(times, frames, each) for each in curves),
        )

    def cost(self, output_frame: int) -> np.ndarray:
        """(T,) of showing each frame. It steepens past one `scale`, so that the target wins."""
        off = np.abs(self.position - self.wanted[output_frame]) - self.leeway[output_frame]
        off = np.maximum(off, 0) / self.scale
        near = np.minimum(off, _FURTHEST)
        return np.asarray(
            (self.weight[output_frame] * _SECOND_ASTRAY_COST / self.rate)
            * off
            * near
            * (_GENTLE_SHARE + near * near)
        )


def eased(cost: np.ndarray, knee: float, slope: float) -> np.ndarray:
    """`cost` up to `knee`, and from there on `slope` for each e-fold."""
    return np.asarray(np.minimum(cost, knee) + slope * np.log(np.maximum(cost / knee, 1)))


def yielding(graph: JumpGraph) -> JumpGraph:
    """The graph with no join so dear that it would hold play back from a target."""
    flaw = flaw_cost(graph.jumps.score)
    relief = flaw - eased(flaw, _GLARING_COST, _GLARING_COST / 10)
    return replace(graph, jumps=replace(graph.jumps, penalty=graph.jumps.penalty - relief))


def steered(
    graph: JumpGraph, target: Target, pins: dict[int, int], progress: Progress = SILENT
) -> Plan | None:
    """`pins` maps output frames to the source frames that they must show."""
    graph = yielding(graph)
    reach = int(graph.jumps.half.max(initial=0))  # a blend this near would veil the pinned frame
    around = {at + k: src + k for at, src in pins.items() for k in range(-reach, reach + 1)}

    def cell_cost(output_frame: int) -> np.ndarray:
        cost = target.cost(output_frame)
        if output_frame in pins:
            cost += _MISSED_PIN_COST * np.sqrt(np.abs(graph.source_frames - pins[output_frame]))
        elif output_frame in around:
            cost += _BLENDED_PIN_COST * (graph.source_frames != around[output_frame])
        return cost

    frames = len(target.wanted)
    paths = Paths(graph, frames, cell_cost=cell_cost, progress=progress)
    return Plan(paths.order(frames)) if np.isfinite(paths.costs[frames]) else None
