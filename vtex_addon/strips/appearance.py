"""Carrying a source's appearance over to its result.

What acts on the footage's own pixels goes on every cut. What acts on the finished picture goes on
the meta strip, once, where it is the user's to change.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from .. import compat
from ..animation import drivers, fades, keys
from ..compat import Strip
from ..options import Values

APPEARANCE_KEY = "vtex_look"  # on strips that move as a source did: which source
_GEOMETRY = (
    *(f"transform.{name}" for name in ("offset_x", "offset_y", "scale_x", "scale_y")),
    *(f"transform.{name}" for name in ("rotation", "origin", "filter")),
    *(f"crop.{name}" for name in ("min_x", "max_x", "min_y", "max_y")),
    *("use_flip_x", "use_flip_y"),
)
_COLOUR_SPACE = "colorspace_settings.name"
_DECODING = ("alpha_mode", "use_deinterlace", "use_float")
_PROXY = (
    *(f"proxy.build_{size}" for size in (25, 50, 75, 100)),
    *("proxy.use_proxy_custom_directory", "proxy.directory"),
)
_FINISH = (
    *("blend_type", "blend_alpha", "color_saturation", "color_multiply", "multiply_alpha"),
    *("use_float", "use_linear_modifiers", "color_tag"),
)


@dataclass(frozen=True)
class Appearance:
    """Plain data, so that a result can remember it. Keys count from the result's start."""

    values: Values  # by path from the strip
    curves: list[keys.Curve]

    @classmethod
    def of(cls, source: Strip, origin: int) -> "Appearance":
        values = {path: source.path_resolve(path) for path in (*_GEOMETRY, *_DECODING)}
        values["transform.origin"] = list(values["transform.origin"])
        values[_COLOUR_SPACE] = source.colorspace_settings.name
        if source.use_proxy:
            values |= {path: source.path_resolve(path) for path in ("use_proxy", *_PROXY)}
        return cls(values, keys.read_curves(source, _GEOMETRY, origin))

    def moved(self, frames: int) -> "Appearance":
        curves = [replace(c, keys=[key.moved(frames) for key in c.keys]) for c in self.curves]
        return replace(self, curves=curves)

    def apply(self, strip: Strip, *, colour: bool, proxy: bool = False) -> None:
        """The geometry and, if asked, the `colour` settings and the source's `proxy` files."""
        paths = [*_GEOMETRY, *(_DECODING if colour else ())]
        if proxy and "use_proxy" in self.values:
            paths += ["use_proxy", *_PROXY]
        for path in paths:
            parent, _, name = path.rpartition(".")
            setattr(strip.path_resolve(parent) if parent else strip, name, self.values[path])
        if colour:
            self.set_colour_space(strip)

    def set_colour_space(self, target: Any) -> None:
        """Of a strip or an image."""
        if (name := self.values[_COLOUR_SPACE]) and name != target.colorspace_settings.name:
            target.colorspace_settings.name = name

    def animate(self, strip: Strip, origin: int) -> None:
        for curve in self.curves:
            keys.write_curve(strip, curve, origin)


def copy_finish(source: Strip, result: Strip) -> None:
    for name in _FINISH:
        if hasattr(source, name):
            setattr(result, name, getattr(source, name))
    copy_modifiers(source, result)
    drivers.copy_drivers(source, result, ("modifiers", *_FINISH))
    for curve in keys.read_curves(source, ("modifiers", *_FINISH), 0):
        keys.write_curve(result, curve, 0)
    fades.move_fades(result, "blend_alpha", compat.span(source), compat.span(result))


def copy_driven_geometry(models: Mapping[int, Strip], strips: Iterable[Strip]) -> None:
    """`models` are by take. Drivers point at objects, so they cannot be kept as plain data."""
    driven = {take: each for take, each in models.items() if drivers.drivers_of(each)}
    for strip in strips:
        if model := driven.get(strip.get(APPEARANCE_KEY)):
            drivers.copy_drivers(model, strip, _GEOMETRY)


def copy_modifiers(source: Strip, target: Strip) -> None:
    for modifier in source.modifiers:
        _copy_fields(modifier, compat.new_modifier(target, modifier.name, modifier.type))


def _copy_fields(source: Any, target: Any) -> None:
    for field in source.bl_rna.properties:
        name = field.identifier
        if not field.is_readonly:
            if (value := getattr(source, name)) != getattr(target, name):
                setattr(target, name, value)
        elif name == "curve_mapping":
            _copy_curve_mapping(source.curve_mapping, target.curve_mapping)
        elif name == "graphics":  # an equalizer's curves
            target.clear_soundeqs()
            for curve in (each.curve_mapping for each in source.graphics):
                band = target.new_graphic(curve.clip_min_x, curve.clip_max_x)
                _copy_curve_mapping(curve, band.curve_mapping)
        elif name == "color_balance":
            _copy_fields(source.color_balance, target.color_balance)


def _copy_curve_mapping(source: Any, target: Any) -> None:
    _copy_fields(source, target)
    for old, new in zip(source.curves, target.curves, strict=True):
        while len(new.points) > len(old.points):
            new.points.remove(new.points[1])
        while len(new.points) < len(old.points):
            new.points.new(0.5, 0.5)
        for old_point, new_point in zip(old.points, new.points, strict=True):
            new_point.location, new_point.handle_type = old_point.location, old_point.handle_type
    target.update()
