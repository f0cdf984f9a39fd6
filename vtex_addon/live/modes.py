"""What each job plays live, what directs it, and what a recording of it keys."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ...vtcore.bridge import live
from ..animation import sampling
from ..compat import Strip
from ..runner.worker import Handler
from ..tools.dyntex.tool import SLIDERS
from ..tools.sprite import targets
from ..tools.steer.target import KEYABLE, TARGET
from .geometry import Geometry

Pose = dict[str, Sequence[float]]  # the values of a strip's keyable properties, by path


@dataclass(frozen=True)
class Gauge:
    """The target and where play is, each as a share of the way through the footage."""

    target: float
    leeway: float
    playing: float
    text: str


@dataclass(frozen=True)
class LiveMode:
    """By default the controls are the strip's `sliders`, and the readings are their values."""

    label: str
    hint: str
    handler: Handler
    sliders: tuple[str, ...] = ()
    lead: str | None = None  # a recording keys this property even if it never moved

    def controls(self, strip: Strip, pointer: complex) -> list[float]:
        """`pointer` is in the footage, as a Geometry has it."""
        return [getattr(strip, path) for path in self.sliders]

    def pose(self, readings: list[float], geometry: Geometry) -> Pose:
        return {path: [value] for path, value in zip(self.sliders, readings, strict=False)}

    def gauge(self, readings: list[float]) -> Gauge | None:
        return None

    def obstacle(self, strip: Strip, settings: Any) -> str | None:
        """What to do first, if something else would take the place of the recorded keys."""
        return "remove the driver" if self.lead and sampling.is_driven(strip, self.lead) else None


class Steering(LiveMode):
    def gauge(self, readings: list[float]) -> Gauge:
        target, leeway, _, playing, low, high, *_ = readings
        extent = max(high - low, 1)
        text = f"Frame {playing:.0f} ({low:.0f} to {high:.0f})"
        return Gauge(
            (target - low) / extent,
            leeway / extent,
            (playing - low) / extent,
            text if high > 1 else f"Activity {playing:.2f}",
        )


class Chasing(LiveMode):
    def controls(self, strip: Strip, pointer: complex) -> list[float]:
        return [pointer.real, pointer.imag]

    def pose(self, readings: list[float], geometry: Geometry) -> Pose:
        # Where the sprite went, and not the pointer, since only that is sure to be within reach.
        point = geometry.to_scene(complex(*readings[:2]))
        return {targets.TARGET: [point.real, point.imag]}

    def obstacle(self, strip: Strip, settings: Any) -> str | None:
        return "clear Follow" if settings.follow_object else super().obstacle(strip, settings)


MODES = {
    "steer": Steering("Steer", "Drag Target to steer", live.steer, (*KEYABLE.values(),), TARGET),
    "dyntex": LiveMode("Dynamic", "Drag the sliders", live.dyntex, (*SLIDERS.values(),)),
    "sprite": Chasing("Sprite", "Lead it with the pointer", live.sprite, lead=targets.TARGET),
}
