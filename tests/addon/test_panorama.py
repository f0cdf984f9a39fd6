"""A panorama's strips, and its viewer, show what the core's job writes."""

import bpy
import cv2
import numpy as np
import pytest

import vtcore
from tests import made
from tests.addon import blender
from tests.addon.blender import add_movie, addon, assert_same_pictures, render, run
from tests.methods.panorama.pans import World, steps, sweep
from tests.methods.view3d import scenes

LOOP = 8


@pytest.fixture(scope="module")
def wide(pan):
    """The core's result and its frames."""
    result = vtcore.panorama(pan, pan.with_name("wide.mkv"), frames=LOOP)
    return result, made.read(pan.with_name("wide.mkv"))


def facts(result):
    return addon("tools.panorama.tool").panorama_of(result)


def resize(scene, width, height):
    scene.render.resolution_x, scene.render.resolution_y = width, height


def key(strip, name, *keys):
    for frame, value in keys:
        strip[name] = value
        strip.keyframe_insert(f'["{name}"]', frame=frame)


@pytest.mark.lengthy
def test_it_repeats_and_exports_what_the_core_writes(scene, pan, wide, tmp_path, capfd):
    core, frames = wide
    resize(scene, core.width, core.height)
    source = add_movie(pan, start=5)
    result = run("panorama", frames=20, loop_frames=LOOP)
    assert (blender.span(result), source.mute) == (range(5, 25), True)
    assert_same_pictures(render(result), frames[np.arange(20) % LOOP], levels=0.5)
    assert "Dependency cycle" not in "".join(capfd.readouterr())

    folder, drivers = facts(result).folder, len(scene.animation_data.drivers)
    run("update", frames=30)
    assert (facts(result).folder, len(scene.animation_data.drivers)) == (folder, drivers)
    assert_same_pictures(render(range(33, 35)), frames[4:6], levels=0.5)
    run("update", frames=2005)
    assert_same_pictures(render(range(2003, 2010)), frames[np.arange(1998, 2005) % LOOP], 0.5)
    with pytest.raises(RuntimeError, match="holds 50000 frames"):
        run("update", seconds=3600)
    run("export", filepath=str(tmp_path / "wide.mkv"))
    assert [each.name for each in tmp_path.iterdir()] == ["wide.mkv"]
    assert np.array_equal(made.read(tmp_path / "wide.mkv"), frames)


