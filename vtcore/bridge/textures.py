"""The tasks behind the texture jobs, and those that serve any result."""

import shutil
from collections.abc import Generator
from contextlib import closing
from dataclasses import asdict
from pathlib import Path

from ..media.encode import movie_output, write_video
from ..media.footage import Footage, FrameReader
from ..media.pixels import Frame
from ..media.probe import probe
from ..options.kinds import exact_rate
from ..pipeline.production import TextureResult
from ..rendering.edit_list import shown_frames
from .messages import Reply
from .session import Session


def cut_strips(session: Session) -> Reply:
    """Plan a texture, and bake what its strips need."""
    return strips_of(session, session.run())


def strips_of(session: Session, result: TextureResult) -> Reply:
    from ..rendering.assembly import assemble

    scene_frames = session.scene_frames(result.frames)
    edit, warnings = assemble(
        result.texture,
        session.folder,
        scene_frames=scene_frames,
        scene_fps=session.request.scene_fps,
        host_rotates=session.request.host_rotates,
        progress=session.progress,
    )
    joins = [
        {**join, "region": region.get("region", 0), "at": join["at"] * scene_frames / result.frames}
        for region in result.regions or [{"joins": result.joins}]
        for join in region["joins"]
    ]
    return {
        "edit": asdict(edit),
        "frames": scene_frames,
        "joins": sorted(joins, key=lambda join: join["at"]),
        "regions": len(result.regions),
        "runs": [(run.output_start, run.source_start) for run in result.texture.plan.runs],
        "step": result.frames / scene_frames,
        "timings": [asdict(timing) for timing in session.timings],
        "warnings": result.warnings + warnings,
    }


def analyze(session: Session) -> Reply:
    """The analysis and, if the extra `plot` is true, the path of its picture."""
    plot = session.scratch / "plot.png" if session.request.extras.get("plot") else None
    result = session.run(plot=plot)
    timings = [asdict(timing) for timing in session.timings]
    return {**result.as_dict(), "timings": timings, "plot": plot and str(plot)}


def export(session: Session) -> Reply:
    """Write the extra `path`. The folder beside it holds it until it is whole."""
    output = movie_output(Path(session.request.extras["path"]))
    output.check(overwrite=True, sources=session.footage.files)
    result = session.run(session.folder / output.path.name)
    session.progress.check()
    output.publish(movie_output(session.folder / output.path.name).existing())
    shutil.rmtree(session.folder)  # with what a job saves beside its output, such as a mask
    return {"warnings": result.warnings}


def write_texture(session: Session) -> Reply:
    """A movie with one frame for each scene frame, which is how an image texture plays it."""
    lossless = session.scratch / "texture.mkv"
    result = session.run(lossless)
    clip = probe(lossless, progress=session.progress)
    layout, frames = clip.layout, session.scene_frames(clip.frames)
    # H.264 holds no alpha, and would pad an odd size.
    plain = not (layout.alpha or layout.width % 2 or layout.height % 2)
    path = session.folder / ("texture.mp4" if plain else "texture.mkv")

    def retimed() -> Generator[Frame, None, None]:
        with FrameReader(Footage.of([clip])) as reader:
            read = 0
            for shown in shown_frames(clip.frames, frames):
                while read <= shown:
                    frame, read = reader.read(read), read + 1
                yield frame

    with closing(retimed()) as pictures:
        tracked = session.progress.track("Encoding", pictures, frames)
        rate = exact_rate(session.request.scene_fps)
        losses = write_video(path, tracked, layout, rate, progress=session.progress)
    return {
        "path": str(path),
        "frames": frames,
        "aspect": float(layout.pixel_aspect * layout.width / layout.height),
        "alpha": layout.alpha,
        "warnings": result.warnings + losses,
    }
