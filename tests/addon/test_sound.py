"""A result sounds as the edit did."""

from functools import partial

import bpy
import numpy as np
import pytest

from tests import made, sounds
from tests.addon.blender import (
    activate,
    add_movie,
    add_movie_by_clock,
    add_shot,
    addon,
    draw_mask,
    editor,
    inside,
    move,
    run,
    span,
    trim,
)
from tests.sounds import RATE, hearings, level

STEP = RATE // 24
CAMERA = sounds.room(4, decibels=-25)
WORDS = sounds.talk(1)
RECORDED = sounds.mixed(sounds.room(8, seed=1), (2.5, WORDS))


@pytest.fixture(scope="module")
def noisy(clips):
    """Not Matroska, in whose sound Blender seeks 60 ms off."""
    frames, coding = made.pendulum(96, period=24), (*made.H264, "-c:a", "pcm_s24le")
    return made.write(clips / "noisy.mov", frames, *coding, sound=CAMERA)


@pytest.fixture(scope="module")
def recorder(clips):
    path, data = clips / "recorder.wav", RECORDED.astype("<f4").tobytes()
    made.ffmpeg("-f", "f32le", "-ar", RATE, "-i", "-", "-c:a", "pcm_s24le", path, data=data)
    return path


@pytest.fixture
def mixdown(scene, tmp_path):
    def mix(frames):
        scene.frame_start, scene.frame_end = 1, frames
        scene.render.ffmpeg.audio_mixrate = RATE
        path = str(tmp_path / "mix.wav")
        bpy.ops.sound.mixdown(
            filepath=path, container="WAV", codec="PCM", format="F32", accuracy=128
        )
        return made.read_sound(path)

    return mix


def connect(*strips):
    for each in editor().strips:
        each.select = each in strips
    with bpy.context.temp_override(sequencer_scene=bpy.context.scene):
        bpy.ops.sequencer.connect()


def assert_alike(after, before, frames):
    part = np.s_[frames.start * STEP : frames.stop * STEP]
    assert level(after[part] - before[part]) < level(before[part]) - 30


@pytest.mark.lengthy
def test_volume_pan_keys_and_modifiers_carry_over_and_outlast_an_update(scene, noisy, mixdown):
    _, sound = add_shot(noisy)
    for frame, volume in ((1, 0), (13, 1), (30, 1), (36, 0.3), (42, 1), (85, 1), (97, 0)):
        sound.volume = volume
        sound.keyframe_insert("volume", frame=frame)
    for frame, pan in ((20, -0.8), (60, 0.5)):
        sound.pan = pan
        sound.keyframe_insert("pan", frame=frame)
    equalizer = addon("compat").new_modifier(sound, "Dull", "SOUND_EQUALIZER")
    equalizer.clear_soundeqs()
    curve = equalizer.new_graphic(100, 6000).curve_mapping
    curve.curves[0].points.new(900, -20)
    curve.update()
    scene.frame_set(1)
    before = mixdown(96)
    for operator, frames in (("extend", 144), ("update", 192)):
        result = run(operator, frames=frames, blend="CUT")
        after = mixdown(frames)
        assert_alike(after, before, range(80))
        assert level(after[-4 * STEP :]) == pytest.approx(level(before[-4 * STEP :]), abs=2.5)
        assert level(after[90 * STEP : -14 * STEP]) > level(before[66 * STEP : 80 * STEP]) - 1.5
        assert [each.name for each in inside(result, "SOUND")] == ["Sound"]


@pytest.mark.slow
def test_offset_and_trim_are_the_editor_s(noisy, mixdown):
    _, sound = add_shot(noisy)
    move(sound, -7)
    sound.sound_offset = 0.01
    trim(sound, 13, 73)
    before = mixdown(96)
    result = run("extend", frames=144, blend="CUT")
    after = mixdown(144)
    assert hearings(before[14 * STEP : 70 * STEP], after) == pytest.approx([14 * STEP], abs=48)
    assert level(after[: 11 * STEP]) < -90
    assert level(after[73 * STEP :]) < -90
    (baked,) = inside(result, "SOUND")
    whole = made.read_sound(bpy.path.abspath(baked.sound.filepath))
    assert not hearings(CAMERA[82 * STEP :], whole)
    assert sounds.levels(whole, 0.25) == pytest.approx(-25, abs=2)


