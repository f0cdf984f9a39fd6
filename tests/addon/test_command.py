"""`blender --command vtex`."""

import os
import signal
import threading
import time

import pytest

from tests.addon.blender import addon


@pytest.mark.skipif(os.name == "nt", reason="Windows ends a process without telling it")
def test_terminating_blender_stops_the_work_and_leaves_nothing(swing, tmp_path):
    def terminate_once_it_writes():
        while not any(tmp_path.iterdir()):
            time.sleep(0.01)
        os.kill(os.getpid(), signal.SIGTERM)

    threading.Thread(target=terminate_once_it_writes, daemon=True).start()
    endless = ["random", str(swing), "-o", str(tmp_path / "a.mp4"), "--frames=50000", "--blend=cut"]
    assert addon("runner.command").run(endless) == 128 + signal.SIGTERM
    assert not any(tmp_path.iterdir())
