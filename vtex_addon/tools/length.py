"""The ways in which an editor gives a length."""

from collections.abc import Iterable
from typing import Any

from bpy.props import EnumProperty
from bpy.types import UILayout

from ...vtcore import OptionError
from .. import compat
from ..compat import Strip
from ..options import Values
from ..strips import channels, records


def length_property(flags: Iterable[str]) -> Any:
    return EnumProperty(
        name="Length",
        description="How long the result is",
        items=[
            (
                "AUTO",
                "Automatic",
                "A loop takes the length that suits the footage. Other results fill the gap to "
                "the next strip, or else are twice as long as the source",
            ),
            ("FRAMES", "Frames", "An exact number of scene frames"),
            ("SECONDS", "Seconds", "A number of seconds"),
            ("PLAYHEAD", "To Playhead", "Reach the playhead"),
            ("GAP", "To Next Strip", "Fill the gap up to the next strip"),
        ],
        options=set(flags),
    )


def draw_length(layout: UILayout, settings: Any) -> None:
    column = layout.column(align=True)
    column.prop(settings, "length")
    if settings.length in ("FRAMES", "SECONDS"):
        column.prop(settings, settings.length.lower())


def with_unit(given: Values) -> Values:
    """A script that gives `frames` or `seconds` need not also say which it means."""
    units = [name.upper() for name in ("frames", "seconds") if given.get(name)]
    if len(units) > 1 and "length" not in given:
        raise OptionError("Give the length in frames or in seconds, not both")
    return {"length": units[0], **given} if units else given


def cautions(given: Values) -> list[str]:
    """A warning for each number that the chosen kind of length has no use for."""
    chosen = given.get("length")
    idle = (name for name in ("frames", "seconds") if given.get(name) and chosen != name.upper())
    return [f"The length is {chosen}, so {name} was not used" for name in idle if chosen]


def scene_frames(strip: Strip, values: Values, *, from_end: bool) -> int | None:
    """The length asked for, measured from a source or a result; None for automatic."""
    scene, own = strip.id_data, compat.span(strip)
    match values["length"]:
        case "FRAMES":
            return values["frames"] or None
        case "SECONDS" if values["seconds"]:
            return max(round(values["seconds"] * compat.scene_fps(scene)), 1)
        case "PLAYHEAD":
            frames = own.stop - scene.frame_current if from_end else scene.frame_current - own.start
            if frames < 1:
                side = "before the strip's end" if from_end else "after the strip's start"
                raise OptionError(f"Move the playhead {side}, or choose another length")
            return int(frames)
        case "GAP":
            if frames := _gap(strip, from_end):
                return frames
            side = "before" if from_end else "after"
            raise OptionError(f"No strip comes {side} {strip.name!r}; choose another length")
    return None


def automatic_frames(strip: Strip, *, from_end: bool) -> int:
    """For a job that cannot choose a length of its own."""
    gap, own = _gap(strip, from_end), len(compat.span(strip))
    if records.is_result(strip):
        return gap or own
    return gap if gap and gap > own else 2 * own


def _gap(strip: Strip, from_end: bool) -> int | None:
    source = records.source_strip(strip) if records.is_result(strip) else None
    # A result may already reach past the next shot, but its source does not.
    edge = -1 if from_end else 0
    if source and compat.span(source)[edge] == compat.span(strip)[edge]:
        return channels.gap_around(source, backward=from_end, ignoring=[strip])
    return channels.gap_around(strip, backward=from_end)