def test_a_connected_recorder_is_extended_and_other_sound_is_left(noisy, recorder, mixdown):
    picture, camera = add_shot(noisy)
    camera.mute = True
    dialogue, music = (editor().strips.new_sound("Other", str(recorder), k, -23) for k in (4, 6))
    music.volume = 0
    trim(dialogue, 1, 97)
    connect(picture, camera, dialogue)
    before = mixdown(96)
    result = run("extend", frames=192, blend="CUT")
    after = mixdown(192)
    assert (dialogue.mute, music.mute) == (True, False)
    assert sorted(each.mute for each in inside(result, "SOUND")) == [False, True]
    assert_alike(after, before, range(90))
    assert hearings(np.sqrt(np.square(before).max() / np.square(WORDS).max()) * WORDS, after) == [
        36 * STEP
    ]
    assert level(after[100 * STEP :]) == pytest.approx(level(before[: 30 * STEP]), abs=1.5)
    run("replace_source")
    run("restore_source")
    assert (camera.mute, dialogue.mute) == (True, False)


@pytest.mark.slow
def test_sound_goes_on_into_spare_footage(noisy, mixdown):
    for strip in add_shot(noisy):
        trim(strip, 1, 49)
    run("extend", frames=144, blend="CUT", use_handles=True)
    after = mixdown(144)
    assert hearings(after[50 * STEP : 70 * STEP], np.sqrt(0.5) * CAMERA) == [50 * STEP]
    assert sounds.levels(after, 0.5) == pytest.approx(level(after[:RATE]), abs=1.5)


def test_the_track_that_the_strip_plays_is_the_one_extended(noisy, recorder, tmp_path, mixdown):
    clip = tmp_path / "two.mov"
    flags = ("-disposition:a:0", 0, "-disposition:a:1", "default", "-t", 4, "-c", "copy")
    made.ffmpeg("-i", noisy, "-i", recorder, "-map", 0, "-map", 1, *flags, clip)
    add_shot(clip, **{"stream": 1} if addon("compat").CHOOSES_SOUND_TRACK else {})
    before = mixdown(96)
    first_join = run("extend", frames=144, blend="CUT").vtex.joins[0].at
    assert first_join > 48
    assert_alike(mixdown(144), before, range(first_join - 1))


@pytest.mark.slow
def test_deleted_sound_comes_back_only_if_asked_for(noisy):
    picture = add_movie(noisy)
    result = run("extend", frames=120, blend="CUT")
    assert not inside(result, "SOUND")
    assert not inside(run("update", frames=144), "SOUND")
    activate(picture)
    result = run("extend", frames=120, blend="CUT", sound=True)
    assert [span(each) for each in inside(run("update", frames=144), "SOUND")] == [span(result)]


def tracks(path):
    return made.describe(path).count("Audio:")


@pytest.mark.lengthy
def test_export_warns_of_the_mix_that_it_lacks_and_leaves_deleted_sound_out(noisy, tmp_path, capfd):
    def export(name="out.mkv"):
        capfd.readouterr()
        run("export", filepath=str(tmp_path / name))
        return capfd.readouterr().out

    add_shot(noisy)
    result = run("loop", frames=24, blend="CUT")
    (sound,) = inside(result, "SOUND")
    assert "Warning" not in export()
    assert tracks(tmp_path / "out.mkv") == 1
    sound.volume = 0.5
    assert "without the volume of 'Sound'" in export()
    assert "volume" not in export("out.png")
    addon("compat").strips_in(result).remove(sound)
    assert "Warning" not in export()
    assert tracks(tmp_path / "out.mkv") == 0


def test_each_change_to_a_sound_strip_is_named(noisy):
    _, sound = add_shot(noisy)
    named = partial(addon("strips.sounds").mix_of, sound, span(sound))
    assert named() == []
    sound.pan = 0.5
    sound.keyframe_insert("pan", frame=1)
    assert named() == ["pan", "keys"]
    sound.volume, sound.mute, sound.sound.use_mono = 2, True, True
    addon("compat").new_modifier(sound, "Dull", "SOUND_EQUALIZER")
    trim(sound, 5, 50)
    assert named() == ["volume", "pan", "mute", "mono", "keys", "modifiers", "trim"]


def test_a_baked_result_exports_every_sound_strip(noisy, recorder, tmp_path):
    connect(*add_shot(noisy), editor().strips.new_sound("Other", str(recorder), 4, 1))
    draw_mask("Pool", left=0.1, right=0.4, bottom=0.3, top=0.7)
    result = run("dyntex", frames=6, order=2, region_mask="Pool", range="0:24")
    run("export", filepath=str(tmp_path / "out.mkv"))
    assert tracks(tmp_path / "out.mkv") == len(inside(result, "SOUND")) == 2


def test_a_drag_brings_no_deleted_sound_back(noisy):
    _, values = addon("operators.edges").edge_plan(add_movie(noisy), 120, left=False)
    assert not values["sound"]


