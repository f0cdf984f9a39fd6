"""What only Windows does. Where Wine is more forgiving than Windows, the test makes it stricter."""

import os
import subprocess
import sys
from pathlib import Path

import psutil
import pytest

import vtcore
from tests import made
from tests.windows import only, python_of_windows_n, run, shared

pytestmark = only

BUSY_FFMPEG = """
from vtcore.media.ffmpeg import Process
with Process(["-re", "-f", "lavfi", "-i", "color=s=16x16:d=120", "-f", "null", "-"]) as ffmpeg:
    print("started", flush=True)
    ffmpeg.wait()
"""
# As Windows is by default. Wine opens a path of any length.
VTEX_WITHOUT_LONG_PATHS = r"""
import os, sys
def refuse(event, arguments):
    if event == "open" or event.startswith("os."):
        for path in (os.fspath(each) for each in arguments if isinstance(each, (str, os.PathLike))):
            if len(path) > 259 and not path.startswith("\\\\?\\"):
                raise SystemExit(f"{event} on a long path: {path}")
import vtcore.cli, cv2
sys.addaudithook(refuse)
sys.exit(vtcore.cli.main())
"""


@pytest.fixture(scope="module")
def clip(tmp_path_factory):
    frames = made.numbered(made.pendulum(24, period=8))
    return made.write(tmp_path_factory.mktemp("clips") / "é 雪.mp4", frames)


def test_ffmpeg_ends_when_the_process_that_started_it_is_killed():
    with subprocess.Popen([sys.executable, "-c", BUSY_FFMPEG], stdout=subprocess.PIPE) as parent:
        parent.stdout.readline()
        children = psutil.Process(parent.pid).children()
        parent.kill()
    assert children
    assert not made.still_running(children)


def test_no_ffmpeg_gets_a_console_window(clip, tmp_path, monkeypatch):
    import _winapi

    flags, create = [], _winapi.CreateProcess
    monkeypatch.setattr(_winapi, "CreateProcess", lambda *a: flags.append(a[5]) or create(*a))
    vtcore.loop(clip, tmp_path / "out.gif", blend="cut")
    assert flags
    assert all(each & subprocess.CREATE_NO_WINDOW for each in flags)


def test_windows_n_is_told_what_to_install(clip, tmp_path):
    with python_of_windows_n(tmp_path) as python:
        assert "DLL load failed" in run(python, "-c", "import cv2").stderr
        ran = run(python, "-m", "vtcore", "analyze", clip)
    (line,) = ran.stderr.splitlines()
    assert "Media Feature Pack" in line


def test_an_output_that_is_open_elsewhere_is_kept_and_the_remedy_given(clip, tmp_path):
    out = tmp_path / "out.mp4"
    out.write_text("earlier")
    with out.open(), pytest.raises(vtcore.VtexError, match="close any program that has it open"):
        vtcore.loop(clip, out, blend="cut", overwrite=True)
    assert (list(tmp_path.iterdir()), out.read_text()) == ([out], "earlier")


@pytest.mark.parametrize("spelling", [Path, shared])
def test_long_paths_work_where_windows_has_them_turned_off(clip, tmp_path, spelling):
    folder = tmp_path.joinpath(*["a long name " * 5 + "é"] * 5)
    vtex = (sys.executable, "-c", VTEX_WITHOUT_LONG_PATHS, "extend", "--frames=30", "--blend=cut")
    for source, out in (clip, folder / "series" / "f.png"), (folder / "series", folder / "a.mkv"):
        ran = run(*vtex, spelling(source), "-o", spelling(out))
        assert ran.returncode == 0, ran.stderr
    assert len(made.read(folder / "a.mkv")) == 30


def test_footage_output_and_cache_can_be_on_a_share(clip, tmp_path, monkeypatch):
    monkeypatch.setenv("VTEX_CACHE_DIR", os.fspath(shared(tmp_path / "cache")))
    result = vtcore.loop(shared(clip), shared(tmp_path / "new" / "out.mkv"), blend="cut")
    assert made.numbers(made.read(tmp_path / "new" / "out.mkv")) == result.source_frames
    assert list(tmp_path.glob("cache/*.npz"))
