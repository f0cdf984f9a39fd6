"""Blender's render of a result is the file that the core writes for the same options."""

import cv2
import numpy as np
import pytest

import vtcore
from tests import made
from tests.addon import blender
from tests.addon.blender import add_movie, assert_same_pictures, core_frames, inside, render, run


def upper(options):
    return {k: v.upper().replace("-", "_") if isinstance(v, str) else v for k, v in options.items()}


@pytest.mark.lengthy
@pytest.mark.parametrize(
    ("job", "options"),
    [
        ("loop", {"blend": "fade"}),
        ("loop", {"blend": "cut", "frames": 100}),
        ("random", {"blend": "fade", "frames": 120, "seed": 3}),
        ("extend", {"blend": "fade", "frames": 110, "keep": "both"}),
    ],
)
def test_cuts_and_crosses_match_the_core_frame_for_frame(water, tmp_path, job, options):
    add_movie(water, start=7)
    result = run(job, **upper(options))
    expected, planned = core_frames(job, water, tmp_path, **options)
    assert_same_pictures(render(result), expected)
    assert {each.type for each in result.strips} <= {"MOVIE", "CROSS"}
    assert {each.filepath for each in inside(result, "MOVIE")} == {str(water)}
    assert bool(inside(result, "CROSS")) == (options["blend"] == "fade")
    assert [join.at for join in result.vtex.joins] == [join["at"] for join in planned.joins]


def test_overlapping_fades_match_the_core(water, tmp_path):
    add_movie(water)
    result = run("random", frames=60, constant_blur=True)
    expected, planned = core_frames("random", water, tmp_path, frames=60, constant_blur=True)
    assert max(len(planned.texture.plan.order.runs_at(k)) for k in range(60)) > 2
    assert_same_pictures(render(result), expected, levels=3.5)  # each layer rounds down


@pytest.mark.lengthy
@pytest.mark.parametrize("blend", ["morph", "seam"])
def test_baked_joins_are_short_clips_that_match_their_neighbours(water, tmp_path, blend):
    add_movie(water)
    result = run("loop", blend=blend.upper(), blend_frames=6)
    expected, planned = core_frames("loop", water, tmp_path, blend=blend, blend_frames=6)
    pictures = render(result)
    assert_same_pictures(pictures, expected)
    baked = [each for each in inside(result, "MOVIE") if each.filepath != str(water)]
    assert sum(len(blender.span(each)) for each in baked) == 6 * len(planned.joins)
    # Whatever Blender's decoding adds, it adds alike to the baked frames and to the others.
    casts = (pictures.astype(float) - expected).mean(axis=(1, 2))
    assert np.ptp(casts, axis=0).max() < 0.5


@pytest.mark.lengthy
@pytest.mark.parametrize(
    "options", [{"split": "left-right"}, {"split": "top-bottom", "freeze": "2"}]
)
def test_regions_are_masked_layers(water, tmp_path, options):
    add_movie(water)
    result = run("loop", frames=50, blend="FADE", **upper(options))
    options = {**options, "freeze": [int(k) for k in options.get("freeze", "")]}
    expected, _ = core_frames("loop", water, tmp_path, frames=50, blend="fade", **options)
    assert_same_pictures(render(result), expected)
    assert [m.type for layer in inside(result, "META") for m in layer.modifiers] == ["MASK"]


def test_a_blender_mask_marks_the_region_that_moves(water):
    blender.draw_mask("Shape", left=0.1, right=0.4, bottom=0.5, top=0.7)  # x 16 to 64, y 16 to 48
    add_movie(water)
    result = run("loop", frames=30, blend="CUT", region_mask="Shape", freeze="0")
    rows, columns = np.nonzero(render(result).std(axis=0).max(axis=2) > 4)
    assert (rows.min(), rows.max(), columns.min(), columns.max()) == pytest.approx(
        (16, 48, 16, 64), abs=3
    )


