"""Features that were built one by one, used together."""

import bpy
import cv2
import numpy as np
import pytest

from tests import made
from tests.addon import blender
from tests.addon.blender import render, run
from tests.addon.make_project import FRAMES, PROJECTS, tiles_of


@pytest.mark.slow
def test_a_loop_of_a_trimmed_scaled_ntsc_strip_in_a_film_scene(scene, tmp_path, capfd):
    frames = made.numbered(made.pendulum(150, period=16)).repeat(2, axis=1).repeat(2, axis=2)
    source = blender.add_movie_by_clock(made.write(tmp_path / "a.mp4", frames, rate="30000/1001"))
    blender.trim(source, 25, 105)
    source.transform.scale_x = source.transform.scale_y = 0.5
    first, last = (made.numbers(render(range(each, each + 1)))[0] for each in (25, 104))
    result = run("loop", frames=64, blend="CUT")
    shown = np.array(made.numbers(render(result)))
    assert (blender.span(result), scene.render.fps / scene.render.fps_base) == (range(25, 89), 24)
    assert first <= shown.min() < shown.max() <= last + 1
    steps = (np.roll(shown, -1) - shown) % 16  # of the swing, the wrap included
    assert (set(steps), steps.sum()) == ({1, 2}, 80)
    run("update", frames=19)
    assert "footage's frames, 1.249 to a scene frame" in capfd.readouterr().out


@pytest.mark.slow
def test_a_steered_result_with_regions_and_sound(scene, tmp_path):
    swings = np.linspace(0.1, 0.4, 120)
    halves = [made.pendulum(120, period=k, amplitude=swings, size=(80, 96)) for k in (12, 16)]
    swelling = np.linspace(0.05, 0.5, 240_000) * np.sin(np.arange(240_000) * np.pi / 50)
    clip = made.write(tmp_path / "a.mp4", np.concatenate(halves, axis=2), sound=swelling)
    blender.add_movie(clip)
    options = {"split": "left-right", "blend": "fade", "key": [(0, 105), (47, 15)]}
    expected, core = blender.core_frames("steer", clip, tmp_path, **options)
    result = run("steer", split="LEFT_RIGHT", blend="FADE", key="0:105, 47:15", sound=True)
    blender.assert_same_pictures(render(result), expected)
    for region, period in zip(core.regions, (12, 16), strict=True):
        assert np.abs(region["source_frames"] - np.linspace(105, 15, 48)).mean() < period

    bpy.ops.sound.mixdown(filepath=str(tmp_path / "mix.flac"), container="FLAC", codec="FLAC")
    heard, written = (
        made.read_sound(tmp_path / name)[:96_000] for name in ("mix.flac", "core.mkv")
    )
    assert np.corrcoef(heard, written)[0, 1] > 0.99
    assert heard[:12_000].std() > 1.5 * heard[-12_000:].std()


def test_a_sprite_shows_over_a_panorama_and_hides_nothing_else():
    bpy.ops.wm.open_mainfile(filepath=str(max(PROJECTS.iterdir()) / "edit.blend"))
    blender.editor().strips["view3d"].mute = True  # slow, and beside the point
    both = tiles_of(render(FRAMES[:3]))["panorama"]
    blender.editor().strips["sprite"].mute = True
    alone = tiles_of(render(FRAMES[:3]))["panorama"]
    for picture, behind in zip(both, alone, strict=True):
        changed = cv2.absdiff(picture, behind).max(axis=2) > 0
        assert behind.std() > 20
        assert 0 < changed.mean() < 0.03
        assert (picture[changed].astype(int) @ (1, 0, -1)).max() > 150  # orange
