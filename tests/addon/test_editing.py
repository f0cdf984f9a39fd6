"""Working on a result afterwards."""

import json

import bpy
import cv2
import numpy as np
import pytest

import vtcore
from tests import made
from tests.addon import blender
from tests.addon.blender import add_movie, addon, editor, render, run, snapshot, span


def pairs(result):
    return [(join.src, join.dst) for join in result.vtex.joins]


@pytest.mark.lengthy
def test_update_keeps_the_strip_its_place_and_the_users_settings(swing, tmp_path):
    source = add_movie(swing)
    result = run("random", frames=60, blend="CUT")
    blender.move(result, 200)
    source.name, result.name, result.channel, result.blend_alpha = "A", 'my "loop"', 7, 0.99
    addon("compat").new_modifier(result, "Mine", "BRIGHT_CONTRAST")
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "edit.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "edit.blend"))
    editor().active_strip.vtex.settings.frames = 140
    result = run("update")
    assert (result.name, result.channel, span(result)) == ('my "loop"', 7, range(201, 341))
    assert result.blend_alpha == pytest.approx(0.99)
    assert [each.name for each in result.modifiers] == ["Mine"]
    planned = vtcore.random(swing, frames=140, blend="cut")
    assert made.numbers(render(result)) == planned.source_frames
    assert addon("strips.records").source_strip(result).name == "A"
    first_take = pairs(result)
    assert pairs(run("another_take")) != first_take


KINDS = {
    "loop": ("humming", {"frames": 24, "blend": "FADE", "split": "LEFT_RIGHT", "freeze": "2"}),
    "dyntex": ("water", {"frames": 6, "order": 8}),
    "sprite": ("pond", {"frames": 6, "opaque": True}),
    "panorama": ("pan", {"frames": 6, "loop_frames": 6}),
}


@pytest.mark.lengthy
@pytest.mark.parametrize("job", KINDS)
def test_each_kind_survives_undo_duplicating_saving_and_losing_the_addon(request, tmp_path, job):
    clip, options = KINDS[job]
    add_movie(request.getfixturevalue(clip))
    bare, frames = snapshot(), options["frames"]
    bpy.ops.ed.undo_push(message="Before")
    getattr(bpy.ops.vtex, job)("EXEC_DEFAULT", True, **options)
    expected = render(range(1, 7))
    assert expected[0].std() > 5
    assert not np.array_equal(expected[0], expected[-1])
    bpy.ops.ed.undo()
    assert snapshot() == bare
    bpy.ops.ed.redo()
    original = editor().active_strip.name
    blender.duplicate(editor().active_strip, 300)
    assert np.array_equal(blender.render_without_addon(range(301, 307), tmp_path), expected)

    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "edit.blend"))
    bpy.ops.ed.undo_push(message="Opened")
    bpy.ops.vtex.update("EXEC_DEFAULT", True, frames=2 * frames, seed=1)
    assert span(editor().active_strip) == range(301, 301 + 2 * frames)
    assert span(editor().strips[original]) == range(1, 1 + frames)
    for curve in addon("compat").fcurves(bpy.context.scene):
        bpy.context.scene.path_resolve(curve.data_path)  # none is left over from the old strips
    bpy.ops.ed.undo()
    for start in (1, 301):
        assert np.array_equal(render(range(start, start + 6)), expected)


def test_a_result_that_outgrows_its_channel_moves_up_and_says_what_it_hides(swing):
    add_movie(swing)
    result = run("loop", frames=48, blend="CUT")
    neighbour = add_movie(swing, start=120, channel=2)
    blender.activate(result)
    run("update", frames=144)
    assert (result.channel, span(neighbour).start) == (3, 120)
    assert neighbour.name in addon("strips.results").hiding_warning(result)


@pytest.mark.lengthy
def test_a_rejected_join_and_an_excluded_stretch_stay_out(scene, water):
    add_movie(water, start=11)
    result = run("loop", frames=90, blend="CUT")
    rejected = pairs(result)[-1]
    bpy.ops.vtex.show_join(index=len(pairs(result)) - 1)
    assert scene.frame_current == 11 + result.vtex.joins[-1].at
    assert made.numbers(render(range(scene.frame_current, scene.frame_current + 1))) == [
        rejected[1]
    ]
    run("reject_join")
    assert rejected not in pairs(result)
    run("exclude", first=0, stop=25)
    shown = made.numbers(render(result))
    assert rejected not in pairs(result)
    assert (len(shown), min(shown) >= 25) == (90, True)
    find = addon("operators.joins").source_frame_at
    assert [find(result, frame) for frame in span(result)] == shown


def test_a_result_from_a_newer_version_is_refused(swing):
    add_movie(swing)
    result = run("loop", blend="CUT")
    result.vtex.record = json.dumps({**json.loads(result.vtex.record), "format": 99})
    with pytest.raises(RuntimeError, match="update the add-on"):
        bpy.ops.vtex.update()


