"""Dynamic textures against a transcode, and their memory."""

from collections.abc import Iterator

from ..harness import ROOT, Bench, Row

_FRAMES = 3000
_LARGE_FRAMES = 300
_GROWTH = 1.1  # allows for sampling the peak, and for the muxer's index


def rows(bench: Bench) -> Iterator[Row]:
    clip = bench.footage("textures/ocean.avi") or ROOT / "samples" / "flame.mp4"
    output = ("-o", bench.scratch / "dyntex.mp4")
    baseline = bench.transcode(clip, _FRAMES)
    cost = bench.vtex("dyntex", clip, *output, "--frames", _FRAMES)
    yield Row(f"dyntex: learn {clip.name}, write {_FRAMES:,} frames", cost, baseline, 3)
    longer = bench.vtex("dyntex", clip, *output, "--frames", 4 * _FRAMES, once=True)
    most = round(_GROWTH * cost.megabytes)
    yield Row("dyntex: four times as long", longer, 4 * baseline, 3, most)
    baseline = bench.transcode(bench.reference, _LARGE_FRAMES, once=True)
    cost = bench.vtex("dyntex", bench.reference, *output, "--frames", _LARGE_FRAMES, once=True)
    yield Row(f"dyntex: learn 1080p, write {_LARGE_FRAMES} frames", cost, baseline, None, 2048)
