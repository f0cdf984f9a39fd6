"""`blender -b --command vtex ...`: the command line, with the wheels that the extension brought."""

import os
import signal
import subprocess

import bpy

from ...vtcore import windows
from .worker import python

_handles: list[object] = []


def run(arguments: list[str]) -> int:
    command, variables = python("vtcore", *arguments)
    with subprocess.Popen(command, env=variables) as child:
        windows.end_with_this_process(child)
        # `kill` and `timeout` reach only Blender, which would die and leave the work running.
        previous = signal.signal(signal.SIGTERM, lambda *_: child.terminate())
        try:
            return child.wait()
        finally:
            signal.signal(signal.SIGTERM, previous or signal.SIG_DFL)
            if "--json" in arguments:  # Blender's banner is still in its buffer, and would follow
                os.dup2(2, 1)


def register() -> None:
    _handles.append(bpy.utils.register_cli_command("vtex", run))


def unregister() -> None:
    bpy.utils.unregister_cli_command(_handles.pop())
