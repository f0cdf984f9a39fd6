"""Steering in the sequencer: what the strips show is read back from numbered frames."""

import bpy
import numpy as np
import pytest

from tests import made
from tests.addon import blender
from tests.addon.blender import add_movie, addon, render, run, span

PERIOD = 24


@pytest.fixture(scope="module")
def widening(clips):
    frames = made.pendulum(240, period=PERIOD, amplitude=np.linspace(0.1, 0.8, 240))
    return made.write(clips / "widening.mp4", frames)


def key(strip, values, path="vtex_target", interpolation="LINEAR"):
    for frame, value in values.items():
        setattr(strip, path, value)
        strip.keyframe_insert(path, frame=frame)
    for point in curve(strip, path).keyframe_points:
        point.interpolation = interpolation
    return strip


def curve(strip, path="vtex_target"):
    return addon("animation.keys").curves_of(strip)[path, 0]


def cuts(result):
    """The source frame on each of its frames, from the strips of a result made with cuts."""
    shown = {}
    for each in blender.inside(result, "MOVIE"):
        shown |= {frame: frame - addon("compat").content_start(each) for frame in span(each)}
    return np.array([shown[frame] for frame in span(result)])


def misses(result):
    return np.abs(cuts(result) - [curve(result).evaluate(frame) for frame in span(result)])


def test_keys_set_the_length_and_a_moved_key_changes_the_update(widening):
    source = key(add_movie(widening, start=11), {11: 200, 130: 30}, interpolation="BEZIER")
    result = run("steer", blend="CUT")
    assert (span(result), source.mute) == (range(11, 131), True)
    assert misses(result).mean() < PERIOD
    assert np.all(np.diff(cuts(result)) % PERIOD == 1)
    facts = addon("strips.records").record_of(result).facts
    assert facts.mean_miss == pytest.approx(misses(result).mean(), abs=0.2)

    blender.move(result, 100)
    assert [tuple(each.co) for each in curve(result).keyframe_points] == [(111, 200), (230, 30)]
    curve(result).keyframe_points[1].co_ui = 200, 220
    run("update")
    assert span(result) == range(111, 201)
    assert misses(result).mean() < PERIOD
    assert cuts(result)[-1] > 190


def test_keys_on_a_real_clip_give_strips_that_follow_them(footage):
    key(add_movie(footage / "textures/flag.avi"), {1: 200, 150: 40})
    result = run("steer", blend="CUT")
    assert misses(result).mean() < 25
    before = cuts(result)
    curve(result).keyframe_points[0].co_ui.y = 40
    run("update")
    assert misses(result).mean() < 25
    assert before[0] - cuts(result)[0] > 100


@pytest.mark.slow
def test_pins_land_on_their_beats_at_another_frame_rate_and_in_an_export(swing, tmp_path):
    scene = blender.new_scene(fps=30)
    source = key(blender.add_movie_by_clock(swing), {1: 60, 60: 30})
    scene.frame_set(41)
    source.vtex_target = 37
    run("pin")
    result = run("steer", blend="CUT", pin="5:70")
    shown = made.numbers(render(result))
    assert (len(shown), shown[5], shown[40]) == (60, 70, 37)
    run("export", filepath=str(tmp_path / "out.mkv"))
    exported = made.numbers(made.read(tmp_path / "out.mkv"))
    assert exported == [each for k, each in enumerate(shown) if not k or each != shown[k - 1]]
    assert addon("tools.steer.target").pins_of(result) == {41: 37}
    run("pin")
    assert not addon("tools.steer.target").pins_of(result)


@pytest.mark.slow
def test_a_driver_steers_and_is_handed_on(scene, widening):
    leader = bpy.data.objects.new("Leader", None)
    scene.collection.objects.link(leader)
    for frame, x in ((1, 2.0), (80, 0.4)):
        leader.location.x = x
        leader.keyframe_insert("location", frame=frame)
    driver = add_movie(widening).driver_add("vtex_target").driver
    variable = driver.variables.new()
    variable.targets[0].id, variable.targets[0].data_path = leader, "location.x"
    driver.expression = f"100 * {variable.name}"
    scene.frame_current = 7
    result = run("steer", blend="CUT", frames=80)
    assert scene.frame_current == 7
    assert cuts(result)[[0, -1]] == pytest.approx((200, 40), abs=PERIOD)
    scene.frame_set(80)
    assert result.vtex_target == pytest.approx(40)


