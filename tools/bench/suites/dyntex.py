"""Dynamic textures against a transcode, and their memory."""

from collections.abc import Iterator

from ..harness import ROOT, Bench, Row

_FRAMES = 3000
_LARGE_FRAMES = 300
_GROWTH = 1.1  # allows for sampling the peak, and for the muxer's index


def rows(bench: Bench) -> Iterator[Row]:
    clip = bench.footage("textures/ocean.avi") or ROOT / "samples" / "flame.mp4"
    output = ("-o", bench.scratch / "dyntex.mp4")
    cost, baseline = bench.in_turn(
        bench.vtex("dyntex", clip, *output, "--frames", _FRAMES), bench.transcode(clip, _FRAMES)
    )
    yield Row(
        f"`dyntex`, {_FRAMES:,} frames from {clip.name}, against a transcode",
        cost,
        baseline.seconds,
        3,
    )
    longer = bench.vtex("dyntex", clip, *output, "--frames", 4 * _FRAMES)()
    most = round(_GROWTH * cost.megabytes)
    yield Row("`dyntex`, four times as long", longer, 4 * baseline.seconds, 3, most)
    baseline = bench.transcode(bench.reference, _LARGE_FRAMES)()
    cost = bench.vtex("dyntex", bench.reference, *output, "--frames", _LARGE_FRAMES)()
    yield Row(f"`dyntex`, {_LARGE_FRAMES} frames at 1080p", cost, baseline.seconds, None, 2048)
