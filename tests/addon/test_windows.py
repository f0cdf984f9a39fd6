"""What only Blender on Windows meets."""

import shutil
import sys

import bpy
import pytest

from tests import made
from tests.addon import blender
from tests.addon.blender import add_movie, editor
from tests.windows import copy_c_runtime, only, python_lacking, python_of_windows_n, run, shared

pytestmark = only


def test_the_worker_finds_blenders_c_runtime_where_windows_has_none(swing, tmp_path, monkeypatch):
    """Laid out as blender.org's builds are. The min-cut of a seam is C++."""
    copy_c_runtime(tmp_path / "blender.crt")
    monkeypatch.setenv("PATH", "C:\\windows\\system32")
    add_movie(swing)
    with python_lacking(tmp_path / "4.5" / "python" / "bin") as python:
        assert run(python, "-c", "import maxflow").returncode
        monkeypatch.setattr(sys, "executable", str(python))
        assert blender.run("loop", frames=24, blend="SEAM", blend_frames=4).type == "META"


def test_windows_n_is_told_what_to_install(swing, tmp_path, monkeypatch):
    add_movie(swing)
    with python_of_windows_n(tmp_path) as python:
        monkeypatch.setattr(sys, "executable", str(python))
        with pytest.raises(RuntimeError, match="Media Feature Pack"):
            bpy.ops.vtex.loop()


def test_a_project_on_a_share_keeps_its_media_beside_it(swing, tmp_path):
    blend_file = str(shared(tmp_path / "edit.blend"))
    bpy.ops.wm.save_as_mainfile(filepath=blend_file)
    add_movie(shared(swing))
    before = blender.render(blender.run("loop", frames=24, blend="SEAM", blend_frames=4))
    bpy.ops.wm.save_mainfile()
    bpy.ops.wm.open_mainfile(filepath=blend_file)
    assert list(tmp_path.glob("vtex_media/*/*"))
    assert (blender.render(editor().active_strip) == before).all()


def test_media_stays_within_the_limit_on_paths_or_is_refused(swing, tmp_path):
    def save_in_a_folder_of(characters):
        folder = tmp_path / ("x" * (characters - len(str(tmp_path)) - 1))
        folder.mkdir()
        bpy.ops.wm.save_as_mainfile(filepath=str(folder / "edit.blend"))
        return folder

    source = add_movie(swing)
    source.name = "A source with a long name, as cameras and stock sites give"
    save_in_a_folder_of(230)
    with pytest.raises(RuntimeError, match="43 characters shorter"):
        bpy.ops.vtex.loop()
    folder = save_in_a_folder_of(230 - 43)
    blender.run("loop", frames=24, blend="SEAM", blend_frames=4)
    assert 200 < max(len(str(each)) for each in folder.rglob("*")) < 260


def test_an_export_replaces_a_file_that_a_strip_plays(swing, water, tmp_path):
    earlier = shutil.copy(water, tmp_path / "loop.mp4")
    add_movie(swing)
    result = blender.run("loop", frames=24, blend="CUT")
    add_movie(earlier, start=200, channel=8)
    blender.render(range(200, 202))  # now Blender holds it open
    blender.activate(result).select = True
    blender.run("export", filepath=str(earlier))
    assert len(made.read(earlier)) == 24
