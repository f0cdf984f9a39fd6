"""Panoramas: a still under a repeating layer for each region, with a view that can be keyed."""

from . import framing, operators, tool

CLASSES = (
    tool.VTEX_OT_panorama,
    tool.VTEX_PT_panorama,
    operators.VTEX_OT_paint_mask,
    operators.VTEX_OT_make_viewer,
)
TOOLS = (tool.VTEX_OT_panorama.tool,)
register, unregister = framing.register, framing.unregister
