"""Where a result goes, what it keeps of its source, and what it leaves alone."""

import os
import sys
from pathlib import Path

import bpy
import numpy as np
import pytest

import vtcore
from tests import made
from tests.addon import blender
from tests.addon.blender import add_movie, addon, editor, inside, render, run, snapshot, span


def test_a_result_is_one_meta_above_its_muted_source_and_one_undo_restores_all(swing):
    add_movie(swing, start=40, channel=3).name = "in the way"
    source = add_movie(swing, start=10, channel=2)
    blender.trim(source, 20, 100)
    before = snapshot()
    bpy.ops.ed.undo_push(message="Before")
    assert bpy.ops.vtex.extend("EXEC_DEFAULT", True, frames=150, blend="CUT") == {"FINISHED"}
    result = editor().active_strip
    assert (result.type, result.channel, span(result)) == ("META", 4, range(20, 170))
    assert source.mute
    assert before[0] in snapshot()
    assert "'in the way'" in addon("strips.results").hiding_warning(result)
    shown = made.numbers(render(result))
    assert shown[0] == 10
    assert set(shown) <= set(range(10, 90))
    bpy.ops.ed.undo()
    assert snapshot() == before


def test_keeping_only_the_end_ends_where_the_source_does(swing):
    add_movie(swing, start=100)
    result = run("extend", frames=130, keep="END", blend="CUT")
    assert span(result) == range(66, 196)
    assert made.numbers(render(range(195, 196))) == [95]
    run("update", frames=110)
    assert span(result) == range(86, 196)


def test_a_hard_cut_counts_as_a_trim(swing):
    source = add_movie(swing).split(31, "HARD")
    blender.activate(source)
    result = run("extend", frames=80, blend="CUT")
    assert span(result).start == 31
    assert made.numbers(render(range(31, 33))) == [30, 31]


def test_transform_crop_modifiers_colour_and_their_keys_are_kept(scene, swing):
    scene.render.resolution_x, scene.render.resolution_y = 100, 60  # smaller than the footage
    source = add_movie(swing)
    source.transform.scale_x, source.transform.scale_y, source.transform.rotation = 0.5, 0.6, 0.2
    # Blender 5 grades a strip before it resamples it, and the result is graded after its cuts are
    # resampled. Only with this filter does the order make no difference.
    source.transform.filter = "NEAREST"
    source.crop.min_x, source.use_flip_x, source.color_saturation = 30, True, 0.4
    addon("compat").new_modifier(source, "Balance", "COLOR_BALANCE").color_balance.gain = (
        1.3,
        1,
        0.8,
    )
    curves = addon("compat").new_modifier(source, "Curves", "CURVES").curve_mapping
    curves.curves[3].points.new(0.4, 0.6)
    curves.update()
    for frame, offset in ((1, -10), (12, 15)):
        source.transform.offset_x, source.color_multiply = offset, 1 + offset / 50
        source.transform.keyframe_insert("offset_x", frame=frame)
        source.keyframe_insert("color_multiply", frame=frame)
    expected = render(range(1, 11))
    result = run("extend", frames=150, blend="FADE", min_run=20)
    blender.assert_same_pictures(render(range(1, 11)), expected, levels=0.5)
    blender.move(result, 30)
    run("update", frames=170)
    blender.assert_same_pictures(render(range(31, 41)), expected, levels=0.5)


def test_drivers_are_kept_even_when_the_source_is_gone(scene, swing):
    source = add_movie(swing)
    source.transform.driver_add("offset_x").driver.expression = "3 * frame"
    source.driver_add("color_multiply").driver.expression = "1 - frame / 10"
    expected = render(range(1, 5))
    result = run("extend", frames=100, blend="CUT")
    blender.assert_same_pictures(render(range(1, 5)), expected, levels=0.5)
    run("replace_source")
    run("update", frames=120)
    blender.assert_same_pictures(render(range(1, 5)), expected, levels=0.5)
    assert len(scene.animation_data.drivers) == 3 + len(inside(result, "MOVIE"))  # 2 are kept
    assert list(editor().strips) == [result]


@pytest.mark.parametrize(
    ("length", "frames"),
    [({"seconds": 5}, 120), ({"length": "PLAYHEAD"}, 140), ({"length": "GAP"}, 190), ({}, 190)],
)
def test_each_way_to_give_a_length(scene, swing, length, frames):
    add_movie(swing, start=200)
    add_movie(swing, start=10)
    scene.frame_current = 150
    result = run("extend", blend="CUT", **length)
    assert span(result) == range(10, 10 + frames)
    assert addon("strips.results").hiding_warning(result) is None


def test_several_selected_strips_are_worked_on_in_turn(swing, water):
    sources = [add_movie(swing), add_movie(water, start=300)]
    run("loop", frames=48, blend="CUT", strips="EACH")
    assert [span(each) for each in editor().strips if each.type == "META"] == [
        range(300, 348),
        range(1, 49),
    ]
    assert all(each.mute for each in sources)


