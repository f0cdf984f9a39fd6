"""The built zip, in a real Blender window. Screenshots are kept in build/gui-test."""

import time

import cv2
import pytest

from tests import made
from tests.gui import window as windows
from tests.gui.window import is_worker_alive

SOURCE = {"pendulum.mp4": ["MOVIE", 1, 1, 241, False]}
MUTED = {"pendulum.mp4": ["MOVIE", 1, 1, 241, True]}
MEDIA = "extensions/.user/*/vtex/media/*"
LONGEST_GAP_SECONDS = 0.25
LONGEST_CANCEL_SECONDS = 1.0


@pytest.fixture(scope="module")
def large(samples):
    scaled = ("-vf", "scale=1920:1080", "-preset", "ultrafast")
    made.ffmpeg("-i", samples / "flame.mp4", *scaled, samples / "large.mp4")
    return samples / "large.mp4"


def test_make_a_loop_update_it_undo_and_render(window, profile, samples, tmp_path):
    window.start_afresh((samples / "pendulum.mp4", 1))
    window.press("vtex.analyze")
    window.wait_for_work()
    assert "should loop" in window.ask("active().vtex.analysis")
    window.screenshot("analysis")

    window.press("vtex.loop")
    window.wait_for_work()
    looped = window.ask("strips()")
    kind, channel, start, stop, _ = looped["pendulum Loop"]
    assert (kind, channel, start, (stop - start) % 24) == ("META", 2, 1, 0)
    assert looped["pendulum.mp4"] == MUTED["pendulum.mp4"]
    window.screenshot("loop")

    window.ask('setattr(active().vtex.settings, "length", "FRAMES")')
    window.fill_in("frames", "48")
    window.press("vtex.update")
    window.wait_for_work()
    assert window.ask("strips()") == MUTED | {"pendulum Loop": ["META", 2, 1, 49, False]}
    window.screenshot("updated")
    window.ask(f"bpy.ops.wm.save_as_mainfile(filepath={str(tmp_path / 'edit.blend')!r})")

    window.point(*window.ask("on_screen(100, 5)"))
    window.key("ctrl+z")
    assert window.ask("strips()") == looped
    window.key("ctrl+z")  # the typing
    window.key("ctrl+z")
    assert window.ask("strips()") == SOURCE

    frames = ("-o", f"{tmp_path}/##", "-F", "JPEG", "-f", "1,13,25")
    windows.run_blender(tmp_path / "no add-on", tmp_path / "edit.blend", *frames)
    first, opposite, again = (cv2.imread(str(each)) for each in sorted(tmp_path.glob("*.jpg")))
    assert first.std() > 20
    assert cv2.norm(first, again, cv2.NORM_L1) < cv2.norm(first, opposite, cv2.NORM_L1)


def test_a_join_plays_and_the_result_goes_into_the_edit(window, samples, tmp_path):
    window.start_afresh((samples / "flag.mp4", 241), (samples / "pendulum.mp4", 1))
    window.ask('setattr(window().scene.vtex.settings, "blend", "FADE")')
    window.press("vtex.extend")
    window.wait_for_work()
    assert window.ask("active().frame_final_end") == 481

    window.press("vtex.show_join")
    assert window.ask("window().screen.is_animation_playing")
    window.wait_for("not window().screen.is_animation_playing")
    assert window.ask("window().scene.frame_current - active().vtex.joins[0].at") == 1
    assert not window.ask("window().scene.use_preview_range")

    window.press("vtex.pick_exclusion")
    window.screenshot("exclude")
    window.key("Return")
    window.wait_for("active().vtex.settings.exclude")
    window.wait_for_work()

    window.point(*window.ask("on_screen(100, 5)"))
    window.key("F3")
    window.xdotool("type", "Video Texture Replace Source")
    window.screenshot("search")
    window.key("Return")
    assert window.ask("strips()") == {
        "pendulum Extended": ["META", 1, 1, 481, False],
        "flag.mp4": ["MOVIE", 1, 481, 769, False],
    }


@pytest.mark.parametrize("how", ["Esc", "button"])
def test_cancelling_stops_the_work_and_leaves_nothing(window, profile, large, how):
    window.start_afresh((large, 1))
    before, media = window.ask("strips()"), set(profile.glob(MEDIA))
    window.ask('setattr(window().scene.vtex.settings, "frames", 20_000)')
    window.press("vtex.random")
    window.wait_for('stage() not in ("Starting", "Opening")')
    window.find("vtex.cancel")
    window.screenshot("working")
    assert is_worker_alive(profile)
    started = time.monotonic()
    window.xdotool(*(("key", "Escape") if how == "Esc" else ("click", 1)))
    while is_worker_alive(profile):
        assert time.monotonic() - started < LONGEST_CANCEL_SECONDS
    window.wait_for_work()
    assert window.ask("strips()") == before
    assert set(profile.glob(MEDIA)) == media


@pytest.mark.parametrize("event", ["delete", "undo", "open", "disable"])
def test_the_edit_may_change_under_a_job(window, profile, samples, event):
    window.start_afresh((samples / "swing.mp4", 1))
    window.ask('setattr(window().scene.vtex.settings, "blend", "FADE")')
    window.ask('setattr(window().scene.vtex.settings, "frames", 5000)')
    window.ask("pause_next_worker()")
    window.press("vtex.random")
    window.wait_for("len(paused)")
    window.point(*window.ask("on_screen(100, 5)"))
    assert window.ask("is_working()")
    if event == "delete":
        window.ask("editor().sequences.remove(active())")
        window.ask('bpy.ops.ed.undo_push(message="Delete")')
    elif event == "undo":
        window.key("ctrl+z")
    elif event == "open":
        window.start_afresh()
    else:
        for switch in ("disable", "enable"):
            window.ask(f'bpy.ops.preferences.addon_{switch}(module="bl_ext.user_default.vtex")')
    window.ask("resume_worker()")
    window.wait_for_work()
    windows.wait_until_gone(profile)
    assert "META" not in str(window.ask("strips()"))
    assert window.ask("stage()") is None


def test_timers_keep_firing_while_a_large_clip_is_analyzed(window, large):
    window.start_afresh((large, 1))
    window.ask("bpy.ops.vtex.clear_cache()")
    window.find("vtex.analyze")
    window.ask("gaps.clear()")
    window.xdotool("click", 1)
    window.wait_for("active().vtex.analysis")
    gaps = window.ask("gaps")
    print(f"The longest of {len(gaps)} gaps was {max(gaps):.3f} s")
    assert max(gaps) < LONGEST_GAP_SECONDS


def test_the_plot_opens_in_an_image_editor(window, samples):
    window.start_afresh((samples / "pendulum.mp4", 1))
    window.press("vtex.plot")
    window.wait_for_work()
    window.wait_for("len(bpy.context.window_manager.windows) == 2")
    shown = "bpy.context.window_manager.windows[-1].screen.areas[0].spaces.active.image.name"
    assert window.ask(shown) == "pendulum.mp4 Analysis"
    window.screenshot("plot")


def test_the_command_line_runs_through_blender(profile, samples, tmp_path):
    loop = ("loop", samples / "pendulum.mp4", "-o", tmp_path / "loop.mp4", "--frames=48")
    assert "Wrote" in windows.run_blender(profile, "--command", "vtex", *loop, "--blend=cut")
    assert len(made.read(tmp_path / "loop.mp4")) == 48
