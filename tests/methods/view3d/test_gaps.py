"""A subject with one part before another, seen from far to the side."""

import cv2
import numpy as np
import pytest

from tests import made
from tests.methods.view3d import scenes
from vtcore import view3d

ARM = np.s_[30:160, 150:175]


@pytest.fixture(scope="module")
def body(folder):
    """A red body behind a blue arm, before a grey wall, and its depth map."""
    picture = made.texture(*scenes.SIZE)[..., :1].repeat(3, axis=2)
    depth = np.full(scenes.SIZE[::-1], 20, np.uint8)
    picture[40:150, 90:230], depth[40:150, 90:230] = (220, 40, 40), 170
    picture[ARM], depth[ARM] = (40, 40, 220), 240
    return made.write(folder / "body.mkv", [picture] * 14), scenes.save(folder / "arm.png", depth)


def test_the_body_goes_on_behind_the_arm(body, tmp_path):
    (clip, depth), moved = body, []
    for angle in (-15, 15):
        out = tmp_path / f"at{angle}.mkv"
        result = view3d(clip, out, depth=depth, angle=angle, frames=2, blend="cut")
        rows = made.read(out)[0, 60:130].astype(int)
        red, blue = (rows[..., k] > rows[..., 1] + 60 for k in (0, 2))
        moved.append(abs(np.nonzero(blue)[1].mean() - 162))
        assert moved[-1] > 15  # the arm has moved across the body
        assert 18 < blue.sum(axis=1).min() <= blue.sum(axis=1).max() < 34  # and is there once
        assert all(np.all(np.diff(np.flatnonzero(row)) == 1) for row in red | blue)
    # It holds until the arm has uncovered a sixth of the body, which is 140 pixels wide.
    assert result.holds_degrees == pytest.approx(15 * 140 / 6 / max(moved), abs=2)


def test_going_past_the_angle_that_holds_is_reported(body):
    result = view3d(body[0], depth=body[1], angle=30, frames=2, blend="cut")
    assert any(f"only up to {result.holds_degrees}°" in each for each in result.warnings)


@pytest.mark.slow
@pytest.mark.xfail(strict=True, reason="it holds to 14 degrees, and a leaf comes loose at 15")
def test_the_aloe_holds_to_15_degrees(footage, tmp_path):
    left = cv2.resize(cv2.imread(str(footage / "stereo/aloeL.jpg")), (640, 554), None, 0, 0, 3)
    clip = made.write(tmp_path / "aloe.mkv", [left[..., ::-1]] * 14)
    result = view3d(clip, view=footage / "stereo/aloeR.jpg", frames=2, blend="cut")
    assert result.holds_degrees >= 15
