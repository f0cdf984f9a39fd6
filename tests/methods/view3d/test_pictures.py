"""What the job renders, against what a camera in that place would have seen."""

import json

import cv2
import numpy as np
import pytest

from tests import made
from tests.methods.view3d import scenes
from tests.methods.view3d.scenes import (
    CARD,
    CARD_PIXELS,
    WALL_PIXELS,
    card_before_wall,
    card_shift,
    psnr,
    save,
    wall_shift,
)
from vtcore import loop
from vtcore.jobs.view3d import view3d

GOOD_DB = 25


@pytest.fixture
def play(tmp_path):
    def play(clip, **options):
        output, options = tmp_path / "out.mkv", {"frames": scenes.PERIOD} | options
        result = view3d(clip, output, blend="cut", overwrite=True, **options)
        return made.read(output), result.source_frames

    return play


def worst_db(played, position, sway=0):
    return min(
        psnr(picture, card_before_wall(source_frame, position, sway=sway))
        for picture, source_frame in zip(*played, strict=True)
    )


def test_halfway_between_two_cameras_matches_the_true_view(play, card, right):
    assert psnr(card_before_wall(0), card_before_wall(0, 0.5)) < 18
    assert worst_db(play(card, view=right, position=0.5), 0.5) > GOOD_DB + 8


def test_the_command_takes_a_negative_position_and_reports_source_frames(card, right, tmp_path):
    flags = ("--view", right, "--position", "-0.5", "--frames", 12, "--blend", "cut", "--json")
    ran = made.vtex("view3d", card, "-o", tmp_path / "out.mkv", *flags)
    source_frames = json.loads(ran.stdout)["source_frames"]
    assert worst_db((made.read(tmp_path / "out.mkv"), source_frames), -0.5) > GOOD_DB


@pytest.mark.slow
def test_second_view_is_at_minus_one_whatever_its_baseline(play, card, right, tmp_path):
    left = scenes.card_clip(tmp_path / "left.mp4", -2, frames=2)
    assert worst_db(play(card, view=[right, left], position=-0.5), -1) > GOOD_DB
    assert worst_db(play(card, view=[right, left], position=1), 1) > GOOD_DB


@pytest.mark.slow
def test_converging_cameras_beat_not_warping(play, tmp_path):
    main, right, left, *truths = scenes.render_studio(tmp_path, (0, 20, -20, 10, -10))
    clip = made.write(tmp_path / "main.mkv", [main] * 14)
    views = [save(tmp_path / "right.png", right), save(tmp_path / "left.png", left)]
    for position, truth in zip((0.5, -0.5), truths, strict=True):
        pictures, _ = play(clip, view=views, position=position, frames=2)
        assert psnr(pictures[0], truth) > psnr(main, truth) + 8


def test_position_zero_is_the_loop_itself(play, card, right, tmp_path):
    pictures, source_frames = play(card, view=right, position=0, frames=30)
    assert loop(card, tmp_path / "loop.mkv", frames=30, blend="cut").source_frames == source_frames
    assert np.array_equal(pictures, made.read(tmp_path / "loop.mkv"))


def test_sway_leaves_the_main_view_and_comes_back_without_a_jump(play, card, right):
    pictures, source_frames = play(card, view=right, frames=48)
    shifts = np.array([card_shift(each) for each in pictures])
    assert psnr(pictures[0], card_before_wall(source_frames[0])) > GOOD_DB + 8
    assert 8 <= shifts.max() <= CARD_PIXELS
    assert np.abs(shifts - np.roll(shifts, 1)).max() <= 1


@pytest.mark.slow
@pytest.mark.parametrize("with_plate", [True, False])
def test_a_swaying_subject_keeps_its_depth(play, right, tmp_path, with_plate):
    clip = scenes.card_clip(tmp_path / "swaying.mkv", sway=10)
    dimmer = cv2.convertScaleAbs(scenes.wall(), alpha=0.9)
    plate = save(tmp_path / "plate.png", dimmer) if with_plate else None
    assert worst_db(play(clip, view=right, plate=plate, position=0.5), 0.5, sway=10) > GOOD_DB + 5


@pytest.mark.slow
def test_a_subject_that_turns_on_the_spot_leaves_no_ghost_on_the_wall(play):
    globe = made.SAMPLES / "globe"
    (picture, *_), _ = play(globe / "main.mp4", view=globe / "right.jpg", position=1, frames=96)
    beside = np.s_[90:220, 440:490]
    assert psnr(picture[beside], cv2.imread(str(globe / "right.jpg"))[..., ::-1][beside]) > 22


def test_motion_in_the_background_stays_there(play, right, tmp_path):
    def scene(frame, position):
        picture = card_before_wall(frame, position)
        left = 20 - round(position * WALL_PIXELS)
        picture[60:120, left : left + 50] += np.uint8(8 * (frame % scenes.PERIOD))
        return picture

    clip = made.write(tmp_path / "lit.mkv", [scene(k, 0) for k in range(36)])
    for picture, source_frame in zip(*play(clip, view=right, position=0.5), strict=True):
        assert psnr(picture, scene(source_frame, 0.5)) > GOOD_DB + 5


