import shutil

import pytest

from tests import made
from tests.gui import window as windows
from tools import build_extension, debian_blender


@pytest.fixture(scope="session")
def profile(tmp_path_factory):
    debian_blender.set_up()
    folder = tmp_path_factory.mktemp("profile")
    archive = build_extension.build(tmp_path_factory.mktemp("zip"), min_blender="4.3.0")
    windows.install(archive, folder)
    return folder


@pytest.fixture(scope="module")
def blender(profile, tmp_path_factory):
    with windows.opened(profile, tmp_path_factory.mktemp("window")) as window:
        yield window


@pytest.fixture
def window(blender):
    seen = len(blender.log)
    yield blender
    assert not any(word in blender.log[seen:] for word in ("Traceback", "Error")), blender.log


@pytest.fixture(scope="session")
def samples(tmp_path_factory):
    return shutil.copytree(made.SAMPLES, tmp_path_factory.mktemp("clips") / "samples")
