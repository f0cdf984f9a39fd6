"""Make a virtual environment of the running Python, with pinned packages and an editable vtex."""

import argparse
import ctypes
import subprocess
import sys
import venv
from pathlib import Path

from . import REPO, ToolError, downloads, exit_on_error, pins


def set_up(folder: Path, groups: list[str]) -> None:
    """Create or update the environment in `folder` with the given dependency groups."""
    python = folder / "bin" / "python"
    print(f"Setting up {folder} with Python {sys.version.split()[0]}", flush=True)
    if not python.exists():
        venv.create(folder, with_pip=True, symlinks=True)
    # Both Pythons' requirements are listed; pip skips those whose marker does not match.
    wanted = pins.requirements(*groups)
    downloads.pip("install", "--upgrade", "--editable", REPO, *wanted, python=python)
    _check_bpy(python)


def _check_bpy(python: Path) -> None:
    result = subprocess.run(
        [python, "-c", "import bpy; print(bpy.app.version_string)"],
        capture_output=True,
        text=True,
        check=False,
    )
    if result.returncode == 0:
        print(f"{python} has Blender {result.stdout.strip()}")
        return
    message = f"`import bpy` fails in {python}:\n{result.stderr.strip()}"
    if sys.platform == "linux" and (missing := _missing_libraries()):
        message += (
            f"\nMissing system libraries: {', '.join(missing)}. On Debian or Ubuntu run:"
            f"\n    sudo apt-get install {' '.join(missing.values())}"
        )
    raise ToolError(message)


def _missing_libraries() -> dict[str, str]:
    """Map every library that bpy lacks to its package; the import error names only the first."""
    lines = (REPO / "tools" / "bpy-libraries.txt").read_text(encoding="utf-8").splitlines()
    missing = {}
    for library, package in (line.split() for line in lines if not line.startswith("#")):
        try:
            ctypes.CDLL(library)
        except OSError:
            missing[library] = package
    return missing


@exit_on_error()
def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("groups", nargs="+", help="dependency groups of pyproject.toml")
    args = parser.parse_args()
    set_up(args.folder, args.groups)


if __name__ == "__main__":
    main()
