"""Progress on stderr."""

import io
import re
import sys
import time

from vtcore.cli.bar import ProgressBar


def an_hour_of_progress(monkeypatch, *, terminal):
    stream, clock = io.StringIO(), [0.0]
    monkeypatch.setattr(stream, "isatty", lambda: terminal)
    monkeypatch.setattr(sys, "stderr", stream)
    monkeypatch.setattr(time, "monotonic", lambda: clock[0])
    with ProgressBar() as bar:
        for clock[0] in range(0, 3600, 2):
            bar("Rendering", clock[0] / 3600)
    return stream.getvalue()


def test_a_log_gets_a_plain_line_now_and_then(monkeypatch):
    log = an_hour_of_progress(monkeypatch, terminal=False)
    assert re.fullmatch(r"(vtex: Rendering \d+% \(\d+ s\)\n){20,80}", log)
    assert log.startswith("vtex: Rendering 0% (6 s)\n")


def test_a_terminal_gets_one_line_that_is_redrawn(monkeypatch):
    screen = an_hour_of_progress(monkeypatch, terminal=True)
    assert "\rRendering" in screen
    assert "\n" not in screen
