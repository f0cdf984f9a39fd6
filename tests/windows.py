"""Making Wine as strict as Windows."""

import contextlib
import ctypes
import re
import shutil
import subprocess
import sys
import uuid
from pathlib import Path

import pytest

only = pytest.mark.skipif(sys.platform != "win32", reason="`make test-windows` runs it")


@contextlib.contextmanager
def python_lacking(folder, *libraries):
    """A Python in `folder` that has no C++ runtime of its own, and cannot load `libraries`."""
    import winreg

    if not hasattr(ctypes.WinDLL("ntdll"), "wine_get_version"):
        pytest.skip("only Wine can hide a part of Windows")
    home, name = Path(sys.base_prefix), f"python-{uuid.uuid4().hex}.exe"
    folder.mkdir(parents=True, exist_ok=True)
    shutil.copy(home / "python.exe", folder / name)
    for file in (*home.glob("python3*.dll"), *home.glob("Library/bin/*.dll")):
        if not file.name.startswith(("api-ms", "ucrt", "vc", "msvc")):
            shutil.copy(file, folder)
    (folder / "pyvenv.cfg").write_text(f"home = {home}\ninclude-system-site-packages = true\n")
    key = rf"Software\Wine\AppDefaults\{name}"
    with winreg.CreateKey(winreg.HKEY_CURRENT_USER, rf"{key}\DllOverrides") as overrides:
        for library in libraries:
            winreg.SetValueEx(overrides, library, 0, winreg.REG_SZ, "native")
    try:
        yield folder / name
    finally:
        for each in (rf"{key}\DllOverrides", key):
            winreg.DeleteKey(winreg.HKEY_CURRENT_USER, each)


def copy_c_runtime(folder):
    folder.mkdir(parents=True, exist_ok=True)
    for library in ("vcruntime140.dll", "vcruntime140_1.dll", "msvcp140.dll"):
        shutil.copy(Path(sys.base_prefix, library), folder)


def python_of_windows_n(folder):
    copy_c_runtime(folder)
    return python_lacking(folder, "mfplat", "mf", "mfreadwrite")


def run(*words):
    """Wine's own remarks are taken out of stderr."""
    ran = subprocess.run([*map(str, words)], capture_output=True, errors="replace", check=False)
    ran.stderr = re.sub(r"(?m)^wine: .*\n", "", ran.stderr)
    return ran


def shared(path):
    """The same file, by a UNC path."""
    return Path(rf"\\localhost\{path.drive[0]}$", *path.parts[1:])
