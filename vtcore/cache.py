"""A disk cache of named arrays, safe to share between processes and safe to delete."""

import contextlib
import hashlib
import os
import re
import sys
import time
import uuid
import zipfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from .errors import VtexError

Arrays = dict[str, np.ndarray]

FORMAT = 42  # raise it whenever a cached computation changes its result
DEFAULT_MEGABYTES = 2048  # five long clips' thumbnails, or hundreds of shots'
_OUR_FILES = re.compile(r"[a-z]+-[0-9a-f]{32}\.(npz|[0-9a-f]{32}\.part)")
_ABANDONED_SECONDS = 3600  # no write takes this long, so an older part is a crash's


@dataclass(frozen=True)
class Cache:
    """With no folder, nothing is read or kept."""

    folder: Path | None = None
    max_bytes: int = DEFAULT_MEGABYTES << 20

    @classmethod
    def from_environment(cls) -> "Cache":
        megabytes = os.environ.get("VTEX_CACHE_MB", "").strip() or str(DEFAULT_MEGABYTES)
        if not megabytes.isdecimal():
            raise VtexError(f"VTEX_CACHE_MB is {megabytes!r}; set it to a whole number")
        try:
            folder = Path(os.environ.get("VTEX_CACHE_DIR") or _user_cache_folder() / "vtex")
            return cls(folder.expanduser(), int(megabytes) << 20)
        except RuntimeError:  # a farm's account may have no home
            return cls()

    def fetch(self, kind: str, key: object, compute: Callable[[], Arrays]) -> Arrays:
        """The arrays stored under `repr(key)`, computed first if they are absent or damaged."""
        arrays = self.read(kind, key)
        if arrays is None:
            arrays = compute()
            self.write(kind, key, arrays)
        return arrays

    def read(self, kind: str, key: object) -> Arrays | None:
        return _read(self.folder / _name(kind, key)) if self.folder else None

    def write(self, kind: str, key: object, arrays: Arrays) -> None:
        """A cache that cannot be written only costs time."""
        if self.folder and sum(array.nbytes for array in arrays.values()) <= self.max_bytes:
            with contextlib.suppress(OSError):
                _write(self.folder / _name(kind, key), arrays)
        self._shrink_to(self.max_bytes)

    def size(self) -> int:
        return sum(status.st_size for _, status in self._entries())

    def clear(self) -> None:
        self._shrink_to(0)

    def _entries(self) -> list[tuple[Path, os.stat_result]]:
        """Only files that we named, since the folder may be one of the user's own."""
        entries = []
        for path in self.folder.glob("*") if self.folder else ():
            if _OUR_FILES.fullmatch(path.name):
                with contextlib.suppress(OSError):  # another process may evict it first
                    entries.append((path, path.stat()))
        return entries

    def _shrink_to(self, max_bytes: int) -> None:
        kept_bytes = 0
        for path, status in sorted(self._entries(), key=lambda entry: -entry[1].st_mtime):
            if path.suffix == ".part":
                evict = time.time() - status.st_mtime > _ABANDONED_SECONDS
            else:
                kept_bytes += status.st_size
                evict = kept_bytes > max_bytes or not max_bytes
            if evict:
                with contextlib.suppress(OSError):
                    path.unlink()


def _name(kind: str, key: object) -> str:
    digest = hashlib.blake2b(ascii((FORMAT, key)).encode(), digest_size=16).hexdigest()
    return f"{kind}-{digest}.npz"


def _read(path: Path) -> Arrays | None:
    try:
        with path.open("rb") as file:
            if not zipfile.is_zipfile(file):
                return None
            file.seek(0)
            # The archive's checksums expose any damage as the arrays are read.
            with np.load(file, allow_pickle=False) as archive:
                arrays = {name: archive[name] for name in archive.files}
        if sorted(arrays.pop("_names")) != sorted(arrays):
            return None
    except Exception:  # noqa: BLE001 (zipfile and numpy report damage as almost any type)
        return None
    with contextlib.suppress(OSError):
        os.utime(path)  # eviction goes by last use
    return arrays


def _write(path: Path, arrays: Arrays) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    part = path.with_suffix(f".{uuid.uuid4().hex}.part")
    try:
        # Not np.savez, which in numpy 1 leaves the archive open when the disk is full.
        with zipfile.ZipFile(part, "w") as archive:
            for name, array in {"_names": np.array(list(arrays)), **arrays}.items():
                with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                    np.lib.format.write_array(member, np.asarray(array), allow_pickle=False)
        part.replace(path)
    finally:
        part.unlink(missing_ok=True)


def _user_cache_folder() -> Path:
    if sys.platform == "win32":
        return Path(os.environ.get("LOCALAPPDATA") or Path.home() / "AppData" / "Local")
    if sys.platform == "darwin":
        return Path.home() / "Library" / "Caches"
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
