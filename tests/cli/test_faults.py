"""Bad input and sudden stops: one clear line, and nothing damaged or left behind."""

import itertools
import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest

import vtcore
from tests import made
from vtcore.media.output import Output

on_linux = pytest.mark.skipif(sys.platform != "linux", reason="finds processes through /proc")


def write_bad(kind, path, good):
    if kind == "empty":
        path.touch()
    elif kind == "damaged":
        path.write_bytes(good.read_bytes()[:2000])
    elif kind == "no picture":
        made.ffmpeg("-f", "lavfi", "-i", "sine=d=1", path)
    elif kind == "too short":
        made.write(path, made.pendulum(11, period=8))


@pytest.mark.parametrize("cause", ["does not exist", "empty", "damaged", "no picture", "too short"])
def test_a_bad_clip_gives_one_line_and_changes_nothing(tmp_path, pendulum, monkeypatch, cause):
    write_bad(cause, tmp_path / "bad.mp4", pendulum)
    monkeypatch.setenv("VTEX_CACHE_DIR", str(tmp_path / "cache"))
    before = set(tmp_path.iterdir())
    run = made.vtex("loop", tmp_path / "bad.mp4", "-o", tmp_path / "new" / "out.mp4", "--json")
    (line,) = run.stderr.splitlines()
    assert (run.returncode, run.stdout) == (1, "")
    assert "bad.mp4" in line
    assert cause in line.partition("bad.mp4")[2].partition(";")[0]
    assert line.partition(";")[2], "no remedy"
    assert set(tmp_path.iterdir()) == before


@pytest.mark.slow
@pytest.mark.parametrize(
    "arguments",
    [
        "loop a.mp4",
        "loop a.mp4 -o b.xyz",
        "loop a.mp4 -o b.mp4 --frames 0",
        "loop a.mp4 -o b.mp4 --frames 999999999",
        "loop a.mp4 -o b.mp4 --frames 9 --seconds 1",
        "loop a.mp4 -o b.mp4 --range 9:3",
        "loop a.mp4 -o b.mp4 --fames 9",
        "extend a.mp4 -o b.mp4 --frames 9 c.mp4",
        "random a.mp4 -o b.mp4",
        "random a.mp4 -o b.mp4 --seconds nan",
    ],
)
def test_bad_usage_exits_2(arguments):
    run = made.vtex(*arguments.split())
    assert run.returncode == 2
    assert len(run.stderr.splitlines()) <= 2


def test_json_is_all_that_stdout_holds(tmp_path, pendulum):
    run = made.vtex(
        "loop", pendulum, "-o", tmp_path / "a.mp4", "--frames", 50, "--blend=cut", "--json"
    )
    report = json.loads(run.stdout)
    assert report == vtcore.loop(pendulum, frames=50, blend="cut").as_dict()
    assert report["warnings"][0] in run.stderr


