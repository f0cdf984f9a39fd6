"""Drawing over the timeline: a source's jumps as arcs, and a result's joins and slowing."""

import math
from collections.abc import Iterator
from itertools import pairwise

import bpy
import gpu
from bpy.types import Context, SpaceSequenceEditor
from gpu_extras.batch import batch_for_shader

from .. import compat
from ..compat import Strip
from ..strips import records
from ..strips.analyses import analysis_of
from ..widgets.shapes import (
    PAINTERS,
    STRIP_BOTTOM,
    STRIP_TOP,
    Colour,
    Line,
    Point,
    Shade,
    background,
    grade_colour,
)
from .drag.gesture import shown_strips

_TALLEST_ARC = 2.0  # channels
_ARC_STEPS = 32  # straight pieces to an arc, enough for it to look round
_TICK_HEIGHT = 0.5  # channels, of a join
_BAR_HEIGHT = 0.18  # channels, of a slowed stretch


def analysis_shapes(strip: Strip) -> Iterator[Line | Shade]:
    analysis = analysis_of(strip)
    if not analysis:
        return
    shown, bottom, top = compat.span(strip), strip.channel + STRIP_BOTTOM, strip.channel + STRIP_TOP
    timeline_frame = analysis.frame_map(strip).timeline_frame
    for stretch in analysis.unusable:
        start, stop = sorted(timeline_frame(each) for each in stretch)
        start, stop = max(start, shown.start), min(stop, shown.stop)
        if start < stop:
            yield Shade((start, bottom), (stop, top), background(0.7))
    # A muted source has its result above it, so its arcs keep within the strip.
    base, tallest = (bottom, top - bottom) if strip.mute else (top, _TALLEST_ARC)
    longest = max((abs(jump.before - jump.after) for jump in analysis.jumps), default=1)
    for jump in reversed(analysis.jumps):  # the best last, on top
        ends = sorted(timeline_frame(end + 0.5) for end in (jump.before, jump.after))
        if shown.start <= ends[0] and ends[1] <= shown.stop:
            centre, radius = sum(ends) / 2, (ends[1] - ends[0]) / 2
            height = tallest * abs(jump.before - jump.after) / longest
            angles = (math.pi * step / _ARC_STEPS for step in range(_ARC_STEPS + 1))
            points = [(centre - radius * math.cos(a), base + height * math.sin(a)) for a in angles]
            yield Line(points, grade_colour(jump.score, 0.8))


def join_shapes(strip: Strip) -> Iterator[Line | Shade]:
    if records.refusal(strip):
        return
    frames, shown = records.frames_of(strip), compat.span(strip)
    bottom: float = strip.channel + STRIP_BOTTOM
    for each in strip.vtex.slowed:
        start = max(frames.start + each.at, shown.start)
        stop = min(frames.start + each.at + each.frames, shown.stop)
        if start < stop:
            yield Shade((start, bottom), (stop, bottom + 1.3 * _BAR_HEIGHT), background(1.0))
            yield Shade((start, bottom), (stop, bottom + _BAR_HEIGHT), grade_colour(each.score))
    for join in strip.vtex.joins:
        for frame in (frames.start + join.at,) if join.at else (frames.start, frames.stop):
            if shown.start <= frame <= shown.stop:
                tick: list[Point] = [(frame, bottom), (frame, bottom + _TICK_HEIGHT)]
                yield Line(tick, background(1.0), 6)  # a meta strip is green, like a good join
                yield Line(tick, grade_colour(join.score), 3)


def shapes(context: Context) -> list[Line | Shade]:
    scene = compat.edited_scene(context)
    strips = shown_strips(scene) if scene.vtex.show_overlay else []
    painters = (analysis_shapes, join_shapes, *PAINTERS)
    return [shape for strip in strips for painter in painters for shape in painter(strip)]


def _draw() -> None:
    context = bpy.context
    if not context.space_data.show_overlays or not (found := shapes(context)):
        return
    gpu.state.blend_set("ALPHA")
    flat = gpu.shader.from_builtin("UNIFORM_COLOR")
    segments: dict[tuple[Colour, float], list[tuple[float, float, float]]] = {}
    for shape in found:
        if isinstance(shape, Line):
            ends = [(*point, 0.0) for pair in pairwise(shape.points) for point in pair]
            segments.setdefault((shape.colour, shape.width), []).extend(ends)
        else:
            (left, bottom), (right, top) = shape.low, shape.high
            corners = [(left, bottom), (right, bottom), (left, top), (right, top)]
            flat.uniform_float("color", shape.colour)
            batch_for_shader(flat, "TRI_STRIP", {"pos": corners}).draw(flat)
    smooth = gpu.shader.from_builtin("POLYLINE_UNIFORM_COLOR")
    smooth.uniform_float("viewportSize", gpu.state.viewport_get()[2:])
    for (colour, width), ends in segments.items():
        smooth.uniform_float("lineWidth", width * context.preferences.system.ui_scale)
        smooth.uniform_float("color", colour)
        batch_for_shader(smooth, "LINES", {"pos": ends}).draw(smooth)
    gpu.state.blend_set("NONE")


_handles: list[object] = []


def register() -> None:
    _handles.append(SpaceSequenceEditor.draw_handler_add(_draw, (), "WINDOW", "POST_VIEW"))


def unregister() -> None:
    SpaceSequenceEditor.draw_handler_remove(_handles.pop(), "WINDOW")
