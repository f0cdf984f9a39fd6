"""List everything public, one promise to a line. As a program, rewrite the pinned list."""

import argparse
import inspect
import re
from collections.abc import Iterable, Iterator
from dataclasses import fields
from typing import Any

import vtcore
from vtcore.cli.parser import build_parser
from vtcore.jobs import JOBS
from vtcore.media.formats import FORMATS

from . import REPO, headless

PINNED = REPO / "tests" / "addon" / "surface.txt"


def promises(bpy: Any) -> list[str]:
    return sorted({*_python(), *_command_line(), *_operators(bpy), *_saved(bpy)})


def _python() -> Iterator[str]:
    yield from (f"python vtcore.{name}" for name in vtcore.__all__)
    for name, job in JOBS.items():
        for each in inspect.signature(job).parameters.values():
            default = "" if each.default is each.empty else f"={each.default!r}"
            yield f"python vtcore.{name}({each.name}{default})"
        public = (each.name for each in fields(job.result) if not each.metadata.get("internal"))
        yield from (f"json {name} {key}" for key in public)


def _command_line() -> Iterator[str]:
    yield from (f"format {suffix}" for suffix in FORMATS)
    actions = build_parser()._actions
    commands = next(each for each in actions if isinstance(each, argparse._SubParsersAction))
    for name, parser in commands.choices.items():
        for action in parser._actions:
            for flag in action.option_strings if action.dest != "help" else ():
                yield f"command vtex {name} {flag} {action.metavar or ''}".strip()


def _operators(bpy: Any) -> Iterator[str]:
    for name in dir(bpy.ops.vtex):
        if "INTERNAL" in getattr(bpy.ops.vtex, name).bl_options:
            continue
        yield f"operator vtex.{name}"
        for each in getattr(bpy.ops.vtex, name).get_rna_type().properties:
            if each.is_runtime:
                yield f"operator vtex.{name}({each.identifier}: {_described(each)})"


def _saved(bpy: Any) -> Iterator[str]:
    """What a .blend or the preferences hold."""
    for owner in (bpy.types.Scene, bpy.types.Strip):
        yield from _members(owner.bl_rna, prefix="vtex")
    yield from _members(bpy.context.preferences.addons[headless.EXTENSION].preferences.bl_rna)


def _members(group: Any, prefix: str = "") -> Iterator[str]:
    owner = "Preferences" if group.identifier == headless.EXTENSION else group.identifier
    for each in group.properties:
        name = each.identifier
        if each.is_runtime and name.startswith(prefix) and name != "name":  # every group has that
            yield f"saved {owner}.{name}: {_described(each)}"
            if each.type in ("POINTER", "COLLECTION"):
                yield from _members(each.fixed_type)


def _described(prop: Any) -> str:
    kind = prop.type.lower()
    if prop.type in ("POINTER", "COLLECTION"):
        return f"{kind} of {prop.fixed_type.identifier}"
    if prop.type == "ENUM":
        kind = "|".join(item.identifier for item in prop.enum_items)
    if getattr(prop, "is_array", False):
        return f"{kind}[{prop.array_length}]"
    return f"{kind} = {prop.default:g}" if prop.type == "FLOAT" else f"{kind} = {prop.default!r}"


def still_kept(present: Iterable[str]) -> set[str]:
    """The lines, and those that they grew from: a choice may gain items at its end."""
    kept = set(present)
    for line in list(kept):
        while (shorter := re.sub(r"\|\w+(?= = )", "", line, count=1)) != line:
            kept.add(line := shorter)
    return kept


if __name__ == "__main__":
    lines = sorted({*PINNED.read_text(encoding="utf-8").splitlines(), *promises(headless.start())})
    PINNED.write_text("".join(f"{line}\n" for line in lines), encoding="utf-8")
