"""How well each moment of the footage bears being slowed down."""

from ..cache import Arrays
from ..planning.slowing import Motion
from .selection import Selection


def find_motion(selection: Selection) -> Motion:
    def compute() -> Arrays:
        from .steps import measure_steps  # brings in OpenCV, which a warm cache does without

        return measure_steps(selection.thumbnails, selection.progress)

    return Motion(**selection.cached("motion", compute), rate=selection.rate)
