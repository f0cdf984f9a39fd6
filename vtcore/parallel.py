"""Using every core for work that lets go of the interpreter, as OpenCV and numpy do."""

import os
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from typing import TypeVar

from .progress import POLL_SECONDS, Progress

T = TypeVar("T")
R = TypeVar("R")

_MOST_THREADS = 8  # each holds a few frames, and the encoder could not keep up with more


def cores() -> int:
    """Those that this process may use, which on a farm are fewer than the machine has."""
    allowed = getattr(os, "sched_getaffinity", None)
    return min(len(allowed(0)) if allowed else os.cpu_count() or 1, _MOST_THREADS)


@contextmanager
def meanwhile(work: Callable[[Progress], R]) -> Iterator[Callable[[Progress], R]]:
    """Start `work` on another thread, and give a way to wait for it. Leaving the block stops it.

    It has a Progress of its own, so a user's callbacks are still called on their thread alone.
    """
    left = threading.Event()
    with ThreadPoolExecutor(1) as pool:
        future = pool.submit(work, Progress(cancelled=left.is_set))

        def result(progress: Progress) -> R:
            while wait([future], POLL_SECONDS).not_done:
                progress.check()
            return future.result()

        try:
            yield result
        finally:
            left.set()


def ordered_map(work: Callable[[T], R], items: Iterable[T]) -> Generator[R, None, None]:
    """Like `map`, a few items ahead. `items` is read on the caller's own thread."""
    threads = cores()
    pending: deque[Future[R]] = deque()
    pool = ThreadPoolExecutor(threads)
    try:
        for item in items:
            pending.append(pool.submit(work, item))
            if len(pending) > threads:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)
