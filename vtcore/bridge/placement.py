"""Where Blender puts a strip's pixels in the scene's picture.

Points are complex, in pixels from the middle of their picture and with y up, like a strip's
Position.
"""

import cmath
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

Pair = tuple[float, float]

_FIELDS = ("offset_x", "offset_y", "scale_x", "scale_y", "rotation", "origin")
_SMALLEST_SCALE = 1e-3  # stands in for 0, which cannot be undone


@dataclass(frozen=True)
class Placement:
    """A strip's transform, by Blender's names."""

    offset_x: float
    offset_y: float
    scale_x: float
    scale_y: float
    rotation: float
    origin: list[float]  # what it turns about, from 0 to 1 across the strip's own picture
    use_flip_x: bool
    use_flip_y: bool

    @classmethod
    def of(cls, value_at: Callable[[str], Any]) -> "Placement":
        """`value_at` takes a path from the strip."""
        values = {name: value_at(f"transform.{name}") for name in _FIELDS}
        values |= {name: value_at(name) for name in ("use_flip_x", "use_flip_y")}
        values |= {name: values[name] or _SMALLEST_SCALE for name in ("scale_x", "scale_y")}
        values["origin"] = list(values["origin"])
        return cls(**values)

    @property
    def zoom(self) -> float:
        return max(abs(self.scale_x), abs(self.scale_y))

    def to_scene(self, point: complex, size: tuple[int, int]) -> complex:
        """`size` is the (W, H) of the strip's own picture."""
        pivot = self._pivot(size)
        turned = _scaled(point - pivot, self.scale_x, self.scale_y) * cmath.rect(1, self.rotation)
        return self.flipped(turned + pivot + complex(self.offset_x, self.offset_y))

    def from_scene(self, point: complex, size: tuple[int, int]) -> complex:
        pivot = self._pivot(size)
        turned = self.flipped(point) - complex(self.offset_x, self.offset_y) - pivot
        upright = turned * cmath.rect(1, -self.rotation)
        return _scaled(upright, 1 / self.scale_x, 1 / self.scale_y) + pivot

    def flipped(self, point: complex) -> complex:
        """Flips come last, and mirror the strip's position too."""
        return _scaled(point, -1 if self.use_flip_x else 1, -1 if self.use_flip_y else 1)

    def _pivot(self, size: tuple[int, int]) -> complex:
        return _scaled(complex(*self.origin) - (0.5 + 0.5j), *size)


def as_pair(point: complex) -> Pair:
    """For JSON."""
    return round(point.real, 2), round(point.imag, 2)


def _scaled(point: complex, x: float, y: float) -> complex:
    return complex(point.real * x, point.imag * y)