@pytest.mark.slow
def test_a_keyed_range_lets_it_play_on_and_is_drawn_with_the_path(widening):
    source = key(add_movie(widening), {1: 120, 200: 120})
    key(source, {1: 0, 101: 100}, "vtex_target_range", "CONSTANT")
    result = run("steer", blend="CUT")
    late = [join.at >= 100 for join in result.vtex.joins]
    assert sum(late) < len(late) - sum(late)
    assert misses(result)[:90].max() < 1.5 * PERIOD
    _, *lines = addon("tools.steer.shapes").steering_shapes(result)
    *edges, target = lines[:3]
    middle = result.channel + 0.5
    assert np.array(target.points)[:, 1] == pytest.approx(middle)
    assert edges[0].points[-1][1] < edges[0].points[0][1] == pytest.approx(middle)
    assert len(lines[3:]) == len(late) + 1
    assert (lines[3].points[0][0], lines[-1].points[-1][0]) == (1.5, 200.5)


def test_activity_follows_baked_samples(widening):
    source = key(add_movie(widening), {1: 1.02, 50: 1.02, 60: 0, 110: 0})
    curve(source).convert_to_samples(1, 110)
    result = run("steer", blend="CUT", follow="ACTIVITY")
    assert cuts(result)[:40].mean() > 170
    assert cuts(result)[80:].mean() < 60
    assert len(curve(result).sampled_points) == len(curve(source).sampled_points)


@pytest.mark.slow
def test_typed_keys_choose_among_takes_and_become_the_results_keys(swing, clips):
    other = made.write(clips / "other.mp4", made.numbered(made.pendulum(72, period=PERIOD)))
    add_movie(other, start=200)
    add_movie(swing)
    result = run("steer", strips="TAKES", blend="CUT", key="0:40, 39:40, 40:130, 89:130", weight=2)
    showing = {f: each.filepath for each in blender.inside(result, "MOVIE") for f in span(each)}
    assert (showing[10], showing[80]) == (str(swing), str(other))
    assert (curve(result).evaluate(90), result.vtex_weight) == (130, 2)


@pytest.mark.slow
def test_selected_takes_are_analyzed_and_looped_as_one(clips):
    swings = made.pendulum(36, period=PERIOD)  # neither take holds a whole period
    paths = [made.write(clips / f"half-{k}.mp4", swings[14 * k :][:22]) for k in range(2)]
    takes = [add_movie(path, start=100 * k) for k, path in enumerate(paths)]
    run("analyze", strips="TAKES")
    assert all(each.vtex.analysis for each in takes)
    result = run("loop", strips="TAKES", blend="CUT", frames=PERIOD)
    assert {each.filepath for each in blender.inside(result, "MOVIE")} == set(map(str, paths))
    assert all(each.mute for each in takes)


def test_a_take_of_another_shape_is_refused(swing, clips):
    add_movie(made.write(clips / "tall.mp4", made.pendulum(48, period=PERIOD)[:, :, :48]), 200)
    add_movie(swing)
    with pytest.raises(RuntimeError, match="shape"):
        run("analyze", strips="TAKES")


@pytest.mark.parametrize("frames", [72, 144])
def test_fit_to_length_keeps_both_ends(swing, frames):
    add_movie(swing)
    shown = cuts(run("fit", frames=frames, blend="CUT"))
    assert (len(shown), shown[0], shown[-1]) == (frames, 0, 95)


def test_missing_and_wild_keys_are_explained_and_change_nothing(swing):
    source = add_movie(swing, start=11)
    before = blender.snapshot()
    with pytest.raises(RuntimeError, match="press I to key it"):
        run("steer")
    with pytest.raises(RuntimeError, match="in order"):
        run("steer", key="9:0, 3:5")
    key(source, {11: 0, 50: 300})
    with pytest.raises(RuntimeError, match="at frame 50 is 300, but the footage offers 0 to 95"):
        run("steer")
    assert blender.snapshot() == before
