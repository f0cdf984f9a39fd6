import cv2
import numpy as np
import pytest

from tests import made
from tests.methods.sprites import swimmer
from vtcore import VtexError, sprite
from vtcore.media.stills import write_png


def assert_matches_truth(result, output, truth):
    """Each frame's matte overlaps the true one, once that is moved to the reported position."""
    frames, path = made.read(output, alpha=True), truth.path
    for picture, source_frame, position in zip(
        frames, result.source_frames, result.positions, strict=True
    ):
        shift = np.c_[np.eye(2), position - path[source_frame]]
        true, alpha = (
            cv2.warpAffine(truth.alpha[source_frame], shift, swimmer.SIZE),
            picture[..., 3] / 255,
        )
        assert np.minimum(true, alpha).sum() / np.maximum(true, alpha).sum() >= 0.9
        assert np.hypot(*np.subtract(swimmer.centroid(alpha), position)) < 0.5
    track = result.animation.subject.track
    assert np.abs(track.centroids - path[track.source_frames] @ (1, 1j)).max() < 1
    return frames


def test_a_learned_plate_gives_the_true_matte_through_a_change_of_light(clip, truth, tmp_path):
    result = sprite(clip, tmp_path / "out.mkv", frames=60, blend="cut", exclude=(0, 310))
    frames = assert_matches_truth(result, tmp_path / "out.mkv", truth)
    assert result.matte == "plate"
    assert len(result.animation.subject.track.source_frames) == 480
    # The subject is in the plate's light, though these frames were filmed darker.
    assert np.abs(np.median(frames[frames[..., 3] == 255], axis=0)[:3] - truth.colour).max() < 12


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["green", "blue", "alpha"])
def test_a_screen_or_an_alpha_channel_is_found_and_leaves_no_halo(kind, tmp_path):
    truth = swimmer.circling(100)
    if kind == "alpha":
        frames = np.concatenate([truth.over(truth.colour), 255 * truth.alpha], axis=3)
    else:
        frames = truth.over(np.float32({"green": (30, 200, 50), "blue": (20, 50, 210)}[kind]))
    source = made.write(tmp_path / "in.mkv", frames)
    result = sprite(source, tmp_path / "out.mkv", frames=30, blend="cut")
    assert result.matte == ("alpha" if kind == "alpha" else "screen")
    frames = assert_matches_truth(result, tmp_path / "out.mkv", truth)
    assert np.abs((frames[..., :3] - truth.colour) * (frames[..., 3:] / 255)).max() < 30


def test_a_given_plate_may_be_in_another_light(plate, tmp_path):
    truth = swimmer.circling(100)
    write_png(tmp_path / "plate.png", np.uint8(plate * 0.7))
    source = made.write(tmp_path / "in.mkv", truth.over(plate))
    result = sprite(
        source, tmp_path / "out.mkv", frames=20, blend="cut", plate=tmp_path / "plate.png"
    )
    assert_matches_truth(result, tmp_path / "out.mkv", truth)


def test_a_subject_that_mostly_rests_is_not_learned_as_plate(plate, tmp_path):
    frames = swimmer.circling(70).over(plate)
    source = made.write(tmp_path / "in.mkv", [*[frames[0]] * 110, *frames])
    learned = sprite(source, frames=5).animation.subject.background.plate
    assert np.abs(learned.astype(int) - plate).max() < 12


@pytest.mark.slow
def test_frames_where_the_subject_is_cut_off_or_missing_are_never_shown(plate, tmp_path):
    truth = swimmer.swimming(165 + 75j + 50 * np.exp(1j * np.arange(200) * np.pi / 40))
    frames = truth.over(plate)
    frames[118:122] = plate
    shown = sprite(made.write(tmp_path / "in.mkv", frames), frames=300).source_frames
    assert truth.alpha[shown][:, :, -1].max() < 0.6
    assert truth.alpha[shown].sum(axis=(1, 2, 3)).min() > 200
    assert not set(shown) & set(range(118, 122))


def test_a_mask_picks_one_of_two_subjects(plate, tmp_path):
    ring = 25 * np.exp(1j * np.arange(80) * np.pi / 20)
    both = swimmer.swimming(50 + 75j + ring).over(swimmer.swimming(150 + 75j + ring).over(plate))
    source = made.write(tmp_path / "in.mkv", both)
    for side in (0, 1):
        write_png(
            mask := tmp_path / f"{side}.png",
            np.uint8(np.arange(200) // 100 == side)[None].repeat(150, 0) * 255,
        )
        centroids = sprite(source, frames=5, mask=mask).animation.subject.track.centroids
        assert set(centroids.real // 100) == {side}


def test_footage_with_no_subject_says_so(plate, tmp_path):
    noisy = plate + np.random.default_rng(0).normal(0, 3, (30, *plate.shape))
    with pytest.raises(VtexError, match="No subject"):
        sprite(made.write(tmp_path / "in.mp4", noisy.clip(0, 255)), tmp_path / "out.mov", frames=9)
    assert not (tmp_path / "out.mov").exists()


@pytest.mark.parametrize("pixels_a_frame", [0.15, 8])
def test_a_moving_camera_says_so(pixels_a_frame, tmp_path):
    wide = made.texture(700, 150)
    views = [
        cv2.getRectSubPix(wide, swimmer.SIZE, (100 + pixels_a_frame * k, 74.5)) for k in range(60)
    ]
    source = made.write(tmp_path / "in.mp4", swimmer.circling(60).over(np.array(views)))
    with pytest.raises(VtexError, match="camera"):
        sprite(source, frames=9)


@pytest.mark.parametrize(
    ("matte", "lack"), [("green", "no green screen"), ("alpha", "no transparency")]
)
def test_a_matte_that_the_footage_lacks_says_so(matte, lack, tmp_path):
    source = made.write(tmp_path / "in.mp4", swimmer.circling(20).over(np.float32(128)))
    with pytest.raises(VtexError, match=lack):
        sprite(source, frames=9, matte=matte)


def test_the_axe_keys_cleanly_and_plays_on_where_it_stands(footage):
    result = sprite(footage / "sprites/greenscreen_axe.mp4", frames=500)
    assert (result.matte, len(result.source_frames)) == ("screen", 500)
    assert len(set(result.source_frames)) > 100
    assert np.bincount(result.source_frames).max() <= 8  # it is not stuck in the wind-up
    filmed = result.animation.subject.track.centroids
    assert (
        np.abs(np.array(result.positions) @ (1, 1j) - filmed.mean()).max()
        <= np.abs(filmed - filmed.mean()).max() + 1
    )
    for _, (picture,) in zip(range(20), result.animation.cutouts(), strict=False):
        red, green, blue = picture[picture[..., 3] > 25][:, :3].astype(int).T
        assert np.mean(green > np.maximum(red, blue) + 12) < 0.001
        assert np.mean(green > (red + blue) / 2 + 12) < 0.01  # nor is his skin left yellow


@pytest.mark.slow
def test_no_green_is_left_on_the_man_with_the_axe(footage):
    result = sprite(footage / "sprites/greenscreen_axe.mp4", frames=60)
    for (picture,) in result.animation.cutouts():
        red, green, blue, _ = picture[picture[..., 3] > 64].T.astype(int)
        assert np.mean(green > np.maximum(red, blue) + 4) < 0.001
