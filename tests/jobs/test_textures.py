"""Analyze, loop, random and extend, on clips whose right answers are known."""

import inspect

import cv2
import numpy as np
import pytest

import vtcore
from tests import made
from vtcore.jobs import JOBS

PERIOD, INTRUDER, FRAMES = 24, 144, 168
BLENDS = ["auto", "cut", "fade"]


def in_phase(result, period=PERIOD):
    return all((join["from"] + 1 - join["to"]) % period == 0 for join in result.joins)


def last_frame_seen(result):
    """Counting what a blend shows of the run that it is leaving."""
    reaches = [join["from"] + join["blend_frames"] // 2 for join in result.joins]
    return max([*result.source_frames, *reaches])


def test_analysis_finds_the_period_and_the_intruder(pendulum, tmp_path):
    result = vtcore.analyze(pendulum, plot=tmp_path / "plot.png")
    assert result.loop_lengths[0] == 120
    assert all(length % PERIOD == 0 for length in result.loop_lengths[:4])
    assert result.unusable[-1] == (pytest.approx(INTRUDER, abs=2), FRAMES)
    assert "loop very well" in result.verdict
    assert "to 167 are unusable" in result.verdict
    assert len(np.unique(cv2.imread(str(tmp_path / "plot.png")))) > 100


@pytest.mark.parametrize("metric", ["l2", "l1"])
@pytest.mark.parametrize("blend", BLENDS)
def test_a_free_loop_is_long_in_phase_and_clear_of_the_intruder(pendulum, blend, metric):
    result = vtcore.loop(pendulum, blend=blend, metric=metric)
    assert result.frames in (96, 120)
    assert [join["at"] for join in result.joins] == [0]
    assert last_frame_seen(result) < INTRUDER
    assert not result.warnings


@pytest.mark.slow
@pytest.mark.parametrize("frames", [24, 48, 120, 168, 480])
@pytest.mark.parametrize("blend", BLENDS)
def test_a_loop_has_exactly_its_length(pendulum, blend, frames):
    result = vtcore.loop(pendulum, frames=frames, blend=blend)
    shown = np.array(result.source_frames)
    assert len(shown) == frames
    assert np.all((shown - np.roll(shown, 1)) % PERIOD == 1)
    assert [join["at"] for join in result.joins] == np.flatnonzero(
        shown - np.roll(shown, 1) != 1
    ).tolist()
    assert last_frame_seen(result) < INTRUDER
    assert len(set(shown)) >= min(frames, 96) * 0.75


def test_an_awkward_length_warns_and_names_better_ones(pendulum):
    result = vtcore.loop(pendulum, frames=58, blend="fade")
    assert result.frames == 58
    assert "48 or 72 frames" in result.warnings[0]
    assert last_frame_seen(result) < INTRUDER


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("blend", BLENDS)
def test_random_play_is_varied_in_phase_and_clear_of_the_intruder(pendulum, blend, seed):
    result = vtcore.random(pendulum, frames=1000, blend=blend, seed=seed)
    assert len(result.source_frames) == 1000
    assert in_phase(result)
    assert last_frame_seen(result) < INTRUDER
    assert len(set(result.source_frames)) >= 0.7 * INTRUDER
    assert len({(join["from"], join["to"]) for join in result.joins}) > 2


def test_the_seed_decides_the_take(pendulum):
    takes = [vtcore.random(pendulum, frames=400, blend="cut", seed=seed) for seed in (1, 1, 2)]
    assert takes[0] == takes[1] != takes[2]
    loops = {
        vtcore.loop(pendulum, frames=48, blend="cut", seed=s).source_frames[0] for s in range(5)
    }
    assert len(loops) > 2


def test_variety_widens_the_choice_of_joins(pendulum):
    def joins(variety):
        result = vtcore.random(pendulum, frames=4000, blend="cut", variety=variety)
        return len({(join["from"], join["to"]) for join in result.joins})

    assert joins(1) > 1.5 * joins(0)


@pytest.mark.slow
@pytest.mark.parametrize("keep", ["start", "end", "both"])
@pytest.mark.parametrize("frames", [96, FRAMES, 408])
@pytest.mark.parametrize("blend", BLENDS)
def test_extend_keeps_its_ends_and_the_phase(pendulum, blend, frames, keep):
    result = vtcore.extend(pendulum, frames=frames, keep=keep, blend=blend)
    shown = result.source_frames
    assert len(shown) == frames
    assert in_phase(result)
    assert keep == "end" or shown[0] == 0
    assert frames < FRAMES or set(shown) == set(range(FRAMES))
    if keep == "start" and frames < FRAMES:
        assert shown == list(range(frames))
    else:  # the intruder's entrance is the ending, and plays once, whole
        assert [frame for frame in shown if frame >= INTRUDER] == list(range(INTRUDER, FRAMES))
        assert shown[-1] == FRAMES - 1


def test_extend_meets_both_ends_even_out_of_phase(pendulum):
    shown = vtcore.extend(pendulum, frames=FRAMES - 5, keep="both", blend="fade").source_frames
    assert (shown[0], shown[-1], len(shown)) == (0, FRAMES - 1, FRAMES - 5)


def test_a_range_an_exclusion_and_a_rejection_are_obeyed(pendulum):
    result = vtcore.random(pendulum, frames=500, range=(20, 140), exclude=(70, 80), blend="fade")
    runs = result.texture.plan.order.visible_runs
    seen = {run.source_frame(frame) for run in runs for frame in run.visible}
    assert seen <= {*range(20, 70), *range(80, 140)}
    (first,) = vtcore.loop(pendulum, blend="cut").joins
    (second,) = vtcore.loop(pendulum, blend="cut", reject=(first["from"], first["to"])).joins
    assert max(abs(first[end] - second[end]) for end in ("from", "to")) > 3


def test_the_shortest_jump_and_run_are_obeyed(pendulum):
    result = vtcore.random(pendulum, frames=1500, blend="cut", min_jump=60, min_run=50, variety=1)
    assert min(abs(join["from"] + 1 - join["to"]) for join in result.joins) >= 60
    assert np.diff([join["at"] for join in result.joins]).min() >= 50


def test_a_mask_chooses_what_must_match(tmp_path):
    clip = np.concatenate([made.pendulum(90, period=p, size=(96, 64)) for p in (23, 37)], axis=2)
    source = made.write(tmp_path / "two.mp4", clip)
    for side, period in ((np.s_[:20], 23), (np.s_[20:], 37)):
        mask = np.zeros((10, 40), np.uint8)
        mask[:, side] = 255
        cv2.imwrite(str(tmp_path / "mask.png"), mask)
        assert in_phase(vtcore.loop(source, mask=tmp_path / "mask.png", blend="cut"), period)


def test_a_frozen_stretch_does_not_win_by_having_nothing_to_mismatch(tmp_path):
    moving = made.ripples(50)
    source = made.write(tmp_path / "a.mp4", [*moving, *[moving[-1]] * 70])
    for result in (
        vtcore.loop(source, blend="fade"),
        vtcore.random(source, frames=300, blend="fade"),
    ):
        assert np.mean(np.array(result.source_frames) < 52) > 0.9


def test_repeated_frames_do_not_fake_a_join(tmp_path):
    real = np.arange(150) * 24 // 30
    source = made.write(tmp_path / "a.mp4", made.pendulum(120, period=22)[real], rate=30)
    for result in (
        vtcore.loop(source, blend="cut"),
        vtcore.random(source, frames=600, blend="cut"),
    ):
        assert set(np.diff(real[result.source_frames]) % 22) <= {0, 1}
        assert all(abs(join["from"] - join["to"]) > 20 for join in result.joins)


def test_a_clip_that_is_a_loop_already_is_kept_whole(tmp_path):
    source = made.write(tmp_path / "a.mkv", made.pendulum(30, period=30))
    assert vtcore.loop(source).source_frames == list(range(30))


@pytest.mark.slow
def test_takes_are_joined_but_never_run_into_each_other(tmp_path):
    first = made.write(tmp_path / "a.mp4", made.pendulum(60, period=24))
    larger = [cv2.resize(frame, (320, 192)) for frame in made.pendulum(80, period=24)[5:]]
    second = made.write(tmp_path / "b.mp4", larger)
    phase = np.append(np.arange(60), np.arange(5, 80))
    for job, options in ((vtcore.random, {"frames": 600}), (vtcore.loop, {})):
        result = job([first, second], tmp_path / "out.mkv", blend="fade", overwrite=True, **options)
        assert min(result.source_frames) < 60 <= max(result.source_frames)
        assert set(np.diff(phase[result.source_frames]) % 24) == {1}
        assert "scaled to 160x96" in result.warnings[0]
        assert made.read(tmp_path / "out.mkv").shape == (result.frames, 96, 160, 3)


def test_a_take_at_another_rate_is_conformed_and_another_shape_refused(tmp_path, pendulum):
    fast = made.write(tmp_path / "fast.mp4", made.pendulum(96, period=48), rate=48)
    result = vtcore.analyze([pendulum, fast])
    assert result.frames == FRAMES + 48
    assert "conformed by time to 24 fps" in result.warnings[0]
    square = made.write(tmp_path / "square.mp4", made.pendulum(24, period=24, size=(96, 96)))
    with pytest.raises(vtcore.VtexError, match="different shape"):
        vtcore.analyze([pendulum, square])


@pytest.mark.parametrize("name", JOBS)
def test_a_function_shows_its_options_and_refuses_others(name):
    job = getattr(vtcore, name)
    assert {each.name for each in job.options.declared()} < set(inspect.signature(job).parameters)
    with pytest.raises(TypeError, match="sigma"):
        job("clip.mp4", sigma=1)


@pytest.mark.parametrize("blend", ["auto", "cut"])
def test_the_clock_never_shows_the_hand_and_never_freezes(footage, tmp_path, blend):
    clock, out = footage / "textures" / "clock_hand.mov", tmp_path / "out.mp4"
    result = vtcore.random(clock, out, frames=500, blend=blend)
    assert last_frame_seen(result) < 52
    assert all(len(set(result.source_frames[at : at + 20])) > 8 for at in range(480))
