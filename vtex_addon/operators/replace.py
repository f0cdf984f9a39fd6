"""Putting a result in its source's place, and bringing the source back."""

from collections.abc import Callable

from bpy.props import BoolProperty
from bpy.types import Context, Operator

from ...vtcore import VtexError
from .. import compat
from ..compat import Strip
from ..runner.tasks import Explained
from ..strips import channels, records
from ..strips.replacing import replace_source, restore_source
from .update import UpdateOperator, result_refusal, tool_of


class SwapOperator(Explained, Operator):
    bl_options = {"REGISTER", "UNDO"}

    ripple: BoolProperty(
        name="Ripple",
        description="Move all that belongs to later shots, to make room or to close up",
        options={"SKIP_SAVE"},
    )

    def swap(self, change: Callable[[], list[str]]) -> set[str]:
        try:
            for warning in change():
                self.report({"WARNING"}, warning)
        except VtexError as error:
            self.report({"ERROR"}, str(error))
            return {"CANCELLED"}
        return {"FINISHED"}


class VTEX_OT_replace_source(SwapOperator):
    """Put the result in its source's place. It can still be updated, and the source restored"""

    bl_idname = "vtex.replace_source"
    bl_label = "Replace Source"

    @classmethod
    def refusal(cls, context: Context) -> str | None:
        if reason := result_refusal(context):
            return reason
        result = compat.active_strip(context)
        source = None if records.kept_meta(result) else records.source_strip(result)
        if not source:
            return "The source strip is no longer beside this result"
        return channels.lock_refusal(source)

    def execute(self, context: Context) -> set[str]:
        result: Strip = compat.active_strip(context)
        from_end = tool_of(result).keeps_end(tool_of(result).values_of(result))
        return self.swap(lambda: replace_source(result, from_end=from_end, ripple=self.ripple))


class VTEX_OT_restore_source(SwapOperator):
    """Remove the result, and bring back the strip that it was made from, with its sound"""

    bl_idname = "vtex.restore_source"
    bl_label = "Restore Source"

    @classmethod
    def refusal(cls, context: Context) -> str | None:
        return UpdateOperator.refusal(context)

    def execute(self, context: Context) -> set[str]:
        return self.swap(lambda: restore_source(compat.active_strip(context), ripple=self.ripple))


CLASSES = (VTEX_OT_replace_source, VTEX_OT_restore_source)
