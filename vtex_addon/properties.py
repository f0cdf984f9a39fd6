"""What is saved in a .blend: `scene.vtex` for the next job, and `strip.vtex` on a strip."""

from collections.abc import Iterable
from typing import Any

import bpy
from bpy.props import (
    BoolProperty,
    CollectionProperty,
    EnumProperty,
    FloatProperty,
    IntProperty,
    PointerProperty,
    StringProperty,
)
from bpy.types import Context, PropertyGroup

from ..vtcore import limits
from ..vtcore.bridge.textures import TextureReply
from . import compat
from .options import Properties
from .strips import playback, records


def strips_property(flags: Iterable[str] = ()) -> Any:
    return EnumProperty(
        name="Strips",
        description="What to do when several strips are selected",
        items=[
            ("ACTIVE", "Active Only", "Work on the active strip alone"),
            ("EACH", "Each in Turn", "Make one result for each selected strip"),
            ("TAKES", "As Takes", "Make one result that jumps between takes of the same scene"),
        ],
        options=set(flags),
    )


class Settings(PropertyGroup):
    """A result's settings. In a scene, those of the texture tools."""


# An operator takes 0 for "not given", but a field should show a length worth trying.
_SUGGESTED = {"frames": 250, "seconds": 10}
_tool_groups: dict[str, type[PropertyGroup]] = {}


def declare_settings(by_tool: Iterable[tuple[str, Properties]]) -> None:
    """`by_tool` gives each tool's group in `scene.vtex` and its properties, in the tools' order.

    A name in `scene.vtex.settings` belongs to the first group that has it, and the value is stored
    there, where scripts and saved files look for it. Any later group has a setting of its own.
    """
    declared: Properties = {}
    for group, properties in by_tool:
        if group != "settings":
            own = {
                name: each if name in declared else _alias(name, each)
                for name, each in properties.items()
            }
            own |= _length_fields(properties["length"], frames=0, seconds=0)
            title = f"{group.capitalize()}Settings"
            _tool_groups[group] = type(title, (PropertyGroup,), {"__annotations__": own})
        declared = properties | declared
    Settings.__annotations__ = declared | _length_fields(declared["length"], **_SUGGESTED)


def _length_fields(length: Any, *, frames: int, seconds: float) -> Properties:
    """With these defaults. A number chooses its unit, and a unit that has no number gets one."""

    def choose_unit(name: str) -> Any:
        def update(group: PropertyGroup, _: Context) -> None:
            if getattr(group, name):
                group.length = name.upper()

        return update

    def suggest(group: PropertyGroup, _: Context) -> None:
        if (name := group.length.lower()) in _SUGGESTED and not getattr(group, name):
            setattr(group, name, _SUGGESTED[name])

    return {
        "length": length.function(**length.keywords, update=suggest),
        "frames": IntProperty(
            name="Frames",
            description="Length of the result in scene frames",
            default=frames,
            min=min(frames, 1),
            max=limits.MAX_OUTPUT_FRAMES,
            options=set(),
            update=choose_unit("frames"),
        ),
        "seconds": FloatProperty(
            name="Seconds",
            description="Length of the result in seconds",
            default=seconds,
            min=min(seconds, 0.01),
            max=86_400,
            step=100,
            options=set(),
            update=choose_unit("seconds"),
        ),
    }


def _alias(name: str, declared: Any) -> Any:
    """The same property, with its value in `scene.vtex.settings`."""
    items = [item[0] for item in declared.keywords.get("items", ())]  # an enum is passed by number

    def read(group: PropertyGroup) -> Any:
        value = getattr(group.id_data.vtex.settings, name)
        return items.index(value) if items else value

    def write(group: PropertyGroup, value: Any) -> None:
        setattr(group.id_data.vtex.settings, name, items[value] if items else value)

    return declared.function(**declared.keywords, get=read, set=write)


