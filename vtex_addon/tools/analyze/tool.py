"""Analyze: the verdict in the sidebar, the jumps over the strip, and the plot."""

from dataclasses import replace
from functools import partial
from pathlib import Path

import bpy
from bpy.types import Context, Image, Panel

from ....vtcore.bridge import textures
from ....vtcore.bridge.textures import AnalysisReply, Plot
from ....vtcore.jobs import JOBS
from ... import compat
from ...compat import Strip
from ...options import Values
from ...runner.tasks import Outcome, Task
from ...strips import sources
from ...strips.analyses import analysis_of, save_analysis
from ...strips.records import Call
from ...widgets.editors import show_image
from ...widgets.layout import GRADE_ICONS, Subpanel, paragraph
from ..tool import Tool, ToolOperator


class Analyze(Tool[AnalysisReply]):
    job = JOBS["analyze"]
    handler = staticmethod(textures.analyze)
    label, icon = "Analyze", "VIEWZOOM"
    withheld = Tool.withheld | {"plot"}

    def arguments(self, strip: Strip, values: Values, call: Call) -> Plot:
        return Plot(wanted=False)

    def apply(
        self, strips: list[Strip], call: Call, values: Values, reply: AnalysisReply
    ) -> Outcome:
        for strip, timing in zip(strips, reply.timings, strict=True):
            save_analysis(strip, reply, timing)
        if reply.plot:
            image = _packed(Path(reply.plot), f"{strips[0].name} Analysis")
            # Later, since an operator that opens a window while it is modal never ends.
            if not bpy.app.background:
                bpy.app.timers.register(partial(show_image, image.name))
        return Outcome(reply.verdict)


def _packed(path: Path, name: str) -> Image:
    if old := bpy.data.images.get(name):
        bpy.data.images.remove(old)
    image = bpy.data.images.load(str(path))
    image.pack()
    image.name, image.filepath_raw = name, f"//{bpy.path.clean_name(name)}.png"
    return image


class VTEX_OT_analyze(ToolOperator):
    """Find out how well the active strip will loop, and draw its possible jumps over it"""

    bl_idname = "vtex.analyze"
    tool = Analyze()


class VTEX_OT_plot(ToolOperator):
    """Open a picture of how alike every two frames are, and of the jumps between them"""

    bl_idname = "vtex.plot"
    bl_label = "Show Plot"
    tool = VTEX_OT_analyze.tool

    def tasks(self, context: Context) -> list[Task]:
        task = self.tool.task(self.groups(context)[0], self.values())
        return [replace(task, arguments=Plot(wanted=True))]


class VTEX_PT_analysis(Subpanel, Panel):
    bl_label = "Analysis"
    bl_options: set[str] = set()

    @classmethod
    def poll(cls, context: Context) -> bool:
        return sources.is_footage(compat.active_strip(context))

    def draw(self, context: Context) -> None:
        layout = self.layout
        row = layout.row(align=True)
        row.operator("vtex.analyze", icon=Analyze.icon)
        row.operator("vtex.plot", icon="IMAGE_DATA")
        if analysis := analysis_of(compat.active_strip(context)):
            paragraph(layout, context, analysis.verdict, GRADE_ICONS[analysis.grade])
            layout.prop(compat.edited_scene(context).vtex, "show_overlay")
