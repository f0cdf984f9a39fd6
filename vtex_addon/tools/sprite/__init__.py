"""Sprites: a cut-out strip with a keyed position, which wanders or goes where it is sent."""

from . import tool

CLASSES = (tool.VTEX_OT_sprite, tool.VTEX_PT_sprite)
TOOLS = (tool.VTEX_OT_sprite.tool,)
register, unregister = tool.VTEX_OT_sprite.tool.register, tool.VTEX_OT_sprite.tool.unregister
