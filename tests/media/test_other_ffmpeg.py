"""An ffmpeg of the user's gives the same results, or is named as the cause."""

import shutil
import sys

import numpy as np
import pytest

import vtcore
from tests import made
from vtcore.media.decode import decode_rgb
from vtcore.media.ffmpeg import Process
from vtcore.media.probe import probe
from vtcore.media.queries import is_mirrored


@pytest.fixture
def system_ffmpeg():
    return shutil.which("ffmpeg") or pytest.skip("install the system's ffmpeg, as a second version")


@pytest.mark.slow
@pytest.mark.parametrize("suffix", [".mov", ".mkv", ".ts"])
def test_two_versions_tell_the_same_of_a_file(tmp_path, monkeypatch, system_ffmpeg, suffix):
    plain = made.write(tmp_path / "a.mp4", made.numbered(made.pendulum(40, period=10)), rate=25)
    sounds = ("-f", "lavfi", "-i", "sine=d=2", "-f", "lavfi", "-i", "anullsrc=cl=5.1:d=2")
    made.ffmpeg(
        *(["-display_vflip"] if suffix == ".mov" else []),
        *("-i", plain, *sounds, "-map", 0, "-map", 1, "-map", 2, "-c:v", "copy", "-c:a", "aac"),
        *("-timecode", "01:00:00:00", "-disposition:a:1", "default", tmp_path / f"in{suffix}"),
    )

    def facts():
        clip = probe(tmp_path / f"in{suffix}")
        assert len(clip.sounds) == 2
        numbers = made.numbers(np.array(list(decode_rgb(clip, 30, 33))))
        return clip, is_mirrored(clip), numbers

    bundled = facts()
    monkeypatch.setenv("VTEX_FFMPEG", system_ffmpeg)
    assert facts() == bundled
    result = vtcore.loop(tmp_path / f"in{suffix}", tmp_path / "out.mp4", blend="cut", cache=False)
    written = probe(tmp_path / "out.mp4")
    assert (written.frames, len(written.sounds)) == (result.frames, 2)


@pytest.mark.skipif(sys.platform == "win32", reason="its stand-in is a shell script")
@pytest.mark.parametrize(
    ("says", "cause"),
    [
        ("ffmpeg version 4.4.2-0ubuntu0.22.04.1", "too old"),
        ("ffmpeg version N-9000-g1234\nlibavfilter     7.110.100 /  7.110.100", "too old"),
        ("Usage: something else", "does not run as ffmpeg"),
    ],
)
def test_an_old_ffmpeg_is_named_as_the_cause(tmp_path, monkeypatch, pendulum, says, cause):
    (program := tmp_path / "ffmpeg").write_text(f"#!/bin/sh\necho '{says}'\n")
    program.chmod(0o755)
    monkeypatch.setenv("VTEX_FFMPEG", str(program))
    with pytest.raises(vtcore.VtexError, match=cause):
        vtcore.analyze(pendulum)


@pytest.mark.parametrize("second_version", [False, True])
@pytest.mark.parametrize(("flag", "kind"), [("-vf", "filter"), ("-c:v", "encoder")])
def test_a_part_that_ffmpeg_lacks_is_named(request, monkeypatch, second_version, flag, kind):
    if second_version:
        monkeypatch.setenv("VTEX_FFMPEG", request.getfixturevalue("system_ffmpeg"))
    arguments = ["-f", "lavfi", "-i", "color=d=0.1", flag, "absent", "-f", "null", "-"]
    with Process(arguments) as run, pytest.raises(vtcore.VtexError, match=f"no absent {kind}"):
        run.wait()
