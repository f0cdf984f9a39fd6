"""Opening footage: from a path to a Clip, or to one line on why it cannot be used."""

import hashlib
import os
import subprocess
import tempfile
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

from .. import limits
from ..errors import VtexError
from ..progress import SILENT, Progress
from . import inputs, report, timing, tracks
from .clip import Clip, Clock, SoundTrack
from .decode import decode
from .ffmpeg import Process, url

# A movie, a folder of numbered images, the images themselves in order, or a clip already open.
Source = str | os.PathLike[str] | Sequence[str | os.PathLike[str]] | Clip

DEFAULT_IMAGE_RATE = Fraction(24)
_DEEPEST_REORDERING = 16  # frames
_INDEXED_CONTAINERS = ("mov", "matroska", "avi")
_COMMON_SOUND = ("aac", "pcm_", "ac3", "eac3", "mp2", "mp3", "opus", "vorbis", "flac", "alac")
_ANIMATIONS = ("gif", "apng", "webp_anim")
_TIMED_CONTAINERS = (*_INDEXED_CONTAINERS, *_ANIMATIONS, "flv", "asf", "ogg", "nut", "mpegts")


def probe(
    source: Source,
    *,
    image_rate: Fraction = DEFAULT_IMAGE_RATE,
    most_frames: int | None = None,
    progress: Progress = SILENT,
) -> Clip:
    """Counting stops at `most_frames`, so that an overlong file can be refused at once."""
    if isinstance(source, Clip):
        return source
    if not isinstance(source, str | os.PathLike):
        return _probe_images(tuple(Path(each).absolute() for each in source), image_rate, progress)
    path = Path(source).absolute()
    if path.is_dir():
        clip = _probe_images(inputs.numbered_images(path), image_rate, progress)
        if gap := inputs.first_gap(clip.images):
            warning = f"{clip.name} skips numbers after {gap.name!r}; the gaps were closed up"
            return replace(clip, warnings=(warning,))
        return clip
    if inputs.is_image(path) and not inputs.is_animated(path):
        return _probe_images((path,), image_rate, progress)
    return _probe_movie(path, most_frames, progress)


def is_mirrored(clip: Clip) -> bool:
    """Whether its rotation flag also flips it, which ffmpeg says only in its debugging log."""
    if not clip.rotated:
        return False
    with inputs.opened(clip.path) as (source, _):
        arguments = [*source, "-map", f"0:{clip.stream}", "-frames:v", "1", "-f", "null", "-"]
        with Process(["-threads", "1", *arguments], log_level="debug") as ffmpeg:
            ffmpeg.wait()
            return report.tells_of_mirroring(_without_name(ffmpeg.log(), clip.path))


def _probe_images(images: tuple[Path, ...], rate: Fraction, progress: Progress) -> Clip:
    if not images:
        raise VtexError("The image sequence is empty; give it some images")
    identity = _identity(images)
    picture = _first_picture(images[0], images[:1], [], "0:v:0", progress)
    stored = layout = picture.layout
    if stored.colour.transfer == "linear":  # OpenEXR: blend and encode it as it is displayed
        layout = replace(stored, colour=replace(stored.colour, transfer="iec61966-2-1"))
    path = images[0].parent if len(images) > 1 else images[0]
    clip = Clip(path, identity, layout, stored, rate, len(images), images)
    return _without_idle_alpha(clip) if picture.paletted else clip


def _probe_movie(path: Path, most_frames: int | None, progress: Progress) -> Clip:
    identity = _identity([path])
    contents, streams = _scan(path, most_frames, progress)
    # The first track that is long enough: phones add stills and previews as further tracks.
    track = max(
        contents.videos, key=lambda each: min(len(streams[each.listed]), limits.MIN_SOURCE_FRAMES)
    )
    packets = streams[track.listed]
    _check_size(path, track.width, track.height)
    decoder = {"vp8": "libvpx", "vp9": "libvpx-vp9"}.get(track.codec) if track.side_alpha else None
    choice = ["-c:v", decoder] if decoder else []
    picture = _first_picture(path, (), choice, f"0:{track.stream}", progress)
    measured, clock = _time(contents, packets, picture)
    start = (picture.tick or 0) * packets.time_base
    sounds = [
        replace(sound, delay=streams[listed].start - start)
        for listed, sound in contents.sounds.items()
        if len(streams[listed]) and _decodes(path, sound, progress)
    ]
    warnings = []
    heard = sum(len(streams[listed]) > 0 for listed in contents.sounds)
    if len(sounds) < heard or any(kind == "Audio" for kind, _ in contents.unusable):
        warnings.append(f"{path.name!r} has a sound track that ffmpeg cannot read; it was left out")
    if measured.variable:
        warnings.append(
            f"{path.name!r} has a variable frame rate; it was conformed by time "
            f"to {float(measured.rate):.5g} fps"
        )
    if picture.interlaced:
        warnings.append(f"{path.name!r} is interlaced; it was deinterlaced")
    clip = Clip(
        path,
        identity,
        picture.layout,
        picture.layout,
        measured.rate,
        measured.frames,
        container=contents.container,
        codec=track.codec,
        stream=track.stream,
        decoder=decoder,
        clock=clock,
        sounds=tuple(sounds),
        timecode=track.timecode,
        has_subtitles=contents.has_subtitles,
        retimed=measured.variable,
        interlaced=picture.interlaced,
        rotated=track.rotated,
        first_track=track.stream == contents.first_video_stream,
        reordered=packets.reordered,
        open_gop=packets.open_gop,
        cut_short=contents.cut_short,
        warnings=tuple(warnings),
    )
    always_has_alpha = picture.paletted or track.codec in ("gif", "webp_anim")
    return _without_idle_alpha(clip) if always_has_alpha else clip


