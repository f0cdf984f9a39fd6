"""Sprites: a cut-out strip with a keyed position, which wanders or goes where it is sent."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import bpy
from bpy.props import BoolProperty, FloatVectorProperty, StringProperty
from bpy.types import Panel, Scene, UILayout

from ....vtcore.bridge.messages import JobOptions, Outlines
from ....vtcore.bridge.placement import Pair, Placement, as_pair
from ....vtcore.bridge.sprite import (
    Obstacle,
    SpriteArguments,
    SpriteMedia,
    SpriteReply,
    bake_sprite,
)
from ....vtcore.jobs import JOBS
from ... import compat
from ...animation import keys, sampling
from ...compat import Strip
from ...options import Properties, Values
from ...runner.media import blender_path
from ...runner.tasks import Outcome
from ...strips import channels, records
from ...strips.appearance import Appearance
from ...strips.outlines import outlines_of
from ...strips.records import Call, Record
from ..keyed import KeyedTool, SourcePanel, draw_keyable, draw_mask
from ..tool import ToolOperator
from . import anchoring, targets
from .targets import TARGET

_LISTED_MISSES = 8  # keys; of more than this, only the worst is reported
_SHOWN = ("avoid_others", "on_panorama", "mirror", "rotate", "scale", "opaque", "seed")
_MATTE = ("matte", "despill", "plate", "mask")


class Sprite(KeyedTool[SpriteReply]):
    job = JOBS["sprite"]
    handler = staticmethod(bake_sprite)
    label, noun, icon = "Make Sprite", "Sprite", "ARMATURE_DATA"
    withheld = KeyedTool.withheld | {"avoid", "background", "matte_picture"}
    group = "sprite"

    def keyable(self) -> Properties:
        target = FloatVectorProperty(
            name="Target",
            description="Key this to send the sprite somewhere, in pixels from the frame's centre",
            size=2,
            subtype="XYZ",
            step=100,
            precision=0,
        )
        return {TARGET: target}

    def properties(self, flags: Iterable[str] = ()) -> Properties:
        return super().properties(flags) | {
            "follow_object": StringProperty(
                name="Follow",
                description="An animated object to follow, or a curve to go along, as the scene's "
                "camera sees it. It takes the place of Target",
                options=set(flags),
            ),
            "area_mask": StringProperty(
                name="Drawn Area",
                description="A Blender mask drawn around where the sprite's centre may go",
                options=set(flags),
            ),
            "hint_mask": StringProperty(
                name="Drawn Hint",
                description="A Blender mask drawn roughly around a subject that hardly moves",
                options=set(flags),
            ),
            "on_panorama": BoolProperty(
                name="Stay on Panorama",
                description="Stay on its spot when the view of a panorama below it moves",
                default=True,
                options=set(flags),
            ),
            "avoid_others": BoolProperty(
                name="Avoid Others",
                description="Keep clear of the scene's other sprites",
                default=True,
                options=set(flags),
            ),
        }

    def values_of(self, owner: Scene | Strip) -> Values:
        values = super().values_of(owner)  # a result's Blend lists Seam, which a sprite lacks
        return values | {"blend": "AUTO"} if values["blend"] == "SEAM" else values

    def job_options(self, strip: Strip, values: Values) -> JobOptions:
        chosen, start = super().job_options(strip, values), compat.span(strip).start
        if not (values["hint"] or values["hint_mask"]) or not chosen.get("hint_frame"):
            chosen.pop("hint_frame", None)  # 0 is the strip's first frame, however it is trimmed
        due = [frame for frame, _ in chosen.get("key", ())]
        due = due or [frame - start for frame in targets.key_times(strip, values["follow_object"])]
        if values["length"] == "AUTO" and len(due) > 1 and max(due) > 0:
            chosen["frames"] = max(due) + 1
        return chosen

    def arguments(self, strip: Strip, values: Values, call: Call) -> SpriteArguments:
        start = compat.span(strip).start
        frames = range(start, start + call.options["frames"])
        is_result = records.is_result(strip)
        look = records.record_of(strip).looks[0] if is_result else Appearance.of(strip, start)
        sent = targets.targets_of(strip, values["follow_object"], frames)
        others = _other_sprites(strip, frames) if values["avoid_others"] else ()
        return SpriteArguments(
            Placement.of(look.values.__getitem__),
            [(frame - start, _within(strip, point)) for frame, point in sent.items()],
            [_as_obstacle(each, strip, frames) for each in others],
        )

    def content(self, result: Strip) -> SpriteMedia:
        record, facts = records.record_of(result), records.facts_of(result, SpriteReply)
        return SpriteMedia(
            records.baked_file(result, "MOVIE"),
            None if facts.clear else records.baked_file(result, "IMAGE"),
            Placement.of(record.looks[0].values.__getitem__),
            facts.middles or facts.positions,
        )

    def outlines(self, values: Values) -> Outlines:
        drawn = {"area_map": values["area_mask"], "hint": values["hint_mask"]}
        return {option: outlines_of(name) for option, name in drawn.items() if name}

    def fill(self, meta: Strip, record: Record, origin: int) -> None:
        look, strips, reply = record.looks[0], compat.strips_in(meta), record.facts
        assert isinstance(reply, SpriteReply)
        media = reply.movie
        assert media
        assert media.path
        if path := reply.plate:
            plate = strips.new_image("Plate", path, 1, origin)
            plate.directory = blender_path(str(Path(path).parent))
            compat.set_span(plate, range(origin, origin + reply.frames))
            look.apply(plate, colour=not media.recoloured)
        sprite = strips.new_movie("Sprite", blender_path(media.path), 2, origin)
        look.apply(sprite, colour=not media.recoloured)
        sprite.blend_type, sprite.alpha_mode = "ALPHA_OVER", "STRAIGHT"
        sprite.use_deinterlace = False
        sprite.transform.origin, crop = (0.5, 0.5), sprite.crop
        crop.min_x = crop.max_x = crop.min_y = crop.max_y = 0
        placement = Placement.of(sprite.path_resolve)
        offsets = [placement.flipped(complex(*each)) for each in reply.middles]
        keys.key_frames(sprite, "transform.offset_x", origin, [each.real for each in offsets])
        keys.key_frames(sprite, "transform.offset_y", origin, [each.imag for each in offsets])

    def apply(self, strips: list[Strip], call: Call, values: Values, reply: SpriteReply) -> Outcome:
        outcome = super().apply(strips, call, values, reply)
        # Typed keys win over those that the source has just handed on.
        _key_typed_targets(strips[0].id_data.sequence_editor.active_strip, values, reply)
        return outcome

    def draw(self, layout: UILayout, result: Strip) -> None:
        super().draw(layout, result)
        self.draw_settings(layout, result, result.vtex.settings)
        if misses := misses_of(result):
            worst = sorted(misses, key=lambda frame: -misses[frame])
            shown = worst if len(worst) <= _LISTED_MISSES else worst[:1]
            column = layout.box().column(align=True)
            for frame in sorted(shown):
                name = "Key" if shown is worst else "Furthest"
                column.label(text=f"{name} at {frame}: {misses[frame]:.0f} px off", icon="KEYFRAME")

    def draw_settings(self, layout: UILayout, strip: Strip, settings: Any) -> None:
        target = layout.column()
        target.active = not settings.follow_object
        draw_keyable(target, strip, [TARGET])
        layout.prop_search(settings, "follow_object", bpy.data, "objects")
        if not settings.follow_object and not sampling.is_animated(strip, TARGET):
            layout.label(text="It wanders until Target is keyed", icon="INFO")
        layout.separator()
        layout.prop(settings, "area", placeholder="Left,Top:Right,Bottom")
        draw_mask(layout, settings, "area_map", "area_mask", "Area")
        for name in _SHOWN:
            layout.prop(settings, name)
        layout.separator()
        for name in _MATTE:
            layout.prop(settings, name)
        draw_mask(layout, settings, "hint", "hint_mask", "Hint")
        if settings.hint or settings.hint_mask:
            layout.prop(settings, "hint_frame")
        layout.separator()
        if not records.is_result(strip):
            layout.prop(settings, "blend")
        layout.prop(settings, "exclude", placeholder="From:To")

    def _finish(self, result: Strip, values: Values, reply: SpriteReply) -> Outcome:
        _key_typed_targets(result, values, reply)
        if values["on_panorama"]:
            anchoring.anchor(result)
        outcome = super()._finish(result, values | {"key": ""}, reply)
        misses = [f"{each:.0f}" for each in reply.misses]
        if len(misses) > _LISTED_MISSES:
            report = f", at most {max(reply.misses):.0f} px off course"
        else:
            report = f", missing its keys by {', '.join(misses)} px" * (len(misses) > 1)
        return replace(outcome, message=outcome.message + report)


def misses_of(result: Strip) -> dict[int, float]:
    """Pixels from each key to the sprite, by timeline frame."""
    facts, start = records.facts_of(result, SpriteReply), records.frames_of(result).start
    pairs = zip(facts.targets, facts.misses, strict=True)
    return {start + frame: miss for (frame, _), miss in pairs}


def _key_typed_targets(result: Strip, values: Values, reply: SpriteReply) -> None:
    """The job's `key` option becomes keys of the Target, where they can be edited."""
    if values["key"]:
        start = records.frames_of(result).start
        sent = {start + frame: _in_scene(result, point) for frame, point in reply.targets}
        targets.key_target(result, sent)


