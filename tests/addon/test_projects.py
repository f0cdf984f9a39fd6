"""Projects that earlier versions saved still render and update, here and on a farm."""

import gzip
import shutil
import subprocess
import sys

import bpy
import cv2
import numpy as np
import pytest

import vtcore
from tests import made
from tests.addon import blender
from tests.addon.make_project import FRAMES, PROJECTS, tiles_of
from vtcore.jobs import JOBS

# The stored pictures are H.264, and each Blender scales in its own way. The next frame is 5 off.
SAME_LEVELS = 3
CHUNKS = ((10, 18), (1, 9))  # the later one first, and beginning inside several blends
VERSIONS = sorted(each.name for each in PROJECTS.iterdir())


@pytest.fixture(autouse=True)
def one_thread(monkeypatch):
    """On pictures this small, the worker's threads only spin."""
    for name in ("OPENBLAS_NUM_THREADS", "OPENCV_FOR_THREADS_NUM"):
        monkeypatch.setenv(name, "1")


def opened(version, tmp_path):
    folder = shutil.copytree(PROJECTS / version, tmp_path / "project")
    bpy.ops.wm.open_mainfile(filepath=str(folder / "edit.blend"))
    return folder


def results():
    return [each for each in blender.editor().strips if each.type == "META"]


def job_of(result):
    return blender.addon("strips.records").record_of(result).call.job


def test_this_version_has_a_project_with_every_job_in_it(tmp_path):
    folder = opened(vtcore.__version__, tmp_path)
    assert {*map(job_of, results()), "analyze", "view3d"} == set(JOBS)
    assert blender.editor().strips["view3d"].scene.camera
    assert bytes(made.ROOT) not in gzip.decompress((folder / "edit.blend").read_bytes())


@pytest.mark.lengthy
@pytest.mark.parametrize("version", VERSIONS)
def test_it_renders_as_it_did(tmp_path, version):
    before = tiles_of(made.read(opened(version, tmp_path) / "rendered.mp4"))
    for name, tile in tiles_of(blender.render(FRAMES)).items():
        assert np.abs(tile - before[name].astype(int)).mean(axis=(1, 2, 3)).max() < SAME_LEVELS, (
            name
        )


@pytest.mark.slow
@pytest.mark.parametrize("version", VERSIONS)
def test_it_updates_and_then_renders_in_chunks_elsewhere_without_the_addon(tmp_path, version):
    folder = opened(version, tmp_path)
    for name in [each.name for each in results()]:
        record = blender.activate(blender.editor().strips[name]).vtex.record
        result = blender.run("update")
        assert (result.name, blender.span(result)) == (name, FRAMES)
        assert result.vtex.record != record
        result.name = f'{name} "]; %s $(x) <b>é\\'
    whole = blender.render(FRAMES)
    for name, tile in tiles_of(whole).items():
        assert np.ptp(tile, axis=0).max() > 50, f"nothing moves in {name}"
    bpy.ops.wm.save_mainfile()
    blender.new_scene()  # Windows moves no folder that has a file open

    moved = folder.rename(tmp_path / "-farm's 水 100% $HOME")
    for first, last in CHUNKS:
        command = [sys.executable, "-m", "tools.headless", "-b", "--factory-startup"]
        command += [moved / "edit.blend", "-o", tmp_path / "frames" / "##", "-s", first, "-e", last]
        subprocess.run([*map(str, command), "-a"], env=made.environment(), check=True)
    chunks = [cv2.imread(str(each))[..., ::-1] for each in sorted(tmp_path.glob("frames/*"))]
    assert np.array_equal(chunks, whole)


@pytest.mark.lengthy
@pytest.mark.parametrize("version", VERSIONS)
def test_every_result_in_it_exports(tmp_path, version):
    opened(version, tmp_path)
    lengths = {}
    for result in results():
        blender.activate(result)
        blender.run("export", filepath=str(path := tmp_path / f"{result.name}.mkv"))
        lengths[result.name] = len(made.read(path))
    # The loop is at its footage's 29.97 fps, and a panorama's file is one turn of its loop.
    assert lengths == dict.fromkeys(lengths, len(FRAMES)) | {"loop": 22, "panorama": 8}
