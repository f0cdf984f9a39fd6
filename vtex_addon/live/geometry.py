"""Where a strip's footage lies in the scene's picture. Points are as a Placement has them."""

from dataclasses import dataclass

from ...vtcore.bridge.placement import Placement
from ..compat import Strip
from ..strips import records


@dataclass(frozen=True)
class Geometry:
    size: tuple[int, int]  # of the footage
    steps: list[tuple[Placement, tuple[int, int]]]  # from the footage outward, with what each moves

    @classmethod
    def of(cls, strip: Strip, size: tuple[int, int]) -> "Geometry":
        own = Placement.of(strip.path_resolve)
        if not records.is_result(strip):
            return cls(size, [(own, size)])
        inner = Placement.of(records.record_of(strip).looks[0].values.__getitem__)
        render = strip.id_data.render
        return cls(size, [(inner, size), (own, (render.resolution_x, render.resolution_y))])

    def to_scene(self, point: complex) -> complex:
        for placement, size in self.steps:
            point = placement.to_scene(point, size)
        return point

    def to_footage(self, point: complex) -> complex:
        for placement, size in reversed(self.steps):
            point = placement.from_scene(point, size)
        return point
