from itertools import islice
from pathlib import Path

import cv2
import numpy as np
import pytest
from scipy.ndimage import gaussian_filter1d

from tests import made
from tests.methods.dyntex.waves import HEIGHT, WIDTH, grey, rendered, variation
from vtcore import CancelledError
from vtcore.jobs.dyntex import dyntex
from vtcore.methods.dyntex.dynamics import Trajectory, fit_dynamics
from vtcore.methods.dyntex.edits import Edits
from vtcore.methods.dyntex.learning import read_flat
from vtcore.methods.dyntex.motion import poses
from vtcore.methods.dyntex.painting import Painter


@pytest.mark.slow
def test_a_made_systems_poles_are_recovered_from_its_frames(tmp_path):
    poles = np.array([0.97 * np.exp(0.3j), 0.93 * np.exp(1.1j), 0.9, -0.8])
    rng = np.random.default_rng(0)
    states = [np.zeros(4, complex)]
    for push in rng.normal(size=(1199, 4)) + 1j * rng.normal(size=(1199, 4)):
        states.append(poles * states[-1] + np.sqrt(1 - np.abs(poles) ** 2) * push)
    states = np.hstack([np.real(states), np.imag(states)[:, :2]])
    patterns = np.array([made.texture(32, 24, seed) - 120.0 for seed in range(6)])
    frames = np.clip(128 + 0.3 * np.tensordot(states, patterns, 1), 0, 255)
    result = dyntex(made.write(tmp_path / "system.mkv", frames), frames=1, order=6)
    found = result.texture.model.behaviour.dynamics.poles
    sampling_error = 0.04
    assert np.sort_complex(found) == pytest.approx(np.sort_complex(poles), abs=sampling_error)
    assert result.explained > 0.99


@pytest.mark.parametrize(
    "course",
    [
        lambda t: [1.05**t],
        lambda t: [1.03**t * np.cos(t), 1.03**t * np.sin(t)],
        lambda t: [t, t**2, t**3],
        lambda t: [(-1.0) ** t],
        lambda t: [t == 59],
    ],
    ids=["growth", "spiral", "repeated poles", "flicker", "flash"],
)
def test_an_unstable_fit_is_pulled_inside_the_unit_circle(course):
    components = np.linalg.qr(np.array(course(np.arange(60.0)), float).T)[0] * np.sqrt(60)
    dynamics = fit_dynamics(components, np.zeros(60, bool))
    assert np.isrealobj(dynamics.transition)
    assert np.abs(np.linalg.eigvals(dynamics.transition)).max() < 1
    rng = np.random.default_rng(0)
    run = Trajectory(dynamics, dynamics.state_of(components[-1]), rng)
    for speed in rng.uniform(-3, 3, 1000):
        run.advance(speed)
        assert np.abs(run.state).max() < 12


def test_a_clip_shorter_than_the_order_keeps_moving(tmp_path, water_frames):
    clip = made.write(tmp_path / "short.mkv", water_frames[:12])
    assert dyntex(clip, frames=1).order == 6
    late = rendered(clip, frames=600)[300:]
    assert variation(late) == pytest.approx(variation(water_frames[:12]), rel=0.3)


def test_a_still_clip_gives_its_picture_and_says_so(tmp_path, water_frames):
    clip = made.write(tmp_path / "still.mkv", [water_frames[0]] * 20)
    assert "Nothing moves" in dyntex(clip, frames=1).warnings[0]
    assert (rendered(clip, frames=5, intensity=3, loop=True) == water_frames[0]).all()


def test_noise_and_solid_things_are_sent_to_loop_and_water_is_not(tmp_path, water):
    noise = grey(np.random.default_rng(0).normal(0, 20, (100, HEIGHT, WIDTH)))
    fading = grey(np.linspace(-50, 50, 40)[:, None, None] * np.ones((HEIGHT, WIDTH)))
    cases = {"noise": noise, "ghosts": made.pendulum(48, period=24), "drifts": fading}
    for cause, frames in cases.items():
        (warning,) = dyntex(made.write(tmp_path / f"{cause}.mkv", frames), frames=1).warnings
        assert cause in warning
        assert "try loop" in warning
    assert dyntex(water, frames=1).warnings == []


