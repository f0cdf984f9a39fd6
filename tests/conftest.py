import os
from pathlib import Path

import pytest

os.environ["OPENCV_IO_ENABLE_OPENEXR"] = "1"  # on Windows, OpenCV reads it as it is imported


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Real clips are far larger than made ones, so every test on them is slow."""
    for item in items:
        if "footage" in item.fixturenames:
            item.add_marker(pytest.mark.slow)


@pytest.fixture(scope="session", autouse=True)
def private_cache(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("VTEX_CACHE_DIR", str(tmp_path_factory.mktemp("cache")))
        yield


@pytest.fixture(scope="session")
def footage():
    """The folder of real clips."""
    folder = os.environ.get("VTEX_FOOTAGE")
    if not folder or not Path(folder).is_dir():
        pytest.skip("set VTEX_FOOTAGE to the folder of real clips")
    return Path(folder).absolute()


@pytest.fixture(scope="session")
def pendulum(tmp_path_factory):
    """Period 24, 168 frames, with an intruder from frame 144."""
    from tests import made

    frames = made.pendulum(168, period=24, intruder_from=144)
    return made.write(tmp_path_factory.mktemp("clips") / "pendulum.mp4", frames)
