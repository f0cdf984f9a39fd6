import numpy as np
import pytest

from tests import made
from tests.methods.dyntex import waves
from tests.methods.dyntex.waves import cycles_per_frame, phasors, rendered, steps, variation
from vtcore import OptionError
from vtcore.jobs.dyntex import dyntex

SPEED_TOLERANCE = 0.05
ROUNDING = 0.05  # RMS, from the odd sample that rounds the other way


@pytest.mark.parametrize("speed", [1, 2, 0.5, -1, -3])
def test_a_wave_moves_at_the_speed_asked_for(tmp_path, wave, speed):
    dyntex(wave, tmp_path / "out.mkv", frames=80, speed=speed)
    frames = made.read(tmp_path / "out.mkv")
    assert cycles_per_frame(frames) == pytest.approx(speed / 20, rel=SPEED_TOLERANCE)
    assert np.abs(phasors(frames)) == pytest.approx(40, rel=0.05)


@pytest.mark.parametrize("length", [33, 67])
def test_a_noisy_wave_cut_in_mid_cycle_keeps_its_speed_and_strength(tmp_path, length):
    changes = waves.wave(length, period=20)
    changes += np.random.default_rng(0).normal(0, 2, changes.shape)
    frames = rendered(made.write(tmp_path / "cut.mkv", waves.grey(changes)), frames=400, speed=0.5)
    for part in np.split(frames, 5):
        assert cycles_per_frame(part).mean() == pytest.approx(0.5 / 20, rel=SPEED_TOLERANCE)
        assert np.abs(phasors(part)).mean() == pytest.approx(40, rel=0.2)


@pytest.mark.parametrize("speed", [1, -1])
def test_noisy_water_flows_the_way_that_is_asked_for(water, speed):
    frames = rendered(water, frames=100, speed=speed).astype(np.float32)
    misses = {
        shift: np.abs(frames[1:] - np.roll(frames[:-1], shift, 2)).mean() for shift in (-1, 0, 1)
    }
    assert min(misses, key=misses.get) == speed


def test_a_wave_pushed_past_pi_is_dropped_and_the_rest_goes_on(tmp_path):
    both = waves.wave(80, period=20) + waves.wave(80, period=5, crests=5, amplitude=25)
    clip = made.write(tmp_path / "two.mkv", waves.grey(both))
    assert np.abs(phasors(rendered(clip, frames=20, speed=2), 5)) == pytest.approx(25, rel=0.05)
    frames = rendered(clip, frames=20, speed=3)
    assert np.abs(phasors(frames, 5)).max() < 1
    assert cycles_per_frame(frames) == pytest.approx(3 / 20, rel=SPEED_TOLERANCE)


def test_keyed_speed_slows_stops_and_reverses_without_a_jump(wave, water):
    keys = [(10, 1), (40, 0), (50, 0), (80, -1)]
    speeds = np.interp(np.arange(1, 100), *np.transpose(keys))
    moved = cycles_per_frame(rendered(wave, frames=100, speed=keys))
    assert moved * 20 == pytest.approx(speeds, abs=SPEED_TOLERANCE)
    changes = steps(rendered(water, frames=100, speed=keys))[1:]
    assert (changes <= 1.5 * changes[:9].mean() * np.abs(speeds) + ROUNDING).all()


@pytest.mark.parametrize("intensity", [0, 0.25, 3])
def test_intensity_scales_the_variance(wave, intensity):
    amplitudes = np.abs(phasors(rendered(wave, frames=20, intensity=intensity)))
    assert amplitudes**2 == pytest.approx(intensity * 40**2, rel=0.05, abs=0.1)


@pytest.fixture(scope="module")
def scales(tmp_path_factory):
    """Ten waves of falling strength, so that the k-th is components 2k - 1 and 2k."""
    parts = [waves.wave(96, period=96 / (k + 2), crests=k, amplitude=16 - k) for k in range(1, 11)]
    return made.write(tmp_path_factory.mktemp("clips") / "scales.mkv", waves.grey(sum(parts) / 2))


