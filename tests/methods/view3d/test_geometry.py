import cv2
import numpy as np
import pytest

from tests import made
from tests.methods.view3d.scenes import CARD, CARD_PIXELS, WALL_PIXELS, card_before_wall, save
from vtcore.cache import Cache
from vtcore.media.footage import Footage, FrameReader
from vtcore.media.probe import probe
from vtcore.methods.view3d.cameras import Camera, Rig, pixel_grid
from vtcore.methods.view3d.views import find_geometry, read_views
from vtcore.progress import SILENT


def geometry_of(main, *views):
    footage = Footage.of([probe(main)])
    with FrameReader(footage) as reader:
        first = reader.read(0)
    view_set = read_views(
        footage, 0, first, [probe(each) for each in views], plate=None, depth_map=None
    )
    return find_geometry(view_set, Cache(), SILENT)


def test_aloe_is_within_two_pixels_where_both_cameras_see_it(footage):
    geometry = geometry_of(footage / "stereo/aloeL.jpg", footage / "stereo/aloeR.jpg")
    truth = cv2.imread(str(footage / "stereo/aloeGT.png"), cv2.IMREAD_GRAYSCALE)
    x, y = pixel_grid(truth.shape)
    nearness = cv2.resize(geometry.nearness, truth.shape[::-1])
    rays = geometry.rig.main.rays(x, y, truth.shape)
    disparity = x - geometry.rig.others[0].project(rays, nearness, truth.shape)[..., 0]
    # A pixel is hidden from the right camera if one to its right lands on its left.
    lands = np.where(truth > 0, x - truth, np.inf)
    leftmost = np.minimum.accumulate(lands[:, ::-1], axis=1)[:, ::-1]
    seen = (truth > 0) & (lands >= 0) & (lands <= leftmost + 1)
    assert seen.mean() > 0.8
    assert np.mean(np.abs(disparity - truth)[seen] <= 2) > 0.9


def test_three_views_give_the_lens_and_the_angles_of_the_sample():
    globe = made.SAMPLES / "globe"
    rig = geometry_of(globe / "main.mp4", globe / "right.jpg", globe / "left.jpg").rig
    assert rig.main.focal == pytest.approx(1.2, rel=0.03)
    assert [np.degrees(np.linalg.norm(each.turn)) for each in rig.others] == pytest.approx(
        [12, 12], abs=0.4
    )
    assert [each.centre[0] for each in rig.others] == pytest.approx([1, -1], abs=0.03)


def test_a_blank_wall_does_not_take_the_depth_of_the_subject(tmp_path):
    def scene(position):
        picture = card_before_wall(0, position)
        left = CARD[1].start - position * CARD_PIXELS
        picture[:150, :left] = picture[:150, left + 110 :] = picture[: CARD[0].start] = 200
        return save(tmp_path / f"{position}.png", picture)

    geometry = geometry_of(scene(0), scene(1))
    parallax = geometry.nearness / geometry.rig.pixel(geometry.nearness.shape)
    gap = np.median(parallax[CARD]) - parallax[:140, :90]
    assert gap == pytest.approx(CARD_PIXELS - WALL_PIXELS, abs=1.5)


def test_converging_cameras_are_joined_by_an_arc_with_the_lens_between_theirs():
    def circling(degrees, focal):
        angle = np.radians(degrees)
        centre = 5 * np.array([np.sin(angle), 0, 1 - np.cos(angle)])
        return Camera(focal, 1.5, np.array([0, -angle, 0]), centre)

    rig = Rig(circling(0, 1), (circling(20, 4), circling(-10, 1)))
    for position, wanted in ((0.5, circling(10, 2)), (1, rig.others[0]), (-0.5, circling(-5, 1))):
        camera = rig.at(position)
        assert camera.focal == pytest.approx(wanted.focal)
        assert [*camera.turn, *camera.centre] == pytest.approx([*wanted.turn, *wanted.centre])
