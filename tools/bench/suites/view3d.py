"""A swaying three-dimensional texture against a plain loop of the same clip, at 1080p."""

from collections.abc import Iterator
from pathlib import Path

from ..harness import ROOT, X264, Bench, Row

_FULL_HD = ("-vf", "scale=1920:1080")


def rows(bench: Bench) -> Iterator[Row]:
    views = [_made_view(bench, side) for side in (1, -1)]
    yield _row(bench, "the reference clip", bench.reference, views)
    # The hardest case: most of this picture is still, which `loop` encodes for next to nothing.
    globe = ROOT / "samples" / "globe"
    clip = bench.make("globe.mp4", "-i", globe / "main.mp4", *_FULL_HD, *X264)
    views = [
        bench.make(f"globe-{name}", "-i", globe / name, *_FULL_HD, "-q:v", 2)
        for name in ("right.jpg", "left.jpg")
    ]
    yield _row(bench, "the globe at 1080p", clip, views)


def _row(bench: Bench, case: str, clip: Path, views: list[Path]) -> Row:
    common = (clip, "-o", bench.scratch / "view3d.mp4")
    others = [word for each in views for word in ("--view", each)]
    cost, loop = bench.in_turn(bench.vtex("view3d", *common, *others), bench.vtex("loop", *common))
    return Row(f"`view3d` on {case}, against `loop`", cost, loop.seconds, 2, 2048)


def _made_view(bench: Bench, side: int) -> Path:
    """The reference's first frame, as if its middle stood before the rest."""
    graph = (
        f"split[all][middle];[middle]crop=800:600:560:300[near];"
        f"[all]scroll=hpos={side * -0.01 % 1}[far];[far][near]overlay={560 - 80 * side}:300"
    )
    arguments = ("-i", bench.reference, "-lavfi", graph, "-frames:v", 1, "-q:v", 2)
    return bench.make(f"view{side}.jpg", *arguments)
