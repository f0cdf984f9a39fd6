"""Analyze, loop and steer, on the reference clip."""

import json
from collections.abc import Iterator

from ..harness import X264, Bench, Cost, Row

_PLAN_STEER = (
    "import sys, vtcore; last = int(sys.argv[2]); "
    "vtcore.steer(sys.argv[1], key=[(0, 0), (last // 2, 280), (last, 40)], blend='fade')"
)


def rows(bench: Bench) -> Iterator[Row]:
    yield from _analysis(bench)
    yield from _loops(bench)
    yield _strips(bench)
    yield from _large_footage(bench)


def _analysis(bench: Bench) -> Iterator[Row]:
    clip = bench.reference
    long = bench.make("tenfold.mp4", "-stream_loop", 9, "-i", clip, "-an", "-c", "copy")
    tenfold, decode, once, minute, longer = bench.in_turn(
        bench.vtex("analyze", long),
        bench.decode(clip),
        bench.vtex("analyze", clip),
        bench.python("-c", _PLAN_STEER, clip, 1500, warm=True),
        bench.python("-c", _PLAN_STEER, clip, 15000, warm=True),
    )
    yield Row("`analyze`, against a bare decode", once, decode.seconds, 1.25, 500)
    yield Row("`analyze` on ten times the length, against once", tenfold, once.seconds, 12, 1500)
    yield Row(
        "Planning a minute of `steer`, warm, against a bare decode", minute, decode.seconds, 1
    )
    yield Row("Planning ten minutes of `steer`, against one", longer, minute.seconds, 12)


def _loops(bench: Bench) -> Iterator[Row]:
    loop = ("loop", bench.reference, "-o", bench.scratch / "out.mp4")
    fade, transcode, default = bench.in_turn(
        bench.vtex(*loop, "--frames", 400, "--blend", "fade"),
        bench.transcode(bench.reference, 400),
        bench.vtex(*loop),
    )
    baseline = transcode.seconds
    yield Row("`loop --frames 400 --blend fade`, against a transcode", fade, baseline, 1.3, 1000)
    yield Row("`loop` with default options, against that transcode", default, baseline, 1.8, 1000)


def _large_footage(bench: Bench) -> Iterator[Row]:
    clip, out = bench.reference, bench.scratch / "out.mp4"
    uhd = bench.make("uhd.mp4", "-i", clip, "-frames:v", 150, "-vf", "scale=3840:2160", *X264)
    cost = bench.vtex("loop", uhd, "--frames", 100, "--blend", "fade", "-o", out)()
    yield Row("`loop --frames 100 --blend fade` at 4K", cost, max_megabytes=3000)

    small = bench.make("small.mp4", "-i", clip, "-an", "-vf", "scale=640:360", *X264)
    long = bench.make("long.mp4", "-stream_loop", -1, "-i", small, "-frames:v", 18000, "-c", "copy")
    cost = bench.vtex("analyze", long)()
    yield Row("`analyze` on 18,000 frames at 360p", cost, max_megabytes=4000)


def _strips(bench: Bench) -> Row:
    report, runs = bench.scratch / "strips.json", []
    for _ in range(bench.repeats):
        cost = bench.python("-m", "tools.bench.strips", "loop", bench.reference, report)()
        runs.append(json.loads(report.read_text(encoding="utf-8")))
    best = {name: min(run[name] for run in runs) for name in runs[0]}
    warm = Cost(max(best["seed"], best["length"]), cost.megabytes)
    return Row("A new seed or length as strips, warm, against cold", warm, best["cold"], 0.3)
