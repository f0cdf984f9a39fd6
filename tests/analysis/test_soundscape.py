import sys

import numpy as np
import pytest

from tests import made, sounds
from vtcore.analysis.sound.soundscape import listen
from vtcore.cache import Cache
from vtcore.media.footage import Footage
from vtcore.media.probe import probe

FPS = 10
BEDS = [sounds.room, sounds.fire, sounds.rain, sounds.surf, sounds.wind, sounds.traffic]


def heard_in(path, ranges=(), cache=None):
    """Words, events and music, in seconds."""
    footage = Footage.of([probe(path)])
    heard = listen(footage, footage.spans(ranges), cache or Cache())
    return [each / float(footage.rate) for each in (heard.words, heard.events, heard.music)]


def clip_of(folder, sound):
    frames = np.zeros((round(len(sound) / sounds.RATE * FPS), 16, 16, 3))
    return made.write(folder / "clip.mkv", frames, rate=FPS, sound=sound)


def assert_covers(found, truth, slack):
    assert found.shape == np.shape(truth)
    beyond = (found - truth) * [-1, 1]
    assert (beyond >= 0).all(), found
    assert (beyond <= slack).all(), found


@pytest.mark.parametrize(
    ("bed", "pitch"), [(sounds.room, 110), (sounds.fire, 220), (sounds.surf, 160)]
)
def test_phrases_are_found_whole_over_a_bed(tmp_path, bed, pitch):
    phrases = (0.7, sounds.talk(1.3, pitch)), (3.5, sounds.talk(0.9, pitch, seed=1))
    quiet = sounds.at_level(bed(6), -40)
    words, events, music = heard_in(clip_of(tmp_path, sounds.mixed(quiet, *phrases)))
    assert_covers(words, [(0.7, 2.0), (3.5, 4.4)], 0.8 if bed is sounds.surf else 0.45)
    assert (len(events), len(music)) == (0, 0)


def test_phrases_are_found_without_the_detector_as_on_an_intel_mac(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "earshot", None)
    sound = sounds.mixed(sounds.room(6), (0.7, sounds.talk(1.3)), (3.5, sounds.talk(0.9, seed=1)))
    assert_covers(heard_in(clip_of(tmp_path, sound))[0], [(0.7, 2.0), (3.5, 4.4)], 0.45)


@pytest.mark.parametrize("decibels", [-12, -55])
def test_talk_from_end_to_end_is_found_at_any_level(tmp_path, decibels):
    talk = sounds.talk(3, decibels=decibels) + sounds.room(3, decibels=decibels - 30)
    assert heard_in(clip_of(tmp_path, talk))[0].tolist() == [[0, 3]]


@pytest.mark.parametrize(
    "bed", [*BEDS, sounds.waterfall, sounds.hum, lambda length: 0 * sounds.noise(length)]
)
def test_a_bed_is_nothing_but_a_bed(tmp_path, bed):
    assert [len(each) for each in heard_in(clip_of(tmp_path, bed(6)))] == [0, 0, 0]


@pytest.mark.parametrize("event", [sounds.slam, sounds.bark])
def test_a_sound_that_happens_once_is_no_word(tmp_path, event):
    words, events, _ = heard_in(clip_of(tmp_path, sounds.mixed(sounds.room(4), (2, event()))))
    assert not len(words)
    assert_covers(events, [(2, 2.2)], 0.35)


def test_a_sound_that_keeps_coming_is_part_of_the_bed(tmp_path):
    knocks = [(second, sounds.slam()) for second in (0.2, 1.4, 2.6, 3.8)]
    assert not len(heard_in(clip_of(tmp_path, sounds.mixed(sounds.room(5), *knocks)))[1])


@pytest.mark.parametrize("beat", [0.37, 0.5, 0.81])
def test_music_is_found_with_its_beat(tmp_path, beat):
    words, events, music = heard_in(clip_of(tmp_path, sounds.music(6, beat)))
    assert (len(words), len(events)) == (0, 0)
    assert music == pytest.approx(np.array([[0, 6, beat]]), abs=0.003)


