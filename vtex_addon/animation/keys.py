"""Keyframes on strips."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import product

from bpy.types import FCurve, Keyframe

from .. import compat
from ..compat import Strip

_POINTS = ("co", "handle_left", "handle_right")
_STYLES = ("interpolation", "easing", "handle_left_type", "handle_right_type")


@dataclass(frozen=True)
class Key:
    """A Keyframe, by Blender's names."""

    co: tuple[float, float]
    handle_left: tuple[float, float]
    handle_right: tuple[float, float]
    interpolation: str
    easing: str
    handle_left_type: str
    handle_right_type: str

    @classmethod
    def of(cls, key: Keyframe) -> "Key":
        return cls(
            *(getattr(key, name)[:] for name in _POINTS), *(getattr(key, n) for n in _STYLES)
        )

    def moved(self, frames: float, stretch: float = 1.0) -> "Key":
        """Stretched about frame 0, and then moved."""
        points = (self.co, self.handle_left, self.handle_right)
        co, left, right = ((frames + stretch * x, y) for x, y in points)
        return replace(self, co=co, handle_left=left, handle_right=right)


@dataclass(frozen=True)
class Curve:
    """An F-curve as plain data, with its path from the strip and its frames from some origin."""

    path: str
    index: int
    extrapolation: str
    keys: list[Key]


def curves_of(strip: Strip) -> dict[tuple[str, int], FCurve]:
    """By (path from the strip, index)."""
    prefix = strip.path_from_id()  # a custom property's path follows it with no dot
    return {
        (curve.data_path.removeprefix(prefix).removeprefix("."), curve.array_index): curve
        for curve in compat.fcurves(strip.id_data)
        if curve.data_path.startswith(prefix)
    }


def read_curves(strip: Strip, paths: tuple[str, ...], origin: int) -> list[Curve]:
    """The curves whose paths start with one of `paths`."""
    return [
        Curve(
            path,
            index,
            curve.extrapolation,
            [Key.of(k).moved(-origin) for k in curve.keyframe_points],
        )
        for (path, index), curve in curves_of(strip).items()
        if path.startswith(paths) and not curve.mute
    ]


def write_curve(strip: Strip, curve: Curve, origin: int) -> None:
    target = _empty_curve(strip, curve.path, curve.index)
    target.extrapolation = curve.extrapolation
    target.keyframe_points.add(len(curve.keys))
    for point, key in zip(target.keyframe_points, curve.keys, strict=True):
        moved = key.moved(origin)
        for name in (*_STYLES, *_POINTS):
            setattr(point, name, getattr(moved, name))
    target.update()


def key_frames(strip: Strip, path: str, start: int, values: Sequence[float]) -> None:
    """Give a property one value on each timeline frame from `start`."""
    changes = [(start + k, v) for k, v in enumerate(values) if k == 0 or v != values[k - 1]]
    curve = _empty_curve(strip, path, 0)
    points = curve.keyframe_points
    points.add(len(changes))
    points.foreach_set("co", [number for change in changes for number in change])
    points.foreach_set("interpolation", [0] * len(changes))  # constant
    curve.update()


def key_lines(strip: Strip, path: str, keys: Sequence[tuple[int, float]], index: int = 0) -> None:
    """Give a property (timeline frame, value) keys that are joined by straight lines."""
    curve = _empty_curve(strip, path, index)
    points = curve.keyframe_points
    points.add(len(keys))
    points.foreach_set("co", [number for key in keys for number in key])
    points.foreach_set("interpolation", [1] * len(keys))
    curve.update()


@contextmanager
def following(moves: Mapping[Strip, int]) -> Iterator[None]:
    """Move the keys of strips that move meanwhile. Blender leaves an effect's where they were."""
    firsts = [
        (curve, curve.keyframe_points[0].co.x + frames)
        for strip, frames in moves.items()
        for curve in curves_of(strip).values()
        if curve.keyframe_points
    ]
    yield
    for curve, first in firsts:
        if behind := round(first - curve.keyframe_points[0].co.x):
            for key, name in product(curve.keyframe_points, _POINTS):
                getattr(key, name).x += behind
            curve.update()


def _empty_curve(strip: Strip, path: str, index: int) -> FCurve:
    scene, whole_path = strip.id_data, f"{strip.path_from_id()}.{path}"
    is_array = hasattr(strip.path_resolve(path), "__len__")
    # Only Blender's own keying makes the action, and its slot, the same way in every version.
    scene.keyframe_insert(whole_path, index=index if is_array else -1)
    curve = compat.fcurves(scene).find(whole_path, index=index)
    curve.keyframe_points.clear()
    return curve
