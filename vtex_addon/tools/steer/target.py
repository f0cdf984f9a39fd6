"""The keyable Target, Range and Weight of a strip, and the pins among Target's keys."""

from typing import Any

import bpy
from bpy.props import FloatProperty
from bpy.types import Context, Keyframe, Operator

from ....vtcore.jobs import JOBS
from ... import compat
from ...animation import sampling
from ...compat import Strip
from ...runner.tasks import Explained
from ...strips import records, sources

TARGET = "vtex_target"
KEYABLE = {"key": TARGET, "target_range": "vtex_target_range", "weight": "vtex_weight"}  # by option
DECLARED = {each.name: each for each in JOBS["steer"].options.declared()}
_PINNED = "EXTREME"  # a key's type moves with it, and Blender's editors show it


def is_steered(strip: Strip | None) -> bool:
    return not records.refusal(strip) and records.record_of(strip).call.job == "steer"


def has_target(strip: Strip | None) -> bool:
    return sources.is_footage(strip) or is_steered(strip)


def keys_of(strip: Strip) -> list[Keyframe]:
    curve = sampling.playing_curves(strip, TARGET).get(0)
    return list(curve.keyframe_points) if curve else []


def marks_of(strip: Strip) -> list[tuple[float, float]]:
    """(timeline frame, value) at Target's keys, with any modifiers. A driver overrides them."""
    curve = sampling.playing_curves(strip, TARGET).get(0)
    if not curve or sampling.is_driven(strip, TARGET):
        return []
    return [(key.co.x, curve.evaluate(key.co.x)) for key in curve.keyframe_points]


def pins_of(strip: Strip) -> dict[int, int]:
    """Source frames by timeline frame."""
    return {round(key.co.x): round(key.co.y) for key in keys_of(strip) if key.type == _PINNED}


class VTEX_OT_pin(Explained, Operator):
    """Key Target at the playhead so that exactly that source frame is shown there, or unpin it"""

    bl_idname = "vtex.pin"
    bl_label = "Pin"
    bl_options = {"REGISTER", "UNDO"}

    @classmethod
    def refusal(cls, context: Context) -> str | None:
        if has_target(compat.active_strip(context)):
            return None
        return "Select a movie strip, or a steered result"

    def execute(self, context: Context) -> set[str]:
        strip: Strip = compat.active_strip(context)
        frame = strip.id_data.frame_current
        kind = "KEYFRAME" if frame in pins_of(strip) else _PINNED
        if not strip.keyframe_insert(TARGET, frame=frame):
            self.report({"ERROR"}, "Target cannot be keyed; unlock its curve")
            return {"CANCELLED"}
        for key in keys_of(strip):
            if round(key.co.x) == frame:
                key.type = kind
        for _, area in compat.sequencer_areas():
            area.tag_redraw()
        return {"FINISHED"}


def _get_activity(_: bpy.types.WindowManager) -> float:
    return min(max(getattr(compat.active_strip(bpy.context), TARGET, 0.0), 0.0), 1.0)


def _set_activity(_: bpy.types.WindowManager, value: float) -> None:
    if strip := compat.active_strip(bpy.context):
        setattr(strip, TARGET, value)


def activity_property() -> Any:
    """Target drags a frame to a pixel, which is too coarse for a range of 0 to 1."""
    return FloatProperty(
        name="Calm to Wild",
        description="Set the active strip's Target, from the calmest footage to the wildest",
        min=0,
        max=1,
        subtype="FACTOR",
        options=set(),
        get=_get_activity,
        set=_set_activity,
    )
