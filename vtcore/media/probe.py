"""Opening footage: from a path to a Clip, or to one line on why it cannot be used."""

import contextlib
import hashlib
import os
import struct
import subprocess
import tempfile
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import numpy as np

from .. import limits, windows
from ..errors import VtexError
from ..progress import SILENT, Progress
from . import exr, inputs, report, timing, tracks
from .clip import Clip, PlacedSound, SoundTrack
from .decode import decode
from .ffmpeg import Process, url

# A movie, a folder of numbered images, the images themselves in order, or a clip already open.
Source = str | os.PathLike[str] | Sequence[str | os.PathLike[str]] | Clip

DEFAULT_IMAGE_RATE = Fraction(24)
_SEEKABLE_CONTAINERS = ("mov", "matroska", "avi", "mpegts", "mxf")
_MATRIX = struct.Struct(">40x2i4x2i")  # the turning part of the matrix in a MOV's track header
_COMMON_SOUND = ("aac", "pcm_", "ac3", "eac3", "mp2", "mp3", "opus", "vorbis", "flac", "alac")
_ANIMATIONS = ("gif", "apng", "webp_anim")
_TIMED_CONTAINERS = (*_SEEKABLE_CONTAINERS, *_ANIMATIONS, "flv", "asf", "ogg", "nut")
_LONGEST_FIELD_SECONDS = 1 / 45  # fields come 50 or 60 a second, and their frames half as often
_LEAP = 4  # a transport stream this many times longer than its packets is recordings joined up


def probe(
    source: Source,
    *,
    image_rate: Fraction = DEFAULT_IMAGE_RATE,
    most_frames: int | None = None,
    uncropped: bool = False,
    progress: Progress = SILENT,
) -> Clip:
    """Counting stops at `most_frames`, so that an overlong file can be refused at once.

    `uncropped` keeps what lies outside a clean aperture, as Blender does.
    """
    if isinstance(source, Clip):
        return source
    if not isinstance(source, str | os.PathLike):
        images = tuple(windows.extended(Path(each).absolute()) for each in source)
        return _probe_images(images, image_rate, progress)
    path = windows.extended(Path(source).absolute())
    if path.is_dir():
        return _probe_images(inputs.numbered_images(path), image_rate, progress)
    if inputs.is_image(path) and not inputs.is_animated(path):
        return _probe_images(inputs.matching_images(path), image_rate, progress)
    return _probe_movie(path, most_frames, uncropped, progress)


def place_sound(
    path: Path, number: int, delay: float, heard: tuple[float, float], progress: Progress = SILENT
) -> SoundTrack:
    """A file's sound track, by its `number` among them, to be heard with some clip.

    `delay`, its start, and the span that is `heard` are seconds from that clip's first picture.
    """
    placed = PlacedSound(path, _identity([path]), *heard)
    with inputs.opened(path) as (source, _):
        arguments = [*source, "-map", f"0:a:{number}", "-c", "copy", "-t", "0"]
        arguments += ["-f", "framecrc", "-"]
        with Process(arguments, stdout=subprocess.PIPE, log_level="info") as ffmpeg:
            listing = ffmpeg.stdout.read().decode(errors="replace")
            ffmpeg.wait(progress)
            contents = tracks.parse_contents(listing, "", _without_name(ffmpeg.log(), path))
    if not contents or not contents.sounds:
        raise VtexError(f"The sound of {path.name!r} cannot be read; convert it to .wav")
    track = contents.sounds[0]
    # A player takes the first of such tracks, whichever their own files would have.
    return replace(
        track, format=replace(track.format, is_default=False), delay=Fraction(delay), placed=placed
    )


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


def _probe_images(images: tuple[Path, ...], rate: Fraction, progress: Progress) -> Clip:
    if not images:
        raise VtexError("The image sequence is empty; give it some images")
    identity = _identity(images)
    channels = exr.channels(images[0]) if images[0].suffix.lower() == ".exr" else {}
    layer = exr.picture_layer(channels)
    options = ("-layer", layer) if layer else ()
    picture = _first_picture(images[0], images[:1], options, "0:v:0", progress)
    stored = layout = picture.layout
    own = [f"{layer}.{each}" if layer else each for each in "RGBAY"]
    if bits := max((channels.get(name, 0) for name in own), default=0):
        stored = replace(stored, colour=replace(stored.colour, transfer="linear"), float_bits=bits)
    if stored.colour.transfer == "linear":  # blend and encode it as it is displayed
        layout = replace(stored, colour=replace(stored.colour, transfer="iec61966-2-1"))
    path = images[0].parent if len(images) > 1 else images[0]
    warnings = []
    if gap := inputs.first_gap(images):
        warnings.append(f"{path.name!r} skips numbers after {gap.name!r}; the gaps were closed up")
    if passes := sorted({name.rpartition(".")[0] or name for name in channels if name not in own}):
        warnings.append(f"Only the picture of {path.name!r} is used, not {', '.join(passes):.200}")
    times = np.arange(len(images)) / inputs.LIST_RATE
    clip = Clip(
        path,
        identity,
        layout,
        stored,
        rate,
        len(images),
        timing.Clock(times, times, Fraction(0)),
        images,
        decoder_options=options,
        warnings=tuple(warnings),
    )
    return _without_idle_alpha(clip) if picture.paletted else clip


