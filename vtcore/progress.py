"""Progress reports and cancelling, passed down to every long loop."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import TypeVar

from .errors import CancelledError

T = TypeVar("T")

POLL_SECONDS = 0.05  # between looks at whether the job was cancelled


@dataclass(frozen=True)
class Progress:
    """`listener` hears (stage, fraction of that stage); `cancelled` is asked at every report."""

    listener: Callable[[str, float], None] | None = None
    cancelled: Callable[[], bool] | None = None

    def check(self) -> None:
        if self.cancelled and self.cancelled():
            raise CancelledError("Cancelled")

    def report(self, stage: str, fraction: float) -> None:
        self.check()
        if self.listener:
            self.listener(stage, min(fraction, 1.0))

    def track(self, stage: str, items: Iterable[T], total: int) -> Iterator[T]:
        self.report(stage, 0.0)
        for done, item in enumerate(items, 1):
            yield item
            self.report(stage, done / max(total, 1))

    def muted(self) -> "Progress":
        """For a step inside a stage: it can be cancelled, but reports nothing."""
        return Progress(cancelled=self.cancelled)


SILENT = Progress()
