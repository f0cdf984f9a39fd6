"""Ripple moves all that belongs to later shots, and nothing else."""

import random

import bpy
import numpy as np
import pytest

from tests import made
from tests.addon import blender
from tests.addon.blender import add_movie, addon, editor, render, run, span
from tests.addon.test_edges import key, keys_of
from tests.addon.test_sound import connect

SAMPLES = 2000  # to a frame


@pytest.fixture(scope="module")
def talking(clips):
    """Three numbered clips, whose tone is of another loudness on every frame."""
    tone = np.sin(2 * np.pi * 480 * np.arange(96 * SAMPLES) / 48_000)
    return [
        made.write(
            clips / f"talking{seed}.mov",
            made.numbered(made.pendulum(96, period=24)),
            *(*made.H264, "-c:a", "pcm_s16le"),  # Blender seeks Matroska's sound frames off
            sound=tone * np.repeat(np.random.default_rng(seed).uniform(0.05, 0.4, 96), SAMPLES),
        )
        for seed in range(3)
    ]


def add_effect(kind, channel, frames):
    end = {"frame_end": frames.stop} if bpy.app.version < (5, 0) else {"length": len(frames)}
    return editor().strips.new_effect(kind, kind, channel, frames.start, **end)


def test_later_things_move_and_music_and_locked_strips_stay(scene, talking, humming):
    music = editor().strips.new_sound("Music", str(humming), 8, 1)
    recorded = editor().strips.new_sound("Recorder", str(humming), 9, 41)
    add_movie(talking[1], start=49)
    own_title, title, locked = (
        add_effect("TEXT", channel, frames)
        for channel, frames in ((4, range(30, 49)), (5, range(60, 80)), (6, range(60, 80)))
    )
    blur = addon("compat").new_effect(editor(), "Blur", "GAUSSIAN_BLUR", 7, title)
    key(title, "blend_alpha", (60, 0), (66, 1))
    key(blur, "size_x", (60, 9), (70, 0))
    locked.lock, scene.frame_end = True, 144
    markers = [scene.timeline_markers.new("", frame=frame) for frame in (20, 49, 100)]
    blender.trim(add_movie(talking[0], channel=2), 1, 49)
    run("move_edge", offset=30, ripple=True)
    starts = [span(each).start for each in (music, own_title, locked, recorded, title, blur)]
    assert starts == [1, 30, 60, 71, 90, 90]
    assert (keys_of(title)[0], keys_of(blur, "size_x")[0]) == ((90, 0), (90, 9))
    assert ([each.frame for each in markers], scene.frame_end) == ([20, 79, 130], 174)


def place(clip, kind, origin, frames, channel):
    """Part of a file whose first frame lies on `origin`."""
    strip = getattr(editor().strips, f"new_{kind}")(kind, str(clip), 20, origin)
    blender.trim(strip, frames.start, frames.stop)
    strip.channel = channel
    return strip


def test_what_lies_over_a_shot_stays_with_its_frames_when_its_start_is_rippled(scene, talking):
    recorded = place(talking[1], "sound", 1, range(21, 81), 1)
    grade, subtitle = (
        add_effect("ADJUSTMENT", 3, range(21, 81)),
        add_effect("TEXT", 4, range(30, 40)),
    )
    markers = [scene.timeline_markers.new("", frame=frame) for frame in (21, 30)]
    blender.activate(place(talking[0], "movie", 1, range(21, 81), 2))
    before, scene.vtex.settings.blend = blender.snapshot(), "CUT"
    run("move_edge", side="LEFT", offset=-40, ripple=True)
    assert [span(each).start for each in (recorded, grade, subtitle)] == [61, 21, 70]
    assert [each.frame for each in markers] == [21, 70]
    run("restore_source", ripple=True)
    assert (blender.snapshot(), markers[1].frame) == (before, 30)


def test_a_connected_recorder_moves_with_its_shot_however_far_it_leads(talking, humming):
    recorded = place(humming, "sound", 1, range(11, 61), 1)
    connect(place(talking[1], "movie", 41, range(41, 61), 2), recorded)
    blender.activate(place(talking[0], "movie", 1, range(1, 41), 2))
    run("move_edge", offset=20, ripple=True)
    assert span(recorded) == range(31, 81)