def test_a_locked_off_shot_is_baked_and_matches_the_core(tmp_path):
    wide = made.pendulum(60, period=20, size=(176, 112))
    shake = np.random.default_rng(1).integers(4, 12, (60, 2))
    frames = [each[y : y + 96, x : x + 160] for each, (x, y) in zip(wide, shake, strict=True)]
    clip = made.write(tmp_path / "handheld.mp4", frames)
    add_movie(clip)
    result = run("loop", blend="FADE", stabilize=True)
    expected, planned = core_frames("loop", clip, tmp_path, blend="fade", stabilize=True)
    assert planned.texture.locked
    assert_same_pictures(render(result), expected)


def test_an_image_sequence_is_cut_like_a_movie(tmp_path):
    folder = tmp_path / "stills"
    folder.mkdir()
    for number, picture in enumerate(made.numbered(made.ripples(48))):
        cv2.imwrite(str(folder / f"f{number}.png"), picture[..., ::-1])
    source = blender.editor().strips.new_image("stills", str(folder / "f0.png"), 1, 1)
    for number in range(1, 48):
        source.elements.append(f"f{number}.png")
    blender.trim(blender.activate(source), 5, 45)
    result = run("loop", frames=60, blend="FADE")
    expected, _ = core_frames("loop", folder, tmp_path, frames=60, blend="fade", range=(4, 44))
    assert_same_pictures(render(result), expected, levels=1)
    assert {each.type for each in result.strips} == {"IMAGE", "CROSS"}


def test_alpha_survives(tmp_path):
    frames = made.ripples(40)
    cover = np.broadcast_to(np.uint8(255) * (np.arange(160) < 80), frames.shape[:3])
    clip = made.write(tmp_path / "alpha.mkv", np.concatenate([frames, cover[..., None]], axis=3))
    add_movie(clip)
    pictures = render(run("loop", blend="FADE"), alpha=True)
    assert pictures[:, :, :80, 3].min() >= 254
    assert pictures[:, :, 80:, 3].max() == 0


@pytest.mark.lengthy
def test_a_rotated_clip_stays_upright(water, tmp_path):
    made.ffmpeg("-display_rotation", 90, "-i", water, "-c", "copy", tmp_path / "phone.mp4")
    blender.new_scene((96, 160))
    source = add_movie(tmp_path / "phone.mp4")
    upright = np.rot90(made.read(water), axes=(1, 2))
    assert_same_pictures(render(range(1, 2)), upright[:1], levels=3)  # Blender's chroma is coarser
    result = run("loop", blend="SEAM", blend_frames=4)
    vtcore.loop(source.filepath, tmp_path / "core.mkv", blend="seam", blend_frames=4)
    assert_same_pictures(render(result), made.read(tmp_path / "core.mkv"), levels=3)


@pytest.mark.lengthy
def test_a_mirrored_clip_does_not_flip_at_its_joins(water, tmp_path):
    made.ffmpeg("-display_hflip", "-i", water, "-c", "copy", tmp_path / "selfie.mp4")
    blender.new_scene((160, 96))
    source = add_movie(tmp_path / "selfie.mp4")
    result = run("loop", blend="SEAM", blend_frames=4)
    vtcore.loop(source.filepath, tmp_path / "core.mkv", blend="seam", blend_frames=4)
    assert_same_pictures(render(result), made.read(tmp_path / "core.mkv"), levels=3)


AWKWARD = {
    "mpeg1.mpg": ("-c:v", "mpeg1video", "-q:v", 2, "-bf", 2),
    "bframes.avi": ("-c:v", "mpeg4", "-q:v", 2, "-bf", 2),
    "variable.mp4": ("-vf", "setpts='(N+2*floor(N/9))/24/TB'", "-fps_mode", "vfr", "-crf", 10),
}


