"""A swing of period 24 that widens over 600 frames."""

import itertools

import numpy as np
import pytest

import vtcore
from tests import made
from vtcore.api.job import Request
from vtcore.cache import Cache
from vtcore.media.footage import Footage
from vtcore.media.probe import probe
from vtcore.options.common import TextureOptions
from vtcore.pipeline.jumps import jump_graph
from vtcore.pipeline.stages import prepare
from vtcore.pipeline.steering import positions
from vtcore.planning.curves import fewest_keys
from vtcore.planning.player import Player
from vtcore.progress import SILENT

PERIOD = 24
CURVES = {
    "compressed": [(0, 0), (199, 599)],
    "stretched": [(0, 0), (1799, 599)],
    "held, then backward": [(0, 450), (200, 450), (500, 150)],
}


@pytest.fixture(scope="module")
def swing(tmp_path_factory):
    clip = made.pendulum(600, period=PERIOD, amplitude=np.linspace(0.1, 0.8, 600))
    return made.write(tmp_path_factory.mktemp("clips") / "swing.mp4", clip)


def misses(result, keys):
    return np.abs(result.source_frames - np.interp(range(result.frames), *zip(*keys, strict=True)))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("curve", "blend"), [*itertools.product(CURVES, ["cut", "fade"]), ("compressed", "auto")]
)
def test_time_is_steered_at_natural_speed(swing, curve, blend):
    result = vtcore.steer(swing, key=CURVES[curve], blend=blend)
    steps = np.diff(result.source_frames)
    assert result.frames == CURVES[curve][-1][0] + 1
    assert misses(result, CURVES[curve]).mean() < PERIOD
    assert result.mean_miss == pytest.approx(misses(result, CURVES[curve]).mean(), abs=0.01)
    assert np.all(steps % PERIOD == 1)
    assert np.mean(steps == 1) >= 0.85


def test_a_held_swing_does_not_bounce_off_its_lowest_point():
    # There the rider is too quick to overlap from frame to frame, so either direction matches.
    clip = made.SAMPLES / "swing.mp4"
    shown = vtcore.steer(clip, key=(0, 440), frames=130).source_frames
    assert np.all(np.diff(shown) % 32 == 1)


def played_live(clip, blend, wanted):
    request = Request(Footage.of([probe(clip)]), None, TextureOptions(blend=blend), Cache(), SILENT)
    (region,) = prepare(request).regions
    graph = jump_graph(region, region.allowed, steering=True)
    player = Player(graph, *positions(region, "position"), region.rate)
    mixes = [player.step(each) for each in wanted]
    assert [sum(weight for _, weight in mix) for mix in mixes] == pytest.approx([1] * len(mixes))
    return np.array([max(mix, key=lambda each: each[1])[0] for mix in mixes])


@pytest.mark.slow
@pytest.mark.parametrize("blend", ["cut", "fade"])
def test_live_play_follows_a_dragged_target_in_step_with_the_swing(swing, blend):
    wanted = np.interp(range(800), [100, 200, 400, 500], [100, 550, 550, 200])
    shown = played_live(swing, blend, wanted)
    assert np.abs(shown - wanted).mean() < PERIOD
    assert np.all(np.diff(shown) % PERIOD == 1)
    assert np.mean(np.diff(shown) == 1) >= 0.85


def test_live_play_catches_a_target_that_leaps_even_to_the_ends(swing):
    wanted = np.repeat([300, 599, 0, 450], 200)
    off = np.abs(played_live(swing, "fade", wanted) - wanted).reshape(4, 200)
    assert off[:, 2 * PERIOD :].max() < 1.5 * PERIOD


def test_a_curve_keeps_only_its_corners():
    corners = [(0, 5.0), (30, 65.0), (70, 65.0), (99, 7.0)]
    assert fewest_keys(np.interp(range(100), *zip(*corners, strict=True))) == corners
    assert fewest_keys([3.0]) == [(0, 3.0)]


@pytest.mark.parametrize(
    "pins", [[(0, 100), (61, 307), (130, 140)], [(48, 120), (108, 300), (168, 240)]]
)
def test_pins_land_exactly_and_clear_of_any_blend(swing, pins):
    result = vtcore.steer(swing, pin=pins, frames=200, blend="fade")
    assert [(frame, result.source_frames[frame]) for frame, _ in pins] == pins
    for (frame, _), join in itertools.product(pins, result.joins):
        assert not -join["blend_frames"] <= 2 * (frame - join["at"]) < join["blend_frames"]


