"""Two swings, of periods 23 and 37, side by side."""

import cv2
import numpy as np
import pytest

import vtcore
from tests import made

PERIODS = (23, 37)
SIDES = (np.s_[:, :, :112], np.s_[:, :, 112:])


@pytest.fixture(scope="module")
def swings(tmp_path_factory):
    halves = [made.pendulum(160, period=period, size=(112, 64)) for period in PERIODS]
    return made.write(
        tmp_path_factory.mktemp("clips") / "swings.mkv", np.concatenate(halves, axis=2)
    )


def keeps_time(shown, period):
    """From the pixels: every frame equals the one a period earlier."""
    return np.abs(shown[period:].astype(int) - shown[:-period]).max() <= 2


@pytest.mark.slow
@pytest.mark.parametrize(
    ("job", "options"),
    [
        (vtcore.random, {"frames": 400, "regions": True}),
        (vtcore.extend, {"frames": 400, "split": "left-right"}),
        (vtcore.loop, {"regions": True}),
    ],
)
def test_each_swing_keeps_its_own_time(tmp_path, swings, job, options):
    result = job(swings, tmp_path / "out.mkv", **options)
    shown = made.read(tmp_path / "out.mkv")
    if job is vtcore.loop:
        shown = np.concatenate([shown, shown[:50]])
    assert [region["region"] for region in result.regions] == [1, 2]
    assert f"with {sum(len(each['joins']) for each in result.regions)} joins" in result.summary()
    assert result.source_frames in [region["source_frames"] for region in result.regions]
    for side, period in zip(SIDES, PERIODS, strict=True):
        assert keeps_time(shown[side], period)


def test_without_regions_one_of_them_must_skip(tmp_path, swings):
    vtcore.extend(swings, tmp_path / "out.mkv", frames=400, blend="cut")
    shown = made.read(tmp_path / "out.mkv")
    assert not all(
        keeps_time(shown[side], period) for side, period in zip(SIDES, PERIODS, strict=True)
    )


@pytest.mark.parametrize("name", ["map.png", "map.jpg"])
def test_drawn_regions_can_be_frozen(tmp_path, swings, name):
    drawing = np.zeros((128, 448, 3), np.uint8)
    drawing[:, :224], drawing[:, 224:] = (0, 0, 255), (0, 255, 0)
    cv2.imwrite(str(tmp_path / name), drawing)
    result = vtcore.loop(swings, tmp_path / "out.mkv", region_map=tmp_path / name, freeze=1)
    shown = made.read(tmp_path / "out.mkv")
    assert result.frames % 37 == 0
    assert np.ptp(shown[:, :, :105], axis=0).max() == 0
    assert np.ptp(shown[:, :, 120:], axis=0).max() > 100


def test_a_mask_with_the_rest_frozen_makes_a_cinemagraph(tmp_path, swings):
    cv2.imwrite(str(tmp_path / "mask.png"), np.uint8([[255, 0]]).repeat(50, 0).repeat(50, 1))
    vtcore.loop(swings, tmp_path / "out.mkv", mask=tmp_path / "mask.png", freeze=0)
    shown = made.read(tmp_path / "out.mkv")
    assert np.ptp(shown[:, :, 120:], axis=0).max() == 0
    assert keeps_time(np.concatenate([shown, shown])[:, :, :105], 23)


@pytest.mark.parametrize(("freeze", "message"), [(3, "no region 3"), ([1, 2], "Every region")])
def test_freezing_too_much_is_explained(swings, freeze, message):
    with pytest.raises(vtcore.VtexError, match=message):
        vtcore.loop(swings, regions=True, freeze=freeze)
