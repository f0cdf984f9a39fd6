"""Dynamic textures: a baked strip whose sliders can be keyed."""

from collections.abc import Iterable
from typing import Any

from bpy.types import Context, Panel, Scene, UILayout

from ....vtcore.bridge.dyntex import DyntexReply, Sliders, bake_dyntex
from ....vtcore.bridge.export import BakedMovie
from ....vtcore.bridge.messages import Outlines
from ....vtcore.jobs import JOBS
from ....vtcore.methods.dyntex.edits import Edits
from ....vtcore.planning.curves import fewest_keys
from ... import compat, options
from ...animation import sampling
from ...compat import Strip
from ...options import Properties, Values
from ...runner.tasks import Outcome, Task
from ...strips import records
from ...strips.outlines import outlines_of
from ...strips.records import Call, Record
from ..keyed import KeyedTool, SourcePanel, draw_keyable, draw_mask
from ..textures.tool import Loop
from ..tool import ToolOperator

SLIDERS = {name: f"vtex_{name}" for name in Edits._fields}  # option: property of the strip
_GROUPS = (("speed", "intensity", "detail"), ("coarse", "medium", "fine"), ("red", "green", "blue"))


class Dyntex(KeyedTool[DyntexReply]):
    job = JOBS["dyntex"]
    handler = staticmethod(bake_dyntex)
    label, noun, icon = "Make Dynamic Texture", "Dynamic", "MOD_FLUIDSIM"
    group = "dyntex"

    def keyable(self) -> Properties:
        sliders = (each for each in self.declared if each.name in SLIDERS)
        return {SLIDERS[each.name]: options.as_property(each, ["ANIMATABLE"]) for each in sliders}

    def properties(self, flags: Iterable[str] = ()) -> Properties:
        return super().properties(flags) | {"region_mask": Loop().properties(flags)["region_mask"]}

    def values_of(self, owner: Scene | Strip) -> Values:
        return super().values_of(owner) | ({} if isinstance(owner, Scene) else sliders_of(owner))

    def arguments(self, strip: Strip, values: Values, call: Call) -> Sliders:
        start = compat.span(strip).start
        frames = range(start, start + call.options["frames"] + 1)  # a loop wraps to the frame after
        animated = {
            name: path for name, path in SLIDERS.items() if sampling.is_animated(strip, path)
        }
        return Sliders(
            {
                name: fewest_keys(sampling.sample(strip, path, frames))
                for name, path in animated.items()
            }
        )

    def content(self, result: Strip) -> BakedMovie:
        return BakedMovie(records.baked_file(result, "MOVIE"))

    def outlines(self, values: Values) -> Outlines:
        return {"mask": outlines_of(values["region_mask"])} if values["region_mask"] else {}

    def is_loop(self, record: Record) -> bool:
        return bool(record.call.options["loop"])

    def fill(self, meta: Strip, record: Record, origin: int) -> None:
        super().fill(meta, record, origin)
        for movie in (each for each in compat.strips_in(meta) if each.type == "MOVIE"):
            movie.alpha_mode = "STRAIGHT"

    def draw(self, layout: UILayout, result: Strip) -> None:
        super().draw(layout, result)
        self.draw_settings(layout, result, result.vtex.settings)
        explained = records.facts_of(result, DyntexReply).explained
        layout.label(text=f"The model holds {explained:.0%} of the motion")

    def draw_settings(self, layout: UILayout, strip: Strip, settings: Any) -> None:
        layout.prop(settings, "loop")
        for group in _GROUPS:
            draw_keyable(layout, strip, [SLIDERS[name] for name in group])
            layout.separator()
        draw_mask(layout, settings, "mask", "region_mask", "Mask")
        if settings.mask or settings.region_mask or settings.outside != "AUTO":
            layout.prop(settings, "outside")
        for name in ("order", "seed", "sound"):
            layout.prop(settings, name)

    def _finish(self, result: Strip, values: Values, reply: DyntexReply) -> Outcome:
        for name, path in SLIDERS.items():
            setattr(result, path, values[name])
        return super()._finish(result, values, reply)


def sliders_of(strip: Strip) -> Values:
    """As they stand on the current frame, by the names of their options."""
    return {name: getattr(strip, path) for name, path in SLIDERS.items()}


class VTEX_OT_dyntex(ToolOperator):
    """Learn how the active strip's smoke, fire or water moves, and draw new frames from that"""

    bl_idname = "vtex.dyntex"
    tool = Dyntex()

    def tasks(self, context: Context) -> list[Task]:
        values = self.values()
        given = options.read_values(self.properties, SLIDERS, only_set=True)
        return [
            self.task(strips, values | sliders_of(strips[0]) | given)
            for strips in self.groups(context)
        ]


class VTEX_PT_dyntex(SourcePanel, Panel):
    bl_label = "Dynamic Texture"
    tool = VTEX_OT_dyntex.tool
