"""The handlers behind Export and Use as Material, which render what a result has stored."""

from collections import Counter
from collections.abc import Generator, Sequence
from contextlib import closing
from dataclasses import dataclass, field, replace
from fractions import Fraction
from itertools import repeat
from pathlib import Path
from typing import Any

from .. import pipeline
from ..api.job import Request, encoding_of
from ..media.clip import Clip
from ..media.decode import decode
from ..media.encode import USUAL, Encoding, movie_output, write_video
from ..media.pixels import Frame
from ..media.probe import probe
from ..media.sound import Sound, read_sound_file
from ..options.common import OutputOptions
from ..options.kinds import exact_rate
from ..pipeline.stored import StoredPlan, restore
from ..rendering.conforming import baking_rate
from ..rendering.edit_list import shown_frames
from .baking import Pictures
from .messages import JobOptions, Reply
from .panorama import PanoramaMedia, panorama_frames, sound_bed
from .session import Session
from .sprite import SpriteMedia, sprite_frames

_BACKWARD_BYTES = 1 << 28  # of frames that are held at once, to be played backwards
_UNPLANNED = (
    "This result is from a version that stored no plan, so it was planned again and may differ "
    "from its strips; press Update first to make them agree"
)


@dataclass(frozen=True)
class Unplanned:
    """A texture from before results stored their plans."""

    overrides: JobOptions


@dataclass(frozen=True)
class BakedMovie:
    movie: str  # with one frame for each scene frame


Content = StoredPlan | Unplanned | BakedMovie | SpriteMedia | PanoramaMedia


@dataclass(frozen=True)
class Export:
    content: Content
    sounds: list[str]  # the files that the result's sound strips play
    path: str = ""
    options: JobOptions = field(default_factory=dict)  # the OutputOptions


@dataclass(frozen=True, kw_only=True)
class MaterialReply(Reply):
    path: str
    frames: int
    aspect: float
    alpha: bool


@dataclass(frozen=True, kw_only=True)
class ExportReply(Reply):
    files: list[str]  # in the request's folder
    numbered: bool


def export(session: Session, arguments: Export) -> ExportReply:
    """Writes in the request's folder, which lies beside the path.

    Blender moves the files into place: only it can let go of an earlier one that it has open.
    """
    encoding = encoding_of(OutputOptions(**arguments.options))
    output = movie_output(Path(arguments.path), encoding)
    output.check(overwrite=True, sources=session.footage.files)
    staged, take = session.folder / output.path.name, session.request.takes[0]
    if isinstance(arguments.content, StoredPlan | Unplanned) and not (
        take.reverse or take.retiming
    ):
        warnings = _write_planned(
            session, arguments.content, staged, sound=bool(arguments.sounds), **arguments.options
        )
    else:
        pictures = _scene_frames(session, arguments.content)
        if arguments.sounds and isinstance(arguments.content, PanoramaMedia):
            sounds, _ = sound_bed(session, pictures.count)  # one loop, where the strip has many
        else:
            wraps = session.request.job == "loop"
            sounds = [replace(read_sound_file(Path(f)), cyclic=wraps) for f in arguments.sounds]
        if encoding.flipbook and isinstance(arguments.content, SpriteMedia):
            encoding = replace(encoding, flipbook=replace(encoding.flipbook, crop=True))
        encoding = replace(encoding, fine=isinstance(arguments.content, PanoramaMedia))
        rate = exact_rate(session.request.scene_fps)
        warnings = _encode(session, staged, pictures, rate, sounds, encoding)
    files = [str(each) for each in replace(output, path=staged).existing()]
    return ExportReply(files=files, numbered=output.numbered, warnings=warnings)


def write_texture(session: Session, arguments: Export) -> MaterialReply:
    """A movie with one frame for each scene frame, which is how an image texture plays it."""
    pictures = _scene_frames(session, arguments.content)
    layout = pictures.layout
    # H.264 holds no alpha, and would pad an odd size.
    plain = not (layout.alpha or layout.width % 2 or layout.height % 2)
    path = session.folder / ("texture.mp4" if plain else "texture.mkv")
    rate = baking_rate(path, exact_rate(session.request.scene_fps))
    return MaterialReply(
        path=str(path),
        frames=pictures.count,
        aspect=float(layout.pixel_aspect * layout.width / layout.height),
        alpha=layout.alpha,
        warnings=_encode(session, path, pictures, rate),
    )


def _write_planned(
    session: Session, content: StoredPlan | Unplanned, path: Path, *, sound: bool, **output: Any
) -> list[str]:
    """At the footage's own rate, and forwards. `sound` is off if the result has no sound strip."""
    if isinstance(content, Unplanned):
        result = session.run(output=path, sound=sound, **content.overrides, **output)
        return [*result.warnings, _UNPLANNED]
    options = OutputOptions(range=session.options().get("range", ()), **output)
    request = Request(session.footage, path, options, session.cache, session.progress)
    texture = restore(content, request)
    return pipeline.write(replace(texture, has_sound=texture.has_sound and sound), request)


def _scene_frames(session: Session, content: Content) -> Pictures:
    """What the timeline shows, at the footage's size."""
    if isinstance(content, SpriteMedia):
        return sprite_frames(session, content)
    if isinstance(content, PanoramaMedia):
        return panorama_frames(session, content)
    if isinstance(content, BakedMovie):
        clip = probe(Path(content.movie), progress=session.progress)
        return Pictures(decode(clip), clip.frames, clip.layout, [])
    lossless = session.scratch / "planned.mkv"
    warnings = _write_planned(session, content, lossless, sound=False)
    clip = probe(lossless, progress=session.progress)
    shown = shown_frames(clip.frames, session.scene_frames(clip.frames))
    frames = _backwards(clip, shown) if session.is_reversed else _picked(clip, shown)
    return Pictures(frames, len(shown), clip.layout, warnings)


def _picked(clip: Clip, shown: Sequence[int]) -> Generator[Frame, None, None]:
    """`shown` never goes back."""
    times = Counter(shown)
    with closing(decode(clip, shown[0], shown[-1] + 1)) as frames:
        for number, frame in enumerate(frames, shown[0]):
            yield from repeat(frame, times[number])


def _backwards(clip: Clip, shown: Sequence[int]) -> Generator[Frame, None, None]:
    count = max(_BACKWARD_BYTES // (clip.layout.samples * clip.layout.dtype.itemsize), 1)
    for stop in range(len(shown), 0, -count):
        yield from reversed(list(_picked(clip, shown[max(stop - count, 0) : stop])))


def _encode(
    session: Session,
    path: Path,
    pictures: Pictures,
    rate: Fraction,
    sounds: Sequence[Sound] = (),
    encoding: Encoding = USUAL,
) -> list[str]:
    progress = session.progress
    with closing(pictures.frames) as frames:
        if encoding.flipbook:
            encoding.flipbook.check_length(pictures.count)
        tracked = progress.track("Encoding", frames, pictures.count)
        losses = write_video(
            path,
            tracked,
            pictures.layout,
            rate,
            sounds=sounds,
            encoding=encoding,
            progress=progress,
        )
    return pictures.warnings + losses
