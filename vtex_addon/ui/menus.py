"""The sidebar's actions, in the Strip menu and the context menu."""

import bpy
from bpy.types import Context, Menu

from .. import compat
from ..tools import TOOLS
from ..tools.steer.tool import Fit

_HOSTS = ("SEQUENCER_MT_strip", "SEQUENCER_MT_context_menu")


class VTEX_MT_material(Menu):
    bl_label = "Use as Material"
    bl_description = "Put the loop on an object, as a movie texture that repeats for ever"

    def draw(self, context: Context) -> None:
        layout = self.layout
        layout.operator_context = "INVOKE_DEFAULT"
        for target, text, icon in (
            ("PLANE", "On a New Plane", "MESH_PLANE"),
            ("SELECTED", "On the Selected Object", "OBJECT_DATA"),
        ):
            layout.operator("vtex.use_as_material", text=text, icon=icon).target = target


class VTEX_MT_strip(Menu):
    bl_label = "Video Texture"
    bl_description = "Loop, extend or shuffle footage without visible joins"

    def draw(self, context: Context) -> None:
        layout = self.layout
        layout.operator_context = "INVOKE_DEFAULT"
        for name, tool in TOOLS.items():
            layout.operator(f"vtex.{name}", icon=tool.icon)
        layout.operator("vtex.fit", icon=Fit.icon)
        layout.operator("vtex.fill_holds", text="Fill Selected Holds").selected_only = True
        layout.operator("vtex.fill_holds", text="Fill All Holds")
        layout.separator()
        layout.operator("vtex.update")
        layout.operator("vtex.another_take")
        layout.operator("vtex.pick_exclusion", text="Exclude Stretch...")
        layout.separator()
        ripple = compat.edited_scene(context).vtex.ripple
        layout.operator("vtex.replace_source").ripple = ripple
        layout.operator("vtex.restore_source").ripple = ripple
        layout.operator("vtex.export", text="Export...", icon="EXPORT")
        layout.menu("VTEX_MT_material")
        layout.separator()
        layout.operator("vtex.clean_up", text="Clean Up...", icon="TRASH")


def _draw_entry(menu: Menu, context: Context) -> None:
    menu.layout.separator()
    menu.layout.menu("VTEX_MT_strip")


CLASSES = (VTEX_MT_material, VTEX_MT_strip)


def register() -> None:
    for host in _HOSTS:
        getattr(bpy.types, host).append(_draw_entry)


def unregister() -> None:
    for host in _HOSTS:
        getattr(bpy.types, host).remove(_draw_entry)
