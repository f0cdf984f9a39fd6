"""What is drawn over the timeline, as plain data in (frame, channel) that needs no window."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import bpy

from ...vtcore.planning.plan import grade
from ..compat import Strip
from .layout import GRADE_COLOURS

Point = tuple[float, float]
Colour = tuple[float, float, float, float]

STRIP_BOTTOM, STRIP_TOP = 0.05, 0.95  # within its channel


@dataclass(frozen=True)
class Line:
    points: list[Point]
    colour: Colour
    width: float = 1.5  # pixels, before the UI scale


@dataclass(frozen=True)
class Shade:
    low: Point
    high: Point
    colour: Colour


# A tool that draws something of its own adds to this when it is registered.
PAINTERS: list[Callable[[Strip], Iterator[Line | Shade]]] = []


def grade_colour(score: float, opacity: float = 1.0) -> Colour:
    return named_grade_colour(grade(score), opacity)


def named_grade_colour(name: str, opacity: float = 1.0) -> Colour:
    red, green, blue = _theme().strip_color[GRADE_COLOURS[name]].color
    return red, green, blue, opacity


def _theme() -> bpy.types.Theme:
    return bpy.context.preferences.themes[0]


def background(opacity: float) -> Colour:
    red, green, blue = _theme().sequence_editor.space.back[:3]
    return red, green, blue, opacity