def test_the_loss_of_detail_is_measured_and_detail_brings_it_back(water, water_frames):
    def edges(frames):
        changes = frames[..., 1] - water_frames[..., 1].mean(axis=0)
        return np.std([cv2.Laplacian(change, cv2.CV_64F) for change in changes])

    options = {"frames": 300, "order": 10}
    plain = edges(rendered(water, detail=0, **options)) / edges(water_frames)
    assert plain < 0.85
    assert dyntex(water, **options).sharpness == pytest.approx(plain, abs=0.1)
    assert edges(rendered(water, **options)) == pytest.approx(edges(water_frames), rel=0.1)


def detail_kept(result, source):
    """The RMS gradient where the (T, H, W) `source` moves, as a share of its own."""
    spread = source.std(axis=0, dtype=np.float32)
    moving = spread > 0.25 * spread.max()

    def detail(frames):
        slopes = (np.hypot(*np.gradient(np.float32(frame)))[moving] for frame in frames)
        return np.sqrt(np.mean([np.mean(np.square(each)) for each in slopes]))

    return detail(result) / detail(source)


@pytest.fixture(scope="module")
def torch():
    """(T, H, W) heat, 0 to 1: a tongue with a hard outline, that sways and leaps at random."""
    noise = np.random.default_rng(0).normal(size=(300, 3))
    noise = gaussian_filter1d(noise, 1.5, axis=0)
    sway, leap, curl = (noise / noise.std(axis=0)).T[..., None, None]
    rise, x = np.linspace(1, 0, HEIGHT)[:, None], np.arange(WIDTH) - WIDTH / 2
    middle = 6 * sway * rise + 2 * curl * np.sin(6 * rise)
    return np.clip((16 * (1 - rise * (1.3 - 0.2 * leap)) - np.abs(x - middle)) / 2, 0, 1)


@pytest.mark.slow
@pytest.mark.parametrize("stored", ["gbrp", "yuv420p10le", "yuva444p"])
def test_a_flame_keeps_its_outline(tmp_path, torch, stored):
    source = 20 + torch[..., None] * (230, 200, 120)
    if "a" in stored:
        source = np.concatenate([np.full_like(source, 220), 255 * torch[..., None]], axis=3)
    clip = made.write(tmp_path / "torch.mkv", source, "-c:v", "ffv1", "-pix_fmt", stored)
    assert dyntex(clip, tmp_path / "out.mkv", frames=200).warnings == []
    frames = made.read(tmp_path / "out.mkv", alpha=True)
    heat = frames[..., 3] / 255 if "a" in stored else (frames[..., 1] - 20.0) / 200
    assert detail_kept(heat, torch) == pytest.approx(1, abs=0.1)
    haze, edge = (np.mean(np.abs(each - 0.5) < 0.35) for each in (heat, torch))
    assert haze < 1.5 * edge  # a linear model gives 5 times as much


@pytest.mark.parametrize("saturation", [1, 0])
def test_cloth_is_sent_to_loop_whatever_its_colours(tmp_path, saturation):
    flag = Path(__file__).parents[3] / "samples" / "flag.mp4"
    small = f"scale=160:90,hue=s={saturation}"
    made.ffmpeg("-i", flag, "-vf", small, "-frames:v", 120, tmp_path / "flag.mp4")
    (warning,) = dyntex(tmp_path / "flag.mp4", frames=1).warnings
    assert "solid things" in warning
    assert "try loop" in warning


