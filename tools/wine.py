"""Install the Windows zip in Windows' bpy under Wine, and run pytest there with the arguments.

The Python has bpy, numpy and pytest. OpenCV, SciPy and ffmpeg are those that the zip installed.
"""

import inspect
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from . import REPO, ToolError, build_extension, conda, downloads, exit_on_error, run, wheels

PLATFORM, PYTHON = "windows-x64", "3.11"
_OVERRIDES = (
    "mscoree,mshtml,winemenubuilder.exe=",  # or Wine offers .NET and a browser, and edits the menus
    "ucrtbase=n,b",  # Microsoft's, which comes with the Python; Wine 8's has no complex maths
)
# Wine would open windows, and each worker would compile SciPy anew.
_UNSET = ("DISPLAY", "PYTHONDONTWRITEBYTECODE")

_INSTALL = """
import sys, bpy
bpy.ops.extensions.package_install_files(
    filepath=sys.argv[1], repo="user_default", enable_on_install=True
)
assert bpy.ops.vtex.loop.get_rna_type()
"""
# Wine's desktop keeps the stderr of whoever starts it. Were that an ffmpeg, its log would not end.
_PYTEST = """
import ctypes, sys, pytest
ctypes.windll.user32.GetDesktopWindow()
sys.exit(pytest.main())
"""


def windows_python() -> Path:
    wanted = wheels.pip_arguments(PLATFORM, PYTHON, "blender")

    def fill(folder: Path) -> None:
        conda.install_python(folder, PYTHON, "win-64")
        downloads.pip("install", "--no-compile", "-t", folder / "Lib" / "site-packages", *wanted)

    return downloads.kept("windows-python", wanted, fill) / "python.exe"


def pytest_packages() -> Path:
    # pip leaves out what only Windows needs, as it judges that by the machine that it runs on.
    words = ["install", *wheels.pip_arguments(PLATFORM, PYTHON, "test"), "colorama"]
    return downloads.kept("windows-pytest", words, lambda to: downloads.pip(*words, "-t", to))


def variables() -> dict[str, str]:
    """The environment for `wine`, with a Windows folder of our own."""
    if not shutil.which("wine"):
        raise ToolError("Wine is missing. On Debian or Ubuntu: sudo apt-get install wine wine64")
    found = {name: value for name, value in os.environ.items() if not name.endswith(_UNSET)}
    found |= {"WINEDLLOVERRIDES": ";".join(_OVERRIDES), "WINEDEBUG": "-all", "LC_ALL": "C.UTF-8"}

    def fill(folder: Path) -> None:
        booting = found | {"WINEPREFIX": str(folder)}
        run("wine", "winecfg", "-v", "win10", env=booting)
        run("wineserver", "--wait", env=booting)  # it writes the registry as it ends
        for pattern in ("msvcp140*.dll", "vcruntime140*.dll"):  # a new Windows has no C++ runtime
            for library in folder.glob(f"drive_c/windows/system32/{pattern}"):
                library.unlink()
        server = folder / "dosdevices" / "unc" / "localhost"
        server.mkdir(parents=True)
        (server / "z$").symlink_to("/")  # Windows shares each drive under such a name

    prefix = downloads.kept("wine", inspect.getsource(fill), fill)
    return found | {"WINEPREFIX": str(prefix)}


def windows_path(path: Path) -> str:
    return f"Z:{path.absolute()}".replace("/", "\\")


def run_python(*arguments: str, env: dict[str, str]) -> None:
    """Python cannot start on every kind of file that Wine may be handed, but it can on pipes."""
    words = ["wine", str(windows_python()), "-u", *arguments]
    with subprocess.Popen(
        words, env=env, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.STDOUT
    ) as process:
        assert process.stdout
        while text := os.read(process.stdout.fileno(), 4096):
            sys.stdout.buffer.write(text.replace(b"\r", b""))
            sys.stdout.flush()
    if process.returncode:
        raise ToolError("That failed under Wine; its reason is above")


@exit_on_error()
def main(arguments: list[str]) -> None:
    env = variables()
    with tempfile.TemporaryDirectory(prefix="vtex-wine-") as scratch:
        archive = build_extension.build(Path(scratch), platform=PLATFORM)
        profile = Path(scratch, "profile")
        profile.mkdir()
        installing = env | {"BLENDER_USER_RESOURCES": windows_path(profile)}
        run_python("-c", _INSTALL, windows_path(archive), env=installing)
        (site,) = profile.glob("extensions/.local/lib/*/site-packages")
        env |= {
            "VTEX_INSTALLED": windows_path(profile),
            "PYTHONPATH": ";".join(map(windows_path, (REPO, site, pytest_packages()))),
        }
        if footage := env.get("VTEX_FOOTAGE"):
            env["VTEX_FOOTAGE"] = windows_path(Path(footage))
        run_python(
            "-c", _PYTEST, f"--basetemp={windows_path(Path(scratch, 't'))}", *arguments, env=env
        )


if __name__ == "__main__":
    main(sys.argv[1:])