def test_range_and_weight_trade_closeness_for_fewer_joins_and_can_be_keyed(swing):
    def late_joins(**options):
        result = vtcore.steer(swing, key=(0, 300), frames=600, blend="cut", **options)
        return [
            sum(start <= join["at"] < start + 300 for join in result.joins) for start in (0, 300)
        ]

    strict = late_joins()
    assert sum(late_joins(weight=0.01)) < sum(strict)
    early, late = late_joins(target_range=[(299, 0), (300, 100)])
    assert late < early >= strict[0] - 1


def test_activity_is_followed_from_calm_to_wild(swing):
    keys = [(0, 1), (99, 1), (130, 0), (229, 0)]
    shown = vtcore.steer(swing, key=keys, follow="activity", blend="fade").source_frames
    assert np.mean(shown[:90]) > 450
    assert np.mean(shown[150:]) < 120


def test_the_target_wins_even_through_visible_joins(tmp_path):
    source = made.write(tmp_path / "a.mp4", made.ripples(240, memory=0.99))
    keys = [(0, 200), (100, 200), (101, 30), (250, 30)]
    result = vtcore.steer(source, key=keys, blend="cut")
    assert np.quantile(misses(result, keys), 0.95) < 1.5 * 24
    assert "will be visible" in result.warnings[-1]


def test_a_target_that_the_footage_cannot_follow_is_reported(swing):
    result = vtcore.steer(swing, key=(0, 300), frames=100, exclude=(200, 400), blend="cut")
    assert "cannot follow the target from frame 0 to 99" in result.warnings[0]


def test_a_miss_of_a_few_frames_at_a_step_is_not_worth_a_warning(swing):
    keys = [(0, 500), (60, 500), (61, 100), (120, 100)]
    result = vtcore.steer(swing, key=keys, pin=(58, 500), blend="fade")
    assert result.max_miss > 1.5 * PERIOD
    assert not any("cannot follow" in each for each in result.warnings)


def test_the_target_chooses_the_take(tmp_path, pendulum):
    other = made.write(tmp_path / "b.mp4", made.pendulum(72, period=PERIOD, amplitude=0.52))
    keys = [(0, 60), (70, 60), (71, 200), (140, 200)]
    shown = np.array(vtcore.steer([pendulum, other], key=keys, blend="cut").source_frames)
    assert shown[:60].max() < 168 <= shown[80:].min()
    assert np.all(np.diff(shown) % PERIOD == 1)


def test_the_target_chooses_even_a_take_that_nothing_joins_well(tmp_path, pendulum):
    dark = made.write(tmp_path / "b.mp4", made.pendulum(72, period=PERIOD) // 2)
    keys = [(0, 130), (30, 130), (31, 200), (100, 200)]
    result = vtcore.steer([pendulum, dark], key=keys, blend="fade")
    assert result.source_frames[0] < 168 <= result.source_frames[-1]
    assert "will be visible" in result.warnings[-1]


@pytest.mark.parametrize("frames", [124, 388])
def test_fitting_an_event_changes_only_its_middle(tmp_path, frames):
    amplitude = np.interp(range(220), [0, 10, 45, 175, 210, 219], [0, 0, 0.7, 0.7, 0, 0])
    source = made.write(tmp_path / "a.mp4", made.pendulum(220, period=PERIOD, amplitude=amplitude))
    shown = vtcore.extend(source, frames=frames, keep="both").source_frames
    assert shown[:38] == list(range(38))
    assert shown[-38:] == list(range(182, 220))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("keys", "code", "message"),
    [
        ("", 2, "at least one key"),
        ("--key 9:0 --key 3:5", 2, "in order"),
        ("--key 0:0 --key 80:9 --frames 50", 2, "past the result's 50 frames"),
        ("--key 0:700 --frames 50", 1, "offers 0 to 599"),
        ("--key 0:2 --follow activity", 2, "0 to 1"),
        ("--key 5", 2, "OUT_FRAME:SOURCE_FRAME"),
    ],
)
def test_bad_keys_are_explained(tmp_path, swing, keys, code, message):
    run = made.vtex("steer", swing, "-o", tmp_path / "out.mp4", *keys.split())
    assert run.returncode == code
    assert message in run.stderr


def test_a_cut_that_slides_a_pan_back_scores_as_it_does_in_a_loop(tmp_path):
    clip = made.write(tmp_path / "pan.mp4", made.pan(60))
    options = {"blend": "cut", "slowest": 1}
    (join,) = vtcore.loop(clip, **options).joins
    pins = [(0, join["from"] - 10), (10, join["from"]), (11, join["to"]), (21, join["to"] + 10)]
    steered = vtcore.steer(clip, key=pins, pin=pins, **options)
    assert steered.joins[0]["score"] == pytest.approx(join["score"], abs=0.01)
