"""Writing frames and sound to a file."""

import subprocess
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import count
from pathlib import Path

import numpy as np

from ..errors import OptionError, VtexError
from ..progress import SILENT, Progress
from .clip import SoundFormat
from .ffmpeg import Process, url
from .flipbook import Flipbook, cropped_to_subject
from .formats import COMPACT, can_be_compact, finely_coded, format_of
from .output import Output
from .picture_stream import picture_stream
from .pixels import Frame, Layout
from .sound import Sound
from .sound_codecs import SoundCoding, pcm
from .sound_loops import PACKETS, code_loop, set_duration


@dataclass(frozen=True)
class Encoding:
    """What is chosen about an output, besides its name."""

    codec: str = "auto"
    flipbook: Flipbook | None = None
    compact: bool = False  # visually lossless, in place of the name's own codec
    fine: bool = False  # see `finely_coded`


USUAL = Encoding()
_LONG_BAKE_PIXELS = 10**8  # 2 s of 1080p, which is some 40 MB if lossless


def for_baking(choice: str, layout: Layout, frames: int) -> Encoding:
    """Of media for Blender's strips. `choice` is "auto", "lossless" or "compact"."""
    is_long = frames * layout.width * layout.height > _LONG_BAKE_PIXELS
    wanted = choice == "compact" or (choice == "auto" and is_long)
    return Encoding(compact=wanted and can_be_compact(layout))


def movie_output(path: Path, encoding: Encoding = USUAL) -> Output:
    form = format_of(path, encoding.codec)
    if encoding.flipbook and path.suffix.lower() != ".png":
        raise OptionError(f"A flipbook is one PNG picture, so end {path.name!r} in .png")
    return Output(path, numbered=form.numbered and not encoding.flipbook)


def check_size(path: Path, width: int, height: int, encoding: Encoding = USUAL) -> None:
    """Refuse a picture that the format cannot hold. Call it before the work that makes it."""
    form = format_of(path, encoding.codec)
    if encoding.flipbook and not encoding.flipbook.crop:
        encoding.flipbook.cell_size(width, height)
    if max(width, height) > form.max_side:
        raise VtexError(
            f"{form.name} holds {form.max_side} pixels a side, and the result is "
            f"{width}x{height}; write .mkv or .png, or scale the source down"
        )
    if width < form.min_size[0] or height < form.min_size[1]:
        raise VtexError(
            f"{form.name} needs at least {form.min_size[0]}x{form.min_size[1]} pixels, and the "
            f"result is {width}x{height}; choose another codec"
        )


def write_video(
    path: Path,
    frames: Iterable[Frame],
    layout: Layout,
    rate: Fraction,
    *,
    sounds: Sequence[Sound] = (),
    timecode: str = "",
    encoding: Encoding = USUAL,
    progress: Progress = SILENT,
) -> list[str]:
    """Write in the format that `path` names, atomically. Returns what the format lost."""
    output = movie_output(path, encoding)
    form = COMPACT if encoding.compact else format_of(path, encoding.codec)
    form = finely_coded(form) if encoding.fine else form
    check_size(path, layout.width, layout.height, encoding)
    warnings = form.picture_losses(layout, rate)
    warnings += form.sound_losses([each.format for each in sounds], timecode)
    if book := encoding.flipbook:
        frames = book.filled(frames, warnings)
        if book.crop and layout.alpha:
            frames, layout = cropped_to_subject(frames, layout)
    tally = count()
    counted = (frame for frame, _ in zip(frames, tally, strict=False))
    picture = picture_stream(counted, layout, rate, form, book, warnings)
    with output.staged() as staged:
        arguments = [*picture.source]
        if form.sound:
            arguments += _sound_arguments(sounds, form.sound, staged, progress, first_input=1)
            arguments += ["-metadata", f"timecode={timecode}"] if timecode else []
        arguments += [*picture.options, *_destination(output, staged)]
        _feed(arguments, picture.blocks, output, progress)
        if path.suffix.lower() == ".webm" and any(sound.cyclic for sound in sounds):
            set_duration(staged, float(next(tally) / rate))
        if path.suffix.lower() == ".gif":
            _make_gif(staged, min(rate, Fraction(form.fastest or rate)), output, progress)
    return warnings


