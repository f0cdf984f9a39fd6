"""Finding ffmpeg, and running it so that no process outlives its job."""

import contextlib
import importlib.util
import os
import re
import shutil
import stat
import subprocess
import sys
import tempfile
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import IO, Self

from ..errors import VtexError
from ..progress import SILENT, Progress

_PIPE_BYTES = 1 << 20  # the most that Linux grants by default; a frame crosses in a few writes


def executable() -> str:
    """The ffmpeg named by VTEX_FFMPEG, or else the one inside the imageio-ffmpeg wheel."""
    if chosen := os.environ.get("VTEX_FFMPEG"):
        if found := shutil.which(chosen):
            return found
        raise VtexError(f"There is no ffmpeg at {chosen!r}; correct that path or leave it empty")
    # Not get_ffmpeg_exe(): Blender unpacks wheels without their exec bits, and that function
    # would then fall back silently to whatever the system has.
    package = importlib.util.find_spec("imageio_ffmpeg")
    if package and package.origin:
        for binary in Path(package.origin).with_name("binaries").glob("ffmpeg*"):
            if not os.access(binary, os.X_OK):
                _make_executable(binary)
            return str(binary)
    if found := shutil.which("ffmpeg"):
        return found
    raise VtexError("ffmpeg is missing; reinstall Video Textures, or name one in VTEX_FFMPEG")


def _make_executable(binary: Path) -> None:
    try:
        binary.chmod(binary.stat().st_mode | stat.S_IXUSR | stat.S_IXGRP | stat.S_IXOTH)
    except OSError:
        raise VtexError(
            f"{str(binary)!r} may not be run; have its owner do chmod +x on it, or name another "
            "ffmpeg in VTEX_FFMPEG"
        ) from None


def url(path: Path) -> str:
    """A path in a form that ffmpeg cannot take for an option or a protocol."""
    return f"file:{path.absolute()}"


class Process:
    """One run of ffmpeg. Leaving the `with` block kills it if it has not finished."""

    def __init__(
        self,
        arguments: Sequence[str],
        *,
        stdin: int | IO[bytes] = subprocess.DEVNULL,
        stdout: int | IO[bytes] = subprocess.DEVNULL,
        log_level: str = "error",
    ) -> None:
        command = [executable(), "-hide_banner", "-nostdin", "-nostats", "-v", log_level]
        self._log = tempfile.TemporaryFile()  # noqa: SIM115 (a file never blocks, as a pipe can)
        try:
            self._child = subprocess.Popen(
                [*command, *arguments],
                stdin=stdin,
                stdout=stdout,
                stderr=self._log,
                env={**os.environ, "AV_LOG_FORCE_NOCOLOR": "1"},
                creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
            )
        except OSError as error:
            self._log.close()
            raise VtexError(f"Cannot run {command[0]!r} ({error.strerror}); reinstall it") from None
        for pipe in filter(None, (self._child.stdin, self._child.stdout)):
            _widen(pipe)

    def feed(self, blocks: Iterable[memoryview]) -> bool:
        """Write all of its input. False if it died first, and then its log says why."""
        pipe = self._child.stdin
        assert pipe
        for block in blocks:
            try:
                pipe.write(block)
            except OSError:  # a broken pipe, which Windows reports as an invalid argument
                return False
        with contextlib.suppress(OSError):
            pipe.close()
            return True
        return False

    @property
    def stdout(self) -> IO[bytes]:
        assert self._child.stdout
        return self._child.stdout

    def wait(self, progress: Progress = SILENT) -> int:
        while True:
            progress.check()
            with contextlib.suppress(subprocess.TimeoutExpired):
                return self._child.wait(0.01)  # with longer, it sleeps up to 50 ms past the end

    def log(self) -> str:
        """What ffmpeg printed. Call it once the process has ended."""
        self._log.seek(0)
        return self._log.read().decode(errors="replace").replace("\r\n", "\n")

    def complaint(self) -> str:
        """ffmpeg's first error, which names the cause; the later ones follow from it."""
        lines = self.log().strip().splitlines()
        if not lines:
            return f"ffmpeg stopped with code {self._child.returncode}"
        return re.sub(r"^(\[[^\]]*\] *)+", "", lines[0])[:200]

    def close(self) -> None:
        self._child.kill()
        for pipe in filter(None, (self._child.stdin, self._child.stdout)):
            with contextlib.suppress(OSError):
                pipe.close()
        self._child.wait()
        self._log.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def _widen(pipe: IO[bytes]) -> None:
    if sys.platform == "linux":
        import fcntl

        with contextlib.suppress(OSError):
            fcntl.fcntl(pipe, fcntl.F_SETPIPE_SZ, _PIPE_BYTES)
