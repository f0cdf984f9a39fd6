"""Extending a shot where it lies: by one of its edges, or over the frames on which it freezes."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from bpy.props import BoolProperty, EnumProperty, IntProperty
from bpy.types import Context, Scene

from ...vtcore import OptionError, VtexError, limits
from ...vtcore.bridge.messages import StripReply
from .. import compat
from ..compat import Strip
from ..options import Values
from ..runner.tasks import Edit, Growth, Outcome, Task, TaskOperator, growths
from ..strips import channels, records, replacing, results, sources, trimming
from ..strips.records import Call
from ..strips.retiming import retiming_of
from ..strips.ripple import Room
from ..strips.sources import Source
from ..tools.keyed import KeyedTool
from ..tools.textures.tool import Extend
from ..tools.tool import OPERATOR_FLAGS, StripTool, without_deleted_sound
from .update import tool_of

EXTEND = Extend()


def edge_refusal(strip: Strip | None) -> str | None:
    """Why its edges cannot be moved."""
    if reason := records.refusal(strip) if records.is_result(strip) else sources.refusal(strip):
        return reason
    assert strip
    if any(growth.strip_name == strip.name for growth, _ in growths()):
        return f"{strip.name!r} is being extended; wait, or press Esc"
    return channels.lock_refusal(strip)


def edge_plan(strip: Strip, frames: int, *, left: bool) -> tuple[list[Source], Values]:
    """The sources and the settings that make it `frames` long by moving one edge."""
    chosen = {"length": "FRAMES", "frames": frames, "keep": "END" if left else "START"}
    if not records.is_result(strip):
        used = [Source.of(strip)]
        return used, without_deleted_sound(EXTEND.values_of(strip.id_data) | chosen, used)
    if left and isinstance(tool_of(strip), KeyedTool):
        raise VtexError(f"{strip.name!r} follows its keys from its start; move its right edge")
    tool, used = tool_of(strip), records.current_sources(strip)
    values, frames = tool.values_of(strip), frames + tool.trimmed(strip, from_end=left)
    chosen["frames"] = frames
    if values.get("keep") in (None, "BOTH"):
        return used, values | {"length": "FRAMES", "frames": frames}
    if values["keep"] == chosen["keep"]:
        return used, values | chosen
    # This is the edge that it keeps. Moving the footage's own edge leaves the rest where it is.
    take, growth = used[0].take.unheld, frames - len(records.frames_of(strip))
    spare = trimming.spare_frames(used[0], from_end=left) if values["use_handles"] else 0
    if limits.MIN_SOURCE_FRAMES - (take.stop - take.start) <= growth <= max(spare, 0):
        take = replace(take, start=take.start - growth * left, stop=take.stop + growth * (not left))
        return [replace(used[0], take=take)], values | chosen | {"keep": values["keep"]}
    return [replace(used[0], take=records.record_of(strip).call.takes[0])], values | chosen


def in_place_task(
    strip: Strip, used: list[Source], values: Values, *, left: bool, ripple: bool
) -> Task:
    """Raises VtexError now if there is no room."""
    old, is_result = compat.span(strip), records.is_result(strip)
    tool: StripTool[Any] = tool_of(strip) if is_result else EXTEND
    new = results.anchored(old, values["frames"] - tool.trimmed(strip, from_end=left), left)
    call, find = (
        tool.call(strip, used, values),
        records.finder(strip) if is_result else used[0].find,
    )
    replacing.room_for(strip, new, ripple=ripple)

    def finish(scene: Scene, reply: StripReply) -> Outcome:
        strip, editor = find(scene), scene.sequence_editor
        active, selected = editor.active_strip, [s for s in compat.all_strips(scene) if s.select]
        if is_result:
            return _update_in_place(strip, call, values, reply, left=left, ripple=ripple)
        outcome, result = tool.apply([strip], call, values, reply), editor.active_strip
        try:
            warnings = replacing.replace_source(result, from_end=left, ripple=ripple)
        except VtexError as error:  # the edit has changed meanwhile
            warnings = [f"The result was left above its source. {error}"]
        if active and active != strip and not sources.is_kept(active):  # the user has moved on
            results.select_only(active)
            for each in selected:
                each.select = not sources.is_kept(each)
        return outcome.warning_of(warnings)

    added = range(new.start - old.start, 0) if left else range(len(old), len(new))
    growing = Growth(strip.name, added or range(len(old)))
    arguments = tool.arguments(strip, values, call)
    return Task(tool.label, tool.handler, tool.request(call), arguments, finish, growing)


def _update_in_place(
    result: Strip, call: Call, values: Values, reply: StripReply, *, left: bool, ripple: bool
) -> Outcome:
    tool, before = tool_of(result), records.record_of(result)
    frames = reply.frames - tool.trimmed(result, from_end=left)
    wanted = results.anchored(compat.span(result), frames, left)
    room = Room(result, wanted, ripple=ripple)
    with channels.set_aside(result), room.made():
        compat.shift(result, room.frames.start - wanted.start)
        outcome = tool.update(result, call, values, reply, from_end=left)
    # Only now has all that ripples moved.
    warnings = room.warnings + results.fit_overhangs(result)
    take = before.call.takes[0].unheld
    added = before.facts.frames - round(take.stop - take.start)
    if {each.options.get("keep") for each in (before.call, call)} == {"start", "end"} and added > 0:
        warnings.append(
            f"Time is added at one end only, so the shot's own frames now come {added} frames "
            f"{'later' if left else 'earlier'}; undo to keep them where they were"
        )
    return Outcome(outcome.message, warnings)


class VTEX_OT_move_edge(TaskOperator):
    """Move an edge of the active strip or result, as the Extend tool does"""

    bl_idname = "vtex.move_edge"
    bl_label = "Extend Edge"
    waits_its_turn = True

    side: EnumProperty(
        name="Side",
        description="The edge to move",
        items=[("RIGHT", "Right", "The strip's end"), ("LEFT", "Left", "The strip's start")],
        options=set(OPERATOR_FLAGS),
    )
    offset: IntProperty(
        name="Offset",
        description="Scene frames by which the edge moves to the right",
        min=-limits.MAX_OUTPUT_FRAMES,
        max=limits.MAX_OUTPUT_FRAMES,
        options=set(OPERATOR_FLAGS),
    )
    ripple: BoolProperty(
        name="Ripple",
        description="Keep the shot's start, and move all that belongs to later shots",
        options=set(OPERATOR_FLAGS),
    )

    @classmethod
    def refusal(cls, context: Context) -> str | None:
        return edge_refusal(compat.active_strip(context))

    def tasks(self, context: Context) -> Sequence[Task | Edit]:
        strip: Strip = compat.active_strip(context)
        left = self.side == "LEFT"
        frames = len(compat.span(strip)) + (-self.offset if left else self.offset)
        if frames < 1:
            raise OptionError(
                f"An offset of {self.offset} leaves {strip.name!r} no frames; use less"
            )
        used, values = edge_plan(strip, frames, left=left)
        is_source = not records.is_result(strip)
        trim = EXTEND.trim_instead(strip, values, ripple=self.ripple) if is_source else None
        return [trim or in_place_task(strip, used, values, left=left, ripple=self.ripple)]


def holds_of(strip: Strip) -> tuple[bool, bool]:
    """Whether it freezes before its footage begins, and after that has ended."""
    shown = compat.span(strip)
    if records.is_result(strip) and not records.refusal(strip):
        frames = records.frames_of(strip)
        return shown.start < frames.start, shown.stop > frames.stop
    if strip.type != "MOVIE" and (strip.type != "IMAGE" or len(strip.elements) < 2):
        return False, False
    start = compat.content_start(strip)
    low, high = 0.0, float(compat.content_frames(strip))
    if not sources.refusal(strip) and (retiming := retiming_of(strip)) and retiming.speed:
        low, high = retiming.start, retiming.stop
    return shown.start - start <= low - 1, shown.stop - start >= high + 1


class VTEX_OT_fill_holds(TaskOperator):
    """Extend every strip that was dragged past its footage and now freezes, where it lies"""

    bl_idname = "vtex.fill_holds"
    bl_label = "Fill Holds"
    waits_its_turn = True

    selected_only: BoolProperty(
        name="Selected Only",
        description="Look only at the selected strips, and not at the whole edit",
        options=set(OPERATOR_FLAGS),
    )

    @classmethod
    def refusal(cls, context: Context) -> str | None:
        return None if compat.all_strips(compat.edited_scene(context)) else "There are no strips"

    def tasks(self, context: Context) -> Sequence[Task | Edit]:
        found = _shots(compat.edited_scene(context).sequence_editor, self.selected_only)
        held = sorted((s for s in found if any(holds_of(s))), key=lambda s: compat.span(s).start)
        nothing = Edit("Fill Holds", lambda _: Outcome("No strip freezes past its footage"))
        return [_hold_task(each) for each in held] or [nothing]


def _shots(owner: Any, selected_only: bool) -> Iterator[Strip]:
    """Those that play, also in the user's meta strips."""
    for each in (each for each in compat.strips_in(owner) if not each.mute):
        if each.type == "META" and not records.is_result(each):
            yield from _shots(each, selected_only and not each.select)
        elif each.select or not selected_only:
            yield each


def _hold_task(strip: Strip) -> Task | Edit:
    """One strip that is refused does not stop the others."""
    before, after = holds_of(strip)
    try:
        if reason := edge_refusal(strip):
            raise VtexError(reason)
        used, values = edge_plan(strip, len(compat.span(strip)), left=not after)
        if before and after and "keep" in values:
            values["keep"] = "BOTH"
        return in_place_task(strip, used, values, left=not after, ripple=False)
    except VtexError as error:
        reason = str(error)

    def refuse(_: Scene) -> Outcome:
        raise VtexError(reason)

    return Edit("Fill Holds", refuse)


CLASSES = (VTEX_OT_move_edge, VTEX_OT_fill_holds)
