"""Work on another thread."""

import threading
import time

import pytest

from vtcore import CancelledError, VtexError
from vtcore.parallel import meanwhile
from vtcore.progress import SILENT, Progress


def test_a_cancel_stops_the_work_and_is_asked_for_on_the_callers_thread_alone():
    asked, stopped = set(), threading.Event()

    def endless(progress):
        try:
            while True:
                progress.check()
                time.sleep(0.001)
        finally:
            stopped.set()

    def cancelled():
        asked.add(threading.current_thread())
        return True

    with pytest.raises(CancelledError), meanwhile(endless) as result:
        result(Progress(cancelled=cancelled))
    assert stopped.is_set()
    assert asked == {threading.current_thread()}


def test_the_works_error_reaches_the_caller():
    def failing(_):
        raise VtexError("no sound")

    with pytest.raises(VtexError, match="no sound"), meanwhile(failing) as result:
        result(SILENT)
