"""Analyze, loop and steer, on the reference clip."""

import json
import sys
from collections.abc import Iterator

from ..harness import X264, Bench, Cost, Row

_PLAN_STEER = (
    "import sys, vtcore; last = int(sys.argv[2]); "
    "vtcore.steer(sys.argv[1], key=[(0, 0), (last // 2, 280), (last, 40)], blend='fade')"
)


def rows(bench: Bench) -> Iterator[Row]:
    clip, out = bench.reference, bench.scratch / "out.mp4"
    decode, transcode = bench.reference_decode, bench.transcode(clip, 400)
    once = bench.vtex("analyze", clip)
    yield Row("`analyze`, against a bare decode", once, decode, 2, 500)

    minute = bench.run(sys.executable, "-c", _PLAN_STEER, clip, 1500, warm=True)
    yield Row("Planning a minute of `steer`, warm, against a bare decode", minute, decode, 1)
    longer = bench.run(sys.executable, "-c", _PLAN_STEER, clip, 15000, warm=True)
    yield Row("Planning ten minutes of `steer`, against one", longer, minute.seconds, 12)

    fade = ("--frames", 400, "--blend", "fade", "-o", out)
    yield Row(
        "`loop --frames 400 --blend fade`, against a transcode",
        bench.vtex("loop", clip, *fade),
        transcode,
        1.6,
        1000,
    )
    default = bench.vtex("loop", clip, "-o", out, once=True)
    yield Row("`loop` with default options, against that transcode", default, transcode, 4, 2000)

    yield _strips(bench)

    tenfold = bench.make("tenfold.mp4", "-stream_loop", 9, "-i", clip, "-an", "-c", "copy")
    cost = bench.vtex("analyze", tenfold, once=True)
    yield Row("`analyze` on ten times the length, against once", cost, once.seconds, 12, 1500)

    uhd = bench.make("uhd.mp4", "-i", clip, "-frames:v", 150, "-vf", "scale=3840:2160", *X264)
    cost = bench.vtex("loop", uhd, "--frames", 100, "--blend", "fade", "-o", out, once=True)
    yield Row("`loop --frames 100 --blend fade` at 4K", cost, max_megabytes=3000)

    small = bench.make("small.mp4", "-i", clip, "-an", "-vf", "scale=640:360", *X264)
    long = bench.make("long.mp4", "-stream_loop", -1, "-i", small, "-frames:v", 18000, "-c", "copy")
    yield Row(
        "`analyze` on 18,000 frames at 360p",
        bench.vtex("analyze", long, once=True),
        max_megabytes=4000,
    )


def _strips(bench: Bench) -> Row:
    report, runs = bench.scratch / "strips.json", []
    for _ in range(bench.repeats):
        cost = bench.run(
            sys.executable, "-m", "tools.bench.strips", bench.reference, report, once=True
        )
        runs.append(json.loads(report.read_text(encoding="utf-8")))
    best = {name: min(run[name] for run in runs) for name in runs[0]}
    warm = Cost(max(best["seed"], best["length"]), cost.megabytes)
    return Row("A new seed or length as strips, warm, against cold", warm, best["cold"], 0.3)
