"""Carry out the request in an exchange folder, and report there, one JSON object to a line."""

import importlib
import json
import os
import shutil
import sys
import threading
import time
from pathlib import Path
from typing import IO

from .. import windows
from ..allocator import keep_freed_memory
from ..errors import CancelledError, VtexError
from ..progress import Progress
from .encoding import decode, encode
from .messages import (
    KEEP,
    MESSAGES_FILE,
    REQUEST_FILE,
    Envelope,
    Message,
    discard,
    missing_parents,
    types_of,
)
from .session import Session

_REPORT_SECONDS = 0.05  # between reports of one stage, so that the file stays small


class _Pipe:
    """The pipe from Blender. Its closing needs no signal, and happens even if Blender dies."""

    def __init__(self) -> None:
        self.closed = threading.Event()
        self.keep = False
        # On Windows, loading a library hangs while a thread waits on the standard input itself.
        self._pipe = os.dup(0)
        os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
        threading.Thread(target=self._listen, daemon=True).start()

    def _listen(self) -> None:
        try:
            self.keep = os.read(self._pipe, len(KEEP)) == KEEP
        finally:
            self.closed.set()


class _Messages:
    def __init__(self, file: IO[str]) -> None:
        self._file = file
        self._stage, self._reported = "", 0.0

    def send(self, message: Message) -> None:
        print(encode(message), file=self._file, flush=True)

    def progress(self, stage: str, fraction: float) -> None:
        if stage != self._stage or time.monotonic() - self._reported > _REPORT_SECONDS:
            self._stage, self._reported = stage, time.monotonic()
            self.send(Message(stage, fraction))


def main(exchange: Path) -> None:
    keep_freed_memory()
    pipe = _Pipe()
    sent = decode(Envelope, json.loads((exchange / REQUEST_FILE).read_bytes()))
    request, (module, name) = sent.request, sent.handler.split(".")
    handler = getattr(importlib.import_module(f".{module}", __package__), name)
    kind, _ = types_of(handler)
    arguments = [decode(kind, sent.arguments)] if kind else []
    made_parents = missing_parents(Path(request.folder))
    try:
        with (exchange / MESSAGES_FILE).open("a", encoding="utf-8") as file:
            messages = _Messages(file)
            progress = Progress(messages.progress, pipe.closed.is_set)
            try:
                windows.check_media_foundation()
                reply = handler(Session(request, progress, exchange), *arguments)
                messages.send(Message(reply=reply))
            except CancelledError:
                pass
            except VtexError as error:
                messages.send(Message(error=str(error)))
            except MemoryError:
                messages.send(
                    Message(error="Out of memory; trim the strip, or close other programs")
                )
            except OSError as error:
                messages.send(Message(error=f"{error}; fix that and try again"))
        pipe.closed.wait()
    finally:
        if not pipe.keep:
            discard(Path(request.folder), made_parents)
        if pipe.closed.is_set():  # otherwise this is a crash, and Blender still reads the messages
            shutil.rmtree(exchange, ignore_errors=True)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
