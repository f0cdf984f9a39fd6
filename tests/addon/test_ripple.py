"""Ripple moves all that belongs to later shots, and nothing else."""

import random

import bpy
import numpy as np
import pytest

from tests import made
from tests.addon import blender
from tests.addon.blender import add_movie, addon, editor, render, run, span
from tests.addon.test_edges import key, keys_of

SAMPLES = 2000  # to a frame


@pytest.fixture(scope="module")
def talking(clips):
    """Two numbered clips, whose tone is of another loudness on every frame."""
    tone = np.sin(2 * np.pi * 480 * np.arange(96 * SAMPLES) / 48_000)
    return [
        made.write(
            clips / f"talking{seed}.mov",
            made.numbered(made.pendulum(96, period=24)),
            *(*made.H264, "-c:a", "pcm_s16le"),  # Blender seeks Matroska's sound frames off
            sound=tone * np.repeat(np.random.default_rng(seed).uniform(0.05, 0.4, 96), SAMPLES),
        )
        for seed in range(2)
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


def random_edit(rng, clips):
    """Four shots end to end, whose sound leads or trails each cut by a few frames."""
    cuts = np.cumsum([31, *(rng.randint(26, 34) for _ in range(4))]).tolist()
    heard = [cuts[0], *(cut + rng.choice([0, -6, 5]) for cut in cuts[1:-1]), cuts[-1]]
    shots = []
    for k in range(4):
        clip, start = rng.choice(clips), cuts[k] - rng.randint(8, 30)
        sound = editor().strips.new_sound("Sound", str(clip), 9, start)
        blender.trim(sound, heard[k], heard[k + 1])
        sound.channel = 1
        shots.append(add_movie(clip, start, channel=9))
        blender.trim(shots[-1], cuts[k], cuts[k + 1])
        shots[-1].channel = rng.choice([3, 4])
    return shots


def played(scene, frames, folder):
    """The number of the picture, and the loudness in the middle, of each frame."""
    pictures = made.numbers(render(frames))
    bpy.ops.sound.mixdown(
        filepath=str(folder / "mix.wav"), container="WAV", codec="PCM", accuracy=64
    )
    samples = made.read_sound(folder / "mix.wav")[: len(frames) * SAMPLES]
    return np.array(pictures), samples.reshape(len(frames), -1)[:, 500:1500].std(axis=1)


@pytest.mark.lengthy
@pytest.mark.parametrize(
    "seed", [*range(4), *(pytest.param(k, marks=pytest.mark.slow) for k in range(4, 16))]
)
def test_every_other_shot_keeps_its_picture_over_its_sound(scene, talking, tmp_path, seed):
    rng = random.Random(seed)
    shots = random_edit(rng, talking)
    whole = range(span(shots[0]).start, span(shots[-1]).stop)
    before = played(scene, whole, tmp_path)
    old = span(blender.activate(rng.choice(shots)))
    growth, left = (70, 5, 90, -4)[seed % 4], rng.random() < 0.5
    scene.vtex.settings.blend = "CUT"
    run(
        "move_edge",
        side="LEFT" if left else "RIGHT",
        offset=-growth if left else growth,
        ripple=True,
    )
    assert scene.frame_end == whole[-1] + growth
    after = played(scene, range(whole.start, whole.stop + growth), tmp_path)
    others = np.array([frame for frame in whole if frame not in old])
    moved = others + growth * (others >= old.stop)
    assert np.array_equal(after[0][moved - whole.start], before[0][others - whole.start])
    assert after[1][moved - whole.start] == pytest.approx(
        before[1][others - whole.start], abs=0.005
    )
