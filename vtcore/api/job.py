"""What all jobs share: checking the request, opening the footage and writing the result."""

import inspect
import os
from collections.abc import Callable, Generator, Iterable, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Generic, TypeVar, cast

from .. import limits, windows
from ..cache import Cache
from ..errors import OptionError, VtexError
from ..media.clip import Clip
from ..media.encode import USUAL, Encoding, check_size, movie_output, write_video
from ..media.flipbook import Flipbook
from ..media.footage import Footage
from ..media.inputs import in_order, is_image
from ..media.pixels import Frame, Layout
from ..media.probe import Source, probe
from ..media.sound import Sound
from ..options.common import LengthOptions, Options, OutputOptions
from ..options.kinds import File, exact_rate
from ..progress import Progress
from .result import Result

OptionsT = TypeVar("OptionsT", bound=Options, covariant=True)
ResultT = TypeVar("ResultT", bound=Result)

_HIDDEN_FRAMES = 100  # counted past the limit, since a file may hold packets that it never shows


@dataclass(frozen=True)
class Request(Generic[OptionsT]):
    """A checked call of a job. With no `output`, the job only plans."""

    footage: Footage
    output: Path | None
    options: OptionsT
    cache: Cache
    progress: Progress

    def write(
        self,
        frames: Generator[Frame, None, None],
        count: int,
        layout: Layout,
        sounds: Sequence[Sound] = (),
        *,
        fine: bool = False,
    ) -> list[str]:
        """Encode to the output, if there is one, at the footage's rate. Returns any warnings."""
        with closing(frames):
            if not self.output:
                return []
            tracked = self.progress.track("Rendering", frames, count)
            first = self.footage.spans(self.options.range)[0][0]
            warnings = write_video(
                self.output,
                tracked,
                layout,
                self.footage.rate,
                sounds=sounds,
                timecode=self.footage.timecode_at(first),
                encoding=replace(encoding_of(self.options), fine=fine),
                progress=self.progress,
            )
        subtitled = [clip.name for clip in self.footage.clips if clip.has_subtitles]
        return warnings + [f"The subtitles of {name} were left out" for name in subtitled]


class Job(Generic[ResultT]):
    """A public function, made from a job's body and its declared options."""

    def __init__(
        self,
        body: Callable[[Request[Any]], ResultT],
        options: type[Options],
        *,
        several_clips: bool,
        writes: bool,
    ) -> None:
        self.name = self.__name__ = body.__name__
        self.summary = inspect.cleandoc(body.__doc__ or "").partition("\n")[0]
        self.options, self.several_clips, self.writes = options, several_clips, writes
        self._body, self.__module__ = body, body.__module__
        self.result: type[ResultT] = body.__annotations__["return"]
        declared = options.declared()
        self.__doc__ = "\n".join(
            [inspect.cleandoc(body.__doc__ or ""), "", *(f"{o.name}: {o.help}." for o in declared)]
        )
        *explicit, _ = inspect.signature(self.__call__).parameters.values()
        keyword = inspect.Parameter.KEYWORD_ONLY
        named = [inspect.Parameter(each.name, keyword, default=each.default) for each in declared]
        self.__signature__ = inspect.Signature([*explicit, *named])

    def __repr__(self) -> str:
        return f"<job vtcore.{self.name}>"

    def __reduce__(self) -> str:
        """Pickled by name, as a function is, so that a process pool can run it."""
        return self.name

    def __call__(
        self,
        clips: Source | Sequence[Source],
        output: str | os.PathLike[str] | None = None,
        *,
        progress: Callable[[str, float], None] | None = None,
        cancelled: Callable[[], bool] | None = None,
        **options: Any,
    ) -> ResultT:
        self.__signature__.bind(clips, **options)  # an unknown name is a TypeError, as usual
        checked = self.options(**options)
        sources = _sources(clips)
        if not sources or (len(sources) > 1 and not self.several_clips):
            raise OptionError(f"{self.name} takes one clip, not {len(sources)}")
        if output is not None and not self.writes:
            raise OptionError(f"{self.name} writes no footage, so it takes no output")
        encoding = encoding_of(checked)
        destination = (
            None if output is None else movie_output(_name("The output", output), encoding)
        )
        windows.check_media_foundation()
        tracker = Progress(progress, cancelled)
        try:
            footage = open_footage(sources, checked, tracker)
            if destination:
                inputs = [*footage.files, *checked.input_files()]
                destination.check(overwrite=checked.overwrite, sources=inputs)
                check_size(destination.path, footage.layout.width, footage.layout.height, encoding)
            if encoding.flipbook and isinstance(checked, LengthOptions):
                encoding.flipbook.check_length(checked.length(footage.rate) or 0)
            cache = Cache.from_environment() if checked.cache else Cache()
            path = destination.path if destination else None
            result = self._body(Request(footage, path, checked, cache, tracker))
        except OSError as error:
            where = f" on {str(error.filename)!r}" if error.filename else ""
            raise VtexError(f"{error.strerror or error}{where}; fix that and try again") from error
        except MemoryError:
            raise VtexError("Out of memory; use a shorter range or a smaller picture") from None
        warnings = footage.warnings + result.warnings
        has_images = any(clip.images for clip in footage.clips)
        if options.get("fps") and not has_images and footage.rate != exact_rate(checked.fps):
            kept = f"{float(footage.rate):.5g} fps"
            warnings.append(f"fps is only for image sequences; the result keeps the clip's {kept}")
        return replace(result, warnings=list(dict.fromkeys(warnings)))


