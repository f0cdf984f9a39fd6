"""Frames on their way to a format: what ffmpeg is fed, and the filters that finish the job."""

import subprocess
import tempfile
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import islice

import numpy as np

from ..errors import VtexError
from . import exr, hap
from .ffmpeg import Process, offers
from .flipbook import Flipbook
from .formats import Format
from .pixels import Frame, Layout, Model, conversion

_BATCH_BYTES = 1 << 27  # of frames converted by one run of ffmpeg, which outweighs its start


@dataclass(frozen=True)
class PictureStream:
    source: list[str]  # ffmpeg's options for its first input, which is its standard input
    options: list[str]  # and for the picture of its output
    blocks: Iterable[bytes | memoryview]


def picture_stream(
    frames: Iterable[Frame],
    layout: Layout,
    rate: Fraction,
    form: Format,
    book: Flipbook | None,
    warnings: list[str],
) -> PictureStream:
    """`warnings` grows as the blocks are read."""
    fitted = form.fit(layout)
    codec = list(form.video(fitted))
    if layout.float_bits and not fitted.float_bits:
        whole = replace(layout, float_bits=0, alpha=fitted.alpha)
        frames, layout = exr.clipped(frames, layout, whole, warnings), whole
    if fitted.float_bits:
        frames, layout, filters = _as_light(frames, layout, fitted)
    elif book:
        filters = _atlas_filters(layout, fitted, book)
    else:
        filters = _filters(layout, fitted)
    if form.fastest and rate > form.fastest:
        filters.insert(0, f"fps={form.fastest}")
    if codec[1] == "hap" and not offers("encoder=hap", "-format"):
        blocks = hap.ivf(_converted(frames, layout, fitted), fitted, rate, codec[-1])
        shape = fitted.pixel_aspect * fitted.width / fitted.height
        options = ["-c:v", "copy", "-aspect", f"{shape.numerator}:{shape.denominator}"]
        source = ["-f", "ivf", "-c:v", "hap", "-r", str(rate), "-i", "pipe:0"]
        return PictureStream(source, options, blocks)
    return PictureStream(_raw(layout, rate), ["-vf", ",".join(filters), *codec], _planes(frames))


def _raw(layout: Layout, rate: Fraction) -> list[str]:
    size = ["-s", f"{layout.width}x{layout.height}", "-framerate", str(rate)]
    return ["-f", "rawvideo", "-pix_fmt", layout.pix_fmt, *size, "-i", "pipe:0"]


def _planes(frames: Iterable[Frame]) -> Iterator[memoryview]:
    return (np.ascontiguousarray(plane).data for frame in frames for plane in frame)


def _filters(layout: Layout, fitted: Layout) -> list[str]:
    filters = []
    if layout.alpha and not fitted.alpha:
        planar = layout.in_model("gbr", depth=16, alpha=True)
        filters += [*conversion(layout, planar), "premultiply=inplace=1"]
        layout = planar
    right, bottom = fitted.width - layout.width, fitted.height - layout.height
    if right or bottom:
        model: Model = "yuv444" if fitted.is_yuv else "gbr"
        planar = layout.in_model(model, depth=layout.depth, alpha=fitted.alpha)
        filters += [*conversion(layout, planar), f"pad={fitted.width}:{fitted.height}"]
        filters.append(f"fillborders=right={right}:bottom={bottom}:mode=smear")
        layout = planar
    return filters + conversion(layout, fitted)


def _atlas_filters(layout: Layout, fitted: Layout, book: Flipbook) -> list[str]:
    cell, filters = fitted.resized(*book.cell_size(layout.width, layout.height)), []
    if layout.alpha and cell != fitted:  # scaled as it is, hidden colour would bleed into edges
        planar = layout.in_model("gbr", depth=16, alpha=True)
        filters += [*conversion(layout, planar), "premultiply=inplace=1"]
        filters += [f"scale={cell.width}:{cell.height}:flags=area", "unpremultiply=inplace=1"]
        layout = planar
    return [*filters, *conversion(layout, cell), f"tile={book.columns}x{book.rows}:color=black@0"]


def _as_light(
    frames: Iterable[Frame], layout: Layout, fitted: Layout
) -> tuple[Iterable[Frame], Layout, list[str]]:
    """For OpenEXR: the frames to feed, their layout, and the filters."""
    whole = replace(fitted, float_bits=0, depth=8 if layout.depth == 8 else 16)
    if layout.colour.is_hdr:  # reference white becomes 1
        linear = ["zscale=t=linear:p=bt709:npl=203:agamma=0", f"format={fitted.pix_fmt}"]
        return frames, layout, [*_filters(layout, whole), *linear]
    if not layout.float_bits:  # zscale would multiply by alpha before it took the curve off
        gain = np.float32(fitted.peak / whole.peak)
        frames = (tuple(p * gain for p in each) for each in _converted(frames, layout, whole))
    # A recent ffmpeg would multiply by alpha again, unless it is told.
    told = offers("filter=setparams", "alpha_mode")
    filters = ["setparams=alpha_mode=premultiplied" if told else "null"]
    return (exr.to_linear(frame, fitted) for frame in frames), fitted, filters


def _converted(frames: Iterable[Frame], layout: Layout, wanted: Layout) -> Iterator[Frame]:
    """By ffmpeg, for the steps that must then be ours."""
    remaining = iter(frames)
    arguments = [*_raw(layout, Fraction(25)), "-vf", ",".join(_filters(layout, wanted))]
    while batch := list(islice(remaining, _BATCH_BYTES // (2 * layout.samples) + 1)):
        with tempfile.TemporaryFile() as raw:
            output = ["-f", "rawvideo", "-"]
            with Process([*arguments, *output], stdin=subprocess.PIPE, stdout=raw) as ffmpeg:
                ffmpeg.feed(_planes(batch))
                if ffmpeg.wait():
                    raise VtexError(f"Cannot convert the picture ({ffmpeg.complaint()}); try again")
            raw.seek(0)
            for _ in batch:
                size = wanted.samples * wanted.dtype.itemsize
                yield wanted.split(np.frombuffer(raw.read(size), wanted.dtype))
