"""An editor's first hour. It is short, since it runs in every Blender version and under Wine."""

import bpy
import numpy as np
import psutil

from tests import made
from tests.addon import blender
from tests.addon.blender import add_movie, add_shot, editor, snapshot, span
from tests.addon.test_worker import finish, start, wait_for_files


def files_in(folder):
    return {each for each in folder.rglob("*") if each.is_file()}


def test_a_loop_shows_what_it_exports(swing, tmp_path):
    add_movie(swing)
    result = blender.run("loop", frames=48, blend="SEAM", blend_frames=4)
    blender.run("export", filepath=str(tmp_path / "é 雪.mkv"))
    shown = made.numbers(blender.render(result))
    assert shown == made.numbers(made.read(tmp_path / "é 雪.mkv"))
    assert len(shown) == 48


def test_an_extension_is_saved_reopened_and_updated(water, tmp_path):
    add_movie(water)
    result = blender.run("extend", frames=90, blend="MORPH", blend_frames=4)
    before = blender.render(result)
    assert made.numbers(before)[0] == 0
    (tmp_path / "水").mkdir()
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "水" / "edit.blend"))
    assert files_in(tmp_path / "水" / "vtex_media")

    blender.new_scene()
    moved = (tmp_path / "水").rename(tmp_path / "moved")  # on Windows, only if nothing is held open
    bpy.ops.wm.open_mainfile(filepath=str(moved / "edit.blend"))
    assert np.array_equal(blender.render(editor().active_strip), before)
    assert len(span(blender.run("update"))) == 90


def test_a_script_can_extend_a_strip_that_has_a_modifier(swing, scene):
    source = add_movie(swing)
    with bpy.context.temp_override(sequencer_scene=scene):
        source.modifiers.new("Brighter", "BRIGHT_CONTRAST").bright = 20
    result = blender.run("extend", frames=120, blend="CUT")
    assert [(each.name, each.bright) for each in result.modifiers] == [("Brighter", 20)]


def test_cancelling_leaves_no_file_and_no_process(humming, tmp_path, scene, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))  # to watch the exchange folder too
    add_shot(humming)
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "edit.blend"))
    before = snapshot()
    others = psutil.Process().children(recursive=True)
    queue = start(scene, "random", frames=50_000)
    wait_for_files(queue, tmp_path)
    working = set(psutil.Process().children(recursive=True)) - set(others)
    assert working
    queue.cancel()
    finish(queue)
    assert not made.still_running(working)
    assert (snapshot(), list(tmp_path.iterdir())) == (before, [tmp_path / "edit.blend"])
