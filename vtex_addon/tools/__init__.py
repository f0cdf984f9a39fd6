"""One folder for each job or family of jobs.

A folder lists its Tools in TOOLS and its operators and panels in CLASSES, and may have `register`
and `unregister`. To add one, name it in MODULES.
"""

from typing import Any

from . import analyze, dyntex, panorama, sprite, steer, textures, view3d
from .tool import Tool

MODULES = (
    textures,
    steer,
    dyntex,
    panorama,
    sprite,
    view3d,
    analyze,
)

TOOLS: dict[str, Tool[Any]] = {tool.job.name: tool for module in MODULES for tool in module.TOOLS}
