"""Fetch the wheels that the extension carries, for any platform that it supports."""

import hashlib
import platform
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

from packaging.requirements import Requirement

from . import REPO, ToolError, pins

CACHE = REPO / "build" / "wheels"

# Blender up to 5.0 embeds the first, and later releases the second.
PYTHONS = ("3.11", "3.13")


@dataclass(frozen=True)
class Platform:
    """How one of Blender's platforms looks to Python."""

    system: str
    machine: str
    wheel_tags: tuple[str, ...]


PLATFORMS = {
    # Blender itself needs glibc 2.28. pip does not infer the older tags from that one.
    "linux-x64": Platform(
        "Linux",
        "x86_64",
        ("manylinux_2_28_x86_64", "manylinux_2_17_x86_64", "manylinux2014_x86_64"),
    ),
    "windows-x64": Platform("Windows", "AMD64", ("win_amd64",)),
    # OpenCV has no wheel for an older macOS.
    "macos-arm64": Platform("Darwin", "arm64", ("macosx_13_0_arm64",)),
}


def native_platform() -> str:
    """Return Blender's name for the platform that this runs on."""
    here = (platform.system(), platform.machine())
    for name, known in PLATFORMS.items():
        if here == (known.system, known.machine):
            return name
    raise ToolError(f"No extension for {' '.join(here)}; choose one of {', '.join(PLATFORMS)}")


def fetch(platform_name: str) -> list[Path]:
    """Return the platform's wheels for every supported Python, downloading any not yet cached."""
    wheels = {
        wheel.name: wheel
        for python in PYTHONS
        for wheel in _download(PLATFORMS[platform_name].wheel_tags, python).glob("*.whl")
    }
    return [wheels[name] for name in sorted(wheels)]


def _download(wheel_tags: tuple[str, ...], python: str) -> Path:
    # pip would judge the markers by the Python that it runs in, not by the one asked for.
    wanted = [
        f"{pin.name}{pin.specifier}"
        for pin in map(Requirement, pins.requirements("bundled"))
        if pin.marker is None or pin.marker.evaluate({"python_version": python})
    ]
    # --no-deps keeps numpy out: a second copy would shadow Blender's own.
    args = ["--no-deps", "--only-binary=:all:", f"--python-version={python}"]
    args += [*(f"--platform={tag}" for tag in wheel_tags), *wanted]
    digest = hashlib.sha256(" ".join(args).encode()).hexdigest()[:12]
    folder = CACHE / f"{wheel_tags[0]}-{python}-{digest}"
    if folder.is_dir():
        return folder

    CACHE.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=CACHE) as scratch:
        partial = Path(scratch) / "wheels"
        pip = [sys.executable, "-m", "pip", "download", "--quiet", f"--dest={partial}", *args]
        result = subprocess.run(pip, capture_output=True, text=True, check=False)
        if result.returncode:
            raise ToolError(f"Could not download {', '.join(wanted)}:\n{result.stderr.strip()}")
        try:
            partial.rename(folder)
        except OSError:
            if not folder.is_dir():  # Otherwise a parallel build got there first.
                raise
    return folder
