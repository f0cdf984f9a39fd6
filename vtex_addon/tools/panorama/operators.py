"""What only a panorama offers: painting its mask, and a scene to look around in."""

from functools import partial
from pathlib import Path

import bpy
from bpy.types import Context, Operator

from ....vtcore.bridge.panorama import MASK, STILL
from ... import compat
from ...compat import Strip
from ...runner.media import blender_path
from ...runner.tasks import Explained
from ...strips import records
from ...widgets.editors import show_image
from .tool import mask_image, panorama_of
from .viewer import build_viewer


class PanoramaOperator(Explained, Operator):
    bl_options = {"REGISTER", "UNDO"}

    @classmethod
    def refusal(cls, context: Context) -> str | None:
        result = compat.active_strip(context)
        if records.refusal(result) or records.record_of(result).call.job != "panorama":
            return "Select a panorama"
        is_whole = all(Path(panorama_of(result).folder, name).exists() for name in (STILL, MASK))
        return None if is_whole else "The panorama has lost its media; press Update"


class VTEX_OT_paint_mask(PanoramaOperator):
    """Open the panorama's mask, to paint white what should move and black what should not"""

    bl_idname = "vtex.paint_mask"
    bl_label = "Paint Mask"

    def execute(self, context: Context) -> set[str]:
        result: Strip = compat.active_strip(context)
        path = str(Path(panorama_of(result).folder, MASK))
        image = mask_image(result)
        if not image:
            image = bpy.data.images.load(path)
            image.name, image.filepath = f"{result.name} Mask", blender_path(path)
        if not bpy.app.background:
            bpy.app.timers.register(partial(show_image, image.name, "PAINT"))
        self.report({"INFO"}, "Paint white what should move and black what should not, then Update")
        return {"FINISHED"}


class VTEX_OT_make_viewer(PanoramaOperator):
    """Build a scene in which the panorama loops on a cylinder, with a camera at its centre"""

    bl_idname = "vtex.make_viewer"
    bl_label = "Make Viewer"

    def execute(self, context: Context) -> set[str]:
        result: Strip = compat.active_strip(context)
        facts = panorama_of(result)
        frames, look = len(records.frames_of(result)), records.record_of(result).looks[0]
        scene = build_viewer(f"{result.name} Viewer", result.id_data, frames, facts, look)
        self.report({"INFO"}, f"Made the scene {scene.name!r}; switch to it and turn its camera")
        return {"FINISHED"}
