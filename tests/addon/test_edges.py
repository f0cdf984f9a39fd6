"""Extending a shot where it lies, and bringing its source back."""

import shutil

import bpy
import pytest

from tests import made
from tests.addon import blender
from tests.addon.blender import add_movie, addon, editor, inside, render, run, snapshot, span


@pytest.fixture(autouse=True)
def cuts_only(scene):
    scene.vtex.settings.blend = "CUT"


def shown(frames):
    return made.numbers(render(frames))


def key(strip, path, *keys):
    for frame, value in keys:
        setattr(strip, path, value)
        strip.keyframe_insert(path, frame=frame)


def keys_of(strip, path="blend_alpha"):
    points = addon("animation.keys").curves_of(strip)[path, 0].keyframe_points
    return [(round(each.co.x), each.co.y) for each in points]


def with_sound(clip, start, stop):
    sound = editor().strips.new_sound("Sound", str(clip), 1, 1)
    picture = add_movie(clip, channel=2)
    for each in (sound, picture):
        blender.trim(each, start, stop)
    return picture, sound


def test_spare_footage_that_is_enough_only_trims_the_strip_its_sound_and_its_fade(humming):
    picture, sound = with_sound(humming, 21, 61)
    key(picture, "blend_alpha", (49, 1), (61, 0))
    assert run("extend", frames=60, use_handles=True) == picture
    assert run("move_edge", side="LEFT", offset=-20) == picture
    assert [(span(each), each.channel) for each in editor().strips] == [
        (range(1, 81), 1),
        (range(1, 81), 2),
    ]
    assert keys_of(picture) == [(69, 1), (81, 0)]
    assert not sound.mute


@pytest.mark.parametrize("use_handles", [False, True])
def test_spare_footage_is_spent_first_only_when_asked(swing, use_handles):
    blender.trim(add_movie(swing), 11, 61)
    times = run("extend", frames=130, blend="CUT", use_handles=use_handles).vtex.source_times
    assert (times[0], min(times), max(times) >= 60) == (10, 10, use_handles)


def test_a_result_takes_the_strips_place_and_gives_it_back_after_reopening(humming, tmp_path):
    picture, sound = with_sound(humming, 11, 81)
    following = add_movie(humming, start=81, channel=2)
    picture.modifiers.new("Grade", "BRIGHT_CONTRAST").bright = 3
    sound.volume = 0.5
    key(picture, "blend_alpha", (11, 0), (17, 1), (75, 1), (81, 0))
    blender.activate(picture)
    before = snapshot()
    with pytest.raises(RuntimeError, match="turn on Ripple"):
        bpy.ops.vtex.move_edge(offset=60)
    bpy.ops.ed.undo_push(message="Before")
    bpy.ops.vtex.move_edge("EXEC_DEFAULT", True, offset=60, ripple=True)
    result = editor().active_strip
    assert (result.channel, span(result), span(following).start) == (2, range(11, 141), 141)
    assert (len(editor().strips), len(inside(result, "SOUND"))) == (2, 1)
    bpy.ops.ed.undo()
    assert snapshot() == before
    bpy.ops.ed.redo()

    result = run("move_edge", offset=20, ripple=True)
    assert keys_of(result) == [(11, 0), (17, 1), (155, 1), (161, 0)]
    times = result.vtex.source_times
    assert (len(times), times[0], max(times) > 80) == (150, 10, True)
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "edit.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "edit.blend"))
    picture = run("restore_source", ripple=True)
    assert snapshot() == before
    assert (picture.modifiers["Grade"].bright, editor().strips["Sound"].volume) == (3, 0.5)
    assert keys_of(picture) == [(11, 0), (17, 1), (75, 1), (81, 0)]


@pytest.mark.lengthy
def test_each_edge_of_a_result_can_be_moved_and_the_other_stays(swing):
    blender.trim(add_movie(swing, start=101), 121, 197)
    run("move_edge", offset=40)
    result = run("move_edge", side="LEFT", offset=-10)
    assert span(result) == range(111, 237)
    assert shown(range(111, 123)) == list(range(10, 22))
    result = run("move_edge", side="LEFT", offset=-60)
    assert (span(result), result.channel, shown(range(236, 237))) == (range(51, 237), 1, [95])
    assert span(run("restore_source")) == range(121, 197)


def test_restoring_a_source_that_is_still_beside_its_result_unmutes_it(humming):
    with_sound(humming, 1, 97)
    before = snapshot()
    run("loop", frames=48, blend="CUT")
    run("restore_source")
    assert snapshot() == before


