"""Whose the baked media is, so that Clean Up removes only what this .blend made and dropped.

Each media folder has a note of the files that we wrote in it, and of each .blend that has used it.
"""

import contextlib
import gzip
import json
import os
import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import IO, cast

from ...vtcore.bridge.encoding import decode, encode

_NOTE = ".vtex.json"
_CHUNK_BYTES = 1 << 22  # of a .blend that are searched at once, so that none is held whole
_FOLDER_NAME = re.compile(r".*-[0-9a-f]{8}")
# What a folder from before there were notes may hold of ours.
_UNNOTED_FILE = re.compile(
    r"(joins|conformed|frozen|result|dyntex|sprite|texture|loop|matte|backdrop|sound|plate|still"
    r"|moving|mask(-\d+)?|region\d+-\d+)\.(mkv|mp4|png|flac)"
)


@dataclass(frozen=True)
class Note:
    files: list[str]
    users: list[str]  # from the folder


@dataclass(frozen=True)
class Unused:
    folder: Path
    files: list[Path]
    size: int  # bytes

    def remove(self) -> None:
        """Anything else that is in the folder stays, and so does the folder then."""
        for file in (*self.files, self.folder / _NOTE):
            file.unlink(missing_ok=True)
        with contextlib.suppress(OSError):
            self.folder.rmdir()


def note_files(folder: Path) -> None:
    """For a folder that the worker has just filled, if it made one."""
    if folder.is_dir():
        _write(folder, Note(sorted(each.name for each in folder.iterdir()), []))


def note_user(folder: Path, blend_file: Path) -> None:
    note = _read(folder)
    if not note and folder.is_dir() and _FOLDER_NAME.fullmatch(folder.name):
        note = Note([e.name for e in folder.iterdir() if _UNNOTED_FILE.fullmatch(e.name)], [])
    if note and blend_file.resolve() not in _users(folder, note):
        user = str(blend_file.resolve())
        with contextlib.suppress(ValueError):  # on another drive
            user = Path(os.path.relpath(user, folder)).as_posix()
        _write(folder, Note(note.files, [*note.users, user]))


def unused_media(root: Path, blend_file: Path, in_use: set[str]) -> tuple[list[Unused], int]:
    """What `blend_file` once used and nothing uses now, and how many more its last save holds."""
    blend_file, found, others = blend_file.resolve(), {}, set()
    for folder in sorted(root.glob("*")):
        note = None if folder.name in in_use or folder.is_symlink() else _read(folder)
        if note and blend_file in _users(folder, note):
            files = [
                each for each in folder.iterdir() if each.name in note.files and each.is_file()
            ]
            found[folder.name] = Unused(folder, files, sum(each.stat().st_size for each in files))
            others |= _users(folder, note)
    names = set(found)
    # A file that was copied or renamed outside Blender is in no note.
    others |= {each for place in {user.parent for user in others} for each in place.glob("*.blend")}
    for other in others - {blend_file}:
        names -= _named_in(other, names)
    saved = _named_in(blend_file, names)
    return [each for name, each in found.items() if name in names - saved], len(saved)


def _named_in(blend_file: Path, names: Iterable[str]) -> set[str]:
    """A file that cannot be read is taken to use them all."""
    wanted, found, tail = {name: name.encode() for name in names}, set(), b""
    try:
        with blend_file.open("rb") as raw, _unpacked(raw) as file:
            while wanted and (chunk := file.read(_CHUNK_BYTES)):
                text = tail + chunk
                found |= {name for name, each in wanted.items() if each in text}
                tail = text[-max(map(len, wanted.values())) :]
    except FileNotFoundError:
        return set()
    except Exception:  # noqa: BLE001 (each way of unpacking has errors of its own)
        return set(wanted)
    return found


def _unpacked(raw: IO[bytes]) -> IO[bytes]:
    start = raw.read(7)
    raw.seek(0)
    if start == b"BLENDER":
        return raw
    if start.startswith(b"\x1f\x8b"):
        return cast(IO[bytes], gzip.open(raw))
    import zstandard  # it comes with Blender

    return cast(IO[bytes], zstandard.ZstdDecompressor().stream_reader(raw, read_across_frames=True))


def _users(folder: Path, note: Note) -> set[Path]:
    return {(folder / each).resolve() for each in note.users}


def _read(folder: Path) -> Note | None:
    try:
        return decode(Note, json.loads((folder / _NOTE).read_bytes()))
    except (OSError, ValueError, TypeError):
        return None


def _write(folder: Path, note: Note) -> None:
    with contextlib.suppress(OSError):  # a folder with no note is only never cleaned up
        (folder / _NOTE).unlink(missing_ok=True)  # it may be a hard link
        (folder / _NOTE).write_text(encode(note), encoding="utf-8")
