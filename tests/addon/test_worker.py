"""The child process, and what may happen to the edit while it works."""

import subprocess
import sys
import time
from pathlib import Path

import bpy
import psutil
import pytest

from tests import made
from tests.addon import blender
from tests.addon.blender import add_movie, add_shot, addon, editor, snapshot, span

DYING_BLENDER = """
import sys, time, bpy
from tests.addon import blender
from tests.addon.test_worker import start, wait_for_files
bpy.ops.preferences.addon_enable(module=blender.EXTENSION)
scene = blender.new_scene()
blender.add_shot(sys.argv[1])
bpy.ops.wm.save_as_mainfile(filepath=sys.argv[2] + "/edit.blend")
wait_for_files(start(scene, "random", frames=50_000), sys.argv[2])
print("\\nworking", flush=True)
time.sleep(600)
"""


def start(scene, job="loop", **changes):
    """What a button starts, without the timer that would drive it."""
    tool = addon("tools").TOOLS[job]
    values = tool.values_of(scene)
    values |= {"blend": "CUT", "length": "FRAMES", "frames": 48} | changes
    run = addon("runner.tasks").TaskQueue(scene, [tool.task([editor().active_strip], values)])
    run.advance()
    return run


def finish(run):
    while not run.is_over:
        time.sleep(0.01)
        run.advance()
    addon("runner.tasks").wait_for_workers()
    return run


def wait_for_files(run, folder):
    while not any(each.is_file() for each in Path(folder).glob("vtex_media/**/*")):
        assert not run.is_over
        run.advance()
        time.sleep(0.005)


def test_a_source_that_is_moved_and_renamed_meanwhile_still_gets_its_result(scene, swing):
    source = add_movie(swing)
    run = start(scene)
    blender.move(source, 50)
    source.name = "Renamed"
    assert not finish(run).errors
    assert span(editor().active_strip) == range(51, 99)


@pytest.mark.parametrize("change", ["delete", "undo", "trim"])
def test_a_source_that_is_gone_gets_no_result_and_no_media(scene, humming, tmp_path, change):
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "edit.blend"))
    bpy.ops.ed.undo_push(message="Empty")
    source = add_shot(humming)[0]
    bpy.ops.ed.undo_push(message="Added")
    run = start(scene)
    if change == "delete":
        editor().strips.remove(source)
    elif change == "trim":
        blender.trim(source, 20, 60)
    else:
        bpy.ops.ed.undo()
    before = snapshot()
    assert "removed or changed" in finish(run).errors[0]
    assert snapshot() == before
    assert [each.name for each in tmp_path.iterdir()] == ["edit.blend"]


def test_an_update_finds_its_result_renamed_and_opened_meanwhile(scene, swing):
    add_movie(swing)
    result = blender.run("loop", frames=48, blend="CUT")
    tool = addon("tools").TOOLS["loop"]
    values = tool.values_of(result)
    run = addon("runner.tasks").TaskQueue(
        scene, [tool.update_task(result, values | {"frames": 72})]
    )
    result.name = "Renamed"
    with blender.in_sequencer():
        bpy.ops.sequencer.meta_toggle()
    assert editor().meta_stack[:] == [result]
    assert not finish(run).errors
    assert len(span(result)) == 72


@pytest.mark.lengthy
def test_the_worker_cleans_up_when_blender_dies(humming, tmp_path):
    project = tmp_path / "project"
    project.mkdir()
    command = [sys.executable, "-c", DYING_BLENDER, humming, project]
    variables = {**made.environment(), "TMPDIR": str(tmp_path)}
    with subprocess.Popen(command, env=variables, stdout=subprocess.PIPE) as dying:
        assert any(line.startswith(b"working") for line in dying.stdout)
        working = psutil.Process(dying.pid).children(recursive=True)
        dying.kill()
    assert working
    assert not made.still_running(working)
    assert [each.name for each in project.iterdir()] == ["edit.blend"]
    assert not list(tmp_path.glob("vtex-*"))


@pytest.mark.lengthy
def test_preferences_reach_the_worker(swing, tmp_path):
    chosen = bpy.context.preferences.addons[blender.EXTENSION].preferences
    add_movie(swing)
    try:
        chosen.cache_folder = str(tmp_path)
        blender.run("analyze")
        assert list(tmp_path.glob("*.npz"))
        bpy.ops.vtex.clear_cache()
        assert not list(tmp_path.iterdir())
        chosen.ffmpeg = str(tmp_path / "absent")
        with pytest.raises(RuntimeError, match="no ffmpeg at"):
            bpy.ops.vtex.analyze()
    finally:
        chosen.cache_folder = chosen.ffmpeg = ""


def test_the_blender_command_is_the_command_line(swing, tmp_path):
    command = addon("runner.command").run
    output = tmp_path / "a.mkv"
    assert command(["loop", str(swing), "-o", str(output), "--frames=48", "--blend=cut"]) == 0
    assert len(made.read(output)) == 48
    assert command(["loop"]) == 2
