"""Live with no window: a preview is stepped frame by frame, with the real worker behind it."""

import contextlib
import tempfile
import time

import bpy
import numpy as np
import pytest

from tests import made
from tests.addon import blender
from tests.addon.blender import add_movie, addon, run
from tests.methods.sprites import swimmer

PERIOD = 24
PATIENCE_SECONDS = 120


@contextlib.contextmanager
def playing(job, *strips):
    """Yields the show, and a function that plays some frames and returns their pictures."""
    show = addon("live.preview").LivePreview(job, list(strips))

    def play(frames):
        pictures, deadline = [], time.monotonic() + PATIENCE_SECONDS
        while len(pictures) < frames:
            assert time.monotonic() < deadline
            if show.advance(strips[0], 1) and show.picture is not None:
                pictures.append(show.picture)
            time.sleep(0.002)
        return np.array(pictures)

    try:
        yield show, play
    finally:
        show.close()
        addon("runner.tasks").wait_for_workers()


def keys(strip, path, index=0):
    return addon("animation.keys").curves_of(strip)[path, index]


def test_target_steers_it_and_the_performance_becomes_keys(scene, swing, tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    source = add_movie(swing, start=11)
    scene.vtex.steer.blend = "CUT"
    source.vtex_target = 20
    with playing("steer", source) as (show, play):
        shown = made.numbers(play(30))
        assert not show.key_recording(source)
        scene.tool_settings.use_keyframe_insert_auto = True
        shown += made.numbers(play(30))
        source.vtex_target = 500
        shown += made.numbers(play(90))
    assert max(shown[:60]) < 20 + 1.5 * PERIOD
    assert min(shown[90:]) > 95 - 1.5 * PERIOD
    assert np.mean(np.diff(shown) == 1) > 0.85
    assert not list(tmp_path.iterdir())

    assert show.key_recording(source) == range(11, 131)
    recorded = [tuple(each.co) for each in keys(source, "vtex_target").keyframe_points]
    assert recorded == [(11, 20), (41, 20), (42, 95), (130, 95)]
    assert list(addon("animation.keys").curves_of(source)) == [("vtex_target", 0)]
    result = run("steer", blend="CUT")
    assert blender.span(result) == range(11, 131)

    scene.frame_current, result.vtex_target = 35, 60
    with playing("steer", result) as (show, play):
        play(20)
    show.key_recording(result)
    recorded = [tuple(each.co) for each in keys(result, "vtex_target").keyframe_points]
    assert recorded == [(11, 20), (35, 60), (54, 60), (130, 95)]


@pytest.mark.slow
def test_target_chooses_among_takes_of_other_sizes_and_rates(scene, clips):
    shot = made.pendulum(72, period=PERIOD)
    large = made.pendulum(144, period=2 * PERIOD).repeat(2, axis=1).repeat(2, axis=2) // 2
    takes = [add_movie(made.write(clips / "bright.mp4", shot))]
    takes.append(add_movie(made.write(clips / "dark.mp4", large, rate=48), start=200))
    takes[0].vtex_target = 30
    with playing("steer", *takes) as (show, play):
        bright = play(10)
        takes[0].vtex_target = 110
        dark = play(70)[-10:]
        gauge = show.mode.gauge(show.readings)
    assert dark.mean() == pytest.approx(bright.mean() / 2, rel=0.1)
    assert gauge.text.endswith("(0 to 143)")
    assert gauge.playing == pytest.approx(gauge.target, abs=0.2)


def test_it_plays_at_the_strips_speed_in_a_scene_of_another_rate(swing):
    blender.new_scene(fps=48)
    source = blender.add_movie_by_clock(swing)
    source.vtex_target_range = 100
    with playing("steer", source) as (_, play):
        shown = made.numbers(play(20))
    assert shown[::2] == shown[1::2] != [shown[0]] * 10


def test_a_dynamic_textures_sliders_act_at_once(scene, water):
    source = add_movie(water)
    scene.tool_settings.use_keyframe_insert_auto = True
    with playing("dyntex", source) as (show, play):
        moving = play(10)
        source.vtex_speed = 0
        still = play(10)[1:]
    assert np.abs(np.diff(moving.astype(int), axis=0)).mean() > 2
    assert np.abs(np.diff(still.astype(int), axis=0)).max() <= 1
    show.key_recording(source)
    assert list(addon("animation.keys").curves_of(source)) == [("vtex_speed", 0)]
    assert [keys(source, "vtex_speed").evaluate(frame) for frame in (5, 15)] == [1, 0]


@pytest.mark.slow
def test_a_sprite_chases_the_pointer_through_the_strips_transform(clips):
    scene = blender.new_scene(swimmer.SIZE)
    pond = swimmer.wandering(240).over(made.texture(*swimmer.SIZE))
    source = add_movie(made.write(clips / "live-pond.mp4", pond))
    source.transform.scale_x = source.transform.scale_y = 2
    scene.vtex.settings.rotate = scene.tool_settings.use_keyframe_insert_auto = True
    pointers = (100 + 50j, -100 - 40j)
    with playing("sprite", source) as (show, play):
        for show.pointer in pointers:
            play(120)
    frames = show.key_recording(source)
    x, y = (keys(source, addon("tools.sprite.targets").TARGET, index) for index in (0, 1))
    route = np.array([complex(x.evaluate(frame), y.evaluate(frame)) for frame in frames])
    for leg, pointer in zip(np.split(route, 2), pointers, strict=True):
        assert np.abs(leg - pointer).min() < 40  # the swimmer is 58 long here
    assert not show.mode.obstacle(source, scene.vtex.settings)
    scene.vtex.settings.follow_object = "Leader"
    assert show.mode.obstacle(source, scene.vtex.settings) == "clear Follow"


def test_a_failure_in_the_worker_is_explained(swing):
    source = add_movie(swing)
    blender.trim(source, 1, 6)
    with playing("steer", source) as (_, play), pytest.raises(Exception, match="is too short"):
        play(1)
    with pytest.raises(RuntimeError, match="Live plays in a preview"):
        bpy.ops.vtex.live()
