"""What the tools that are directed by animation share.

Blender cannot key a member of a strip's property group, so what can be keyed is a property of the
strip itself, named `vtex_...`. A source hands its keys on to its result.
"""

from collections.abc import Iterable
from typing import Any

import bpy
from bpy.types import Context, UILayout

from .. import compat
from ..animation import copying
from ..compat import Strip
from ..options import Properties, Values
from ..runner.tasks import Outcome
from ..strips import sources
from ..strips.records import Call
from ..widgets.layout import Subpanel, draw_live
from .length import draw_length
from .tool import StripReplyT, StripTool


class KeyedTool(StripTool[StripReplyT]):
    def keyable(self) -> Properties:
        """Properties for every strip."""
        raise NotImplementedError

    def register(self) -> None:
        for name, declared in self.keyable().items():
            setattr(compat.STRIP_TYPE, name, declared)

    def unregister(self) -> None:
        for name in self.keyable():
            delattr(compat.STRIP_TYPE, name)

    def draw(self, layout: UILayout, result: Strip) -> None:
        super().draw(layout, result)
        draw_live(layout, self.job.name)

    def apply(self, strips: list[Strip], call: Call, values: Values, reply: StripReplyT) -> Outcome:
        outcome = super().apply(strips, call, values, reply)
        result = strips[0].id_data.sequence_editor.active_strip
        for path in self.keyable():
            copying.copy_animation(strips[0], result, path)
        return outcome


class SourcePanel(Subpanel):
    """A tool's button and settings, for the active footage."""

    tool: Any

    @classmethod
    def poll(cls, context: Context) -> bool:
        return sources.is_footage(compat.active_strip(context))

    def draw(self, context: Context) -> None:
        layout = self.split_layout()
        row = layout.row()
        row.scale_y = 1.3
        row.operator(f"vtex.{self.tool.job.name}", icon=self.tool.icon)
        if isinstance(self.tool, KeyedTool):
            draw_live(layout, self.tool.job.name)
        tool, scene = self.tool, compat.edited_scene(context)
        draw_length(layout, tool.settings(scene))
        tool.draw_settings(layout.column(), compat.active_strip(context), tool.settings(scene))


def draw_keyable(layout: UILayout, strip: Strip, paths: Iterable[str]) -> None:
    column = layout.column(align=True)
    column.use_property_decorate = True
    for path in paths:
        column.prop(strip, path)


def draw_mask(layout: UILayout, settings: Any, image: str, drawn: str, label: str) -> None:
    """An image or a Blender mask, which are alternatives."""
    row = layout.row()
    row.active = not getattr(settings, drawn)
    row.prop(settings, image)
    layout.prop_search(settings, drawn, bpy.data, "masks", text=f"Drawn {label}")
