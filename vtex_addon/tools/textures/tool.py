"""Loop, extend and shuffle."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import TypeVar

from bpy.props import BoolProperty, StringProperty
from bpy.types import Context, Scene, UILayout

from ....vtcore.bridge import textures
from ....vtcore.bridge.export import Content, Unplanned
from ....vtcore.bridge.messages import Outlines
from ....vtcore.bridge.textures import TextureReply
from ....vtcore.jobs import JOBS
from ... import compat
from ...compat import Strip
from ...options import Properties, Values
from ...runner.tasks import Edit, Outcome, Task
from ...runner.worker import Handler
from ...strips import channels, records, trimming
from ...strips.outlines import outlines_of
from ...strips.records import Call, Record
from ...strips.sources import Source, sounds_of
from ...widgets.layout import draw_settings
from ..tool import StripTool, ToolOperator

TextureReplyT = TypeVar("TextureReplyT", bound=TextureReply)
EVERYDAY = ("blend", "slowest", "sound")  # the settings that each panel shows first


class TextureTool(StripTool[TextureReplyT]):
    """For every job that plays the footage's own frames in a new order."""

    handler: Handler = staticmethod(textures.cut_strips)
    plays_backwards = True
    everyday: tuple[str, ...] = ()  # its own settings, shown under the length

    def properties(self, flags: Iterable[str] = ()) -> Properties:
        region_mask = StringProperty(
            name="Region Mask",
            description="A Blender mask with a closed shape drawn around each region",
            options=set(flags),
        )
        return super().properties(flags) | {"region_mask": region_mask}

    def outlines(self, values: Values) -> Outlines:
        return {"region_map": outlines_of(values["region_mask"])} if values["region_mask"] else {}

    def content(self, result: Strip) -> Content:
        return records.facts_of(result, TextureReply).plan or Unplanned({})

    def draw(self, layout: UILayout, result: Strip) -> None:
        super().draw(layout, result)
        names, offered = (*self.everyday, *EVERYDAY), self.properties()
        draw_settings(layout, result.vtex.settings, (each for each in names if each in offered))


class Loop(TextureTool[TextureReply]):
    job = JOBS["loop"]
    label, noun, icon = "Make Loop", "Loop", "FILE_REFRESH"
    picks_length = True

    def is_loop(self, record: Record) -> bool:
        return True


class Extend(TextureTool[TextureReply]):
    job = JOBS["extend"]
    label, noun, icon = "Extend", "Extended", "ARROW_LEFTRIGHT"
    everyday = ("keep",)

    def properties(self, flags: Iterable[str] = ()) -> Properties:
        use_handles = BoolProperty(
            name="Use Handles",
            description="Spend the footage that was trimmed off the strip before making any more",
            default=not flags,  # on in the panel, and off for an operator in a script
            options=set(flags),
        )
        return super().properties(flags) | {"use_handles": use_handles}

    def values_of(self, owner: Scene | Strip) -> Values:
        values = super().values_of(owner)
        if not isinstance(owner, Scene):  # a result from before this setting kept to its handles
            values["use_handles"] &= owner.vtex.settings.is_property_set("use_handles")
        return values

    def call(self, strip: Strip, used: list[Source], values: Values) -> Call:
        call, take = super().call(strip, used, values), used[0].take
        if not values["use_handles"] or values["keep"] == "BOTH" or values["range"]:
            return call
        from_end, wanted = self.keeps_end(values), call.options["frames"] - (take.stop - take.start)
        spare = max(min(wanted, trimming.spare_frames(used[0], from_end=from_end)), 0)
        return replace(call, spare=(spare, 0) if from_end else (0, spare))

    def trim_instead(self, strip: Strip, values: Values, *, ripple: bool = False) -> Edit | None:
        """The trim that gives the length, if the strip's own footage is enough."""
        source, from_end = Source.of(strip), self.keeps_end(values)
        frames = self.job_options(strip, values)["frames"]
        may_trim = values["use_handles"] or frames <= len(compat.span(strip))
        if values["keep"] == "BOTH" or values["range"] or values["exclude"] or not may_trim:
            return None

        def finish(scene: Scene) -> Outcome:
            strip = source.find(scene)
            warnings = trimming.trim(strip, frames, from_end=from_end, ripple=ripple)
            return Outcome(f"{strip.name}: trimmed to {frames} frames of its own footage", warnings)

        return (
            Edit("Trim", finish) if trimming.is_enough(strip, frames, from_end=from_end) else None
        )

    def draw(self, layout: UILayout, result: Strip) -> None:
        super().draw(layout, result)
        if result.vtex.settings.is_property_set("use_handles"):
            layout.prop(result.vtex.settings, "use_handles")

    def keeps_end(self, values: Values) -> bool:
        return bool(values["keep"] == "END")

    def trimmed(self, strip: Strip, *, from_end: bool) -> int:
        return max(_hidden(strip, from_end), 0) if records.is_result(strip) else 0

    def apply(
        self, strips: list[Strip], call: Call, values: Values, reply: TextureReply
    ) -> Outcome:
        take, from_end = call.sources[0].take, self.keeps_end(values)
        held = take.stop - take.unheld.stop if from_end else take.unheld.start - take.start
        return super().apply(strips, call, values, reply).warning_of(_moved(held, from_end))

    def update(
        self, result: Strip, call: Call, values: Values, reply: TextureReply, *, from_end: bool
    ) -> Outcome:
        moved = _moved(-_hidden(result, from_end), from_end)
        return super().update(result, call, values, reply, from_end=from_end).warning_of(moved)


