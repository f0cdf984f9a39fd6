"""Loop a sample through the add-on in headless Blender; write build/demo.blend and demo.mp4."""

import shutil

from . import REPO, headless

SAMPLE = REPO / "samples" / "pendulum.mp4"
BUILD = REPO / "build"


def main() -> None:
    BUILD.mkdir(exist_ok=True)
    bpy = headless.start()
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
    if hasattr(scene.render.image_settings, "media_type"):  # from Blender 5
        scene.render.image_settings.media_type = "VIDEO"
    scene.render.image_settings.file_format = "FFMPEG"
    scene.render.ffmpeg.format, scene.render.filepath = "MPEG4", "//demo.mp4"
    bpy.ops.wm.save_mainfile()
    bpy.ops.render.render(animation=True)
    print(f"Wrote {BUILD / 'demo.mp4'} and {BUILD / 'demo.blend'}")


if __name__ == "__main__":
    main()