def _probe_movie(path: Path, most_frames: int | None, uncropped: bool, progress: Progress) -> Clip:
    identity = _identity([path])
    contents, streams = _scan(path, most_frames, progress)
    # The first track that is long enough: phones add stills and previews as further tracks.
    track = max(
        contents.videos, key=lambda each: min(len(streams[each.listed]), limits.MIN_SOURCE_FRAMES)
    )
    packets = streams[track.listed]
    _check_size(path, track.width, track.height)
    if not len(packets):
        raise _unreadable(path)
    decoder = {"vp8": "libvpx", "vp9": "libvpx-vp9"}.get(track.codec) if track.side_alpha else None
    choice: tuple[str, ...] = ("-c:v", decoder) if decoder else ()
    if uncropped and track.cropped:
        choice, identity = (*choice, "-apply_cropping", "codec"), f"{identity}-uncropped"
    picture = _first_picture(path, (), choice, f"0:{track.stream}", progress)
    if picture.interlaced and track.codec == "h264":
        packets = _fields_paired(path, track, packets, progress)
    measured = _time(contents, packets, picture)
    start = (picture.tick or 0) * packets.time_base
    sounds = [
        replace(sound, delay=streams[listed].earliest - start)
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
    lost = 0 if measured.clock.start is None else round((start - packets.earliest) * measured.rate)
    clip = Clip(
        path,
        identity,
        picture.layout,
        picture.layout,
        measured.rate,
        measured.frames,
        measured.clock,
        container=contents.container,
        codec=track.codec,
        stream=track.stream,
        decoder_options=choice,
        sounds=tuple(sounds),
        timecode=track.timecode,
        has_subtitles=contents.has_subtitles,
        uneven=not timing.is_even(packets, picture.claimed_rate),
        lost_at_start=lost,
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
    path: Path, images: Sequence[Path], decoder: Sequence[str], stream: str, progress: Progress
) -> report.FirstPicture:
    log = _pictures_shown(path, images, decoder, stream, 1, progress)
    picture = report.parse_first_picture(log)
    if not picture and report.tells_of_no_decoder(log):
        raise _undecodable(path)
    if not picture:
        raise _unreadable(path)
    _check_size(path, picture.layout.width, picture.layout.height)
    return picture


def _pictures_shown(
    path: Path,
    images: Sequence[Path],
    decoder: Sequence[str],
    stream: str,
    count: int,
    progress: Progress,
) -> str:
    """ffmpeg's log of the first `count` pictures."""
    with inputs.opened(path, images) as (source, stdin):
        arguments = ["-copyts", "-threads", "1", *decoder, *source, "-map", stream]
        arguments += ["-vf", "showinfo=checksum=0", "-frames:v", str(count), "-f", "null", "-"]
        with Process(arguments, stdin=stdin, log_level="info") as ffmpeg:
            ffmpeg.wait(progress)
            return _without_name(ffmpeg.log(), path)


def _without_name(log: str, path: Path) -> str:
    """ffmpeg quotes a name as it is, line breaks and all."""
    return log.replace(url(path), "")


def _fields_paired(
    path: Path, track: tracks.VideoTrack, packets: timing.Packets, progress: Progress
) -> timing.Packets:
    """Camcorders code each field apart, and then two packets make one picture."""
    usual_ticks = float(np.median(packets.durations))
    if not 0 < usual_ticks * packets.time_base < _LONGEST_FIELD_SECONDS:
        return packets
    log = _pictures_shown(path, (), [], f"0:{track.stream}", 2, progress)
    ticks = report.picture_ticks(log)
    two_packets = len(ticks) == 2 and ticks[1] - ticks[0] > 1.5 * usual_ticks
    return packets.in_frames(1.25 * usual_ticks) if two_packets else packets


def _time(
    contents: tracks.Contents, packets: timing.Packets, picture: report.FirstPicture
) -> timing.Timing:
    container = contents.container
    if container in _TIMED_CONTAINERS and packets.all_timed and picture.tick is not None:
        measured = timing.by_timestamps(packets, picture.tick, picture.claimed_rate)
        if container not in _SEEKABLE_CONTAINERS:
            return timing.without_seeking(measured)
        if container != "mpegts" or measured.frames <= _LEAP * len(packets):
            return measured
    return timing.by_durations(packets.from_first_key(), picture.claimed_rate)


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
        with contextlib.suppress(OSError):  # which Windows raises on some kinds of drive
            file = file.resolve()
        digest.update(ascii((str(file), status.st_size, times)).encode())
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