@pytest.mark.parametrize("weight", [0, 2])
@pytest.mark.parametrize("name", ["coarse", "medium", "fine"])
def test_each_scale_weights_its_own_components(scales, name, weight):
    frames = rendered(scales, frames=24, **{name: weight})
    for scale, crests in {"coarse": 2, "medium": 5, "fine": 9}.items():
        expected = (16 - crests) / 2 * (weight if scale == name else 1)
        assert np.abs(phasors(frames, crests)).mean() == pytest.approx(expected, abs=0.5)


@pytest.mark.parametrize("suffix", [".mkv", ".mp4"], ids=["rgb", "yuv"])
def test_each_colour_has_its_own_weight(tmp_path, suffix):
    clip = made.write(tmp_path / f"wave{suffix}", waves.grey(waves.wave(60, period=20)))
    dyntex(clip, tmp_path / "out.mkv", frames=20, red=2, green=0.5, blue=0)
    amplitudes = made.read(tmp_path / "out.mkv").std(axis=0).mean(axis=(0, 1)) * np.sqrt(2)
    chroma_subsampling = 3
    assert amplitudes == pytest.approx([80, 20, 0], abs=chroma_subsampling)


def test_a_keyed_weight_acts_on_its_own_frame(wave):
    amplitudes = np.abs(phasors(rendered(wave, frames=21, coarse=[(0, 0), (20, 2)])))
    assert amplitudes == pytest.approx(np.linspace(0, 80, 21), abs=1.5)


def test_wildly_keyed_speed_neither_grows_nor_fades(water, water_frames):
    speeds = list(enumerate(np.random.default_rng(0).uniform(-3, 3, 1500)))
    late = rendered(water, frames=1500, speed=speeds)[500:]
    assert variation(late) == pytest.approx(variation(water_frames), rel=0.3)


def test_a_seed_gives_one_take_that_never_repeats(water):
    frames = rendered(water, frames=400)
    assert (rendered(water, frames=30) == frames[:30]).all()
    assert (rendered(water, frames=30, seed=1) != frames[:30]).mean() > 0.9
    distances = np.abs(frames[20:].astype(np.int16) - frames[0]).mean(axis=(1, 2, 3))
    assert distances.min() > steps(frames)[1:].mean()


@pytest.mark.slow
@pytest.mark.parametrize("frames", [12, 75])
@pytest.mark.parametrize(
    "edits",
    [{}, {"speed": -0.4}, {"speed": [(0, 2), (74, -1)], "intensity": [(0, 0.5), (74, 3)]}],
    ids=["plain", "slow", "keyed"],
)
def test_a_loops_wrap_is_no_larger_than_its_other_steps(water, frames, edits):
    wrap, *others = steps(rendered(water, frames=frames, loop=True, **edits))
    assert min(others) / 2 < wrap <= max(others)


@pytest.mark.parametrize(("frames", "cycles"), [(40, 2), (48, 2), (52, 3)])
def test_a_looped_wave_makes_whole_cycles_at_full_strength(wave, frames, cycles):
    looped = rendered(wave, frames=frames, loop=True)
    moved = cycles_per_frame(np.concatenate([looped, looped[:1]]))
    assert moved == pytest.approx(cycles / frames, rel=SPEED_TOLERANCE)
    assert np.abs(phasors(looped)) == pytest.approx(40, rel=0.05)


def test_a_loop_stands_still_while_its_speed_is_zero(water):
    frames = rendered(water, frames=40, loop=True, speed=[(0, 1), (10, 0), (20, 0), (40, 1)])
    assert steps(frames)[11:21].max() < ROUNDING


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"speed": 3.1}, "speed must be .* -3 to 3"),
        ({"intensity": [(0, 1), (5, -1)]}, "intensity must be .* 0 to 3"),
        ({"fine": float("nan")}, "fine must be .* 0 to 2"),
        ({"blue": 2.5}, "blue must be .* 0 to 2"),
        ({"outside": "clear"}, "without a mask"),
    ],
)
def test_values_out_of_range_are_refused_naming_the_range(wave, options, words):
    with pytest.raises(OptionError, match=words):
        dyntex(wave, frames=5, **options)