def test_a_range_of_a_long_take_is_heard_in_its_place_and_cached(tmp_path):
    phrases = [(second, sounds.talk(2)) for second in (1, 21, 38)]
    clip = clip_of(tmp_path, sounds.mixed(sounds.room(41), *phrases))
    cache = Cache(tmp_path / "cache")
    for _ in range(2):
        assert_covers(heard_in(clip, [(50, 390)], cache)[0], [(21, 23), (38, 39)], 0.45)
    assert cache.size()


def test_words_on_any_track_count(tmp_path):
    clip = clip_of(tmp_path, sounds.mixed(sounds.room(3), (1, sounds.talk(1))))
    both = tmp_path / "both.mkv"
    maps = ("-map", "1:v", "-map", "0:a", "-map", "1:a", "-c:v", "copy", "-c:a", "pcm_s16le")
    made.ffmpeg("-f", "lavfi", "-i", "anoisesrc=d=3", "-i", clip, *maps, both)
    assert_covers(heard_in(both)[0], [(1, 2)], 0.45)


@pytest.mark.parametrize(
    "name", ["textures/campfire", "textures/sea_rocks", "textures/beach", "shots/snowfall_field"]
)
def test_real_beds_are_not_speech(footage, name):
    words, _, music = heard_in(footage / f"{name}.mp4")
    assert (len(words), len(music)) == (0, 0)


def test_real_talk_is_found_with_its_pauses(footage):
    words, _, music = heard_in(footage / "shots/speech_man_kitchen.mp4", [(0, 100)])
    assert_covers(words[:2], [(0.45, 1.8), (2.7, 3.3)], 0.4)  # read from the spectrogram
    assert not len(music)


def test_real_talk_over_music_is_found_as_both(footage):
    words, _, music = heard_in(footage / "shots/cat_captions_cuts.mp4")
    assert words[0, 0] < 0.2  # read from the spectrogram
    assert np.diff(words).sum() > 8
    assert music[:, :2] == pytest.approx(np.array([[0, 10.1]]))


@pytest.mark.parametrize(
    ("name", "start", "seconds"),
    [("shots/cat_captions_cuts", 0, 4), ("sprites/man_green_wall", 16.5, 4)],
)
def test_real_talk_is_found_in_a_few_seconds_cut_from_a_take(
    footage, tmp_path, name, start, seconds
):
    cut = ("-ss", start, "-t", seconds, "-i", footage / f"{name}.mp4", "-s", "32x32")
    made.ffmpeg(*cut, tmp_path / "cut.mp4")
    words, _, _ = heard_in(tmp_path / "cut.mp4")
    assert words[0, 0] < 0.2  # read from the spectrogram
    assert words[0, 1] > 0.5


@pytest.mark.parametrize("bed", ["music", "room"])
def test_music_is_told_from_the_room_in_the_brief_pauses_of_talk(tmp_path, bed):
    phrases = [(start, sounds.talk(0.9, seed=k)) for k, start in enumerate((0, 1.35, 3.05))]
    under = 0.25 * sounds.music(4) if bed == "music" else sounds.room(4)
    words, _, music = heard_in(clip_of(tmp_path, sounds.mixed(under, *phrases)))
    assert np.diff(words).sum() > 2.5
    assert len(music) == (bed == "music")


def buzz(length):
    return sum(sounds.hum(length, 50 * k) for k in range(1, 20))


@pytest.mark.parametrize("bed", [sounds.chords, buzz, sounds.room])
def test_music_with_no_beat_is_told_from_a_hum_under_unbroken_talk(tmp_path, bed):
    words, _, music = heard_in(clip_of(tmp_path, sounds.talk(4) + bed(4) + sounds.room(4, 1, -60)))
    assert words.tolist() == [[0, 4]]
    assert music.tolist() == [[0, 4, 0]] * (bed is sounds.chords)


@pytest.mark.parametrize("bed", [sounds.chords, sounds.music])
def test_talk_is_found_over_music_that_is_louder(tmp_path, bed):
    sound = sounds.mixed(sounds.at_level(bed(4), -20), (1, sounds.talk(2)))
    words, _, music = heard_in(clip_of(tmp_path, sound))
    assert words[0, 0] <= 1
    assert words[0, 1] >= 3
    assert len(music) == 1
