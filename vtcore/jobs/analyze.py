"""Analyze: how well the footage will loop, in plain words."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..api.job import Request, job
from ..api.result import Result
from ..errors import OptionError
from ..media.output import Output
from ..options.common import MatchOptions, TextureOptions, option
from ..options.kinds import File
from ..pipeline.jumps import LAST_RESORT_COST, jump_graph
from ..pipeline.stages import prepare
from ..planning.graph import JumpGraph, JumpReport, best_per_group
from ..planning.loops import suitable_lengths
from ..planning.plan import grade

_SHOWN_JUMPS = 40  # more would crowd the plot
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

    def summary(self) -> str:
        return self.verdict


@job(AnalyzeOptions, several_clips=True, writes=False)
def analyze(request: Request[AnalyzeOptions]) -> AnalyzeResult:
    """Say how well the footage will loop, which lengths suit it and which part is unusable."""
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
    lengths = suitable_lengths(graph, 5)
    quality = grade(min((score for _, score in lengths), default=LAST_RESORT_COST))
    unusable = _ranges(region.analysis.source_frames[~region.usable])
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
    return AnalyzeResult(
        frames=len(region.analysis),
        warnings=region.warnings,
        verdict=_verdict(quality, [frames for frames, _ in lengths], unusable, region.rate),
        grade=quality,
        loop_lengths=[frames for frames, _ in lengths],
        unusable=unusable,
        jumps=jumps,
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


def _ranges(frames: np.ndarray) -> list[tuple[int, int]]:
    parts = np.split(frames, np.flatnonzero(np.diff(frames) > 1) + 1)
    return [(int(part[0]), int(part[-1]) + 1) for part in parts if len(part)]


def _verdict(quality: str, lengths: list[int], unusable: list[tuple[int, int]], rate: float) -> str:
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
