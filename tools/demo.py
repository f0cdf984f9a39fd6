"""Loop a sample through the add-on in headless Blender; write build/demo.blend and demo.mp4."""

import os
import shutil
import sys
import tempfile
from pathlib import Path

REPO = Path(__file__).resolve().parents[1]
SAMPLE = REPO / "samples" / "pendulum.mp4"
BUILD = REPO / "build"


def make_demo(profile: Path) -> None:
    sys.path.insert(0, str(REPO))  # `make demo` runs this file as a script
    from tools import build_extension

    build_extension.link(profile / "extensions" / "user_default")
    os.environ["BLENDER_USER_RESOURCES"] = str(profile)  # bpy reads it as it is imported
    import bpy

    bpy.ops.wm.read_homefile(use_empty=True)
    bpy.ops.preferences.addon_enable(module="bl_ext.user_default.vtex")
    bpy.context.preferences.filepaths.save_version = 0
    shutil.rmtree(BUILD / "vtex_media", ignore_errors=True)  # an earlier demo's
    bpy.ops.wm.save_as_mainfile(filepath=str(BUILD / "demo.blend"))

    scene = bpy.context.scene
    editor = scene.sequence_editor_create()
    source = editor.strips.new_movie(SAMPLE.name, bpy.path.relpath(str(SAMPLE)), 1, 1)
    picture = source.elements[0]
    scene.render.resolution_x, scene.render.resolution_y = picture.orig_width, picture.orig_height
    editor.active_strip = source
    bpy.ops.vtex.analyze()
    bpy.ops.vtex.loop()

    scene.frame_end = editor.active_strip.frame_final_duration
    scene.view_settings.view_transform = "Standard"  # the default would dull the footage
    scene.render.image_settings.file_format = "FFMPEG"
    scene.render.ffmpeg.format, scene.render.filepath = "MPEG4", "//demo.mp4"
    bpy.ops.wm.save_mainfile()
    bpy.ops.render.render(animation=True)


def main() -> None:
    BUILD.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as profile:
        make_demo(Path(profile))
    print(f"Wrote {BUILD / 'demo.mp4'} and {BUILD / 'demo.blend'}")


if __name__ == "__main__":
    main()
