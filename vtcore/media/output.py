"""Where a result goes: checked before the work starts, and put in place whole or not at all."""

import contextlib
import os
import re
import shutil
import tempfile
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

from ..errors import VtexError

_DEFAULT_DIGITS = 4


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
        before, digits, after = self._name_parts()
        number = rf"(\d{{{digits}}}|[1-9]\d{{{digits},}})"
        pattern = re.compile(re.escape(before) + number + re.escape(after))
        return sorted(file for file in self.path.parent.glob("*") if pattern.fullmatch(file.name))

    @contextlib.contextmanager
    def staged(self) -> Iterator[Path]:
        """Yield a path in a private folder beside the output, and publish it on success.

        For a series, write 0, 1, 2... with the output's suffix beside the yielded path.
        """
        folder = self.path.absolute().parent
        missing = [parent for parent in (folder, *folder.parents) if not parent.exists()]
        stage = None
        try:
            folder.mkdir(parents=True, exist_ok=True)
            stage = Path(tempfile.mkdtemp(prefix=".vtex-", dir=folder))
            staged = stage / f"result{self.path.suffix}"
            yield staged
            if self.numbered:
                self._publish_series(stage)
            else:
                staged.replace(self.path)
        except OSError as error:
            raise self.failure(error.strerror or str(error)) from None
        finally:
            if stage:
                shutil.rmtree(stage, ignore_errors=True)
            for made in missing:
                with contextlib.suppress(OSError):  # fails, rightly, once it holds the result
                    made.rmdir()

    def failure(self, cause: str) -> VtexError:
        return VtexError(
            f"Cannot write {str(self.path)!r} ({cause}); check the free space and try again"
        )

    def _publish_series(self, stage: Path) -> None:
        before, digits, after = self._name_parts()
        stale = set(self.existing())
        for image in stage.glob(f"[0-9]*{self.path.suffix}"):
            final = self.path.with_name(f"{before}{int(image.stem):0{digits}}{after}")
            image.replace(final)
            stale.discard(final)
        for file in stale:  # the tail of a longer, earlier result
            file.unlink()

    def _name_parts(self) -> tuple[str, int, str]:
        if parts := re.fullmatch(r"(.*?)(#+)([^#]*)", self.path.name, re.DOTALL):
            return parts[1], len(parts[2]), parts[3]
        return f"{self.path.stem}_", _DEFAULT_DIGITS, self.path.suffix


def _file_id(path: Path) -> tuple[int, int]:
    status = path.stat()
    return status.st_dev, status.st_ino
