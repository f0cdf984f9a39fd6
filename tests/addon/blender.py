"""Driving Blender as a script would."""

import importlib
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import bpy
import cv2
import numpy as np

import vtcore
from tests import made

EXTENSION = "bl_ext.user_default.vtex"
# Blender mixes in RGB and rounds down, where the core mixes in YUV. A wrong frame is 5 or more off.
MEAN_LEVELS = 1.5
# It names no add-on, its profile has none, and the file's scripts may not run.
RENDER_ELSEWHERE = """
import bpy, sys
bpy.ops.wm.open_mainfile(filepath=sys.argv[1], use_scripts=False)
assert not hasattr(bpy.context.scene, "vtex")
bpy.context.scene.render.filepath = sys.argv[2]
bpy.ops.render.render(animation=True)
"""


def addon(module):
    return importlib.import_module(f"{EXTENSION}.vtex_addon.{module}")


def span(strip):
    return addon("compat").span(strip)


def trim(strip, start, stop):
    addon("compat").set_span(strip, range(start, stop))


def move(strip, frames):
    addon("compat").shift(strip, frames)


def new_scene(size=(160, 96), fps=24):
    bpy.ops.wm.read_homefile(use_empty=True)
    scene = bpy.context.scene
    scene.render.resolution_x, scene.render.resolution_y = size
    scene.render.resolution_percentage, scene.render.fps = 100, fps
    scene.render.dither_intensity = 0
    scene.view_settings.view_transform = "Standard"
    scene.sequence_editor_create()
    return scene


def editor():
    return bpy.context.scene.sequence_editor


def activate(strip):
    editor().active_strip = strip
    return strip


def add_movie(path, start=1, channel=1):
    return activate(editor().strips.new_movie(Path(path).name, str(path), channel, start))


def add_shot(path, **track):
    """A movie strip, and its sound strip."""
    sound = editor().strips.new_sound("Camera", str(path), 1, 1, **track)
    return add_movie(path, channel=2), sound


def in_sequencer(*, with_region=True):
    """Some operators crash without a region, and others with one that was never drawn."""
    window = bpy.context.window_manager.windows[0]
    area = window.screen.areas[0]
    area.type = "SEQUENCE_EDITOR"
    if hasattr(window.workspace, "sequencer_scene"):
        window.workspace.sequencer_scene = bpy.context.scene
    region = {"region": area.regions[-1]} if with_region else {}
    return bpy.context.temp_override(window=window, area=area, **region)


def add_movie_by_clock(path, start=1):
    """As the Add menu does: at its natural speed whatever the scene's rate, and with its sound."""
    with in_sequencer(with_region=False):
        bpy.ops.sequencer.movie_strip_add(
            filepath=str(path),
            frame_start=start,
            channel=1,
            use_framerate=False,
            set_view_transform=False,
            fit_method="ORIGINAL",
        )
    return activate(next(each for each in editor().strips if each.type == "MOVIE"))


def run(operator, **properties):
    """Call a vtex operator, and return the active strip."""
    assert getattr(bpy.ops.vtex, operator)(**properties) == {"FINISHED"}
    return editor().active_strip


def inside(meta, kind):
    return [each for each in addon("strips.records").descendants(meta) if each.type == kind]


def draw_mask(name, *, left, right, bottom, top):
    """A rectangle, in units of the picture's longer side, with 0.5 at its centre."""
    spline = bpy.data.masks.new(name).layers.new().splines.new()
    spline.points.add(4 - len(spline.points))
    spline.use_cyclic = True
    corners = [(left, bottom), (right, bottom), (right, top), (left, top)]
    for point, corner in zip(spline.points, corners, strict=True):
        point.handle_type = "FREE"
        point.co = point.handle_left = point.handle_right = corner


def duplicate(strip, frames):
    """As Shift+D does, to `frames` later."""
    addon("strips.results").select_only(strip)
    with in_sequencer():
        bpy.ops.sequencer.duplicate()
    (copy,) = (each for each in editor().strips if each.select)
    move(copy, frames)
    return activate(copy)


def render(frames, alpha=False):
    """(T, H, W, 3 or 4) uint8 of a strip's frames, or of a range of them."""
    with tempfile.TemporaryDirectory() as folder:
        _prepare_render(frames).filepath = f"{folder}/######"
        bpy.ops.render.render(animation=True)
        return _rendered(Path(folder), alpha)


def render_without_addon(frames, folder, alpha=False):
    _prepare_render(frames)
    bpy.ops.wm.save_as_mainfile(filepath=str(folder / "edit.blend"))
    return render_saved(folder / "edit.blend", alpha)


def render_saved(blend_file, alpha=False):
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-c", RENDER_ELSEWHERE, blend_file, f"{folder}/out/######"]
        bare = {**os.environ, "BLENDER_USER_RESOURCES": f"{folder}/profile"}
        subprocess.run(command, env=bare, check=True, capture_output=True)
        return _rendered(Path(folder, "out"), alpha)


def _prepare_render(frames):
    frames, scene = frames if isinstance(frames, range) else span(frames), bpy.context.scene
    scene.frame_start, scene.frame_end = frames.start, frames.stop - 1
    scene.render.image_settings.file_format = "PNG"
    scene.render.image_settings.color_mode = "RGBA"
    scene.render.image_settings.compression = 0
    return scene.render


def _rendered(folder, alpha):
    pictures = [cv2.imread(str(file), cv2.IMREAD_UNCHANGED) for file in sorted(folder.iterdir())]
    return np.array(pictures)[..., [2, 1, 0, 3][: 3 + alpha]]


def core_frames(job, clip, folder, **options):
    """What the command line's job writes, turned to RGB the quick way that Blender uses."""
    result = getattr(vtcore, job)(clip, folder / "core.mkv", overwrite=True, **options)
    raw = made.ffmpeg("-i", folder / "core.mkv", "-pix_fmt", "rgb24", "-f", "rawvideo", "-")
    return np.frombuffer(raw, np.uint8).reshape(-1, 96, 160, 3), result


def assert_same_pictures(first, second, levels=MEAN_LEVELS):
    assert first.shape == second.shape
    errors = np.abs(first.astype(int) - second).mean(axis=(1, 2, 3))
    assert errors.max() <= levels, f"frame {errors.argmax()} is {errors.max():.1f} levels off"


def snapshot():
    return [
        (each.name, each.type, each.channel, span(each), each.mute)
        for each in sorted(editor().strips_all, key=lambda each: each.name)
    ]
