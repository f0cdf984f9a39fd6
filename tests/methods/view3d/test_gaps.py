"""A subject with one part before another, seen from far to the side."""

from pathlib import Path

import cv2
import numpy as np
import pytest

from tests import made
from tests.methods.view3d import scenes
from vtcore import view3d
from vtcore.methods.view3d.cameras import pixel_grid

ARM = np.s_[30:160, 150:175]
RED, BLUE = (220, 40, 40), (40, 40, 220)


def parts_before_wall(folder, *parts):
    """A clip and a depth map of plain parts, each a place, a colour and a depth, before grey."""
    picture = made.texture(*scenes.SIZE)[..., :1].repeat(3, axis=2)
    depth = np.full(scenes.SIZE[::-1], 20, np.uint8)
    for place, colour, level in parts:
        picture[place], depth[place] = colour, level
    return made.write(folder / "parts.mkv", [picture] * 14), scenes.save(folder / "z.png", depth)


def red_and_blue(files, folder, angle):
    """Where the first picture from that angle has each colour, and the job's result."""
    (clip, depth), out = files, folder / f"at{angle}.mkv"
    result = view3d(clip, out, depth=depth, angle=angle, frames=2, blend="cut")
    picture = made.read(out)[0].astype(int)
    return np.array([picture[..., k] > picture[..., 1] + 60 for k in (0, 2)]), result


def is_unbroken(rows):
    return all(np.all(np.diff(np.flatnonzero(row)) == 1) for row in rows)


@pytest.fixture(scope="module")
def body(folder):
    """A red body behind a blue arm."""
    return parts_before_wall(folder, (np.s_[40:150, 90:230], RED, 170), (ARM, BLUE, 240))


def test_the_body_goes_on_behind_the_arm(body, tmp_path):
    moved = []
    for angle in (-15, 15):
        colours, result = red_and_blue(body, tmp_path, angle)
        red, blue = colours[:, 60:130]
        moved.append(abs(np.nonzero(blue)[1].mean() - 162))
        assert moved[-1] > 15  # the arm has moved across the body
        assert 18 < blue.sum(axis=1).min() <= blue.sum(axis=1).max() < 34  # and is there once
        assert is_unbroken(red | blue)
        assert is_unbroken(blue)
    # It holds until the arm has uncovered a sixth of the body, which is 140 pixels wide.
    assert result.holds_degrees == pytest.approx(15 * 140 / 6 / max(moved), abs=2)


def test_a_far_part_stays_whole_where_a_near_one_comes_to_cross_it(tmp_path):
    far, near = (np.s_[70:110, 60:190], RED, 150), (np.s_[30:160, 205:225], BLUE, 240)
    colours, _ = red_and_blue(parts_before_wall(tmp_path, far, near), tmp_path, 20)
    red, blue = colours[:, 80:100]
    assert np.nonzero(blue)[1].max() < np.nonzero(red)[1].max()
    assert is_unbroken(red | blue)


@pytest.mark.slow
def test_a_flaw_in_the_depth_of_a_rim_opens_no_hole(tmp_path):
    shoot = Path(__file__).parents[3] / "samples" / "globe"
    given = {"view": [shoot / "right.jpg", shoot / "left.jpg"], "plate": shoot / "plate.jpg"}
    view3d(shoot / "main.mp4", tmp_path / "out.mkv", angle=15, frames=4, blend="cut", **given)
    red, green, blue = cv2.split(made.read(tmp_path / "out.mkv")[0].astype(np.int16))
    globe = np.zeros(red.shape, np.uint8)
    cv2.fillConvexPoly(globe, cv2.convexHull(cv2.findNonZero(np.uint8(blue > red + 30))), 1)
    assert not (red > green + 50)[cv2.erode(globe, None) > 0].any()  # no brick shows through