@pytest.mark.parametrize(
    ("name", "options"), [("a.mp4", ("-movflags", "faststart")), ("a.mkv", ())]
)
def test_a_file_cut_short_is_used_with_a_warning(tmp_path, name, options):
    frames = made.numbered(made.ripples(60))
    source = made.write(tmp_path / name, frames, *made.H264, *options)
    source.write_bytes(source.read_bytes()[: source.stat().st_size * 2 // 3])
    result = vtcore.extend(source, tmp_path / "out.mkv", frames=70, blend="fade")
    assert any("damaged" in each for each in result.warnings)
    assert len(made.read(tmp_path / "out.mkv")) == 70


@pytest.mark.slow
@pytest.mark.parametrize("frames", [12, 40])
@pytest.mark.parametrize("moving", [False, True])
def test_the_least_of_clips_still_serves_every_job(tmp_path, frames, moving):
    clip = made.ripples(frames, (48, 32)) if moving else np.full((frames, 32, 48, 3), 90)
    source = made.write(tmp_path / "a.mkv", clip)
    assert vtcore.analyze(source, plot=tmp_path / "plot.png").frames == frames
    assert vtcore.loop(source, tmp_path / "loop.mkv").frames == len(
        made.read(tmp_path / "loop.mkv")
    )
    for length in (1, 2, 7, frames - 1, frames, frames + 1, 61):
        for job, options in [
            (vtcore.loop, {}),
            (vtcore.random, {}),
            (vtcore.extend, {"keep": "end"}),
        ]:
            assert len(job(source, frames=length, blend="fade", **options).source_frames) == length


def test_nothing_is_overwritten_unasked_and_a_source_never(tmp_path, pendulum):
    source, link, mask = tmp_path / "a.mp4", tmp_path / "link.mp4", tmp_path / "m_0000.png"
    source.write_bytes(pendulum.read_bytes())
    link.hardlink_to(source)
    made.write(mask, np.full((1, 8, 8, 3), 255), "-c:v", "png")
    with pytest.raises(vtcore.VtexError, match="exists"):
        vtcore.loop(pendulum, source)
    for target in (source, link, tmp_path / "m.png"):
        with pytest.raises(vtcore.VtexError, match="is a source"):
            vtcore.loop(source, target, mask=mask, overwrite=True)
    with pytest.raises(vtcore.VtexError, match="is a source"):
        vtcore.analyze(source, mask=mask, plot=mask, overwrite=True)
    assert source.read_bytes() == pendulum.read_bytes()


def children(pid):
    lists = Path(f"/proc/{pid}/task").glob("*/children")
    return [int(child) for each in lists for child in each.read_text().split()]


def encoder_of(run):
    """Waits until the job is writing."""
    while run.poll() is None:
        for child in children(run.pid):
            try:
                if b"libx264" in Path(f"/proc/{child}/cmdline").read_bytes():
                    return child
            except OSError:
                continue
        time.sleep(0.02)
    raise AssertionError(run.stderr.read())


@pytest.mark.slow
@on_linux
@pytest.mark.parametrize(
    ("victim", "number", "code"),
    [
        ("vtex", signal.SIGINT, 130),
        ("vtex", signal.SIGTERM, 143),
        ("ffmpeg", signal.SIGTERM, 1),
        ("ffmpeg", 9, 1),
    ],
)
def test_a_stopped_job_leaves_only_the_earlier_output(tmp_path, pendulum, victim, number, code):
    out = tmp_path / "out.mp4"
    out.write_text("earlier")
    command = made.command(
        "random", pendulum, "-o", out, "--frames", 30000, "--blend=cut", "--overwrite"
    )

    def hear_interrupts():  # a shell's background jobs inherit SIGINT ignored
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    with subprocess.Popen(
        command,
        env=made.environment(),
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=hear_interrupts,  # noqa: PLW1509
    ) as run:
        encoder = encoder_of(run)
        time.sleep(0.2)
        os.kill(run.pid if victim == "vtex" else encoder, number)
        assert "Traceback" not in run.communicate()[1]
    assert run.returncode == code
    assert not Path(f"/proc/{encoder}").exists()
    assert (list(tmp_path.iterdir()), out.read_text()) == ([out], "earlier")


@on_linux
@pytest.mark.parametrize("name", ["out.mkv", "out.gif"])
def test_a_disk_that_fills_leaves_only_the_earlier_output(
    tmp_path, tmp_path_factory, monkeypatch, pendulum, name
):
    import resource

    monkeypatch.setenv("VTEX_CACHE_DIR", str(tmp_path_factory.mktemp("cold")))  # it fills too
    out = tmp_path / name
    out.write_text("earlier")
    run = made.vtex(
        *("loop", pendulum, "-o", out, "--blend=cut", "--overwrite", "--quiet"),
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (100_000, 100_000)),
    )
    assert (run.returncode, len(run.stderr.splitlines())) == (1, 1)
    assert (list(tmp_path.iterdir()), out.read_text()) == ([out], "earlier")


@pytest.mark.slow
@pytest.mark.parametrize(
    "stage", ["Reading", "Comparing frames", "Planning", "Trying joins", "Rendering"]
)
def test_python_callers_can_cancel_at_any_stage(tmp_path, pendulum, stage):
    heard = []
    with pytest.raises(vtcore.CancelledError):
        vtcore.extend(
            pendulum,
            tmp_path / "out.mp4",
            frames=300,
            cache=False,
            progress=lambda name, _: heard.append(name),
            cancelled=lambda: stage in heard,
        )
    assert not list(tmp_path.iterdir())
    assert not children(os.getpid())


@pytest.mark.slow
def test_footage_past_the_limits_is_refused_before_it_is_read(tmp_path):
    long, wide = tmp_path / "long.avi", tmp_path / "wide.mkv"
    made.ffmpeg("-f", "lavfi", "-i", "color=s=2x2", "-frames:v", 60_200, "-c:v", "rawvideo", long)
    made.ffmpeg("-f", "lavfi", "-i", "color=s=16400x16", "-frames:v", 12, "-c:v", "ffv1", wide)
    stages = []
    for source in (long, wide):
        with pytest.raises(vtcore.VtexError, match="limit"):
            vtcore.analyze(source, progress=lambda stage, _: stages.append(stage))
    assert not stages
    assert vtcore.analyze(long, range=(60_100, 60_150)).frames == 50


def test_many_short_pieces_do_not_make_a_clip(pendulum):
    with pytest.raises(vtcore.VtexError, match="too short"):
        vtcore.loop(pendulum, range=[(start, start + 1) for start in range(0, 40, 2)])


@pytest.mark.parametrize("name", ["", "a\0.mp4", b"a.mp4", 3])
def test_what_is_not_a_name_is_bad_usage(pendulum, name):
    for arguments in ((name,), (pendulum, name)):
        with pytest.raises(vtcore.OptionError, match="must be a file name"):
            vtcore.loop(*arguments)


def test_a_reader_that_leaves_early_is_no_error():
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(made.command("cache"), env=made.environment(), **pipes) as run:
        run.stdout.close()
        assert (run.stderr.read(), run.wait()) == (b"", 0)


@pytest.mark.parametrize("steps", range(1, 6))
def test_a_series_that_is_stopped_as_it_is_put_in_place_leaves_the_earlier_one(tmp_path, steps):
    output = Output(tmp_path / "a.png", numbered=True)
    for number in range(2):
        output.member(number).write_text(f"earlier {number}")
    before = {path: path.read_text() for path in tmp_path.iterdir()}
    renames = itertools.count(1)

    def interrupt(_frame, event, called):
        if event == "c_return" and called is os.replace and next(renames) == steps:
            raise KeyboardInterrupt

    def write():
        with output.staged() as staged:
            for number in range(3):
                staged.with_name(f"{number}.png").write_text("new")
            sys.setprofile(interrupt)

    with pytest.raises(KeyboardInterrupt):
        write()
    assert {path: path.read_text() for path in tmp_path.iterdir()} == before


def test_the_disk_says_whether_another_spelling_is_the_same_series(tmp_path):
    (tmp_path / "SHOT_0003.PNG").touch()
    ours = tmp_path / "shot_0003.png"
    assert Output(tmp_path / "shot.png", numbered=True).existing() == [ours] * ours.exists()