@pytest.mark.parametrize(
    ("side", "offset", "parts"),
    [
        ("RIGHT", 20, [(1, 41), (61, 111)]),
        ("RIGHT", -5, [(1, 36), (36, 86)]),
        ("LEFT", -10, [(1, 21), (31, 101)]),
    ],
)
def test_sound_that_runs_on_under_a_cutaway_is_parted_there(talking, capfd, side, offset, parts):
    place(talking[0], "sound", 1, range(1, 91), 1)
    for frames in (range(1, 21), range(41, 91)):
        place(talking[0], "movie", 1, frames, 2)
    blender.activate(place(talking[1], "movie", 1, range(21, 41), 2))
    run("move_edge", side=side, offset=offset, ripple=True)
    heard = [(span(each), each.channel) for each in editor().strips if each.type == "SOUND"]
    assert heard == [(range(*each), 1) for each in parts]
    assert "was cut in two" in capfd.readouterr().out


@pytest.mark.parametrize("offset", [10, pytest.param(80, marks=pytest.mark.lengthy)])
def test_spare_sound_that_the_next_shot_also_hears_is_warned_of(scene, talking, capfd, offset):
    place(talking[0], "sound", 1, range(1, 61), 1)
    blender.activate(place(talking[0], "movie", 1, range(1, 49), 2))
    scene.vtex.settings.blend = "CUT"
    run("move_edge", offset=offset, ripple=True)
    assert "heard twice" in capfd.readouterr().out
    assert {each.channel for each in editor().strips if each.type == "SOUND"} == {1}


def random_edit(rng, clips):
    """Four shots, with dissolves, cutaways, recorders, and sound that leads or trails a cut."""
    cuts = np.cumsum([31, *(rng.randint(22, 26) for _ in range(4))]).tolist()
    heard = [cuts[0], *(cut + rng.choice([0, -6, 5]) for cut in cuts[1:-1]), cuts[-1]]
    takes = [(rng.randrange(2), cut - rng.randint(8, 12)) for cut in cuts[:4]]
    cutaway = rng.choice([None, None, 1, 2])
    if cutaway:
        takes[cutaway + 1] = takes[cutaway - 1]
        heard[cutaway] = heard[cutaway + 1] = heard[cutaway + 2]
    shots = []
    for k, (take, origin) in enumerate(takes):
        overlap = 4 * (k < 3 and rng.random() < 0.3)
        frames = range(cuts[k], cuts[k + 1] + overlap)
        shots.append(place(clips[take], "movie", origin, frames, 3 + k % 2))
        if k and span(shots[-2]).stop > frames.start:
            addon("compat").new_effect(editor(), "Dissolve", "CROSS", 6, *shots[-2:])
        if frames := range(heard[k], heard[k + 1]):
            is_recorder = not cutaway and rng.random() < 0.3
            sound = place(clips[2 if is_recorder else take], "sound", origin, frames, 1)
            if is_recorder:
                connect(shots[-1], sound)
    return shots


def played(scene, frames, folder):
    """The picture, and the loudness in the middle, of each frame."""
    pictures = render(frames)
    bpy.ops.sound.mixdown(
        filepath=str(folder / "mix.wav"), container="WAV", codec="PCM", accuracy=64
    )
    samples = made.read_sound(folder / "mix.wav")[: len(frames) * SAMPLES]
    return pictures, samples.reshape(len(frames), -1)[:, 500:1500].std(axis=1)


@pytest.mark.lengthy
@pytest.mark.parametrize(
    "seed", [*range(4), *(pytest.param(k, marks=pytest.mark.slow) for k in range(4, 16))]
)
def test_every_other_shot_keeps_its_picture_over_its_sound(scene, talking, tmp_path, seed):
    rng = random.Random(seed)
    shots = random_edit(rng, talking)
    whole, scene.vtex.settings.blend = range(span(shots[0]).start, span(shots[-1]).stop), "CUT"
    before = played(scene, whole, tmp_path)
    for shot, growth in zip(rng.sample(shots, 2), (70, rng.choice([5, -4, 70])), strict=True):
        old, left = span(blender.activate(shot)), rng.random() < 0.5
        side, offset = ("LEFT", -growth) if left else ("RIGHT", growth)
        run("move_edge", side=side, offset=offset, ripple=True)
        assert scene.frame_end == whole[-1] + growth
        others = np.array([frame for frame in whole if frame not in old]) - whole.start
        moved = others + growth * (others >= old.stop - whole.start)
        whole = range(whole.start, whole.stop + growth)
        after = played(scene, whole, tmp_path)
        assert np.array_equal(after[0][moved], before[0][others])
        assert after[1][moved] == pytest.approx(before[1][others], abs=0.005)
        before = after
