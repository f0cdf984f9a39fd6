"""The scene that `vtex.view3d` builds, as Cycles and EEVEE render it."""

import ctypes.util
import shutil
import subprocess
import sys

import bpy
import cv2
import numpy as np
import pytest

from tests import made
from tests.addon import blender
from tests.methods.view3d import scenes
from tests.methods.view3d.scenes import CARD_PIXELS, PERIOD, WALL_PIXELS, card_before_wall, psnr
from vtcore.jobs import JOBS

SAME_DB = 31  # H.264 halves the colour's resolution, and the picture is coloured noise
SWAY = 10
needs_eevee = pytest.mark.skipif(
    not ctypes.util.find_library("EGL_mesa"), reason="EEVEE needs Mesa's EGL here"
)
WITHOUT_ADDON = """
import sys, bpy
bpy.ops.wm.open_mainfile(filepath=sys.argv[1])
assert not hasattr(bpy.types.Scene, "vtex")
assert all(image.filepath.startswith("//") for image in bpy.data.images if image.filepath)
scene = bpy.context.window.scene = bpy.data.scenes["card 3D"]
scene.render.engine, scene.render.filepath = "CYCLES", sys.argv[2]
scene.frame_set(4)
bpy.ops.render.render(write_still=True)
"""
IN_EEVEE = """
import sys, bpy
bpy.ops.wm.open_mainfile(filepath=sys.argv[1])
scene = bpy.context.window.scene = bpy.data.scenes[sys.argv[3]]
scene.render.engine = "BLENDER_EEVEE" if bpy.app.version >= (5, 0) else "BLENDER_EEVEE_NEXT"
scene.render.filepath = sys.argv[2]
scene.frame_set(int(sys.argv[4]))
bpy.ops.render.render(write_still=True)
"""


@pytest.fixture(scope="module")
def card(clips):
    return scenes.card_clip(clips / "card.mkv")


@pytest.fixture(scope="module")
def studio(clips):
    """From the main camera, from 20° to its right and left, and from 10° to its right and left."""
    return scenes.render_studio(clips, (0, 20, -20, 10, -10))


@pytest.fixture(scope="module")
def right(clips):
    return scenes.save(clips / "card-right.png", card_before_wall(0, 1))


def make_scene(clip, view, **properties):
    """The scene, and the source frame that each of its frames should show."""
    blender.add_movie(clip, start=11)
    strip = blender.run("view3d", view=str(view), frames=PERIOD, blend="CUT", **properties)
    return strip.scene, JOBS["loop"](clip, frames=PERIOD, blend="cut").source_frames


def rendered(scene, frame, folder):
    bpy.context.window.scene = scene
    scene.frame_set(frame)
    return scenes.render(scene, folder / "render.png")


def in_eevee(scene, frame, folder):
    """In a process of its own, which can open a drawing context with no display."""
    saved, picture = folder / "saved.blend", folder / "render.png"
    bpy.ops.wm.save_as_mainfile(filepath=str(saved))
    command = [sys.executable, "-c", IN_EEVEE, saved, picture, scene.name, str(frame)]
    profile = {"BLENDER_USER_RESOURCES": str(folder / "profile"), "EGL_PLATFORM": "surfaceless"}
    subprocess.run(command, env=made.environment() | profile, check=True)
    return cv2.imread(str(picture))[..., ::-1]


def circle_camera(scene, degrees):
    """As the studio's cameras circle: about its upright, through the point that they aim at."""
    from mathutils import Matrix, Vector

    bpy.context.window.scene, camera = scene, scene.camera
    graph, ahead = bpy.context.evaluated_depsgraph_get(), Vector((0, 1, 0))
    to_ball = (scene.ray_cast(graph, camera.location, ahead)[1] - camera.location).length
    distance = np.hypot(scenes.RADIUS, scenes.HEIGHT)
    aim = camera.location + ahead * float(to_ball * distance / (distance - scenes.BALL_DEPTH))
    turn = Matrix.Rotation(np.radians(degrees), 4, Vector((0, -scenes.HEIGHT, scenes.RADIUS)))
    about_aim = Matrix.Translation(aim) @ turn @ Matrix.Translation(-aim)
    camera.matrix_basis = about_aim @ camera.matrix_basis


def move_camera(scene, position):
    """To where the card has moved by its parallax at that position."""
    camera = scene.camera
    focal_pixels = camera.data.lens / camera.data.sensor_width * scenes.SIZE[0]
    camera.location.x += position * CARD_PIXELS * -camera.location.y / focal_pixels


@pytest.mark.lengthy
def test_the_matching_camera_shows_the_loop_and_repeats_it(card, right, tmp_path):
    scene, source_frames = make_scene(card, right)
    assert blender.span(blender.editor().active_strip) == range(11, 11 + PERIOD)
    assert sorted(each.type for each in scene.objects) == ["CAMERA", "MESH", "MESH"]
    for frame in (1, 5, PERIOD, 2 * PERIOD + 3):
        picture = rendered(scene, frame, tmp_path)
        scores = [psnr(picture, card_before_wall(each)) for each in source_frames]
        assert scores[(frame - 1) % PERIOD] == max(scores) > SAME_DB