@pytest.mark.lengthy
@pytest.mark.parametrize("side", ["LEFT", "RIGHT"])
def test_sound_that_hung_over_spare_footage_is_not_heard_twice(scene, noisy, mixdown, side):
    picture, sound = add_shot(noisy)
    trim(picture, 25, 73)
    trim(sound, 13, 85)
    for each in (picture, sound):
        move(each, 24)
    before, scene.vtex.settings.blend = mixdown(144), "CUT"
    assert run("move_edge", side=side, offset=-40 if side == "LEFT" else 40).channel == 2
    after = mixdown(144)
    for start in (38, 98):
        part = np.s_[start * STEP : (start + 10) * STEP]
        assert level(after[part]) == pytest.approx(level(before[part]), abs=1)
    run("restore_source")
    assert [(each.name, each.mute) for each in editor().strips if each.type == "SOUND"] == [
        ("Camera", False)
    ]


@pytest.mark.lengthy
def test_a_recorder_that_outlasts_the_spare_footage_is_heard_once_throughout(
    scene, noisy, recorder, mixdown
):
    picture = add_movie(noisy)
    sound = editor().strips.new_sound("Recorder", str(recorder), 3, 1)
    trim(picture, 1, 49)
    connect(picture, sound)
    activate(picture)
    before, scene.vtex.settings.blend = mixdown(192), "CUT"
    said = np.s_[61 * STEP : 83 * STEP]  # in the spare footage, which ends at frame 96
    for offset, end in ((72, 121), (-54, 67), (54, 121)):
        assert span(run("move_edge", offset=offset)).stop == end
        after = mixdown(192)
        assert level(after[said]) == pytest.approx(level(before[said]), abs=0.5)
        assert_alike(after, before, range(end, 190))
    run("restore_source")
    assert [each.name for each in editor().strips if each.type == "SOUND"] == ["Recorder"]
    assert_alike(mixdown(192), before, range(190))


@pytest.mark.lengthy
def test_restoring_doubles_no_sound_that_a_later_result_has_taken_over(scene, noisy, mixdown):
    first, _ = add_shot(noisy)
    trim(first, 1, 49)
    trim(second := add_movie(noisy, channel=3), 49, 97)
    before, scene.vtex.settings.blend = mixdown(96), "CUT"
    scene.vtex.settings.use_handles = False
    activate(first)
    result = run("move_edge", offset=24, ripple=True)
    activate(second)
    run("move_edge", offset=24, ripple=True)
    activate(result)
    run("restore_source", ripple=True)
    assert_alike(mixdown(96), before, range(70))


def test_another_shot_s_sound_from_the_same_file_is_not_taken_along(noisy):
    picture, own = add_shot(noisy)
    trim(picture, 1, 21)
    trim(own, 1, 6)
    leading = editor().strips.new_sound("Next", str(noisy), 3, -40)
    trim(leading, 6, 50)
    trim(later := add_movie(noisy, -40, channel=4), 21, 50)
    assert list(map(addon("strips.sources").sounds_of, (picture, later))) == [[own], [leading]]


def test_sound_on_a_muted_channel_is_restored_as_it_was(noisy):
    _, sound = add_shot(noisy)
    editor().channels[1].mute = True
    assert inside(run("extend", frames=120, blend="CUT"), "SOUND")[0].mute
    run("restore_source")
    assert not sound.mute


@pytest.mark.lengthy
@pytest.mark.parametrize(("rate", "fps", "offset"), [(30, 25, 51), (25, 30, -51), (30, 24, -51)])
def test_words_keep_their_samples_at_another_rate(scene, tmp_path, mixdown, rate, fps, offset):
    frames, spoken = (
        made.pendulum(4 * rate, period=rate),
        sounds.mixed(sounds.room(4), (1.5, WORDS)),
    )
    coding = (*made.H264, "-c:a", "pcm_s24le")
    clip = made.write(tmp_path / "talk.mov", frames, *coding, rate=rate, sound=spoken)
    scene.render.fps, scene.vtex.settings.blend = fps, "CUT"
    scene.vtex.settings.use_handles = False
    picture = add_movie_by_clock(clip, start=61)
    for each in editor().strips:
        trim(each, 73, span(picture).stop - 3 * (fps == 30))
    before = mixdown(200)
    run("move_edge", side="LEFT" if offset < 0 else "RIGHT", offset=offset)
    (at,) = hearings(np.sqrt(0.5) * WORDS, before)
    words = before[at : at + len(WORDS)]
    assert hearings(words, mixdown(200)) == pytest.approx([at], abs=2)


def test_sound_that_is_slowed_to_its_picture_is_warned_of(scene, noisy, capfd):
    scene.render.fps = 20
    add_shot(noisy)
    run("loop", frames=24, blend="CUT")
    assert "83.3% of its own speed" in capfd.readouterr().out