@pytest.mark.lengthy
@pytest.mark.parametrize("name", AWKWARD)
def test_files_that_blender_misnumbers_are_conformed(tmp_path, name):
    clip = made.write(tmp_path / name, made.numbered(made.ripples(60)), *AWKWARD[name])
    add_movie(clip)
    result = run("loop", blend="FADE")
    expected, _ = core_frames("loop", clip, tmp_path, blend="fade")
    assert "conformed copy" in result.vtex.record
    pictures = render(result)
    if name == "variable.mp4":  # Blender plays it at its mean rate, and so does the result
        shown = np.linspace(0, len(expected), len(pictures), endpoint=False)
        nearest = np.abs(pictures[:, None, 8:].astype(int) - expected[:, 8:]).mean(axis=(2, 3, 4))
        assert nearest.min(axis=1).max() <= blender.MEAN_LEVELS
        assert np.abs(nearest.argmin(axis=1) - shown).max() <= 3
    else:
        assert_same_pictures(pictures, expected)


@pytest.mark.lengthy
@pytest.mark.parametrize("rate", [60, "30000/1001", 12])
def test_a_result_plays_as_fast_as_its_source_did(scene, tmp_path, rate):
    step = 30 / 1.001 / 24 if isinstance(rate, str) else rate / 24
    clip = made.write(tmp_path / "rate.mp4", made.numbered(made.ripples(120)), rate=rate)
    source = blender.add_movie_by_clock(clip)
    blender.trim(source, 9, blender.span(source).stop)
    first = made.numbers(render(range(9, 10)))[0]
    result = run("extend", frames=80, blend="FADE")
    assert (scene.render.fps, blender.span(result)) == (24, range(9, 89))
    count, start = round(80 * step), round(8 * step)
    assert abs(first - start) <= 1
    expected, _ = core_frames(
        "extend", clip, tmp_path, frames=count, blend="fade", range=(start, 120)
    )
    shown = ((np.arange(80) + 0.5) * count / 80).astype(int)
    shown[0], shown[-1] = 0, count - 1
    assert_same_pictures(render(result), expected[shown])


@pytest.mark.lengthy
def test_a_strip_that_ignores_its_rate_gives_a_result_that_does(tmp_path):
    clip = made.write(tmp_path / "fast.mp4", made.numbered(made.ripples(60)), rate=60)
    add_movie(clip)
    result = run("extend", frames=80, blend="CUT")
    expected, _ = core_frames("extend", clip, tmp_path, frames=80, blend="cut")
    assert_same_pictures(render(result), expected)


@pytest.mark.lengthy
def test_several_takes_make_one_result(tmp_path):
    swings = made.pendulum(80, period=20)
    takes = [made.write(tmp_path / f"{k}.mp4", swings[40 * k : 40 * k + 40]) for k in range(2)]
    add_movie(takes[1], start=100)
    add_movie(takes[0])
    result = run("random", frames=120, blend="CUT", variety=1, strips="TAKES")
    expected, _ = core_frames("random", takes, tmp_path, frames=120, blend="cut", variety=1)
    assert_same_pictures(render(range(1, 121)), expected)
    assert {each.filepath for each in inside(result, "MOVIE")} == set(map(str, takes))


@pytest.mark.lengthy
@pytest.mark.parametrize("keep", ["start", "end"])
def test_another_length_draws_only_the_frames_that_differ(tmp_path, keep):
    clip = made.write(tmp_path / "pan.mp4", made.pan(96))
    add_movie(clip, start=31)
    result = run("extend", frames=116, keep=keep.upper())
    for frames in (112, 120):
        result = run("update", frames=frames)
        expected, planned = core_frames("extend", clip, tmp_path, frames=frames, keep=keep)
        assert_same_pictures(render(result), expected)
        (stretch,), movies = planned.slowed, inside(result, "MOVIE")
        (new,) = (each for each in movies if each.filepath.endswith("slowed.mkv"))
        assert len(blender.span(new)) < 0.4 * (stretch["stop"] - stretch["start"])