@pytest.mark.lengthy
@pytest.mark.parametrize("frames", [150, 60])
def test_replace_source_ripples_the_later_strips_and_their_keys(scene, swing, frames):
    later = [add_movie(swing, start=97), add_movie(swing, start=193)]
    later[0].keyframe_insert("blend_alpha", frame=100)
    add_movie(swing).name = "source"
    result = run("extend", frames=frames, blend="CUT")
    if frames > 96:
        before = snapshot()
        with pytest.raises(RuntimeError, match="turn on Ripple"):
            bpy.ops.vtex.replace_source()
        assert snapshot() == before
    run("replace_source", ripple=True)
    assert "source" not in editor().strips
    assert [(each.channel, span(each).start) for each in (result, *later)] == [
        (1, 1),
        (1, 1 + frames),
        (1, 97 + frames),
    ]
    (curve,) = addon("compat").fcurves(scene)
    assert curve.keyframe_points[0].co.x == 4 + frames
    assert len(span(run("update", frames=50))) == 50


def test_replace_source_keeps_a_dissolve_into_the_next_shot(swing):
    following = add_movie(swing, start=87, channel=2)
    source = add_movie(swing)
    dissolve = addon("compat").new_effect(editor(), "Dissolve", "CROSS", 3, source, following)
    result = run("extend", frames=150, blend="CUT")
    run("replace_source", ripple=True)
    assert (dissolve.input_1, span(dissolve), dissolve.channel) == (result, range(141, 151), 3)
    assert (span(following).start, following.channel) == (141, 2)


@pytest.mark.lengthy
@pytest.mark.parametrize("name", ["out.mkv", "frames/out.png"])
def test_export_writes_what_the_result_shows(water, tmp_path, name):
    add_movie(water)
    result = run("loop", frames=40, blend="CUT")
    result.vtex.settings.frames = 99  # not applied yet
    run("export", filepath=str(tmp_path / name))
    if name.endswith(".png"):
        assert len(list((tmp_path / "frames").iterdir())) == 40
    else:
        assert made.numbers(made.read(tmp_path / name)) == made.numbers(render(result))
        with pytest.raises(RuntimeError, match="is a source"):
            bpy.ops.vtex.export(filepath=str(water))
    assert len(list(tmp_path.iterdir())) == 1


@pytest.mark.lengthy
@pytest.mark.parametrize("blend", ["FADE", "MORPH"])
def test_export_renders_the_stored_plan_and_does_not_plan_again(water, tmp_path, blend):
    mask = tmp_path / "mask.png"
    cv2.imwrite(str(mask), np.full((96, 160), 255, np.uint8))
    add_movie(water)
    result = run("extend", frames=100, blend=blend, mask=str(mask))
    core = vtcore.extend(water, tmp_path / "core.mkv", frames=100, blend=blend.lower(), mask=mask)
    assert (result.vtex.source_times, result.vtex.untouched) == (core.source_times, core.untouched)
    mask.unlink()  # which planning would need
    run("export", filepath=str(tmp_path / "out.mkv"))
    assert np.array_equal(made.read(tmp_path / "out.mkv"), made.read(tmp_path / "core.mkv"))


@pytest.mark.lengthy
def test_export_takes_a_codec_and_a_flipbook(swing, tmp_path):
    add_movie(swing)
    run("loop", frames=24, blend="CUT")
    run("export", filepath=str(tmp_path / "out.mov"), codec="HAP")
    assert b"Hap1" in (tmp_path / "out.mov").read_bytes()
    run("export", filepath=str(tmp_path / "book.png"), flipbook="6x4")
    assert cv2.imread(str(tmp_path / "book.png")).shape == (4 * 96, 6 * 160, 3)
    run("export", filepath=str(tmp_path / "out.webp"))
    assert (tmp_path / "out.webp").read_bytes().count(b"ANMF") == 24


def test_a_retimed_loop_is_exported_with_no_tick(tmp_path):
    tone = 0.4 * np.cos(2 * np.pi * 216 * np.arange(96000) / 48000)
    clip = made.write(tmp_path / "in.mkv", made.pendulum(48, period=12), sound=tone)
    for strip in (shot := blender.add_shot(clip)):
        blender.activate(strip)
        with blender.in_sequencer():
            bpy.ops.sequencer.retiming_segment_speed_set(speed=50)
    blender.activate(shot[0])
    run("loop", frames=48, blend="CUT", sound=True)
    run("export", filepath=str(tmp_path / "out.mp4"))
    heard = made.read_sound(tmp_path / "out.mp4")
    assert len(heard) == 48000  # two seconds, as the strip plays its sound at half the rate
    assert np.abs(heard).max() > 0.3
    assert np.abs(np.diff(np.tile(heard, 2), 2)).max() < 0.01


@pytest.mark.lengthy
@pytest.mark.parametrize("selected", [False, True])
def test_a_loop_becomes_a_cyclic_movie_texture(swing, selected):
    add_movie(swing, start=5)
    if selected:
        bpy.ops.mesh.primitive_cube_add()
    result = run("loop", frames=48, blend="CUT")
    run("use_as_material")
    (target,) = bpy.data.objects
    (texture,) = [n for n in target.active_material.node_tree.nodes if n.type == "TEX_IMAGE"]
    user = texture.image_user
    assert (user.use_cyclic, user.use_auto_refresh, user.frame_duration) == (True, True, 48)
    assert (texture.image.source, len(target.data.polygons)) == ("MOVIE", 6 if selected else 1)
    assert made.numbers(made.read(texture.image.filepath)) == made.numbers(render(result))
