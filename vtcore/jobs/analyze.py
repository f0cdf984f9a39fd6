"""Analyze: what can be made of the footage, in plain words."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from .. import limits
from ..api.job import Request, job
from ..api.result import Result
from ..errors import OptionError
from ..media.output import Output
from ..options.common import MatchOptions, TextureOptions, option
from ..options.kinds import File
from ..pipeline.jumps import jump_graph
from ..pipeline.outlook import Reach, best_loop, reach
from ..pipeline.report import ranges_of
from ..pipeline.stages import prepare
from ..planning.graph import JumpGraph, JumpReport, best_per_group
from ..planning.loops import suitable_loops
from ..planning.plan import grade

_SHOWN_JUMPS = 40  # more would crowd the plot
_NAMED_LENGTHS = 5  # as many as one sentence can hold
_VERDICTS = {
    "invisible": "It should loop very well",
    "good": "It should loop well",
    "slight": "It should loop fairly well, with a join that a close look may find",
    "visible": "It will be hard to loop, so expect a visible join",
}


@dataclass(frozen=True, kw_only=True)
class AnalyzeOptions(MatchOptions):
    plot: Path | None = option(
        None, File("PNG", is_input=False), "Plot", "Draw the matrices and the jumps in this image"
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.plot and self.plot.suffix.lower() != ".png":
            raise OptionError(f"The plot is a PNG, so {self.plot.name!r} must end in .png")


@dataclass(frozen=True, kw_only=True)
class AnalyzeResult(Result):
    verdict: str
    grade: str
    loop_lengths: list[int]  # best first
    unusable: list[tuple[int, int]]
    jumps: list[JumpReport]
    camera: str
    extends: Reach

    def summary(self) -> str:
        return self.verdict


@job(AnalyzeOptions, several_clips=True, writes=False)
def analyze(request: Request[AnalyzeOptions]) -> AnalyzeResult:
    """Say what kind of shot it is, how far it will extend, and how well it will loop."""
    options, footage = request.options, request.footage
    if options.plot:
        sources = [*footage.files, *options.input_files()]
        Output(options.plot).check(overwrite=options.overwrite, sources=sources)
    matching = {each.name: getattr(options, each.name) for each in MatchOptions.declared()}
    prepared = prepare(
        Request(footage, None, TextureOptions(**matching), request.cache, request.progress)
    )
    (region,) = prepared.regions
    graph = jump_graph(region, region.usable, last_resorts=False)
    loops = suitable_loops(graph, _NAMED_LENGTHS)
    loop_frames, loop_score = best_loop(region, loops)
    lengths, quality, camera = (
        [join.length for join in loops],
        grade(loop_score),
        prepared.camera.kind,
    )
    fixed = prepared.heard.spoken(region.analysis.source_frames)
    extends = reach(region, loop_frames, loop_score, fixed)
    unusable = ranges_of(region.analysis.source_frames[~region.usable])
    jumps = _best_jumps(graph)
    if options.plot:
        from ..analysis.distances import Distances
        from ..analysis.features import extract
        from ..analysis.plot import draw_plot
        from ..media.stills import write_png

        thumbnails, drift = prepared.selection.thumbnails, prepared.camera.drift
        features = extract(thumbnails, metric=options.metric, mask=region.mask, drift=drift)
        picture = draw_plot(Distances(features), thumbnails.source_frames, graph, jumps, unusable)
        write_png(options.plot, picture)
    on_looping = _on_looping(quality, lengths, unusable, region.rate)
    return AnalyzeResult(
        frames=len(region.analysis),
        warnings=region.warnings,
        verdict=f"{_on_extending(camera, extends, region.rate)} {on_looping}",
        grade=quality,
        loop_lengths=lengths,
        unusable=unusable,
        jumps=jumps,
        camera=camera,
        extends=extends,
    )


def _best_jumps(graph: JumpGraph) -> list[JumpReport]:
    """The best backward jumps, no two alike. Each can be taken forward too."""
    jumps = graph.jumps[graph.jumps.length > 0]
    cell = max(len(graph) // 16, 1)
    best = best_per_group(jumps.src // cell * len(graph) + jumps.dst // cell, jumps.cost)
    return [
        {
            "from": int(graph.source_frames[jumps.src[j]]),
            "to": int(graph.source_frames[jumps.dst[j]]),
            "score": round(float(jumps.score[j]), 3),
        }
        for j in best[np.argsort(jumps.cost[best])[:_SHOWN_JUMPS]]
    ]


def _on_extending(camera: str, extends: Reach, rate: float) -> str:
    unseen, slight = (
        "to any length"
        if frames == limits.MAX_OUTPUT_FRAMES
        else f"by {frames} frames ({frames / rate:.1f} s)"
        for frames in (extends["unseen"], extends["slight"])
    )
    further = f", and {slight} with flaws that a close look may find" * (slight != unseen)
    return f"The camera is {camera}. The shot should extend {unseen} unseen{further}."


def _on_looping(
    quality: str, lengths: list[int], unusable: list[tuple[int, int]], rate: float
) -> str:
    sentences = [_VERDICTS[quality]]
    if lengths:
        listed = ", ".join(f"{frames} ({frames / rate:.1f} s)" for frames in lengths)
        sentences.append(f"The loop lengths that suit it, in frames, are {listed}")
    # Any clip loses a few frames at its ends, where there is nothing to compare them with.
    parts = [f"{start} to {stop - 1}" for start, stop in unusable if stop - start > 3]
    if parts:
        sentences.append(
            f"Frames {' and '.join(parts)} are unusable: no good join leads on from there"
        )
    else:
        sentences.append("No part of it is unusable")
    return ". ".join(sentences) + "."
