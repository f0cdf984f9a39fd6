"""Decoding a stretch of a clip, exact to the frame."""

import re
import subprocess
from collections.abc import Callable, Generator
from contextlib import closing
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import count

import numpy as np

from ..errors import VtexError
from . import exr, inputs
from .clip import Clip
from .ffmpeg import Process
from .pixels import Frame, Layout, conversion

_GAVE_UP_ON_DAMAGE = 69  # ffmpeg's exit code when most of a stream failed to decode
_MICROSECONDS = 1_000_000  # in a second
_BACK_OFF = 4.0  # each failed seek starts about this many times further back, so few are needed
# Prints each picture's timestamp among ffmpeg's messages, before the picture is written.
_PRINT_TIME = r"metadata=add:key=vtex:value=1,metadata=print:key=vtex:direct=1:file=pipe\\:2"
_PRINTED_TIME = re.compile(r"frame:\d+ +pts:(-?\d+)")
_PAST_KEY_SECONDS = 0.14  # in a file with B-frames, ffmpeg aims 3/23 s before what it is asked for
_BEFORE_KEY_SECONDS = 0.5  # a transport stream seeks to any packet, by its decoding time
_SAME_TIME_SECONDS = 1e-4  # for rounding, and well under any frame's length
# Entering a stream at a seek point makes some decoders grumble about earlier references.
_HARMLESS = ("mmco:", "reference picture", "reference frames", "Could not find ref", "repeated")

_Pictures = Generator[tuple[int, Frame], None, None]  # each with its number in the clip's Clock


def decode(
    clip: Clip,
    start: int = 0,
    stop: int | None = None,
    layout: Layout | None = None,
    *,
    draft: bool = False,
    on_damage: Callable[[], None] | None = None,
) -> Generator[Frame, None, None]:
    """Yield frames `start` to `stop`, or as many of them as decode, in `layout`.

    `draft` trades exactness for speed, for pictures that are scaled far down. Close the
    generator (`contextlib.closing`) to stop ffmpeg early.
    """
    stop = clip.frames if stop is None else min(stop, clip.frames)
    layout = layout or clip.layout
    if start >= stop:
        return
    numbers = np.arange(start, stop)
    wanted = (clip.clock.on_show(numbers, clip.rate) if clip.retimed else numbers).tolist()
    decoder = _Decoder(clip, layout, draft, on_damage or (lambda: None))
    with closing(decoder.pictures(wanted[0], wanted[-1])) as pictures:
        earlier = latest = next(pictures, None)
        for number in wanted:
            while latest and latest[0] < number:
                earlier, latest = latest, next(pictures, None)
            if not latest or not earlier:
                return
            if latest[0] == number:
                yield latest[1]
            else:  # The file has lost this picture. A neighbour stands in, to keep the numbering.
                decoder.on_damage()
                yield earlier[1]


def decode_rgb(
    clip: Clip,
    start: int = 0,
    stop: int | None = None,
    *,
    size: tuple[int, int] | None = None,
    alpha: bool = False,
) -> Generator[np.ndarray, None, None]:
    """Yield (H, W, 3 or 4) uint8 RGB pictures, tone-mapped if need be, at `size` (W, H)."""
    layout = clip.layout.in_model("rgb", alpha=alpha).tone_mapped()
    for (picture,) in decode(clip, start, stop, layout.resized(*size) if size else layout):
        yield picture