@pytest.mark.slow
@pytest.mark.parametrize("name", ["campfire.mp4", "candle.mp4", "fire_pot.avi"])
def test_real_flames_keep_their_detail(footage, name):
    result = dyntex(footage / "textures" / name, frames=100, range=(0, 200))
    texture, layout = result.texture, result.texture.layout
    filmed = read_flat(texture.footage, np.arange(0, min(texture.footage.frames, 200), 3))
    source = np.array([layout.split(each)[0] for each in filmed])
    frames = (frame[0] for frame in texture.frames())
    assert detail_kept(frames, source) == pytest.approx(1, abs=0.1)
    assert result.warnings == []


def test_a_real_flag_is_sent_to_loop(footage):
    assert "solid things" in dyntex(footage / "textures" / "flag.avi", frames=1).warnings[0]


@pytest.mark.slow
@pytest.mark.parametrize("stored", ["gbrp", "yuv420p10le"])
def test_a_flames_colours_stay_on_their_curve(tmp_path, water_frames, stored):
    heat = water_frames[..., 1].astype(np.float32)
    heat = np.array([cv2.GaussianBlur(each, (0, 0), 2) for each in heat - heat.mean(axis=0)])
    heat = np.clip(0.5 + 0.25 * heat / heat.std(), 0, 1)

    def flame(heat):
        return 20 + 210 * np.stack([1 - (1 - heat) ** 2, heat, heat**2], axis=-1)

    clip = made.write(tmp_path / "flame.mkv", flame(heat), "-c:v", "ffv1", "-pix_fmt", stored)
    result = dyntex(clip, tmp_path / "out.mkv", frames=30)
    preview = result.texture.preview(WIDTH)
    for frames in made.read(tmp_path / "out.mkv"), [preview.frame(Edits()) for _ in range(30)]:
        frames = np.array(frames, float)
        assert np.std(frames - flame((frames[..., 1] - 20) / 210)) < 5  # a line gives 12


def test_other_edits_reuse_the_cached_model(water):
    dyntex(water, frames=1)
    stages = []
    dyntex(water, frames=9, speed=2, seed=3, progress=lambda stage, _: stages.append(stage))
    assert stages == []


def test_a_large_clip_has_a_smaller_basis_and_frames_of_its_own_size(tmp_path):
    source = [cv2.resize(frame, (722, 402)) for frame in made.ripples(30)]
    clip = made.write(tmp_path / "large.nut", source, "-c:v", "rawvideo", "-pix_fmt", "gbrp")
    assert dyntex(clip, frames=1).texture.model.basis_layout.width == 361
    frames = rendered(clip, frames=40)
    assert frames.shape == (40, 402, 722, 3)
    expected = variation(np.array(source)[:, ::8, ::8])
    assert variation(frames[:, ::8, ::8]) == pytest.approx(expected, rel=0.3)


@pytest.mark.slow
@pytest.mark.parametrize("stage", ["Learning", "Closing the loop", "Rendering"])
def test_cancelling_leaves_nothing_behind(tmp_path, water, stage):
    stages = []
    with pytest.raises(CancelledError):
        dyntex(
            water,
            tmp_path / "out.mkv",
            frames=50,
            loop=True,
            cache=False,
            progress=lambda name, _: stages.append(name),
            cancelled=lambda: stages.count(stage) > 2,
        )
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("name", ["fountain.avi", "ocean.avi"])
def test_real_footage_still_varies_as_much_after_3000_frames(footage, name):
    clip = footage / "textures" / name
    texture = dyntex(clip, frames=3250).texture
    model = texture.model
    painter = Painter(model, list(read_flat(texture.footage, model.excerpt_frames)))
    frames = painter.frames(islice(poses(model.behaviour, texture.schedule, 0), 3000, None))
    late = np.array([frame[0][::4, ::4].copy() for frame in frames])
    raw = made.ffmpeg("-i", clip, "-vf", "extractplanes=y", "-f", "rawvideo", "-")
    source = np.frombuffer(raw, np.uint8).reshape(-1, 288, 352)[:, ::4, ::4]
    assert variation(late) == pytest.approx(variation(source), rel=0.3)
