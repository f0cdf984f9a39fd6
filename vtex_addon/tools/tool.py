"""A Tool is one job as the add-on offers it. A ToolOperator runs one."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, ClassVar, Generic, TypeVar

import bpy
from bpy.types import Context, Event, Scene, UILayout

from ...vtcore import VtexError
from ...vtcore.bridge.export import Content
from ...vtcore.bridge.messages import JobOptions, JobRequest, Outlines, Reply, StripReply
from ...vtcore.jobs import Job
from ...vtcore.options.common import Option
from .. import compat, options
from ..compat import Strip
from ..options import Properties, Values
from ..properties import strips_property
from ..runner import media
from ..runner.tasks import Edit, Outcome, Task, TaskOperator
from ..runner.worker import Handler
from ..strips import overhangs, records, results, sources
from ..strips.builder import Builder
from ..strips.records import Call, Record
from . import length

# Hidden, or Blender would offer a redo panel, each touch of which reran the job and froze.
OPERATOR_FLAGS = ("HIDDEN", "SKIP_SAVE")


ReplyT = TypeVar("ReplyT", bound=Reply)
StripReplyT = TypeVar("StripReplyT", bound=StripReply)


def without_deleted_sound(values: Values, used: list[sources.Source]) -> Values:
    is_deleted = "sound" in values and not any(each.take.sounds for each in used)
    return values | {"sound": False} if is_deleted else values


class Tool(Generic[ReplyT]):
    """A subclass names its job and its handler, and says in `apply` what becomes of the reply."""

    job: Job[Any]
    handler: Handler  # as a staticmethod
    label: str
    icon: str
    # Options that get no property, because the strip or `job_options` gives them.
    withheld: frozenset[str] = frozenset({"fps", "overwrite", "codec", "flipbook", "flipbook_size"})
    # Its settings in `scene.vtex`. The texture tools have one panel, and so one group.
    group = "settings"
    plays_backwards = False  # whether it takes a reversed strip

    @property
    def declared(self) -> list[Option]:
        return [each for each in self.job.options.declared() if each.name not in self.withheld]

    def properties(self, flags: Iterable[str] = ()) -> Properties:
        """For its operator, its settings in the scene and a result's."""
        return {each.name: options.as_property(each, flags) for each in self.declared}

    def settings(self, owner: Scene | Strip) -> Any:
        """A result's own settings, or those that the scene holds for the next one."""
        return getattr(owner.vtex, self.group if isinstance(owner, Scene) else "settings")

    def values_of(self, owner: Scene | Strip) -> Values:
        """Its settings, as the panel shows them."""
        return options.read_values(self.settings(owner), self.properties())

    def job_options(self, strip: Strip, values: Values) -> JobOptions:
        """`strip` is the source or, for an update, the result."""
        return options.as_options(self.declared, values)

    def arguments(self, strip: Strip, values: Values, call: Call) -> object:
        """What the handler takes beyond the job's options."""
        return None

    def outlines(self, values: Values) -> Outlines:
        """Drawn shapes that stand in for options that name a mask."""
        return {}

    def apply(self, strips: list[Strip], call: Call, values: Values, reply: ReplyT) -> Outcome:
        """Change the scene. `strips` are the sources."""
        raise NotImplementedError

    def call(self, strip: Strip, used: list[sources.Source], values: Values) -> Call:
        for source in used:
            if source.take.reverse != (self.plays_backwards and used[0].take.reverse):
                raise VtexError(
                    f"{self.label} cannot take {source.name!r} as it is; "
                    "turn off Reverse Frames, and reverse the result instead"
                )
        chosen, fps = self.job_options(strip, values), compat.scene_fps(strip.id_data)
        if used[0].take.reverse:  # Blender plays its sound forwards, so that is left alone
            chosen["sound"] = False
        return Call(self.job.name, used, chosen, self.outlines(values), fps)

    def request(self, call: Call, folder: Path | None = None) -> JobRequest:
        return JobRequest(
            call.job,
            call.takes,
            options.with_absolute_paths(self.job, call.options),
            call.scene_fps,
            str(folder or media.new_folder(Path(call.sources[0].name).stem)),
            compat.OBEYS_ROTATION,
            call.outlines,
            compat.edited_scene(bpy.context).vtex.media_codec.lower(),
        )

    def task(self, strips: list[Strip], values: Values, *, needs_sound: bool = False) -> Task:
        used = [sources.Source.of(each) for each in strips]
        values = values if needs_sound else without_deleted_sound(values, used)
        call = self.call(strips[0], used, values)

        def finish(scene: Scene, reply: ReplyT) -> Outcome:
            return self.apply([each.find(scene) for each in call.sources], call, values, reply)

        arguments = self.arguments(strips[0], values, call)
        return Task(self.label, self.handler, self.request(call), arguments, finish)


