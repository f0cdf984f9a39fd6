import pytest

from tests.methods.view3d import scenes


@pytest.fixture(scope="session")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("view3d")


@pytest.fixture(scope="session")
def card(folder):
    return scenes.card_clip(folder / "card.mkv")


@pytest.fixture(scope="session")
def right(folder):
    return scenes.save(folder / "right.png", scenes.card_before_wall(0, 1))
