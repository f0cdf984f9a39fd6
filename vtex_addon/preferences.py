"""The add-on's preferences, which reach the worker as its environment."""

import os
from pathlib import Path

import bpy
from bpy.props import IntProperty, StringProperty
from bpy.types import AddonPreferences, Context, Operator

from ..vtcore.cache import DEFAULT_MEGABYTES, Cache

EXTENSION = __package__.rpartition(".")[0]


def user_folder(name: str) -> Path:
    return Path(bpy.utils.extension_path_user(EXTENSION, path=name))


def environment() -> dict[str, str]:
    """A preference that is left alone gives way to Blender's own environment."""
    chosen = bpy.context.preferences.addons[EXTENSION].preferences
    variables = {"VTEX_CACHE_DIR": os.environ.get("VTEX_CACHE_DIR") or str(user_folder("cache"))}
    if chosen.cache_folder:
        variables["VTEX_CACHE_DIR"] = bpy.path.abspath(chosen.cache_folder)
    if chosen.is_property_set("cache_megabytes"):
        variables["VTEX_CACHE_MB"] = str(chosen.cache_megabytes)
    if chosen.ffmpeg:
        variables["VTEX_FFMPEG"] = bpy.path.abspath(chosen.ffmpeg)
    return variables


def _cache() -> Cache:
    return Cache(Path(environment()["VTEX_CACHE_DIR"]))


class VTEX_OT_clear_cache(Operator):
    """Delete the stored analyses. Results are not affected, but their next update takes longer"""

    bl_idname = "vtex.clear_cache"
    bl_label = "Clear Cache"

    def execute(self, context: Context) -> set[str]:
        cache = _cache()
        megabytes = cache.size() / 2**20
        cache.clear()
        self.report({"INFO"}, f"Cleared {megabytes:.0f} MB")
        return {"FINISHED"}


class Preferences(AddonPreferences):
    bl_idname = EXTENSION

    cache_folder: StringProperty(
        name="Cache Folder",
        description="Where analyses are kept. Leave empty for the extension's own folder",
        subtype="DIR_PATH",
    )
    cache_megabytes: IntProperty(
        name="Cache Limit (MB)",
        description="Past this size, the analyses that were used longest ago are deleted",
        default=DEFAULT_MEGABYTES,
        min=0,
    )
    ffmpeg: StringProperty(
        name="FFmpeg",
        description="An ffmpeg program to use. Leave empty for the one that comes with the add-on",
        subtype="FILE_PATH",
    )

    def draw(self, context: Context) -> None:
        layout = self.layout
        layout.use_property_split = True
        layout.prop(self, "cache_folder", placeholder="The extension's folder")
        row = layout.row()
        row.prop(self, "cache_megabytes")
        used = f"Clear {_cache().size() / 2**20:.0f} MB"
        row.operator("vtex.clear_cache", text=used, icon="TRASH")
        layout.prop(self, "ffmpeg", placeholder="Bundled")


CLASSES = (VTEX_OT_clear_cache, Preferences)
