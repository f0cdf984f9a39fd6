"""The Steer panel, for a source or a steered result."""

from bpy.types import Context, Panel

from ... import compat
from ...compat import Strip
from ...timeline import records
from ...ui.layout import Subpanel, paragraph, shown_settings
from ..keyed import draw_keyable
from .target import KEYABLE, has_target, is_steered, pins_of
from .tool import Fit, Steer, closeness


class VTEX_PT_steer(Subpanel, Panel):
    bl_label = "Steer"
    bl_options: set[str] = set()

    @classmethod
    def poll(cls, context: Context) -> bool:
        return has_target(compat.active_strip(context))

    def draw(self, context: Context) -> None:
        layout, settings = self.split_layout(), shown_settings(context)
        strip: Strip = compat.active_strip(context)
        draw_keyable(layout, strip, KEYABLE.values())
        if settings.follow == "ACTIVITY":
            layout.prop(context.window_manager, "vtex_activity")
        row = layout.row(align=True)
        row.prop(settings, "follow")
        if settings.follow == "POSITION":
            is_pinned = strip.id_data.frame_current in pins_of(strip)
            row.operator("vtex.pin", text="", icon="PINNED" if is_pinned else "UNPINNED")
        if settings.pin or settings.follow == "ACTIVITY":  # whose keys are not source frames
            layout.prop(settings, "pin", placeholder="Frame:Source frame")
        if not is_steered(strip):
            row = layout.row(align=True)
            row.operator("vtex.steer", icon=Steer.icon)
            row.operator("vtex.fit", icon=Fit.icon)
            return
        paragraph(layout, context, closeness(strip), "TRACKER")
        record = records.record_of(strip)
        if len(record.call.sources) > 1 and settings.follow == "POSITION":
            for source, timing in zip(record.call.sources, record.facts["timings"], strict=True):
                start, stop = timing["shown"]
                layout.label(text=f"{start} to {stop - 1}: {source.name}", icon="FILE_MOVIE")
