"""What Extend promises, on shots that do not come round again and on some that do."""

import json

import cv2
import numpy as np
import pytest

import vtcore
from tests import made

FRAMES = 72


@pytest.fixture(scope="module")
def pan(tmp_path_factory):
    return made.write(tmp_path_factory.mktemp("clips") / "pan.mkv", made.pan(FRAMES))


def extended(folder, clip, **options):
    source, out = made.write(folder / "in.mkv", clip), folder / "out.mkv"
    return vtcore.extend(source, out, overwrite=True, **options), made.read(out)


def shifts(clip):
    grey = clip[..., 1].astype(np.float32)
    return np.array(
        [
            cv2.calcOpticalFlowFarneback(a, b, None, 0.5, 2, 21, 3, 7, 1.5, 0)[
                20:-20, 20:-20, 0
            ].mean()
            for a, b in zip(grey[1:], grey, strict=False)
        ]
    )


@pytest.mark.parametrize("keep", ["start", "end", "both"])
def test_a_pan_goes_on_whole_smoothly_and_untouched_at_its_kept_end(tmp_path, pan, keep):
    result = vtcore.extend(pan, tmp_path / "out.mkv", frames=84, keep=keep)
    shown, source = made.read(tmp_path / "out.mkv"), made.read(pan)
    speeds = np.diff(result.source_times)
    assert (result.joins, result.warnings) == ([], [])
    assert set(result.source_frames) == set(range(FRAMES))
    assert 0.74 < speeds.min() < speeds.max() <= 1
    assert np.abs(np.diff(speeds)).max() < 0.07
    assert shifts(shown) == pytest.approx(1.5 * speeds, abs=0.12)
    assert result.untouched >= (10 if keep == "both" else 25)
    kept = np.s_[-result.untouched :] if keep == "end" else np.s_[: result.untouched]
    assert np.array_equal(shown[kept], source[kept])


@pytest.mark.slow
def test_slow_motion_is_warned_of_with_what_would_pass(pan):
    result = vtcore.extend(pan, frames=2 * FRAMES)
    (warning,) = result.warnings
    assert not result.joins
    assert "50% of its pace" in warning
    unseen = int(warning.partition("about ")[2].split()[0])
    assert unseen >= 20
    assert vtcore.extend(pan, frames=FRAMES + unseen).slowed[0]["score"] <= 1.01


@pytest.mark.parametrize(
    ("options", "slowest"), [({"slowest": 0.9}, 0.9), ({"slowest": 1}, 1), ({"blend": "fade"}, 1)]
)
def test_slowest_is_obeyed_and_the_join_that_it_forces_is_warned_of(pan, options, slowest):
    result = vtcore.extend(pan, frames=96, **{"blend": "fade"} | options)
    speeds = np.diff(result.source_times)
    assert speeds[speeds > 0].min() >= slowest - 1e-3
    assert len(set(result.source_frames)) >= 0.96 * FRAMES
    assert "will be visible" in result.warnings[0]


def test_the_shell_slows_and_reports_it(tmp_path, pan):
    run = made.vtex(
        "extend",
        pan,
        "-o",
        tmp_path / "a.mp4",
        *["--frames", "80", "--blend", "cut", "--slowest", "0.5", "--json"],
    )
    told = json.loads(run.stdout)
    assert np.abs(np.subtract(told["source_times"], told["source_frames"])).max() <= 0.5
    assert told["source_times"][: told["untouched"] + 1] != list(range(told["untouched"] + 1))
    assert told["slowed"][0]["stop"] == 80


@pytest.mark.slow
@pytest.mark.parametrize("frames", [96, 101, 200])
@pytest.mark.parametrize("keep", ["start", "end"])
def test_a_shot_that_comes_round_stays_whole_in_place_and_at_speed(tmp_path, frames, keep):
    source = made.write(tmp_path / "a.mkv", made.pendulum(FRAMES, period=24))
    result = vtcore.extend(source, frames=frames, keep=keep)
    assert result.untouched >= FRAMES - 2
    assert set(result.source_frames) == set(range(FRAMES))
    assert set(np.diff(result.source_times) % 24) == {1}
    assert not result.warnings


@pytest.mark.slow
def test_what_happens_once_is_shown_once_and_solid(tmp_path):
    xs = np.interp(range(96), [30, 90], [-12, 172])
    result, shown = extended(
        tmp_path, made.with_ball(made.ripples(96, memory=0.97), xs), frames=125
    )
    x, area = made.ball(shown)
    inside = np.flatnonzero((area > 50) & (x > 12) & (x < 148))
    assert np.all(np.diff(inside) == 1)
    assert np.diff(x[inside]).min() > 1.5
    assert area[inside].min() > 0.9 * np.median(area[inside])
    assert not result.warnings


