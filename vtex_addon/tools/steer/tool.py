"""Steer, which follows a strip's Target, and Fit to Length."""

from dataclasses import replace
from typing import Any

import bpy
from bpy.props import FloatProperty
from bpy.types import Context, Panel, Scene, UILayout

from ....vtcore import OptionError, limits
from ....vtcore.bridge import steering
from ....vtcore.bridge.export import Content, Unplanned
from ....vtcore.bridge.messages import JobOptions
from ....vtcore.bridge.steering import Curves, SteerArguments, SteerReply
from ....vtcore.jobs import JOBS
from ....vtcore.jobs.steer import sample_curve
from ....vtcore.options.kinds import Keys
from ....vtcore.planning.curves import fewest_keys
from ... import compat, options
from ...animation import keys, sampling
from ...compat import Strip
from ...options import Properties, Values
from ...runner.tasks import Outcome
from ...strips import records
from ...strips.records import Call
from ...widgets.layout import Subpanel, draw_settings, paragraph
from .. import length
from ..keyed import KeyedTool, SourcePanel, draw_keyable
from ..textures.layout import draw_regions, draw_tuning
from ..textures.tool import EVERYDAY, Extend, TextureTool
from ..tool import OPERATOR_FLAGS, ToolOperator
from .target import DECLARED, KEYABLE, TARGET, marks_of, pins_of


class Steer(KeyedTool[SteerReply], TextureTool[SteerReply]):
    """Its `values` hold a KEYABLE option only where a script gave one, to stand for the strip's."""

    job = JOBS["steer"]
    handler = staticmethod(steering.steer_strips)
    label, noun, icon = "Steer", "Steered", "IPO_EASE_IN_OUT"
    withheld = TextureTool.withheld | set(KEYABLE)
    picks_length, plays_backwards = True, False
    group = "steer"

    def keyable(self) -> Properties:
        target = FloatProperty(
            name="Target",
            description="The source frame that the result should be near, or else the activity "
            "that it should have, from 0 to 1",
            soft_min=0,
            step=100,
        )
        return {
            path: target if path == TARGET else options.as_property(DECLARED[name], ["ANIMATABLE"])
            for name, path in KEYABLE.items()
        }

    def job_options(self, strip: Strip, values: Values) -> JobOptions:
        chosen, given = super().job_options(strip, values), _given(values)
        pins, is_keyed = (
            chosen.get("pin", []),
            "key" in given or sampling.is_animated(strip, TARGET),
        )
        if not is_keyed and not (pins and chosen["follow"] == "position"):
            raise OptionError(
                f"{strip.name!r} has no Target to follow; hover over Target and press I to key it"
            )
        return chosen | {
            "frames": chosen.get("frames") or _keyed_frames(strip, given.get("key"), pins)
        }

    def arguments(self, strip: Strip, values: Values, call: Call) -> SteerArguments:
        start, frames = compat.span(strip).start, call.options["frames"]
        given, pins = _given(values), call.options.get("pin", [])
        by_position = call.options["follow"] == "position"
        typed = self.job.options(**{"key": (0, 0), **given, "pin": pins})  # checks their order
        marks = [(start + frame, value) for frame, value in given.get("key", ())]
        if "key" not in given:
            marks = marks_of(strip)
            pinned = {at - start: src for at, src in pins_of(strip).items() if by_position}
            pins = [*(each for each in pinned.items() if 0 <= each[0] < frames), *pins]

        def curve(name: str) -> list[tuple[int, float]]:
            if name in given:
                return fewest_keys(sample_curve(getattr(typed, name), frames))
            return fewest_keys(sampling.sample(strip, KEYABLE[name], range(start, start + frames)))

        key = curve("key") if "key" in given or sampling.is_animated(strip, TARGET) else []
        curves = Curves(curve("target_range"), curve("weight"), sorted(dict(pins).items()), key)
        return SteerArguments(curves, marks)

    def content(self, result: Strip) -> Content:
        content, curves = super().content(result), records.facts_of(result, SteerReply).resolved
        return Unplanned(vars(curves)) if isinstance(content, Unplanned) else content

    def apply(self, strips: list[Strip], call: Call, values: Values, reply: SteerReply) -> Outcome:
        settings = {name: value for name, value in values.items() if name not in KEYABLE}
        outcome = super().apply(strips, call, settings, reply)
        result = strips[0].id_data.sequence_editor.active_strip
        for path in KEYABLE.values():
            setattr(result, path, getattr(strips[0], path))
        for name, value in _given(values).items():
            if name == "key":
                start = compat.span(result).start
                keys.key_lines(result, TARGET, [(start + frame, each) for frame, each in value])
            else:
                setattr(result, KEYABLE[name], value)
        return outcome

    def draw(self, layout: UILayout, result: Strip) -> None:
        super().draw(layout, result)
        self.draw_settings(layout, result, result.vtex.settings)
        record = records.record_of(result)
        if len(record.call.sources) > 1 and result.vtex.settings.follow == "POSITION":
            for source, timing in zip(
                record.call.sources, records.facts_of(result, SteerReply).timings, strict=True
            ):
                start, stop = timing.shown
                layout.label(text=f"{start} to {stop - 1}: {source.name}", icon="FILE_MOVIE")
        paragraph(layout, bpy.context, _closeness(result), "TRACKER")

    def draw_settings(self, layout: UILayout, strip: Strip, settings: Any) -> None:
        by_activity = settings.follow == "ACTIVITY"
        layout.separator()
        draw_keyable(layout, strip, KEYABLE.values())
        if by_activity:
            layout.prop(bpy.context.window_manager, "vtex_activity")
        row = layout.row(align=True)
        row.prop(settings, "follow")
        if not by_activity:  # only then are Target's keys source frames
            is_pinned = strip.id_data.frame_current in pins_of(strip)
            row.operator("vtex.pin", text="", icon="PINNED" if is_pinned else "UNPINNED")
        if by_activity or settings.pin:
            layout.prop(settings, "pin", placeholder="Frame:Source frame")

    def _finish(self, result: Strip, values: Values, reply: SteerReply) -> Outcome:
        outcome = super()._finish(result, values, reply)
        return replace(outcome, message=f"{outcome.message}. {_closeness(result)}")


