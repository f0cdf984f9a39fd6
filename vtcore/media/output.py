"""Where a result goes: checked before the work starts, and put in place whole or not at all."""

import contextlib
import os
import re
import shutil
import time
import unicodedata
import uuid
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from ..errors import VtexError

_DEFAULT_DIGITS = 4  # as Blender numbers its frames
_DISK_FULL = re.compile("No space left|not enough space|quota|File too large", re.IGNORECASE)
_RETRY_SECONDS = (0.05, 0.2, 0.8)  # about a second in all, so a real lock is soon reported


@dataclass(frozen=True)
class Output:
    """One file or, when `numbered`, a series: name.png gives name_0000.png, a##.png a00.png."""

    path: Path
    numbered: bool = False

    def check(self, *, overwrite: bool, sources: Iterable[Path]) -> None:
        if self.path.is_dir():
            raise VtexError(f"{str(self.path)!r} is a folder; name a file to write")
        existing = self.existing()
        taken = {_file_id(file) for file in existing}
        for source in sources if taken else ():
            if source.exists() and _file_id(source) in taken:
                raise VtexError(f"{source.name!r} is a source; write the result under another name")
        if existing and not overwrite:
            raise VtexError(f"{str(existing[0])!r} exists; choose another name, or use --overwrite")
        folder = next(parent for parent in self.path.absolute().parents if parent.exists())
        if not folder.is_dir() or not os.access(folder, os.W_OK):
            raise VtexError(f"Cannot write in {str(folder)!r}; choose another folder")

    def existing(self) -> list[Path]:
        if not self.numbered:
            return [self.path] if self.path.exists() else []
        # Windows and macOS take other spellings for the same name, so the disk has the last word.
        before, _, after = self._name_parts()
        pattern = re.compile(f"{re.escape(_folded(before))}([0-9]+){re.escape(_folded(after))}")
        alike = (pattern.fullmatch(_folded(file.name)) for file in self.path.parent.glob("*"))
        files = map(self.member, sorted({int(name[1]) for name in alike if name}))
        return [file for file in files if file.exists()]

    def member(self, number: int) -> Path:
        before, digits, after = self._name_parts()
        return self.path.with_name(f"{before}{number:0{digits}}{after}")

    @contextlib.contextmanager
    def staged(self) -> Iterator[Path]:
        """Yield a path in a private folder beside the output, and publish it on success.

        For a series, write 0, 1, 2... with the output's suffix beside the yielded path.
        """
        folder = self.path.absolute().parent
        missing = [parent for parent in (folder, *folder.parents) if not parent.exists()]
        # Not mkdtemp: on Windows, files would take its owner-only rights along when they left.
        stage = folder / f".vtex-{uuid.uuid4().hex[:12]}"
        try:
            with self.explaining_errors():
                stage.mkdir(parents=True)
                staged = stage / f"result{self.path.suffix}"
                yield staged
                images = sorted(
                    stage.glob(f"[0-9]*{self.path.suffix}"), key=lambda each: int(each.stem)
                )
                self.publish(images if self.numbered else [staged])
        finally:
            shutil.rmtree(stage, ignore_errors=True)
            for made in missing:
                with contextlib.suppress(OSError):  # fails, rightly, once it holds the result
                    made.rmdir()

    @contextlib.contextmanager
    def explaining_errors(self) -> Iterator[None]:
        try:
            yield
        except PermissionError as error:
            remedy = "close any program that has it open, or choose another name"
            raise self.failure(error.strerror or str(error), remedy) from None
        except OSError as error:
            raise self.failure(error.strerror or str(error)) from None

    def failure(self, cause: str, remedy: str = "try again, or choose another place") -> VtexError:
        remedy = "free some space and try again" if _DISK_FULL.search(cause) else remedy
        return VtexError(f"Cannot write {str(self.path)!r} ({cause}); {remedy}")

    def publish(self, files: Sequence[Path]) -> None:
        """Move finished files here from a scratch folder on the same disk.

        A series takes the place of the whole of an earlier one, or else that is put back.
        """
        if not self.numbered:
            _rename(files[0], self.path)
            return
        moves = [(old, files[0].with_name(f"earlier-{k}")) for k, old in enumerate(self.existing())]
        moves += [(file, self.member(number)) for number, file in enumerate(files)]
        begun = []
        try:
            for old, new in moves:
                begun.append((old, new))
                _rename(old, new)
        except BaseException:
            for old, new in reversed(begun):
                if not old.exists():
                    _rename(new, old)
            raise

    def _name_parts(self) -> tuple[str, int, str]:
        if parts := re.fullmatch(r"(.*?)(#+)([^#]*)", self.path.name, re.DOTALL):
            return parts[1], len(parts[2]), parts[3]
        return f"{self.path.stem}_", _DEFAULT_DIGITS, self.path.suffix


def _rename(old: Path, new: Path) -> None:
    """On Windows a virus scanner holds each new file for a moment, and it cannot move till then."""
    for seconds in _RETRY_SECONDS:
        with contextlib.suppress(PermissionError):
            old.replace(new)
            return
        time.sleep(seconds)
    old.replace(new)


def _folded(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold()


def _file_id(path: Path) -> object:
    status = path.stat()  # some network drives number every file 0
    return (status.st_dev, status.st_ino) if status.st_ino else path.resolve()