@pytest.mark.slow
def test_pan_tilt_and_zoom_are_keyed_and_render_without_the_addon(scene, pan, wide, tmp_path):
    core, frames = wide
    resize(scene, 64, core.height)
    add_movie(pan)
    result = run("panorama", frames=3, loop_frames=LOOP)
    key(result, "vtex_pan", (1, -1.0), (2, 1.0))
    key(result, "vtex_zoom", (2, 1.0), (3, 2.0))
    result["vtex_tilt"], result.name = -1.0, 'Renamed "falls"'
    run("update")
    pictures = blender.render_without_addon(result, tmp_path)
    assert_same_pictures(pictures[:2], np.array([frames[0, :, :64], frames[1, :, -64:]]), 0.5)
    corner = cv2.resize(frames[2, core.height // 2 :, -32:], None, fx=2, fy=2)
    assert_same_pictures(pictures[2:], corner[None], levels=3)  # Blender picks its own filter


@pytest.mark.slow
def test_a_duplicate_has_a_view_of_its_own(scene, pan, wide):
    core, frames = wide
    resize(scene, 64, core.height)
    add_movie(pan)
    first = run("panorama", frames=3, loop_frames=LOOP)
    second = blender.duplicate(first, 10)
    first["vtex_pan"], second["vtex_pan"] = -1.0, 1.0
    assert_same_pictures(render(first), frames[:3, :, :64], levels=0.5)
    assert_same_pictures(render(second), frames[:3, :, -64:], levels=0.5)
    for each in (first, second):
        blender.editor().strips.remove(each)
    bpy.context.view_layer.update()
    assert not scene.animation_data.drivers


@pytest.mark.slow
def test_each_region_keeps_its_period_in_scene_frames_and_obeys_paint(scene, pan, wide, tmp_path):
    resize(scene, wide[0].width, wide[0].height)
    scene.render.fps = 48
    blender.add_movie_by_clock(pan)
    result = run("panorama", frames=188)
    assert [each.frames for each in facts(result).layers] == [150, 186]
    pictures = render(result)
    for layer in facts(result).layers:
        left, top, right, bottom = layer.box
        part = pictures[:, top:bottom, left:right]
        assert np.array_equal(part[:2], part[layer.frames :][:2])
        assert steps(part[::2]).mean() > 1

    run("paint_mask")
    image = bpy.data.images["pan Panorama Mask"]
    pixels = np.reshape(image.pixels, (-1, image.size[0], 4))
    pixels[:, 90:, :3] = 0
    image.pixels = pixels.ravel().tolist()
    run("update", frames=4, loop_frames=2 * LOOP)
    change = steps(render(result))
    assert change[..., :90].any()
    assert not change[..., 90:].any()
    assert addon("tools.panorama.tool").mask_image(result) == image
    assert len(facts(run("another_take")).layers) == 1
    run("export", filepath=str(tmp_path / "painted.mkv"))
    assert_same_pictures(render(result)[::2], made.read(tmp_path / "painted.mkv")[:2], levels=0.5)
    assert len(facts(run("update", keep_paint=False)).layers) == 2


@pytest.mark.slow
def test_it_has_sound_for_the_whole_strip_and_exports_one_loop_of_it(scene, tmp_path):
    film = World(pools=((np.s_[100:, 90:120], None),)).film(sweep(90, 120, 40))
    hum = 0.1 * np.sin(np.arange(80_000) / 23)
    blender.add_movie_by_clock(made.write(tmp_path / "heard.mkv", film, sound=hum))
    result = run("panorama", frames=20, loop_frames=LOOP)

    def sounds():
        return [each for each in addon("compat").strips_in(result) if each.type == "SOUND"]

    run("update", frames=100)
    (sound,) = sounds()
    assert addon("compat").span(sound) == addon("compat").span(result)
    bed = made.read_sound(bpy.path.abspath(sound.sound.filepath))
    assert bed.reshape(100, 2000).std(axis=1) == pytest.approx(0.1 / np.sqrt(2), rel=0.1)
    run("export", filepath=str(tmp_path / "wide.mkv"))
    loop = made.read_sound(tmp_path / "wide.mkv")
    assert len(loop) == LOOP * 2000
    assert np.abs(loop - np.roll(loop, 1)).max() < 0.01
    run("update", sound=False)
    assert not sounds()


@pytest.mark.lengthy
def test_a_full_turn_pans_across_its_ends(scene, tmp_path):
    world = World(width=560, focal=560 / (2 * np.pi), pools=((np.s_[80:], None),))
    add_movie(world.write(tmp_path / "turn.mkv", sweep(0, 590, 150)))
    result = run("panorama", frames=1, loop_frames=LOOP)
    width, height = facts(result).width, facts(result).height
    resize(scene, width, height)
    ahead = render(run("update"))
    resize(scene, 64, height)
    run("update")
    for pan in (1.0, -3.0):
        result["vtex_pan"] = pan
        assert_same_pictures(render(result), np.roll(ahead, 32, axis=2)[:, :, :64], levels=0.1)


@pytest.mark.slow
def test_the_viewer_shows_the_loop_from_the_cylinders_centre(scene, pan, wide, tmp_path):
    core, frames = wide
    resize(scene, 96, 72)
    add_movie(pan)
    run("panorama", loop_frames=LOOP)
    run("make_viewer")
    viewer = bpy.context.window.scene = bpy.data.scenes["pan Panorama Viewer"]
    camera, turn = viewer.camera, 0.1
    camera.rotation_euler.z = turn
    focal = camera.data.lens / camera.data.sensor_width * 96
    x, y = np.meshgrid(np.arange(96) - 47.5, np.arange(72) - 35.5 - 96 * camera.data.shift_y)
    columns = core.width / 2 + (np.arctan2(x, focal) - turn) * core.focal_length
    rows = core.horizon + y / np.hypot(x, focal) * core.focal_length
    assert (rows.min(), rows.max()) == pytest.approx((0, core.height), abs=1)
    seen = [
        cv2.remap(each, *np.float32([columns, rows]) - 0.5, cv2.INTER_LINEAR) for each in frames
    ]
    for frame in (1, LOOP, 2 * LOOP + 3):
        viewer.frame_set(frame)
        picture = scenes.render(viewer, tmp_path / "view.png")
        scores = [scenes.psnr(picture, each) for each in seen]
        assert scores[(frame - 1) % LOOP] == max(scores) > 35


def test_a_clip_that_does_not_pan_is_refused(swing):
    add_movie(swing)
    before = blender.snapshot()
    with pytest.raises(RuntimeError, match="does not pan"):
        bpy.ops.vtex.panorama()
    assert blender.snapshot() == before
    assert not bpy.ops.vtex.make_viewer.poll()
