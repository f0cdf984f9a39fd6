"""Operators that wait for the worker: behind a progress bar from a button, at once in a script."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import bpy
from bpy.types import Context, Event, Operator, Scene

from ...vtcore import VtexError
from ...vtcore.bridge.messages import JobRequest
from .. import compat
from . import frame_check, media
from .worker import Handler, Worker

POLL_SECONDS = 0.1  # between looks at a worker from a timer: often enough for a progress bar
_WAIT_SECONDS = 0.005  # between looks from a script, which has nothing else to do


@dataclass(frozen=True)
class Outcome:
    message: str
    warnings: list[str] = field(default_factory=list)

    def warning_of(self, more: list[str]) -> "Outcome":
        return replace(self, warnings=self.warnings + more)


@dataclass(frozen=True)
class Growth:
    """The frames that a task will add to a strip, over which its progress is drawn."""

    strip_name: str
    frames: range  # counted from the strip's start


@dataclass(frozen=True)
class Task:
    """`finish` runs later, when any strip may be gone, so it must look its strips up afresh."""

    label: str
    handler: Handler
    request: JobRequest
    arguments: object  # of the type that the handler declares, or None
    finish: Callable[[Scene, Any], Outcome]  # given the handler's reply
    growing: Growth | None = None


@dataclass(frozen=True)
class Edit:
    """A change that needs no worker."""

    label: str
    finish: Callable[[Scene], Outcome]


class TaskQueue:
    """Some tasks, one after another."""

    def __init__(self, scene: Scene, tasks: Sequence[Task | Edit]) -> None:
        self.outcomes: list[Outcome] = []
        self.errors: list[str] = []
        self._scene_uid = scene.session_uid
        self._tasks, self._count = list(tasks), len(tasks)
        self._worker: Worker | None = None

    @property
    def is_over(self) -> bool:
        return not self._tasks

    @property
    def label(self) -> str:
        number = self._count - len(self._tasks) + 1
        return self._tasks[0].label + f" ({number} of {self._count})" * (self._count > 1)

    @property
    def progress(self) -> tuple[str, float]:
        return (self._worker.stage, self._worker.fraction) if self._worker else ("Starting", 0.0)

    @property
    def waiting(self) -> list[Task]:
        """The worker's tasks that are not done, starting with any that it is at."""
        return [each for each in self._tasks if isinstance(each, Task)]

    def advance(self) -> None:
        task = self._tasks[0]
        try:
            if isinstance(task, Edit):
                self.outcomes.append(task.finish(self._scene()))
                self._tasks.pop(0)
                return
            request = replace(task.request, verdicts=frame_check.VERDICTS)
            self._worker = self._worker or Worker(task.handler, request, task.arguments)
            reply = self._worker.poll()
            if reply is None:
                return
            if not frame_check.passes(reply):
                self._release(keep=False)
                wait_for_workers()  # it clears the folder that the next one will write in
                return
            outcome = task.finish(self._scene(), reply)
        except VtexError as error:
            self.errors.append(str(error))
            self._release(keep=False)
        else:
            self.outcomes.append(Outcome(outcome.message, reply.warnings + outcome.warnings))
            self._release(keep=True)
            media.keep(Path(task.request.folder))
        self._tasks.pop(0)

    def cancel(self) -> None:
        self._tasks.clear()
        self._release(keep=False)

    def _scene(self) -> Scene:
        for scene in bpy.data.scenes:
            if scene.session_uid == self._scene_uid:
                return scene
        raise VtexError("The scene was removed meanwhile")

    def _release(self, *, keep: bool) -> None:
        if self._worker:
            self._worker.release(keep=keep)
            _exiting.append(self._worker)
            self._worker = None
            if not bpy.app.background and not bpy.app.timers.is_registered(_reap):
                bpy.app.timers.register(_reap, persistent=True)


# Those of running operators, each with its timer. The first is behind the progress bar.
_queues: dict[TaskQueue, bpy.types.Timer] = {}
_exiting: list[Worker] = []
# Called as an operator starts, before it reads the scene.
BEFORE_WORK: list[Callable[[Context], object]] = []


def current_queue() -> TaskQueue | None:
    return next((each for each in _queues if not each.is_over), None)


def growths() -> list[tuple[Growth, tuple[str, float]]]:
    """What is being added to strips, each with its stage and the share of that which is done."""
    tasks = [(task, queue) for queue in _queues for task in queue.waiting]
    return [
        (task.growing, ("Waiting", 0.0) if number else queue.progress)
        for number, (task, queue) in enumerate(tasks)
        if task.growing
    ]


def _reap() -> float | None:
    _exiting[:] = [each for each in _exiting if not each.reap()]
    return POLL_SECONDS / 2 if _exiting else None


def wait_for_workers() -> None:
    while _reap():
        time.sleep(_WAIT_SECONDS)


class Explained:
    """For operators: `refusal` greys the button out and says why."""

    @classmethod
    def refusal(cls, context: Context) -> str | None:
        raise NotImplementedError

    @classmethod
    def poll(cls, context: Context) -> bool:
        if reason := cls.refusal(context):
            cls.poll_message_set(reason)  # type: ignore[attr-defined]
        return not reason