def test_sound_follows_the_picture_and_the_sources_own_is_muted(scene, humming, tmp_path):
    add_movie(humming)
    heard = editor().strips.new_sound("Hum", str(humming), 2, 1)
    heard.volume = 0.5
    result = run("extend", frames=150, blend="FADE")
    (sound,) = inside(result, "SOUND")
    assert heard.mute
    assert (span(sound), sound.volume, sound.mute) == (span(result), 0.5, False)
    vtcore.extend(humming, tmp_path / "core.mkv", frames=150, blend="fade")
    expected = made.read_sound(tmp_path / "core.mkv")
    assert np.abs(made.read_sound(sound.sound.filepath) - expected).max() < 1e-3

    scene.frame_start, scene.frame_end = 1, 150
    bpy.ops.sound.mixdown(filepath=str(tmp_path / "mix.wav"), container="WAV", codec="PCM")
    mixed = made.read_sound(tmp_path / "mix.wav")[: len(expected)]
    loudness = mixed.reshape(150, -1).std(axis=1)[1:-1]
    assert loudness.min() > 0.9 * loudness.max() > 0.05

    run("update", sound=False)
    assert not inside(result, "SOUND")


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="it reads Linux's /proc")
def test_a_ten_minute_result_holds_no_files_open_and_little_memory(swing):
    process = Path("/proc/self")

    def usage():
        megabytes = int((process / "statm").read_text().split()[1]) * 4096 / 2**20
        return np.array([len(list((process / "fd").iterdir())), megabytes])

    add_movie(swing)
    before = usage()
    result = run("random", seconds=600, blend="FADE", variety=1)
    assert len(span(result)) == 14_400
    assert len(inside(result, "MOVIE")) > 200
    assert (usage() - before < (10, 100)).all()
    seen = []
    bpy.app.handlers.render_post.append(lambda *_: seen.append(usage()))
    stretch = range(1, result.vtex.joins[14].at)
    assert len(render(stretch)) == len(seen)
    assert (np.max(seen, axis=0) - before < (10, 300)).all()


def refused(operator, **properties):
    before = snapshot()
    with pytest.raises(RuntimeError) as caught:
        getattr(bpy.ops.vtex, operator)(**properties)
    assert snapshot() == before
    (line,) = str(caught.value).strip().splitlines()
    return line


@pytest.mark.parametrize(
    ("fault", "words"),
    [("missing", "Find Missing Files"), ("unreadable", "damaged"), ("short", "12")],
)
def test_bad_footage_gives_one_line_and_changes_nothing(swing, tmp_path, fault, words):
    clip = tmp_path / "clip.mp4"
    if fault == "short":
        made.write(clip, made.ripples(5))
    elif fault == "unreadable":
        clip.write_text("not a movie")
    add_movie(clip)
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "edit.blend"))
    files = set(tmp_path.rglob("*"))
    line = refused("loop")
    assert "clip.mp4" in line
    assert words in line
    assert set(tmp_path.rglob("*")) == files


def test_strips_that_cannot_be_used_are_refused_with_a_remedy(swing):
    assert "Select a movie" in refused("loop")
    source = add_movie(swing)
    assert "Select a video texture result" in refused("update")
    assert "not both" in refused("loop", frames=10, seconds=2)
    assert "A:B" in refused("loop", exclude="ten")
    assert "No strip comes after" in refused("extend", length="GAP")
    assert "Move the playhead" in refused("extend", length="PLAYHEAD")
    source.stream_index = 1
    assert "later picture track" in refused("loop")
    source.stream_index, source.use_reverse_frames = 0, True
    assert "turn off Reverse" in refused("dyntex")
    source.use_reverse_frames = False
    speed = addon("compat").new_effect(editor(), "Faster", "SPEED", 2, source)
    speed.speed_control = "FRAME_NUMBER"
    assert "no one speed under 'Faster'" in refused("loop")
    editor().strips.remove(speed)
    blender.trim(source, 21, 61)
    with blender.in_sequencer():
        bpy.ops.sequencer.retiming_segment_speed_set(speed=200)
    blender.trim(source, 11, 41)  # past the key where its speed changes
    assert "Reset Retiming" in refused("loop")


@pytest.mark.parametrize(
    "job", ["analyze", "loop", "random", "extend", "dyntex", "sprite", "panorama"]
)
def test_operators_take_their_jobs_options_with_the_same_defaults(job):
    fields = getattr(bpy.ops.vtex, job).get_rna_type().properties
    elsewhere = {"fps", "overwrite", "plot", "avoid", "background", "matte_picture"}
    elsewhere |= {"codec", "flipbook", "flipbook_size"}  # Export has them
    for option in getattr(vtcore, job).options.declared():
        if option.name not in elsewhere:
            default = fields[option.name].default
            assert (default.lower() if isinstance(default, str) else default) == (
                option.default or type(default)()
            )


@pytest.mark.skipif(not os.environ.get("VTEX_SLOW"), reason="set VTEX_SLOW=1")
def test_every_real_clip_loops_with_default_options(footage):
    clips = sorted((footage / "textures").iterdir())
    assert clips
    for clip in clips:
        blender.new_scene()
        add_movie(clip)
        result = run("loop")
        assert result.vtex.joins[0].at == 0, clip.name
        assert render(range(1, 3)).std() > 1, clip.name
