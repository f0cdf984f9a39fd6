import pytest

from tests import made
from tests.methods.sprites import swimmer


@pytest.fixture(scope="session")
def truth():
    return swimmer.wandering(480)


@pytest.fixture(scope="session")
def plate():
    return made.texture(*swimmer.SIZE)


@pytest.fixture(scope="session")
def clip(truth, plate, tmp_path_factory):
    """The wandering swimmer as H.264, with the light dropping by a quarter partway."""
    frames = truth.over(plate)
    frames[330:] = frames[330:] * 0.75
    return made.write(tmp_path_factory.mktemp("sprites") / "swimmer.mp4", frames)
