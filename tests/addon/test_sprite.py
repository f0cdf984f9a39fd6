"""A sprite's strip shows what the core's job writes, where the scene asks for it."""

import bpy
import cv2
import numpy as np
import pytest

import vtcore
from tests import made
from tests.addon import blender
from tests.addon.blender import add_movie, addon, render, run
from tests.methods.sprites import sitter, swimmer

NEAR_PIXELS = 12  # the swimmer is 29 long
MIDDLE = np.array(swimmer.SIZE) / 2 - 0.5


@pytest.fixture(autouse=True)
def scene(profile):
    return blender.new_scene(swimmer.SIZE)


def seen_at(*frames):
    """(N, 2): the centroid of what is rendered, from the picture's middle with y up."""
    alphas = (render(range(each, each + 1), alpha=True)[0, ..., 3] for each in frames)
    return (np.array([swimmer.centroid(np.float32(each)) for each in alphas]) - MIDDLE) * (1, -1)


def over_grey(pictures):
    return 128 + (pictures[..., :3] - 128.0) * pictures[..., 3:] / 255


def key_target(strip, keys):
    for frame, point in keys.items():
        strip.vtex_position = point
        strip.keyframe_insert("vtex_position", frame=frame)


@pytest.mark.lengthy
def test_it_renders_and_exports_as_the_core_does(pond, tmp_path):
    blender.trim(add_movie(pond), 11, 231)
    result = run("sprite", key="0:60,75 30:110,60", rotate=True)
    keys = [(0, (60, 75)), (30, (110, 60))]
    core = vtcore.sprite(pond, tmp_path / "core.mkv", key=keys, rotate=True, range=(10, 230))
    expected = made.read(tmp_path / "core.mkv", alpha=True)
    pictures = render(result, alpha=True)
    near = (expected[..., 3] > 0) | (pictures[..., 3] > 0)
    assert np.abs(over_grey(pictures) - over_grey(expected))[near].mean() < 5
    misses = addon("tools.sprite.tool").misses_of(result)
    assert misses == pytest.approx({11: core.misses[0], 41: core.misses[1]}, abs=0.11)
    assert addon("tools.sprite.targets").key_times(result, "") == [11, 41]
    run("export", filepath=str(tmp_path / "book.png"), flipbook="8x4")
    assert made.read(tmp_path / "book.png").shape[2] < 8 * swimmer.SIZE[0] / 2  # it is cropped
    run("export", filepath=str(tmp_path / "export.mkv"))
    assert np.array_equal(made.read(tmp_path / "export.mkv", alpha=True), expected)


@pytest.mark.slow
def test_it_reaches_its_target_through_any_transform_and_rate(scene, pond):
    scene.render.fps = 12
    source = blender.add_movie_by_clock(pond)
    transform, source.use_flip_x = source.transform, True
    transform.scale_x = transform.scale_y = 0.8
    transform.offset_x, transform.rotation, transform.origin = 15, 0.4, (0.3, 0.6)
    keys = {1: (-30, 10), 31: (30, -20)}
    key_target(source, keys)
    result = run("sprite", rotate=True)
    assert blender.span(result) == range(1, 32)
    off = np.linalg.norm(seen_at(*keys) - list(keys.values()), axis=1)
    assert off.max() < NEAR_PIXELS
    assert list(addon("tools.sprite.tool").misses_of(result).values()) == pytest.approx(off, abs=1)

    result.transform.offset_y = 10
    key_target(result, {31: (0, 35)})
    run("update")
    assert np.linalg.norm(seen_at(1, 31) - [(-30, 10), (0, 35)], axis=1).max() < NEAR_PIXELS


def test_the_plate_lies_under_it_where_the_source_was(pond):
    source = add_movie(pond)
    source.transform.offset_x, source.transform.rotation, source.use_flip_y = 20, 0.3, True
    before = render(range(1, 2))
    after = render(run("sprite", frames=1, opaque=True, key="0:100,75"))
    assert np.median(np.abs(after.astype(int) - before)) <= 2
    assert np.mean(np.abs(after.astype(int) - before).max(axis=3) > 40) < 0.03


@pytest.mark.slow
def test_it_follows_an_empty_as_the_camera_sees_it(scene, pond):
    scene.camera = bpy.data.objects.new("Camera", bpy.data.cameras.new("Camera"))
    scene.camera.data.type, scene.camera.data.ortho_scale = "ORTHO", 20
    scene.camera.location = (0, 0, 5)
    empty = bpy.data.objects.new("Bait", None)
    for each in (scene.camera, empty):
        scene.collection.objects.link(each)
    for frame, place in ((1, (-4, 0, 0)), (51, (3, 2, 0))):
        empty.location = place
        empty.keyframe_insert("location", frame=frame)
    scene.frame_set(7)
    add_movie(pond)
    run("sprite", follow_object="Bait", rotate=True)
    assert scene.frame_current == 7
    assert np.linalg.norm(seen_at(1, 51) - [(-40, 0), (30, 20)], axis=1).max() < NEAR_PIXELS
    with pytest.raises(RuntimeError, match="No scene has an object called 'Gone'"):
        run("update", follow_object="Gone")


