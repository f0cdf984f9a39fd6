"""Writing frames and sound to a file."""

import subprocess
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from itertools import count
from pathlib import Path

import numpy as np

from ..errors import VtexError
from ..progress import SILENT, Progress
from .clip import SoundFormat
from .ffmpeg import Process, url
from .formats import format_of
from .output import Output
from .pixels import Frame, Layout, conversion
from .sound import Sound
from .sound_codecs import SoundCoding, pcm
from .sound_loops import PACKETS, code_loop, set_duration

_FASTEST_GIF = 50  # browsers slow down any frame shorter than 2/100 s


def movie_output(path: Path) -> Output:
    format_of(path)
    return Output(path, numbered=path.suffix.lower() == ".png")


def check_size(path: Path, width: int, height: int) -> None:
    """Refuse a picture too large for the format. Call it before work that makes a large one."""
    form = format_of(path)
    if max(width, height) > form.max_side:
        raise VtexError(
            f"{form.name} holds {form.max_side} pixels a side, and the result is "
            f"{width}x{height}; write .mkv or .png, or scale the source down"
        )


def write_video(
    path: Path,
    frames: Iterable[Frame],
    layout: Layout,
    rate: Fraction,
    *,
    sounds: Sequence[Sound] = (),
    timecode: str = "",
    progress: Progress = SILENT,
) -> list[str]:
    """Write in the format that `path` names, atomically. Returns what the format lost."""
    output, form = movie_output(path), format_of(path)
    check_size(path, layout.width, layout.height)
    fitted, warnings = (
        form.fit(layout),
        form.losses(layout, [each.format for each in sounds], timecode),
    )
    is_gif = path.suffix.lower() == ".gif"
    with output.staged() as staged:
        arguments = ["-f", "rawvideo", "-pix_fmt", layout.pix_fmt, "-framerate", str(rate)]
        arguments += ["-s", f"{layout.width}x{layout.height}", "-i", "pipe:0"]
        if form.sound:
            arguments += _sound_arguments(sounds, form.sound, staged, progress, first_input=1)
            arguments += ["-metadata", f"timecode={timecode}"] if timecode else []
        arguments += ["-vf", ",".join(_filters(layout, fitted)), *form.video(fitted)]
        lossless = staged.with_name("lossless.mkv")
        if output.numbered:
            pattern = f"{url(staged.parent).replace('%', '%%')}/%d{path.suffix}"
            arguments += ["-f", "image2", "-start_number", "0", pattern]
        else:
            arguments.append(url(lossless if is_gif else staged))
        tally = count()
        _feed(arguments, (frame for frame, _ in zip(frames, tally, strict=False)), output, progress)
        if path.suffix.lower() == ".webm" and any(sound.cyclic for sound in sounds):
            set_duration(staged, float(next(tally) / rate))
        if is_gif:
            _make_gif(lossless, staged, rate, output, progress)
            if rate > _FASTEST_GIF:
                warnings.append(f"GIF plays at most {_FASTEST_GIF} fps, so frames were dropped")
    return warnings


def write_sound(path: Path, sound: Sound, progress: Progress = SILENT) -> None:
    """Write a .flac file, of 8 channels at most, or a .wav file, atomically."""
    output = Output(path)
    codec = "flac" if path.suffix == ".flac" else "pcm_s24le"

    def coding(given: SoundFormat) -> SoundCoding:
        return SoundCoding(pcm(given).layout, {"c": codec})

    with output.staged() as staged:
        arguments = _sound_arguments([sound], coding, staged, progress, first_input=0)
        _feed([*arguments, url(staged)], (), output, progress)


def _filters(layout: Layout, fitted: Layout) -> list[str]:
    filters = []
    if layout.alpha and not fitted.alpha:
        planar = layout.in_model("gbr", depth=16, alpha=True)
        filters += [*conversion(layout, planar), "premultiply=inplace=1"]
        layout = planar
    right, bottom = fitted.width - layout.width, fitted.height - layout.height
    if right or bottom:
        planar = layout.in_model("yuv444", depth=layout.depth)
        filters += [*conversion(layout, planar), f"pad={fitted.width}:{fitted.height}"]
        filters.append(f"fillborders=right={right}:bottom={bottom}:mode=smear")
        layout = planar
    return filters + conversion(layout, fitted)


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
    arguments: list[str], frames: Iterable[Frame], output: Output, progress: Progress
) -> None:
    with Process(arguments, stdin=subprocess.PIPE) as ffmpeg:
        planes = (np.ascontiguousarray(plane).data for frame in frames for plane in frame)
        delivered = ffmpeg.feed(planes)
        if ffmpeg.wait(progress) or not delivered:
            raise output.failure(ffmpeg.complaint())


def _make_gif(
    lossless: Path, staged: Path, rate: Fraction, output: Output, progress: Progress
) -> None:
    """Two passes, since one would hold every frame in memory until the palette was known."""
    palette = url(staged.with_name("palette.nut"))
    source = ["-r", str(rate), "-i", url(lossless)]
    _feed([*source, "-vf", "palettegen", "-c:v", "rawvideo", palette], (), output, progress)
    # An ordered dither stays put from frame to frame, so still parts do not crawl.
    use = f"[0]fps={min(rate, _FASTEST_GIF)}[v];[v][1]paletteuse=dither=bayer:bayer_scale=4"
    _feed([*source, "-i", palette, "-lavfi", use, "-loop", "0", url(staged)], (), output, progress)
