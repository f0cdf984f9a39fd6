"""Starting and stopping Live, and keeping its clock."""

import time

import bpy
from bpy.props import EnumProperty
from bpy.types import Context, Event, Operator

from ...vtcore import VtexError
from .. import compat
from ..compat import Strip
from ..runner.tasks import Explained
from ..strips import records, sources
from ..tools import TOOLS
from ..tools.tool import OPERATOR_FLAGS
from . import picture
from .modes import MODES
from .preview import LivePreview

_TICK_SECONDS = 0.01  # shorter than a frame, so that each is shown near its time
_MOST_BEHIND_SECONDS = 0.25  # a slow machine skips frames up to this, and then plays slower
_MOST_BEHIND_FRAMES = 1.5  # if that is longer, or at a very low rate no frame would ever fall due

_previews: list[tuple[LivePreview, bpy.types.Timer]] = []  # at most one


def current_preview() -> LivePreview | None:
    return _previews[0][0] if _previews else None


def _jobs_for(strip: Strip | None) -> list[str]:
    """Those that can play it live."""
    if not sources.refusal(strip):
        return list(MODES)
    job = None if records.refusal(strip) else records.record_of(strip).call.job
    return [each for each in MODES if each == job]


def end() -> None:
    while _previews:
        preview, timer = _previews.pop()
        preview.close()
        bpy.context.window_manager.event_timer_remove(timer)
        picture.show(None)
        _tell(None)


def stop(context: Context) -> str | None:
    """End any preview and key its recording. Returns what to say, if anything was keyed."""
    preview = current_preview()
    end()
    strip = preview and preview.strip_in(compat.edited_scene(context))
    if not preview or not strip or not (frames := preview.key_recording(strip)):
        return None
    action = "Update" if records.is_result(strip) else TOOLS[preview.job].label
    settings = TOOLS[preview.job].settings(strip if records.is_result(strip) else strip.id_data)
    obstacle = preview.mode.obstacle(strip, settings)
    first = f"{obstacle}, then " if obstacle else ""
    return f"Keyed frames {frames[0]} to {frames[-1]}; {first}press {action} to make the shot"


def _tell(status: str | None, button: str = "") -> None:
    bpy.context.window_manager.vtex_live = button
    if bpy.context.workspace:
        bpy.context.workspace.status_text_set(status)
    for _, area in compat.sequencer_areas():
        for region in area.regions:
            if region.type == "UI" or not status:
                region.tag_redraw()


def _status_of(preview: LivePreview, fps: float) -> str:
    if preview.picture is None:
        stage, fraction = preview.progress
        return f"{stage} {fraction:.0%}"
    state = f"Recording {preview.recorded_frames / fps:.0f} s" if preview.is_recording else "Live"
    return f"{state}: {preview.mode.hint}"


class VTEX_OT_live(Explained, Operator):
    """Play the active strip without end in the preview as you direct it, or stop playing"""

    bl_idname = "vtex.live"
    bl_label = "Live"
    bl_options = {"UNDO"}

    job: EnumProperty(
        name="Play As",
        description="What to play the footage as. A result plays as what it is",
        items=[(job.upper(), mode.label, mode.hint) for job, mode in MODES.items()],
        options=set(OPERATOR_FLAGS),
    )

    @classmethod
    def refusal(cls, context: Context) -> str | None:
        strip = compat.active_strip(context)
        return None if _previews or _jobs_for(strip) else sources.refusal(strip)

    def execute(self, context: Context) -> set[str]:
        if _previews:
            return self._stop(context)
        strip: Strip = compat.active_strip(context)
        jobs, scene = _jobs_for(strip), compat.edited_scene(context)
        job = self.job.lower() if self.job.lower() in jobs else jobs[0]
        as_takes = scene.vtex.strips == "TAKES" and TOOLS[job].job.several_clips
        try:
            if bpy.app.background or not context.window or not next(picture.previews(), None):
                raise VtexError("Live plays in a preview; set a Sequencer's view to Preview")
            self._preview = LivePreview(
                job, (as_takes and sources.selected_footage(context)) or [strip]
            )
        except VtexError as error:
            self.report({"ERROR"}, str(error))
            return {"CANCELLED"}
        manager = context.window_manager
        _previews.append(
            (self._preview, manager.event_timer_add(_TICK_SECONDS, window=context.window))
        )
        self._clock, self._status, self._scene_uid = time.monotonic(), "", scene.session_uid
        manager.modal_handler_add(self)
        return {"RUNNING_MODAL"}

    def modal(self, context: Context, event: Event) -> set[str]:
        if current_preview() is not self._preview:
            return {"CANCELLED", "PASS_THROUGH"}
        scene, strip = compat.edited_scene(context), compat.active_strip(context)
        if scene.session_uid != self._scene_uid:
            end()
            return {"CANCELLED", "PASS_THROUGH"}
        if event.type == "ESC" and event.value == "PRESS":
            return self._stop(context)
        if not strip or strip.name != self._preview.strip_name:
            return self._stop(context) | {"PASS_THROUGH"}
        try:
            if event.type == "MOUSEMOVE":
                self._point(context, event)
            elif event.type == "TIMER":
                self._tick(strip)
        except VtexError as error:
            self._stop(context)
            self.report({"ERROR"}, str(error))
            return {"CANCELLED"}
        except BaseException:
            end()
            raise
        return {"PASS_THROUGH"}

    def cancel(self, context: Context) -> None:
        """Blender calls this when it opens another file, or closes the window."""
        if current_preview() is self._preview:
            end()

    def _point(self, context: Context, event: Event) -> None:
        ours = [region for area in context.window.screen.areas for region in area.regions]
        for region in picture.previews():
            x, y = event.mouse_x - region.x, event.mouse_y - region.y
            if region in ours and 0 <= x < region.width and 0 <= y < region.height:
                self._preview.pointer = picture.point_at(region, compat.edited_scene(context), x, y)

    def _tick(self, strip: Strip) -> None:
        preview, fps, now = self._preview, compat.scene_fps(strip.id_data), time.monotonic()
        self._clock = max(self._clock, now - max(_MOST_BEHIND_SECONDS, _MOST_BEHIND_FRAMES / fps))
        due = int((now - self._clock) * fps)
        has_moved = due and preview.advance(strip, due)
        if self._status != (status := _status_of(preview, fps)):
            self._status = status
            _tell(f"{status}    (Esc to stop)", "Stop" if preview.played else status)
        if has_moved:
            self._clock += due / fps
        if has_moved and preview.picture is not None and preview.geometry:
            gauge = preview.mode.gauge(preview.readings)
            picture.show(picture.View(preview.picture, preview.geometry, status, gauge))

    def _stop(self, context: Context) -> set[str]:
        if message := stop(context):
            self.report({"INFO"}, message)
        return {"FINISHED" if message else "CANCELLED"}  # which decides on an undo step
