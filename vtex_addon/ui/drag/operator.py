"""The drag itself. It changes nothing: on release it calls `vtex.move_edge`."""

import math

import bpy
from bpy.types import Context, Event, Operator

from ....vtcore import VtexError
from ... import compat
from ...operators.edges import edge_refusal
from ...strips.results import select_only
from . import band, forecast
from .forecast import Forecast
from .gesture import Gesture, edge_at

_REACH_PIXELS = 12  # to either side of an edge, before the UI scale
_SCRUB_PIXELS = 23  # the height of the frame numbers, where a press moves the playhead
_FINE = 0.1  # of the pointer's movement, with Shift held
_PAN_SECONDS = 0.03  # between steps of the view after a pointer that rests outside it
_PAN_SHARE = 0.3  # of the way to a pointer outside it, that the view goes each time
_NAVIGATION = ("WHEEL", "TRACKPAD", "NDOF")
_HINT = "Alt: ripple    Ctrl: snapping    Shift: fine    Type a number of frames    Esc: cancel"


class VTEX_OT_drag(Operator):
    """Drag an edge of a movie strip or of a result to any length"""

    bl_idname = "vtex.drag"
    bl_label = "Extend by Dragging"
    bl_options = {"INTERNAL", "BLOCKING"}

    def invoke(self, context: Context, event: Event) -> set[str]:
        region, scale = context.region, context.preferences.system.ui_scale
        if region.type != "WINDOW" or event.mouse_region_y > region.height - _SCRUB_PIXELS * scale:
            return {"PASS_THROUGH"}
        frame, channel = region.view2d.region_to_view(event.mouse_region_x, event.mouse_region_y)
        reach = _REACH_PIXELS * scale * _frames_per_pixel(context)
        found = edge_at(compat.edited_scene(context), frame, math.floor(channel), reach)
        if not found:
            return {"PASS_THROUGH"}
        strip, left = found
        select_only(strip)
        try:
            self._forecast = _start_forecast(strip, left=left)
        except VtexError as error:
            self.report({"WARNING"}, str(error))
            return {"CANCELLED"}
        self._gesture, self._frame = Gesture.of(strip, left=left), frame
        self._pressed_at, self._has_moved = event.mouse_region_x, False
        band.dragged[:] = [(self._gesture, self._forecast)]
        self._timer = context.window_manager.event_timer_add(_PAN_SECONDS, window=context.window)
        context.window_manager.modal_handler_add(self)
        context.window.cursor_modal_set("MOVE_X")
        context.workspace.status_text_set(_HINT)
        return {"RUNNING_MODAL"}

    def modal(self, context: Context, event: Event) -> set[str]:
        gesture, is_press = self._gesture, event.value == "PRESS"
        if event.type in ("ESC", "RIGHTMOUSE") and is_press:
            self.cancel(context)
            return {"CANCELLED"}
        if event.type.startswith(_NAVIGATION):
            return {"PASS_THROUGH"}
        if event.type == "TIMER":
            if not _pan_after(context, event):
                return {"PASS_THROUGH"}
        elif is_press and (event.type == "BACK_SPACE" or event.ascii in tuple("0123456789-")):
            gesture.type("\b" if event.type == "BACK_SPACE" else event.ascii)
        self._follow(context, event)
        is_release = event.type == "LEFTMOUSE" and event.value == "RELEASE"
        if not is_release and not (event.type in ("RET", "NUMPAD_ENTER") and is_press):
            return {"RUNNING_MODAL"}
        self.cancel(context)
        if not gesture.growth:
            return {"CANCELLED"}
        forecast.stop()  # the job does the same analysis, or finds it in the cache
        side = "LEFT" if gesture.left else "RIGHT"
        try:
            bpy.ops.vtex.move_edge(
                "INVOKE_DEFAULT", True, side=side, offset=gesture.offset, ripple=gesture.ripple
            )
        except RuntimeError as error:  # how Blender hands on another operator's report
            self.report({"ERROR"}, str(error).removeprefix("Error: ").strip())
        return {"FINISHED"}

    def cancel(self, context: Context) -> None:
        band.dragged.clear()
        context.window_manager.event_timer_remove(self._timer)
        context.window.cursor_modal_restore()
        context.workspace.status_text_set(None)
        for _, area in compat.sequencer_areas():
            area.tag_redraw()

    def _follow(self, context: Context, event: Event) -> None:
        gesture, tools = self._gesture, compat.edited_scene(context).tool_settings
        travel = abs(event.mouse_region_x - self._pressed_at)
        self._has_moved |= travel > context.preferences.inputs.drag_threshold_mouse
        if self._has_moved:  # a click only selects
            frame, _ = context.region.view2d.region_to_view(event.mouse_region_x, 0)
            gesture.moved += (frame - self._frame) * (_FINE if event.shift else 1)
            reach = tools.sequencer_tool_settings.snap_distance * _frames_per_pixel(context)
            self._frame, gesture.snap_frames = (
                frame,
                reach * (tools.use_snap_sequencer != event.ctrl),
            )
        gesture.ripple = event.alt
        context.region.tag_redraw()


def _start_forecast(strip: compat.Strip, *, left: bool) -> Forecast:
    if reason := edge_refusal(strip):
        raise VtexError(reason)
    return Forecast.start(strip, left=left)


def _frames_per_pixel(context: Context) -> float:
    view = context.region.view2d
    return float(view.region_to_view(1, 0)[0] - view.region_to_view(0, 0)[0])


def _pan_after(context: Context, event: Event) -> bool:
    """Scroll the view while the pointer is past its side. Returns whether it did."""
    x = event.mouse_region_x
    pixels = round(_PAN_SHARE * (x - min(max(x, 0), context.region.width)))
    if pixels:
        bpy.ops.view2d.pan(deltax=pixels)
    return bool(pixels)
