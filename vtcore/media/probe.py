"""Opening footage: from a path to a Clip, or to one line on why it cannot be used."""

import contextlib
import hashlib
import os
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import numpy as np

from .. import limits, windows
from ..errors import VtexError
from ..progress import SILENT, Progress
from . import exr, inputs, queries, report, timing, tracks
from .clip import Clip, PlacedSound, SoundTrack
from .decode import decode

# A movie, a folder of numbered images, the images themselves in order, or a clip already open.
Source = str | os.PathLike[str] | Sequence[str | os.PathLike[str]] | Clip

DEFAULT_IMAGE_RATE = Fraction(24)
_SEEKABLE_CONTAINERS = ("mov", "matroska", "avi", "mpegts", "mxf")
_ALPHA_DECODERS: dict[str, tuple[str, ...]] = {
    "vp8": ("-c:v", "libvpx"),
    "vp9": ("-c:v", "libvpx-vp9"),
}
_ANIMATIONS = ("gif", "apng", "webp_anim")
_TIMED_CONTAINERS = (*_SEEKABLE_CONTAINERS, *_ANIMATIONS, "flv", "asf", "ogg", "nut")
_LONGEST_FIELD_SECONDS = 1 / 45  # fields come 50 or 60 a second, and their frames half as often
_PAIRED_PACKETS = 1.5  # from picture to picture: between one packet for each, and two
_FIELD_PACKETS = 1.25  # usual lengths: a packet that lasts longer holds more than a field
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
    track = queries.sound_track(path, number, progress)
    # A player takes the first of such tracks, whichever their own files would have.
    return replace(
        track, format=replace(track.format, is_default=False), delay=Fraction(delay), placed=placed
    )


def _probe_images(images: tuple[Path, ...], rate: Fraction, progress: Progress) -> Clip:
    if not images:
        raise VtexError("The image sequence is empty; give it some images")
    identity = _identity(images)
    channels = exr.channels(images[0]) if images[0].suffix.lower() == ".exr" else {}
    layer = exr.picture_layer(channels)
    options = ("-layer", layer) if layer else ()
    with queries.showing(images[0], images[:1], options, "0:v:0") as ffmpeg:
        picture = queries.first_picture(ffmpeg, images[0], progress)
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
    with contextlib.ExitStack() as runs:
        # Nearly always the first track is the one, so it is decoded while the file is scanned.
        ffmpeg = runs.enter_context(queries.showing(path, (), (), "0:v:0"))
        contents, streams = queries.scan(path, most_frames, progress)
        # The first track that is long enough: phones add stills and previews as further tracks.
        enough = limits.MIN_SOURCE_FRAMES
        track = max(contents.videos, key=lambda each: min(len(streams[each.listed]), enough))
        packets, is_first = streams[track.listed], track.stream == contents.first_video_stream
        queries.check_size(path, track.width, track.height)
        if not len(packets):
            raise queries.unreadable(path)
        choice = _ALPHA_DECODERS.get(track.codec, ()) if track.side_alpha else ()
        if uncropped and track.cropped:
            choice, identity = (*choice, "-apply_cropping", "codec"), f"{identity}-uncropped"
        if choice or not is_first:
            ffmpeg = runs.enter_context(queries.showing(path, (), choice, f"0:{track.stream}"))
        picture = queries.first_picture(ffmpeg, path, progress)
    if picture.interlaced and track.codec == "h264":
        packets = _fields_paired(path, track, packets, progress)
    measured = _time(contents, packets, picture)
    start = (picture.tick or 0) * packets.time_base
    if contents.container == "avi" and measured.clock.start is None:
        start = Fraction(0)  # AVI has no times, and ffmpeg's guess adds the delay of reordering
    sounds = [
        replace(sound, delay=streams[listed].earliest - start)
        for listed, sound in contents.sounds.items()
        if len(streams[listed]) and queries.decodes(path, sound, progress)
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
        first_track=is_first,
        reordered=packets.reordered,
        open_gop=packets.open_gop,
        cut_short=contents.cut_short,
        warnings=tuple(warnings),
    )
    always_has_alpha = picture.paletted or track.codec in ("gif", "webp_anim")
    return _without_idle_alpha(clip) if always_has_alpha else clip


def _fields_paired(
    path: Path, track: tracks.VideoTrack, packets: timing.Packets, progress: Progress
) -> timing.Packets:
    """Camcorders code each field apart, and then two packets make one picture."""
    usual_ticks = float(np.median(packets.durations))
    if not 0 < usual_ticks * packets.time_base < _LONGEST_FIELD_SECONDS:
        return packets
    with queries.showing(path, (), (), f"0:{track.stream}", count=2) as ffmpeg:
        ticks = queries.picture_ticks(ffmpeg, path, progress)
    two_packets = len(ticks) == 2 and ticks[1] - ticks[0] > _PAIRED_PACKETS * usual_ticks
    return packets.in_frames(_FIELD_PACKETS * usual_ticks) if two_packets else packets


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
