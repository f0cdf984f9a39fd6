"""Decoding a stretch of a clip, exact to the frame."""

import subprocess
from collections.abc import Callable, Generator

import numpy as np

from ..errors import VtexError
from . import inputs
from .clip import Clip
from .ffmpeg import Process
from .pixels import Frame, Layout, conversion

_GAVE_UP_ON_DAMAGE = 69  # ffmpeg's exit code when most of a stream failed to decode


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
    options, filters = _selection(clip, start)
    filters += conversion(clip.stored, layout, scaler="area" if draft else "bicubic")
    if clip.decoder:
        options += ["-c:v", clip.decoder]
    if draft:
        options += ["-skip_loop_filter", "noref"]
    with inputs.opened(clip.path, clip.images[start:stop]) as (source, stdin):
        arguments = [*options, *source, "-map", f"0:{clip.stream}", "-vf", ",".join(filters)]
        arguments += ["-frames:v", str(stop - start), "-fps_mode", *_pacing(clip)]
        arguments += ["-threads", "1", "-avioflags", "direct", "-f", "rawvideo", "-"]
        with Process(arguments, stdin=stdin, stdout=subprocess.PIPE) as ffmpeg:
            decoded = 0
            while True:
                samples = np.empty(layout.samples, layout.dtype)
                if ffmpeg.stdout.readinto(samples.data) < samples.nbytes:  # type: ignore[attr-defined]
                    break
                decoded += 1
                yield layout.split(samples)
            if ffmpeg.wait() not in (0, _GAVE_UP_ON_DAMAGE):
                raise VtexError(
                    f"Decoding {clip.name} failed at frame {start + decoded} "
                    f"({ffmpeg.complaint()}); try again, or export it again"
                )
            if on_damage and _tells_of_damage(ffmpeg.log()):
                on_damage()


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


def _selection(clip: Clip, start: int) -> tuple[list[str], list[str]]:
    """The input options and filters that make frame `start` the first one out."""
    if clip.images:
        return [], []
    # Calls and broadcasts change size midway, where ffmpeg would start the filters, and so the
    # count, afresh. Only `scale` copes without that, and ffmpeg rotates before our filters.
    options = [] if clip.rotated else ["-reinit_filter", "0"]
    steady = f"scale={clip.stored.width}:{clip.stored.height}:interl=1"
    filters = [steady, "bwdif=mode=send_frame"] if clip.interlaced else []
    renumber = "setpts=N/TB"  # keeps the muxer from objecting to the file's own timestamps
    if not clip.clock:
        return options, [*filters, f"trim=start_frame={start}", renumber]
    options.append("-copyts")
    if clip.clock.seek_margin is not None:
        # One frame early, which the deinterlacer needs.
        seconds = float((start - 1) / clip.rate) - clip.clock.seek_margin
        if seconds > 0:
            target = f"{clip.clock.start + seconds:.6f}"
            options += ["-seek_timestamp", "1", "-noaccurate_seek", "-ss", target]
    # Picking by time keeps the numbering right after a seek, and past frames lost to damage.
    filters.append(f"setpts=PTS-round({float(clip.clock.start):.9f}/TB)")
    if clip.retimed:
        filters.append("tpad=stop=2:stop_mode=clone")  # the last frame's duration can round down
    # Not the `start_time` of fps, from which filters that start afresh would fill in again.
    filters += [f"fps={clip.rate}", f"trim=start_pts={start}", f"setpts=PTS-{start}"]
    return options, filters


def _pacing(clip: Clip) -> list[str]:
    """A frame that is lost on the way repeats a neighbour, so that the rest keep their numbers."""
    if clip.images:
        return ["cfr", "-r", str(inputs.LIST_RATE)]
    return ["cfr", "-r", str(clip.rate)] if clip.clock else ["passthrough"]


def _tells_of_damage(log: str) -> bool:
    # Entering a stream at a seek point makes some decoders grumble about earlier references.
    harmless = ("mmco:", "reference picture", "reference frames", "Could not find ref", "repeated")
    return any(not any(words in line for words in harmless) for line in log.splitlines())
