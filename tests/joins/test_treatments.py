"""What each treatment does to the pixels."""

import itertools

import cv2
import numpy as np
import pytest

import vtcore
from tests import made
from vtcore.joins.changeover import find_changeover
from vtcore.joins.score import Scorer
from vtcore.vision.alignment import gliding_views
from vtcore.vision.surface import cheapest_surface


def luma(clip):
    return clip.astype(np.float32) @ np.float32([0.299, 0.587, 0.114])


def steps(frames):
    """The size of the step into each frame of a loop."""
    return np.sqrt(np.square(frames - np.roll(frames, 1, axis=0)).mean(axis=(1, 2)))


def detail(frames):
    return np.diff(frames, axis=2).std(axis=(1, 2))


def looped(folder, clip, **options):
    source, out = made.write(folder / "in.mkv", clip), folder / "out.mkv"
    result = vtcore.loop(source, out, overwrite=True, **options)
    return result, made.read(out)


def test_the_surface_equals_brute_force():
    rng = np.random.default_rng(1)
    for _ in range(10):
        in_time, in_space = rng.random((2, 3, 2, 3)) * [[[[1]]], [[[0.2]]]]

        def energy(moments, in_time=in_time, in_space=in_space):
            changed = np.arange(3)[:, None, None] >= moments
            across = (changed[..., 1:] != changed[..., :-1]) * (
                in_space[..., 1:] + in_space[..., :-1]
            )
            down = (changed[:, 1:] != changed[:, :-1]) * (in_space[:, 1:] + in_space[:, :-1])
            return np.take_along_axis(in_time, moments[None], 0).sum() + across.sum() + down.sum()

        least = min(
            energy(np.reshape(each, (2, 3))) for each in itertools.product(range(3), repeat=6)
        )
        assert energy(cheapest_surface(in_time, in_space)) == pytest.approx(least)


