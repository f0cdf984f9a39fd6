"""What is slow to fetch or build is kept in the user's cache folder, for every clone to use."""

import hashlib
import os
import shutil
import sys
from collections.abc import Callable
from pathlib import Path

from . import run


def root() -> Path:
    """The folder that holds it all. It is safe to delete."""
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "vtex-dev"


def kept(name: str, recipe: object, fill: Callable[[Path], object]) -> Path:
    """A folder that `fill` has filled, now or in an earlier run with the same `recipe`."""
    folder = root() / f"{name}-{hashlib.sha256(repr(recipe).encode()).hexdigest()[:8]}"
    folder.parent.mkdir(parents=True, exist_ok=True)
    with folder.with_name(f"{folder.name}.lock").open("w") as lock:
        if sys.platform != "win32":
            import fcntl

            fcntl.flock(lock, fcntl.LOCK_EX)
        # The stamp is written last, so an interrupted run starts afresh.
        if not (folder / ".ready").exists():
            print(f"Setting up {folder}", file=sys.stderr, flush=True)
            shutil.rmtree(folder, ignore_errors=True)
            folder.mkdir()
            fill(folder)
            (folder / ".ready").touch()
    return folder


def pip(*words: str | Path, python: str | Path = sys.executable) -> None:
    run(python, "-m", "pip", "--quiet", "--disable-pip-version-check", *words)
