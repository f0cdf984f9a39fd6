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
from ...strips.sources import Source
from ...widgets.layout import draw_settings
from ..tool import StripTool, ToolOperator

TextureReplyT = TypeVar("TextureReplyT", bound=TextureReply)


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
        names, offered = (*self.everyday, "blend", "slowest", "sound"), self.properties()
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
            fits = (room is None or growth <= room) and not channels.is_locked(strip)
            return tool.trim_instead(strip, values) if fits and values["use_handles"] else None

        return [trim(each[0]) or self.task(each, values) for each in self.groups(context)]


class VTEX_OT_random(ToolOperator):
    """Play the active strip for any length, in an order that never settles into a pattern"""

    bl_idname = "vtex.random"
    tool = Shuffle()
