import cv2
import numpy as np
import pytest

from tests import made
from vtcore.vision import chroma_key, matting

RED = np.array([215, 50, 40])
GREEN, BLUE, YELLOWISH = np.array([(40, 190, 60), (30, 60, 200), (165, 178, 12)])


def disc():
    """(96, 128, 1) alpha with a soft edge."""
    y, x = np.mgrid[:96, :128]
    return np.clip((22 - np.hypot(x - 60.3, y - 45.6)) / 2, 0, 1)[..., None]


def over(back, colour=RED):
    return np.rint(back + disc() * (colour - back)).astype(np.uint8)


def assert_is_the_disc(matte, colour=RED):
    alpha = matte[..., 3:] / 255
    assert np.minimum(alpha, disc()).sum() / np.maximum(alpha, disc()).sum() > 0.96
    assert ((alpha > 0.1) & (alpha < 0.9)).sum() > 100  # soft
    assert np.abs(alpha * (matte[..., :3] - colour)).max() < 25  # no halo of the background


def keyed(picture, **options):
    screen = chroma_key.screen_field(picture, chroma_key.screen_colour(picture))
    return chroma_key.screen_matte(picture, screen, **options)


def test_plate_matte_recovers_alpha_and_colour():
    plate = made.texture(128, 96)
    assert_is_the_disc(matting.plate_matte(over(plate.astype(int)), plate))


def test_plate_matte_survives_an_uneven_change_of_light():
    plate = made.texture(128, 96)
    picture = over(plate * np.linspace(0.68, 0.8, 128)[:, None] * (1, 0.95, 0.9))
    assert_is_the_disc(matting.plate_matte(picture, matting.relit(plate, picture)))


def test_a_soft_shadow_is_not_subject():
    plate = made.texture(128, 96)
    shadow = cv2.GaussianBlur(np.roll(disc(), 25, axis=1), (0, 0), 6)[..., None]
    matte = matting.plate_matte(over(plate * (1 - 0.25 * shadow)), plate)
    assert matte[:, 86:, 3].max() < 25


def test_a_picture_of_the_plate_is_clear():
    plate = made.texture(128, 96)
    assert not matting.plate_matte(plate, plate)[..., 3].any()


@pytest.mark.parametrize("screen", [GREEN, BLUE, YELLOWISH])
def test_an_unevenly_lit_screen_is_found_and_keyed(screen):
    picture = over(screen * np.linspace(0.6, 1.1, 128)[:, None])
    assert_is_the_disc(keyed(picture))


@pytest.mark.parametrize("own", [(150, 150, 150), (215, 165, 130)], ids=["grey", "skin"])
def test_spill_is_removed_unless_it_is_wanted(own):
    picture = over(GREEN, colour=np.add(own, (0, 35, 0)))
    red, green, blue, alpha = keyed(picture)[45, 60].astype(int)
    assert (alpha, green <= (red + blue) / 2 + 1) == (255, True)
    assert np.abs(np.subtract((red, green, blue), own)).max() <= 12
    assert keyed(picture, despill=0)[45, 60, :3].tolist() == picture[45, 60].tolist()


def test_a_bright_yellow_is_not_taken_for_spill():
    assert keyed(over(GREEN, colour=np.array([245, 220, 30])))[45, 60].tolist() == [
        245,
        220,
        30,
        255,
    ]


def test_a_lawn_is_no_screen():
    assert (
        chroma_key.screen_colour(np.uint8(GREEN * (made.texture(128, 96, grain=1)[..., :1] / 160)))
        is None
    )


def test_an_ordinary_scene_has_no_screen():
    assert chroma_key.screen_colour(made.texture(128, 96)) is None
