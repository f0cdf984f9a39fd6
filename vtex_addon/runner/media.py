"""Where the media that we write lives: beside the .blend, or in the user folder until a save."""

import contextlib
import os
import re
import shutil
import uuid
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import bpy
from bpy.app.handlers import persistent

from ...vtcore import VtexError, windows
from .. import compat, preferences
from ..options import absolute
from . import ownership

FOLDER = "vtex_media"
_NAME_CHARACTERS = 40  # of the source's name, to tell its folder by

_copied: list[tuple[Path, Path]] = []  # (from, to), while a save is under way


def new_folder(name: str) -> Path:
    """A folder for one job's media. It is not made here, since many jobs write nothing."""
    root = _beside(bpy.data.filepath) if bpy.data.filepath else _unsaved_root()
    mark = f"-{uuid.uuid4().hex[:8]}"
    room = min(windows.room_in(root) - len(mark), _NAME_CHARACTERS)
    if room < 1:
        raise VtexError(
            f"{str(root)!r} is too long a path for Windows to hold media in; save the project in "
            f"a folder whose path is at least {1 - room} characters shorter"
        )
    return root / (re.sub(r"[^\w-]+", "_", name)[:room].strip("_-") + mark)


def blender_path(path: str) -> str:
    """Relative, if it lies beside the saved file."""
    if bpy.data.filepath and Path(path).is_relative_to(root := _beside(bpy.data.filepath)):
        return f"//{FOLDER}/{Path(path).relative_to(root).as_posix()}"
    return path


def gather() -> None:
    """Move any media that is still in the user folder to the saved file's side."""
    if bpy.data.filepath:
        _before_save(bpy.data.filepath)
        _after_save(bpy.data.filepath)


def let_go(file: Path) -> None:
    """Close a movie wherever Blender has it open, since Windows replaces no open file."""
    for owner, attribute in _paths():
        path = Path(bpy.path.abspath(getattr(owner, attribute)))
        if path.name == file.name and path.resolve() == file:
            if isinstance(owner, compat.STRIP_TYPE):
                compat.close_decoder(owner)
            elif getattr(owner, "source", None) == "MOVIE":
                owner.buffers_free()


def keep(folder: Path) -> None:
    """Take over what a job has written, if anything."""
    if folder.parent in (_unsaved_root(), _beside(bpy.data.filepath)):
        ownership.note_files(folder)
    gather()  # the file may have had its first save meanwhile


def note_use(blend_file: str) -> None:
    for folder in _folders_in_use() if blend_file else ():
        ownership.note_user(folder, Path(blend_file))


def unused() -> tuple[list[ownership.Unused], int]:
    """Of a saved file. See `ownership.unused_media`."""
    here = bpy.data.filepath
    return ownership.unused_media(_beside(here), Path(here), {f.name for f in _folders_in_use()})


def _folders_in_use() -> set[Path]:
    used = [each for each in _paths() if getattr(each[0], "users", 1)]
    used += [(clip, "filepath") for clip in bpy.data.movieclips]
    paths = map(absolute, {getattr(owner, attribute) for owner, attribute in used})
    return {each for path in paths for each in (path, *path.parents) if each.parent.name == FOLDER}


def _beside(blend_file: str) -> Path:
    return Path(blend_file).resolve().parent / FOLDER


def _unsaved_root() -> Path:
    return preferences.user_folder("media").resolve()


def _paths() -> Iterator[tuple[Any, str]]:
    """Each (owner, attribute) that could name our media."""
    for scene in bpy.data.scenes:
        for strip in compat.all_strips(scene) if not scene.library else ():
            if strip.type in ("MOVIE", "IMAGE"):
                yield strip, "filepath" if strip.type == "MOVIE" else "directory"
    for block in (*bpy.data.sounds, *bpy.data.images):
        if not block.library:
            yield block, "filepath"


def _repoint(owner: Any, attribute: str, path: str) -> None:
    setattr(owner, attribute, path + os.sep * (attribute == "directory"))
    if isinstance(owner, compat.STRIP_TYPE):
        compat.close_decoder(owner)


@persistent
def _before_save(blend_file: str) -> None:
    """Copy, not move: the save may fail, or be a copy that leaves this file unsaved."""
    if not blend_file:  # the startup file
        return
    old_root, new_root = _unsaved_root(), _beside(blend_file)
    for owner, attribute in _paths():
        path = Path(getattr(owner, attribute))
        if not path.is_relative_to(old_root) or path == old_root:
            continue
        inside = path.relative_to(old_root)
        old, new = old_root / inside.parts[0], new_root / inside.parts[0]
        if old.exists() and (old, new) not in _copied:
            shutil.copytree(old, new, copy_function=_link_or_copy, dirs_exist_ok=True)
            _copied.append((old, new))
        if new.exists():
            # Saving remaps relative paths from the old place, if the file has one.
            first = not bpy.data.filepath or Path(blend_file) == Path(bpy.data.filepath)
            relative = f"//{FOLDER}/{inside.as_posix()}"
            _repoint(owner, attribute, relative if first else str(new_root / inside))


@persistent
def _after_save(blend_file: str) -> None:
    note_use(blend_file)
    if bpy.data.filepath:
        for old, _new in _copied:
            shutil.rmtree(old, ignore_errors=True)
    else:
        names = {old.name for old, _new in _copied}
        for owner, attribute in _paths():
            path = getattr(owner, attribute).replace(os.sep, "/")
            inside = Path(path.removeprefix(f"//{FOLDER}/"))
            if inside.parts and inside.parts[0] in names:
                _repoint(owner, attribute, str(_unsaved_root() / inside))
    _copied.clear()


@persistent
def _after_undo(*_: Any) -> None:
    """Undo brings back the paths from before the first save."""
    gather()


def _link_or_copy(source: str, target: str) -> None:
    with contextlib.suppress(OSError):
        os.link(source, target)
    if not Path(target).exists():
        shutil.copy2(source, target)


_HANDLERS = {
    "save_pre": _before_save,
    "save_post": _after_save,
    "save_post_fail": _after_save,
    "undo_post": _after_undo,
    "redo_post": _after_undo,
}


def register() -> None:
    for event, handler in _HANDLERS.items():
        getattr(bpy.app.handlers, event).append(handler)


def unregister() -> None:
    for event, handler in _HANDLERS.items():
        getattr(bpy.app.handlers, event).remove(handler)
