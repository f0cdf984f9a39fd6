"""Handing footage to ffmpeg so that a name is only ever a name."""

import contextlib
import os
import re
import tempfile
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from pathlib import Path
from typing import IO

from .. import windows
from ..errors import VtexError
from .ffmpeg import url

IMAGE_SUFFIXES = frozenset(
    {".png", ".jpg", ".jpeg", ".tif", ".tiff", ".bmp", ".tga", ".webp", ".exr", ".dpx"}
)
LIST_RATE = 25  # at which ffmpeg times images, whatever rate they are meant for
# Only formats that hold their own media. Playlists and manifests, which name other files or
# hosts, are left out, and so is anything that reads a file name as a pattern.
_MOVIE_FORMATS = (
    "mov,matroska,avi,mpeg,mpegts,mpegvideo,m4v,h264,hevc,ivf,obu,gif,apng,mjpeg,flv,asf,ogg,mxf,"
    "dv,nut,yuv4mpegpipe,rm,wav,mp3,aac,flac,aiff,caf,w64,ac3,eac3,png_pipe,jpeg_pipe,webp_anim"
)
_IMAGE_FORMATS = "concat,image2,png_pipe,jpeg_pipe,tiff_pipe,bmp_pipe,webp_pipe,exr_pipe,dpx_pipe"
_ANIMATED = re.compile(rb"\x89PNG.*\0\0\0\x08acTL|RIFF.{4}WEBPVP8X.*ANIM\x06\0\0\0", re.DOTALL)
_WILDCARD = re.compile(r"([*?]|#+|%[0-9]*d)")
_NUMBERED = re.compile(r"(.*?)([0-9]+)([^0-9]*)", re.DOTALL)


@contextlib.contextmanager
def opened(path: Path, images: Sequence[Path] = ()) -> Iterator[tuple[list[str], IO[bytes]]]:
    """The input arguments for a movie, or for `images` if given, and ffmpeg's standard input."""
    with tempfile.TemporaryFile() as stdin:
        if images:
            stdin.write(b"".join(map(_list_entry, images)))
            stdin.seek(0)
            arguments = ["-protocol_whitelist", "file,pipe", "-format_whitelist", _IMAGE_FORMATS]
            yield [*arguments, "-f", "concat", "-safe", "0", "-i", "pipe:0"], stdin
        else:
            arguments = ["-protocol_whitelist", "file", "-format_whitelist", _MOVIE_FORMATS]
            # ffmpeg would call any four channels 4.0 and any six 5.1, whatever they hold.
            yield [*arguments, "-guess_layout_max", "2", "-i", url(path)], stdin


def numbered_images(folder: Path) -> tuple[Path, ...]:
    """The longest series of images whose names differ only in their last number, in order."""
    series = defaultdict(list)
    for path in map(windows.extended, folder.iterdir()):
        parts = _NUMBERED.fullmatch(path.stem)
        if parts and is_image(path) and not path.name.startswith(".") and path.is_file():
            series[parts[1], parts[3], path.suffix.lower()].append(path)
    if not series:
        raise VtexError(
            f"{folder.name!r} holds no numbered images; give a movie, or a folder of files "
            "named like frame_001.png"
        )
    longest = max(sorted(series), key=lambda name: len(series[name]))
    return in_order(series[longest])


def matching_images(pattern: Path) -> tuple[Path, ...]:
    """Those named like f*.png, f####.png or f%04d.png, or else just `pattern` itself.

    Windows' shell leaves a pattern to the program.
    """
    if pattern.exists() or not pattern.parent.is_dir():
        return (pattern,)
    parts = [re.escape(each) for each in _WILDCARD.split(pattern.name)]
    parts[1::2] = [{r"\*": ".*", r"\?": "."}.get(each, "[0-9]+") for each in parts[1::2]]
    name = re.compile(r"(?!\.)" + "".join(parts), re.DOTALL)
    matches = [each for each in pattern.parent.iterdir() if name.fullmatch(each.name)]
    return in_order(matches) or (pattern,)


def is_image(path: Path) -> bool:
    return path.suffix.lower() in IMAGE_SUFFIXES and not path.is_dir()


def is_animated(image: Path) -> bool:
    """PNG and WebP use one extension for stills and for movies."""
    with contextlib.suppress(OSError):  # opening it as a still says what is wrong
        if image.is_file():
            with image.open("rb") as stream:
                return bool(_ANIMATED.match(stream.read(1 << 16)))
    return False


def in_order(images: Iterable[Path]) -> tuple[Path, ...]:
    """By number, where a shell would put 10 before 2."""
    return tuple(sorted(images, key=lambda image: (_split_name(image), image)))


def first_gap(images: Sequence[Path]) -> Path | None:
    """The image after which a series skips more numbers than it usually does."""
    numbers = [_split_name(image)[1] for image in images]
    steps = [later - earlier for earlier, later in pairwise(numbers)]
    usual = min(steps, default=0)
    return next((images[at] for at, step in enumerate(steps) if step > usual > 0), None)


def _split_name(image: Path) -> tuple[str, int]:
    parts = _NUMBERED.fullmatch(image.stem)
    return (parts[1], int(parts[2])) if parts else (image.stem, 0)


def _list_entry(image: Path) -> bytes:
    name = os.fsencode(url(image))
    if b"\n" in name or b"\r" in name:
        raise VtexError(f"{str(image)!r} has a line break in its name; rename it")
    quoted = name.replace(b"'", rb"'\''")
    return b"file '%s'\noption pattern_type none\nduration %f\n" % (quoted, 1 / LIST_RATE)