class TaskOperator(Explained, Operator):
    """A subclass gives `refusal` and `tasks`."""

    bl_options = {"REGISTER", "UNDO"}
    waits_its_turn = False  # behind other work, where it would otherwise be refused

    def tasks(self, context: Context) -> Sequence[Task | Edit]:
        """Raises VtexError if the work cannot start. It must not change the scene."""
        raise NotImplementedError

    def cautions(self, context: Context) -> list[str]:
        """A warning for each property that was given, and that another leaves nothing to do."""
        return []

    def execute(self, context: Context) -> set[str]:
        return self._work_through(self._prepare(context))

    def invoke(self, context: Context, event: Event) -> set[str]:
        return self.start(context)

    def start(self, context: Context) -> set[str]:
        """Work behind the progress bar, if there is a window to show it in."""
        if bpy.app.background or not context.window:
            return self.execute(context)
        # Not in poll: a button under the pointer would stay grey after the work had ended.
        if _queues and not self.waits_its_turn:
            self.report({"WARNING"}, "A video texture is being worked on; wait, or press Esc")
            return {"CANCELLED"}
        self._queue = queue = self._prepare(context)
        if not queue.waiting:
            return self._work_through(queue)
        self._shown, manager = (queue.label, queue.progress), context.window_manager
        _queues[queue] = manager.event_timer_add(POLL_SECONDS, window=context.window)
        manager.modal_handler_add(self)
        _show_progress()
        return {"RUNNING_MODAL"}

    def modal(self, context: Context, event: Event) -> set[str]:
        queue = self._queue
        if event.type == "ESC" and event.value == "PRESS":
            queue.cancel()
        elif event.type != "TIMER":
            return {"PASS_THROUGH"}
        try:
            if queue is current_queue() and not _strips_are_in_use():
                queue.advance()
        except BaseException:
            _end(queue)
            raise
        if not queue.is_over:
            if self._shown != (queue.label, queue.progress):
                self._shown = (queue.label, queue.progress)
                _show_progress()
            return {"PASS_THROUGH"}
        _end(queue)
        return self._conclude(queue)

    def cancel(self, context: Context) -> None:
        """Blender calls this when it opens another file, or closes the window."""
        if queue := getattr(self, "_queue", None):
            _end(queue)

    def _work_through(self, queue: TaskQueue) -> set[str]:
        has_work = bool(queue.waiting)
        try:
            while not queue.is_over:
                queue.advance()
                time.sleep(_WAIT_SECONDS)
        finally:
            queue.cancel()
            if has_work:
                wait_for_workers()
        return self._conclude(queue)

    def _prepare(self, context: Context) -> TaskQueue:
        for make_way in BEFORE_WORK:
            make_way(context)
        media.note_use(bpy.data.filepath)  # before the work can drop any
        try:
            queue = TaskQueue(compat.edited_scene(context), self.tasks(context))
            for caution in self.cautions(context):
                self.report({"WARNING"}, caution)
        except VtexError as error:
            queue = TaskQueue(compat.edited_scene(context), [])
            queue.errors.append(str(error))
        return queue

    def _conclude(self, queue: TaskQueue) -> set[str]:
        # The status bar shows the last report, so the gravest go last.
        for outcome in queue.outcomes:
            self.report({"INFO"}, outcome.message)
        for warning in (each for outcome in queue.outcomes for each in outcome.warnings):
            self.report({"WARNING"}, warning)
        for error in queue.errors:
            self.report({"WARNING" if queue.outcomes else "ERROR"}, error)
        if not queue.outcomes and not queue.errors:
            self.report({"INFO"}, "Cancelled")
        return {"FINISHED" if queue.outcomes else "CANCELLED"}


def _strips_are_in_use() -> bool:
    """A drag or a render holds pointers to strips, so none may be added or removed under it."""
    busy = ("TRANSFORM_OT", "SEQUENCER_OT", "VTEX_OT_drag")
    running = compat.modal_operators()
    return bpy.app.is_job_running("RENDER") or any(name.startswith(busy) for name in running)


def _show_progress() -> None:
    text = None
    if queue := current_queue():
        stage, fraction = queue.progress
        text = f"{queue.label}: {stage} {fraction:.0%}    (Esc to cancel)"
    if bpy.context.workspace:
        bpy.context.workspace.status_text_set(text)
    for _, area in compat.sequencer_areas():
        for region in area.regions:
            if region.type == "UI" or not queue or growths():
                region.tag_redraw()


def _end(queue: TaskQueue) -> None:
    queue.cancel()
    if timer := _queues.pop(queue, None):
        bpy.context.window_manager.event_timer_remove(timer)
        _show_progress()


class VTEX_OT_cancel(Operator):
    """Stop the work in progress, and leave everything as it was"""

    bl_idname = "vtex.cancel"
    bl_label = "Cancel"

    @classmethod
    def poll(cls, context: Context) -> bool:
        cls.poll_message_set("Nothing is running")
        return current_queue() is not None

    def execute(self, context: Context) -> set[str]:
        for queue in _queues:
            queue.cancel()
        return {"FINISHED"}


CLASSES = (VTEX_OT_cancel,)


def unregister() -> None:
    for queue in list(_queues):
        _end(queue)
    if bpy.app.timers.is_registered(_reap):
        bpy.app.timers.unregister(_reap)
    wait_for_workers()
