"""A dynamic texture's strip shows what the core's job writes."""

import cv2
import numpy as np
import pytest

from tests import made
from tests.addon import blender
from tests.addon.blender import add_movie, assert_same_pictures, core_frames, render, run


@pytest.fixture(scope="module")
def ripples(clips):
    tone = 0.4 * np.sin(2 * np.pi * 220 * np.arange(96_000) / 48_000)
    return made.write(clips / "ripples.mkv", made.ripples(48), sound=tone)


def key(strip, path, *keys):
    for frame, value in keys:
        setattr(strip, path, value)
        strip.keyframe_insert(path, frame=frame)
    curve = blender.addon("animation.keys").curves_of(strip)[path, 0]
    for point in curve.keyframe_points:
        point.interpolation = "LINEAR"


@pytest.mark.lengthy
def test_every_slider_can_be_keyed(ripples, tmp_path):
    source, edits = add_movie(ripples), {}
    for number, (name, path) in enumerate(blender.addon("tools.dyntex.tool").SLIDERS.items()):
        edits[name] = [(number, 1), (number + 2, 0.5)]
        key(source, path, *((frame + 1, value) for frame, value in edits[name]))
    run("dyntex", frames=12, order=20)
    run("export", filepath=str(tmp_path / "export.mkv"))
    core_frames("dyntex", ripples, tmp_path, frames=12, order=20, **edits)
    assert len(edits) == 9
    assert np.array_equal(made.read(tmp_path / "export.mkv"), made.read(tmp_path / "core.mkv"))


def half_mask(folder, name, columns):
    mask = np.zeros((96, 160), np.uint8)
    mask[:, columns] = 255
    cv2.imwrite(str(folder / name), mask)
    return str(folder / name)


@pytest.mark.lengthy
def test_keyed_sliders_are_baked_updated_and_exported(ripples, tmp_path):
    source = add_movie(ripples, start=3)
    blender.trim(source, 11, 41)
    source.vtex_red = 0.5
    key(source, "vtex_speed", (11, 1), (19, -1))
    result = run("dyntex", frames=12, order=8, intensity=2)
    common = {"frames": 12, "order": 8, "range": (8, 38), "red": 0.5, "speed": [(0, 1), (8, -1)]}
    expected, _ = core_frames("dyntex", ripples, tmp_path, intensity=2, **common)
    assert blender.span(result) == range(11, 23)
    assert source.mute
    assert_same_pictures(render(result), expected)

    blender.move(result, 100)
    key(result, "vtex_coarse", (113, 1), (117, 0))
    result.vtex_intensity = 0.5
    run("update", fine=2)
    edits = {"intensity": 0.5, "fine": 2, "coarse": [(2, 1), (6, 0)]}
    expected, _ = core_frames("dyntex", ripples, tmp_path, **edits, **common)
    assert result.vtex_fine == 2
    assert_same_pictures(render(result), expected)
    run("export", filepath=str(tmp_path / "export.mkv"))
    assert np.array_equal(made.read(tmp_path / "export.mkv"), made.read(tmp_path / "core.mkv"))


@pytest.mark.slow
def test_keys_count_scene_frames_at_another_rate(scene, ripples, tmp_path):
    scene.render.fps = 12
    source = blender.add_movie_by_clock(ripples)
    key(source, "vtex_intensity", (1, 1), (5, 0))
    result = run("dyntex", frames=8, order=8)
    fading = [(0, 1), (8, 0)]
    expected, _ = core_frames("dyntex", ripples, tmp_path, frames=16, order=8, intensity=fading)
    assert_same_pictures(render(result), expected[[0, 3, 5, 7, 9, 11, 13, 15]])


@pytest.mark.slow
def test_clear_regions_stack_over_their_source(ripples, tmp_path):
    source = add_movie(ripples)
    source.blend_type = "REPLACE"
    expected = render(range(1, 7))
    for columns, speed in ((np.s_[:60], 2), (np.s_[100:], -1)):
        options = {"frames": 6, "order": 8, "speed": speed}
        options["mask"] = half_mask(tmp_path, f"{speed}.png", columns)
        blender.activate(source)
        layer = run("dyntex", outside="CLEAR", **options)
        alone, _ = core_frames("dyntex", ripples, tmp_path, outside="clear", **options)
        expected[:, :, columns] = alone[:, :, columns]
    assert not source.mute
    assert not blender.addon("strips.results").hiding_warning(layer)
    assert_same_pictures(render(layer), expected)
    run("update", outside="STILL")
    assert source.mute
    run("update", outside="CLEAR")
    assert not source.mute


@pytest.mark.slow
def test_footage_outside_a_drawn_mask_plays_on_with_its_sound(ripples):
    add_movie(ripples)
    before = render(range(1, 7))
    blender.draw_mask("Pool", left=0.1, right=0.4, bottom=0.3, top=0.7)
    result = run("dyntex", frames=6, order=8, region_mask="Pool", sound=True)
    after = render(result)
    assert_same_pictures(after[:, :, 90:], before[:, :, 90:])
    assert np.abs(after.astype(int) - before)[:, 30:66, 25:55].mean() > 5
    assert [blender.span(each) for each in blender.inside(result, "SOUND")] == [range(1, 7)]
