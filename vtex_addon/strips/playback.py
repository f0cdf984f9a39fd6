"""Playing once across a join."""

from dataclasses import dataclass, field

import bpy
from bpy.types import Scene

from .. import compat
from ..compat import Strip
from . import records

_AROUND_SECONDS = 1.0  # played to each side of a join, to show the motion that it must match
_WATCH_SECONDS = 0.02  # between looks at the playhead, so that play stops within about a frame
_RANGE = ("frame_preview_start", "frame_preview_end", "use_preview_range")


@dataclass
class _Preview:
    scene_uid: int
    join_frame: int
    within: range  # as the preview range, so that Blender's own looping plays a wrap
    last_frame: int
    frames_left: int
    users_range: list[tuple[str, int | bool]] = field(default_factory=list)  # once it has begun


_previews: list[_Preview] = []  # at most one


def show_join(result: Strip, at: int) -> None:
    """Put the playhead on a join and, in a window, play across it and come back to it."""
    stop()
    scene, frames = result.id_data, records.frames_of(result)
    scene.frame_current = frames.start + at
    if bpy.app.background:
        return
    around = min(round(_AROUND_SECONDS * compat.scene_fps(scene)), max(len(frames) // 2, 1))
    first = frames[-around] if at == 0 else frames[max(at - around, 0)]
    count = 2 * around if at == 0 else min(frames.start + at + around, frames.stop - 1) - first
    _previews.append(_Preview(scene.session_uid, frames.start + at, frames, first, count))
    # It begins after the click's undo step, which would otherwise record our preview range.
    bpy.app.timers.register(_watch, persistent=True)


def stop() -> None:
    """End any preview, and give the user's own preview range back."""
    if bpy.app.timers.is_registered(_watch):
        bpy.app.timers.unregister(_watch)
    _restore()


def _begin(preview: _Preview, scene: Scene) -> None:
    preview.users_range = [(name, getattr(scene, name)) for name in _RANGE]
    scene.use_preview_range = True
    scene.frame_preview_start, scene.frame_preview_end = preview.within[0], preview.within[-1]
    scene.frame_current = preview.last_frame
    _set_playing(True)


def _watch() -> float | None:
    preview = _previews[0]
    scene = _scene(preview)
    if scene and not preview.users_range:
        _begin(preview, scene)
    if scene and _is_playing():
        preview.frames_left -= (scene.frame_current - preview.last_frame) % len(preview.within)
        preview.last_frame = scene.frame_current
        if preview.frames_left > 0:
            return _WATCH_SECONDS
        _set_playing(False)
        scene.frame_current = preview.join_frame
    _restore()
    return None


def _restore() -> None:
    while _previews:
        preview = _previews.pop()
        if scene := _scene(preview):
            for name, value in preview.users_range:
                setattr(scene, name, value)


def _scene(preview: _Preview) -> Scene | None:
    return next((each for each in bpy.data.scenes if each.session_uid == preview.scene_uid), None)


def _is_playing() -> bool:
    return any(each.screen.is_animation_playing for each in bpy.context.window_manager.windows)


def _set_playing(playing: bool) -> None:
    place = next(compat.sequencer_areas(), None)
    if place and playing != _is_playing():
        window, area = place
        with bpy.context.temp_override(window=window, area=area, region=area.regions[-1]):
            bpy.ops.screen.animation_play()