def test_transitions_stay_connected_at_both_ends_and_back(swing):
    earlier, later = add_movie(swing, channel=2), add_movie(swing, start=173, channel=2)
    shot = add_movie(swing, start=87)
    crosses = [
        addon("compat").new_effect(editor(), "Dissolve", "CROSS", 3, *pair)
        for pair in ((earlier, shot), (shot, later))
    ]
    key(crosses[1], "effect_fader", (173, 0), (183, 1))
    before = snapshot()
    result = run("move_edge", offset=50, ripple=True)
    assert (crosses[0].input_2, crosses[1].input_1) == (result, result)
    assert [span(each) for each in crosses] == [range(87, 97), range(223, 233)]
    assert keys_of(crosses[1], "effect_fader") == [(223, 0), (233, 1)]
    assert run("restore_source", ripple=True) == shot == crosses[0].input_2
    assert snapshot() == before


def test_a_transition_stays_connected_when_spare_footage_is_enough(swing):
    later, shot = add_movie(swing, start=51, channel=2), add_movie(swing)
    blender.trim(shot, 1, 61)
    cross = addon("compat").new_effect(editor(), "Dissolve", "CROSS", 3, shot, later)
    assert run("move_edge", offset=20, ripple=True) == shot == cross.input_1
    assert [(span(each), each.channel) for each in (shot, later, cross)] == [
        (range(1, 81), 1),
        (range(71, 167), 2),
        (range(71, 81), 3),
    ]


@pytest.mark.parametrize(
    ("keys", "frames", "expected"),
    [
        ([(1, 0), (13, 1)], range(-20, 200), [(-20, 0), (-8, 1)]),
        ([(20, 1), (97, 0)], range(1, 197), [(120, 1), (197, 0)]),
        ([(1, 0), (49, 1), (97, 0)], range(1, 197), [(1, 0), (49, 1), (149, 1), (197, 0)]),
        ([(1, 0), (49, 1), (97, 0)], range(1, 49), [(1, 0), (25, 1), (49, 0)]),
        ([(30, 1), (40, 0), (50, 1)], range(1, 197), None),
    ],
)
def test_a_fade_keeps_its_length_and_its_end(swing, keys, frames, expected):
    key(strip := add_movie(swing), "blend_alpha", *keys)
    addon("animation.fades").move_fades(strip, "blend_alpha", span(strip), frames)
    assert keys_of(strip) == (expected or keys)


def reverse(strip):
    strip.use_reverse_frames = True


def set_speed(strip):
    with blender.in_sequencer():
        bpy.ops.sequencer.retiming_segment_speed_set(speed=200)


def add_speed_effect(strip):
    effect = addon("compat").new_effect(editor(), "Speed", "SPEED", 2, strip)
    effect.speed_control, effect.speed_factor = "MULTIPLY", 0.5


@pytest.mark.lengthy
@pytest.mark.parametrize("change", [reverse, set_speed, add_speed_effect])
def test_a_reversed_or_retimed_strip_is_extended_as_it_plays(swing, tmp_path, change):
    blender.trim(source := add_movie(swing), 11, 91)
    change(source)
    before, start = snapshot(), span(source).start
    played = shown(range(start, start + 12))
    result = run("move_edge", offset=200 - len(span(source)))
    assert list(editor().strips) == [result]
    pictures = shown(range(start, start + 200))
    assert pictures[:12] == pytest.approx(played, abs=int(change is not reverse))  # half frames
    assert pictures == result.vtex.source_times
    run("export", filepath=str(tmp_path / "out.mkv"))
    assert made.numbers(made.read(tmp_path / "out.mkv")) == pictures
    run("restore_source")
    assert snapshot() == before
    assert shown(range(start, start + 12)) == played


def test_a_strip_in_a_meta_ripples_inside_it_and_outside(scene, swing):
    shot, inner = add_movie(swing), add_movie(swing, start=97)
    outer, meta = add_movie(swing, start=193, channel=2), editor().strips.new_meta("Group", 2, 1)
    for each in (shot, inner):
        each.move_to_meta(meta)
    blender.trim(meta, 1, 193)
    marker = scene.timeline_markers.new("Inner", frame=100)
    blender.activate(shot)
    before = snapshot()
    result = run("move_edge", offset=48, ripple=True)
    assert (result.parent_meta(), span(meta), marker.frame) == (meta, range(1, 241), 148)
    assert (span(inner).start, span(outer).start) == (145, 241)
    assert shown(range(145, 146)) + shown(range(240, 242)) == [0, 95, 0]
    run("restore_source", ripple=True)
    assert snapshot() == before


