"""Where the media that we write lives, and that a saved edit stands on its own."""

import shutil
from pathlib import Path

import bpy
import numpy as np
import pytest

from tests import made
from tests.addon import blender
from tests.addon.blender import add_movie, editor, inside, render, run
from vtcore.media.encode import for_baking
from vtcore.media.probe import probe


def our_paths(result):
    movies = [each.filepath for each in inside(result, "MOVIE") if "vtex_take" not in each]
    masks = [each.directory for each in inside(result, "IMAGE")]
    return {*movies, *masks, *(each.sound.filepath for each in inside(result, "SOUND"))}


def test_media_waits_in_the_user_folder_and_moves_on_the_first_save(profile, humming, tmp_path):
    add_movie(humming)
    result = run("loop", frames=48, blend="CUT", split="LEFT_RIGHT", freeze="2", sound=True)
    waiting = our_paths(result)
    assert len(waiting) == 3
    assert all(Path(each).is_relative_to(profile) for each in waiting)
    expected = render(range(1, 4))
    bpy.ops.ed.undo_push(message="Unsaved")

    (tmp_path / "copy").mkdir()
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "copy" / "edit.blend"), copy=True)
    assert {Path(each) for each in our_paths(result)} == {Path(each) for each in waiting}
    assert all(Path(each).exists() for each in waiting)

    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "edit.blend"))
    assert not any(Path(each).exists() for each in waiting)
    bpy.ops.ed.undo_push(message="Saved")
    bpy.ops.ed.undo()
    for blend_file in (None, tmp_path / "edit.blend", tmp_path / "copy" / "edit.blend"):
        if blend_file:
            bpy.ops.wm.open_mainfile(filepath=str(blend_file))
        paths = our_paths(editor().active_strip)
        assert all(each.startswith(("//vtex_media/", "//vtex_media\\")) for each in paths)
        assert all(Path(bpy.path.abspath(each)).exists() for each in paths)
        assert np.array_equal(render(range(1, 4)), expected)


@pytest.mark.slow
def test_a_moved_project_renders_without_the_addon_and_updates_with_it(water, tmp_path):
    project, moved = tmp_path / "project", tmp_path / "moved é"
    project.mkdir()
    name = made.allowed("-ça 水 100% 'a|b:c'.mp4")
    shutil.copy(water, project / name)
    bpy.ops.wm.save_as_mainfile(filepath=str(project / "edit.blend"))
    add_movie(project / name).filepath = f"//{name}"
    result = run("loop", frames=40, blend="SEAM", blend_frames=4)
    assert all(each.filepath.startswith("//") for each in inside(result, "MOVIE"))
    run("replace_source")
    expected = render(result)
    bpy.ops.wm.save_mainfile()
    blender.new_scene()  # Windows moves no folder that has a file open
    project.rename(moved)

    assert np.array_equal(blender.render_saved(moved / "edit.blend"), expected)

    bpy.ops.wm.open_mainfile(filepath=str(moved / "edit.blend"))
    assert len(blender.span(run("update", frames=50, blend="CUT"))) == 50


@pytest.mark.lengthy
def test_visually_lossless_media_is_small_and_cut_to_the_frame(scene, swing, tmp_path):
    made.ffmpeg("-i", swing, "-c:v", "mpeg4", "-bf", 2, "-q:v", 2, clip := tmp_path / "copied.avi")
    blender.add_movie(clip)
    pictures, sizes = [], []
    for operator, scene.vtex.media_codec in (("random", "LOSSLESS"), ("update", "COMPACT")):
        result = blender.run(operator, frames=150, blend="CUT", variety=1)
        pictures.append(blender.render(result))
        sizes.append(Path(blender.inside(result, "MOVIE")[0].filepath).stat().st_size)
    assert len(result.vtex.joins) > 2
    assert made.numbers(pictures[1]) == result.vtex.source_times
    blender.assert_same_pictures(*pictures)
    assert sizes[1] < sizes[0] / 2


@pytest.mark.parametrize(("seconds", "is_compact"), [(1, False), (10, True)])
def test_only_long_bakes_are_visually_lossless_by_default(scene, swing, seconds, is_compact):
    layout = probe(swing).layout.resized(1920, 1080)
    assert for_baking(scene.vtex.media_codec.lower(), layout, 24 * seconds).compact == is_compact