def test_the_surface_follows_a_valley_from_coarse_to_fine():
    valley = np.broadcast_to(3 + np.arange(64) // 4, (40, 64))
    cost = np.square(np.arange(24)[:, None, None] - valley).astype(np.float32)
    assert np.array_equal(cheapest_surface(cost, np.full_like(cost, 0.01)), valley)


def test_where_motion_hides_a_quick_change_no_frame_is_half_of_each_side():
    runs = np.random.default_rng(0).normal(128, 30, (2, 16, 54, 96)).astype(np.float32)
    runs[1] = runs[0] + (runs[1] - 128) / 2
    runs[1, 7:9] = runs[0, 7:9]  # the best moment is the same everywhere
    changeover = find_changeover([runs[1] - runs[0]] * 3, runs, 24)
    weights = changeover.weights
    assert 0 <= changeover.doubling < 1
    assert np.median(np.minimum(weights, 1 - weights).max(axis=0)) < 0.35


def test_a_fade_is_the_ramp_of_a_cross_strip_and_spans_the_wrap(tmp_path):
    clip = made.ripples(40)
    result, shown = looped(tmp_path, clip, blend="fade", blend_frames=4, frames=24)
    (join,) = result.joins
    for k in range(-3, 3):
        share = np.clip((k + 3) / 5, 0, 1)
        expected = (1 - share) * clip[join["from"] + 1 + k] + share * clip[join["to"] + k]
        assert np.abs(shown[k] - expected).max() <= 0.51


@pytest.mark.slow
def test_constant_blur_overlaps_its_fades_and_keeps_the_softness_even(tmp_path):
    source = made.write(tmp_path / "in.mkv", made.ripples(120, memory=0.7))

    def softness(**options):
        result = vtcore.random(source, tmp_path / "out.mkv", frames=160, overwrite=True, **options)
        return result.texture.plan.order, detail(luma(made.read(tmp_path / "out.mkv")))[20:-20]

    plan, constant = softness(constant_blur=True)
    _, occasional = softness(blend="fade", blend_frames=18)
    assert np.median([len(plan.runs_at(frame)) for frame in range(20, 140)]) >= 3
    for frame in range(160):
        assert sum(run.weight(frame) for run in plan.runs_at(frame)) == pytest.approx(1)
    assert np.ptp(constant) < 0.75 * np.ptp(occasional)


@pytest.mark.slow
def test_a_seam_hides_what_a_cut_and_a_fade_cannot(tmp_path):
    clip = made.ripples(80, memory=0.97)
    usual_step, usual_detail = np.median(steps(luma(clip))), detail(luma(clip)).mean()
    figures = {}
    for blend in ("cut", "fade", "seam", "auto"):
        result, shown = looped(tmp_path, clip, blend=blend)
        grey = luma(shown)
        figures[blend] = steps(grey).max() / usual_step, detail(grey).min() / usual_detail, result
    assert figures["cut"][0] > 2
    assert figures["fade"][1] < 0.8
    for blend in ("seam", "auto"):
        pop, sharpness, result = figures[blend]
        assert pop < 1.3
        assert sharpness > 0.86
        assert result.joins[0]["score"] < figures["cut"][2].joins[0]["score"] / 2
    assert "will be visible" in figures["cut"][2].warnings[0]


def test_auto_keeps_a_plain_cut_where_it_is_perfect(tmp_path):
    result, _ = looped(tmp_path, made.pendulum(80, period=24))
    assert [(join["blend"], join["score"]) for join in result.joins] == [("cut", 0)]


def bob_area(clip):
    return ((clip[..., 0] > 225) & (clip[..., 1] > 195) & (clip[..., 2] < 90)).sum(axis=(1, 2))


@pytest.mark.slow
def test_a_morph_leaves_one_solid_object_where_a_fade_leaves_two(tmp_path):
    clip = made.pendulum(70, period=24, amplitude=np.linspace(0.3, 0.7, 70))
    whole = bob_area(clip).mean()
    solid = {
        blend: bob_area(looped(tmp_path, clip, blend=blend, frames=48, blend_frames=16)[1]).min()
        for blend in ("fade", "morph")
    }
    assert solid["morph"] > 0.85 * whole > solid["fade"]


@pytest.mark.parametrize("frames", [44, 130])
def test_a_period_of_23_and_a_half_loops_without_a_lurch(tmp_path, frames):
    clip = made.pendulum(frames, period=23.5)

    def jolts(clip):
        yellow = np.clip(clip[..., 0].astype(float) - clip[..., 2] - 110, 0, None).sum(axis=1)
        x = yellow @ np.arange(clip.shape[2]) / yellow.sum(axis=1)
        return np.abs(np.diff(x, 2))

    _, shown = looped(tmp_path, clip)
    assert jolts(np.concatenate([shown, shown])).max() < 1.25 * jolts(clip).max()


@pytest.mark.slow
def test_drifting_exposure_is_spread_out_at_the_join(tmp_path):
    gains = np.linspace(0.8, 1.1, 100)[:, None, None, None]
    result, shown = looped(tmp_path, np.clip(made.pendulum(100, period=24) * gains, 0, 255))
    level = luma(shown)[:, :, :20].mean(axis=(1, 2))
    assert result.frames % 24 == 0
    assert np.abs(level - np.roll(level, 1)).max() < 0.2 * 120 * 0.003 * result.frames


@pytest.fixture(scope="module")
def handheld():
    scene = made.pendulum(120, period=24, size=(240, 150), amplitude=0.3)
    time = np.arange(120)
    xs, ys = 6 + 0.08 * time + 1.5 * np.sin(time / 5.3), 8 + 2 * np.sin(time / 7.7)
    views = (np.float32([[1, 0, -x], [0, 1, -y]]) for x, y in zip(xs, ys, strict=True))
    frames = zip(scene, views, strict=True)
    return np.array([cv2.warpAffine(*each, (216, 132), flags=cv2.INTER_CUBIC) for each in frames])


def camera_steps(clip):
    corner = np.ascontiguousarray(luma(clip)[:, 4:68, 4:68])
    window = cv2.createHanningWindow((64, 64), cv2.CV_32F)
    pairs = zip(corner, np.roll(corner, 1, axis=0), strict=True)
    return np.array(
        [np.hypot(*cv2.phaseCorrelate(a.copy(), b.copy(), window)[0]) for a, b in pairs]
    )


@pytest.mark.slow
def test_a_handheld_camera_glides_through_the_join_in_its_own_framing(tmp_path, handheld):
    result, shown = looped(tmp_path, handheld)
    middle = result.frames // 2
    assert result.frames % 24 == 0
    assert camera_steps(shown).max() < 2 * camera_steps(handheld)[1:].max()
    assert detail(luma(shown)[:, :, :60]).min() > 0.9 * detail(luma(handheld)[:, :, :60]).min()
    assert np.array_equal(shown[middle], handheld[result.source_frames[middle]])


def test_a_glide_does_not_hurry_a_camera_that_is_going_its_way():
    frames, plain = np.arange(48), np.zeros((48, 96, 160), np.uint8)
    sway = 4 * np.sin(2 * np.pi * frames / 24)
    poses = np.tile(np.eye(3), (2, 48, 1, 1))
    poses[:, :, 0, 2] = sway, sway + 15
    to_old, _ = gliding_views(plain, plain, poses, (frames + 1) / 49, 24)
    path = sway - to_old[:, 0, 2]
    assert path[-1] - sway[-1] == pytest.approx(15, abs=0.5)
    assert np.abs(np.diff(path)).max() < 1.08 * np.diff(sway).max()  # an even glide gives 1.3


@pytest.mark.slow
def test_locking_off_holds_the_camera_still_with_a_crop(tmp_path, handheld):
    result, shown = looped(tmp_path, handheld, stabilize=True)
    assert result.frames == 96
    assert shown.shape[1:] == handheld.shape[1:]
    assert (
        luma(shown)[:, :, :30].std(axis=0).mean()
        < 0.15 * luma(handheld)[:, :, :30].std(axis=0).mean()
    )


def test_a_baked_join_looks_the_same_each_time_it_recurs(tmp_path):
    source = made.write(tmp_path / "in.mkv", made.ripples(30, (64, 48)))
    result = vtcore.extend(source, tmp_path / "out.mkv", frames=120, blend="seam", blend_frames=6)
    shown, windows = made.read(tmp_path / "out.mkv"), {}
    for join in result.joins:
        window = shown[join["at"] - 3 : join["at"] + 3]
        assert np.array_equal(window, windows.setdefault((join["from"], join["to"]), window))
    assert len(windows) < len(result.joins)


@pytest.mark.slow
@pytest.mark.parametrize(("lines", "level"), [(12, 0), (1, 255)], ids=["bars", "edge line"])
def test_borders_stay_put_while_a_handheld_picture_glides(tmp_path, handheld, lines, level):
    clip = handheld.copy()
    clip[:, :lines] = clip[:, -lines:] = level
    result, shown = looped(tmp_path, clip, blend="seam")
    assert result.texture.drift.handheld
    for border in (shown[:, :lines], shown[:, -lines:]):
        assert np.abs(border.astype(int) - level).max() <= 6
    inner = luma(shown)[:, [lines, -lines - 1]].mean(axis=2)
    assert np.abs(inner - 120).max() < 20


@pytest.mark.slow
def test_a_still_background_that_differs_by_a_level_changes_over_gradually(tmp_path):
    clip = made.ripples(60)
    noise = np.random.default_rng(0).choice([-1, 1], (96, 80, 1))
    clip[:, :, :80] = 100 + noise * (np.arange(60) >= 30)[:, None, None, None]
    _, shown = looped(tmp_path, clip, blend="seam", frames=42, min_jump=42, blend_frames=16)
    still = luma(shown)[:, :, :60]
    assert np.abs(still[8] - still[-9]).mean() > 0.9
    assert steps(still)[np.arange(-8, 9)].max() < 0.6


def test_a_seam_neither_doubles_nor_tears_a_solid_object(tmp_path):
    clip = made.ripples(64)
    for frame, picture in enumerate(clip):
        made.draw_swing(picture, 80, 0.6 * np.sin(2 * np.pi * frame / 21))
    _, shown = looped(tmp_path, clip, blend="seam", frames=38, blend_frames=20)
    assert np.sum(bob_area(shown) < 0.7 * bob_area(clip).min()) <= 1


def test_footage_that_never_repeats_is_not_taken_for_a_finished_loop(tmp_path):
    result, _ = looped(tmp_path, made.ripples(40, memory=0.8))
    assert result.frames < 38


@pytest.mark.parametrize(("length", "bounces"), [(24, False), (48, False), (12, True), (20, True)])
def test_a_swing_that_turns_back_early_is_noticed(length, bounces):
    grey = luma(made.pendulum(90, period=24))
    at = 66 - (24 - length) % 24 // 2  # where both sides are in the same place
    old, new = (grey[middle - 8 : middle + 8] for middle in (at, at - length))
    assert (Scorer([grey], None).reversal(old, new) > 1) == bounces


def test_the_clock_loops_on_a_whole_number_of_swings(footage):
    assert vtcore.loop(footage / "textures" / "clock_hand.mov").frames % 18 == 0
