"""Putting a result in its source's place."""

from bpy.props import BoolProperty
from bpy.types import Context, Operator

from ...vtcore import VtexError
from .. import compat
from ..animation import drivers
from ..compat import Strip
from ..runner.tasks import Explained
from ..strips import channels, records, sources
from .update import result_refusal, tool_of


class VTEX_OT_replace_source(Explained, Operator):
    """Remove the source strip and put the result in its place. The result can still be updated"""

    bl_idname = "vtex.replace_source"
    bl_label = "Replace Source"
    bl_options = {"REGISTER", "UNDO"}

    ripple: BoolProperty(
        name="Ripple",
        description="Move the later strips to make room for the result, or to close up behind it",
        options={"SKIP_SAVE"},
    )

    @classmethod
    def refusal(cls, context: Context) -> str | None:
        if reason := result_refusal(context):
            return reason
        source = records.source_strip(compat.active_strip(context))
        if not source:
            return "The source strip is no longer beside this result"
        return f"{source.name!r} is locked; unlock it" if source.lock else None

    def execute(self, context: Context) -> set[str]:
        try:
            replace_source(compat.active_strip(context), ripple=self.ripple)
        except VtexError as error:
            self.report({"ERROR"}, str(error))
            return {"CANCELLED"}
        return {"FINISHED"}


def replace_source(result: Strip, *, ripple: bool) -> None:
    source: Strip = records.source_strip(result)
    owner, old, frames = compat.owner_of(result), compat.span(source), len(compat.span(result))
    tool = tool_of(result)
    from_end = tool.keeps_end(tool.values_of(result)) and not ripple
    start = old.stop - frames if from_end else old.start
    new, channel = range(start, start + frames), source.channel
    leaving = [source, *(each for each in sources.sounds_of(source) if each.mute)]
    growth = frames - len(old) if ripple else 0
    later = _later_strips(source, [result, *leaving]) if growth else []

    # Nothing changes until all is known to fit.
    if blocking := channels.in_the_way(owner, channel, new, [result, *leaving, *later]):
        remedy = "move or unlock it" if ripple else "turn on Ripple, or shorten the result"
        raise VtexError(f"The result would run into {blocking[0].name!r}; {remedy}")
    for strip in later:
        was = compat.span(strip)
        moved = range(was.start + growth, was.stop + growth)
        if blocking := channels.in_the_way(owner, strip.channel, moved, [result, *leaving, *later]):
            raise VtexError(
                f"Rippling would push {strip.name!r} into {blocking[0].name!r}; "
                "move one of them to another channel"
            )

    result.channel = channels.empty_channel(owner)
    compat.shift(result, new.start - compat.span(result).start)
    for effect in compat.strips_in(owner):
        for name in ("input_1", "input_2"):
            if getattr(effect, name, None) == source:
                setattr(effect, name, result)
    # Naming a strip makes Blender 5 forget which effects it fed, which would go with it.
    source.name = source.name
    drivers.remove_drivers(leaving)
    for strip in leaving:
        compat.strips_in(owner).remove(strip)
    for strip in sorted(later, key=lambda each: compat.span(each).start, reverse=growth > 0):
        if not compat.inputs_of(strip):  # an effect follows its inputs
            compat.shift(strip, growth)
    compat.set_span(result, new)  # which also refits the effects on it
    result.channel = channel


def _later_strips(source: Strip, staying: list[Strip]) -> list[Strip]:
    """Those that start after the source, or with the shot that it dissolves into."""
    beside, own = compat.strips_in(compat.owner_of(source)), compat.span(source)
    partners = (
        compat.span(each).start
        for effect in beside
        if source in compat.inputs_of(effect)
        for each in compat.inputs_of(effect)
    )
    cut = min([own.stop, *(start for start in partners if start > own.start)])
    return [s for s in beside if compat.span(s).start >= cut and not s.lock and s not in staying]


CLASSES = (VTEX_OT_replace_source,)
