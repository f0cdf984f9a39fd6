"""Dynamic textures: a baked strip whose sliders can be keyed."""

from . import tool

CLASSES = (tool.VTEX_OT_dyntex, tool.VTEX_PT_dyntex)
TOOLS = (tool.VTEX_OT_dyntex.tool,)
register, unregister = tool.VTEX_OT_dyntex.tool.register, tool.VTEX_OT_dyntex.tool.unregister
