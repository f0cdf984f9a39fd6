"""Progress on stderr, for work that turns out to be long: a bar, or in a log plain lines."""

import sys
import time
from typing import Any, Self

_BAR_PATIENCE_SECONDS = 0.7  # a job that ends sooner shows nothing
_REDRAW_SECONDS = 0.1  # looks smooth, and spares a slow terminal
_LINE_SECONDS = 5.0  # soon enough to show a farm that the job is alive
_LINE_SHARE = 0.1  # of the time so far; lines thin out, so an hour's job writes about fifty


class ProgressBar:
    def __init__(self) -> None:
        self._on_terminal = sys.stderr.isatty()
        self._began = time.monotonic()
        self._due_seconds = _BAR_PATIENCE_SECONDS if self._on_terminal else _LINE_SECONDS
        self._bar: Any = None

    def __call__(self, stage: str, fraction: float) -> None:
        seconds = time.monotonic() - self._began
        if seconds < self._due_seconds:
            return
        if self._on_terminal:
            self._due_seconds = seconds + _REDRAW_SECONDS
            self._draw(stage, fraction)
        else:
            self._due_seconds = seconds + max(_LINE_SECONDS, _LINE_SHARE * seconds)
            print(f"vtex: {stage} {fraction:.0%} ({seconds:.0f} s)", file=sys.stderr, flush=True)

    def _draw(self, stage: str, fraction: float) -> None:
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
