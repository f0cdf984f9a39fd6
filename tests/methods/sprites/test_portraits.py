"""Subjects that the frame cuts."""

import cv2
import numpy as np
import pytest

from tests import made
from vtcore import VtexError, sprite

WIDTH, HEIGHT = 160, 96


def presenter(frames, rate=24):
    """Pictures and alpha of a head and shoulders that sway before a flickering, yellowish wall."""
    pictures, alphas = [], []
    for time in np.arange(frames) / rate:
        x, y = 4 * (80 + 22 * np.sin(3.1 * time)), 4 * (40 + 3 * np.sin(5 * time))
        fine = np.zeros((4 * HEIGHT, 4 * WIDTH, 4), np.uint8)
        cv2.ellipse(fine, ((x, y + 240), (330, 320), 0), (25, 25, 35, 255), -1)
        cv2.ellipse(fine, ((x, y), (130, 190), 8 * np.sin(4 * time)), (205, 150, 120, 255), -1)
        man = cv2.resize(fine, (WIDTH, HEIGHT), interpolation=cv2.INTER_AREA).astype(float)
        wall = np.linspace((190, 195, 20), (115, 135, 5), WIDTH) * (1 + 0.15 * np.sin(2 * time))
        pictures.append(man[..., :3] + wall * (1 - man[..., 3:] / 255))
        alphas.append(man[..., 3] / 255)
    return np.array(pictures), np.array(alphas)


@pytest.fixture(scope="module")
def portrait(tmp_path_factory):
    pictures, alpha = presenter(120)
    return made.write(tmp_path_factory.mktemp("portrait") / "in.mkv", pictures), alpha


def test_a_portrait_before_an_uneven_wall_gets_its_true_matte(portrait, tmp_path):
    result = sprite(portrait[0], tmp_path / "out.mkv", frames=20, blend="cut")
    alpha = made.read(tmp_path / "out.mkv", alpha=True)[..., 3] / 255
    true = portrait[1][result.source_frames]
    assert (result.matte, result.warnings) == ("screen", [])
    assert np.minimum(alpha, true).sum() / np.maximum(alpha, true).sum() > 0.97


@pytest.mark.parametrize("scale", [1, 0.6])
def test_it_is_directed_along_the_edge_and_never_leaves_it(portrait, scale, tmp_path):
    keys = [(0, (50, 70)), (60, (110, 70))]
    result = sprite(portrait[0], tmp_path / "out.mkv", key=keys, scale=scale, mirror=True)
    alpha = made.read(tmp_path / "out.mkv", alpha=True)[..., 3]
    assert result.joins
    assert abs(result.positions[-1][0] - 110) < 8
    assert (alpha[:, -1] > 250).sum(axis=1).min() > 70 * scale


def test_turning_it_away_from_the_edge_is_refused(portrait):
    with pytest.raises(VtexError, match=r"at the bottom.*leave out rotate"):
        sprite(portrait[0], frames=9, rotate=True)


@pytest.mark.slow
def test_joins_take_as_long_at_60_fps_as_at_24(tmp_path):
    seconds = []
    for rate in (24, 60):
        source = made.write(tmp_path / f"{rate}.mkv", presenter(3 * rate, rate)[0], rate=rate)
        seconds.append(sprite(source, seconds=4).joins[0]["blend_frames"] / rate)
    assert seconds[0] == pytest.approx(seconds[1], abs=0.03)


@pytest.mark.slow
def test_the_man_plays_on_at_the_bottom_and_never_shows_the_room(footage):
    result = sprite(footage / "sprites/man_green_wall.mp4", seconds=10)
    assert result.matte == "screen"
    assert not set(result.source_frames) & set(range(620, 860))
    assert len(set(result.source_frames)) > 120