class StripTool(Tool[StripReplyT]):
    """A tool whose result is a meta strip that can be updated, exported and so on."""

    noun: str  # what its result is called
    picks_length = False  # whether the job can do without one

    def properties(self, flags: Iterable[str] = ()) -> Properties:
        return super().properties(flags) | {"length": length.length_property(flags)}

    def job_options(self, strip: Strip, values: Values) -> JobOptions:
        from_end = self.keeps_end(values)
        frames = length.scene_frames(strip, values, from_end=from_end)
        if not frames and not self.picks_length:
            frames = length.automatic_frames(strip, from_end=from_end)
        is_given = values["length"] in ("FRAMES", "SECONDS") and values[values["length"].lower()]
        if frames and not is_given:  # then it was measured from the handle
            frames += self.trimmed(strip, from_end=from_end)
        return super().job_options(strip, {**values, "frames": frames, "seconds": None})

    def keeps_end(self, values: Values) -> bool:
        """Whether the result ends where its source does, and does not start there."""
        return False

    def trimmed(self, strip: Strip, *, from_end: bool) -> int:
        """The frames that a result's handle hides at one end, and that a new plan also hides."""
        return 0

    def is_loop(self, record: Record) -> bool:
        return False

    def content(self, result: Strip) -> Content:
        """Just what a result shows, whatever its settings have been changed to."""
        raise NotImplementedError

    def fill(self, meta: Strip, record: Record, origin: int) -> None:
        """Put strips in an empty meta strip, starting on timeline frame `origin`."""
        assert record.facts.edit
        Builder(record.facts.edit, record.call.sources, record.looks, origin).fill(meta)

    def draw(self, layout: UILayout, result: Strip) -> None:
        """The everyday settings of one of its results."""
        length.draw_length(layout, result.vtex.settings)

    def apply(self, strips: list[Strip], call: Call, values: Values, reply: StripReplyT) -> Outcome:
        name = f"{Path(strips[0].name).stem} {self.noun}"
        lost = [] if reply.keeps_source else [w for s in strips for w in overhangs.losses(s)]
        from_end = self.keeps_end(values)
        result = results.create(name, strips, call, reply, self.fill, from_end=from_end)
        return self._finish(result, values, reply).warning_of(lost)

    def update_task(self, result: Strip, values: Values) -> Task:
        call = self.call(result, records.current_sources(result), values)
        find, arguments = records.finder(result), self.arguments(result, values, call)

        def finish(scene: Scene, reply: StripReplyT) -> Outcome:
            return self.update(find(scene), call, values, reply, from_end=self.keeps_end(values))

        return Task(f"Update {self.noun}", self.handler, self.request(call), arguments, finish)

    def update(
        self, result: Strip, call: Call, values: Values, reply: StripReplyT, *, from_end: bool
    ) -> Outcome:
        trimmed = self.trimmed(result, from_end=from_end)
        said = results.refill(result, call, reply, self.fill, from_end=from_end, trimmed=trimmed)
        return self._finish(result, values, reply).warning_of(said)

    def _finish(self, result: Strip, values: Values, reply: StripReplyT) -> Outcome:
        frames, unit = reply.frames, values["length"]
        # The playhead and the neighbours will move on, and the result should not follow them.
        if unit in ("PLAYHEAD", "GAP") or (unit == "AUTO" and not self.picks_length):
            unit = "FRAMES"
        seconds = frames / compat.scene_fps(result.id_data)
        results.remember(result, {**values, "frames": frames, "seconds": seconds, "length": unit})
        warning = results.hiding_warning(result)
        return Outcome(f"{result.name}: {results.summary(result)}", [warning] if warning else [])


class ToolOperator(TaskOperator):
    """A subclass sets `tool`, and gets its options as properties of the same names.

    A button takes what it does not set from the sidebar. A script gets the job's own defaults.
    """

    tool: ClassVar[Tool[Any]]

    def __init_subclass__(cls, **arguments: Any) -> None:
        super().__init_subclass__(**arguments)
        cls.bl_label = cls.__dict__.get("bl_label", cls.tool.label)
        shared = cls.tool.properties(OPERATOR_FLAGS) | {"strips": strips_property(OPERATOR_FLAGS)}
        cls.__annotations__ = shared | cls.__annotations__

    @classmethod
    def refusal(cls, context: Context) -> str | None:
        return sources.refusal(compat.active_strip(context))

    def invoke(self, context: Context, event: Event) -> set[str]:
        self._sidebar = compat.edited_scene(context).vtex
        return self.start(context)

    def tasks(self, context: Context) -> Sequence[Task | Edit]:
        values = self.values()
        return [self.task(each, values) for each in self.groups(context)]

    def cautions(self, context: Context) -> list[str]:
        names = self.tool.properties()
        return length.cautions(options.read_values(self.properties, names, only_set=True))

    def task(self, strips: list[Strip], values: Values) -> Task:
        is_given = "sound" in values and self.properties.is_property_set("sound")
        return self.tool.task(strips, values, needs_sound=is_given)

    def values(self) -> Values:
        names, sidebar = self.tool.properties(), getattr(self, "_sidebar", None)
        given = length.with_unit(options.read_values(self.properties, names, only_set=True))
        if sidebar:
            return self.tool.values_of(sidebar.id_data) | given
        return options.read_values(self.properties, names) | given

    def groups(self, context: Context) -> list[list[Strip]]:
        """The sources of each run."""
        selected, sidebar = sources.selected_footage(context), getattr(self, "_sidebar", None)
        chosen = sidebar if sidebar and not self.properties.is_property_set("strips") else self
        if chosen.strips == "TAKES" and self.tool.job.several_clips:
            return [selected]
        return [[each] for each in (selected[:1] if chosen.strips == "ACTIVE" else selected)]
