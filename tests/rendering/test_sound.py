from fractions import Fraction

import numpy as np
import pytest

import vtcore
from tests import made

RATE, FPS, FRAMES = 48000, Fraction(30000, 1001), 100
TIME = np.arange(round(FRAMES / FPS * RATE)) / RATE
JOBS = [(vtcore.loop, {}), (vtcore.loop, {"frames": 240}), (vtcore.random, {"frames": 401})]


def played(folder, sound, job, **options):
    source = made.write(folder / "in.mkv", made.pendulum(FRAMES, period=24), rate=FPS, sound=sound)
    result = job(source, folder / "out.mkv", **options)
    heard = made.read_sound(folder / "out.mkv")
    assert len(heard) == round(result.frames / FPS * RATE)
    return result, np.concatenate([heard, heard]) if job is vtcore.loop else heard


def loudness(sound, samples):
    return np.sqrt(
        np.square(sound[: len(sound) // samples * samples]).reshape(-1, samples).mean(axis=1)
    )


@pytest.mark.slow
@pytest.mark.parametrize("hertz", [50, 61.3, 441])
@pytest.mark.parametrize(("job", "options"), JOBS)
def test_a_hum_neither_clicks_nor_cancels_itself(tmp_path, job, options, hertz):
    _, heard = played(tmp_path, 0.5 * np.sin(2 * np.pi * hertz * TIME), job, **options)
    cycles = round(np.ceil(hertz / 50) * RATE / hertz)
    assert loudness(heard, cycles) == pytest.approx(0.5 / np.sqrt(2), rel=0.04)
    assert np.abs(np.diff(heard)).max() < 1.05 * 0.5 * 2 * np.pi * hertz / RATE


@pytest.mark.slow
@pytest.mark.parametrize(("job", "options"), JOBS)
def test_noise_does_not_dip(tmp_path, job, options):
    noise = np.random.default_rng(0).normal(0, 0.1, len(TIME))
    _, heard = played(tmp_path, noise, job, blend="fade", blend_frames=12, **options)
    assert loudness(heard, 1600) == pytest.approx(0.1, rel=0.09)


@pytest.mark.slow
def test_sound_stays_with_its_frames_at_29_97(tmp_path):
    noise = np.random.default_rng(0).normal(0, 0.1, len(TIME))
    result, heard = played(tmp_path, noise, vtcore.extend, frames=2000, blend="cut")
    checked = [at - 4 for at in (*(join["at"] for join in result.joins), 2000)]
    assert len(checked) > 10
    for frame in checked:
        here, there = (round(each / FPS * RATE) for each in (frame, result.source_frames[frame]))
        errors = [
            np.abs(heard[here : here + 500] - noise[there + k :][:500]).max() for k in (-1, 0, 1)
        ]
        assert min(errors) < 1e-4


def test_sound_that_starts_late_stays_late(tmp_path):
    silent = made.write(tmp_path / "picture.mkv", made.pendulum(48, period=24))
    tone = ("-itsoffset", 0.5, "-f", "lavfi", "-i", "sine=d=1:r=48000")
    made.ffmpeg("-i", silent, *tone, "-c:v", "copy", "-c:a", "pcm_s16le", tmp_path / "in.mkv")
    vtcore.extend(tmp_path / "in.mkv", tmp_path / "out.mkv", frames=40, blend="cut")
    assert np.flatnonzero(made.read_sound(tmp_path / "out.mkv"))[0] == pytest.approx(24000, abs=48)


@pytest.mark.slow
@pytest.mark.parametrize("suffix", [".mp4", ".mov", ".webm"])
@pytest.mark.parametrize("sound", [True, False])
def test_files_carry_sound_unless_it_is_turned_off(tmp_path, suffix, sound):
    source = made.write(
        tmp_path / "in.mp4", made.pendulum(FRAMES, period=24), sound=np.sin(900 * TIME)
    )
    vtcore.loop(source, tmp_path / f"out{suffix}", frames=24, blend="cut", sound=sound)
    assert ("Audio" in made.describe(tmp_path / f"out{suffix}")) == sound