class Join(PropertyGroup):
    at: IntProperty(name="At", description="Scene frames from the result's start")
    src: IntProperty(name="From", description="The last source frame before the join")
    dst: IntProperty(name="To", description="The first source frame after the join")
    blend: StringProperty(name="Blend", description="How the join is hidden")
    score: FloatProperty(name="Score", description="1 is as visible as the footage's own motion")
    region: IntProperty(name="Region", description="The region that it is in, or 0")


class Slowed(PropertyGroup):
    at: IntProperty(name="At", description="Scene frames from the result's start")
    frames: IntProperty(name="Frames", description="How long it lasts in the scene")
    speed: FloatProperty(name="Speed", description="1 is the source's own")
    score: FloatProperty(name="Score", description="1 is as visible as the footage's own motion")
    region: IntProperty(name="Region", description="The region that it is in, or 0")


def _result_of(data: PropertyGroup) -> compat.Strip | None:
    strips = compat.all_strips(data.id_data)
    return next((each for each in strips if each.type == "META" and each.vtex == data), None)


def _show_join(data: PropertyGroup, context: Context) -> None:
    if (result := _result_of(data)) and 0 <= data.active_join < len(data.joins):
        playback.show_join(result, data.joins[data.active_join].at)


def _show_slowed(data: PropertyGroup, context: Context) -> None:
    if (result := _result_of(data)) and 0 <= data.active_slowed < len(data.slowed):
        stretch = data.slowed[data.active_slowed]
        playback.show_join(result, stretch.at + stretch.frames // 2)


class StripData(PropertyGroup):
    tag: StringProperty(description="Lets results find this source under any name")
    analysis: StringProperty(description="What Analyze found in this source, as JSON")
    record: StringProperty(description="How this result was made, as JSON")
    settings: PointerProperty(type=Settings)
    joins: CollectionProperty(type=Join)
    active_join: IntProperty(
        name="Join",
        description="Click a join to go to it and watch it play",
        options=set(),
        update=_show_join,
    )
    slowed: CollectionProperty(type=Slowed)
    active_slowed: IntProperty(
        name="Slowed Stretch",
        description="Click a slowed stretch to go to it and watch it play",
        options=set(),
        update=_show_slowed,
    )

    @property
    def source_times(self) -> list[float]:
        """The fractional source frame on each of a texture's scene frames."""
        return list(records.facts_of(_result_of(self), TextureReply).source_times)

    @property
    def untouched(self) -> int:
        """How many of a texture's frames at its kept end are the source's own, in place."""
        return records.facts_of(_result_of(self), TextureReply).untouched


class SceneData(PropertyGroup):
    settings: PointerProperty(type=Settings)
    strips: strips_property()
    ripple: BoolProperty(
        name="Ripple",
        description="Move later shots to make room or close up, when replacing or restoring",
        default=True,
        options=set(),
    )
    media_codec: EnumProperty(
        name="Baked Media",
        description="How the frames that a result cannot take from the footage are stored",
        items=[
            ("AUTO", "Automatic", "Lossless when short, and visually lossless when long"),
            ("LOSSLESS", "Lossless", "Exact, but large and slow to play"),
            (
                "COMPACT",
                "Visually Lossless",
                "Small and quick to play. Alpha and RGB stay lossless",
            ),
        ],
        options=set(),
    )
    show_overlay: BoolProperty(
        name="Show in Timeline",
        description="Draw the possible jumps over analyzed strips, and the joins on results",
        default=True,
        options=set(),
    )


CLASSES = (Settings, Join, Slowed, StripData, SceneData)


def register() -> None:
    for name, group in _tool_groups.items():
        bpy.utils.register_class(group)
        setattr(SceneData, name, PointerProperty(type=group))
    bpy.types.Scene.vtex = PointerProperty(type=SceneData)
    compat.STRIP_TYPE.vtex = PointerProperty(type=StripData)


def unregister() -> None:
    del compat.STRIP_TYPE.vtex
    del bpy.types.Scene.vtex
    for name, group in _tool_groups.items():
        delattr(SceneData, name)
        bpy.utils.unregister_class(group)
