"""The Extend tool: drag an edge of a strip, and see how good the added time will be."""

import bpy
from bpy.types import Context, UILayout, WorkSpaceTool

from ... import compat
from ...tools.textures.tool import EVERYDAY
from ...widgets.layout import draw_settings
from . import band, forecast, operator

CLASSES = (operator.VTEX_OT_drag,)


class ExtendTool(WorkSpaceTool):
    bl_space_type = "SEQUENCE_EDITOR"
    bl_idname = "vtex.extend_tool"
    bl_label = "Extend"
    bl_description = "Drag an edge of a movie strip to any length. Hold Alt to ripple"
    bl_icon = "ops.sequencer.retime"
    bl_keymap = (("vtex.drag", {"type": "LEFTMOUSE", "value": "PRESS", "any": True}, None),)

    @staticmethod
    def draw_settings(context: Context, layout: UILayout, _: object) -> None:
        settings = compat.edited_scene(context).vtex.settings
        draw_settings(layout, settings, ("use_handles", *EVERYDAY))


# Blender keeps a toolbar for each view, and a tool's class can be in only one.
_TOOLS = [
    type(f"ExtendTool{view.title()}", (ExtendTool,), {"bl_context_mode": view})
    for view in ("SEQUENCER", "SEQUENCER_PREVIEW")
]


def register() -> None:
    for tool in _TOOLS:
        bpy.utils.register_tool(tool, separator=True)
    band.register()


def unregister() -> None:
    forecast.stop()
    band.unregister()
    for tool in _TOOLS:
        bpy.utils.unregister_tool(tool)
