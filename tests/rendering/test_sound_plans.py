"""Sound for plans that are made by hand, so that each case is met whatever a planner would do."""

from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import signal

from tests import made, sounds
from tests.sounds import RATE, hearings, level, levels
from vtcore.analysis.sound.soundscape import Soundscape
from vtcore.media.footage import Footage
from vtcore.media.probe import probe
from vtcore.planning.order import FrameOrder, Join
from vtcore.planning.plan import Plan, Retiming
from vtcore.rendering.sound.mix import mix_sound

FPS, FRAMES = 25, 100
STEP = RATE // FPS


def footage_of(folder, sound, rate=FPS):
    path = made.write(folder / "in.mkv", np.zeros((FRAMES, 16, 16, 3)), rate=rate, sound=sound)
    return Footage.of([probe(path)])


def mix(footage, plan, words=(), events=(), music=(), **options):
    heard = Soundscape(*(np.reshape(a, (-1, n)) for a, n in ((words, 2), (events, 2), (music, 3))))
    (sound,) = mix_sound(footage, plan, heard, plays_once=True, **options)
    samples = np.concatenate(list(sound.blocks))[:, 0]
    assert len(samples) == round(plan.frames * RATE / footage.rate)
    return samples


def jumps(*runs, cyclic=False):
    """Each run is (first source frame, stop)."""
    ats = np.cumsum([stop - start for start, stop in runs]).tolist()
    joins = [
        Join(at, old[1] - 1, new[0]) for at, old, new in zip(ats, runs, runs[1:], strict=False)
    ]
    wrap = [Join(0, runs[-1][1] - 1, runs[0][0])] * cyclic
    return FrameOrder(runs[0][0], ats[-1], (*wrap, *joins))


def slowed(untouched, frames, order=None):
    """Easing down after the first frames, so as to end on the last."""
    order = order or jumps((0, FRAMES))
    slack = np.sin(np.linspace(0, np.pi / 2, frames - untouched)) ** 0.5
    speeds = np.r_[np.ones(untouched - 1), 1 - slack * (frames - order.frames) / slack.sum()]
    return Plan(order, Retiming(tuple(np.r_[0, np.cumsum(speeds)]), ()))


def paced(order, frames, first=0.0):
    return Plan(order, Retiming(tuple(first + np.arange(frames) * order.frames / frames), ()))


def octaves(sound):
    hertz, power = signal.welch(sound, RATE, nperseg=4096)
    return 10 * np.log10(
        np.add.reduceat(power, np.searchsorted(hertz, 90 * 2 ** np.arange(8)))[:-1]
    )


def assert_same(heard, recorded):
    assert np.abs(heard - recorded).max() < 1e-6


@pytest.mark.parametrize("hertz", [50, 441])
@pytest.mark.parametrize(
    "plan",
    [
        slowed(30, 125),
        slowed(10, 180, jumps((0, 70), (40, 100))),
        paced(jumps((10, 90), cyclic=True), 83),
        paced(jumps((10, 90), (30, 70), cyclic=True), 115, first=2.5),
    ],
)
def test_off_speed_a_tone_keeps_its_pitch_and_level(tmp_path, plan, hertz):
    heard = mix(footage_of(tmp_path, sounds.hum(4, hertz, -10)), plan)
    heard = np.tile(heard, 1 + plan.cyclic)
    crossings = np.flatnonzero((heard[:-1] < 0) & (heard[1:] >= 0))
    assert RATE / np.diff(crossings).mean() == pytest.approx(hertz, rel=0.005)
    assert levels(heard, np.ceil(hertz / 50) / hertz) == pytest.approx(-10, abs=0.7)
    assert np.abs(np.diff(heard, 2)).max() < 3 * 0.45 * (2 * np.pi * 441 / RATE) ** 2


@pytest.mark.parametrize("frames", [110, 125, 200])
def test_slowed_clicks_are_heard_once_each_on_their_frames(tmp_path, frames):
    click, clicked = sounds.noise(0.005, 5) * 0.2, np.array([7, 33, 41, 58, 66, 79, 91])
    sound = sounds.mixed(sounds.room(4), *((frame / FPS, click) for frame in clicked))
    plan = slowed(20, frames)
    heard = mix(footage_of(tmp_path, sound), plan)
    shown = np.interp(clicked, plan.positions, np.arange(frames))
    assert hearings(click, heard) == pytest.approx(shown * STEP, abs=0.015 * RATE)
    assert_same(heard[: 20 * STEP], sound[: 20 * STEP])


def test_slowed_noise_keeps_its_level_and_colour(tmp_path):
    sound = sounds.room(4, decibels=-25)
    heard = mix(footage_of(tmp_path, sound), slowed(10, 180))
    assert levels(heard, 0.2) == pytest.approx(-25, abs=1.2)
    assert octaves(heard) == pytest.approx(octaves(sound), abs=1)


