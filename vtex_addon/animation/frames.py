"""The one map between the timeline's frames and the source's."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...vtcore.bridge.messages import Timing
from .. import compat
from ..compat import Strip


@dataclass(frozen=True)
class FrameMap:
    """Which source frames a strip shows when. Source frames count from the file's first, 0."""

    timeline: Sequence[float]  # rising
    source: Sequence[float]  # at each of those; between them it runs straight

    @classmethod
    def of_footage(cls, strip: Strip, timing: Timing, held_back: int) -> "FrameMap":
        """As it lies now. Hard cuts have taken `held_back` of the frames that `timing` counts."""
        start, frames = compat.content_start(strip), compat.content_frames(strip)
        first = timing.first + held_back * timing.scale - timing.lead * timing.step
        ends = first, first + frames * timing.step
        return cls((start, start + frames), ends[:: -1 if strip.use_reverse_frames else 1])

    def source_time(self, timeline_frame: float) -> float:
        """It holds at both ends, as a strip does."""
        return float(np.interp(timeline_frame, self.timeline, self.source))

    def timeline_frame(self, source_time: float) -> float:
        """For footage, which shows each source frame once. It runs on past both ends."""
        (start, stop), (first, last) = self.timeline, self.source
        return start + (source_time - first) * (stop - start) / (last - first)
