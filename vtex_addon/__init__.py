"""Video Textures in Blender. It turns strips into requests for the worker, and replies into strips.

Each module in PARTS lists its Blender classes in CLASSES, and may have `register` and `unregister`
for anything else.
"""

import atexit
import typing

import bpy

from . import live, preferences, properties
from .operators import clean_up, edges, joins, replace, share, update
from .runner import command, media, tasks
from .tools import MODULES as TOOL_MODULES
from .tools import TOOLS
from .ui import drag, menus, overlay, panels

PARTS = (
    *(preferences, properties, tasks, media, command),
    *(update, joins, replace, edges, share, clean_up),
    *(panels, menus, overlay, drag),
    *TOOL_MODULES,  # after the panels that theirs may sit in
    live,
)


@atexit.register
def _forget_types() -> None:
    """`typing` caches our classes, which keep bpy alive; as a module, 4.5 then hangs on exit."""
    for clear in getattr(typing, "_cleanups", ()):
        clear()


def register() -> None:
    properties.declare_settings((tool.group, tool.properties()) for tool in TOOLS.values())
    for part in PARTS:
        for cls in getattr(part, "CLASSES", ()):
            bpy.utils.register_class(cls)
        if hasattr(part, "register"):
            part.register()


def unregister() -> None:
    for part in reversed(PARTS):
        if hasattr(part, "unregister"):
            part.unregister()
        for cls in reversed(getattr(part, "CLASSES", ())):
            bpy.utils.unregister_class(cls)
