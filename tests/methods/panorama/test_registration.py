from dataclasses import replace

import cv2
import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from tests import made
from tests.methods.panorama.pans import SIZE, World, sweep
from vtcore.errors import VtexError
from vtcore.methods.panorama.canvas import lay_out
from vtcore.methods.panorama.registration import register
from vtcore.methods.panorama.timing import evenly_timed
from vtcore.methods.panorama.tracks import follow

FRAMES = np.arange(100)


def registered(clip, allowed=None):
    allowed = np.ones(clip.shape[1:3], bool) if allowed is None else allowed
    tracks = follow(np.ascontiguousarray(clip[..., 1]), allowed, 24)
    return lay_out(register(tracks, SIZE[0] / SIZE[1]), SIZE, 8)


def worst_error(canvas, columns, rows=0.0):
    truth = np.stack(np.broadcast_arrays(columns, rows), axis=1)[canvas.path.filmed]
    errors = canvas.centres - truth
    return np.linalg.norm(errors - errors.mean(axis=0), axis=1).max()


@pytest.mark.slow
@pytest.mark.parametrize(
    "columns",
    [sweep(70, 330, 100), sweep(330, 70, 70, pause=15), 200 + 110 * np.sin(FRAMES / 16)],
    ids=["right", "left with pauses", "there and back"],
)
def test_path_comes_back_within_a_pixel_despite_tilt_roll_and_exposure(columns):
    world, pitch = World(), 0.04 * np.sin(FRAMES / 7)
    gain = np.linspace(0.75, 1.2, 100)
    canvas = registered(world.film(columns, pitch=pitch, roll=0.01 * np.sin(FRAMES / 3), gain=gain))
    assert worst_error(canvas, columns, world.focal * np.tan(pitch)) < 1
    assert canvas.focal_pixels == pytest.approx(world.focal, rel=0.05)
    assert canvas.path.anchored
    assert not canvas.path.closed


def test_path_holds_when_most_of_the_picture_is_falling_water():
    columns = sweep(70, 330, 100)
    clip = World(pools=((np.s_[45:], None),)).film(columns)
    assert worst_error(registered(clip), columns) < 1


def test_a_breathing_lens_is_held_steady():
    zooms, clip = 1 + 0.01 * np.sin(FRAMES[:40] / 2), World(pools=()).film(sweep(70, 110, 40))
    for picture, zoom in zip(clip, zooms, strict=True):
        scaling = cv2.getRotationMatrix2D((63.5, 47.5), 0, zoom)
        picture[:] = cv2.warpAffine(
            picture, scaling, SIZE, None, cv2.INTER_CUBIC, cv2.BORDER_REFLECT
        )
    found = registered(clip).path.wobbles[:, 0, 0]
    assert np.std(found - zooms) < 0.3 * np.std(zooms)


def test_a_picture_that_only_slides_is_registered_too():
    columns = sweep(70, 330, 100)
    assert worst_error(registered(World(focal=1e6).film(columns)), columns) < 1


def test_a_long_lens_may_roll_by_more_than_it_turns():
    columns = sweep(70, 330, 100)
    canvas = registered(World(focal=6000).film(columns, roll=0.08 * np.sin(FRAMES / 8)))
    assert worst_error(canvas, columns) < 1


def test_a_camera_that_looks_nearly_straight_up_is_refused():
    path = registered(World().film(sweep(70, 120, 20))).path
    raised = path.rotations @ Rotation.from_rotvec([1.2, 0, 0]).as_matrix()
    with pytest.raises(VtexError, match="too steeply"):
        lay_out(replace(path, rotations=raised), SIZE, 8)


def test_repeated_frames_are_left_out_and_pauses_are_not():
    clip = World().film(sweep(70, 200, 40, pause=10))
    shown = np.arange(90) * 2 // 3
    assert shown[registered(clip[shown]).path.filmed].tolist() == list(range(60))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("taken", "speed"),
    [
        (np.arange(90) * 2 // 3, 2 / 3),
        (np.arange(90) - (np.arange(90) % 3 == 2), 1),
        (np.delete(np.arange(90), [20, 27, 50, 51]), 1),
        (np.arange(90), 1),
    ],
    ids=["a lower rate", "repeats for lost pictures", "lost pictures", "whole"],
)
def test_the_path_is_timed_as_it_was_filmed(taken, speed):
    path = evenly_timed(registered(World(pools=()).film(sweep(70, 248, 90))[taken]).path)
    columns = np.diff(path.headings) * path.lens.focal * SIZE[1]
    assert columns[3:-3] == pytest.approx(2 * speed, rel=0.1)
    if speed == 1:  # every filmed picture is shown as it is
        assert set(path.filmed) <= set(path.source_times)


def test_ignored_parts_do_not_mislead():
    columns = sweep(70, 250, 70)
    clip = World(pools=()).film(columns)
    clip[:, 40:] = made.texture(*SIZE, seed=3)[40:]  # a dashboard, say
    with pytest.raises(VtexError, match="does not pan"):
        registered(clip)
    allowed = np.zeros(clip.shape[1:3], bool)
    allowed[:32] = True
    assert worst_error(registered(clip, allowed), columns) < 1


def _cut():
    clip = World().film(sweep(70, 200, 60))
    clip[30:] = clip[30:, ::-1]
    return clip


@pytest.mark.parametrize(
    ("clip", "cause"),
    [
        (lambda: World().film(np.full(30, 100)), "does not pan"),
        (lambda: made.ripples(40, SIZE, memory=0.9), "does not pan"),
        (_cut, "cut at frame 30"),
        (lambda: World().film(np.r_[sweep(70, 100, 30), sweep(140, 170, 30)]), "cut at frame 30"),
        (
            lambda: np.random.default_rng(0).integers(126, 131, (20, 96, 128, 3), np.uint8),
            "texture",
        ),
        (lambda: World(width=900).film(np.cumsum(np.arange(20.0) ** 1.7)), "too fast"),
    ],
)
def test_unusable_footage_has_its_cause_named(clip, cause):
    with pytest.raises(VtexError, match=cause):
        registered(clip())
