"""Every difference between Blender's versions, from 4.3 to 5."""

from collections.abc import Collection, Iterator
from typing import Any

import bpy
from bpy.types import Context, Scene

Strip = Any  # bpy.types.Strip, which was Sequence before 4.4
STRIP_TYPE = getattr(bpy.types, "Strip", None) or bpy.types.Sequence
OBEYS_ROTATION = bpy.app.version >= (4, 4)
CHOOSES_SOUND_TRACK = bpy.app.version >= (5, 0)  # before, a strip played its file's first
CHANNELS = 128  # the most that a Sequencer has

_FIELDS = STRIP_TYPE.bl_rna.properties
_STRIPS = "strips" if bpy.app.version >= (4, 4) else "sequences"
_RENAMED = "left_handle" in _FIELDS
_LEFT, _RIGHT = (
    ("left_handle", "right_handle") if _RENAMED else ("frame_final_start", "frame_final_end")
)
_CONTENT_START = "content_start" if _RENAMED else "frame_start"
_CONTENT_DURATION = "content_duration" if _RENAMED else "frame_duration"
_CONTENT_TRIM = "content_trim" if _RENAMED else "animation_offset"


def edited_scene(context: Context) -> Scene:
    """A script's workspace has no sequencer scene, and means the current one."""
    return getattr(context, "sequencer_scene", None) or context.scene


def active_strip(context: Context) -> Strip | None:
    editor = edited_scene(context).sequence_editor
    return editor.active_strip if editor else None


def strips_in(owner: Any) -> Any:
    """The strips directly in a sequence editor or a meta strip."""
    return getattr(owner, _STRIPS)


def all_strips(scene: Scene) -> Any:
    editor = scene.sequence_editor
    return getattr(editor, f"{_STRIPS}_all") if editor else ()


def owner_of(strip: Strip) -> Any:
    """The meta strip or the sequence editor that holds it."""
    return strip.parent_meta() or strip.id_data.sequence_editor


def span(strip: Strip) -> range:
    """The timeline frames between its handles."""
    return range(getattr(strip, _LEFT), getattr(strip, _RIGHT))


def set_span(strip: Strip, frames: range) -> None:
    """Each handle stops at the other, so the one that makes room goes first."""
    handles = [(_LEFT, frames.start), (_RIGHT, frames.stop)]
    for name, frame in handles if frames.start < span(strip).stop else reversed(handles):
        setattr(strip, name, frame)


def content_start(strip: Strip) -> float:
    return float(getattr(strip, _CONTENT_START))


def content_frames(strip: Strip) -> int:
    return int(getattr(strip, _CONTENT_DURATION))


def held_back(strip: Strip) -> list[int]:
    """The media frames that hard cuts took off its start and its end."""
    return [getattr(strip, f"{_CONTENT_TRIM}_{side}") for side in ("start", "end")]


def shift(strip: Strip, frames: float) -> None:
    setattr(strip, _CONTENT_START, content_start(strip) + frames)


def new_effect(owner: Any, name: str, kind: str, channel: int, *inputs: Strip) -> Strip:
    """An effect spans the overlap of its inputs."""
    strips = strips_in(owner)
    known = strips.bl_rna.functions["new_effect"].parameters
    prefix = "input" if "input1" in known else "seq"
    named = {f"{prefix}{number}": each for number, each in enumerate(inputs, 1)}
    return strips.new_effect(name, kind, channel, span(inputs[0]).start, **named)


def new_modifier(strip: Strip, name: str, kind: str) -> Any:
    """Blender 5.0 and 5.1 crash on this when there is no sequencer scene, as in a script."""
    scene = strip.id_data
    with bpy.context.temp_override(scene=scene, sequencer_scene=scene):
        if strip.type != "SOUND":
            return strip.modifiers.new(name, kind)
        editor = scene.sequence_editor  # only an operator can give a sound strip one
        active, editor.active_strip = editor.active_strip, strip
        bpy.ops.sequencer.strip_modifier_add(type=kind)
        editor.active_strip, strip.modifiers[-1].name = active, name
        return strip.modifiers[-1]


def inputs_of(strip: Strip) -> list[Strip]:
    return [each for name in ("input_1", "input_2") if (each := getattr(strip, name, None))]


def is_connected(one: Strip, others: Collection[Strip]) -> bool:
    """To any. Where Python cannot read connections, a copy of the scene is asked to undo them."""
    if "connections" in _FIELDS:
        return any(each in others for each in one.connections)
    scene, parent = one.id_data.copy(), one.parent_meta()
    try:
        editor, names = scene.sequence_editor, {each.name for each in (one, *others)}
        editor.display_stack(all_strips(scene)[parent.name] if parent else None)
        with bpy.context.temp_override(scene=scene, sequencer_scene=scene):
            for chosen in (set(all_strips(scene).keys()) - names, {one.name}):
                for strip in all_strips(scene):
                    strip.select = strip.name in chosen
                parted = bpy.ops.sequencer.disconnect()
        return bool(parted == {"FINISHED"})
    finally:
        bpy.data.scenes.remove(scene)


def close_decoder(strip: Strip) -> None:
    """Before 5.0 a new movie strip holds its file open, and its buffers, until this is set."""
    if strip.type == "MOVIE":
        strip.use_deinterlace = strip.use_deinterlace


def fcurves(block: bpy.types.ID) -> Any:
    """A scene's or an object's F-curves; empty, and closed to additions, if nothing is keyed."""
    animation = block.animation_data
    if not animation or not animation.action:
        return ()
    if bpy.app.version < (4, 4):
        return animation.action.fcurves
    from bpy_extras.anim_utils import action_get_channelbag_for_slot

    bag = action_get_channelbag_for_slot(animation.action, animation.action_slot)
    return bag.fcurves if bag else ()


def sequencer_areas() -> Iterator[tuple[bpy.types.Window, bpy.types.Area]]:
    for window in bpy.context.window_manager.windows:
        for area in window.screen.areas:
            if area.type == "SEQUENCE_EDITOR":
                yield window, area


def modal_operators() -> list[str]:
    """Their names. One whose add-on was disabled under it stays listed, as a null pointer."""
    running = (op for each in bpy.context.window_manager.windows for op in each.modal_operators)
    return [op.bl_idname for op in running if op and bpy.types.bpy_struct.as_pointer(op)]


def scene_fps(scene: Scene) -> float:
    return float(round(scene.render.fps / scene.render.fps_base, 5))
