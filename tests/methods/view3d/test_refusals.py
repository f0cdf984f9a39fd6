"""Views that cannot give a shape, and bad usage."""

import cv2
import numpy as np
import pytest

from tests import made
from tests.methods.view3d.scenes import CARD, SIZE, card_before_wall, save, wall
from vtcore import CancelledError, OptionError, VtexError
from vtcore.jobs.view3d import view3d


def turned():
    motion = np.array([[1.03, 0.02, -14], [-0.01, 1.02, 2], [1e-4, 0, 1]])
    return cv2.warpPerspective(card_before_wall(0), motion, SIZE, borderMode=cv2.BORDER_REFLECT)


def stepped_forward():
    def zoomed(picture, zoom):
        return cv2.warpAffine(picture, cv2.getRotationMatrix2D((160, 90), 0, zoom), SIZE)

    cover = np.zeros_like(wall())
    cover[CARD] = 1
    return np.where(zoomed(cover, 1.25), zoomed(card_before_wall(0), 1.25), zoomed(wall(), 1.05))


def ramp():
    return np.tile(np.arange(SIZE[1], dtype=np.uint8)[:, None], SIZE[0])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("option", "picture", "cause"),
    [
        ("view", lambda: made.texture(*SIZE, seed=9), "do not overlap"),
        ("view", lambda: card_before_wall(0), "no baseline"),
        ("view", turned, "no baseline"),
        ("view", stepped_forward, "no sideways baseline"),
        ("view", lambda: np.full_like(wall(), 90), "too little texture"),
        ("view", lambda: wall()[:2, :2], "too little texture"),
        ("plate", lambda: wall()[:, :180], "different shape"),
        ("plate", lambda: made.texture(*SIZE, seed=9), "differs from the clip"),
        ("depth", lambda: np.full_like(wall(), 90), "all one level"),
        ("depth", ramp, "disagrees with the views"),
    ],
)
def test_a_useless_picture_is_named_with_its_cause(card, right, tmp_path, option, picture, cause):
    given = save(tmp_path / "given.png", picture())
    with pytest.raises(VtexError, match=cause) as caught:
        view3d(card, tmp_path / "out.mp4", blend="cut", **{"view": right, option: given})
    assert "given.png" in str(caught.value) or "plate" in str(caught.value)
    assert list(tmp_path.iterdir()) == [given]


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"view": ["a.png", "b.png", "c.png"]},
        {"view": "a.png", "position": 3},
        {"depth": "a.png", "stabilize": True},
    ],
)
def test_bad_usage_is_refused_before_any_file_is_opened(options):
    with pytest.raises(OptionError):
        view3d("missing.mp4", **options)


def test_a_view_is_never_overwritten(card, tmp_path):
    view = made.write(tmp_path / "view.mkv", [card_before_wall(0, 1)])
    with pytest.raises(VtexError, match="is a source"):
        view3d(card, view, view=view, overwrite=True)


@pytest.mark.parametrize("stage", ["Finding depth", "Rendering"])
def test_cancelling_leaves_nothing(card, right, tmp_path, stage):
    heard = set()
    with pytest.raises(CancelledError):
        view3d(
            card,
            tmp_path / "out.mp4",
            view=right,
            blend="cut",
            cache=False,
            progress=lambda name, _: heard.add(name),
            cancelled=lambda: stage in heard,
        )
    assert not list(tmp_path.iterdir())
