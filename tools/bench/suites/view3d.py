"""A swaying three-dimensional texture against a plain loop of the same clip, at 1080p."""

from collections.abc import Iterator

from ..harness import ROOT, X264, Bench, Row

_FULL_HD = ("-vf", "scale=1920:1080")


def rows(bench: Bench) -> Iterator[Row]:
    globe = ROOT / "samples" / "globe"
    clip = bench.make("globe.mp4", "-i", globe / "main.mp4", *_FULL_HD, *X264)
    right, left, plate = (
        bench.make(f"globe-{name}.png", "-i", globe / f"{name}.jpg", *_FULL_HD)
        for name in ("right", "left", "plate")
    )
    common = (clip, "-o", bench.scratch / "view3d.mp4")
    views = ("--view", right, "--view", left)
    baseline = bench.vtex("loop", *common).seconds
    for case, extra in (("two views", ()), ("two views and a plate", ("--plate", plate))):
        cost = bench.vtex("view3d", *common, *views, *extra)
        yield Row(f"view3d: 1080p with {case}, against loop", cost, baseline, 2, 2048)
