import json
from fractions import Fraction
from itertools import pairwise

import cv2
import numpy as np
import pytest

from tests import made
from tests.methods.panorama.pans import SIZE, World, steps, sweep, truth_under
from vtcore.errors import CancelledError, OptionError, VtexError
from vtcore.jobs.panorama import panorama
from vtcore.media.encode import Encoding, write_video
from vtcore.media.pixels import rgb_layout

LEAST_MOTION, WORST_POP = 0.7, 1.3  # the limits by which loops are judged
WORLD = World(width=320)
COLUMNS = sweep(70, 230, 80, pause=20)


def walker(world, frame):
    x = 260 - 3 * frame + 90
    world[30:90, max(x, 0) : max(x + 10, 0)] = (255, 0, 0)


@pytest.fixture(scope="module")
def pan(tmp_path_factory):
    path = tmp_path_factory.mktemp("pan") / "pan.mkv"
    return WORLD.write(path, COLUMNS, gain=np.linspace(0.85, 1.15, len(COLUMNS)), visitor=walker)


@pytest.fixture(scope="module")
def outcome(pan):
    result = panorama(pan, pan.with_name("wide.mkv"))
    return result, made.read(pan.with_name("wide.mkv"))


@pytest.mark.slow
def test_result_is_the_known_panorama(outcome):
    result, frames = outcome
    assert frames.shape == (result.frames, result.height, result.width, 3)
    assert result.width > 0.95 * (np.ptp(COLUMNS) + 2 * WORLD.focal * np.arctan(64 / WORLD.focal))
    assert np.ptp(np.array(result.camera)[:, 0] - COLUMNS) < 1
    truth = truth_under(result, WORLD, COLUMNS[0], WORLD.mean())
    assert np.corrcoef(frames.mean(axis=0)[..., 1].ravel(), truth[..., 1].ravel())[0, 1] > 0.95
    assert not result.warnings
    json.dumps(result.as_dict())


def test_a_subject_that_the_camera_follows_is_warned_of(tmp_path):
    columns = sweep(70, 190, 60)
    clip = World(width=320, pools=()).film(columns)
    clip[:, 20:60, 44:84] = made.texture(40, 40)
    result = panorama(made.write(tmp_path / "pan.mkv", clip))
    assert any("goes along with the camera" in each for each in result.warnings)


def test_water_moves_everywhere_and_no_band_pops(outcome):
    result, frames = outcome
    natural = steps(np.array([WORLD.at(frame)[64:] for frame in range(20)]))[1:].mean()
    for band in np.array_split(steps(frames)[:, round(result.horizon) + 2 :], 12, axis=2):
        per_frame = band.mean(axis=(1, 2))
        assert LEAST_MOTION * natural < np.median(per_frame) < WORST_POP * natural
        assert per_frame.max() < WORST_POP * np.median(per_frame)


def test_three_seconds_come_from_a_briefer_view_without_coming_round(outcome):
    result, frames = outcome
    assert result.frames >= 3 * 24 > SIZE[0] / np.diff(COLUMNS).max()
    water = frames[:, round(result.horizon) + 2 :, 110:170, 1].astype(np.float32)
    water -= water.mean(axis=0)
    likeness = [np.mean(water * np.roll(water, lag, 0)) for lag in range(12, result.frames - 12)]
    assert max(likeness) < 0.7 * np.mean(water**2)


@pytest.mark.slow
def test_repeated_frames_are_replaced_so_that_water_falls_at_its_true_speed(tmp_path):
    class Falls(World):
        def at(self, frame):
            picture = super().at(0)
            picture[72:] = np.roll(picture[72:], frame, axis=0)
            return picture

    frames = np.arange(60)
    clip = Falls(width=260, pools=()).film(sweep(90, 150, 60))[frames - (frames % 3 == 2)]
    result = panorama(made.write(tmp_path / "pan.mkv", clip), tmp_path / "wide.mkv", frames=24)
    water = made.read(tmp_path / "wide.mkv")[:, round(result.horizon) + 12 :, 50:120, 1]
    misses = [
        np.abs(np.float32(water[1:, 3:]) - np.roll(water[:-1], fall, 1)[:, 3:]).mean(axis=(1, 2))
        for fall in (0, 1, 2)
    ]
    assert np.mean(np.argmin(misses, axis=0) == 1) > 0.9
    assert not result.warnings


def fall_speed(frames):
    """Pixels a frame by which the fastest parts of (T, H, W, 3) fall, against the stillest."""
    greys = np.ascontiguousarray(frames[::3, ..., 1])  # three frames hold one repeat
    solver = cv2.DISOpticalFlow.create(cv2.DISOPTICAL_FLOW_PRESET_MEDIUM)
    falls = [solver.calc(a, b, None)[..., 1] for a, b in pairwise(greys)]
    return np.mean([np.ptp(np.percentile(each, [25, 85])) for each in falls]) / 3