def test_only_a_part_that_the_frame_cuts_is_mirrored(tmp_path):
    cut, whole = (np.s_[110:150, :40], BLUE, 240), (np.s_[40:80, 8:20], RED, 240)
    circled = np.s_[30:160, 150:250], (40, 220, 40), 130
    files = parts_before_wall(tmp_path, cut, whole, circled)
    (red, blue), _ = red_and_blue(files, tmp_path, -20)
    assert blue.any(axis=0).sum() > 60
    assert cv2.connectedComponents(red.astype(np.uint8))[0] == 2  # it, and all else


def test_a_gap_between_two_parts_is_wall_and_a_blank_patch_on_one_is_not(tmp_path):
    def seen(position):
        picture = scenes.wall(position)
        for seed, start in enumerate((100, 166), 3):
            left = start - position * scenes.CARD_PIXELS
            picture[40:140, left : left + 50] = cv2.add(made.texture(50, 100, seed), (90, 0, 0, 0))
            picture[70:110, left + 10 : left + 40] = 120  # blank, and as grey as the wall
        return picture

    # The second camera sees none of the gap, so stereo gives it the depth of its two sides.
    clip, view = made.write(tmp_path / "two.mkv", [seen(0)] * 14), tmp_path / "right.png"
    result = view3d(clip, view=scenes.save(view, seen(1)), position=0, frames=2, blend="cut")
    subject = result.scene.outline.first[45:135]
    assert subject[:, np.r_[102:148, 168:214]].mean() > 0.98
    assert subject[:, 152:164].mean() < 0.1


def test_going_past_the_angle_that_holds_is_reported(body):
    result = view3d(body[0], depth=body[1], angle=30, frames=2, blend="cut")
    assert any(f"only up to {result.holds_degrees}°" in each for each in result.warnings)


def test_a_position_on_an_arc_is_reported_at_its_true_angle(card, tmp_path):
    depth = np.full(scenes.SIZE[::-1], 20, np.uint8)
    depth[scenes.CARD], depth[60:120, 130:150] = 240, 130
    # With a map alone, position 1 is 10° around the nearest thing, which is most of this subject.
    depth = scenes.save(tmp_path / "z.png", depth)
    result = view3d(card, depth=depth, position=2, frames=2, blend="cut")
    assert any("The camera is 20°" in each for each in result.warnings)


@pytest.mark.parametrize("angle", [-15, 15])
def test_thin_parts_that_cross_stay_in_one_piece_with_no_holes(tmp_path, angle):
    stems = [
        (np.s_[40:150, 110 + 10 * k : 120 + 10 * k], (RED, BLUE)[k % 2], level)
        for k, level in enumerate((130, 250, 150, 220, 120, 240, 160))
    ]
    colours, _ = red_and_blue(parts_before_wall(tmp_path, *stems), tmp_path, angle)
    red, blue = colours[:, 60:130]
    assert is_unbroken(cv2.dilate(np.uint8(red | blue), None))
    for row in np.where(red, 1, 2 * blue):
        assert np.count_nonzero(np.diff(row[row > 0])) == len(stems) - 1


@pytest.mark.slow
@pytest.mark.parametrize("angle", [-15, -4, 15])
def test_the_aloe_is_whole_up_to_15_degrees(footage, tmp_path, angle):
    left = cv2.resize(cv2.imread(str(footage / "stereo/aloeL.jpg")), (640, 554), None, 0, 0, 3)
    clip = made.write(tmp_path / "aloe.mkv", [left[..., ::-1]] * 14)
    result = view3d(clip, view=footage / "stereo/aloeR.jpg", angle=angle, frames=2, blend="cut")
    scene = result.scene
    camera, subject = scene.rig.main.circled(scene.distance, angle), scene.outline.first
    rays = scene.rig.main.rays(*pixel_grid(subject.shape), subject.shape)
    seen = camera.project(rays, scene.front.nearness, subject.shape)
    apart = np.linalg.norm(np.diff(seen, axis=1), axis=2)[subject[:, 1:] & subject[:, :-1]]
    assert apart.max() < 3  # neighbours stay neighbours
    assert result.holds_degrees >= 15
