"""Set up and run Debian 13's Blender, for tests that need a window, which bpy cannot open.

Blender lives in a Debian tree of its own in the user's cache folder, so the host's release does
not matter. Setting it up needs root or sudo on Debian or Ubuntu.

    python -m tools.debian_blender                              set up only
    python -m tools.debian_blender --bind DIR -- -b --version   run Blender
"""

import argparse
import fcntl
import os
import shutil
import tempfile
from collections.abc import Iterable
from pathlib import Path

from . import REPO, ToolError, downloads, exit_on_error, run

VERSION = "4.3.2"
SUITE = "trixie"
PACKAGES = ("blender", "libgl1-mesa-dri", "libglx-mesa0", "python3-numpy", "python3-requests")
HOST_PACKAGES = {
    "bwrap": "bubblewrap",
    "debootstrap": "debootstrap",
    "import": "imagemagick",
    "xdotool": "xdotool",
    "Xvfb": "xvfb",
}
SYSTEM_PATH = "/usr/sbin:/usr/bin:/sbin:/bin"


def tree() -> Path:
    """Return the root of the Debian tree."""
    return downloads.root() / f"blender-{SUITE}"


def set_up() -> None:
    """Install the host's tools and the Debian tree, unless they are there already."""
    if not shutil.which("apt-get"):
        raise ToolError("Debian's Blender can only be set up on Debian or Ubuntu")
    root = tree()
    root.parent.mkdir(parents=True, exist_ok=True)
    with root.with_suffix(".lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        _install_host_tools()
        _install_tree(root)


def command(*args: str | Path, visible: Iterable[Path] = ()) -> list[str]:
    """Return the command that runs Blender with `args`, after `set_up`.

    Blender sees the repository, the temporary folder and the `visible` folders at their usual
    paths. It inherits the environment, so DISPLAY and BLENDER_USER_RESOURCES work as usual, and
    it ends when the command's process is killed.
    """
    # X servers put their sockets under /tmp, wherever TMPDIR points.
    folders = {Path("/tmp"), Path(tempfile.gettempdir()), REPO, *map(Path.absolute, visible)}
    binds = [word for folder in sorted(folders) for word in ("--bind", folder, folder)]
    # The root is bubblewrap's empty one, so that mount points need no write access to the tree.
    system = [
        word for name in ("usr", "etc", "var") for word in ("--ro-bind", tree() / name, f"/{name}")
    ]
    links = [
        word
        for name in ("bin", "lib", "lib64")
        for word in ("--symlink", f"usr/{name}", f"/{name}")
    ]
    words = [
        *("bwrap", "--die-with-parent", "--dev", "/dev", "--proc", "/proc"),
        *("--ro-bind", "/sys", "/sys", "--dir", Path.home()),
        # Blender looks for its Python on PATH, where a virtual environment would mislead it.
        *("--setenv", "PATH", SYSTEM_PATH, "--setenv", "LIBGL_ALWAYS_SOFTWARE", "1"),
        *system,
        *links,
        *binds,
        "blender",
        *args,
    ]
    return [str(word) for word in words]


def _install_host_tools() -> None:
    missing = [
        package
        for tool, package in HOST_PACKAGES.items()
        if not shutil.which(tool) and not shutil.which(tool, path=SYSTEM_PATH)
    ]
    if missing:
        _apt_install(missing)


def _install_tree(root: Path) -> None:
    # The stamp is written last, so an interrupted set-up starts afresh.
    stamp = root.with_suffix(".ready")
    if root.is_dir() and stamp.exists() and stamp.read_text().split() == list(PACKAGES):
        return
    stamp.unlink(missing_ok=True)
    _as_root("rm", "-rf", "--one-file-system", root)
    _as_root("debootstrap", "--variant=minbase", SUITE, root)
    _as_root("cp", "/etc/resolv.conf", "/etc/hosts", root / "etc")
    # Without it, Blender complains at every start that it cannot list the file systems.
    _as_root("ln", "-sf", "/proc/self/mounts", root / "etc" / "mtab")
    _apt_install(PACKAGES, "chroot", root)
    _as_root("chroot", root, "apt-get", "clean")
    stamp.write_text(" ".join(PACKAGES))


def _apt_install(packages: Iterable[str], *prefix: str | Path) -> None:
    _as_root(*prefix, "apt-get", "update")
    _as_root(*prefix, "apt-get", "install", "--yes", "--no-install-recommends", *packages)


def _as_root(*words: str | Path) -> None:
    sudo = [] if os.geteuid() == 0 else ["sudo"]
    run(*sudo, "env", f"PATH={SYSTEM_PATH}", "DEBIAN_FRONTEND=noninteractive", "LC_ALL=C", *words)


@exit_on_error()
def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument(
        "--bind", type=Path, action="append", default=[], metavar="DIR", help="let Blender see DIR"
    )
    parser.add_argument("blender_args", nargs="*", help="Blender's arguments, after --")
    args = parser.parse_args()
    set_up()
    if args.blender_args:
        words = command(*args.blender_args, visible=args.bind)
        os.execvp(words[0], words)


if __name__ == "__main__":
    main()
