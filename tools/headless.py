"""Blender with no window, from the bpy module, with the working tree as its only extension.

As a program it stands in for `blender -b`, which the module lacks, with the few arguments that
the manual and the farm test use. `--factory-startup` leaves the extension out.
"""

import atexit
import importlib
import os
import runpy
import shutil
import sys
import tempfile
from pathlib import Path
from typing import Any

from . import build_extension

EXTENSION = "bl_ext.user_default.vtex"


def start(*, with_addon: bool = True) -> Any:
    """Import bpy in an empty profile, and return it with an empty scene."""
    profile = Path(tempfile.mkdtemp(prefix="vtex-profile-"))
    atexit.register(shutil.rmtree, profile, ignore_errors=True)
    if with_addon:
        build_extension.link(profile / "extensions" / "user_default")
    os.environ["BLENDER_USER_RESOURCES"] = str(profile)  # bpy reads it as it is imported
    import bpy

    bpy.ops.wm.read_homefile(use_empty=True)
    bpy.context.preferences.filepaths.save_version = 0
    if with_addon:
        bpy.ops.preferences.addon_enable(module=EXTENSION)
    return bpy


def main(words: list[str]) -> int:
    """Like Blender, it acts on each argument as it comes to it."""
    bpy = start(with_addon="--factory-startup" not in words)
    rest = iter(words)
    for word in rest:
        scene = bpy.context.scene
        match word:
            case "-b" | "--factory-startup":
                pass
            case "--python-exit-code":
                next(rest)
            case "--python":
                runpy.run_path(next(rest), run_name="__main__")
            case "--command" if next(rest) == "vtex":
                command = importlib.import_module(f"{EXTENSION}.vtex_addon.runner.command")
                return int(command.run(list(rest)))
            case "-o":
                scene.render.filepath = next(rest)
            case "-F":
                settings = scene.render.image_settings
                if hasattr(settings, "media_type"):
                    settings.media_type = "IMAGE"
                settings.file_format = next(rest)
            case "-s":
                scene.frame_start = int(next(rest))
            case "-e":
                scene.frame_end = int(next(rest))
            case "-a":
                bpy.ops.render.render(animation=True)
            case "--":
                break
            case _ if word.endswith(".blend"):
                bpy.ops.wm.open_mainfile(filepath=str(Path(word).absolute()))
            case _:
                sys.exit(f"This stand-in for Blender does not know {word!r}")
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
