"""Make 3D Scene: a loop as objects that a camera can move around, shown by a scene strip."""

from . import tool

CLASSES = (tool.VTEX_OT_view3d, tool.VTEX_PT_view3d)
TOOLS = (tool.VTEX_OT_view3d.tool,)
