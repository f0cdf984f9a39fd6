"""Fetch the wheels that the extension carries, for any platform that it supports."""

import platform
from dataclasses import dataclass
from pathlib import Path

from packaging.requirements import Requirement

from . import ToolError, downloads, pins


@dataclass(frozen=True)
class Platform:
    """How one of Blender's platforms looks to Python."""

    system: str
    machine: str
    sys_platform: str
    wheel_tags: tuple[str, ...]
    pythons: tuple[str, ...] = ("3.11", "3.13")  # of Blender up to 5.0, and of later ones
    dropped_in: str | None = None  # the first Blender that is not made for it


# Blender itself needs glibc 2.28. pip does not infer the older tags from that one.
_LINUX_TAGS = ("manylinux_2_28_x86_64", "manylinux_2_17_x86_64", "manylinux2014_x86_64")
PLATFORMS = {
    "linux-x64": Platform("Linux", "x86_64", "linux", _LINUX_TAGS),
    "windows-x64": Platform("Windows", "AMD64", "win32", ("win_amd64",)),
    # Blender 4.5 starts on macOS 11.2, but the wheels hold libraries that are built for 12.
    "macos-arm64": Platform("Darwin", "arm64", "darwin", ("macosx_12_0_arm64",)),
    "macos-x64": Platform(
        "Darwin", "x86_64", "darwin", ("macosx_12_0_x86_64",), ("3.11",), dropped_in="5.0.0"
    ),
}


def native_platform() -> str:
    """Return Blender's name for the platform that this runs on."""
    here = (platform.system(), platform.machine())
    for name, known in PLATFORMS.items():
        if here == (known.system, known.machine):
            return name
    raise ToolError(f"No extension for {' '.join(here)}; choose one of {', '.join(PLATFORMS)}")


def fetch(platform_name: str) -> list[Path]:
    """Return the platform's wheels for every supported Python, downloading any not yet kept."""
    wheels = {
        wheel.name: wheel
        for python in PLATFORMS[platform_name].pythons
        for wheel in _download(platform_name, python).glob("*.whl")
    }
    return [wheels[name] for name in sorted(wheels)]


def pip_arguments(platform_name: str, python: str, *groups: str) -> list[str]:
    """What makes pip choose the wheels of these dependency groups for another machine."""
    target = PLATFORMS[platform_name]
    # pip would judge the markers by the Python that it runs in, not by the one asked for.
    markers = {
        "python_version": python,
        "sys_platform": target.sys_platform,
        "platform_machine": target.machine,
    }
    return [
        *("--only-binary=:all:", f"--python-version={python}"),
        *(f"--platform={tag}" for tag in target.wheel_tags),
        *(
            f"{pin.name}{pin.specifier}"
            for pin in map(Requirement, pins.requirements(*groups))
            if pin.marker is None or pin.marker.evaluate(markers)
        ),
    ]


def _download(platform_name: str, python: str) -> Path:
    # --no-deps keeps numpy out: a second copy would shadow Blender's own.
    words = ["download", "--no-deps", *pip_arguments(platform_name, python, "bundled")]
    name = f"wheels-{platform_name}-{python}"
    return downloads.kept(name, words, lambda folder: downloads.pip(*words, "--dest", folder))
