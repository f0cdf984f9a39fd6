"""Steer, which follows a strip's Target, and Fit to Length."""

from dataclasses import replace
from typing import Any

from bpy.props import FloatProperty

from ....vtcore import OptionError, limits
from ....vtcore.jobs import JOBS
from ....vtcore.jobs.kinds import Keys
from ....vtcore.jobs.steer import sample_curve
from ....vtcore.sequencing.curves import fewest_keys
from ....vtcore.worker import steering
from ....vtcore.worker.order import Reply
from ... import compat, options
from ...compat import Strip
from ...options import Values
from ...timeline import keys, records, sampling
from ...timeline.records import Call
from ...work.errands import Outcome
from .. import length
from ..keyed import KeyedTool
from ..textures import Extend, TextureTool
from ..tool import OPERATOR_FLAGS, ToolOperator
from .target import DECLARED, KEYABLE, TARGET, marks_of, pins_of


class Steer(KeyedTool, TextureTool):
    """Its `values` hold a KEYABLE option only where a script gave one, to stand for the strip's."""

    job = JOBS["steer"]
    task = staticmethod(steering.steer_strips)
    label, noun, icon = "Steer", "Steered", "IPO_EASE_IN_OUT"
    withheld = TextureTool.withheld | set(KEYABLE)
    directions = (*KEYABLE, "pin", "marks")
    picks_length = True

    def keyable(self) -> dict[str, Any]:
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

    def gather(self, strip: Strip, values: Values) -> dict[str, Any]:
        gathered, start = super().gather(strip, values), compat.span(strip).start
        given, pins = _given(values), gathered.get("pin", [])
        by_position = gathered["follow"] == "position"
        is_keyed = "key" in given or sampling.is_animated(strip, TARGET)
        if not is_keyed and not (pins and by_position):
            raise OptionError(
                f"{strip.name!r} has no Target to follow; hover over Target and press I to key it"
            )
        typed = self.job.options(**{"key": (0, 0), **given, "pin": pins})  # checks their order
        marks = [(start + frame, value) for frame, value in given.get("key", ())]
        frames = gathered.get("frames") or _keyed_frames(strip, given.get("key"), pins)
        if "key" not in given:
            marks = marks_of(strip)
            pinned = {at - start: src for at, src in pins_of(strip).items() if by_position}
            pins = [*(each for each in pinned.items() if 0 <= each[0] < frames), *pins]

        def curve(name: str) -> list[tuple[int, float]]:
            if name in given:
                return fewest_keys(sample_curve(getattr(typed, name), frames))
            return fewest_keys(sampling.sample(strip, KEYABLE[name], range(start, start + frames)))

        curves = {name: curve(name) if is_keyed or name != "key" else [] for name in KEYABLE}
        pins = sorted(dict(pins).items())
        return gathered | curves | {"frames": frames, "pin": pins, "marks": marks}

    def land(self, strips: list[Strip], call: Call, values: Values, reply: Reply) -> Outcome:
        settings = {name: value for name, value in values.items() if name not in KEYABLE}
        outcome = super().land(strips, call, settings, reply)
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

    def _settle(self, result: Strip, values: Values, reply: Reply) -> Outcome:
        outcome = super()._settle(result, values, reply)
        return replace(outcome, message=f"{outcome.message}. {closeness(result)}")


def closeness(result: Strip) -> str:
    record = records.record_of(result)
    mean, worst = record.facts["mean_miss"], record.facts["max_miss"]
    if record.call.options["follow"] == "activity":
        return f"On average {mean:.2f} from the target, and at most {worst:.2f}"
    return f"On average {mean:.0f} frames from the target, and at most {worst:.0f}"


def _given(values: Values) -> dict[str, Any]:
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
    """Follow the active strip's keyed Target by hidden jumps, always at natural speed"""

    bl_idname = "vtex.steer"
    tool = Steer()
    __annotations__ = {
        name: options.as_property(DECLARED[name], OPERATOR_FLAGS) for name in KEYABLE
    }

    def values(self) -> Values:
        return super().values() | options.read_values(self.properties, KEYABLE, only_set=True)


class Fit(Extend):
    label, noun, icon = "Fit to Length", "Fitted", "FIXED_SIZE"


class VTEX_OT_fit(ToolOperator):
    """Make an event last the chosen Length. Its beginning and end stay whole"""

    bl_idname = "vtex.fit"
    tool = Fit()

    def values(self) -> Values:
        return super().values() | {"keep": "BOTH"}
