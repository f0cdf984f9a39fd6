"""`blender -b --command vtex ...`: the command line, with the wheels that the extension brought."""

import subprocess

import bpy

from .child import python

_handles: list[object] = []


def run(arguments: list[str]) -> int:
    command, variables = python("-m", "vtcore", *arguments)
    return subprocess.run(command, env=variables, check=False).returncode


def register() -> None:
    _handles.append(bpy.utils.register_cli_command("vtex", run))


def unregister() -> None:
    bpy.utils.unregister_cli_command(_handles.pop())
