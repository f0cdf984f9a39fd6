"""A panorama's view in a real window, where Blender caches the frames that it has shown."""

import cv2
import numpy as np

from tests.methods.panorama.pans import World, sweep


def test_the_preview_follows_pan_and_its_keys(window, tmp_path):
    window.start_afresh((World(width=320).write(tmp_path / "pan.mkv", sweep(70, 230, 80, 20)), 1))
    window.ask("with within(): bpy.ops.vtex.panorama(frames=30, loop_frames=8)\nNone")

    def preview():
        left, top, right, bottom = map(round, window.ask("preview_box()"))
        picture = cv2.imread(str(window.screenshot("panorama")))
        return picture[max(top, 60) : min(bottom, 400), left + 60 : right - 60].astype(int)

    def pan_to(value, frame):
        window.ask(f'setattr(window().scene, "frame_current", {frame})')
        window.fill_in('["vtex_pan"]', value)
        shown = preview()
        window.key("i")
        window.ask("with within(): bpy.ops.sequencer.refresh_all()\nNone")
        assert np.abs(shown - preview()).mean() < 0.5
        return shown

    assert np.abs(pan_to("1", frame=1) - pan_to("0.2", frame=9)).mean() > 5
