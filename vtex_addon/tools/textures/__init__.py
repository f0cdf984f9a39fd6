"""Loop, extend and shuffle."""

from . import tool

CLASSES = (tool.VTEX_OT_loop, tool.VTEX_OT_extend, tool.VTEX_OT_random)
TOOLS = tuple(each.tool for each in CLASSES)