def _scan(
    path: Path, most_frames: int | None, progress: Progress
) -> tuple[tracks.Contents, list[timing.Packets]]:
    """List the packets of every usable picture and sound track, without decoding them."""
    lines, counts, pictures = [], Counter[bytes](), set()
    copy = ["-map", "0:u", "-sn", "-dn", "-c", "copy"]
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
        raise _unreadable(path)
    return contents, timing.parse_packets(listing)


def _decodes(path: Path, sound: SoundTrack, progress: Progress) -> bool:
    """ffmpeg knows some codecs by name alone, such as the spatial sound of a phone."""
    if sound.codec.startswith(_COMMON_SOUND):
        return True
    with inputs.opened(path) as (source, _):
        arguments = [*source, "-map", f"0:{sound.stream}", "-frames:a", "1", "-f", "null", "-"]
        with Process(arguments) as ffmpeg:
            return not ffmpeg.wait(progress)


def _first_picture(
    path: Path, images: Sequence[Path], decoder: list[str], stream: str, progress: Progress
) -> report.FirstPicture:
    with inputs.opened(path, images) as (source, stdin):
        arguments = ["-copyts", "-threads", "1", *decoder, *source, "-map", stream]
        arguments += ["-vf", "showinfo=checksum=0", "-frames:v", "1", "-f", "null", "-"]
        with Process(arguments, stdin=stdin, log_level="info") as ffmpeg:
            ffmpeg.wait(progress)
            picture = report.parse_first_picture(_without_name(ffmpeg.log(), path))
    if not picture:
        raise _unreadable(path)
    _check_size(path, picture.layout.width, picture.layout.height)
    return picture


def _without_name(log: str, path: Path) -> str:
    """ffmpeg quotes a name as it is, line breaks and all."""
    return log.replace(url(path), "")


def _time(
    contents: tracks.Contents, packets: timing.Packets, picture: report.FirstPicture
) -> tuple[timing.Timing, Clock | None]:
    container = contents.container
    if container in _TIMED_CONTAINERS and packets.all_timed and picture.tick is not None:
        measured = timing.measure(packets, picture.tick, picture.claimed_rate)
        start = picture.tick * packets.time_base
        if container != "mpegts":
            # An index goes by decoding order, so it can offer a key frame that is shown too late.
            margin = float(_DEEPEST_REORDERING / measured.rate) * packets.reordered
            seekable = container in _INDEXED_CONTAINERS and not contents.cut_short
            return measured, Clock(start, margin if seekable else None)
        # A transport stream has no index, and its clock may leap where recordings were joined.
        if measured.frames <= 4 * len(packets):
            return measured, Clock(start, float(packets.longest_gop / measured.rate) + 1)
    return timing.Timing(picture.claimed_rate or Fraction(25), len(packets), variable=False), None


def _without_idle_alpha(clip: Clip) -> Clip:
    """Palettes and WebP movies decode with an alpha channel whether or not they use it."""
    opaque = all(frame[-1].min() == clip.layout.peak for frame in decode(clip, 0, 1))
    return replace(clip, layout=replace(clip.layout, alpha=False)) if opaque else clip


def _identity(files: Sequence[Path]) -> str:
    digest = hashlib.blake2b(digest_size=16)
    for file in files:
        try:
            status = file.stat()
            if not file.is_file():
                raise VtexError(f"{file.name!r} is not an ordinary file; save it to disk first")
            if len(files) == 1:
                with file.open("rb") as stream:
                    digest.update(stream.read(1 << 16))
        except FileNotFoundError:
            raise VtexError(f"{str(file)!r} does not exist; check the path") from None
        except OSError as error:
            raise VtexError(f"{file.name!r} cannot be read ({error.strerror}); check it") from None
        if not status.st_size:
            raise VtexError(f"{file.name!r} is empty; copy or export it again")
        times = (status.st_mtime_ns, status.st_ctime_ns)
        digest.update(ascii((str(file.resolve()), status.st_size, times)).encode())
    return digest.hexdigest()


def _check_size(path: Path, width: int, height: int) -> None:
    if max(width, height) > limits.MAX_SIDE or width * height > limits.MAX_PIXELS:
        raise VtexError(
            f"{path.name!r} is {width}x{height}, and the limit is {limits.MAX_PIXELS / 1e6:.0f} "
            f"megapixels and {limits.MAX_SIDE} pixels a side; scale it down"
        )


def _unreadable(path: Path) -> VtexError:
    return VtexError(f"{path.name!r} is damaged or is not a video; copy or export it again")


def _undecodable(path: Path) -> VtexError:
    return VtexError(f"ffmpeg has no decoder for {path.name!r}; export it as ProRes or H.264")