def test_it_slows_most_where_least_moves(tmp_path):
    xs = np.interp(range(FRAMES), [0, 25, 50, 71], [15, 80, 81, 140])
    source = made.write(tmp_path / "a.mkv", made.with_ball([made.texture(160, 96)] * FRAMES, xs))
    times = np.array(vtcore.extend(source, frames=104, min_jump=60).source_times)
    resting = (times[1:] > 34) & (times[1:] < 42)
    assert np.diff(times)[resting].max() < 0.6 < 0.72 < np.diff(times)[times[1:] > 60].min()


@pytest.mark.slow
@pytest.mark.parametrize("event", ["cut", "flash", "caption"])
def test_nothing_is_drawn_across_a_sudden_change(tmp_path, event):
    clip = made.pan(FRAMES, 1)
    if event == "cut":
        clip[40:] = made.pan(FRAMES, 1, seed=5)[40:]
    elif event == "flash":
        clip[40] = cv2.add(clip[40], (70, 70, 70, 0))
    else:
        for frame, picture in enumerate(clip):
            cv2.putText(picture, "yes" if frame < 40 else "NO", (60, 85), 0, 0.6, (255,) * 3, 2)
    times = np.array(vtcore.extend(made.write(tmp_path / "a.mkv", clip), frames=100).source_times)
    assert times[(times > 38.99) & (times < 40.01)].tolist() == [39, 40]
    assert event != "flash" or times[np.searchsorted(times, 40.01)] == 41
    assert np.abs(np.diff(times, 2)).max() < 0.1


@pytest.mark.slow
@pytest.mark.parametrize(
    "pattern", [np.arange(75) * 4 // 5, np.arange(75) // 2], ids=["4 in 5", "twos"]
)
def test_repeated_frames_do_not_make_it_judder(tmp_path, pattern):
    _, shown = extended(tmp_path, made.pan(60, 2)[pattern], frames=130)
    moved = shifts(shown)[12:-12]
    assert np.ptp(moved) < 0.3 * moved.mean()


def test_many_short_repeats_are_avoided_or_warned_of(tmp_path):
    source = made.write(tmp_path / "a.mkv", made.pendulum(20, period=12))
    (warning,) = vtcore.extend(source, frames=120, blend="cut").warnings
    assert "repeats again and again" in warning


@pytest.mark.slow
def test_only_what_is_excluded_is_left_out(pan):
    result = vtcore.extend(pan, frames=80, exclude=(30, 36))
    assert set(result.source_frames) == {*range(30), *range(36, FRAMES)}
    assert np.diff(result.source_times).min() > 0


def test_ten_bits_and_alpha_survive(tmp_path):
    clip = np.concatenate([made.pan(24), np.full((24, 96, 160, 1), 128, np.uint8)], axis=3)
    source = made.write(tmp_path / "a.mkv", clip, "-c:v", "ffv1", "-pix_fmt", "yuva444p10le")
    assert vtcore.extend(source, tmp_path / "b.mkv", frames=30).slowed
    assert "yuva444p10le" in made.describe(tmp_path / "b.mkv")
    assert np.abs(made.read(tmp_path / "b.mkv", alpha=True)[..., 3] - 128.0).max() <= 1


@pytest.mark.slow
def test_a_loop_runs_a_little_off_speed_to_take_the_best_wrap(tmp_path):
    xs = 80 + 40 * np.sin(2 * np.pi * np.arange(140) / 23.5)
    source = made.write(tmp_path / "a.mkv", made.with_ball([made.texture(160, 96)] * 140, xs))
    result = vtcore.loop(source, tmp_path / "out.mkv", frames=100)
    x, _ = made.ball(made.read(tmp_path / "out.mkv"))
    turns = np.exp(2j * np.pi * 4 * np.arange(100) / 100)
    steady = 80 + (2 * np.mean((x - 80) / turns) * turns).real
    assert result.slowed[0]["speed"] == 0.94
    assert np.abs(x - steady).max() < 1.5
    assert not vtcore.loop(source, frames=100, blend="cut").slowed


@pytest.mark.slow
def test_steering_slows_where_no_jump_would_hide(pan):
    keys = [(0, 0), (20, 20), (80, 50), (101, 71)]
    result = vtcore.steer(pan, key=keys, pin=(50, 35))
    assert not result.joins
    assert result.source_times[50] == 35
    assert result.max_miss <= 3
    assert np.abs(np.diff(result.source_times, 2)).max() < 0.15
    assert vtcore.steer(pan, key=keys, blend="cut").source_times[-1] % 1 == 0


@pytest.mark.slow
def test_long_footage_is_not_slowed_just_because_much_of_it_has_no_twin(tmp_path):
    water = made.ripples(320, size=(48, 32), memory=0.5)
    laps = [np.concatenate([water[:24], water[k : k + 24]]) for k in range(24, 312, 24)]
    clip = made.write(tmp_path / "in.mkv", np.concatenate(laps))
    result = vtcore.extend(clip, frames=3 * 576, blend="cut", slowest=0.1)
    assert not result.slowed
    assert max(join["score"] for join in result.joins) < 0.7