def _destination(output: Output, staged: Path) -> list[str]:
    suffix = staged.suffix
    if output.numbered:
        pattern = f"{url(staged.parent).replace('%', '%%')}/%d{suffix}"
        return ["-f", "image2", "-start_number", "0", pattern]
    if suffix.lower() == ".gif":
        return [url(staged.with_suffix(".mkv"))]
    muxer = {".png": ["-f", "image2pipe"], ".mp4": ["-movflags", "+faststart"]}
    return [*muxer.get(suffix.lower(), []), url(staged)]


def write_sound(path: Path, sound: Sound, progress: Progress = SILENT) -> None:
    """Write a .flac file, of 8 channels at most, or a .wav file, atomically."""
    output = Output(path)
    codec = "flac" if path.suffix == ".flac" else "pcm_s24le"

    def coding(given: SoundFormat) -> SoundCoding:
        return SoundCoding(pcm(given).layout, {"c": codec})

    with output.staged() as staged:
        arguments = _sound_arguments([sound], coding, staged, progress, first_input=0)
        _feed([*arguments, url(staged)], (), output, progress)


def _sound_arguments(
    sounds: Sequence[Sound],
    choose: Callable[[SoundFormat], SoundCoding],
    staged: Path,
    progress: Progress,
    *,
    first_input: int,
) -> list[str]:
    """Write each track's samples beside `staged`. Returns their inputs, then the output's maps."""
    sources, options = [], ["-map", "0:v"] * first_input
    for k, sound in enumerate(sounds):
        raw, given, coding = staged.with_name(f"sound-{k}.f32"), sound.format, choose(sound.format)
        with raw.open("wb") as file:
            for block in sound.blocks:
                file.write(np.ascontiguousarray(block, "<f4").data)
        source = ["-guess_layout_max", "2", "-f", "f32le", "-ar", str(given.rate)]
        source += ["-ch_layout", coding.layout or f"{given.channels}C", "-i", url(raw)]
        if sound.cyclic and coding.options["c"] in PACKETS:
            coded = code_loop(raw, source, given, coding, progress)
            source, coding = ["-i", url(coded)], SoundCoding(coding.layout, {"c": "copy"})
        sources += source
        options += ["-map", f"{first_input + k}:a"]
        for name, value in coding.options.items():
            options += [f"-{name}:a:{k}", value]
        for name, value in (("language", given.language), ("title", given.title)):
            options += [f"-metadata:s:a:{k}", f"{name}={value}"] if value else []
        options += [f"-disposition:a:{k}", "default"] if given.is_default else []
    return sources + options


def _feed(
    arguments: list[str], blocks: Iterable[bytes | memoryview], output: Output, progress: Progress
) -> None:
    with Process(arguments, stdin=subprocess.PIPE) as ffmpeg:
        delivered = ffmpeg.feed(blocks)
        if ffmpeg.wait(progress) or not delivered:
            raise output.failure(ffmpeg.complaint(), "try again, or choose another format")


def _make_gif(staged: Path, rate: Fraction, output: Output, progress: Progress) -> None:
    """Two passes, since one would hold every frame in memory until the palette was known."""
    palette = url(staged.with_name("palette.nut"))
    source = ["-r", str(rate), "-i", url(staged.with_suffix(".mkv"))]
    _feed([*source, "-vf", "palettegen", "-c:v", "rawvideo", palette], (), output, progress)
    # An ordered dither stays put from frame to frame, so still parts do not crawl.
    use = "paletteuse=dither=bayer:bayer_scale=4"
    _feed([*source, "-i", palette, "-lavfi", use, "-loop", "0", url(staged)], (), output, progress)
