"""Record docs/images/drag.gif in a real window: `python -m tests.gui.record_drag`."""

import shutil
import tempfile
from fractions import Fraction
from pathlib import Path

import cv2
import numpy as np

from tests import made
from tests.gui import window as windows
from tools import REPO, build_extension, debian_blender
from vtcore.media.encode import write_video
from vtcore.media.pixels import rgb_layout

GIF = REPO / "docs" / "images" / "drag.gif"
SIZE, RATE = (900, 640), Fraction(10)
POINTER = np.array([(0, 0), (0, 16), (4, 12), (7, 18), (9, 17), (7, 11), (12, 11)])
SET_UP = """
active().frame_final_end = 121
timeline().spaces.active.show_region_ui = False
timeline().spaces.active.show_region_channels = False
timeline().spaces.active.timeline_overlay.show_strip_source = False
window().scene.tool_settings.use_snap_sequencer = True
with within(): bpy.ops.screen.screen_full_area()
timeline().spaces.active.view_type = "SEQUENCER_PREVIEW"
window().scene.frame_end = 850
window().scene.vtex.settings.blend = "FADE"
None
"""


def record(window, samples):
    def shoot(frame, times=1):
        picture = cv2.imread(str(window.screenshot("recording")))[..., ::-1].copy()
        pointer = [POINTER + window.ask(f"on_screen({frame}, 1.5)")]
        cv2.fillPoly(picture, pointer, (255, 255, 255))
        cv2.polylines(picture, pointer, isClosed=True, color=(0, 0, 0))
        return [picture] * times

    window.start_afresh((samples / "tank.mp4", 661), (samples / "flag.mp4", 1))
    window.ask(SET_UP)
    window.settle()
    window.ask("show_frames(-70, 860)")
    window.ask('with within("PREVIEW"): bpy.ops.sequencer.view_all_preview()\nNone')
    window.ask('with within(): bpy.ops.wm.tool_set_by_id(name="vtex.extend_tool")\nNone')
    yield from shoot(119, 8)
    with window.dragging(119, to=150):
        for frame in range(150, 661, 42):
            window.point_at(frame)
            if frame == 360:
                window.wait_for('band()[-1][2] != "pending"')
            yield from shoot(frame)
        yield from shoot(660, 10)
    yield from shoot(660, 3)
    window.wait_for('stage() not in ("Starting", "Opening")')
    yield from shoot(660, 4)
    window.wait_for_work()
    join = window.ask("[each.at for each in active().vtex.joins] or [300]")[0]
    for frame in range(join - 18, join + 18, 2):
        window.ask(f"window().scene.frame_set({frame})")
        yield from shoot(660)


def main():
    debian_blender.set_up()
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        windows.install(build_extension.build(folder, min_blender="4.3.0"), folder / "profile")
        samples = shutil.copytree(made.SAMPLES, folder / "samples")
        with windows.opened(folder / "profile", folder, SIZE) as window:
            pictures = list(record(window, samples))
    write_video(GIF, zip(pictures), rgb_layout(*SIZE), RATE)


if __name__ == "__main__":
    main()
