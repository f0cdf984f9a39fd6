"""One spell of live play. It needs no window, and nothing in it waits for the worker."""

import tempfile
import uuid
from pathlib import Path

import numpy as np
from bpy.types import Scene

from ...vtcore import VtexError
from ...vtcore.bridge.shared_frame import SharedFrame
from ...vtcore.planning.curves import fewest_keys
from .. import compat, options
from ..animation import copying
from ..compat import Strip
from ..runner.tasks import Outcome, Task, TaskQueue
from ..strips import records, sources
from ..strips.records import Call
from ..tools import TOOLS
from .geometry import Geometry
from .modes import MODES, Pose

_TIMELINE_ONLY = ("frames", "seconds", "key", "pin", "loop")  # options with no meaning in Live
_RECORDING_TOLERANCE = 0.01  # of a property's travel, so that a shaky hand makes few keys


class LivePreview:
    def __init__(self, job: str, strips: list[Strip]) -> None:
        """`strips` are a result, or takes of footage. The first holds the controls."""
        strip, tool = strips[0], TOOLS[job]
        scene, is_result = strip.id_data, records.is_result(strip)
        values = tool.values_of(strip if is_result else scene)
        declared = [each for each in tool.declared if each.name not in _TIMELINE_ONLY]
        used = records.current_sources(strip) if is_result else [*map(sources.Source.of, strips)]
        if any(source.take.reverse for source in used):
            raise VtexError("Live cannot play a reversed strip; turn off Reverse Frames")
        chosen = options.as_options(declared, values)
        call = Call(job, used, chosen, tool.outlines(values), compat.scene_fps(scene))
        self._folder = Path(tempfile.gettempdir()) / f"vtex-live-{uuid.uuid4().hex}"
        self.job, self.mode, self.strip_name = job, MODES[job], strip.name
        request = tool.request(call, self._folder)
        self._queue = TaskQueue(
            scene, [Task("Live", self.mode.handler, request, None, lambda *_: Outcome(""))]
        )
        self._shared: SharedFrame | None = None
        self._recording: list[tuple[int, Pose]] = []  # by timeline frame
        self._offset = 0  # from the SharedFrame's count to the timeline's
        self.pointer = 0j  # in the scene's picture
        self.picture: np.ndarray | None = None  # (H, W, 3) uint8 RGB, top row first
        self.geometry: Geometry | None = None
        self.readings: list[float] = []
        self.is_recording = False
        self.played = 0  # scene frames, up to this picture

    @property
    def progress(self) -> tuple[str, float]:
        return self._queue.progress

    @property
    def recorded_frames(self) -> int:
        return self._recording[-1][0] + 1 - self._recording[0][0] if self._recording else 0

    def strip_in(self, scene: Scene) -> Strip | None:
        """Looked up afresh, since undo frees every strip."""
        return compat.all_strips(scene).get(self.strip_name) if scene.sequence_editor else None

    def advance(self, strip: Strip, frames: int) -> bool:
        """If the worker has answered, take its picture and ask for the one `frames` frames on.

        Returns whether it did. Raises VtexError if the worker failed.
        """
        self._queue.advance()
        if self._queue.errors:
            raise VtexError(self._queue.errors[0])
        self._shared = shared = self._shared or SharedFrame.find(self._folder)
        if not shared or not shared.is_answered:
            return False
        self.geometry = Geometry.of(strip, shared.footage_size)
        if shared.frames:
            self.played, (self.picture, self.readings) = shared.frames, shared.read()
            self.is_recording = strip.id_data.tool_settings.use_keyframe_insert_auto
            if self.is_recording:
                self._record(strip, self.mode.pose(self.readings, self.geometry))
        shared.ask(frames, self.mode.controls(strip, self.geometry.to_footage(self.pointer)))
        return True

    def close(self) -> None:
        self._shared = None  # Windows cannot remove a file that is mapped
        self._queue.cancel()

    def key_recording(self, strip: Strip) -> range:
        """Turn what was recorded into keys, and return their frames; none if nothing was keyed."""
        if not self._recording:
            return range(0)
        times, poses = zip(*self._recording, strict=True)
        frames, keyed = range(times[0], times[-1] + 1), range(0)
        for path in poses[0]:
            recorded = np.array([pose[path] for pose in poses]).T  # (components, N)
            travel = np.ptp(recorded, axis=1).max()
            if not travel and path != self.mode.lead:
                continue
            lines = [np.interp(frames, times, each) for each in recorded]
            corners = {
                k for each in lines for k, _ in fewest_keys(each, _RECORDING_TOLERANCE * travel)
            }
            for index, line in enumerate(lines):
                points = [(frames[k], float(line[k])) for k in sorted(corners)]
                copying.overwrite_keys(strip, path, points, index)
            keyed = frames
        return keyed

    def _record(self, strip: Strip, pose: Pose) -> None:
        if not self._recording:
            self._offset = max(strip.id_data.frame_current, compat.span(strip).start) - self.played
        self._recording.append((self.played + self._offset, pose))