@pytest.mark.slow
def test_the_strip_shows_the_scene_in_the_edit(card, right, scene):
    scene.render.resolution_x, scene.render.resolution_y = scenes.SIZE
    scene.render.engine = "CYCLES"
    _, source_frames = make_scene(card, right)
    assert psnr(blender.render(range(15, 16))[0], card_before_wall(source_frames[4])) > SAME_DB


@pytest.mark.slow
def test_a_moved_camera_sees_the_right_parallax(card, right, tmp_path):
    scene, source_frames = make_scene(card, right)
    move_camera(scene, 1)
    picture = rendered(scene, 1, tmp_path)
    assert (scenes.card_shift(picture), scenes.wall_shift(picture)) == (CARD_PIXELS, WALL_PIXELS)
    assert psnr(picture, card_before_wall(source_frames[0], 1)) > SAME_DB - 3


@pytest.mark.slow
def test_a_swaying_subject_takes_its_outline_along(right, tmp_path):
    clip = scenes.card_clip(tmp_path / "swaying.mkv", sway=SWAY)
    plate = scenes.save(tmp_path / "plate.png", scenes.wall())
    scene, source_frames = make_scene(clip, right, plate=str(plate))
    move_camera(scene, 0.5)
    for frame in (2, 5, 8, 11):
        truth = card_before_wall(source_frames[frame - 1], 0.5, sway=SWAY)
        assert psnr(rendered(scene, frame, tmp_path), truth) > SAME_DB - 1


@pytest.mark.slow
def test_the_saved_scene_renders_elsewhere_without_the_addon(card, right, tmp_path):
    _, source_frames = make_scene(card, right)
    (tmp_path / "here").mkdir()
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "here" / "card.blend"))
    bpy.ops.wm.read_homefile(use_empty=True)  # Windows moves no folder that has a file open
    shutil.move(tmp_path / "here", tmp_path / "there")
    arguments = [tmp_path / "there" / "card.blend", tmp_path / "render.png"]
    variables = made.environment() | {"BLENDER_USER_RESOURCES": str(tmp_path / "profile")}
    subprocess.run([sys.executable, "-c", WITHOUT_ADDON, *arguments], env=variables, check=True)
    picture = cv2.imread(str(tmp_path / "render.png"))[..., ::-1]
    assert psnr(picture, card_before_wall(source_frames[3])) > SAME_DB


@pytest.mark.slow
def test_other_selected_strips_are_the_views_and_frames_count_the_scenes(card, right, scene):
    scene.render.fps = 48
    blender.add_movie_by_clock(card)
    still = blender.editor().strips.new_image("right", str(right), 5, 1)
    still.select = True
    strip = blender.run("view3d", frames=2 * PERIOD, blend="CUT")
    assert (strip.scene.frame_end, strip.scene.render.fps) == (2 * PERIOD, 48)
    assert bpy.data.images["loop.mp4"].frame_duration == 2 * PERIOD


@pytest.mark.parametrize(("has_view", "cause"), [(False, "other views"), (True, "no baseline")])
def test_a_refusal_changes_nothing(card, has_view, cause):
    blender.add_movie(card)
    before = blender.snapshot()
    with pytest.raises(RuntimeError, match=cause):
        bpy.ops.vtex.view3d(view=str(card) * has_view)
    assert (blender.snapshot(), len(bpy.data.scenes)) == (before, 1)


@pytest.mark.slow
def test_a_selected_view_may_have_a_semicolon_in_its_name(card, tmp_path):
    other = made.write(tmp_path / "right;b.mkv", [card_before_wall(k, 1) for k in range(PERIOD)])
    blender.add_movie(other, channel=2).select = True
    blender.add_movie(card)
    assert blender.run("view3d", frames=PERIOD, blend="CUT").scene.camera


@pytest.mark.slow
@needs_eevee
def test_eevee_renders_the_right_parallax(card, right, tmp_path):
    scene, source_frames = make_scene(card, right)
    move_camera(scene, 1)
    picture = in_eevee(scene, 4, tmp_path)
    assert (scenes.card_shift(picture), scenes.wall_shift(picture)) == (CARD_PIXELS, WALL_PIXELS)
    assert psnr(picture, card_before_wall(source_frames[3], 1)) > SAME_DB - 3


@pytest.mark.slow
@pytest.mark.parametrize(
    ("render", "degrees"), [(rendered, 10), pytest.param(in_eevee, -10, marks=needs_eevee)]
)
def test_converging_cameras_give_a_scene_that_can_be_circled(studio, tmp_path, render, degrees):
    main, *sides = studio
    views = [scenes.save(tmp_path / f"{k}.png", sides[k]) for k in (0, 1)]
    truth = sides[2 if degrees > 0 else 3]
    blender.add_movie(made.write(tmp_path / "studio.mkv", [main] * 14))
    scene = blender.run("view3d", view=f"{views[0]};{views[1]}", frames=2, blend="CUT").scene
    circle_camera(scene, degrees)
    assert psnr(render(scene, 1, tmp_path), truth) > psnr(main, truth) + 8
