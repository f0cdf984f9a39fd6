"""The worker process, seen from Blender. Nothing here blocks, and no thread is needed."""

import contextlib
import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from ... import vtcore
from ...vtcore import VtexError, windows
from ...vtcore.bridge import messages
from ...vtcore.bridge.encoding import decode, encode
from ...vtcore.bridge.messages import Envelope, JobRequest, Message, Reply
from .. import preferences
from . import launch

Handler = Callable[..., Reply]  # a function in vtcore.bridge

_GRACE_SECONDS = 0.4  # for it to stop by itself, before it is killed
_REMOVAL_SECONDS = 3.0  # on Windows, a dying ffmpeg or a virus scanner holds files for a moment


def python(module: str, *arguments: str) -> tuple[list[str], dict[str, str]]:
    """The command and environment that run a module of the core in Blender's Python."""
    packages = [each for each in sys.path if Path(each).name in ("site-packages", "dist-packages")]
    path = os.pathsep.join([str(Path(vtcore.__file__).parents[1]), *packages])
    variables = {**os.environ, **preferences.environment(), "PYTHONPATH": path, "PYTHONUTF8": "1"}
    variables.pop("PYTHONHOME", None)
    for parent in Path(sys.executable).parents:
        if (runtime := parent / "blender.crt").is_dir():  # only on Windows
            # python.exe looks for it on PATH, and the libraries that it loads do not.
            variables["PATH"] = f"{variables.get('PATH', '')}{os.pathsep}{runtime}"
            variables[launch.C_RUNTIME_VARIABLE] = str(runtime)
    return [sys.executable, "-s", "-P", launch.__file__, module, *arguments], variables


class Worker:
    """One request. Call `poll` until it gives a reply, then `release`, then `reap` until True."""

    def __init__(self, handler: Handler, request: JobRequest, arguments: object) -> None:
        module = handler.__module__.rpartition(".")[2]
        _, self._reply_type = messages.types_of(handler)
        self.stage, self.fraction = "Starting", 0.0
        self._folder = Path(request.folder)
        self._made_parents = messages.missing_parents(self._folder)
        self._keep, self._deadline = False, float("inf")
        self._read_bytes = 0
        self._exchange = Path(tempfile.mkdtemp(prefix="vtex-"))
        try:
            # The system deletes it with its last handle, whichever process ends last.
            self._log = tempfile.TemporaryFile()  # noqa: SIM115 (it lives until `reap`)
            self._process = self._start(
                Envelope(f"{module}.{handler.__name__}", request, arguments)
            )
        except OSError as error:
            shutil.rmtree(self._exchange, ignore_errors=True)
            raise VtexError(f"Cannot start the work ({error}); fix that and try again") from None

    def poll(self) -> Reply | None:
        """Raises VtexError if the task failed."""
        has_ended = self._process.poll() is not None
        with (self._exchange / messages.MESSAGES_FILE).open("rb") as file:
            file.seek(self._read_bytes)
            *lines, _ = file.read().split(b"\n")  # the last is not finished
        for line in lines:
            self._read_bytes += len(line) + 1
            message = decode(Message, json.loads(line))
            if message.reply is not None:
                reply: Reply = decode(self._reply_type, message.reply)
                return reply
            if message.error:
                raise VtexError(message.error)
            self.stage, self.fraction = message.stage, message.fraction
        if has_ended:
            raise self._crash()
        return None

    def release(self, *, keep: bool) -> None:
        """Let it go. Unless told to `keep` them, it stops and removes its files."""
        self._keep, self._deadline = keep, time.monotonic() + _GRACE_SECONDS
        assert self._process.stdin
        with contextlib.suppress(OSError), self._process.stdin as pipe:  # it may have died
            pipe.write(messages.KEEP if keep else b"")

    def reap(self) -> bool:
        """Whether it is gone, with nothing left behind."""
        if self._process.poll() is None:
            if time.monotonic() > self._deadline:
                self._process.kill()  # its ffmpegs then end, by a broken pipe or their Job Object
            return False
        self._log.close()
        if not self._keep:
            messages.discard(self._folder, self._made_parents)
        shutil.rmtree(self._exchange, ignore_errors=True)
        is_clear = not self._exchange.exists() and (self._keep or not self._folder.exists())
        return is_clear or time.monotonic() > self._deadline + _REMOVAL_SECONDS

    def _start(self, envelope: Envelope) -> subprocess.Popen[bytes]:
        (self._exchange / messages.REQUEST_FILE).write_text(encode(envelope), encoding="utf-8")
        (self._exchange / messages.MESSAGES_FILE).touch()
        command, variables = python("vtcore.bridge", str(self._exchange))
        return subprocess.Popen(
            command,
            stdin=subprocess.PIPE,
            stdout=self._log,
            stderr=self._log,
            env=variables,
            creationflags=windows.NO_WINDOW,
        )

    def _crash(self) -> VtexError:
        self._log.seek(0)
        log = self._log.read().decode(errors="replace").replace("\r\n", "\n")
        print(log, file=sys.stderr)
        cause = log.strip().rpartition("\n")[2] or f"exit code {self._process.returncode}"
        return VtexError(f"The work stopped unexpectedly ({cause}); see the system console")
