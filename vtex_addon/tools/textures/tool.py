"""Loop, extend and shuffle."""

from collections.abc import Iterable
from typing import TypeVar

from bpy.props import StringProperty
from bpy.types import UILayout

from ....vtcore.bridge import textures
from ....vtcore.bridge.export import Content, Unplanned
from ....vtcore.bridge.messages import Outlines
from ....vtcore.bridge.textures import TextureReply
from ....vtcore.jobs import JOBS
from ...compat import Strip
from ...options import Properties, Values
from ...runner.worker import Handler
from ...strips import records
from ...strips.outlines import outlines_of
from ...strips.records import Record
from ..tool import StripTool, ToolOperator

TextureReplyT = TypeVar("TextureReplyT", bound=TextureReply)


class TextureTool(StripTool[TextureReplyT]):
    """For every job that plays the footage's own frames in a new order."""

    handler: Handler = staticmethod(textures.cut_strips)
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
        for name in (*self.everyday, "blend", "sound"):
            layout.prop(result.vtex.settings, name)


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
    """Make the active strip longer or shorter at its natural speed, keeping its start or its end"""

    bl_idname = "vtex.extend"
    tool = Extend()


class VTEX_OT_random(ToolOperator):
    """Play the active strip for any length, in an order that never settles into a pattern"""

    bl_idname = "vtex.random"
    tool = Shuffle()
