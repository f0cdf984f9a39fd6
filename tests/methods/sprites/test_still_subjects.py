"""A subject that hardly moves, the user's hints, and the check of the matte."""

import cv2
import numpy as np
import pytest

from tests import made
from tests.methods.sprites import sitter, swimmer
from vtcore import OptionError, VtexError, sprite
from vtcore.media.stills import write_png

SMALL = (160, 120)
CUSHION = (60, 85, 140)


def filmed(folder, frames=24, size=SMALL, **options):
    pictures, alpha = (
        np.array([cv2.resize(each, size, interpolation=cv2.INTER_AREA) for each in series])
        for series in sitter.film(frames, **options)
    )
    return made.write(folder / "cat.mp4", pictures), alpha


def assert_is_the_cat(source, truth, **options):
    output = source.with_name("out.mkv")
    result = sprite(source, output, frames=8, blend="cut", **options)
    alphas = made.read(output, alpha=True)[..., 3] / 255
    for alpha, true in zip(alphas, truth[result.source_frames], strict=True):
        assert np.minimum(alpha, true).sum() / np.maximum(alpha, true).sum() >= 0.95
        inside = cv2.erode(true, None, iterations=true.shape[1] // 80) > 0.99
        assert alpha[inside].min() > 0.9  # no holes
    errors = alphas - truth[result.source_frames]
    assert np.abs(np.diff(errors, axis=0)).sum(axis=(1, 2)).max() < 0.02 * true.sum()  # no flicker
    return result


@pytest.mark.slow
def test_the_still_body_is_cut_out_and_the_swaying_curtain_is_not(tmp_path):
    result = assert_is_the_cat(*filmed(tmp_path, draught=4))
    assert not any("matte" in each for each in result.warnings)
    assert result.matte_picture is None


@pytest.mark.slow
@pytest.mark.parametrize("fur", [(120, 118, 115), (45, 40, 38)])
def test_any_coat_is_cut_out_from_small_movements(fur, tmp_path):
    assert_is_the_cat(*filmed(tmp_path, 40, sitter.SIZE, fur=fur, stir=0.4, draught=2))


@pytest.mark.slow
def test_frames_where_it_has_left_tell_it_from_a_cushion_of_its_colour(tmp_path):
    source, truth = filmed(tmp_path, 54, fur=CUSHION, leaves_at=40)
    result = assert_is_the_cat(source, truth, exclude=(40, 54))
    room = cv2.resize(sitter.room(), SMALL, interpolation=cv2.INTER_AREA)
    assert np.abs(result.animation.subject.background.plate - room).mean() < 5


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["mask", "strokes", pytest.param("plate", marks=pytest.mark.slow)])
def test_the_users_help_tells_it_from_a_cushion_of_its_colour(kind, tmp_path):
    source, truth = filmed(tmp_path, fur=CUSHION)
    if kind == "mask":
        drawn = np.uint8(255) * (cv2.blur(np.roll(truth[5], 2, axis=1), (9, 9)) > 0.3)
    elif kind == "strokes":
        drawn = made.read(source)[5].copy()
        cv2.line(drawn, (80, 40), (72, 100), (0, 255, 0), 3)
        cv2.line(drawn, (22, 89), (55, 89), (255, 0, 0), 3)
    else:
        drawn = np.uint8(sitter.room())
    write_png(path := tmp_path / "help.png", drawn)
    given = {"plate": path} if kind == "plate" else {"hint": path, "hint_frame": 5}
    assert_is_the_cat(source, truth, **given)


def test_a_hint_that_cannot_be_used_says_why(tmp_path):
    source, _ = filmed(tmp_path, 16)
    write_png(hint := tmp_path / "hint.png", made.read(source)[0])
    for options, error, cause in (
        ({"hint": hint}, VtexError, "has no strokes"),
        ({"hint": hint, "hint_frame": 99}, VtexError, "past the end"),
        ({"hint": hint, "matte": "green"}, OptionError, "of no use"),
        ({"hint_frame": 3}, OptionError, "no hint"),
    ):
        with pytest.raises(error, match=cause):
            sprite(source, frames=5, **options)


def test_a_poor_matte_is_reported_with_a_picture_that_replaces_no_file(tmp_path):
    truth, screen = swimmer.circling(60), np.float32([30, 200, 50])
    frames = truth.over(screen)
    frames[:, ::4] = screen  # as if it wore green stripes
    (tmp_path / "out_matte.png").write_text("the user's")
    result = sprite(made.write(tmp_path / "in.mkv", frames), tmp_path / "out.mkv", frames=5)
    assert any("matte is poor" in each and "out_matte1.png" in each for each in result.warnings)
    assert cv2.imread(result.matte_picture).shape == (1080, 1800, 3)
    assert (tmp_path / "out_matte.png").read_text() == "the user's"


def test_rippling_water_that_is_taken_for_the_subject_is_reported(tmp_path):
    frames = np.array([made.texture(96, 64) // 4 + (150, 120, 20)] * 24)
    for k, frame in enumerate(frames):
        frame[12:40] = made.texture(96, 28, seed=k) // 2 + (0, 40, 120)
    warnings = sprite(made.write(tmp_path / "lake.mkv", frames), frames=5).warnings
    assert any("as scenery does" in each for each in warnings)