def test_a_meta_follows_the_edge_of_its_shot_out_and_back(swing):
    shot, meta = add_movie(swing, start=51), editor().strips.new_meta("Group", 2, 51)
    shot.move_to_meta(meta)
    blender.trim(shot, 71, 147)
    blender.trim(meta, 71, 147)
    for offset, start in ((-20, 51), (20, 71)):
        run("move_edge", side="LEFT", offset=offset)
        assert span(meta) == range(start, 147)


def test_fill_holds_extends_what_freezes_and_goes_on_past_a_refusal(swing):
    strips = [add_movie(swing, start=start) for start in (1, 201, 401, 601)]
    for strip, frames in zip(strips, [(1, 131), (171, 297), (401, 497), (601, 721)], strict=True):
        blender.trim(strip, *frames)
        strip.select = strip == strips[1]
    strips[3].lock = True
    run("fill_holds", selected_only=True)
    assert [each.type for each in editor().strips].count("META") == 1
    run("fill_holds")
    results = sorted((s for s in editor().strips if s.type == "META"), key=lambda s: span(s).start)
    assert [(span(s), s.channel) for s in results] == [(range(1, 131), 1), (range(171, 297), 1)]
    assert shown(range(1, 2)) + shown(range(296, 297)) == [0, 95]
    assert len(set(shown(range(121, 131)))) == len(set(shown(range(171, 181)))) == 10


@pytest.mark.lengthy
def test_proxies_and_a_read_only_footage_folder_do_no_harm(swing, tmp_path):
    (folder := tmp_path / "footage").mkdir()
    source = add_movie(shutil.copy(swing, folder))
    source.use_proxy = source.proxy.build_25 = True
    folder.chmod(0o555)
    result = run("move_edge", offset=30)
    assert shown(result) == result.vtex.source_times
    assert all(each.proxy.build_25 for each in inside(result, "MOVIE"))
    assert [each.name for each in folder.iterdir()] == ["swing.mp4"]


@pytest.mark.lengthy
@pytest.mark.parametrize("side", ["LEFT", "RIGHT"])
def test_a_trimmed_result_keeps_its_trim_and_its_frames_in_place(swing, side):
    add_movie(swing, start=101)
    sign, own = (-1, range(171, 187)) if side == "LEFT" else (1, range(111, 127))
    result = run("move_edge", side=side, offset=24 * sign)
    blender.trim(result, *((77, 187) if side == "LEFT" else (111, 221)))
    wanted = range(57, 187) if side == "LEFT" else range(111, 241)
    for operator, properties in ("move_edge", {"side": side, "offset": 20 * sign}), ("update", {}):
        assert span(run(operator, **properties)) == wanted
        assert shown(own) == [frame - 101 for frame in own]


def test_drawing_in_the_kept_edge_of_a_result_moves_no_frame(swing):
    add_movie(swing)
    run("move_edge", offset=48)
    assert span(run("move_edge", side="LEFT", offset=10)) == range(11, 145)
    assert shown(range(11, 21)) == list(range(10, 20))


@pytest.mark.lengthy
def test_frames_that_cannot_stay_in_place_are_warned_of(swing, capfd):
    blender.trim(add_movie(swing, start=101), 91, 197)
    run("move_edge", offset=38)
    assert "10 frames earlier" in capfd.readouterr().out
    run("move_edge", side="LEFT", offset=-24)
    assert "48 frames later" in capfd.readouterr().out


def test_a_trim_brings_back_nothing_that_was_cut_out_of_the_sound(humming):
    picture, first = with_sound(humming, 11, 61)
    blender.trim(first, 11, 31)
    blender.trim(second := editor().strips.new_sound("Rest", str(humming), 3, 1), 41, 61)
    run("move_edge", offset=20)
    run("move_edge", side="LEFT", offset=-5)
    assert [span(each) for each in (first, second)] == [range(6, 31), range(41, 81)]
    run("move_edge", offset=-55)
    assert (span(first), span(picture), second.mute) == (range(6, 26), range(6, 26), True)


@pytest.mark.parametrize("offset", [10, 100])
def test_a_shot_whose_sound_is_locked_is_refused(humming, offset):
    with_sound(humming, 1, 61)[1].lock = True
    with pytest.raises(RuntimeError, match="'Sound' is locked"):
        bpy.ops.vtex.move_edge(offset=offset)


def test_a_strip_that_it_masked_is_masked_by_its_result_and_back(swing):
    mask = addon("compat").new_modifier(add_movie(swing, channel=3), "Matte", "MASK")
    mask.input_mask_strip = shot = add_movie(swing)
    assert run("move_edge", offset=24) == mask.input_mask_strip
    assert run("restore_source") == mask.input_mask_strip == shot
