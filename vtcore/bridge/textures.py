"""The handlers behind Analyze and the texture jobs."""

from dataclasses import dataclass, replace

from ..pipeline.report import TextureResult
from ..pipeline.stored import StoredPlan, store
from ..rendering.conforming import Host
from ..rendering.edit_list import shown_frames
from .messages import Reply, ShownJoin, ShownSlowing, StripReply, Timing
from .session import Session


@dataclass(frozen=True, kw_only=True)
class TextureReply(StripReply):
    step: float  # the plan's frames to one scene frame
    timings: list[Timing]
    source_times: list[float]  # for each scene frame
    untouched: int = 0  # scene frames at the kept end that are the source's own, in place
    plan: StoredPlan | None = None  # format 1 of a record has none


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
    extends: dict[str, int]  # the source frames that can be added, by grade
    timings: list[Timing]
    plot: str | None


def cut_strips(session: Session) -> TextureReply:
    """Plan a texture, and bake what its strips need."""
    return strips_of(session, session.run())


def strips_of(session: Session, result: TextureResult) -> TextureReply:
    from ..rendering.assembly import assemble
    from ..rendering.sound.media import write_mixes

    frames = session.scene_frames(result.frames)
    edit, warnings = assemble(
        result.texture,
        session.folder,
        scene_frames=frames,
        host=Host(session.request.host_rotates, session.request.verdicts),
        cache=session.cache,
        progress=session.progress,
        codec=session.request.media_codec,
    )
    texture, fps = result.texture, session.request.scene_fps
    window = session.in_place(result.frames, texture.keeps_end) if texture.plays_once else None
    sounds = write_mixes(texture, session.folder, frames, fps, session.progress, window)
    warnings += session.pace_warnings() if sounds else []
    shown = shown_frames(result.frames, frames)[:: -1 if session.is_reversed else 1]

    def on_timeline(output_frame: int) -> int:
        frame = round(output_frame * frames / result.frames)
        return frames - frame if session.is_reversed else frame

    parts = [(each["region"], each["joins"], each["slowed"]) for each in result.regions]
    parts = parts or [(0, result.joins, result.slowed)]
    joins = [
        ShownJoin(
            join["at"] and on_timeline(join["at"]),  # a loop's wrap is at 0 either way
            join["from"],
            join["to"],
            join["blend"],
            join["score"],
            region,
        )
        for region, joins, _ in parts
        for join in joins
    ]
    slowed = [
        ShownSlowing(min(ends), max(ends), each["speed"], each["score"], region)
        for region, _, stretches in parts
        for each in stretches
        for ends in [(on_timeline(each["start"]), on_timeline(each["stop"]))]
    ]
    return TextureReply(
        edit=replace(edit, sounds=sounds),
        frames=frames,
        joins=sorted(joins, key=lambda join: join.at),
        slowed=sorted(slowed, key=lambda each: each.start),
        untouched=result.untouched * frames // result.frames,
        plan=store(result.texture),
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
        extends=dict(result.extends),
        timings=session.timings,
        plot=str(plot) if plot else None,
        warnings=result.warnings,
    )
