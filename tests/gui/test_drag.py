"""The Extend tool, dragged with the real mouse."""

import pytest

FIRST = {"pendulum.mp4": ["MOVIE", 1, 1, 121, False]}
SECOND = {"flag.mp4": ["MOVIE", 1, 301, 589, False]}


@pytest.fixture
def edit(window, samples):
    """A shot of 120 frames with 120 to spare, a gap, and another shot."""
    window.start_afresh((samples / "flag.mp4", 301), (samples / "pendulum.mp4", 1))
    window.ask("""
        active().frame_final_end = 121
        window().scene.vtex.settings.blend = "FADE"
        window().scene.tool_settings.use_snap_sequencer = True
        show_frames(-150, 900)
        bpy.ops.ed.undo_push(message="Trim")
    """)
    window.choose_extend_tool()
    return window


def test_a_drag_shows_its_grade_snaps_and_is_one_undo_step(edit):
    with edit.dragging(119, to=296):
        assert edit.ask("band()")[0] == [121, 241, "spare"]
        edit.wait_for('band()[-1][2] != "pending"')
        assert edit.ask("band()")[1][:2] == [241, 301]  # snapped to the next shot
        edit.point_at(420)
        assert edit.ask("band()")[-1][1] == 301
        edit.screenshot("drag-band")
        assert edit.ask("strips()") == FIRST | SECOND
    edit.wait_for_work()
    assert edit.ask("strips()") == SECOND | {"pendulum Extended": ["META", 1, 1, 301, False]}
    edit.screenshot("drag-done")
    edit.key("ctrl+z")
    assert edit.ask("strips()") == FIRST | SECOND


def test_esc_cancels_and_a_typed_number_within_spare_footage_only_trims(edit):
    with edit.dragging(119, to=200):
        edit.key("Escape")
    assert (edit.ask("strips()"), edit.ask("band()")) == (FIRST | SECOND, None)
    with edit.dragging(119, to=200):
        edit.xdotool("type", "37")
    assert edit.ask("strips()") == SECOND | {"pendulum.mp4": ["MOVIE", 1, 1, 158, False]}
    edit.key("ctrl+z")
    assert edit.ask("strips()") == FIRST | SECOND
    edit.click(*edit.ask("on_screen(450, 1.5)"))  # away from an edge, a click still selects
    assert edit.ask("active().name") == "flag.mp4"


def test_alt_ripples_and_editing_goes_on_while_it_works(edit):
    with edit.dragging(119, to=500):
        edit.xdotool("type", "360")
        edit.xdotool("keydown", "alt")
        edit.screenshot("drag-ripple")
        edit.ask("pause_next_worker()")
    edit.xdotool("keyup", "alt")
    edit.wait_for("len(paused)")
    edit.screenshot("drag-working")
    with edit.dragging(587, to=500):
        edit.xdotool("type", "--", "-88")
    assert edit.ask("strips()")["flag.mp4"][2:4] == [301, 501]
    edit.ask("resume_worker()")
    edit.wait_for_work()
    rippled = {"flag.mp4": ["MOVIE", 1, 661, 861, False]}
    assert edit.ask("strips()") == rippled | {"pendulum Extended": ["META", 1, 1, 481, False]}

    with edit.dragging(3, to=-60):
        edit.xdotool("type", "--", "-48")
    edit.wait_for_work()
    assert edit.ask("strips()") == rippled | {"pendulum Extended": ["META", 1, -47, 481, False]}
    edit.screenshot("drag-again")


def test_the_view_follows_a_pointer_that_leaves_it(edit):
    with edit.dragging(587, to=800):
        x, y = edit.ask("on_screen(800, 1.5)")
        edit.point(edit.ask("sidebar_box()")[0] + 100, y)
        edit.wait_for("band()[-1][1] > 2000")
        edit.key("Escape")
    assert edit.ask("on_screen(800, 1.5)")[0] != x


def test_clean_up_asks_first(edit, tmp_path):
    edit.ask(f"""
        bpy.ops.wm.save_as_mainfile(filepath={str(tmp_path / "edit.blend")!r})
        bpy.ops.vtex.loop(blend="MORPH")
        bpy.ops.vtex.restore_source()
        None
    """)
    edit.point_at(200, 3)
    edit.key("F3")
    edit.xdotool("type", "Video Texture Clean Up")
    edit.key("Return")
    edit.screenshot("clean-up")
    assert list(tmp_path.glob("vtex_media/*/joins.mkv"))
    edit.key("Return")
    assert not list(tmp_path.glob("vtex_media/*"))
