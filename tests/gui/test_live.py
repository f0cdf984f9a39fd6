"""Live in a real window, directed with the pointer and judged from the screen."""

import cv2
import numpy as np
import pytest

from tests.gui.window import wait_until_gone


def open_panel(window, clip, panel):
    window.ask(f"unfold({panel!r})")
    window.start_afresh((clip, 1))
    window.ask('setattr(window().scene.vtex.steer, "blend", "FADE")')


def start(window, clip, panel, *, recording=False):
    open_panel(window, clip, panel)
    if recording:
        window.press("use_keyframe_insert_auto")
    window.press("vtex.live")
    window.wait_for("live().picture is not None")


def watch(window, name, count=8):
    """(count, H, W, 3) of the preview, above its caption. The last screenshot is kept."""
    left, top, right, bottom = window.ask("preview_box()")
    shots = []
    for _ in range(count):
        window.ask("mark = live().played\nNone")
        window.wait_for("live().played > mark + 2")
        shots.append(cv2.imread(str(window.screenshot(name)))[top + 4 : bottom - 50, left:right])
    return np.array(shots, int)


def stirred(shots):
    """The share of the picture that changes."""
    return np.mean(np.ptp(shots, axis=0).max(axis=2) > 40)


def test_dragging_target_steers_it_and_the_performance_makes_a_shot(window, samples):
    start(window, samples / "swing.mp4", "Steer", recording=True)
    calm = watch(window, "live-calm")
    with window.holding("vtex_target") as drag:
        while window.ask("active().vtex_target") < 440:
            drag(30)
        window.wait_for("live().readings[3] > 400")  # before the button is let go
        wild = watch(window, "live-wild")
    assert stirred(wild) > 1.5 * stirred(calm) > 0

    window.press("vtex.steer")  # which ends Live, and keys it
    window.wait_for_work()
    shown = window.ask('addon("strips.records").record_of(active()).facts.source_times')
    assert shown[0] < 64 < 380 < shown[-1]
    window.screenshot("live-steered")


def test_keys_typed_in_the_sidebar_steer_and_a_pin_holds(window, samples):
    open_panel(window, samples / "swing.mp4", "Steer")
    for frame, target in ((1, 20), (80, 440), (150, 440), (240, 120)):
        window.ask(f"window().scene.frame_set({frame})")
        window.fill_in("vtex_target", str(target))
        window.press("vtex.pin") if frame == 80 else window.key("i")
    window.press("vtex.steer")
    window.wait_for_work()
    assert window.ask("strips()")["swing Steered"] == ["META", 2, 1, 241, False]
    shown = window.ask('addon("strips.records").record_of(active()).facts.source_times')
    assert shown[79] == 440

    window.point(*window.ask("on_screen(100, 5)"))
    window.key("g")
    window.xdotool("type", "10")
    window.key("Return")
    assert window.ask('addon("tools.steer.target").pins_of(active())') == {"90": 440}
    window.screenshot("steered")

    window.press("vtex.live")  # a result plays too, where its own picture is
    window.wait_for("live().picture is not None")
    assert stirred(watch(window, "live-result", 3)) > 0
    window.key("Escape")
    assert window.ask("live() is None")


def test_a_dynamic_textures_speed_acts_at_once(window, profile, samples):
    start(window, samples / "flame.mp4", "Dynamic Texture")
    assert stirred(watch(window, "live-dyntex", 4)) > 0.005
    window.fill_in("vtex_speed", "0")
    watch(window, "live-dyntex-still", 1)
    assert stirred(watch(window, "live-dyntex-still", 3)) == 0
    window.press("vtex.live")
    assert window.ask("live() is None and not window().scene.animation_data")
    wait_until_gone(profile)


def test_a_sprite_chases_the_pointer(window, samples):
    start(window, samples / "fish.mp4", "Sprite", recording=True)
    left, top, right, bottom = window.ask("preview_box()")
    seen = []
    for name, share in (("left", 0.2), ("right", 0.8)):
        window.point(left + share * (right - left), (top + bottom) / 2)
        window.wait_for(f"abs(live().readings[0] - {640 * (share - 0.5)}) < 60")
        seen.append(watch(window, f"live-sprite-{name}", 1)[0])
    change = (seen[1] - seen[0])[..., 2].sum(axis=0)  # the fish is redder than the water
    assert change.argmin() < len(change) / 2 < change.argmax()
    window.key("Escape")
    window.press("vtex.sprite")
    window.wait_for_work()
    across = window.ask('addon("strips.records").record_of(active()).facts.positions')
    assert np.argmin(np.array(across)[:, 0]) < np.argmax(np.array(across)[:, 0])
    assert np.ptp(np.array(across)[:, 0]) > 0.3 * 1920
    window.screenshot("live-sprite-made")


@pytest.mark.parametrize("event", ["delete", "undo", "open", "disable"])
def test_the_edit_may_change_under_live(window, profile, samples, event):
    start(window, samples / "pendulum.mp4", "Steer", recording=True)
    window.point(*window.ask("on_screen(100, 5)"))
    if event == "delete":
        window.key("Delete")
    elif event == "undo":
        window.key("ctrl+z")
        window.key("ctrl+z")
    elif event == "open":
        window.start_afresh()
    else:
        for switch in ("disable", "enable"):
            window.ask(f'bpy.ops.preferences.addon_{switch}(module="bl_ext.user_default.vtex")')
    window.wait_for_work()
    assert window.ask("live() is None and not bpy.context.window_manager.vtex_live")
    wait_until_gone(profile)