def job(
    options: type[Options], *, several_clips: bool = False, writes: bool = True
) -> Callable[[Callable[[Request[Any]], ResultT]], Job[ResultT]]:
    return lambda body: Job(body, options, several_clips=several_clips, writes=writes)


def encoding_of(options: Options) -> Encoding:
    if not isinstance(options, OutputOptions):
        return USUAL
    grid = options.flipbook
    book = Flipbook(*grid, options.flipbook_size, options.crops_flipbook) if grid else None
    return Encoding(options.codec, book)


def _name(role: str, value: Any) -> Path:
    try:
        return File().check(value)
    except ValueError as error:
        raise OptionError(f"{role} must be {error}, not {value!r:.60}") from None


def _sources(clips: Source | Sequence[Source]) -> list[Source]:
    """Loose images, such as a shell makes of `*.png`, are one sequence."""

    def is_series(value: object) -> bool:
        return isinstance(value, Iterable) and not isinstance(value, str | bytes)

    given: list[Any] = list(cast(Iterable[Any], clips)) if is_series(clips) else [clips]
    sources = [
        each if is_series(each) or isinstance(each, Clip) else _name("A clip", each)
        for each in given
    ]
    if len(sources) > 1 and all(isinstance(each, Path) and is_image(each) for each in sources):
        return [in_order(sources)]
    return sources


def open_footage(sources: Sequence[Source], options: Options, progress: Progress) -> Footage:
    most = None if options.range else limits.MAX_SOURCE_FRAMES + _HIDDEN_FRAMES
    rate = exact_rate(options.fps)
    clips = [probe(each, image_rate=rate, most_frames=most, progress=progress) for each in sources]
    footage = Footage.of(clips)
    for start, stop in options.range:
        if start >= footage.frames:
            raise VtexError(
                f"The range {start}:{stop} starts past the end of {footage.name}; "
                f"choose frames below {footage.frames}"
            )
    if [len(clip.images) for clip in clips] == [1]:
        raise VtexError(f"{footage.name} is a single picture; give the folder of the sequence")
    lengths = [stop - start for start, stop in footage.spans(options.range)]
    if len(lengths) > 1 and max(lengths) < limits.MIN_SOURCE_FRAMES:
        raise VtexError(
            f"Every clip or range of {footage.name} is too short: at most {max(lengths)} of the "
            f"{limits.MIN_SOURCE_FRAMES} frames needed; use a longer one"
        )
    return footage
