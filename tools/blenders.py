"""Run pytest, with the given arguments, in each minor version of Blender that `make` leaves out.

Those are the ones from 4.5 up to that of `.venv-next`, but for that one and `.venv`'s.
"""

import subprocess
import sys
from pathlib import Path

from . import REPO, ToolError, downloads, exit_on_error, pins, run

Version = tuple[int, int]

_LAST_WITH_PYTHON_3_11 = (5, 0)


def environment(version: Version) -> Path:
    """The Python of an environment with that Blender's bpy, and all that the tests need."""
    name = "{}.{}".format(*version)
    needed = "3.11" if version <= _LAST_WITH_PYTHON_3_11 else "3.13"
    base = _output("sh", REPO / "tools" / "find_python.sh", needed)
    folder = downloads.kept(f"bpy-{name}", base, lambda to: run(base, "-m", "venv", to))
    python = folder / "bin" / "python"
    downloads.pip("install", f"bpy=={name}.*", *pins.requirements("bundled", "test"), python=python)
    return python


def _blender_in(folder: str) -> Version:
    ask = "import importlib.metadata; print(importlib.metadata.version('bpy'))"
    major, minor, *_ = _output(REPO / folder / "bin" / "python", "-c", ask).split(".")
    return int(major), int(minor)


def _output(*words: str | Path) -> str:
    result = subprocess.run(words, stdout=subprocess.PIPE, text=True, check=False)
    if result.returncode:
        raise ToolError(f"{words[0]} failed; its reason is above")
    return result.stdout.strip()


@exit_on_error()
def main(arguments: list[str]) -> None:
    usual, newest = _blender_in(".venv"), _blender_in(".venv-next")
    for version in [(4, 5), *((5, minor) for minor in range(newest[1]))]:
        if version != usual:
            print("Blender {}.{}".format(*version), flush=True)
            run(environment(version), "-m", "pytest", *arguments)


if __name__ == "__main__":
    main(sys.argv[1:])
