"""Sound tracks and timecode are carried over, and no other track gets in the way."""

import re
from fractions import Fraction

import numpy as np
import pytest

import vtcore
from tests import made
from vtcore.media.clip import SoundFormat
from vtcore.media.encode import write_video
from vtcore.media.pixels import rgb_layout
from vtcore.media.probe import probe
from vtcore.media.sound import Sound, read_sound
from vtcore.media.timecode import advanced

MPEG2 = ("-c:v", "mpeg2video", "-q:v", 3, "-bf", 2)


@pytest.fixture(scope="module")
def picture(tmp_path_factory):
    frames = made.numbered(made.pendulum(40, period=10))
    return made.write(tmp_path_factory.mktemp("clips") / "picture.mp4", frames, rate=25)


def tones(channels, seconds=0.2):
    """(N, channels), each at a pitch of its own. All are low enough for an LFE channel."""
    time = np.arange(round(48000 * seconds))[:, None] / 48000
    return 0.2 * np.sin(2 * np.pi * (40 + 5 * np.arange(channels)) * time)


def heard(path, track, channels):
    raw = made.ffmpeg("-i", path, "-map", f"0:a:{track}", "-ar", 48000, "-f", "f32le", "-")
    return np.frombuffer(raw, "<f4").reshape(-1, channels)


def extended(source, output, **options):
    result = vtcore.extend(source, output, frames=50, blend="cut", **options)
    return [each for each in result.warnings if "visible" not in each]


@pytest.mark.slow
@pytest.mark.parametrize("suffix", [".mp4", ".mov", ".mkv"])
def test_timecode_chapters_and_subtitles_do_not_get_in_the_way(tmp_path, picture, suffix):
    (tmp_path / "a.srt").write_text("1\n00:00:00,000 --> 00:00:01,000\nHello\n")
    (tmp_path / "a.txt").write_text(";FFMETADATA1\n[CHAPTER]\nSTART=0\nEND=900000000\ntitle=A\n")
    source = tmp_path / f"in{suffix}"
    made.ffmpeg(
        *("-i", tmp_path / "a.srt", "-i", picture, "-i", tmp_path / "a.txt"),
        *("-f", "lavfi", "-i", "sine=d=1.6", "-map", 0, "-map", 3, "-map", 1, "-c:v", "copy"),
        *("-c:s", "srt" if suffix == ".mkv" else "mov_text", "-timecode", "10:00:59:20", source),
    )
    warnings = extended(source, tmp_path / f"out{suffix}", range=[(10, 40)])
    assert warnings == [f"The subtitles of 'in{suffix}' were left out"]
    assert re.search("(?i)timecode *: 10:01:00:05", made.describe(tmp_path / f"out{suffix}"))
    assert "GIF has no sound or timecode" in extended(source, tmp_path / "out.gif")[0]


@pytest.mark.parametrize(
    ("start", "frames", "rate", "later"),
    [
        ("00:00:59;29", 1, "30000/1001", "00:01:00;02"),
        ("00:09:59;29", 1, "30000/1001", "00:10:00;00"),
        ("00:00:00;00", 107892, "30000/1001", "01:00:00;00"),
        ("00:01:00;04", 3596, "60000/1001", "00:02:00;04"),
        ("23:59:59:23", 2, "24000/1001", "00:00:00:01"),
        ("noon", 2, "25", ""),
    ],
)
def test_timecode_counts_as_smpte_does(start, frames, rate, later):
    assert advanced(start, frames, Fraction(rate)) == later


@pytest.mark.slow
def test_every_track_keeps_its_channels_layout_and_labels(tmp_path, picture):
    inputs, layouts = [], {"mono": 1, "quad": 4, "11C": 11}
    for layout, channels in layouts.items():
        tones(channels, 1.6).astype("<f4").tofile(tmp_path / layout)
        inputs += ["-f", "f32le", "-ar", 48000, "-ch_layout", layout, "-i", tmp_path / layout]
    made.ffmpeg(
        *("-i", picture, *inputs, "-map", 0, "-map", 1, "-map", 2, "-map", 3, "-c:v", "copy"),
        *("-c:a", "pcm_s24le", "-metadata:s:a:1", "language=fra", "-disposition:a:1", "default"),
        tmp_path / "in.mov",
    )
    for suffix in (".mov", ".mkv"):
        assert not extended(tmp_path / "in.mov", out := tmp_path / f"out{suffix}")
        assert re.search(r"\(fra\): Audio.* quad, .*\(default\)", made.describe(out))
        for track, channels in enumerate(layouts.values()):
            assert heard(out, track, channels)[:4800] == pytest.approx(
                tones(channels, 0.1), abs=1e-4
            )


