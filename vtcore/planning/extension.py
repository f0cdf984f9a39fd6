"""A shot of an exact length that still begins, or ends, as the footage does."""

from dataclasses import replace

import numpy as np

from ..progress import SILENT, Progress
from .graph import JumpGraph
from .plan import Plan
from .planner import cheapest_path

_UNUSABLE_FRAME_COST = 2.0
_OUTSIDE_JUMP_COST = 4.0
_FIDELITY = 0.02  # in all: only enough to settle ties in favour of the original frames


def extension(
    graph: JumpGraph,
    frames: int,
    *,
    usable: np.ndarray,
    keep_start: bool,
    keep_end: bool,
    progress: Progress = SILENT,
) -> Plan | None:
    """What leads into or out of the `usable` frames plays whole at a kept end, else not at all."""
    index = np.arange(len(graph))
    opening = keep_start & (index < index[usable].min())
    closing = keep_end & (index > index[usable].max())
    frame_cost = np.where(usable, graph.frame_cost, _UNUSABLE_FRAME_COST) * ~(opening | closing)
    jumps = graph.jumps
    # Both runs play on through the window, so its far sides are seen as well.
    reach = [jumps.src, jumps.src + jumps.half, jumps.dst, jumps.dst - jumps.half]
    outside = ~np.all([usable[frame] for frame in reach], axis=0)
    jumps = replace(jumps, penalty=jumps.penalty + _OUTSIDE_JUMP_COST * outside)
    graph = replace(graph, frame_cost=frame_cost, jumps=jumps)

    def fidelity(output_frame: int) -> np.ndarray:
        original = keep_start & (index == output_frame)
        original |= keep_end & (index == len(graph) - frames + output_frame)
        return original * (-_FIDELITY / len(graph))

    route = cheapest_path(
        graph,
        frames,
        first=0 if keep_start else None,
        last=len(graph) - 1 if keep_end else None,
        cell_cost=fidelity,
        progress=progress,
    )
    return Plan(graph.order(route.first, frames, route.taken)) if route else None
