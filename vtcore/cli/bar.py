"""A progress bar on stderr, for work that turns out to be long."""

import sys
import time
from typing import Any, Self

_PATIENCE_SECONDS = (0.7, 5.0)  # before it appears: on a terminal, and in a log
_REDRAW_SECONDS = (0.1, 5.0)


class ProgressBar:
    def __init__(self) -> None:
        self._logging = not sys.stderr.isatty()
        self._due = time.monotonic() + _PATIENCE_SECONDS[self._logging]
        self._bar: Any = None

    def __call__(self, stage: str, fraction: float) -> None:
        if time.monotonic() < self._due:
            return
        self._due = time.monotonic() + _REDRAW_SECONDS[self._logging]
        if self._bar is None:
            from tqdm import tqdm

            shape = "{desc:<18}{percentage:3.0f}%|{bar}| {elapsed}"
            self._bar = tqdm(desc=stage, initial=fraction, total=1, bar_format=shape, leave=False)
        self._bar.n = fraction
        self._bar.set_description_str(stage)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._bar is not None:
            self._bar.close()
