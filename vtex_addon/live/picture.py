"""Drawing the live picture over the Sequencer's previews, with a caption and a gauge."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import bpy
import gpu
import numpy as np
from bpy.types import Region, Scene, SpaceSequenceEditor
from gpu_extras.batch import batch_for_shader

from .. import compat
from ..tools.steer.shapes import PATH_COLOUR, target_colour
from ..widgets.drawing import fill, text_width, write
from .geometry import Geometry
from .modes import Gauge

_CORNERS = ((0, 0), (1, 0), (0, 1), (1, 1))  # of the picture, from its top left
_LEVELS = np.arange(256, dtype=np.float32) / 255
# The preview's frame buffer encodes to sRGB, so it must be given linear light.
_LINEAR = np.where(_LEVELS <= 0.04045, _LEVELS / 12.92, ((_LEVELS + 0.055) / 1.055) ** 2.4)
_ROW, _MARGIN = 24, 10  # pixels, before the UI scale
_SHADE = (0.0, 0.0, 0.0, 0.75)


@dataclass(frozen=True)
class View:
    picture: np.ndarray  # (H, W, 3) uint8 RGB, top row first
    geometry: Geometry
    caption: str
    gauge: Gauge | None


_shown: list[View] = []  # at most one
_handles: list[object] = []


def previews() -> Iterator[Region]:
    for _, area in compat.sequencer_areas():
        if area.spaces.active.view_type != "SEQUENCER":
            yield from (each for each in area.regions if each.type == "PREVIEW")


def point_at(region: Region, scene: Scene, x: int, y: int) -> complex:
    """The point of the scene's picture that a preview shows at one of its pixels."""
    across, up = region.view2d.region_to_view(x, y)
    return complex(across / _pixel_aspect(scene), up)


def show(view: View | None) -> None:
    _shown[:] = [view] if view else []
    for region in previews():
        region.tag_redraw()


def _pixel_aspect(scene: Scene) -> float:
    return float(scene.render.pixel_aspect_x / scene.render.pixel_aspect_y)


def _draw() -> None:
    context = bpy.context
    if not _shown or context.space_data.display_mode != "IMAGE":
        return
    view, region = _shown[0], context.region
    aspect, (width, height) = _pixel_aspect(compat.edited_scene(context)), view.geometry.size
    points = (
        view.geometry.to_scene(complex((x - 0.5) * width, (0.5 - y) * height)) for x, y in _CORNERS
    )
    corners = [region.view2d.view_to_region(p.real * aspect, p.imag, clip=False) for p in points]
    _draw_picture(view.picture, corners)
    left, bottom = np.maximum(np.min(corners, axis=0), 0).tolist()
    right = min(max(x for x, _ in corners), region.width)
    _draw_caption(view, left, right, bottom)


def _draw_picture(picture: np.ndarray, corners: list[tuple[int, int]]) -> None:
    height, width, _ = picture.shape
    light = np.ones((height, width, 4), np.float32)
    light[..., :3] = _LINEAR.take(picture)
    buffer = gpu.types.Buffer("FLOAT", light.size, light.ravel())
    texture = gpu.types.GPUTexture((width, height), format="RGBA16F", data=buffer)
    shader = gpu.shader.from_builtin("IMAGE")
    shader.uniform_sampler("image", texture)
    batch_for_shader(shader, "TRI_STRIP", {"pos": corners, "texCoord": _CORNERS}).draw(shader)


def _draw_caption(view: View, left: float, right: float, bottom: float) -> None:
    preferences = bpy.context.preferences
    row, margin = (each * preferences.system.ui_scale for each in (_ROW, _MARGIN))
    top = bottom + row * (1.6 if view.gauge else 1)
    fill(left, right, bottom, top, _SHADE)
    left, right, baseline = left + margin, right - margin, top - 0.68 * row
    if gauge := view.gauge:
        _draw_gauge(gauge, left, right, bottom + 0.4 * row, row / 12)
        write(gauge.text, right - text_width(gauge.text), baseline, PATH_COLOUR)
    write(view.caption, left, baseline, PATH_COLOUR)


def _draw_gauge(gauge: Gauge, left: float, right: float, y: float, unit: float) -> None:
    """In the colours of the target and the path over the strip."""

    def mark(middle: float, reach: float, height: float, colour: Sequence[float]) -> None:
        start, stop = np.interp((middle - reach, middle + reach), (0, 1), (left, right))
        fill(start - unit, stop + unit, y - height * unit, y + height * unit, colour)

    mark(0.5, 0.5, 0.5, (*PATH_COLOUR[:3], 0.3))
    mark(gauge.target, gauge.leeway, 2, target_colour(0.5))
    mark(gauge.target, 0, 3, target_colour())
    mark(gauge.playing, 0, 2, PATH_COLOUR)


def register() -> None:
    _handles.append(SpaceSequenceEditor.draw_handler_add(_draw, (), "PREVIEW", "POST_PIXEL"))


def unregister() -> None:
    SpaceSequenceEditor.draw_handler_remove(_handles.pop(), "PREVIEW")
