"""Panoramas: a still under a repeating layer for each region, with a view that can be keyed."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import cycle, product
from pathlib import Path
from typing import Any

import bpy
from bpy.props import BoolProperty, IntProperty
from bpy.types import Image, Panel, UILayout

from ....vtcore import OptionError
from ....vtcore.bridge.messages import JobOptions
from ....vtcore.bridge.panorama import (
    MASK,
    STILL,
    Panorama,
    PanoramaArguments,
    PanoramaMedia,
    PanoramaReply,
    layer_files,
    write_layers,
)
from ....vtcore.jobs import JOBS
from ... import compat
from ...compat import Strip
from ...options import Properties, Values, absolute
from ...runner.media import blender_path
from ...runner.tasks import Outcome
from ...strips import records
from ...strips.records import Call, Record
from ..keyed import SourcePanel
from ..tool import StripTool, ToolOperator
from . import framing

_STRIP_FRAMES = 2000  # Blender copies all of a strip's images for each one that is added
# Each is an entry in a strip of every layer, and takes time to add.
_MOST_FRAMES = 25 * _STRIP_FRAMES


class PanoramaTool(StripTool[PanoramaReply]):
    job = JOBS["panorama"]
    handler = staticmethod(write_layers)
    label, noun, icon = "Make Panorama", "Panorama", "VIEW_PERSPECTIVE"
    group = "panorama"

    def properties(self, flags: Iterable[str] = ()) -> Properties:
        return super().properties(flags) | {
            "loop_frames": IntProperty(
                name="Loop Frames",
                description="Scene frames after which all of it repeats. With 0, each moving "
                "region gets the length that suits it",
                min=0,
                soft_max=240,
                options=set(flags),
            ),
            "keep_paint": BoolProperty(
                name="Keep Paint",
                description="Update from the mask as you painted it. Turn this off to have the "
                "moving parts found again",
                default=True,
                options=set(flags),
            ),
        }

    def job_options(self, strip: Strip, values: Values) -> JobOptions:
        """The job makes the loop, and the strips repeat it for the result's length."""
        return super().job_options(strip, values) | {"frames": values["loop_frames"] or None}

    def arguments(self, strip: Strip, values: Values, call: Call) -> PanoramaArguments:
        frames = super().job_options(strip, values)["frames"]
        if frames > _MOST_FRAMES:
            raise OptionError(
                f"A panorama's strip holds {_MOST_FRAMES} frames, not {frames}; "
                "choose a shorter length"
            )
        if not records.is_result(strip):
            return PanoramaArguments(frames)
        if (image := mask_image(strip)) and image.is_dirty:
            image.save()
        return PanoramaArguments(frames, panorama_of(strip), values["keep_paint"])

    def content(self, result: Strip) -> PanoramaMedia:
        records.baked_file(result, "IMAGE")  # refuses if it is lost
        return PanoramaMedia(panorama_of(result), len(records.frames_of(result)))

    def update(
        self, result: Strip, call: Call, values: Values, reply: PanoramaReply, *, from_end: bool
    ) -> Outcome:
        image, before = mask_image(result), panorama_of(result)
        if Path(reply.panorama.folder).name == Path(before.folder).name:
            reply = replace(reply, panorama=before)  # a first save may have moved it
        outcome = super().update(result, call, values, reply, from_end=from_end)
        result.vtex.settings.keep_paint = True
        if reply.panorama.painted:
            result.vtex.settings.mask = ""
        if image and image != mask_image(result):  # painting goes on in the new mask
            image.filepath = blender_path(str(Path(reply.panorama.folder, MASK)))
        return outcome

    def is_loop(self, record: Record) -> bool:
        return True

    def fill(self, meta: Strip, record: Record, origin: int) -> None:
        assert isinstance(record.facts, PanoramaReply)
        facts, folder = record.facts.panorama, record.facts.panorama.folder
        width, height = facts.width, facts.height
        view = _framing(facts)
        view.add_controls(meta)
        parts = [("Still", [0, 0, width, height], [STILL])]
        for number, layer in enumerate(facts.layers, 1):
            parts.append((f"Region {number}", layer.box, layer_files(number, layer.frames)))
        frames = range(origin, origin + record.facts.frames)
        for channel, ((name, box, files), lap) in enumerate(product(parts, view.laps), 1):
            for strip in _repeat(meta, f"Panorama {name}", channel, frames, folder, files):
                if not facts.recoloured:
                    record.looks[0].set_colour_space(strip)
                view.attach(meta, strip, box, lap)
        for above, path in enumerate(map(blender_path, record.facts.sounds), channel + 1):
            compat.set_span(compat.strips_in(meta).new_sound("Sound", path, above, origin), frames)

    def draw(self, layout: UILayout, result: Strip) -> None:
        super().draw(layout, result)
        layout.separator()
        column = layout.column(align=True)
        column.use_property_decorate = True
        for name, label in framing.LABELS.items():
            if name in result:
                column.prop(result, f'["{name}"]', text=label)
        layout.separator()
        self.draw_settings(layout, result, result.vtex.settings)
        facts = panorama_of(result)
        if facts.painted:
            layout.prop(result.vtex.settings, "keep_paint")
        layout.separator()
        row = layout.row(align=True)
        row.operator("vtex.paint_mask", icon="BRUSH_DATA")
        row.operator("vtex.make_viewer", icon="VIEW_CAMERA")
        regions = f"{len(facts.layers)} moving region{'s' * (len(facts.layers) != 1)}"
        layout.label(text=f"{facts.width} x {facts.height}, {facts.degrees:.0f}°, {regions}")

    def draw_settings(self, layout: UILayout, strip: Strip, settings: Any) -> None:
        for name in ("loop_frames", "mask", "ignore", "seed", "sound"):
            layout.prop(settings, name)


def _repeat(
    meta: Strip, name: str, channel: int, frames: range, folder: str, files: list[str]
) -> Iterator[Strip]:
    """Image strips that play `files` over and over."""
    names, longest = cycle(files), _STRIP_FRAMES if files[1:] else len(frames)
    for start in frames[::longest]:
        span = range(start, min(start + longest, frames.stop))
        first = str(Path(folder, next(names)))
        strip = compat.strips_in(meta).new_image(name, first, channel, start)
        strip.directory, strip.blend_type = blender_path(folder), "ALPHA_OVER"
        for _ in span[1:] if files[1:] else ():
            strip.elements.append(next(names))
        compat.set_span(strip, span)
        yield strip


def panorama_of(result: Strip) -> Panorama:
    """With the folder where its media is now. Blender keeps only strips' paths up to date."""
    panorama = records.facts_of(result, PanoramaReply).panorama
    for each in compat.strips_in(result):
        if each.type == "IMAGE" and each.elements[0].filename == STILL:
            return replace(panorama, folder=str(absolute(each.directory)))
    return panorama


def framing_of(result: Strip) -> framing.Framing:
    return _framing(panorama_of(result))


def _framing(facts: Panorama) -> framing.Framing:
    return framing.Framing(facts.width, facts.height, facts.pixel_aspect, facts.degrees == 360)


def mask_image(result: Strip) -> Image | None:
    """Its mask, if Blender has that open."""
    path = Path(panorama_of(result).folder, MASK)
    return next((each for each in bpy.data.images if absolute(each.filepath) == path), None)


class VTEX_OT_panorama(ToolOperator):
    """Turn the active strip's pan into a wide scene that moves all over, and never ends"""

    bl_idname = "vtex.panorama"
    tool = PanoramaTool()


class VTEX_PT_panorama(SourcePanel, Panel):
    bl_label = "Panorama"
    tool = VTEX_OT_panorama.tool
