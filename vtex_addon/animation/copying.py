"""Handing a keyable property's animation on to another strip, and adding keys to it."""

from collections.abc import Iterable, Sequence
from typing import Any

from ..compat import Strip
from . import drivers, keys, sampling

_KEY_FIELDS = ("type", "back", "amplitude", "period")  # beyond those of a keys.Curve


def copy_animation(source: Strip, target: Strip, path: str) -> None:
    """Keys, baked samples, F-curve modifiers and drivers, all on the same timeline frames."""
    drivers.copy_drivers(source, target, (path,))
    plain = {(each.path, each.index): each for each in keys.read_curves(source, (path,), 0)}
    for index, old in sampling.playing_curves(source, path).items():
        if samples := [tuple(each.co) for each in old.sampled_points]:
            keys.key_lines(target, path, samples, index)
        else:
            keys.write_curve(target, plain[path, index], 0)
        new = keys.curves_of(target)[path, index]
        if samples:
            new.convert_to_samples(round(samples[0][0]), round(samples[-1][0]) + 1)
        for old_key, new_key in zip(old.keyframe_points, new.keyframe_points, strict=True):
            _copy_fields(old_key, new_key, _KEY_FIELDS)
        for modifier in old.modifiers:
            fields = (f.identifier for f in modifier.bl_rna.properties if not f.is_readonly)
            _copy_fields(modifier, new.modifiers.new(modifier.type), fields)


def overwrite_keys(
    strip: Strip, path: str, points: Sequence[tuple[int, float]], index: int = 0
) -> None:
    """Linear (timeline frame, value) keys, in place of any between the first and the last."""
    curve = keys.curves_of(strip).get((path, index))
    if not curve or not curve.keyframe_points:
        keys.key_lines(strip, path, points, index)
        return
    for key in reversed(curve.keyframe_points):
        if points[0][0] <= key.co.x <= points[-1][0]:
            curve.keyframe_points.remove(key, fast=True)
    for frame, value in points:
        curve.keyframe_points.insert(frame, value, options={"FAST"}).interpolation = "LINEAR"
    curve.update()


def _copy_fields(source: Any, target: Any, names: Iterable[str]) -> None:
    for name in names:
        setattr(target, name, getattr(source, name))
