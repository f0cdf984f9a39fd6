import json

import numpy as np
import pytest

from tests import made
from tests.methods.sprites import swimmer
from vtcore import CancelledError, OptionError, VtexError, sprite
from vtcore.media.stills import write_png
from vtcore.methods.sprites.live import LiveSprite

KEYS = [(0, (50, 50)), (70, (150, 90)), (140, (70, 110))]


def points(result):
    return np.array(result.positions) @ (1, 1j)


@pytest.fixture(scope="module")
def directed(clip):
    return sprite(clip, key=KEYS)


@pytest.fixture(scope="module")
def circler(plate, tmp_path_factory):
    return made.write(
        tmp_path_factory.mktemp("sprites") / "c.mp4", swimmer.circling(170).over(plate)
    )


@pytest.mark.slow
def test_it_starts_on_the_first_key_and_reaches_the_others_on_time(directed):
    misses = [abs(points(directed)[frame] - complex(*point)) for frame, point in KEYS]
    assert directed.frames == 141
    assert misses[0] == 0
    assert max(misses) < 8
    assert directed.misses == pytest.approx(misses, abs=0.1)


def test_every_step_is_the_recorded_velocity_of_its_frame(directed, truth):
    shown = np.array(directed.source_frames[1:])
    recorded = truth.path[shown] - truth.path[shown - 1]
    assert directed.joins
    assert np.abs(np.diff(directed.positions, axis=0) - recorded).max() < 0.5
    assert np.mean(np.diff(directed.source_frames) == 1) >= 0.85


def test_despill_without_a_screen_is_said_to_be_unused(clip):
    assert any("despill is only" in each for each in sprite(clip, frames=5, despill=0.5).warnings)


def test_a_key_out_of_reach_is_reported_and_not_slid_to(clip):
    result = sprite(clip, key=[(0, (30, 75)), (10, (170, 75))])
    assert result.misses[1] > 90
    assert any("frame 10" in each for each in result.warnings)


def test_it_follows_a_target_given_for_every_frame(circler):
    target = 40 + 40j + np.arange(50) * (2.9 + 1.6j)
    keys = [(k, (each.real, each.imag)) for k, each in enumerate(target)]
    assert np.mean(sprite(circler, key=keys, mirror=True, rotate=True).misses) < 8


def test_mirroring_and_rotation_reach_what_the_footage_never_did(circler):
    keys = [(0, (20, 75)), (50, (180, 75))]
    assert sprite(circler, key=keys, mirror=True, rotate=True).misses[1] < 8


@pytest.mark.slow
@pytest.mark.parametrize(
    "turning", [{"mirror": True}, {"rotate": True}, {"mirror": True, "rotate": True}]
)
def test_a_turned_sprite_still_swims_nose_first(clip, turning):
    result = sprite(clip, key=KEYS, blend="cut", scale=0.8, **turning)
    steps = np.diff(points(result))
    frames = [picture[..., 3] / 255 for (picture,) in result.animation.cutouts()][1:]
    y, x = np.indices(frames[0].shape)
    spots = (points(result) - result.animation.corners)[1:]
    trailing = []
    for alpha, spot, step in zip(frames, spots, steps, strict=True):
        along = (x + 1j * y - spot) * np.conj(step) / abs(step)
        assert abs((alpha * along).sum() / alpha.sum()) < 0.5  # centred
        trailing.append((alpha * along.real**3).sum() < 0)  # the thin tail is behind
    assert np.mean(trailing) > 0.8  # the rest are the swimmer's own turns on the spot


def test_free_play_wanders_within_its_area_for_any_length(clip):
    result = sprite(clip, frames=1300, area=((20, 20), (140, 130)), mirror=True)
    positions = np.array(result.positions)
    assert np.all((positions >= 20) & (positions <= (140, 130)))
    assert np.all(np.ptp(positions, axis=0) > 60)
    assert len(set(result.source_frames)) > 240
    assert np.abs(np.diff(points(result))).max() < 4.5


def test_free_play_keeps_to_a_painted_area(clip, tmp_path):
    y, x = np.indices(swimmer.SIZE[::-1])
    write_png(tmp_path / "area.png", np.uint8(np.hypot(x - 120, y - 75) < 60) * 255)
    result = sprite(clip, frames=200, area_map=tmp_path / "area.png", rotate=True)
    assert np.abs(points(result) - (120 + 75j)).max() < 60


def test_a_seed_repeats_its_take(clip):
    first, again, other = (sprite(clip, frames=60, seed=seed).positions for seed in (1, 1, 2))
    assert first == again != other


def test_sprites_keep_clear_of_each_other(clip, directed, tmp_path):
    (tmp_path / "first.json").write_text(json.dumps(directed.as_dict()))
    crossing = [(0, (150, 110)), (140, (150, 40))]
    heedless, careful = (
        sprite(clip, key=crossing, rotate=True, avoid=avoid)
        for avoid in ((), tmp_path / "first.json")
    )
    apart = [np.abs(points(each) - points(directed)).min() for each in (heedless, careful)]
    assert apart[0] < careful.radius + directed.radius <= apart[1]
    assert careful.misses[1] < 10


