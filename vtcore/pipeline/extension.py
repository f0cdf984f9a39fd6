"""Planning a shot of another length."""

from .. import limits
from ..analysis.selection import Selection
from ..errors import VtexError
from ..planning.extension import extension
from ..planning.graph import JumpGraph
from ..planning.plan import Plan
from .region import Region
from .trials import plan_region


def check_size(frames: int, selection: Selection) -> None:
    """For the planners whose table spans every output frame and every source frame."""
    if frames * selection.frames > limits.MAX_PLANNER_CELLS:
        raise VtexError(
            f"{frames:,} frames from {selection.frames:,} is past the limit of "
            f"{limits.MAX_PLANNER_CELLS:,} for the two multiplied; use a shorter range"
        )


def plan_extension(region: Region, frames: int, keep: str) -> Plan:
    def fit(graph: JumpGraph) -> Plan | None:
        return extension(
            graph,
            frames,
            usable=region.usable[region.allowed],
            keep_start=keep != "end",
            keep_end=keep != "start",
            progress=region.selection.progress,
        )

    return plan_region(region, fit, region.allowed)
