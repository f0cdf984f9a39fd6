"""The handlers behind Analyze and the texture jobs."""

from dataclasses import dataclass

from ..pipeline.report import TextureResult
from ..rendering.edit_list import shown_frames
from .messages import Reply, ShownJoin, StripReply, Timing
from .session import Session


@dataclass(frozen=True, kw_only=True)
class TextureReply(StripReply):
    step: float  # the plan's frames to one scene frame
    timings: list[Timing]
    source_times: list[float]  # for each scene frame


@dataclass(frozen=True)
class Jump:
    before: int  # the source frames to either side
    after: int
    score: float


@dataclass(frozen=True)
class Plot:
    wanted: bool


@dataclass(frozen=True, kw_only=True)
class AnalysisReply(Reply):
    verdict: str
    grade: str
    unusable: list[tuple[int, int]]
    jumps: list[Jump]
    timings: list[Timing]
    plot: str | None


def cut_strips(session: Session) -> TextureReply:
    """Plan a texture, and bake what its strips need."""
    return strips_of(session, session.run())


def strips_of(session: Session, result: TextureResult) -> TextureReply:
    from ..rendering.assembly import assemble

    frames = session.scene_frames(result.frames)
    edit, warnings = assemble(
        result.texture,
        session.folder,
        scene_frames=frames,
        scene_fps=session.request.scene_fps,
        host_rotates=session.request.host_rotates,
        progress=session.progress,
    )
    shown = shown_frames(result.frames, frames)[:: -1 if session.is_reversed else 1]

    def on_timeline(output_frame: int) -> int:
        frame = round(output_frame * frames / result.frames)
        return frames - frame if session.is_reversed else frame

    joins = [
        ShownJoin(
            join["at"] and on_timeline(join["at"]),  # a loop's wrap is at 0 either way
            join["from"],
            join["to"],
            join["blend"],
            join["score"],
            region,
        )
        for region, joins in [(r["region"], r["joins"]) for r in result.regions]
        or [(0, result.joins)]
        for join in joins
    ]
    return TextureReply(
        edit=edit,
        frames=frames,
        joins=sorted(joins, key=lambda join: join.at),
        step=result.frames / frames,
        timings=session.timings,
        source_times=[result.source_times[k] for k in shown],
        warnings=result.warnings + warnings,
    )


def analyze(session: Session, arguments: Plot) -> AnalysisReply:
    plot = session.scratch / "plot.png" if arguments.wanted else None
    result = session.run(plot=plot)
    return AnalysisReply(
        verdict=result.verdict,
        grade=result.grade,
        unusable=result.unusable,
        jumps=[Jump(each["from"], each["to"], each["score"]) for each in result.jumps],
        timings=session.timings,
        plot=str(plot) if plot else None,
        warnings=result.warnings,
    )
