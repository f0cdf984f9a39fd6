"""Analyze: the verdict in the sidebar, the jumps over the strip, and the plot."""

from . import tool

CLASSES = (tool.VTEX_OT_analyze, tool.VTEX_OT_plot, tool.VTEX_PT_analysis)
TOOLS = (tool.VTEX_OT_analyze.tool,)
