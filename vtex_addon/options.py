"""A job's declared options as Blender properties, and those properties' values as options."""

import os
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import bpy
from bpy.props import BoolProperty, EnumProperty, FloatProperty, IntProperty, StringProperty

from ..vtcore import OptionError
from ..vtcore.bridge.messages import JobOptions
from ..vtcore.jobs import Job
from ..vtcore.options.common import Option
from ..vtcore.options.kinds import Choice, Curve, File, Integer, Many, Number, Switch

Values = dict[str, Any]  # by property name, as Blender holds them
Properties = dict[str, Any]  # what bpy.props makes, by name

# From 4.5 on, a path field turns red at `//` unless it says that it understands it.
_RELATIVE = {"PATH_SUPPORTS_BLEND_RELATIVE"} if bpy.app.version >= (4, 5) else set()


def as_property(option: Option, flags: Iterable[str] = ()) -> Any:
    """Lists and pairs are text, written as on the command line: `10:20, 96:120`."""
    kind, default = option.kind, option.default
    common = {"name": option.label, "description": option.help, "options": set(flags)}
    if isinstance(kind, Curve):
        kind = kind.value
    if isinstance(kind, Integer | Number):
        low: float = kind.low
        if _zero_is_automatic(option):
            low, common["description"] = 0, f"{option.help}. 0 is automatic"
        if isinstance(kind, Integer):
            return IntProperty(default=default or 0, min=int(low), max=kind.high, **common)
        subtype = "FACTOR" if (low, kind.high) == (0, 1) else "NONE"
        return FloatProperty(
            default=default or 0, min=low, max=kind.high, subtype=subtype, **common
        )
    if isinstance(kind, Switch):
        return BoolProperty(default=default, **common)
    if isinstance(kind, Choice):
        items = [(_identifier(value), *words) for value, words in kind.items.items()]
        return EnumProperty(items=items, default=_identifier(default), **common)
    if isinstance(kind, File):
        return path_property(**common)
    common["description"] = f"{option.help}. Written {kind.metavar}, with commas between several"
    return StringProperty(**common)


def path_property(**arguments: Any) -> Any:
    flags = arguments.pop("options", set()) | _RELATIVE
    return StringProperty(subtype="FILE_PATH", options=flags, **arguments)


def read_values(owner: Any, names: Iterable[str], *, only_set: bool = False) -> Values:
    return {
        name: getattr(owner, name) for name in names if not only_set or owner.is_property_set(name)
    }


def as_options(declared: Iterable[Option], values: Values) -> JobOptions:
    """The options that `values` give, fit for JSON. Paths stay in Blender's form."""
    options = {}
    for option in declared:
        value, kind = values.get(option.name), option.kind
        if value is None or value == "" or (value == 0 and _zero_is_automatic(option)):
            continue
        if isinstance(kind, Choice):
            choices = {_identifier(each): each for each in kind.items}
            if value not in choices:
                raise OptionError(f"{option.label} cannot be {value}; choose {', '.join(choices)}")
            value = choices[value]
        elif isinstance(value, float):
            value = float(f"{value:.7g}")  # what was typed, before single precision blurred it
        elif isinstance(kind, Many) and isinstance(kind.item, File):
            value = _files(value) if isinstance(value, str) else value
        elif isinstance(value, str) and not isinstance(kind, File):
            value = _parsed(option, value)
        options[option.name] = value
    return options


def with_absolute_paths(job: Job, options: JobOptions) -> JobOptions:
    resolved = dict(options)
    for option in job.options.declared():
        if value := options.get(option.name):
            if isinstance(option.kind, File):
                resolved[option.name] = str(absolute(value))
            elif isinstance(option.kind, Many) and isinstance(option.kind.item, File):
                resolved[option.name] = [str(absolute(each)) for each in value]
    return resolved


def absolute(path: str, library: bpy.types.Library | None = None) -> Path:
    return Path(bpy.path.abspath(path, library=library)).resolve()


def with_pair(text: str, first: int, second: int) -> str:
    """A list of pairs with one more."""
    return ", ".join(filter(None, (text.strip(", "), f"{first}:{second}")))


def _files(text: str) -> list[str]:
    """Paths with semicolons between them. A semicolon in the name of a file that exists stays."""
    parts, files = text.split(";"), []
    while parts:
        joined = (";".join(parts[:count]).strip() for count in range(len(parts), 0, -1))
        found = next((each for each in joined if each and os.path.exists(absolute(each))), None)  # noqa: PTH110
        files.append(found or parts[0].strip())
        del parts[: files[-1].count(";") + 1]
    return [each for each in files if each]


def _parsed(option: Option, text: str) -> Any:
    between = r"[,;]?\s+|;" if "," in option.kind.metavar else r"[,;\s]+"
    try:
        if isinstance(option.kind, Many):
            return [option.kind.parse(word) for word in re.split(between, text) if word]
        return option.kind.parse(text)
    except ValueError as error:
        raise OptionError(f"{option.label} must be {error}, not {text!r}") from None


def _zero_is_automatic(option: Option) -> bool:
    kind = option.kind
    return option.default is None and isinstance(kind, Integer | Number) and kind.low > 0


def _identifier(value: str) -> str:
    return value.upper().replace("-", "_")
