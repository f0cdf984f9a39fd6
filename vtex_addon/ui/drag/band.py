"""Drawing the time that is being added: its grade during the drag, and then its progress."""

import bpy
from bpy.types import Context, SpaceSequenceEditor

from ... import compat
from ...runner.tasks import growths
from ...widgets.drawing import fill, text_width, write
from ...widgets.shapes import STRIP_BOTTOM, STRIP_TOP, Colour, background, named_grade_colour
from .forecast import Forecast
from .gesture import Gesture, shown_strips

_WORDS = {
    "spare": "spare footage",
    "unseen": "unseen",
    "slight": "slight",
    "visible": "visible",
    "pending": "analyzing",
    "unknown": "made anew",
}
_GRADES = {"spare": "good", "unseen": "invisible", "slight": "slight", "visible": "visible"}
_GREY, _WHITE, _BLACK = (0.55, 0.55, 0.55, 0.85), (1.0, 1.0, 1.0, 1.0), (0.0, 0.0, 0.0, 1.0)
_ROW, _MARGIN = 22, 6  # pixels, before the UI scale

dragged: list[tuple[Gesture, Forecast]] = []  # at most one
_handles: list[object] = []


def zones(gesture: Gesture, forecast: Forecast) -> list[tuple[int, int, str]]:
    """The added time on the timeline, from the strip outward."""
    own, found = gesture.span, []
    for start, stop, name in forecast.zones(len(own), len(own) + gesture.growth):
        ends = (
            (own.stop - stop, own.stop - start)
            if gesture.left
            else (own.start + start, own.start + stop)
        )
        found.append((*ends, name))
    return found


def caption(gesture: Gesture, forecast: Forecast, fps: float) -> str:
    text = f"{gesture.growth:+} frames ({gesture.growth / fps:+.1f} s)"
    if parts := zones(gesture, forecast):
        name = parts[-1][2]
        text += f": {forecast.error if name == 'unknown' and forecast.error else _WORDS[name]}"
    if gesture.ripple:
        return f"{text}, ripple"
    return text + ", hold Alt to ripple" * (gesture.growth < gesture.wanted)


def _draw() -> None:
    context = bpy.context
    scene = compat.edited_scene(context)
    for growth, (stage, fraction) in growths():
        for strip in (each for each in shown_strips(scene) if each.name == growth.strip_name):
            start, frames = compat.span(strip).start + growth.frames.start, len(growth.frames)
            _bar(context, start, start + frames, strip.channel, background(0.9))
            _bar(context, start, start + frames, strip.channel, (*_GREY[:3], 0.4))
            _bar(context, start, start + fraction * frames, strip.channel, _colour("spare"))
            _label(context, f"{stage} {fraction:.0%}", start + frames / 2, strip.channel)
    for gesture, forecast in dragged:
        edge, channel = gesture.edge + gesture.offset, gesture.channel
        if gesture.growth < 0:
            _bar(
                context, min(edge, gesture.edge), max(edge, gesture.edge), channel, background(0.8)
            )
        for start, stop, name in zones(gesture, forecast):
            _bar(context, start, stop, channel, _colour(name), _WORDS[name])
        _bar(context, edge, edge, channel, _WHITE)
        _label(context, caption(gesture, forecast, compat.scene_fps(scene)), edge, channel)


def _colour(zone: str) -> Colour:
    return named_grade_colour(_GRADES[zone], 0.9) if zone in _GRADES else _GREY


def _bar(
    context: Context, start: float, stop: float, channel: int, colour: Colour, text: str = ""
) -> None:
    place, scale = context.region.view2d.view_to_region, context.preferences.system.ui_scale
    left, bottom = place(start, channel + STRIP_BOTTOM, clip=False)
    right, top = place(stop, channel + STRIP_TOP, clip=False)
    left, right = (
        max(left - (start == stop), -1),
        min(right + (start == stop), context.region.width),
    )
    if left < right:
        fill(left, right, bottom, top, colour)
    if text and text_width(text) + 2 * _MARGIN * scale < right - left:
        write(text, left + _MARGIN * scale, (bottom + top) / 2 - 0.18 * _ROW * scale, _BLACK)


def _label(context: Context, text: str, frame: float, channel: int) -> None:
    """Above the strip, and within the view."""
    row, margin = (each * context.preferences.system.ui_scale for each in (_ROW, _MARGIN))
    x, y = context.region.view2d.view_to_region(frame, channel + 1, clip=False)
    width = text_width(text) + 2 * margin
    left = max(min(x - width / 2, context.region.width - width - 3 * margin), 0)
    fill(left, left + width, y, y + row, (*_BLACK[:3], 0.8))
    write(text, left + margin, y + 0.32 * row, _WHITE)


def register() -> None:
    _handles.append(SpaceSequenceEditor.draw_handler_add(_draw, (), "WINDOW", "POST_PIXEL"))


def unregister() -> None:
    dragged.clear()
    SpaceSequenceEditor.draw_handler_remove(_handles.pop(), "WINDOW")
