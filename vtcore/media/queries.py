"""What ffmpeg is asked about a file before it is decoded. Each question is one run."""

import contextlib
import struct
import subprocess
import tempfile
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path

from .. import limits
from ..errors import VtexError
from ..progress import Progress
from . import inputs, report, timing, tracks
from .clip import Clip, SoundTrack
from .ffmpeg import Process, url

_MATRIX = struct.Struct(">40x2i4x2i")  # the turning part of the matrix in a MOV's track header
_COMMON_SOUND = ("aac", "pcm_", "ac3", "eac3", "mp2", "mp3", "opus", "vorbis", "flac", "alac")


def scan(
    path: Path, most_frames: int | None, progress: Progress
) -> tuple[tracks.Contents, list[timing.Packets]]:
    """List the packets of every usable picture and sound track, without decoding them."""
    lines, counts, pictures = [], Counter[bytes](), set()
    copy = ["-map", "0:u", "-sn", "-dn", "-c", "copy", "-copyinkf"]
    with inputs.opened(path) as (source, _), tempfile.TemporaryDirectory() as folder:
        tags = Path(folder, "tags.txt")
        arguments = ["-copyts", *source, *copy, "-f", "framecrc", "-"]
        arguments += [*copy, "-t", "0", "-f", "ffmetadata", url(tags)]
        with Process(arguments, stdout=subprocess.PIPE, log_level="info") as ffmpeg:
            # Not by -frames, with which ffmpeg ends every track when the shortest one ends.
            for line in ffmpeg.stdout:
                progress.check()
                if line.startswith(b"#dimensions"):
                    pictures.add(line.split()[1][:-1])
                listed = line.partition(b",")[0]
                counts[listed] += 1
                lines.append(line)
                if listed in pictures and counts[listed] == most_frames:
                    break
            ffmpeg.stdout.close()
            ffmpeg.wait(progress)
            log = _without_name(ffmpeg.log(), path)
        metadata = tags.read_text("utf-8", "replace") if tags.exists() else ""
    listing = b"".join(lines).decode(errors="replace")
    contents = tracks.parse_contents(listing, metadata, log)
    if contents and not contents.videos:
        if any(each == ("Video", "none") for each in contents.unusable):
            raise _undecodable(path)
        if contents.sounds and all(kind != "Video" for kind, _ in contents.unusable):
            raise VtexError(f"{path.name!r} has sound but no picture; choose a video file")
    if not contents or not contents.videos:
        raise unreadable(path)
    return contents, timing.parse_packets(listing)


def decodes(path: Path, sound: SoundTrack, progress: Progress) -> bool:
    """ffmpeg knows some codecs by name alone, such as the spatial sound of a phone."""
    if sound.codec.startswith(_COMMON_SOUND):
        return True
    with inputs.opened(path) as (source, _):
        arguments = [*source, "-map", f"0:{sound.stream}", "-frames:a", "1", "-f", "null", "-"]
        with Process(arguments) as ffmpeg:
            return not ffmpeg.wait(progress)


def sound_track(path: Path, number: int, progress: Progress) -> SoundTrack:
    """Of a file that need have no picture."""
    with inputs.opened(path) as (source, _):
        arguments = [*source, "-map", f"0:a:{number}", "-c", "copy", "-t", "0"]
        arguments += ["-f", "framecrc", "-"]
        with Process(arguments, stdout=subprocess.PIPE, log_level="info") as ffmpeg:
            listing = ffmpeg.stdout.read().decode(errors="replace")
            ffmpeg.wait(progress)
            contents = tracks.parse_contents(listing, "", _without_name(ffmpeg.log(), path))
    if not contents or not contents.sounds:
        raise VtexError(f"The sound of {path.name!r} cannot be read; convert it to .wav")
    return contents.sounds[0]


@contextlib.contextmanager
def showing(
    path: Path, images: Sequence[Path], decoder: Sequence[str], stream: str, count: int = 1
) -> Iterator[Process]:
    """ffmpeg at work on the first `count` pictures, for `first_picture` or `picture_ticks`."""
    with inputs.opened(path, images) as (source, stdin):
        arguments = ["-copyts", "-threads", "1", *decoder, *source, "-map", stream]
        arguments += ["-vf", "showinfo=checksum=0", "-frames:v", str(count), "-f", "null", "-"]
        with Process(arguments, stdin=stdin, log_level="info") as ffmpeg:
            yield ffmpeg


def first_picture(ffmpeg: Process, path: Path, progress: Progress) -> report.FirstPicture:
    ffmpeg.wait(progress)
    log = _without_name(ffmpeg.log(), path)
    picture = report.parse_first_picture(log)
    if not picture:
        raise _undecodable(path) if report.tells_of_no_decoder(log) else unreadable(path)
    check_size(path, picture.layout.width, picture.layout.height)
    return picture


def picture_ticks(ffmpeg: Process, path: Path, progress: Progress) -> list[int]:
    ffmpeg.wait(progress)
    return report.picture_ticks(_without_name(ffmpeg.log(), path))


def is_mirrored(clip: Clip) -> bool:
    """Whether its rotation flag also flips it. ffmpeg prints only the angle, but writes it all."""
    if not clip.rotated:
        return False
    with inputs.opened(clip.path) as (source, _):
        arguments = ["-noautorotate", *source, "-map", f"0:{clip.stream}", "-frames:v", "1"]
        arguments += ["-s", "16x16", "-c:v", "png", "-f", "mov", "-movflags", "empty_moov", "-"]
        with Process(arguments, stdout=subprocess.PIPE) as ffmpeg:
            track_header = ffmpeg.stdout.read().partition(b"tkhd")[2].ljust(_MATRIX.size + 12)
    a, b, c, d = _MATRIX.unpack_from(track_header, 12 * (track_header[0] == 1))  # 64-bit times
    return bool(a * d < b * c)


def _without_name(log: str, path: Path) -> str:
    """ffmpeg quotes a name as it is, line breaks and all."""
    return log.replace(url(path), "")


def check_size(path: Path, width: int, height: int) -> None:
    if max(width, height) > limits.MAX_SIDE or width * height > limits.MAX_PIXELS:
        raise VtexError(
            f"{path.name!r} is {width}x{height}, and the limit is {limits.MAX_PIXELS / 1e6:.0f} "
            f"megapixels and {limits.MAX_SIDE} pixels a side; scale it down"
        )


def unreadable(path: Path) -> VtexError:
    return VtexError(f"{path.name!r} is damaged or is not a video; copy or export it again")


def _undecodable(path: Path) -> VtexError:
    return VtexError(f"ffmpeg has no decoder for {path.name!r}; export it as ProRes or H.264")