@pytest.mark.parametrize("keeps_end", [False, True])
def test_a_slam_is_heard_once_and_the_bed_goes_on(tmp_path, keeps_end):
    sound = sounds.mixed(sounds.room(4), (2, sounds.slam()))
    plan = Plan(jumps((0, 90), (30, 90), (30, 100)))
    heard = mix(footage_of(tmp_path, sound), plan, events=[49, 62], keeps_end=keeps_end)
    at = (170 if keeps_end else 50) * STEP
    assert hearings(sounds.slam(), heard) == [at]
    assert levels(np.delete(heard, np.s_[at : at + RATE // 2]), 0.1) == pytest.approx(-52, abs=2)
    assert_same(heard[130 * STEP : 145 * STEP], sound[70 * STEP : 85 * STEP])


def test_a_slowed_bark_is_heard_whole(tmp_path):
    sound, plan = sounds.mixed(sounds.room(4), (2.4, sounds.bark())), slowed(10, 180)
    heard = mix(footage_of(tmp_path, sound), plan, events=[59, 68])
    (at,) = hearings(sounds.bark(), heard)
    assert at / STEP == pytest.approx(np.interp(60, plan.positions, np.arange(180)), abs=1.5)
    assert_same(heard[at:][: 5 * STEP], sound[60 * STEP : 65 * STEP])


@pytest.mark.parametrize("bed", [sounds.room(4), sounds.room(4) + sounds.hum(4, 100, -48)])
@pytest.mark.parametrize("talk", [(0.5, 2.5), (0.6, 3.4), (0, 4)])
def test_added_time_has_the_room_s_tone_and_no_cycle(tmp_path, bed, talk):
    sound = sounds.mixed(bed, (talk[0], sounds.talk(talk[1])))
    if talk == (0, 4):  # the stops within words are all that there is to go by
        sound = bed + (sound - bed) * (sounds.seconds(4) % 0.6 > 0.09)
    words = np.clip([talk[0] * FPS - 2, sum(talk) * FPS + 2], 0, FRAMES)
    heard = mix(footage_of(tmp_path, sound), Plan(jumps((0, 98), *[(70, 98)] * 10)), words)
    kept = int(max(words[1], 96)) * STEP
    assert_same(heard[:kept], sound[:kept])
    added = heard[101 * STEP :]
    assert levels(added, 0.25) == pytest.approx(level(bed), abs=2)
    assert octaves(added) == pytest.approx(octaves(bed), abs=3)
    hiss = np.diff(added, 2)
    likeness = signal.correlate(hiss, hiss)[len(hiss) - 1 :]
    assert np.abs(likeness[RATE // 100 :]).max() < 0.05 * likeness[0]


def test_a_fire_under_words_still_crackles(tmp_path):
    sound = sounds.mixed(sounds.fire(4), (0.2, sounds.talk(1)))
    heard = mix(footage_of(tmp_path, sound), Plan(jumps((0, 98), *[(70, 98)] * 8)), [3, 32])
    added, pause = np.diff(heard[100 * STEP :]), np.diff(sound[35 * STEP :])
    assert level(added) == pytest.approx(level(pause), abs=2)
    assert np.abs(added).max() > 0.5 * np.abs(pause).max()


def test_words_stay_over_their_picture_when_time_goes_into_a_pause(tmp_path):
    first, second = sounds.talk(1), sounds.talk(1.2, seed=1)
    sound = sounds.mixed(sounds.room(4) + sounds.hum(4), (0.2, first), (2.6, second))
    positions = np.r_[np.arange(35), np.linspace(35, 60, 50, endpoint=False), np.arange(60, 100)]
    plan = Plan(jumps((0, 100)), Retiming(tuple(positions), ()))
    heard = mix(footage_of(tmp_path, sound), plan, [(3, 32), (63, 97)])
    assert_same(heard[: 35 * STEP], sound[: 35 * STEP])
    assert_same(heard[-40 * STEP :], sound[-40 * STEP :])
    assert levels(heard[35 * STEP : 85 * STEP], 0.2) == pytest.approx(-47.9, abs=2)


def test_words_outside_the_range_are_not_taken_for_room_tone(tmp_path):
    sound = sounds.mixed(sounds.room(4), (1.2, sounds.talk(2.8)))
    heard = mix(footage_of(tmp_path, sound), Plan(jumps((10, 60), (10, 60))), [28, 60])
    assert levels(heard[51 * STEP :], 0.1) == pytest.approx(-52, abs=2.5)


def test_music_is_shifted_onto_its_beat(tmp_path):
    beat = 12.3
    footage = footage_of(tmp_path, sounds.music(4, beat / FPS))
    heard = mix(footage, Plan(jumps((0, 70), (32, 100))), music=[0, 100, beat])
    assert np.diff(sounds.drum_beats(heard, beat / FPS)) == pytest.approx(beat / FPS, abs=0.02)


@pytest.fixture(scope="module")
def ntsc(tmp_path_factory):
    sound = sounds.fire(3.2) + sounds.hum(3.2, decibels=-35)
    return footage_of(tmp_path_factory.mktemp("ntsc"), sound, Fraction(30000, 1001))


SPANS = st.tuples(st.integers(0, 99), st.integers(1, 60)).map(lambda s: (s[0], min(sum(s), 100)))


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.lists(SPANS, min_size=1, max_size=4), SPANS, st.floats(0.9, 4), st.integers(0, 15))
def test_any_plan_has_sound_of_its_length(ntsc, runs, span, factor, flags):
    order = jumps(*runs, cyclic=bool(flags & 1))
    plan = paced(order, max(round(order.frames * factor), 1)) if flags & 2 else Plan(order)
    once = {} if order.cyclic else {"words" if flags & 4 else "events": span}
    assert np.abs(mix(ntsc, plan, keeps_end=bool(flags & 8), **once)).max() < 1
