"""What the Extend tool works out, with no window. tests/gui drags it with the mouse."""

import time

import pytest

import vtcore
from tests.addon import blender
from tests.addon.blender import add_movie, addon


def gesture_on(strip, left=False):
    return addon("ui.drag.gesture").Gesture.of(strip, left=left)


def test_at_a_cut_the_edge_is_that_of_the_strip_under_the_pointer(scene, swing):
    first, second = add_movie(swing), add_movie(swing, start=97)
    edge_at = addon("ui.drag.gesture").edge_at
    assert [edge_at(scene, frame, 1, 3) for frame in (95, 98, 50, 195)] == [
        (first, False),
        (second, True),
        None,
        (second, False),
    ]


def test_it_snaps_takes_a_number_and_stops_at_its_neighbour_unless_it_ripples(scene, swing):
    add_movie(swing, start=200)
    scene.frame_current = 150
    gesture = gesture_on(add_movie(swing))
    gesture.moved = 51.2
    assert gesture.offset == 51
    gesture.snap_frames = 3
    assert gesture.offset == 53
    for character in "3009\b":
        gesture.type(character)
    assert gesture.offset == 103
    gesture.ripple = True
    assert gesture.offset == 300
    gesture.type("-")
    assert gesture.offset == -95


@pytest.mark.lengthy
@pytest.mark.parametrize("left", [False, True])
def test_the_band_shows_spare_footage_at_once_and_then_what_analyze_says(swing, left):
    forecasts, band = addon("ui.drag.forecast"), addon("ui.drag.band")
    blender.trim(strip := add_movie(swing, start=1001), 1011, 1087)
    gesture, forecast = gesture_on(strip, left), forecasts.Forecast.start(strip, left=left)
    gesture.moved = -500 if left else 500
    spare, pending = band.zones(gesture, forecast)
    assert spare == ((1001, 1011, "spare") if left else (1087, 1097, "spare"))
    assert pending == ((511, 1001, "pending") if left else (1097, 1587, "pending"))
    while forecasts.advance():
        time.sleep(0.01)
    forecasts.stop()
    extends = vtcore.analyze(swing, range=(0, 86) if left else (10, 96)).extends
    unseen, slight = (min(extends[grade], 490) for grade in ("unseen", "slight"))
    wanted = {"spare": 10, "unseen": unseen, "slight": slight - unseen, "visible": 490 - slight}
    drawn = [(name, stop - start) for start, stop, name in band.zones(gesture, forecast)]
    assert drawn == [each for each in wanted.items() if each[1]]
    assert band.caption(gesture, forecast, 25).startswith("+500 frames (+20.0 s): ")
