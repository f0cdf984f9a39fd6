"""Drawn frames against the pictures that a camera would have taken at that moment."""

from dataclasses import replace

import cv2
import numpy as np
import pytest

from tests import made
from vtcore.media.pixels import Colour, Layout, rgb_layout
from vtcore.vision.inbetween import Inbetweens

SCENE = made.texture(200, 96)
PLANAR = Layout(160, 96, "gbr", Colour("gbr", full_range=True))


def drawn(first, second, share, layout=PLANAR):
    planes = (tuple(np.ascontiguousarray(each.transpose(2, 0, 1))) for each in (first, second))
    return np.dstack(Inbetweens(*planes, layout).at(share))


@pytest.mark.parametrize("share", [0.2, 0.5, 0.9])
def test_a_pan_is_drawn_to_its_very_edges(share):
    error = drawn(made.view(SCENE, 10), made.view(SCENE, 17), share) - made.view(
        SCENE, 10 + 7 * share
    ).astype(float)
    assert np.abs(error).mean() < 1
    assert np.abs(error[:, [0, 1, -2, -1]]).mean() < 2


@pytest.mark.parametrize("share", [0.25, 0.5, 0.75])
def test_a_solid_thing_is_whole_and_in_its_place(share):
    first, second, truth = made.with_ball([SCENE[:, :160]] * 3, [60, 66, 60 + 6 * share])
    (x, true_x), (area, true_area) = made.ball(np.array([drawn(first, second, share), truth]))
    assert x == pytest.approx(true_x, abs=0.5)
    assert area == pytest.approx(true_area, rel=0.06)


@pytest.mark.parametrize("share", [0.1, 0.5])
def test_grain_does_not_pulse(share):
    rng = np.random.default_rng(0)
    first, second = (
        (made.view(SCENE, x) + rng.normal(0, 5, (96, 160, 1))).astype(np.uint8) for x in (10, 13)
    )
    grain = [cv2.Laplacian(each, cv2.CV_32F).std() for each in (first, drawn(first, second, share))]
    assert grain[1] == pytest.approx(grain[0], rel=0.15)


def test_deep_samples_keep_their_depth():
    ramp = np.broadcast_to(np.arange(400, 560, dtype=np.uint16)[:, None], (96, 160, 3))
    middle = drawn(ramp, ramp + 2, 0.5, replace(PLANAR, depth=10))
    assert np.abs(middle - (ramp + 1.0))[:, 8:-8].max() <= 1


def test_alpha_moves_with_its_picture_and_hidden_colour_stays_hidden():
    green = np.full((3, 96, 160, 3), (0, 255, 0), np.uint8)
    balls = made.with_ball(green, [60, 66, 63])
    alpha = (balls[..., 1:2] < 30) * np.uint8(255)
    first, second, truth = np.concatenate([balls, alpha], axis=3)
    middle = drawn(first, second, 0.5, replace(PLANAR, alpha=True))
    assert np.abs(middle[..., 3] - truth[..., 3].astype(float)).sum() < 0.12 * truth[..., 3].sum()
    assert middle[middle[..., 3] > 60, 1].max() < 40


@pytest.mark.parametrize("size", [(160, 96), (9, 7)])
def test_packed_and_tiny_pictures_are_drawn(size):
    still = np.ascontiguousarray(SCENE[: size[1], : size[0]])
    (middle,) = Inbetweens((still,), (still,), rgb_layout(*size)).at(0.5)
    assert np.abs(middle - still.astype(int)).max() <= 1


def test_a_still_background_is_not_dragged_along():
    background = made.texture(160, 96, grain=1.2)
    first, second, truth = made.with_ball([background] * 3, [60, 66, 63])
    clear = (
        cv2.dilate(
            np.uint8((first != second).any(axis=2) | (first != background).any(axis=2)),
            np.ones((7, 7)),
        )
        == 0
    )
    assert np.abs(drawn(first, second, 0.5) - truth.astype(int))[clear].max() <= 12
