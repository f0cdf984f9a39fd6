"""Extend, on shots that must be slowed and on a texture that need not be."""

import json
import os
from collections.abc import Iterator
from pathlib import Path

from ... import plain_numpy
from ..harness import ROOT, X264, Bench, Cost, Row

_STRETCH = "setpts=1.25*PTS,minterpolate=fps=24:mc_mode=aobmc:me_mode=bidir:vsbmc=1"


def rows(bench: Bench) -> Iterator[Row]:
    source = bench.footage("shots/drone_orbit_cliff.mp4") or ROOT / "samples" / "drive.mp4"

    def shot(height: int) -> Path:
        scale = f"scale={height * 16 // 9}:{height},setsar=1"
        return bench.make(f"shot{height}.mp4", "-i", source, "-frames:v", 96, "-vf", scale, *X264)

    def extend(clip: Path, frames: int, name: str = "out.mp4") -> tuple[object, ...]:
        return "extend", clip, "-o", bench.scratch / name, "--frames", frames

    full, small = shot(1080), shot(360)
    ours, transcode = bench.in_turn(
        bench.vtex(*extend(full, 120)), bench.transcode(bench.scratch / "out.mp4", 120)
    )
    yield Row(
        "A 4 s shot at 1080p, a quarter longer, against a transcode",
        ours,
        transcode.seconds,
        4,
        1500,
    )
    stretch = bench.ffmpeg("-i", full, "-vf", _STRETCH, *X264, bench.scratch / "stretch.mp4")()
    yield Row("The same, against ffmpeg's `minterpolate`", ours, stretch.seconds, 0.5)
    cost = bench.vtex(*extend(shot(2160), 120))()
    yield Row("The same at 4K, against 1080p", cost, ours.seconds, 4.4, 4000)

    job = bench.vtex(*extend(small, 120))
    tenfold = bench.make(
        "tenfold.mp4", "-stream_loop", 9, "-i", small, "-an", "-vf", "hue=H=t/4", *X264
    )
    once, longer, one_core, together = bench.in_turn(
        job,
        bench.vtex(*extend(tenfold, 1200)),
        bench.on_one_core(job),
        bench.side_by_side(job, bench.vtex(*extend(small, 120, "other.mp4"), "--no-cache")),
    )
    yield Row("Ten times the length at 360p, against once", longer, once.seconds, 10)
    yield Row("On one core, against two", one_core, once.seconds, 2.2)
    yield Row("Two jobs at once, against one", together, once.seconds, 2.2)
    yield _busy_minute(bench)
    yield _another_length(bench, full)
    yield _without_blas(bench)


def _busy_minute(bench: Bench) -> Row:
    source = bench.footage("textures/fountain.avi") or ROOT / "samples" / "flame.mp4"
    # Each lap is turned a little, so that no frame is another's twin.
    varied = "scale=480:270,rotate=0.004*sin(t/3),noise=alls=3:allf=t"
    clip = bench.make(
        "minute.mp4", "-stream_loop", -1, "-i", source, "-t", 60, "-vf", varied, *X264
    )
    out = bench.scratch / "out.mp4"
    ours, transcode = bench.in_turn(
        bench.vtex("extend", clip, "-o", out, "--seconds", 180),
        bench.ffmpeg("-i", out, *X264, bench.scratch / "transcode.mp4"),
    )
    return Row(
        "A minute of small, busy footage, threefold, against a transcode",
        ours,
        transcode.seconds,
        5,
    )


def _another_length(bench: Bench, clip: Path) -> Row:
    report = bench.scratch / "strips.json"
    cost = bench.python("-m", "tools.bench.strips", "extend", clip, report)()
    seconds = json.loads(report.read_text(encoding="utf-8"))
    warm = Cost(seconds["length"], cost.megabytes)
    return Row(
        "Another length of the 1080p shot in Blender, against the first", warm, seconds["cold"], 0.3
    )


def _without_blas(bench: Bench) -> Row:
    clip = bench.footage("textures/ocean.avi") or ROOT / "samples" / "flame.mp4"
    loop = bench.vtex("loop", clip, "-o", bench.scratch / "out.mp4")
    path = os.pathsep.join(filter(None, [str(plain_numpy.folder()), os.environ.get("PYTHONPATH")]))
    plain, usual = bench.in_turn(bench.with_variable(loop, "PYTHONPATH", path), loop)
    return Row("`loop` under a numpy with no BLAS, against the usual", plain, usual.seconds, 1.2)
