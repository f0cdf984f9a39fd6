"""Rectangles and text in a region's pixels."""

from collections.abc import Sequence

import blf
import bpy
import gpu
from gpu_extras.batch import batch_for_shader


def fill(left: float, right: float, bottom: float, top: float, colour: Sequence[float]) -> None:
    shader = gpu.shader.from_builtin("UNIFORM_COLOR")
    gpu.state.blend_set("ALPHA")
    shader.uniform_float("color", colour)
    corners = [(left, bottom), (right, bottom), (left, top), (right, top)]
    batch_for_shader(shader, "TRI_STRIP", {"pos": corners}).draw(shader)
    gpu.state.blend_set("NONE")


def text_width(text: str) -> float:
    """In the font of the interface, which this also selects."""
    preferences = bpy.context.preferences
    blf.size(0, preferences.ui_styles[0].widget.points * (preferences.system.ui_scale or 1.0))
    return float(blf.dimensions(0, text)[0])


def write(text: str, left: float, baseline: float, colour: Sequence[float]) -> None:
    text_width(text)
    blf.color(0, *colour)
    blf.position(0, left, baseline, 0)
    blf.draw(0, text)
