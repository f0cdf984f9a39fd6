import pytest

from tests import made
from tests.methods.dyntex import waves


@pytest.fixture(scope="session")
def wave(tmp_path_factory):
    """Three cycles of period 20."""
    frames = waves.grey(waves.wave(60, period=20))
    return made.write(tmp_path_factory.mktemp("clips") / "wave.mkv", frames)


@pytest.fixture(scope="session")
def water_frames():
    return made.ripples(120, (waves.WIDTH, waves.HEIGHT))


@pytest.fixture(scope="session")
def water(tmp_path_factory, water_frames):
    return made.write(tmp_path_factory.mktemp("clips") / "water.mkv", water_frames)
