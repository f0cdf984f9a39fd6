"""Steering: a keyable Target on a strip, and results that follow it."""

import bpy

from ...widgets.shapes import PAINTERS
from . import shapes, target, tool

CLASSES = (
    tool.VTEX_OT_steer,
    tool.VTEX_OT_fit,
    target.VTEX_OT_pin,
    tool.VTEX_PT_steer,
    tool.VTEX_PT_steer_regions,
    tool.VTEX_PT_steer_tuning,
)
TOOLS = (tool.VTEX_OT_steer.tool,)


def register() -> None:
    TOOLS[0].register()
    bpy.types.WindowManager.vtex_activity = target.activity_property()
    PAINTERS.append(shapes.steering_shapes)


def unregister() -> None:
    PAINTERS.remove(shapes.steering_shapes)
    del bpy.types.WindowManager.vtex_activity
    TOOLS[0].unregister()
