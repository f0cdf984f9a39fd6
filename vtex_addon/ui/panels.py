"""The Video Texture tab of the Sequencer's sidebar."""

from typing import Any

from bpy.types import Context, Panel, UILayout, UIList

from ...vtcore.planning.plan import grade
from .. import compat
from ..compat import Strip
from ..operators.update import result_refusal, tool_of
from ..runner.tasks import current_queue
from ..strips import records, results, sources
from ..tools import TOOLS
from ..tools.length import draw_length
from ..tools.textures.layout import draw_regions, draw_tuning
from ..tools.textures.tool import EVERYDAY, TextureTool
from ..widgets.layout import (
    GRADE_ICONS,
    Sidebar,
    Subpanel,
    draw_settings,
    paragraph,
    shown_settings,
)


def _active_result(context: Context) -> Strip | None:
    return None if result_refusal(context) else compat.active_strip(context)


class VTEX_PT_main(Sidebar, Panel):
    bl_label = "Video Texture"

    def draw(self, context: Context) -> None:
        layout, strip = self.split_layout(), compat.active_strip(context)
        if not records.is_result(strip):
            _draw_source(layout, context, strip)
        elif reason := result_refusal(context):
            paragraph(layout, context, reason, "ERROR")
        else:
            _draw_result(layout, context, strip)


def _draw_progress(layout: UILayout) -> None:
    if run := current_queue():
        stage, fraction = run.progress
        row = layout.split(factor=0.72, align=True)
        row.progress(factor=fraction, text=f"{stage} {fraction:.0%}")
        row.operator("vtex.cancel")


def _draw_source(layout: UILayout, context: Context, strip: Strip | None) -> None:
    sidebar = compat.edited_scene(context).vtex
    if reason := sources.refusal(strip):
        paragraph(layout, context, reason, "ERROR" if sources.is_footage(strip) else "INFO")
    buttons = layout.column(align=True)
    buttons.scale_y = 1.3
    buttons.operator("vtex.loop", icon=TOOLS["loop"].icon)
    row = buttons.row(align=True)
    row.operator("vtex.extend", icon=TOOLS["extend"].icon)
    row.operator("vtex.random", icon=TOOLS["random"].icon)
    _draw_progress(layout)
    column = layout.column()
    if len(sources.selected_footage(context)) > 1:
        column.prop(sidebar, "strips")
    draw_length(column, sidebar.settings)
    column.prop(sidebar.settings, "keep", text="Extend Keeps")
    draw_settings(column, sidebar.settings, ("use_handles", *EVERYDAY))


def _draw_result(layout: UILayout, context: Context, result: Strip) -> None:
    tool = tool_of(result)
    row = layout.row(align=True)
    row.scale_y = 1.3
    row.operator("vtex.update", icon="FILE_REFRESH")
    row.operator("vtex.another_take")
    _draw_progress(layout)
    tool.draw(layout.column(), result)
    paragraph(layout, context, results.summary(result), tool.icon)
    warnings = [results.hiding_warning(result), *records.record_of(result).facts.warnings]
    for warning in filter(None, warnings):
        paragraph(layout.box(), context, warning, "ERROR")


class VTEX_UL_joins(UIList):
    """Joins, or slowed stretches."""

    def draw_item(
        self,
        context: Context,
        layout: UILayout,
        data: Any,
        join: Any,
        icon: int,
        active_data: Any,
        active_property: str,
    ) -> None:
        frame = records.frames_of(compat.active_strip(context)).start + join.at
        if active_property == "active_slowed":
            where, what = f"{frame} to {frame + join.frames - 1}", f"at {join.speed:.0%} speed"
        else:
            where, what = f"Frame {frame}" if join.at else "Wrap", join.blend
        region = f", region {join.region}" if join.region else ""
        row = layout.split(factor=0.45)
        row.label(text=where, icon=GRADE_ICONS[grade(join.score)])
        row.label(text=f"{grade(join.score).capitalize()} {what}{region}")

    def draw_filter(self, context: Context, layout: UILayout) -> None:
        """Joins have no names to search."""


