"""OpenEXR, whose light is linear, unbounded and premultiplied by its alpha.

It is worked on as it is displayed, like all footage: on the sRGB curve, with straight alpha. The
curve goes on past white and below black, and the planes are floats, so that nothing is lost.
"""

import struct
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from .colour import rgb_transform
from .pixels import Frame, Layout

# Stands for an alpha of 0, so that a glow which hides nothing keeps its colour. Half floats are
# never this small.
_NO_COVER = 2.0**-25
_BRIGHTEST = 65504.0  # the largest half float, which stands for infinity
_WHITE_MARGIN = 1.002  # half an 8-bit level over white is rounding, not a highlight
_HEADER_BYTES = 1 << 16  # searched for the list of channels, which comes before the pixels
_HALF = 1  # a channel's type


def channels(image: Path) -> dict[str, int]:
    """The name and bits of each channel in the file's first part."""
    with image.open("rb") as file:
        rest = file.read(_HEADER_BYTES).partition(b"channels\0chlist\0")[2][4:]
    found = {}
    while (entry := rest.partition(b"\0"))[0] and len(entry[2]) >= 16:
        name, _, rest = entry
        found[name.decode(errors="replace")] = (
            16 if struct.unpack_from("<i", rest) == (_HALF,) else 32
        )
        rest = rest[16:]
    return found


def picture_layer(names: Iterable[str]) -> str:
    """The layer that holds the finished picture. It is nameless in a file of one layer."""
    layers = [name[:-2] for name in names if name in ("R", "Y") or name.endswith(".R")]
    return min(layers, key=lambda each: (bool(each), not each.endswith("Combined")), default="")


def from_linear(light: Frame, layout: Layout) -> Frame:
    """(H, W) float32 planes G, B, R and perhaps A, in `layout`. With no alpha it is over black."""
    colours = np.nan_to_num(np.stack(light[:3]), False, 0, _BRIGHTEST, -_BRIGHTEST)
    alpha = []
    if layout.alpha:
        cover = np.nan_to_num(light[3]) if len(light) > 3 else np.ones_like(light[0])
        alpha = [np.maximum(cover, np.float32(_NO_COVER))]
        colours /= alpha[0]
    curved = 1.055 * np.maximum(colours, 0) ** np.float32(1 / 2.4) - 0.055
    planes = [*np.where(colours > 0.0031308, curved, 12.92 * colours), *alpha]
    if layout.float_bits:
        return tuple(np.asarray(plane * layout.peak, np.float32) for plane in planes)
    planes = [plane.clip(0, 1) for plane in planes]
    if layout.is_yuv:
        planes[:3] = _as_yuv(np.dstack([planes[2], planes[0], planes[1]]), layout)
    elif layout.model == "rgb":
        planes = [np.dstack([planes[2], planes[0], planes[1], *planes[3:]])]
    return tuple(np.rint(plane.clip(0, 1) * layout.peak).astype(layout.dtype) for plane in planes)


def to_linear(frame: Frame, layout: Layout) -> Frame:
    """Undo `from_linear` for a layout of floats, to the precision of the file."""
    colours = np.stack(frame[:3]) / np.float32(layout.peak)
    curved = (np.maximum(colours + 0.055, 0) / 1.055) ** np.float32(2.4)
    light = np.where(colours > 12.92 * 0.0031308, curved, colours / 12.92)
    if layout.alpha:
        cover = np.maximum(frame[3] / np.float32(layout.peak), np.float32(_NO_COVER))
        light = np.concatenate([light * cover, [cover * (cover > 1.5 * _NO_COVER)]])
    if layout.float_bits == 16:  # ffmpeg would round down
        light = light.clip(-_BRIGHTEST, _BRIGHTEST).astype(np.float16)
    return tuple(light.astype(np.float32))


def clipped(
    frames: Iterable[Frame], layout: Layout, wanted: Layout, warnings: list[str]
) -> Iterator[Frame]:
    """Frames of floats in the whole numbers of `wanted`. Adds a warning if that loses light."""
    warning = "Values above 1 were clipped to white; .exr keeps them"
    for frame in frames:
        if layout.alpha and not wanted.alpha:  # over black in linear light, so that a glow shows
            frame = from_linear(to_linear(frame, layout), replace(layout, alpha=False))
        if warning not in warnings and max(map(np.max, frame)) > _WHITE_MARGIN * layout.peak:
            warnings.append(warning)
        yield tuple(np.rint(plane.clip(0, layout.peak)).astype(wanted.dtype) for plane in frame)


def _as_yuv(rgb: np.ndarray, layout: Layout) -> Frame:
    """Of (H, W, 3) from 0 to 1. Each plane is a share of the layout's peak."""
    import cv2

    matrix, black = rgb_transform(layout)
    luma, *chroma = cv2.split(cv2.transform(rgb, np.c_[np.linalg.inv(matrix), black] / layout.peak))
    size = layout.plane_shapes[1][::-1]
    return luma, *(cv2.resize(each, size, interpolation=cv2.INTER_AREA) for each in chroma)
