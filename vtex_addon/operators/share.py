"""Taking a result elsewhere: to a file, or onto an object."""

import shutil
import uuid
from dataclasses import replace
from pathlib import Path

import bpy
from bpy.props import BoolProperty, EnumProperty, StringProperty
from bpy.types import Context, Event, Object, Scene

from ...vtcore import VtexError, windows
from ...vtcore.bridge.export import Export, ExportReply, MaterialReply, export, write_texture
from ...vtcore.bridge.messages import JobOptions, JobRequest
from ...vtcore.media.formats import FORMATS, format_of
from ...vtcore.media.output import Output
from ...vtcore.options.common import OutputOptions
from .. import compat, options
from ..animation import keys
from ..compat import Strip
from ..options import Values, absolute, path_property
from ..runner import media
from ..runner.tasks import Outcome, Task
from ..scenes import materials
from ..strips import records, results, sounds
from .update import ResultOperator, result_refusal, tool_of

_FORMAT_HELP = {
    ".mp4": "H.264, which plays anywhere",
    ".mov": "ProRes, with alpha if there is any, for further editing",
    ".webm": "VP9, with alpha if there is any, for the web",
    ".mkv": "Lossless, and large",
    ".gif": "An animated picture that repeats for ever, without sound",
    ".png": "A numbered image for each frame, without sound",
    ".webp": "An animated picture for the web, in full colour and with alpha",
    ".exr": "A numbered image for each frame, in linear light",
}


_OUTPUT = [o for o in OutputOptions.declared() if o.name in ("codec", "flipbook", "flipbook_size")]


class ExportOperator(ResultOperator):
    __annotations__ = {each.name: options.as_property(each, ["SKIP_SAVE"]) for each in _OUTPUT}

    def output_values(self) -> Values:
        return options.read_values(self, (each.name for each in _OUTPUT))

    def tasks(self, context: Context) -> list[Task]:
        chosen = options.as_options(_OUTPUT, self.output_values())
        return [_export_task(compat.active_strip(context), self.filepath, chosen)]


class VTEX_OT_export(ExportOperator):
    """Write the result to a file, at the footage's own size, rate and colour"""

    bl_idname = "vtex.export"
    bl_label = "Export"
    bl_options = {"REGISTER"}

    filepath: path_property(name="File Path", description="Its ending picks the format")
    file_format: EnumProperty(
        name="Format",
        description="The kind of file to write",
        items=[(end[1:].upper(), form.name, _FORMAT_HELP[end]) for end, form in FORMATS.items()],
    )
    check_existing: BoolProperty(default=True, options={"HIDDEN"})
    filter_movie: BoolProperty(default=True, options={"HIDDEN"})
    filter_image: BoolProperty(default=True, options={"HIDDEN"})
    filter_folder: BoolProperty(default=True, options={"HIDDEN"})

    def invoke(self, context: Context, event: Event) -> set[str]:
        result: Strip = compat.active_strip(context)
        folder = Path(bpy.data.filepath or records.current_sources(result)[0].take.files[0]).parent
        name = bpy.path.clean_name(result.name)
        self.filepath = str(folder / f"{name}.{self.file_format.lower()}")
        self._browsing, self._format = True, self.file_format
        context.window_manager.fileselect_add(self)
        return {"RUNNING_MODAL"}

    def check(self, context: Context) -> bool:
        """Keep the name's ending and the format in step, whichever of them was changed."""
        path, before = Path(self.filepath), self.filepath
        if path.suffix.lower() not in FORMATS:
            self.filepath = f"{before}.{self.file_format.lower()}"
        elif self.file_format != getattr(self, "_format", self.file_format):
            self.filepath = str(path.with_suffix(f".{self.file_format.lower()}"))
        else:
            self.file_format = path.suffix[1:].upper()
        self._format = self.file_format
        return bool(self.filepath != before)

    def execute(self, context: Context) -> set[str]:
        if getattr(self, "_browsing", False):
            # The file browser's own operator cannot go on to wait behind a progress bar.
            bpy.ops.vtex.write_export(
                "INVOKE_DEFAULT", filepath=self.filepath, **self.output_values()
            )
            return {"FINISHED"}
        return super().execute(context)


