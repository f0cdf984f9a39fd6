"""Reading the other views, the plate and the depth map, and the small copies that are studied."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

import cv2
import numpy as np

from ...errors import VtexError
from ...media.clip import Clip
from ...media.decode import decode
from ...media.depth import decode_depth
from ...media.pixels import Frame, Layout
from ...vision.mixing import fitted

_WORKING_PIXELS = 300_000  # at which depth is found; stereo takes their 1.5th power
_SHAPE_TOLERANCE = 0.02  # of the aspect ratio, which rounding a size can change
_YUV_TO_RGB = np.array(  # BT.709, limited range: near enough for comparing pictures
    [[1.164, 0, 1.793, -248.1], [1.164, -0.213, -0.533, 76.9], [1.164, 2.112, 0, -289.0]]
)


@dataclass(frozen=True)
class DepthMap:
    """A ready-made depth map."""

    name: str
    values: np.ndarray  # (h, w) float32, larger where nearer
    to_scale: bool  # whether they are in proportion to nearness


def aspect_of(layout: Layout) -> float:
    return float(layout.pixel_aspect * Fraction(layout.width, layout.height))


def working_shape(layout: Layout, most_pixels: int = _WORKING_PIXELS) -> tuple[int, int]:
    """(H, W) with square pixels."""
    aspect = aspect_of(layout)
    height = min(layout.height, np.sqrt(most_pixels / aspect))
    return max(round(height), 2), max(round(height * aspect), 2)


def as_rgb(frame: Frame, layout: Layout, shape: Sequence[int]) -> np.ndarray:
    """(H, W, 3) uint8 at `shape`, from planes of any size in the model and depth of `layout`."""
    planes = [cv2.convertScaleAbs(fitted(each, shape), alpha=255 / layout.peak) for each in frame]
    if layout.is_yuv:
        return np.asarray(cv2.transform(cv2.merge(planes[:3]), _YUV_TO_RGB))
    return np.asarray(cv2.merge([planes[2], planes[0], planes[1]]))


def read_view(clip: Clip, source_frame: int, layout: Layout) -> Frame:
    """A frame coloured as `layout`, in its own shape but with no more pixels than that has."""
    height, width = working_shape(clip.layout, layout.width * layout.height)
    return _read(clip, source_frame, layout.resized(width, height))


def read_plate(clip: Clip, layout: Layout) -> Frame:
    _require_same_shape(f"The plate {clip.name}", clip, layout)
    return _read(clip, 0, layout)


def read_depth_map(clip: Clip, source_frame: int, layout: Layout) -> DepthMap:
    _require_same_shape(f"The depth map {clip.name}", clip, layout)
    values, is_distance = decode_depth(clip, source_frame)
    if is_distance:  # an empty sky is 0 or infinite, depending on the renderer
        known = np.isfinite(values) & (values > 0)
        values = np.where(known, 1 / np.where(known, values, 1), 0)
    # Averaging would put pixels in the air between the subject and the wall.
    values = cv2.resize(values, working_shape(layout)[::-1], interpolation=cv2.INTER_NEAREST_EXACT)
    if np.percentile(values, 99) <= values.min():
        raise VtexError(
            f"The depth map {clip.name} is all one level; "
            "make near things white, or save distances as OpenEXR"
        )
    return DepthMap(clip.name, values.astype(np.float32), is_distance)


def _read(clip: Clip, source_frame: int, layout: Layout) -> Frame:
    for frame in list(decode(clip, source_frame, source_frame + 1, layout)):
        return frame
    raise VtexError(f"{clip.name} cannot be decoded at frame {source_frame}; export it again")


def _require_same_shape(what: str, clip: Clip, layout: Layout) -> None:
    own = clip.layout
    shapes = (aspect_of(layout), layout.width / layout.height)
    if all(abs(aspect_of(own) / each - 1) > _SHAPE_TOLERANCE for each in shapes):
        raise VtexError(
            f"{what} is {own.width}x{own.height}, a different shape from the clip "
            f"({layout.width}x{layout.height}); give it the main camera's framing"
        )
