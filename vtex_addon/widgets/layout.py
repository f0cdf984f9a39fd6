"""What all the panels share."""

from collections.abc import Iterable
from typing import Any

import bpy
from bpy.types import Context, UILayout

from .. import compat
from ..strips import records
from .drawing import text_width

_COLOUR_TAG = "STRIP_COLOR" if bpy.app.version >= (4, 4) else "SEQUENCE_COLOR"
# Each grade takes one of the theme's strip colours, from 0: green, blue, yellow and red.
GRADE_COLOURS = {"invisible": 3, "good": 4, "slight": 2, "visible": 0}
GRADE_ICONS = {name: f"{_COLOUR_TAG}_{number + 1:02}" for name, number in GRADE_COLOURS.items()}
_MARGIN_PIXELS = 92  # the tabs, the padding of the panel and of a box, and an icon


class Sidebar:
    bl_space_type = "SEQUENCE_EDITOR"
    bl_region_type = "UI"
    bl_category = "Video Texture"

    layout: UILayout

    def split_layout(self) -> UILayout:
        self.layout.use_property_split = True
        self.layout.use_property_decorate = False
        return self.layout


class Subpanel(Sidebar):
    bl_parent_id = "VTEX_PT_main"
    bl_options = {"DEFAULT_CLOSED"}


def shown_settings(context: Context) -> Any:
    """The active result's own settings, or else the scene's, for the next result."""
    strip: compat.Strip = compat.active_strip(context)
    return (strip if records.is_result(strip) else compat.edited_scene(context)).vtex.settings


def draw_settings(layout: UILayout, settings: Any, names: Iterable[str]) -> None:
    for name in names:  # a lowest speed of 0 would read as a freeze
        is_automatic = name == "slowest" and not settings.slowest
        row = layout.row()
        row.active = name != "use_handles" or settings.keep != "BOTH"
        row.prop(settings, name, **({"text": "Slowest (Auto)"} if is_automatic else {}))


def draw_live(layout: UILayout, job: str) -> None:
    """The button that starts and stops Live, and beside it Blender's own auto-keying."""
    label = bpy.context.window_manager.vtex_live
    row = layout.row(align=True)
    row.use_property_split = False
    icon = "PAUSE" if label else "PLAY"
    button = row.operator("vtex.live", text=label or "Live", icon=icon, depress=bool(label))
    button.job = job.upper()
    row.prop(compat.edited_scene(bpy.context).tool_settings, "use_keyframe_insert_auto", text="")


def paragraph(layout: UILayout, context: Context, text: str, icon: str = "INFO") -> None:
    """Labels do not wrap by themselves."""
    scale = context.preferences.system.ui_scale or 1.0
    width = (context.region.width if context.region else 300) - _MARGIN_PIXELS * scale
    lines: list[str] = []
    for word in text.split():
        if lines and text_width(f"{lines[-1]} {word}") <= width:
            lines[-1] += f" {word}"
        else:
            lines.append(word)
    column = layout.column(align=True)
    column.scale_y = 0.85
    for number, line in enumerate(lines):
        column.label(text=line, icon="BLANK1" if number else icon, translate=False)
