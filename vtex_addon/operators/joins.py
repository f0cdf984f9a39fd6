"""Checking a result's joins, and planning it again without one, or without part of the source."""

from collections.abc import Iterable
from typing import Any

import bpy
from bpy.props import IntProperty
from bpy.types import Context, Event, Operator

from ...vtcore import OptionError
from ...vtcore.bridge.textures import TextureReply
from .. import compat
from ..compat import Strip
from ..options import Properties, Values, with_pair
from ..runner.tasks import Explained
from ..strips import playback, records
from ..tools.tool import OPERATOR_FLAGS
from .update import UpdateOperator, result_refusal

_EXCLUDED_SECONDS = 0.5  # each side of the playhead, as a first guess


def _index_property() -> Any:
    return IntProperty(
        name="Join",
        description="Its place in the result's list, from 0; the highlighted one by default",
        default=-1,
        min=-1,
        options=set(OPERATOR_FLAGS),
    )


def _stretch_properties(flags: Iterable[str]) -> Properties:
    first = IntProperty(
        name="From",
        description="The first source frame to leave out, counting the file's first as 0",
        min=0,
        options=set(flags),
    )
    stop = IntProperty(
        name="Up To",
        description="The source frame after the last to leave out",
        min=1,
        default=1,
        options=set(flags),
    )
    return {"first": first, "stop": stop}


def _join_refusal(context: Context) -> str | None:
    result: Strip = compat.active_strip(context)
    return result_refusal(context) or (None if result.vtex.joins else "This result has no joins")


def _chosen(result: Strip, index: int) -> int:
    index, count = result.vtex.active_join if index < 0 else index, len(result.vtex.joins)
    if not 0 <= index < count:
        raise OptionError(f"There is no join {index}; choose 0 to {count - 1}")
    return index


class VTEX_OT_show_join(Explained, Operator):
    """Move the playhead to the highlighted join, and play across it"""

    bl_idname = "vtex.show_join"
    bl_label = "Play Join"

    index: _index_property()

    @classmethod
    def refusal(cls, context: Context) -> str | None:
        return _join_refusal(context)

    def execute(self, context: Context) -> set[str]:
        result: Strip = compat.active_strip(context)
        try:
            result.vtex.active_join = _chosen(result, self.index)  # which shows it
        except OptionError as error:
            self.report({"ERROR"}, str(error))
            return {"CANCELLED"}
        return {"FINISHED"}


class VTEX_OT_reject_join(UpdateOperator):
    """Make the result again without the highlighted join, or any much like it"""

    bl_idname = "vtex.reject_join"
    bl_label = "Reject Join"

    index: _index_property()

    @classmethod
    def refusal(cls, context: Context) -> str | None:
        return super().refusal(context) or _join_refusal(context)

    def changes(self, result: Strip, values: Values) -> Values:
        join = result.vtex.joins[_chosen(result, self.index)]
        return {"reject": with_pair(values["reject"], join.src, join.dst)}


class VTEX_OT_exclude(UpdateOperator):
    """Make the result again without a stretch of the source"""

    bl_idname = "vtex.exclude"
    bl_label = "Exclude Stretch"

    __annotations__ = _stretch_properties(OPERATOR_FLAGS)

    @classmethod
    def refusal(cls, context: Context) -> str | None:
        return super().refusal(context) or _runs_refusal(context)

    def changes(self, result: Strip, values: Values) -> Values:
        return {"exclude": with_pair(values["exclude"], self.first, self.stop)}


class VTEX_OT_pick_exclusion(Explained, Operator):
    """Leave out a stretch of the source, such as the part that is under the playhead"""

    bl_idname = "vtex.pick_exclusion"
    bl_label = "Exclude Stretch"
    bl_options = {"INTERNAL"}

    __annotations__ = _stretch_properties(())

    @classmethod
    def refusal(cls, context: Context) -> str | None:
        return VTEX_OT_exclude.refusal(context)

    def invoke(self, context: Context, event: Event) -> set[str]:
        result, scene = compat.active_strip(context), compat.edited_scene(context)
        shown = source_frame_at(result, scene.frame_current)
        step = records.facts_of(result, TextureReply).step
        reach = round(_EXCLUDED_SECONDS * compat.scene_fps(scene) * step)
        self.first, self.stop = max(shown - reach, 0), shown + reach + 1
        return set(context.window_manager.invoke_props_dialog(self, confirm_text="Exclude"))

    def draw(self, context: Context) -> None:
        result, scene = compat.active_strip(context), compat.edited_scene(context)
        layout = self.layout
        layout.use_property_split = True
        shown = source_frame_at(result, scene.frame_current)
        layout.label(text=f"The playhead is on source frame {shown}", icon="INFO")
        column = layout.column(align=True)
        column.prop(self, "first")
        column.prop(self, "stop")

    def execute(self, context: Context) -> set[str]:
        bpy.ops.vtex.exclude("INVOKE_DEFAULT", True, first=self.first, stop=self.stop)
        return {"FINISHED"}


def source_frame_at(result: Strip, timeline_frame: int) -> int:
    return round(records.frame_map(result).source_time(timeline_frame))


def _runs_refusal(context: Context) -> str | None:
    is_texture = records.is_texture(compat.active_strip(context))
    return None if is_texture else "This result does not play the source's own frames"


CLASSES = (VTEX_OT_show_join, VTEX_OT_reject_join, VTEX_OT_exclude, VTEX_OT_pick_exclusion)


def unregister() -> None:
    playback.stop()
