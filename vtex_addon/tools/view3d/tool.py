"""Make 3D Scene: a loop as objects that a camera can move around, shown by a scene strip."""

from collections.abc import Iterable
from pathlib import Path

from bpy.types import Context, Panel

from ....vtcore import OptionError
from ....vtcore.bridge import view3d
from ....vtcore.bridge.messages import JobOptions
from ....vtcore.bridge.view3d import SceneReply
from ....vtcore.jobs import JOBS
from ... import compat, options
from ...compat import Strip
from ...options import Properties, Values
from ...runner.tasks import Outcome, Task
from ...strips import channels, results, sources
from ...strips.records import Call
from ...widgets.layout import Subpanel, paragraph
from .. import length
from ..tool import Tool, ToolOperator
from .scene import build_scene


class View3d(Tool[SceneReply]):
    job = JOBS["view3d"]
    handler = staticmethod(view3d.write_scene)
    label, icon = "Make 3D Scene", "SCENE_DATA"
    withheld = Tool.withheld | {"position", "angle", "sound"}
    group = "view3d"

    def properties(self, flags: Iterable[str] = ()) -> Properties:
        view = options.path_property(
            name="View",
            description="Clip or still of the same moment from another camera, or two with a "
            "semicolon between them. If empty, the other selected strips are used",
            options=set(flags),
        )
        return super().properties(flags) | {"view": view, "length": length.length_property(flags)}

    def job_options(self, strip: Strip, values: Values) -> JobOptions:
        frames = length.scene_frames(strip, values, from_end=False)
        return super().job_options(strip, {**values, "frames": frames, "seconds": None})

    def apply(self, strips: list[Strip], call: Call, values: Values, reply: SceneReply) -> Outcome:
        source, owner = strips[0], compat.owner_of(strips[0])
        start = compat.span(source).start
        channel = channels.free_channel(
            owner, source.channel + 1, range(start, start + reply.frames)
        )
        scene = build_scene(f"{Path(source.name).stem} 3D", source.id_data, reply)
        strip = compat.strips_in(owner).new_scene(scene.name, scene, channel, start)
        results.select_only(strip)
        return Outcome(
            f"Made the scene {scene.name!r}; switch to it to animate its camera, which can go "
            f"{reply.holds_degrees}° to each side"
        )


def _selected_views(context: Context) -> list[Strip]:
    return sources.selected_footage(context)[1:]


def _first_file(strip: Strip) -> str:
    path = sources.media_path(strip)
    return path if strip.type == "MOVIE" else path + strip.elements[0].filename


class VTEX_OT_view3d(ToolOperator):
    """Build a scene in which the active strip loops in depth, for a camera to move around"""

    bl_idname = "vtex.view3d"
    tool = View3d()

    def tasks(self, context: Context) -> list[Task]:
        values = self.values()
        if not values["view"] and not values["depth"]:
            views = [_first_file(each) for each in _selected_views(context)]
            if not 1 <= len(views) <= 2:
                raise OptionError(
                    "Select the strips of one or two other views as well, "
                    "or choose a View or a Depth Map"
                )
            values["view"] = views
        return [self.tool.task([compat.active_strip(context)], values)]


class VTEX_PT_view3d(Subpanel, Panel):
    bl_label = "3D Scene"

    @classmethod
    def poll(cls, context: Context) -> bool:
        return sources.is_footage(compat.active_strip(context))

    def draw(self, context: Context) -> None:
        layout, settings = self.split_layout(), compat.edited_scene(context).vtex.view3d
        length.draw_length(layout, settings)
        layout.prop(settings, "view", placeholder="Other selected strips")
        layout.prop(settings, "depth")
        for name in ("plate", "mask", "blend"):
            layout.prop(settings, name)
        if not settings.view and not settings.depth:
            names = " and ".join(each.name for each in _selected_views(context))
            paragraph(layout, context, f"Views: {names}" if names else "Select the other views too")
        layout.operator("vtex.view3d", icon=View3d.icon)
