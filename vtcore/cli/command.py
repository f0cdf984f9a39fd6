"""Running one command, and turning its outcome into output and an exit code."""

import contextlib
import io
import json
import os
import signal
import sys
import threading
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from ..allocator import keep_freed_memory
from ..cache import Cache
from ..errors import OptionError, VtexError
from ..jobs import JOBS, Job
from ..media.encode import movie_output
from .bar import ProgressBar
from .parser import parse


class _Stopped(BaseException):
    """Raised by a signal, so that every `finally` on the way out runs."""

    def __init__(self, number: int) -> None:
        self.exit_code = 128 + number


def main(argv: Sequence[str] | None = None) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):  # text may not fit the console's encoding
        sys.stdout.reconfigure(errors="backslashreplace")
    arguments = parse(argv)
    keep_freed_memory()
    command = arguments.pop("command")
    try:
        with _stopping_on_signals():
            if command == "cache":
                _show_cache(**arguments)
            else:
                _run(JOBS[command], arguments)
            sys.stdout.flush()
    except BrokenPipeError:  # a reader such as `head` has had enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except VtexError as error:
        print(f"vtex: {error}", file=sys.stderr)
        return 2 if isinstance(error, OptionError) else 1
    except _Stopped as stopped:
        print("vtex: cancelled", file=sys.stderr)
        return stopped.exit_code
    return 0


def _run(job: Job, arguments: dict[str, Any]) -> None:
    as_json, quiet = arguments.pop("json"), arguments.pop("quiet")
    with ProgressBar() as bar:
        result = job(**arguments, progress=None if quiet else bar)
    for warning in result.warnings:
        print(f"vtex: warning: {warning}", file=sys.stderr)
    if as_json:
        print(json.dumps(result.as_dict()))
    elif job.writes:
        path = Path(arguments["output"])
        written = path if arguments.get("flipbook") else _written(path, result.frames)
        print(f"Wrote {written}: {result.summary()}.")
    else:
        print(result.summary())


def _written(path: Path, frames: int) -> str:
    output = movie_output(path)
    return (
        f"{output.member(0)} to {output.member(frames - 1).name}" if output.numbered else str(path)
    )


def _show_cache(clear: bool) -> None:
    cache = Cache.from_environment()
    if clear:
        cache.clear()
    print(f"{cache.folder}: {cache.size() / 2**20:.0f} of {cache.max_bytes >> 20} MB used")


@contextlib.contextmanager
def _stopping_on_signals() -> Iterator[None]:
    names = ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")
    numbers = [getattr(signal, name) for name in names if hasattr(signal, name)]
    # A signal that the caller ignores, as nohup does, stays ignored.
    numbers = [number for number in numbers if signal.getsignal(number) != signal.SIG_IGN]
    if threading.current_thread() is not threading.main_thread():
        numbers = []

    def stop(number: int, _: object) -> None:
        for each in numbers:  # a second one must not interrupt the clean-up
            signal.signal(each, signal.SIG_IGN)
        raise _Stopped(number)

    previous = {number: signal.signal(number, stop) for number in numbers}
    try:
        yield
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler or signal.SIG_DFL)
