"""Clean Up removes what this file dropped, and nothing of anyone else's."""

import shutil

import bpy
import pytest

from tests.addon.blender import add_movie, addon, run
from tests.addon.test_projects import opened


def save(path, **how):
    bpy.ops.wm.save_as_mainfile(filepath=str(path), **how)


def folders(root):
    return set((root / "vtex_media").iterdir())


def bake(operator, **properties):
    return run(operator, frames=3, order=2, **properties)


@pytest.mark.lengthy
def test_it_lists_and_removes_only_dropped_media_of_its_own(water, tmp_path):
    add_movie(water)
    bake("dyntex")
    save(tmp_path / "edit.blend")
    (first,) = folders(tmp_path)
    bake("update", seed=1)
    (second,) = folders(tmp_path) - {first}
    bake("update", seed=2)
    (stranger := tmp_path / "vtex_media" / "water-0123abcd").mkdir()
    for each in (stranger / "dyntex.mkv", second / "notes.txt"):
        each.write_text("mine")
    (listed,), held_by_the_last_save = addon("runner.media").unused()
    assert (listed.size, held_by_the_last_save) == ((second / "dyntex.mkv").stat().st_size, 1)
    before = folders(tmp_path)
    bpy.ops.wm.save_mainfile()
    run("clean_up")
    assert folders(tmp_path) == before - {first}
    assert [each.name for each in second.iterdir()] == ["notes.txt"]
    assert (stranger / "dyntex.mkv").exists()
    run("export", filepath=str(tmp_path / "out.mkv"))


@pytest.mark.lengthy
@pytest.mark.parametrize("other", ["copied", "compressed", "elsewhere", "renamed"])
def test_media_that_another_file_uses_stays_until_that_is_gone(water, tmp_path, other):
    save(tmp_path / "edit.blend")
    add_movie(water)
    bake("dyntex")
    (tmp_path / "far").mkdir()
    is_far = other in ("elsewhere", "renamed")
    copy = tmp_path / ("far" if is_far else "") / "other.blend"
    if is_far:
        save(copy, copy=True)
        copy = copy.rename(copy.with_stem("final")) if other == "renamed" else copy
    else:
        bpy.ops.wm.save_mainfile(compress=other == "compressed")
        shutil.copy(tmp_path / "edit.blend", copy)
    run("restore_source")
    bpy.ops.wm.save_mainfile()
    run("clean_up")
    assert len(folders(tmp_path)) == 1
    copy.unlink()
    run("clean_up")
    assert not folders(tmp_path)


def test_media_from_before_notes_is_cleaned_up_once_it_is_dropped(tmp_path):
    project = opened("0.1.0", tmp_path)
    bpy.ops.wm.save_mainfile()
    before, strips = folders(project), bpy.context.scene.sequence_editor.strips
    strips.remove(strips["dyntex"])
    bpy.ops.wm.save_mainfile()
    run("clean_up")
    assert [each.name for each in before - folders(project)] == ["water-2baa76a2"]