class VTEX_OT_write_export(ExportOperator):
    """Write the result to the file that was chosen"""

    bl_idname = "vtex.write_export"
    bl_label = "Export"
    bl_options = {"INTERNAL"}

    filepath: StringProperty(name="File Path", description="Its ending picks the format")


def _export_task(result: Strip, filepath: str, chosen: JobOptions) -> Task:
    if not filepath:
        raise VtexError("There is no file to export to; give a filepath")
    path = windows.extended(absolute(filepath))
    stage = path.with_name(f".vtex-{uuid.uuid4().hex[:8]}")
    request, arguments = _stored(result, stage)
    arguments = replace(arguments, path=str(path), options=chosen)
    warnings = _mix_warnings(result) if format_of(path, chosen["codec"]).sound else []

    def finish(_: Scene, reply: ExportReply) -> Outcome:
        media.let_go(windows.plain(path))
        output = Output(path, reply.numbered)
        with output.explaining_errors():
            output.publish([Path(each) for each in reply.files])
        shutil.rmtree(stage, ignore_errors=True)
        return Outcome(f"Wrote {windows.plain(path)}", warnings)

    return Task("Export", export, request, arguments, finish)


def _mix_warnings(result: Strip) -> list[str]:
    """A file gets each sound as it was baked. Only Blender can mix it as the timeline plays it."""
    whole = records.frames_of(result)
    mixes = {each.name: sounds.mix_of(each, whole) for each in results.sounds_in(result)}
    if mixes and (getattr(result, "volume", 1) != 1 or ("volume", 0) in keys.curves_of(result)):
        mixes[result.name] = ["volume"]
    return [
        f"The sound was exported without the {', '.join(mix)} of {name!r}; "
        "render the scene for the mix"
        for name, mix in mixes.items()
        if mix
    ]


def _stored(result: Strip, folder: Path | None = None) -> tuple[JobRequest, Export]:
    tool = tool_of(result)
    call = replace(records.record_of(result).call, sources=records.current_sources(result))
    files = [sounds.file_of(each) for each in results.sounds_in(result)]
    if not all(each.exists() for each in files):
        raise records.lost_media(result)
    return tool.request(call, folder), Export(tool.content(result), [*map(str, files)])


class VTEX_OT_use_as_material(ResultOperator):
    """Put the loop on an object, as a movie texture that repeats for ever"""

    bl_idname = "vtex.use_as_material"
    bl_label = "Use as Material"

    target: EnumProperty(
        name="Target",
        description="What gets the material",
        items=[
            ("AUTO", "Automatic", "The selected object, or a new plane if there is none"),
            ("PLANE", "On a New Plane", "Add a plane with the footage's shape at the 3D cursor"),
            ("SELECTED", "On the Selected Object", "Replace the selected object's active material"),
        ],
        options={"HIDDEN", "SKIP_SAVE"},
    )

    @classmethod
    def refusal(cls, context: Context) -> str | None:
        if reason := result_refusal(context):
            return reason
        result = compat.active_strip(context)
        is_loop = tool_of(result).is_loop(records.record_of(result))
        return None if is_loop else "Only a loop can repeat as a material; make a loop first"

    def tasks(self, context: Context) -> list[Task]:
        result: Strip = compat.active_strip(context)
        chosen = None if self.target == "PLANE" else _selected_object(context)
        if self.target == "SELECTED" and not chosen:
            raise VtexError("No object that can take a material is selected; select a mesh")
        name, start = result.name, records.frames_of(result).start
        object_uid = chosen.session_uid if chosen else None

        def finish(_: Scene, reply: MaterialReply) -> Outcome:
            target = next((o for o in bpy.data.objects if o.session_uid == object_uid), None)
            target = target or materials.add_plane(bpy.context.scene, name, reply.aspect)
            target.active_material = materials.movie_material(
                name, reply.path, reply.frames, start, alpha=reply.alpha
            )
            return Outcome(f"{target.name!r} now plays {name!r}")

        return [Task(self.bl_label, write_texture, *_stored(result), finish)]


def _selected_object(context: Context) -> Object | None:
    chosen = context.view_layer.objects.active
    takes_material = chosen and chosen.type in ("MESH", "CURVE", "SURFACE", "FONT", "META")
    return chosen if takes_material and chosen.select_get() else None


CLASSES = (VTEX_OT_export, VTEX_OT_write_export, VTEX_OT_use_as_material)