@pytest.mark.slow
@pytest.mark.parametrize("blend", ["fade", "morph"])
def test_a_blended_join_keeps_the_sprite_whole_and_in_place(clip, blend, tmp_path):
    result = sprite(clip, tmp_path / "out.mkv", key=KEYS, blend=blend)
    alphas = made.read(tmp_path / "out.mkv", alpha=True)[..., 3] / 255
    areas = alphas.sum(axis=(1, 2))
    assert {join["blend"] for join in result.joins} == {blend}
    assert np.ptp(areas) < 0.15 * areas.mean()
    assert (
        np.abs([swimmer.centroid(each) for each in alphas] - np.array(result.positions)).max() < 1
    )


def test_a_format_without_alpha_gets_the_plate(clip, plate, tmp_path):
    result = sprite(clip, tmp_path / "out.mp4", frames=5)
    assert np.median(np.abs(made.read(tmp_path / "out.mp4").astype(int) - plate)) < 5
    assert not any("alpha" in each for each in result.warnings)


def test_a_background_movie_fills_the_frame_and_loops(clip, truth, tmp_path):
    greys = np.uint8([10, 60, 110])[:, None, None, None] * np.ones((3, 40, 90, 3), np.uint8)
    background = made.write(tmp_path / "back.mkv", greys)
    result = sprite(clip, tmp_path / "out.mkv", frames=7, background=background)
    frames = made.read(tmp_path / "out.mkv")
    assert frames.shape == (7, 150, 200, 3)
    assert np.median(frames, axis=(1, 2, 3)).tolist() == [10, 60, 110, 10, 60, 110, 10]
    x, y = np.int32(result.positions[0])
    assert np.abs(frames[0, y, x] - truth.colour).max() < 20


@pytest.mark.parametrize("rotate", [False, True])
def test_the_live_sprite_chases_the_pointer(clip, rotate, truth):
    live = LiveSprite(
        sprite(clip, frames=1, rotate=rotate).animation.subject, (100, 75), longest_side=100
    )
    seen = []
    for pointer in [(165, 40), (35, 110), (40, 35)]:
        for _ in range(110):
            picture, position = live.step(pointer)
            seen.append(position)
        assert np.linalg.norm(np.subtract(seen[-110:], pointer), axis=1).min() < 20
    x, y = np.clip(np.int32(position) // 2, 0, (99, 74))
    assert picture.shape == (75, 100, 3)
    assert np.abs(picture[y, x] - truth.colour).max() < 25


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"frames": 10, "key": [(0, (1, 1)), (50, (2, 2))]},
        {"key": [(5, (1, 1)), (5, (2, 2))]},
        {"frames": 10, "area": ((90, 90), (20, 20))},
        {"frames": 10, "avoid": [{"positions": [[1, 2]]}]},
    ],
)
def test_bad_usage_is_refused(clip, options):
    with pytest.raises(OptionError):
        sprite(clip, **options)


def test_a_file_to_avoid_must_be_a_sprites_result(clip):
    with pytest.raises(VtexError, match="not a sprite's result"):
        sprite(clip, frames=5, avoid=clip)


def test_cancelling_leaves_nothing_behind(clip, tmp_path):
    stages = []
    with pytest.raises(CancelledError):
        sprite(
            clip,
            tmp_path / "out.mov",
            frames=40,
            progress=lambda stage, _: stages.append(stage),
            cancelled=lambda: stages.count("Rendering") > 5,
        )
    assert not list(tmp_path.iterdir())


def test_no_jump_leads_to_a_dead_end_in_broken_up_footage(clip):
    gaps = [(start, start + 2) for start in range(20, 480, 23)]
    result = sprite(clip, frames=100, exclude=gaps, mirror=True)
    moves = result.animation.subject.moves
    assert np.isin(moves.dst, moves.starts).all()
    assert not any(start <= frame < stop for frame in result.source_frames for start, stop in gaps)


@pytest.fixture(scope="module")
def anamorphic(plate, tmp_path_factory):
    """The circling swimmer, in pixels that are twice as wide as they are tall."""
    path = tmp_path_factory.mktemp("sprites") / "wide.mkv"
    squeeze = "-vf", "scale=100:150,setsar=2", "-c:v", "ffv1"
    return made.write(path, swimmer.circling(170).over(plate), *squeeze)


def test_a_sprite_with_wide_pixels_keeps_its_shape_and_pace_as_it_turns(anamorphic):
    keys = [(0, (10, 20)), (50, (60, 130))]
    result = sprite(anamorphic, key=keys, rotate=True, mirror=True, blend="cut")
    steps = np.hypot(*(np.diff(result.positions, axis=0) * (2, 1)).T)
    assert steps == pytest.approx(45 * np.pi / 40, rel=0.15)
    lengths = []
    for (picture,) in result.animation.cutouts():
        shown = np.argwhere(picture[..., 3] > 127) * (1, 2)
        lengths.append(np.linalg.eigvalsh(np.cov(shown.T))[1] ** 0.5)
    assert max(lengths) < 1.25 * min(lengths)


def test_a_background_keeps_its_shape_behind_wide_pixels(anamorphic, tmp_path):
    y, x = np.indices((150, 200))
    write_png(tmp_path / "disc.png", np.uint8(np.hypot(x - 100, y - 75) < 60) * 255)
    sprite(anamorphic, tmp_path / "out.mkv", frames=2, background=tmp_path / "disc.png")
    disc = np.argwhere(made.read(tmp_path / "out.mkv")[0, ..., 2] > 200)
    assert np.ptp(disc, axis=0) * (1, 2) == pytest.approx(120, abs=5)
