from fractions import Fraction

import numpy as np
import pytest

import vtcore
from tests import made
from vtcore.media.clip import SoundFormat
from vtcore.media.encode import write_video
from vtcore.media.pixels import rgb_layout
from vtcore.media.probe import probe
from vtcore.media.sound import Sound


@pytest.mark.parametrize("suffix", [".mp4", ".webm"])
@pytest.mark.parametrize(
    ("rate", "channels", "frames"), [(48000, 1, 37), (44100, 2, 11), (48000, 9, 25)]
)
def test_a_lossy_loop_is_as_true_at_its_wrap_as_elsewhere(tmp_path, suffix, rate, channels, frames):
    def tone(samples):
        return 0.4 * np.cos(2 * np.pi * 9 * frames * np.arange(samples) / samples)

    path, samples = tmp_path / f"loop{suffix}", np.c_[(tone(frames * rate // 25),) * channels]
    pictures = [(np.zeros((16, 16, 3), np.uint8),)] * frames
    sound = Sound(SoundFormat(rate, channels), [samples], cyclic=True)
    write_video(path, pictures, rgb_layout(16, 16), Fraction(25), sounds=[sound])
    clip, heard = probe(path), made.read_sound(path)
    assert (clip.frames, clip.clock.start) == (frames, 0)
    assert f"Duration: 00:00:{frames / 25:05.2f}, start: 0.000" in made.describe(path)
    assert len(heard) == frames * clip.sound.format.rate // 25
    assert np.abs(heard - tone(len(heard))).max() < 0.03
    assert np.abs(np.diff(np.tile(heard, 2), 2)).max() < 0.01


@pytest.mark.parametrize(("suffix", "codec"), [(".mp4", "auto"), (".webm", "av1")])
def test_the_loop_job_leaves_no_tick(tmp_path, suffix, codec):
    tone = 0.4 * np.cos(2 * np.pi * 216 * np.arange(96000) / 48000)
    clip = made.write(tmp_path / "in.mkv", made.pendulum(48, period=12), sound=tone)
    vtcore.loop(clip, tmp_path / f"loop{suffix}", frames=24, blend="cut", codec=codec)
    heard = made.read_sound(tmp_path / f"loop{suffix}")
    assert len(heard) == 48000
    assert np.abs(np.diff(np.tile(heard, 2), 2)).max() < 0.01
