"""Finding ffmpeg, and running it so that no process outlives its job."""

import contextlib
import functools
import importlib.util
import os
import queue
import re
import shutil
import stat
import subprocess
import sys
import threading
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import IO, Self

from .. import windows
from ..errors import VtexError
from ..progress import POLL_SECONDS, SILENT, Progress

_PIPE_BYTES = 1 << 20  # the most that Linux grants by default; a frame crosses in a few writes
_OLDEST_RELEASE = (5, 1)  # the first with -fps_mode and -ch_layout
_OLDEST_LIBAVFILTER = (8, 44)  # of that release; a build from git has no other number
_LACKING = re.compile(
    r"^(?:\[[^\]]*\] *)*"
    r"(?:No such (filter):|Unknown (encoder|decoder)|Unrecognized (option)) '([\w:-]+)'",
    re.MULTILINE,
)
_OTHER_FFMPEG = "name another in VTEX_FFMPEG or the add-on's preferences, or name none"


def executable() -> str:
    """The ffmpeg named by VTEX_FFMPEG, or else the one inside the imageio-ffmpeg wheel."""
    if chosen := os.environ.get("VTEX_FFMPEG"):
        if found := shutil.which(chosen):
            return _recent(found)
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
        return _recent(found)
    raise VtexError("ffmpeg is missing; reinstall Video Textures, or name one in VTEX_FFMPEG")


def offers(topic: str, option: str) -> bool:
    """Whether ffmpeg's help on a topic, such as "filter=scale", names an option."""
    return option in _printed(executable(), "-h", topic)


@functools.cache
def _printed(program: str, *arguments: str) -> str:
    with Process(arguments, stdout=subprocess.PIPE, program=program) as ffmpeg:
        return ffmpeg.stdout.read().decode(errors="replace")


def _recent(program: str) -> str:
    """`program`, unless it says that it is too old."""
    said = _printed(program, "-version")
    library = re.search(r"^libavfilter +(\d+)\. *(\d+)", said, re.MULTILINE)
    release = re.match(r"ffmpeg version n?(\d+)\.(\d+)", said)
    if not said.startswith("ffmpeg version"):
        raise VtexError(f"{program!r} does not run as ffmpeg does; {_OTHER_FFMPEG}")
    if (library and (int(library[1]), int(library[2])) < _OLDEST_LIBAVFILTER) or (
        release and (int(release[1]), int(release[2])) < _OLDEST_RELEASE
    ):
        raise VtexError(f"The ffmpeg at {program!r} is too old: 5.1 is needed; {_OTHER_FFMPEG}")
    return program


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
    return f"file:{windows.plain(path.absolute())}"  # it extends a long path by itself


class Process:
    """One run of ffmpeg. Leaving the `with` block kills it if it has not finished."""

    def __init__(
        self,
        arguments: Sequence[str],
        *,
        stdin: int | IO[bytes] = subprocess.DEVNULL,
        stdout: int | IO[bytes] = subprocess.DEVNULL,
        log_level: str = "error",
        program: str | None = None,
    ) -> None:
        self._program = program or executable()
        command = [self._program, "-hide_banner", "-nostdin", "-nostats", "-v", log_level]
        try:
            self._child = subprocess.Popen(
                [*command, *arguments],
                stdin=stdin,
                stdout=stdout,
                stderr=subprocess.PIPE,
                env={**os.environ, "AV_LOG_FORCE_NOCOLOR": "1", "SVT_LOG": "1"},
                creationflags=windows.NO_WINDOW,
            )
        except OSError as error:
            raise VtexError(f"Cannot run {command[0]!r} ({error.strerror}); reinstall it") from None
        windows.end_with_this_process(self._child)
        for pipe in filter(None, (self._child.stdin, self._child.stdout)):
            _widen(pipe)
        self._log: list[str] = []
        self._unread = queue.SimpleQueue[str]()
        # A thread, since ffmpeg would stall on a full pipe while we wait on another.
        self._listener = threading.Thread(target=self._listen, daemon=True)
        self._listener.start()

    def _listen(self) -> None:
        assert self._child.stderr
        with self._child.stderr as messages:
            for raw in messages:
                self._log.append(line := raw.decode(errors="replace").replace("\r\n", "\n"))
                self._unread.put(line)
        self._unread.put("")

    def lines(self) -> Iterator[str]:
        """What ffmpeg prints, as it prints it."""
        return iter(self._unread.get, "")

    def feed(self, blocks: Iterable[bytes | memoryview]) -> bool:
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
        """Its exit code. If it lacks something that it was asked to use, that is raised."""
        while self._listener.is_alive():
            progress.check()
            self._listener.join(POLL_SECONDS)
        code = self._child.wait()
        if code and (lacking := _LACKING.search(self.log())):
            kind, name = filter(None, lacking.groups())
            raise VtexError(
                f"The ffmpeg at {self._program!r} has no {name} {kind}; {_OTHER_FFMPEG}"
            )
        return code

    def log(self) -> str:
        """What ffmpeg printed. Call it once the process has ended."""
        return "".join(self._log)

    def complaint(self) -> str:
        """ffmpeg's first error, which names the cause; the later ones follow from it."""
        lines = [line.strip() for line in self._log if not re.match(r"frame:|vtex=|\s*$", line)]
        if not lines:
            return f"ffmpeg stopped with code {self._child.returncode}"
        return re.sub(r"^(\[[^\]]*\] *)+", "", lines[0])[:200]

    def close(self) -> None:
        self._child.kill()
        for pipe in filter(None, (self._child.stdin, self._child.stdout)):
            with contextlib.suppress(OSError):
                pipe.close()
        self._child.wait()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def _widen(pipe: IO[bytes]) -> None:
    if sys.platform == "linux":
        import fcntl

        with contextlib.suppress(OSError):
            fcntl.fcntl(pipe, fcntl.F_SETPIPE_SZ, _PIPE_BYTES)