@pytest.mark.slow
def test_it_goes_along_a_curve(pond):
    bpy.ops.curve.primitive_bezier_circle_add(radius=0.3)
    bpy.context.object.data.bevel_depth = 0.1
    add_movie(pond)
    run("sprite", follow_object=bpy.context.object.name, frames=81, rotate=True)
    points = seen_at(1, 21, 41, 61, 81) @ (1, 1j)
    assert np.abs(np.abs(points) - 30).max() < NEAR_PIXELS
    assert np.abs(np.angle(points[1:] / points[:-1])) == pytest.approx([np.pi / 2] * 4, abs=0.5)
    assert len(bpy.data.objects) == len(bpy.data.curves) == 1


@pytest.mark.slow
def test_it_keeps_clear_of_a_sprite_that_starts_later(pond):
    source = add_movie(pond)
    first = run("sprite", key="0:150,75 50:50,75", rotate=True)
    blender.move(first, 10)

    def clearance(result):
        one, two = (addon("strips.records").record_of(each).facts for each in (first, result))
        apart = np.linalg.norm(np.subtract(one.positions, two.positions[10:]), axis=1)
        return apart.min() - one.radius - two.radius

    blender.activate(source)
    second = run("sprite", key="0:40,75 35:100,75 60:150,75", rotate=True, avoid_others=False)
    assert clearance(second) < 0
    assert clearance(run("update", avoid_others=True)) >= 0


@pytest.mark.slow
def test_it_wanders_inside_a_drawn_area_over_a_panorama(pond, pan):
    add_movie(pan)
    backdrop = render(run("panorama", frames=60, loop_frames=8))
    blender.draw_mask("Shallows", left=0.1, right=0.5, bottom=0.3, top=0.7)
    add_movie(pond, channel=3)
    result = run("sprite", frames=60, area_mask="Shallows", rotate=True)
    changed = np.abs(render(result).astype(int) - backdrop).max(axis=3) > 0
    assert 0 < changed.mean(axis=(1, 2)).min() <= changed.mean(axis=(1, 2)).max() < 0.03
    x, y = np.transpose([swimmer.centroid(np.float32(each)) for each in changed]) - MIDDLE[:, None]
    assert np.ptp(x) + np.ptp(y) > 20
    assert max(np.abs(x + 40).max(), np.abs(y).max()) < 40 + 2


@pytest.mark.slow
def test_it_stays_on_its_spot_as_a_panorama_pans_and_zooms(scene, pan, pond):
    scene.render.resolution_x, scene.render.resolution_y = 120, 120
    add_movie(pan)
    panorama = run("panorama", frames=12, loop_frames=8)
    add_movie(pond).channel = 6
    result = run("sprite", key="0:100,75", frames=12)
    result = run("update", seed=1)
    facts = addon("tools.panorama.tool").panorama_of(panorama)
    spare = (facts.width * 120 / facts.height - 120) / 2
    panorama.blend_alpha = 0

    def seen(frame):
        alpha = np.float32(render(range(frame, frame + 1), alpha=True)[0, ..., 3])
        return np.array(swimmer.centroid(alpha)) - 59.5, alpha.sum()

    (first, _), (second, area) = seen(3), seen(6)
    for frame, values in ((3, (0.3, 1.0)), (6, (0.0, 1.5))):
        for name, value in zip(("vtex_pan", "vtex_zoom"), values, strict=True):
            panorama[name] = value
            panorama.keyframe_insert(f'["{name}"]', frame=frame)
    assert seen(3)[0] == pytest.approx(first - (0.3 * spare, 0), abs=0.6)
    assert seen(6)[0] == pytest.approx(1.5 * second, abs=0.6)
    assert seen(6)[1] == pytest.approx(2.25 * area, rel=0.05)
    run("update", on_panorama=False)
    assert seen(3)[0] == pytest.approx(first, abs=0.6)
    assert not any(addon("animation.drivers").drivers_of(each) for each in result.strips)


@pytest.mark.slow
def test_a_drawn_hint_cuts_a_still_subject_from_a_cushion_of_its_colour(tmp_path):
    blender.new_scene((160, 120))
    pictures, alpha = sitter.film(24, fur=(60, 85, 140))
    add_movie(
        made.write(
            tmp_path / "cat.mp4", [cv2.resize(p, (160, 120), None, 0, 0, 3) for p in pictures]
        )
    )
    blender.draw_mask("Cat", left=0.39, right=0.7, bottom=0.22, top=0.7)
    run("sprite", frames=4, hint_mask="Cat")
    seen = render(range(1, 2), alpha=True)[0, ..., 3] > 127
    assert seen[cv2.resize(alpha.min(axis=0), (160, 120)) > 0.9].mean() > 0.9
    assert not seen[:, :50].any()
