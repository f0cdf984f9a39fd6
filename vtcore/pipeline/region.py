"""One part of the picture, analyzed and ready to be planned."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from .. import limits
from ..analysis.analysis import Analysis, analyze_frames, digest
from ..analysis.camera import Camera
from ..analysis.motion import find_motion
from ..analysis.selection import Selection
from ..analysis.usable import usable_frames
from ..errors import VtexError
from ..options.common import TextureOptions
from ..planning.order import Join
from ..planning.slowing import Motion

if TYPE_CHECKING:
    from ..joins.changeover import Changeover
    from ..joins.trial import JoinTrials

_BRIEF_SECONDS = 2.5  # a stretch shorter than this is noticed when it repeats
_BRIEF_SHARE = 0.45  # of the footage: a short clip must be allowed its own length
_SHORTEST_RUN_SECONDS = 1 / 3  # between joins, so that motion is seen to go somewhere


@dataclass(frozen=True)
class Region:
    selection: Selection
    camera: Camera
    options: TextureOptions
    mask: np.ndarray | None  # (H, W) float32 0 to 1: what has to match
    analysis: Analysis
    allowed: np.ndarray  # (T,) bool: not excluded

    @property
    def rate(self) -> float:
        return self.selection.rate

    @cached_property
    def usable(self) -> np.ndarray:
        """(T,) bool: good jumps can keep these frames playing."""
        return usable_frames(self.analysis, self.allowed)

    @cached_property
    def motion(self) -> Motion:
        return find_motion(self.selection)

    @property
    def brief_frames(self) -> int:
        most = int(_BRIEF_SHARE * self.allowed.sum())
        return max(min(round(_BRIEF_SECONDS * self.rate), most), 1)

    @property
    def min_run(self) -> int:
        automatic = min(round(_SHORTEST_RUN_SECONDS * self.rate), int(self.usable.sum()) // 4)
        return self.options.min_run or max(automatic, 2)

    @property
    def warnings(self) -> list[str]:
        warnings = list(self.analysis.warnings.tolist())
        if self.options.stabilize and self.camera.moves_on and not self.camera.can_be_steadied:
            warnings.append(
                f"The camera is {self.camera.kind} and goes too far to be locked off, so "
                "stabilize left its motion in; choose a steadier range"
            )
        return warnings

    @property
    def tries_joins(self) -> bool:
        """Cuts and fades alone go by their estimates, which spares them any rendering."""
        return any(each.is_baked for each in self.options.treatments)

    @cached_property
    def trials(self) -> "JoinTrials":
        from ..analysis.steadying import steadied
        from ..joins.measuring import Measurements
        from ..joins.trial import JoinTrials

        selection, options = self.selection, self.options
        source, drift = steadied(selection.thumbnails, self.camera.drift, options.stabilize)
        measurements = Measurements(
            source,
            self.analysis.stretches,
            drift,
            rate=self.rate,
            focus=self.mask,
            progress=selection.progress,
        )
        if earlier := selection.cache.read("joins", self._key):
            measurements.recall(earlier)
        return JoinTrials(measurements, options.treatments, fixed_window=bool(options.blend_frames))

    def keep_trials(self) -> None:
        """Another length or another job will want to try many of the same joins."""
        if "trials" in vars(self):
            self.selection.cache.write("joins", self._key, self.trials.measurements.as_arrays())

    def changeover(self, join: Join) -> "Changeover | None":
        return self.trials.measurements.changeover(join) if self.tries_joins else None

    @property
    def _key(self) -> object:
        return self.selection.key(self.options.stabilize, digest(self.mask))


def analyze_region(
    selection: Selection, camera: Camera, mask: np.ndarray | None, options: TextureOptions
) -> Region:
    analysis = analyze_frames(
        selection, camera, metric=options.metric, mask=mask, min_jump=options.min_jump
    )
    if options.stabilize:
        analysis = analysis.locked_off()
    allowed = np.ones(len(analysis), bool)
    for start, stop in options.exclude:
        allowed &= (analysis.source_frames < start) | (analysis.source_frames >= stop)
    if allowed.sum() < limits.MIN_SOURCE_FRAMES:
        raise VtexError(
            f"Only {allowed.sum()} frames of {selection.footage.name} are left, and "
            f"{limits.MIN_SOURCE_FRAMES} are needed; exclude less"
        )
    return Region(selection, camera, options, mask, analysis, allowed)