def _other_sprites(strip: Strip, frames: range) -> Iterator[Strip]:
    for each in compat.all_strips(strip.id_data):
        if each == strip or each.mute or records.refusal(each):
            continue
        is_sprite = records.record_of(each).call.job == Sprite.job.name
        if is_sprite and channels.overlap(compat.span(each), frames):
            yield each


def _as_obstacle(other: Strip, strip: Strip, frames: range) -> Obstacle:
    facts, shown = records.facts_of(other, SpriteReply), compat.span(other)
    places = dict(zip(records.frames_of(other), facts.positions, strict=True))
    positions = [
        _within(strip, _in_scene(other, places[each])) if each in shown and each in places else None
        for each in frames
    ]
    zoom = Placement.of(other.path_resolve).zoom
    if records.is_result(strip):
        zoom /= Placement.of(strip.path_resolve).zoom
    return Obstacle(positions, facts.radius * zoom)


def _in_scene(result: Strip, point: Pair) -> complex:
    """The user may have moved or scaled the result as a whole."""
    return Placement.of(result.path_resolve).to_scene(complex(*point), _scene_size(result))


def _within(strip: Strip, point: complex) -> tuple[float, float]:
    """Undo `_in_scene`. A source's result is yet to be made, and will not have been moved."""
    if records.is_result(strip):
        point = Placement.of(strip.path_resolve).from_scene(point, _scene_size(strip))
    return as_pair(point)


def _scene_size(strip: Strip) -> tuple[int, int]:
    return strip.id_data.render.resolution_x, strip.id_data.render.resolution_y


class VTEX_OT_sprite(ToolOperator):
    """Cut out the active strip's moving subject, and let it wander or send it where you want"""

    bl_idname = "vtex.sprite"
    tool = Sprite()


class VTEX_PT_sprite(SourcePanel, Panel):
    bl_label = "Sprite"
    tool = VTEX_OT_sprite.tool
