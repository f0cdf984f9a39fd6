import cv2
import numpy as np
import pytest

from tests import made
from tests.methods.dyntex import waves
from tests.methods.dyntex.waves import HEIGHT, WIDTH, cycles_per_frame, rendered, steps
from vtcore.jobs.dyntex import dyntex

TOP, BOTTOM = np.s_[:, : HEIGHT // 2], np.s_[:, HEIGHT // 2 :]


@pytest.fixture
def masks(tmp_path):
    """For the top half and the bottom half."""
    top = np.zeros((HEIGHT, WIDTH), np.uint8)
    top[: HEIGHT // 2] = 255
    cv2.imwrite(str(tmp_path / "top.png"), top)
    cv2.imwrite(str(tmp_path / "bottom.png"), ~top)
    return tmp_path / "top.png", tmp_path / "bottom.png"


def test_footage_outside_the_mask_is_untouched_and_starts_again(water, water_frames, masks):
    options = {"frames": 50, "mask": masks[0], "range": (10, 50)}
    frames, source = rendered(water, **options), water_frames[10 + np.arange(50) % 40]
    assert (frames[BOTTOM] == source[BOTTOM]).all()
    assert (frames[TOP] != source[TOP]).mean() > 0.9
    assert any("jumps at frame 40" in each for each in dyntex(water, **options).warnings)


def test_only_what_is_inside_the_mask_is_learned(tmp_path, water_frames, masks):
    source = water_frames[:60].copy()
    source[TOP] = waves.grey(waves.wave(60, period=20, amplitude=10))[TOP]
    clip = made.write(tmp_path / "both.mkv", source)
    frames = rendered(clip, frames=40, mask=masks[0], order=2, detail=0)
    assert cycles_per_frame(frames[TOP]).mean() == pytest.approx(1 / 20, rel=0.05)


def test_regions_made_one_after_another_keep_their_own_settings(tmp_path, wave, masks):
    dyntex(wave, tmp_path / "first.mkv", frames=60, mask=masks[0], speed=2)
    frames = rendered(tmp_path / "first.mkv", frames=60, mask=masks[1], speed=-1)
    assert cycles_per_frame(frames[TOP]) == pytest.approx(2 / 20, rel=0.05)
    assert cycles_per_frame(frames[BOTTOM]) == pytest.approx(-1 / 20, rel=0.05)


def test_a_region_can_stand_alone_over_transparency(tmp_path, masks):
    clip = made.write(tmp_path / "wave.mp4", waves.grey(waves.wave(60, period=20)))
    dyntex(clip, tmp_path / "out.mov", frames=20, mask=masks[0], outside="clear")
    frames = made.read(tmp_path / "out.mov", alpha=True)
    assert (frames[TOP][..., 3] == 255).all()
    assert (frames[BOTTOM][..., 3] == 0).all()
    assert cycles_per_frame(frames[TOP]).mean() == pytest.approx(1 / 20, rel=0.05)


def test_a_masked_loop_holds_the_outside_still_and_so_closes(water, water_frames, masks):
    frames = rendered(water, frames=30, mask=masks[0], loop=True)
    assert (frames[BOTTOM] == water_frames[:1][BOTTOM]).all()
    wrap, *others = steps(frames)
    assert wrap <= max(others)


def test_a_loop_over_playing_footage_warns_unless_their_lengths_agree(water, masks):
    options = {"mask": masks[0], "loop": True, "outside": "play"}
    assert "jumps at the wrap" in dyntex(water, frames=30, **options).warnings[-1]
    assert dyntex(water, frames=120, **options).warnings == []


def test_footage_that_plays_outside_the_mask_keeps_its_sound(tmp_path, water_frames, masks):
    tone = 0.5 * np.sin(np.arange(48_000) / 20)
    clip = made.write(tmp_path / "heard.mkv", water_frames[:24], sound=tone)
    dyntex(clip, tmp_path / "out.mkv", frames=24, mask=masks[0])
    assert made.read_sound(tmp_path / "out.mkv")[999:-999] == pytest.approx(
        tone[999:-999], abs=1e-3
    )


def test_alpha_is_learned_and_hidden_colour_does_not_bleed(tmp_path):
    source = np.empty((60, HEIGHT, WIDTH, 4))
    source[..., 3] = np.clip(128 + waves.wave(60, period=20, amplitude=160), 0, 255).round()
    source[..., :3] = np.where(source[..., 3:] > 0, (200, 100, 0), (0, 0, 255))
    dyntex(made.write(tmp_path / "cut.mkv", source), tmp_path / "out.mkv", frames=20, speed=-1)
    frames = made.read(tmp_path / "out.mkv", alpha=True)
    assert np.abs(frames[frames[..., 3] > 64][:, :3] - (200, 100, 0)).max() < 8
    assert cycles_per_frame(frames[..., 2:]).mean() == pytest.approx(-1 / 20, rel=0.05)


def test_ten_bit_footage_keeps_its_depth(tmp_path):
    source = waves.grey(waves.wave(60, period=20))
    clip = made.write(tmp_path / "deep.mkv", source, "-c:v", "ffv1", "-pix_fmt", "yuv422p10le")
    dyntex(clip, tmp_path / "out.mkv", frames=20)
    assert "yuv422p10le" in made.describe(tmp_path / "out.mkv")
    assert np.abs(waves.phasors(made.read(tmp_path / "out.mkv"))) == pytest.approx(40, rel=0.05)