@pytest.mark.slow
def test_the_falls_play_at_their_true_speed(footage, tmp_path):
    clip = footage / "pans" / "iguazu_falls.mp4"
    result = panorama(clip, tmp_path / "wide.mkv", range=(0, 120), frames=24, sound=False)
    filmed, wide = made.read(clip, "-t", 2), made.read(tmp_path / "wide.mkv")
    x, y = np.round(result.camera[25]).astype(int)
    made_speed = fall_speed(wide[:, y - 140 : y + 20, x - 160 : x + 160])
    assert made_speed == pytest.approx(fall_speed(filmed[:, 100:260, 160:480]), rel=0.15)


@pytest.mark.slow
def test_the_sound_is_a_seamless_bed_without_the_bang(tmp_path):
    rng, rate = np.random.default_rng(0), 48_000
    sound = 0.1 * np.sin(np.arange(3 * rate) / 23) + rng.normal(0, 0.003, 3 * rate)
    sound[rate // 2 :][:2400] += rng.normal(0, 0.4, 2400) * np.linspace(1, 0, 2400)
    clip = made.write(tmp_path / "pan.mkv", World(pools=()).film(sweep(70, 130, 72)), sound=sound)
    result = panorama(clip, tmp_path / "wide.mkv")
    bed = made.read_sound(tmp_path / "wide.mkv")
    assert len(bed) == result.frames * rate // 24
    assert np.abs(bed - np.roll(bed, 1)).max() < 0.03  # the hiss's own steps, at the wrap too
    assert bed.reshape(-1, 2000).std(axis=1) == pytest.approx(0.1 / np.sqrt(2), rel=0.1)
    panorama(clip, tmp_path / "mute.mkv", sound=False)
    assert "Audio" not in made.describe(tmp_path / "mute.mkv")


def test_too_little_sound_for_a_bed_is_not_blamed_on_words(tmp_path):
    hum = 0.1 * np.sin(np.arange(44_000) / 23)
    clip = made.write(tmp_path / "pan.mkv", World(pools=()).film(sweep(70, 100, 22)), sound=hum)
    warnings = panorama(clip, tmp_path / "wide.mkv", frames=6).warnings
    assert "silent, since its sound is too short" in warnings[-1]


@pytest.mark.parametrize(
    ("name", "codec"), [("a.mp4", "auto"), ("a.webm", "auto"), ("a.mp4", "av1")]
)
def test_faint_motion_does_not_jump_at_the_wrap_of_a_lossy_format(tmp_path, name, codec):
    leaves, rock = World(width=96, pools=((np.s_[:], 48),)), World(width=96, pools=()).at(0)
    frames = [(np.uint8(np.clip(0.5 * rock + 0.5 * leaves.at(t), 0, 255)),) for t in range(48)]
    encoding = Encoding(codec, fine=True)
    write_video(tmp_path / name, frames, rgb_layout(96, 128), Fraction(24), encoding=encoding)
    change = steps(made.read(tmp_path / name)).mean(axis=(1, 2))
    assert change.max() < 1.5 * np.median(change)


@pytest.mark.slow
def test_a_handheld_pan_over_trees_has_no_pulse(footage, tmp_path):
    result = panorama(footage / "pans" / "park_trees.mp4", tmp_path / "wide.mp4")
    frames = made.read(tmp_path / "wide.mp4")[..., 1:2]
    assert result.frames >= 3 * 29
    bands = [steps(band).mean(axis=(1, 2)) for band in np.array_split(frames, 12, axis=2)]
    moving = [band for band in bands if np.median(band) > 0.25]
    assert len(moving) >= 4
    assert max(band.max() / np.median(band) for band in moving) < 1.5


def test_rock_holds_still_at_one_exposure_and_the_passer_by_is_gone(outcome):
    result, frames = outcome
    rock = np.s_[: round(result.horizon) - 8]
    assert not steps(frames)[:, rock].any()
    truth = truth_under(result, WORLD, COLUMNS[0], WORLD.mean())
    assert np.ptp(frames[0, rock].mean(axis=(0, 2)) / truth[rock].mean(axis=(0, 2))) < 0.06
    assert (frames[..., 0].astype(int) - frames[..., 2]).max() < 130  # the walker has 255


def test_a_painted_mask_is_obeyed_without_registering_again(pan, outcome, tmp_path):
    first, frames = outcome
    assert np.array_equal(cv2.imread(first.still)[:10, :, ::-1], frames[0, :10])
    mask = cv2.imread(first.mask)
    mask[:, 60:] = 0
    cv2.imwrite(str(tmp_path / "wide.mask.png"), mask)
    stages = set()
    result = panorama(
        pan,
        tmp_path / "wide.mkv",
        mask=tmp_path / "wide.mask.png",
        frames=16,
        progress=lambda stage, _: stages.add(stage),
    )
    change = steps(made.read(tmp_path / "wide.mkv"))
    assert len(change) == result.frames == 16
    assert change[:, -20:, :50].mean() > 2
    assert not change[:, :, 60:].any()
    assert "Projecting" in stages
    assert "Tracking" not in stages
    assert np.array_equal(cv2.imread(result.mask), mask)


@pytest.mark.slow
def test_each_region_gets_a_layer_of_its_own_period(tmp_path):
    world = World(width=260, pools=((np.s_[70:100, 60:100], 25), (np.s_[30:60, 130:170], 31)))
    result = panorama(world.write(tmp_path / "pan.mkv", sweep(90, 140, 50, pause=12)))
    assert [each.name for each in tmp_path.iterdir()] == ["pan.mkv"]
    assert [region["frames"] for region in result.regions] == [75, 93]
    written = result.texture.write_layers(tmp_path / "layers")
    assert cv2.imread(written["still"]).shape == (result.height, result.width, 3)
    for layer, region in zip(written["layers"], result.regions, strict=True):
        left, top, right, bottom = layer["box"]
        frames = made.read(layer["path"], alpha=True)
        assert frames.shape == (region["frames"], bottom - top, right - left, 4)
        assert (frames[0, 0, 0, 3], frames[0, 18, 24, 3]) == (0, 255)
        errors = [
            np.abs(
                truth_under(result, world, 90, world.at(t))[top:bottom, left:right]
                - frames[0, ..., :3]
            )
            for t in range(region["frames"])
        ]
        assert min(error.mean() for error in errors) < 4


@pytest.mark.slow
def test_a_full_turn_closes_on_itself(tmp_path):
    world = World(width=560, focal=560 / (2 * np.pi), pools=((np.s_[80:], None),))
    columns = sweep(0, 590, 150)
    result = panorama(world.write(tmp_path / "pan.mkv", columns), tmp_path / "wide.mkv", frames=12)
    assert result.degrees == 360
    assert result.width == pytest.approx(560, abs=2)
    assert np.ptp(np.array(result.camera)[:, 0] * 560 / result.width - columns) < 1
    frames = made.read(tmp_path / "wide.mkv").astype(int)
    across = np.abs(frames - np.roll(frames, 1, axis=2)).mean(axis=(0, 1, 3))
    assert across[0] < 1.25 * np.median(across)
    assert steps(frames)[:, -8:].mean(axis=(0, 1)).min() > 2


@pytest.mark.slow
def test_a_part_seen_too_briefly_stays_still_with_a_warning(tmp_path):
    columns = np.r_[np.full(25, 70), 70 + np.cumsum(20 * np.hanning(30)), np.full(25, 360)]
    clip = World(width=440, pools=((np.s_[90:], None),)).write(tmp_path / "pan.mkv", columns)
    result = panorama(clip, tmp_path / "wide.mkv", frames=12)
    change, middle = steps(made.read(tmp_path / "wide.mkv"))[:, -8:], result.width // 2
    assert "seen too briefly" in result.warnings[0]
    assert not change[..., middle - 10 : middle + 10].any()
    assert min(change[..., :60].mean(), change[..., -60:].mean()) > 2


def test_a_pan_too_fast_for_a_loop_is_refused(tmp_path):
    clip = World(width=440).write(tmp_path / "pan.mkv", sweep(70, 370, 28))
    with pytest.raises(VtexError, match="too fast to hold a loop"):
        panorama(clip, tmp_path / "wide.mkv")


@pytest.mark.slow
def test_a_result_too_wide_for_its_format_is_refused_before_the_work(tmp_path):
    strip, stages = made.texture(17_400, 40, grain=2.5), set()
    frames = [strip[:, x : x + 1600] for x in range(0, 15_800, 200)]
    with pytest.raises(VtexError, match="16384 pixels a side"):
        panorama(
            made.write(tmp_path / "pan.mkv", frames),
            tmp_path / "wide.mp4",
            progress=lambda stage, _: stages.add(stage),
        )
    assert "Projecting" not in stages


def test_a_mask_of_one_frame_is_refused(pan, tmp_path):
    cv2.imwrite(str(tmp_path / "mask.png"), np.full(SIZE[::-1], 255, np.uint8))
    with pytest.raises(VtexError, match="but the panorama is"):
        panorama(pan, mask=tmp_path / "mask.png")


def test_a_saved_mask_is_not_overwritten_unasked(pan, tmp_path):
    (tmp_path / "wide.mask.png").write_bytes(b"an hour of painting")
    with pytest.raises(VtexError, match=r"wide\.mask\.png' exists"):
        panorama(pan, tmp_path / "wide.mp4")


@pytest.mark.parametrize("options", [{"frames": 2}, {"seconds": 60}, {"range": ["0:30", "50:90"]}])
def test_bad_usage_is_an_option_error(pan, options):
    with pytest.raises(OptionError):
        panorama(pan, **options)


def test_at_a_high_rate_any_default_length_may_be_asked_for(tmp_path):
    clip = made.write(tmp_path / "fast.mkv", made.pendulum(24, period=12), rate=120)
    with pytest.raises(OptionError, match="6 to 540 frames, not 541"):
        panorama(clip, frames=541)


def test_cancelling_leaves_nothing_behind(pan, tmp_path):
    stages = set()
    with pytest.raises(CancelledError):
        panorama(
            pan,
            tmp_path / "wide.mkv",
            progress=lambda stage, _: stages.add(stage),
            cancelled=lambda: "Finding seams" in stages,
        )
    assert not list(tmp_path.iterdir())
