"""Jobs on shots with words or music, from the file to the file."""

import numpy as np
import pytest

import vtcore
from tests import made, sounds
from tests.sounds import RATE, hearings, level, levels

STEP = RATE // 24
FIRST, SECOND = sounds.talk(0.9), sounds.talk(0.7, seed=1)
TALK = sounds.mixed(sounds.room(4), (0.2, FIRST), (2.5, SECOND))


def shot(folder, sound):
    return made.write(folder / "in.mkv", made.pendulum(96, period=24), sound=sound)


@pytest.fixture(scope="module")
def talking(tmp_path_factory):
    return shot(tmp_path_factory.mktemp("talking"), TALK)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("keep", "frames", "moves"),
    [
        ("start", 109, (0, 0)),
        pytest.param("start", 240, (0, 0), marks=pytest.mark.slow),
        ("end", 144, (48, 48)),
        ("both", 110, (0, 14)),
    ],
)
def test_extend_keeps_each_word_over_its_own_picture(talking, tmp_path, keep, frames, moves):
    result = vtcore.extend(talking, tmp_path / "out.mkv", frames=frames, keep=keep)
    heard, quiet = made.read_sound(tmp_path / "out.mkv"), np.ones(frames * STEP, bool)
    for words, second, moved in zip((FIRST, SECOND), (0.2, 2.5), moves, strict=True):
        start, stop = round(second * RATE), round(second * RATE) + len(words)
        placed = np.s_[start + moved * STEP : stop + moved * STEP]
        assert hearings(words, heard) == [placed.start]
        assert np.abs(heard[placed] - TALK[start:stop]).max() < 1e-6
        shown = np.arange(start // STEP, -(-stop // STEP))
        assert np.array(result.source_times)[shown + moved].tolist() == shown.tolist()
        quiet[placed] = False
    assert levels(heard[quiet], 0.2) == pytest.approx(-52, abs=2)


def test_talk_to_the_last_frame_is_kept_and_silent_lips_are_warned_of(tmp_path):
    sound = sounds.mixed(sounds.room(4), (0.3, sounds.talk(3.7)))
    result = vtcore.extend(shot(tmp_path, sound), tmp_path / "out.mkv", frames=144)
    heard = made.read_sound(tmp_path / "out.mkv")
    assert np.abs(heard[: len(sound)] - sound).max() < 1e-6
    assert level(heard[97 * STEP :]) == pytest.approx(-52, abs=3)
    assert result.untouched >= 92
    assert ["lips may move" in each for each in result.warnings] == [True]


@pytest.mark.parametrize(
    ("keep", "last_phrase"), [("start", 3.7), ("start", 0.35), ("end", 3.7)], ids=str
)
def test_a_speaker_who_never_comes_round_is_joined_slowly_and_not_frozen(
    tmp_path, keep, last_phrase
):
    phrases = [(4 - last_phrase, sounds.talk(last_phrase))] + [(0.3, FIRST)] * (last_phrase < 1)
    sound, step = sounds.mixed(sounds.room(4), *phrases), 1 if keep == "start" else -1
    drifting = made.with_ball(np.repeat(made.texture(160, 96)[None], 96, 0), 60 + np.r_[:96] / 8)
    clip = made.write(tmp_path / "in.mkv", drifting, sound=sound[::step])
    result = vtcore.extend(clip, tmp_path / "out.mkv", frames=120, keep=keep)
    heard = made.read_sound(tmp_path / "out.mkv")[::step]
    assert np.abs(heard[: len(sound)] - sound).max() < 1e-6
    assert result.untouched >= 88
    speeds = np.diff(result.source_times)
    assert speeds[speeds >= 0].min() > 1 / 3
    assert np.abs(np.diff(made.ball(made.read(tmp_path / "out.mkv"))[0])).max() < 0.6


@pytest.mark.parametrize("keep", ["start", "end"])
def test_a_few_frames_more_of_talk_on_a_pan_slow_a_syllable_and_do_not_jump(tmp_path, keep):
    sound = sounds.talk(3) + sounds.room(3)
    clip = made.write(tmp_path / "in.mkv", made.pan(72), sound=sound)
    result = vtcore.extend(clip, tmp_path / "out.mkv", frames=75, keep=keep)
    heard = made.read_sound(tmp_path / "out.mkv")[3 * STEP * (keep == "end") :]
    assert np.abs(heard[: len(sound)] - sound).max() < 1e-6
    assert (result.joins, result.source_times[-1]) == ([], 71)
    assert result.untouched >= 64
    assert any("lips" in each for each in result.warnings)


def test_both_ends_give_way_to_talk_without_a_pause(tmp_path):
    result = vtcore.extend(shot(tmp_path, sounds.talk(4)), frames=120, keep="both", blend="cut")
    assert result.source_frames[:96] == list(range(96))
    assert "no pause" in result.warnings[0]


def test_added_picture_is_taken_from_the_pause(tmp_path):
    sound = sounds.mixed(sounds.room(4), (0.1, sounds.talk(1)))
    result = vtcore.extend(shot(tmp_path, sound), frames=144)
    assert min(result.source_frames[30:]) > 26
    assert not result.warnings


def test_with_speech_off_words_follow_the_picture(talking, tmp_path):
    result = vtcore.extend(talking, tmp_path / "out.mkv", frames=300, blend="cut", speech=False)
    heard = made.read_sound(tmp_path / "out.mkv")
    assert len(hearings(FIRST, heard) + hearings(SECOND, heard)) > 2
    assert not result.warnings


@pytest.mark.parametrize("job", [vtcore.loop, vtcore.random])
@pytest.mark.parametrize("off", [{}, {"speech": False}, {"sound": False}])
def test_a_loop_or_a_shuffle_warns_that_words_will_repeat(talking, job, off):
    result = job(talking, frames=72, blend="cut", **off)
    assert ["words will repeat" in each for each in result.warnings] == [True] * (not off)


@pytest.mark.parametrize(("beat", "jumps"), [(2 / 3, False), (0.45, True)])
@pytest.mark.parametrize(
    ("job", "frames"),
    [(vtcore.extend, 192), pytest.param(vtcore.loop, None, marks=pytest.mark.slow)],
)
def test_music_is_joined_on_the_beat_or_warned_of(tmp_path, job, frames, beat, jumps):
    """The picture comes round each second, so only every other way back suits the second beat."""
    clip = shot(tmp_path, sounds.music(4, beat))
    result = job(clip, tmp_path / "out.mkv", frames=frames, blend="cut")
    heard = np.tile(made.read_sound(tmp_path / "out.mkv"), 1 if frames else 2)
    assert any("music will jump" in each for each in result.warnings) == jumps
    assert (np.abs(np.diff(sounds.drum_beats(heard, beat)) - beat).max() > 0.03) == jumps


@pytest.mark.parametrize(("talk", "breaks"), [((0.1, 0.8), False), ((2, 2), True)])
def test_music_that_goes_missing_with_its_words_is_warned_of(tmp_path, talk, breaks):
    sound = sounds.mixed(0.25 * sounds.music(4), (talk[0], sounds.talk(talk[1])))
    result = vtcore.extend(shot(tmp_path, sound), tmp_path / "out.mkv", frames=144, blend="cut")
    added = made.read_sound(tmp_path / "out.mkv")[100 * STEP :]
    # Noise in the place of the music has no note that stands out of its spectrum.
    heard = added[: len(added) // 4800 * 4800].reshape(-1, 4800) * np.hanning(4800)
    power = np.square(np.abs(np.fft.rfft(heard)))
    assert ((power.max(axis=1) < 0.15 * power.sum(axis=1)).sum() > 3) == breaks
    assert any("music breaks off" in each for each in result.warnings) == breaks


@pytest.mark.slow
def test_real_talk_stays_put(footage, tmp_path):
    clip, source = tmp_path / "in.mkv", footage / "shots/speech_man_kitchen.mp4"
    made.ffmpeg(
        "-i", source, "-t", 4, "-vf", "scale=108:-2", "-ar", 48000, "-c:a", "pcm_s24le", clip
    )
    result = vtcore.extend(clip, tmp_path / "out.mkv", frames=150)
    before, after = made.read_sound(clip), made.read_sound(tmp_path / "out.mkv")
    assert result.untouched >= 85
    assert np.array_equal(after[: 85 * 1920], before[: 85 * 1920])
    assert levels(after[100 * 1920 :], 0.25) == pytest.approx(level(before[-19200:]), abs=4)