def test_a_moving_background_is_not_frozen_along_the_outline(play, tmp_path):
    frames = made.ripples(24, scenes.SIZE, memory=0.5)
    frames[:, CARD[0], CARD[1]] = card_before_wall(0)[CARD]
    clip = made.write(tmp_path / "water.mkv", frames)
    depth = save(tmp_path / "depth.png", depth_map(220, 40, np.uint8))
    pictures, source_frames = play(clip, depth=depth, position=1e-4)
    assert psnr(pictures, frames[source_frames]) > GOOD_DB + 20


@pytest.mark.slow
def test_cameras_may_stand_one_above_the_other(play, tmp_path):
    clip = made.write(tmp_path / "up.mkv", [card_before_wall(k).swapaxes(0, 1) for k in range(36)])
    below = save(tmp_path / "below.png", card_before_wall(0, 1).swapaxes(0, 1))
    pictures, source_frames = play(clip, view=below, position=0.5)
    assert worst_db((pictures.swapaxes(1, 2), source_frames), 0.5) > GOOD_DB


def test_a_view_may_differ_in_size_exposure_and_lens(play, card, tmp_path):
    def zoomed(picture, zoom):
        motion = cv2.getRotationMatrix2D((159.5, 89.5), 0, zoom)
        return cv2.warpAffine(picture, motion, scenes.SIZE, flags=cv2.INTER_CUBIC)

    other = cv2.resize(zoomed(card_before_wall(0, 1), 1.21), (640, 360))
    view = save(tmp_path / "other.jpg", cv2.convertScaleAbs(other, alpha=0.8))
    pictures, source_frames = play(card, view=view, position=0.5)
    assert psnr(pictures[0], zoomed(card_before_wall(source_frames[0], 0.5), 1.1)) > GOOD_DB


@pytest.mark.slow
def test_ten_bit_video_of_odd_size_keeps_both(play, right, tmp_path):
    frames = [card_before_wall(k)[:-1, :-1] for k in range(36)]
    clip = made.write(tmp_path / "deep.mkv", frames, "-c:v", "ffv1", "-pix_fmt", "yuv420p10le")
    pictures, source_frames = play(clip, view=right, position=0.5)
    assert "yuv420p10le" in made.describe(tmp_path / "out.mkv")
    assert psnr(pictures[0], card_before_wall(source_frames[0], 0.5)[:-1, :-1]) > GOOD_DB


def test_a_range_takes_its_shape_from_the_same_moment_of_a_clip(play, tmp_path):
    def late_card(path, position):
        frames = [card_before_wall(k, position) for k in range(12, 48)]
        return made.write(path, [scenes.wall(position)] * 12 + frames)

    clip, view = late_card(tmp_path / "main.mkv", 0), late_card(tmp_path / "right.mkv", 1)
    assert worst_db(play(clip, view=view, range=(12, 48), position=0.5), 0.5) > GOOD_DB


def depth_map(near, far, dtype):
    values = np.full(scenes.SIZE[::-1], far, dtype)
    values[CARD] = near
    return values


def test_a_depth_map_alone_tears_cleanly_at_the_edge(play, card, tmp_path):
    depth = save(tmp_path / "depth.png", depth_map(60000, 9000, np.uint16))
    (picture, *_), _ = play(card, depth=depth, position=0.5)
    assert card_shift(picture) - wall_shift(picture) > 15
    # A rubber sheet would leave the gap beside the card with no detail along its rows.
    edge = CARD[1].stop - card_shift(picture)
    gap, wall = picture[60:120, edge + 2 : edge + 14], picture[60:120, 20:60]
    gap_detail, wall_detail = (np.diff(each.astype(int), axis=1).std() for each in (gap, wall))
    assert gap_detail > 0.7 * wall_detail


@pytest.mark.slow
@pytest.mark.parametrize("precision", ["float", "half"])
def test_openexr_depth_is_distance(play, card, tmp_path, precision):
    def parallax(far):
        raw = ("-f", "rawvideo", "-pix_fmt", "gbrpf32le", "-s", "320x180", "-i", "-")
        planes = 3 * depth_map(4, far, "<f4").tobytes()
        made.ffmpeg(*raw, "-format", precision, tmp_path / "z.exr", data=planes)
        (picture, *_), _ = play(card, depth=tmp_path / "z.exr", position=0.5, frames=2)
        return card_shift(picture) - wall_shift(picture)

    # 1/4 - 1/12 is twice 1/4 - 1/6.
    assert parallax(12) == pytest.approx(2 * parallax(6), abs=2)
    assert parallax(12) > 15


@pytest.mark.slow
@pytest.mark.parametrize(("near", "far"), [(220, 40), (40, 220)])
def test_views_give_a_depth_map_its_scale_and_sense(play, card, right, tmp_path, near, far):
    depth = save(tmp_path / "depth.png", depth_map(near, far, np.uint8))
    assert worst_db(play(card, view=right, depth=depth, position=0.5), 0.5) > GOOD_DB + 8
