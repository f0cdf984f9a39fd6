"""How much can be added to a shot at each grade, from an analysis that nothing waits for."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import bpy

from ....vtcore import limits
from ....vtcore.bridge.encoding import encode
from ....vtcore.bridge.textures import AnalysisReply, Plot
from ... import compat
from ...compat import Strip
from ...operators.edges import EXTEND, edge_plan
from ...runner.tasks import POLL_SECONDS, Outcome, Task, TaskQueue
from ...strips import records
from ...tools import TOOLS

_MOST_KEPT = 200  # analyses of a few numbers each

_replies: dict[str, AnalysisReply | str] = {}  # or the error, by request
_running: dict[str, TaskQueue] = {}  # at most one


@dataclass(frozen=True)
class Forecast:
    footage: int  # scene frames that the shot can last on its own footage
    key: str | None  # of its analysis; None for a result that Extend did not make

    @classmethod
    def start(cls, strip: Strip, *, left: bool) -> "Forecast":
        """Raises VtexError if the strip cannot be extended."""
        if records.is_result(strip) and records.record_of(strip).call.job != EXTEND.job.name:
            return cls(0, None)
        used, values = edge_plan(strip, limits.MAX_OUTPUT_FRAMES, left=left)
        call, tool = EXTEND.call(strip, used, values), TOOLS["analyze"]
        shared = {each.name for each in tool.declared} & set(call.options)
        call = replace(call, job="analyze", options={name: call.options[name] for name in shared})
        request, take = tool.request(call), call.takes[0]
        key = encode([replace(request, folder=""), Path(take.files[0]).stat().st_mtime_ns])

        def finish(_: object, reply: AnalysisReply) -> Outcome:
            _replies[key] = reply
            return Outcome(reply.verdict)

        if not isinstance(_replies.get(key), AnalysisReply) and key not in _running:
            stop()
            _replies.pop(key, None)
            task = Task(tool.label, tool.handler, request, Plot(wanted=False), finish)
            _running[key] = TaskQueue(strip.id_data, [task])
            bpy.app.timers.register(advance, persistent=True)
        footage = round(take.unheld.stop - take.unheld.start)
        return cls(footage - EXTEND.trimmed(strip, from_end=left), key)

    @property
    def error(self) -> str | None:
        reply = _replies.get(self.key or "")
        return reply if isinstance(reply, str) else None

    def zones(self, start: int, stop: int) -> Iterator[tuple[int, int, str]]:
        """Parts of the lengths from `start` to `stop`, each with what reaching it takes."""
        reply, ends = _replies.get(self.key or ""), {"spare": self.footage}
        if isinstance(reply, AnalysisReply):
            step = reply.timings[0].step
            ends |= {g: self.footage + int(reply.extends[g] / step) for g in ("unseen", "slight")}
            ends["visible"] = stop
        else:
            ends["pending" if self.key and not reply else "unknown"] = stop
        for name, end in ends.items():
            if start < min(end, stop):
                yield start, (start := min(end, stop)), name


def advance() -> float | None:
    for key, queue in list(_running.items()):
        queue.advance()
        if queue.errors:
            _replies[key] = queue.errors[0]
        if queue.is_over:
            del _running[key]
    while len(_replies) > _MOST_KEPT:
        del _replies[next(iter(_replies))]
    for _, area in compat.sequencer_areas():
        for region in (each for each in area.regions if each.type == "WINDOW"):
            region.tag_redraw()
    return POLL_SECONDS if _running else None


def stop() -> None:
    while _running:
        _running.popitem()[1].cancel()
    if bpy.app.timers.is_registered(advance):
        bpy.app.timers.unregister(advance)
