"""Runs inside Blender. It answers the test's questions, which come as files, from a timer."""

import json
import os
import signal
import sys
import time
import traceback
from pathlib import Path

import bpy

MAILBOX = Path(os.environ["VTEX_TEST_MAILBOX"])
gaps = []  # seconds between one firing of the timer and the next
paused = []  # worker processes
last_tick = time.monotonic()


def addon(module):
    return sys.modules[f"bl_ext.user_default.vtex.vtex_addon.{module}"]


def window():
    return bpy.context.window_manager.windows[0]


def timeline():
    editors = [each for each in window().screen.areas if each.type == "SEQUENCE_EDITOR"]
    return next(each for each in editors if each.spaces.active.view_type != "PREVIEW")


def region(kind):
    return next(each for each in timeline().regions if each.type == kind)


def within(kind="WINDOW"):
    return bpy.context.temp_override(window=window(), area=timeline(), region=region(kind))


def editor():
    return window().scene.sequence_editor


def active():
    return editor().active_strip


def strips():
    """Name: [type, channel, start, stop, muted]."""
    return {
        each.name: [
            each.type,
            each.channel,
            each.frame_final_start,
            each.frame_final_end,
            each.mute,
        ]
        for each in editor().sequences
    }


def add_clips(*clips):
    timeline().spaces.active.show_region_ui = True
    with within():
        for path, start in clips:
            bpy.ops.sequencer.movie_strip_add(filepath=path, frame_start=start, channel=1)
        bpy.ops.ed.undo_push(message="Start")


def unfold(label):
    """Put one subpanel first, and open, in any sidebar that is yet to be drawn."""
    ours = [each for each in bpy.types.Panel.__subclasses__() if each.__name__.startswith("VTEX")]
    for each in (each for each in ours if each.is_registered and hasattr(each, "bl_parent_id")):
        bpy.utils.unregister_class(each)
        is_wanted = each.bl_label == label
        each.bl_order, each.bl_options = (0, set()) if is_wanted else (1, {"DEFAULT_CLOSED"})
        bpy.utils.register_class(each)


def on_screen(frame, channel):
    """Window pixels, from the top left."""
    main = region("WINDOW")
    x, y = main.view2d.view_to_region(frame, channel)
    return main.x + x, window().height - main.y - y


def show_frames(start, stop):
    """Zoom the timeline to these frames, and to its lowest channels."""
    view = region("WINDOW").view2d
    corners = (
        *view.view_to_region(start, 0, clip=False),
        *view.view_to_region(stop, 5, clip=False),
    )
    with within():
        bpy.ops.view2d.zoom_border(
            **dict(zip(("xmin", "ymin", "xmax", "ymax"), corners, strict=True))
        )


def tool():
    return window().workspace.tools.from_space_sequencer(timeline().spaces.active.view_type).idname


def toolbar_box():
    bar = region("TOOLS")
    return bar.x, window().height - bar.y - bar.height, bar.width, bar.height


def band():
    """The zones of the drag that is under way."""
    module = addon("ui.drag.band")
    return module.zones(*module.dragged[0]) if module.dragged else None


def sidebar_box():
    bar = region("UI")
    return bar.x, window().height - bar.y - bar.height, bar.width, bar.height


def hovered():
    """The operator or the property of the sidebar's control that is under the pointer."""
    with within("UI"):
        if bpy.ops.ui.copy_python_command_button.poll():
            bpy.ops.ui.copy_python_command_button()
            return bpy.context.window_manager.clipboard.removeprefix("bpy.ops.").partition("(")[0]
        found = bpy.context.property
        return found[1].rpartition(".")[2] if found else None


def stage():
    run = addon("runner.tasks").current_queue()
    return run and run.progress[0]


def preview_box():
    """Of the scene's picture in the preview: left, top, right and bottom, like `on_screen`."""
    preview, render = next(addon("live.picture").previews()), window().scene.render
    x, y = render.resolution_x / 2, render.resolution_y / 2
    corners = (preview.view2d.view_to_region(*each, clip=False) for each in ((-x, y), (x, -y)))
    return [n for x, y in corners for n in (preview.x + x, window().height - preview.y - y)]


def live():
    return addon("live.operator").current_preview()


def is_working():
    return any(name.startswith("VTEX") for name in addon("compat").modal_operators())


def pause_next_worker():
    """Hold it as it starts, so that even a short job cannot end before the test acts."""

    def watch():
        run = addon("runner.tasks").current_queue()
        if not (run and run._worker):
            return 0.0
        paused.append(run._worker._process)
        paused[-1].send_signal(signal.SIGSTOP)
        return None

    bpy.app.timers.register(watch)


def resume_worker():
    paused.pop().send_signal(signal.SIGCONT)


def serve():
    global last_tick  # noqa: PLW0603
    gaps.append(time.monotonic() - last_tick)
    question = MAILBOX / "question.py"
    if question.exists():
        *statements, last = question.read_text().splitlines()
        question.unlink()
        try:
            exec("\n".join(statements), globals())
            answer = json.dumps({"value": eval(last, globals())}, default=list)
        except Exception:  # noqa: BLE001 (the test reports it)
            answer = json.dumps({"error": traceback.format_exc()})
        (MAILBOX / "answer.part").write_text(answer)
        (MAILBOX / "answer.part").replace(MAILBOX / "answer.json")
    last_tick = time.monotonic()
    return 0.02


bpy.app.timers.register(serve, persistent=True)