def _hidden(result: Strip, from_end: bool) -> int:
    """The frames that its handle hides at one end. Below 0 for a hold."""
    shown, whole = compat.span(result), records.frames_of(result)
    return whole.stop - shown.stop if from_end else shown.start - whole.start


def _moved(held: float, from_end: bool) -> list[str]:
    """A result has no hold, so one at the end that is kept closes up."""
    end, way = ("end", "later") if from_end else ("start", "earlier")
    said = (
        f"The shot froze at its {end}, so its frames there now come {held:.0f} frames {way}; "
        "to keep them in place, undo and trim the hold off first"
    )
    return [said] * (held >= 1)


class Shuffle(TextureTool[TextureReply]):
    job = JOBS["random"]
    label, noun, icon = "Shuffle", "Shuffled", "RNDCURVE"
    everyday = ("variety",)


class VTEX_OT_loop(ToolOperator):
    """Make a version of the active strip that repeats without a visible join"""

    bl_idname = "vtex.loop"
    tool = Loop()


class VTEX_OT_extend(ToolOperator):
    """Make the active strip longer or shorter, keeping its start, its end or both"""

    bl_idname = "vtex.extend"
    tool = Extend()

    def tasks(self, context: Context) -> Sequence[Task | Edit]:
        values, tool = self.values(), Extend()

        def trim(strip: Strip) -> Edit | None:
            """Only where it has room, since this operator moves no other strip."""
            room = channels.room_beside(strip, backward=tool.keeps_end(values))
            growth = tool.job_options(strip, values)["frames"] - len(compat.span(strip))
            if not values["use_handles"] or (room is not None and growth > room):
                return None
            is_locked = any(map(channels.is_locked, [strip, *sounds_of(strip)]))
            return None if is_locked else tool.trim_instead(strip, values)

        return [trim(each[0]) or self.task(each, values) for each in self.groups(context)]

    def cautions(self, context: Context) -> list[str]:
        values = self.values()
        is_idle = self.use_handles and (values["keep"] == "BOTH" or values["range"])
        idle = "A range, or keeping both ends, leaves no edge to move, so use_handles was not used"
        return super().cautions(context) + [idle] * bool(is_idle)


class VTEX_OT_random(ToolOperator):
    """Play the active strip for any length, in an order that never settles into a pattern"""

    bl_idname = "vtex.random"
    tool = Shuffle()
