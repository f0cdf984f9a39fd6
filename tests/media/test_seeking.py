"""The frame asked for is the frame given, however the file is timed and wherever a seek lands."""

import random
import re
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

from tests import made
from tests.media import drawn
from vtcore.media import timing
from vtcore.media.decode import decode, decode_rgb
from vtcore.media.probe import probe

X264 = ("-c:v", "libx264", "-g", 12, "-bf", 2, "-sc_threshold", 0, "-pix_fmt", "yuv420p")


@pytest.fixture(scope="module")
def frames():
    return made.numbered(made.pendulum(72, period=10))


def shown(clip, start=0, stop=None):
    return made.numbers(np.array(list(decode_rgb(clip, start, stop))))


@pytest.mark.slow
@pytest.mark.parametrize(
    "seed", [*range(8), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(8, 48))]
)
def test_any_file_gives_the_frames_asked_for(tmp_path, seed):
    path, rate = drawn.movie(tmp_path, seed)
    clip = probe(path)
    assert (clip.frames, clip.warnings) == (drawn.FRAMES, ())
    assert clip.rate == pytest.approx(rate, rel=0.002)
    for start in random.Random(seed).sample(range(drawn.FRAMES), 4):
        damage = []
        list(decode(clip, start, start + 1, on_damage=lambda: damage.append(True)))  # noqa: B023
        assert (shown(clip, start), damage) == (list(range(start, drawn.FRAMES)), [])


@pytest.mark.parametrize("suffix", [".mp4", ".mkv", ".ts"])
def test_a_seek_that_lands_late_is_tried_again(tmp_path, frames, suffix):
    clip = probe(made.write(tmp_path / f"a{suffix}", frames, *X264))
    # Told that every frame is a key frame, it aims where the file cannot start.
    misled = replace(clip, clock=replace(clip.clock, key_times=clip.clock.times))
    for start in (11, 35, 47, 70):
        assert shown(misled, start, start + 2) == [start, start + 1]


def test_a_real_file_with_a_misleading_index(footage):
    clip = probe(footage / "awkward" / "alpha_dancer.webm")
    in_order = list(decode(clip, 0, 160))
    for start in (40, 149, 155):
        assert np.array_equal(*decode(clip, start, start + 1), in_order[start])


def test_a_recording_that_starts_inside_a_gop_starts_at_its_first_whole_picture(tmp_path, frames):
    data = made.write(tmp_path / "whole.ts", frames, *X264).read_bytes()
    starts = [at for at in range(0, len(data), 188) if data[at + 1 : at + 3] == b"\x41\0"]
    (tmp_path / "cut.ts").write_bytes(data[starts[5] :])
    clip = probe(tmp_path / "cut.ts")
    assert (shown(clip), shown(clip, 30, 32)) == (list(range(12, 72)), [42, 43])
    assert clip.lost_at_start == 8  # it was cut at frame 4, the sixth in decoding order


def with_pulldown(folder, frames, name, *, b_frames, film_frames):
    """MPEG-2 at 29.97 fps, whose first `film_frames` pictures last 3 and 2 fields in turn."""
    coding = ("-c:v", "mpeg2video", "-q:v", 2, "-bf", b_frames, "-g", 12, "-flags", "+cgop")
    plain = made.write(folder / "a.m2v", frames, *coding, "-sc_threshold", "1G", rate="30000/1001")
    data, coded, gop_start, number = bytearray(plain.read_bytes()), 0, 0, 0
    for header in re.finditer(b"\0\0\1[\0\xb5\xb8]", bytes(data)):
        kind, at = header[0][-1], header.end()
        if kind == 0xB8:
            gop_start = coded
        elif kind == 0:
            coded, number = coded + 1, gop_start + (data[at] << 2 | data[at + 1] >> 6)
        elif data[at] >> 4 == 1:
            data[at + 1] &= ~0x08  # progressive_sequence
        elif data[at] >> 4 == 8:
            top_first, repeat = number % 4 in (0, 3), number % 2 == 0
            flags = 0x80 * top_first + 0x02 * repeat if number < film_frames else 0x80
            data[at + 3] = data[at + 3] & ~0x82 | flags
    plain.write_bytes(data)
    if name != plain.name:
        made.ffmpeg("-fflags", "+genpts", "-i", plain, "-c", "copy", folder / name)
    return probe(folder / name)


@pytest.mark.parametrize("name", ["a.m2v", "a.vob", "a.ts", "a.mkv"])
@pytest.mark.parametrize("b_frames", [0, 2])
def test_pulldown_flags_give_the_rate_of_the_film(tmp_path, frames, name, b_frames):
    clip = with_pulldown(tmp_path, frames, name, b_frames=b_frames, film_frames=72)
    assert (clip.rate, clip.frames, clip.warnings) == (Fraction(24000, 1001), 72, ())
    assert shown(clip, 40) == list(range(40, 72))


@pytest.mark.parametrize("name", ["a.vob", "a.ts"])
def test_film_followed_by_video_keeps_its_time_and_every_picture(tmp_path, frames, name):
    clip = with_pulldown(tmp_path, frames, name, b_frames=0, film_frames=48)
    numbers = shown(clip)
    assert (clip.rate, sorted(set(numbers))) == (Fraction(30000, 1001), list(range(72)))
    assert numbers[60:] == list(range(48, 72))


def test_fields_coded_apart_make_one_picture():
    durations = np.array([1, 1, 2, 1, 1, 1, 1, 2])
    ticks = np.cumsum(durations) - durations
    packets = timing.Packets(Fraction(1, 50), ticks, durations, ticks == 0).in_frames(1.25)
    measured = timing.by_timestamps(packets, 0, Fraction(50))
    assert (measured.rate, measured.frames, measured.variable) == (25, 5, False)