@dataclass(frozen=True)
class _Decoder:
    clip: Clip
    layout: Layout
    draft: bool
    on_damage: Callable[[], None]

    @cached_property
    def _piped(self) -> Layout:
        """What ffmpeg writes. Its versions disagree on OpenEXR's alpha, so it leaves that to us."""
        if self.clip.stored.float_bits:
            return self.clip.stored.resized(self.layout.width, self.layout.height)
        return replace(self.layout, float_bits=0)

    def _frame(self, samples: np.ndarray) -> Frame:
        if self._piped.float_bits:
            return exr.from_linear(self._piped.split(samples), self.layout)
        return self.layout.split(samples.astype(self.layout.dtype, copy=False))

    def pictures(self, first: int, last: int) -> _Pictures:
        """From `first` or earlier, unless none of those decodes. No seek is taken on trust."""
        clock = self.clip.clock
        for seconds_back in (_BACK_OFF**attempt - 1 for attempt in count()):
            begin = int(np.searchsorted(clock.times, clock.times[first] - seconds_back))
            with closing(self._run(begin, last, clock.key_before(first))) as pictures:
                head = next(pictures, None)
                if begin == 0 or clock.start is None or (head and head[0] <= first):
                    yield from [head] if head else []
                    yield from pictures
                    return

    def _run(self, begin: int, last: int, key_seconds: float) -> _Pictures:
        """One run of ffmpeg, from picture `begin`. Nothing if its seek lands past that key."""
        clip, clock = self.clip, self.clip.clock
        seek = _seek(clip, begin)
        if clock.start is None:
            origin, cut, selection = 0.0, 0, [f"trim=start_frame={begin}", _PRINT_TIME]
        else:
            origin = -clock.times[begin] if clip.images else float(clock.start)
            between = clock.times[begin - 1 : begin + 1].mean() if begin else -1
            cut = round((origin + between) * _MICROSECONDS)
            selection = [f"settb=1/{_MICROSECONDS}", _PRINT_TIME, f"trim=start_pts={cut}"]
        # Up to a later image, which shows whether the last one wanted is damaged.
        with inputs.opened(clip.path, clip.images[begin : last + 2]) as (source, stdin):
            arguments = self._arguments([*seek, *source], selection)
            with Process(arguments, stdin=stdin, stdout=subprocess.PIPE) as ffmpeg:
                stamps = self._timestamps(ffmpeg, entering=bool(seek))
                for number in count(begin):
                    samples = np.empty(self._piped.samples, self._piped.dtype)
                    if ffmpeg.stdout.readinto(samples.data) < samples.nbytes:  # type: ignore[attr-defined]
                        break
                    stamp = next(stamps)
                    if clock.start is None:
                        yield number, self._frame(samples)
                        continue
                    landed = stamp / _MICROSECONDS - origin
                    if seek and number == begin and landed > key_seconds + _SAME_TIME_SECONDS:
                        return
                    while stamp < cut:
                        stamp = next(stamps)
                    yield clock.nearest(stamp / _MICROSECONDS - origin), self._frame(samples)
                # A failure after a seek may be the seek's own, so the next attempt will tell.
                if ffmpeg.wait() not in (0, _GAVE_UP_ON_DAMAGE) and (number > begin or not seek):
                    raise VtexError(
                        f"Decoding {clip.name} failed at frame {number} "
                        f"({ffmpeg.complaint()}); try again, or export it again"
                    )

    def _arguments(self, source: list[str], selection: list[str]) -> list[str]:
        clip, stored, piped = self.clip, self.clip.stored, self._piped
        options = ["-copyts"] * (clip.clock.start is not None)
        # Calls and broadcasts change size midway, where ffmpeg would start the filters, and so the
        # count, afresh. Only `scale` copes without that, and ffmpeg rotates before our filters.
        options += [] if clip.rotated or clip.images else ["-reinit_filter", "0"]
        options += clip.decoder_options
        options += ["-skip_loop_filter", "noref"] if self.draft else []
        steady = f"scale={stored.width}:{stored.height}:interl=1"
        filters = [steady, "bwdif=mode=send_frame"] if clip.interlaced else []
        filters += [*selection, "setpts=N/TB"]  # or the muxer could object to the file's own times
        if stored.float_bits:  # `scale` would clip it
            filters += [f"zscale={piped.width}:{piped.height}", f"format={piped.pix_fmt}"]
        else:
            filters += conversion(stored, piped, scaler="area" if self.draft else "bicubic")
        output = ["-map", f"0:{clip.stream}", "-vf", ",".join(filters), "-fps_mode", "passthrough"]
        output += ["-threads", "1", "-avioflags", "direct", "-f", "rawvideo", "-"]
        return [*options, *source, *output]

    def _timestamps(self, ffmpeg: Process, *, entering: bool) -> Generator[int, None, None]:
        """Of the pictures as they are decoded. Any other message is a sign of damage."""
        quiet = entering and self.clip.container == "mpegts"  # until it has found a key frame
        for line in ffmpeg.lines():
            if printed := _PRINTED_TIME.search(line):
                quiet = False
                yield int(printed[1])
            elif not quiet and not any(words in line for words in (*_HARMLESS, "vtex=")):
                self.on_damage()


def _seek(clip: Clip, picture: int) -> list[str]:
    """The input options that should reach the key frame before `picture`, if that is worthwhile."""
    clock = clip.clock
    needed = max(picture - clip.interlaced, 0)  # the deinterlacer looks one picture back
    key = clock.key_before(needed)
    if clip.images or clock.start is None or not key:
        return []
    if clip.container == "mpegts":
        aim = key - _BEFORE_KEY_SECONDS
    else:
        aim = min(key + _PAST_KEY_SECONDS, clock.times[needed]) + _SAME_TIME_SECONDS
    return ["-seek_timestamp", "1", "-noaccurate_seek", "-ss", f"{clock.start + aim:.6f}"]