def _closeness(result: Strip) -> str:
    facts = records.facts_of(result, SteerReply)
    mean, worst = facts.mean_miss, facts.max_miss
    if records.record_of(result).call.options["follow"] == "activity":
        return f"Off target by {mean:.2f}, at most {worst:.2f}"
    return f"Off target by {mean:.0f} frames, at most {worst:.0f}"


def _given(values: Values) -> JobOptions:
    return options.as_options([DECLARED[name] for name in KEYABLE], values)


def _keyed_frames(strip: Strip, typed: Keys | None, pins: Keys) -> int:
    """From the strip's start to the last key or pin."""
    ends = [frame for frame, _ in (*(typed or ()), *pins)]
    if not typed and (curve := sampling.playing_curves(strip, TARGET).get(0)):
        ends.append(round(curve.range()[1]) - compat.span(strip).start)
    frames = max(ends, default=0) + 1
    if frames > limits.MAX_OUTPUT_FRAMES:
        raise OptionError(
            f"The keys span {frames:,} frames, and the limit is {limits.MAX_OUTPUT_FRAMES:,}; "
            "move the last one, or choose a length"
        )
    return frames if frames > 1 else length.automatic_frames(strip, from_end=False)


class VTEX_OT_steer(ToolOperator):
    """Follow the active strip's keyed Target by hidden jumps, slowing where none would hide"""

    bl_idname = "vtex.steer"
    tool = Steer()
    __annotations__ = {
        name: options.as_property(DECLARED[name], OPERATOR_FLAGS) for name in KEYABLE
    }

    def values(self) -> Values:
        return super().values() | options.read_values(self.properties, KEYABLE, only_set=True)


class Fit(Extend):
    label, noun, icon = "Fit to Length", "Fitted", "FIXED_SIZE"
    group = Steer.group  # they share a panel

    def values_of(self, owner: Scene | Strip) -> Values:
        shared = options.read_values(self.settings(owner), Steer().properties())
        return {name: shared.get(name, False) for name in self.properties()}


class VTEX_OT_fit(ToolOperator):
    """Make an event last the chosen Length. Its beginning and end stay whole"""

    bl_idname = "vtex.fit"
    tool = Fit()

    def values(self) -> Values:
        return super().values() | {"keep": "BOTH"}

    def cautions(self, context: Context) -> list[str]:
        keeps_one = self.properties.is_property_set("keep") and self.keep != "BOTH"
        idle = ["keep"] * keeps_one + ["use_handles"] * self.use_handles
        said = [f"Fit to Length keeps both ends, so {name} was not used" for name in idle]
        return super().cautions(context) + said


class VTEX_PT_steer(SourcePanel, Panel):
    bl_label = "Steer"
    tool = VTEX_OT_steer.tool

    def draw(self, context: Context) -> None:
        SourcePanel.draw(self, context)
        draw_settings(self.layout, self.tool.settings(compat.edited_scene(context)), EVERYDAY)
        self.layout.operator("vtex.fit", icon=Fit.icon)


class VTEX_PT_steer_regions(Subpanel, Panel):
    bl_label, bl_parent_id = "Regions", "VTEX_PT_steer"

    def draw(self, context: Context) -> None:
        draw_regions(self.split_layout(), compat.edited_scene(context).vtex.steer)


class VTEX_PT_steer_tuning(Subpanel, Panel):
    bl_label, bl_parent_id = "Tuning", "VTEX_PT_steer"

    def draw(self, context: Context) -> None:
        settings = compat.edited_scene(context).vtex.steer
        draw_tuning(self.split_layout(), settings, VTEX_OT_steer.tool.properties())