@pytest.mark.parametrize("suffix", [".mp4", ".webm", ".mkv"])
@pytest.mark.parametrize(
    ("layout", "channels"),
    [("2.1", 3), ("quad", 4), ("5.1(side)", 6), ("", 4), ("", 6), ("5.0", 5), ("7.1.4", 12)],
)
def test_channels_are_never_mixed_and_a_lost_layout_is_named(tmp_path, suffix, layout, channels):
    frames, path = [(np.zeros((16, 16, 3), np.uint8),)] * 2, tmp_path / f"a{suffix}"
    sound = Sound(SoundFormat(48000, channels, layout), [tones(channels)])
    warnings = write_video(path, frames, rgb_layout(16, 16), Fraction(10), sounds=[sound])
    assert np.abs(heard(path, 0, channels)[1500:7000] - tones(channels)[1500:7000]).max() < 0.08
    if layout:
        kept = probe(path).sound.format.layout.split("(")[0] == layout.split("(")[0]
        assert kept != any(layout in each and ".mov" in each for each in warnings)


@pytest.mark.parametrize("delay", [0.4, -0.4])
@pytest.mark.parametrize(
    ("name", "coding"),
    [
        ("a.mp4", ("-c:a", "aac")),
        ("a.mkv", ("-c:a", "flac")),
        ("a.ts", ("-c:a", "mp2")),
        ("a.mpg", (*MPEG2, "-c:a", "mp2")),
        ("a.vob", (*MPEG2, "-c:a", "ac3")),
        ("a.flv", ("-c:v", "flv", "-c:a", "aac")),
    ],
)
def test_a_track_keeps_its_offset_from_the_picture(tmp_path, picture, name, coding, delay):
    beep = ("-f", "lavfi", "-i", "aevalsrc='gt(t,0.6)*sin(3000*t)/2':d=1.5:s=48000")
    made.ffmpeg(
        *("-itsoffset", max(-delay, 0), "-i", picture, "-itsoffset", max(delay, 0), *beep),
        *("-fps_mode", "passthrough", *coding, tmp_path / name),
    )
    clip = probe(tmp_path / name)
    samples = read_sound(clip, clip.sound, 0, 96000, rate=48000, channels=1)
    assert np.argmax(np.abs(samples) > 0.2) / 48000 == pytest.approx(0.6 + delay, abs=0.005)


def test_b_frames_in_an_avi_do_not_put_the_sound_early(tmp_path, picture):
    beep = ("-f", "lavfi", "-i", "aevalsrc='gt(t,0.6)':d=1.5:s=48000")
    made.ffmpeg("-i", picture, *beep, "-c:v", "libx264", "-c:a", "pcm_s16le", tmp_path / "a.avi")
    clip = probe(tmp_path / "a.avi")
    samples = read_sound(clip, clip.sound, 0, 48000, rate=48000, channels=1)
    assert np.argmax(samples > 0.5) / 48000 == pytest.approx(0.6, abs=0.001)


def test_a_track_that_cannot_be_decoded_is_left_out_with_a_warning(tmp_path, picture):
    two = ("-f", "lavfi", "-i", "sine=d=1.6", "-map", 0, "-map", 1, "-map", 1, "-c:v", "copy")
    source = tmp_path / "in.mov"
    made.ffmpeg("-i", picture, *two, "-c:a:0", "pcm_s16le", "-c:a:1", "aac", source)
    source.write_bytes(source.read_bytes().replace(b"sowt", b"apac"))
    assert "sound track" in extended(source, tmp_path / "out.mov")[0]
    assert made.describe(tmp_path / "out.mov").count("Audio:") == 1