class VTEX_PT_joins(Subpanel, Panel):
    bl_label = "Joins"
    bl_options: set[str] = set()

    @classmethod
    def poll(cls, context: Context) -> bool:
        result = _active_result(context)
        return result is not None and isinstance(tool_of(result), TextureTool)

    def draw(self, context: Context) -> None:
        layout, result = self.split_layout(), _active_result(context)
        assert result
        data = result.vtex
        row = layout.row()
        row.template_list("VTEX_UL_joins", "", data, "joins", data, "active_join", rows=3)
        buttons = row.column(align=True)
        buttons.operator("vtex.show_join", text="", icon="PLAY")
        buttons.operator("vtex.reject_join", text="", icon="TRASH")
        buttons.operator("vtex.pick_exclusion", text="", icon="SELECT_SUBTRACT")
        if data.slowed:
            layout.template_list(
                "VTEX_UL_joins", "slowed", data, "slowed", data, "active_slowed", rows=1
            )
        for name, label in (("reject", "Rejected"), ("exclude", "Excluded")):
            if getattr(data.settings, name):
                layout.prop(data.settings, name, text=label)


class VTEX_PT_use(Subpanel, Panel):
    bl_label = "Use"
    bl_options: set[str] = set()

    @classmethod
    def poll(cls, context: Context) -> bool:
        return _active_result(context) is not None

    def draw(self, context: Context) -> None:
        layout, sidebar = self.layout, compat.edited_scene(context).vtex
        row = layout.split(factor=0.65)
        buttons = row.column(align=True)
        if not records.kept_meta(compat.active_strip(context)):
            buttons.operator("vtex.replace_source", icon="SEQ_SEQUENCER").ripple = sidebar.ripple
        buttons.operator("vtex.restore_source", icon="LOOP_BACK").ripple = sidebar.ripple
        row.prop(sidebar, "ripple")
        row = layout.row(align=True)
        row.operator("vtex.export", text="Export...", icon="EXPORT")
        row.menu("VTEX_MT_material", text="Material", icon="MATERIAL")


class TuningPanel(Subpanel):
    """Settings of the texture jobs, for the next result or for the active one."""

    bl_order = 1  # after the panels of every tool

    @classmethod
    def poll(cls, context: Context) -> bool:
        if result := _active_result(context):
            return isinstance(tool_of(result), TextureTool)
        return sources.is_footage(compat.active_strip(context))


class VTEX_PT_regions(TuningPanel, Panel):
    bl_label = "Regions"

    def draw(self, context: Context) -> None:
        draw_regions(self.split_layout(), shown_settings(context))


class VTEX_PT_tuning(TuningPanel, Panel):
    bl_label = "Tuning"

    def draw(self, context: Context) -> None:
        result = _active_result(context)
        # A result has its variety among its everyday settings.
        offered = tool_of(result).properties().keys() - {"variety"} if result else None
        draw_tuning(
            self.split_layout(), shown_settings(context), offered or TOOLS["random"].properties()
        )


class VTEX_PT_project(Subpanel, Panel):
    bl_label = "Whole Edit"
    bl_order = 2

    def draw(self, context: Context) -> None:
        layout = self.split_layout()
        row = layout.row(align=True)
        row.operator("vtex.fill_holds")
        row.operator("vtex.fill_holds", text="Selected").selected_only = True
        layout.prop(compat.edited_scene(context).vtex, "media_codec")
        layout.operator("vtex.clean_up", text="Clean Up...", icon="TRASH")


CLASSES = (
    VTEX_UL_joins,
    VTEX_PT_main,
    VTEX_PT_joins,
    VTEX_PT_use,
    VTEX_PT_regions,
    VTEX_PT_tuning,
    VTEX_PT_project,
)
