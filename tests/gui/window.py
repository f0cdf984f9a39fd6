"""A real Blender window under Xvfb, worked with real clicks and keys."""

import contextlib
import json
import os
import subprocess
import textwrap
import time
from pathlib import Path

from tools import REPO, debian_blender

SIZE = (1600, 1000)
SCREENSHOTS = REPO / "build" / "gui-test"
PATIENCE_SECONDS = 300

_PREFERENCES = """
import bpy
bpy.context.preferences.system.sequencer_proxy_setup = "MANUAL"
view = bpy.context.preferences.view
view.show_splash, view.smooth_view = False, 0
bpy.ops.wm.save_userpref()
"""


def run_blender(profile, *arguments):
    """In the background. Returns what it printed."""
    command = debian_blender.command("--offline-mode", "-b", *arguments)
    variables = {**os.environ, "BLENDER_USER_RESOURCES": str(profile)}
    ran = subprocess.run(command, env=variables, capture_output=True, text=True, check=False)
    assert ran.returncode == 0, ran.stdout + ran.stderr
    return ran.stdout


def install(archive, profile):
    run_blender(profile, "-c", "extension", "install-file", "-r", "user_default", "-e", archive)
    run_blender(profile, "--python-expr", _PREFERENCES)


def is_worker_alive(profile):
    """The worker and its ffmpegs all have the profile on their PYTHONPATH."""
    for process in Path("/proc").glob("[0-9]*"):
        try:
            if f"PYTHONPATH={profile}".encode() in (process / "environ").read_bytes():
                return True
        except OSError:
            continue
    return False


def wait_until_gone(profile):
    deadline = time.monotonic() + PATIENCE_SECONDS
    while is_worker_alive(profile):
        assert time.monotonic() < deadline


@contextlib.contextmanager
def _running(command, **options):
    with subprocess.Popen(command, **options) as process:
        try:
            yield process
        finally:
            process.terminate()


@contextlib.contextmanager
def opened(profile, folder, size=SIZE):
    """`folder` takes Blender's log, and the questions put to it."""
    screen = ["-screen", "0", "{}x{}x24".format(*size), "-nolisten", "tcp"]
    with _running(["Xvfb", "-displayfd", "1", *screen], stdout=subprocess.PIPE) as server:
        variables = {
            **os.environ,
            "DISPLAY": f":{int(server.stdout.readline())}",
            "BLENDER_USER_RESOURCES": str(profile),
            "VTEX_TEST_MAILBOX": str(folder),
            "PYTHONUNBUFFERED": "1",
        }
        command = debian_blender.command(
            *("--offline-mode", "-noaudio"),
            *("-p", "0", "0", *map(str, size), "--python", Path(__file__).with_name("inside.py")),
        )
        with (
            (folder / "log.txt").open("w") as log,
            _running(command, env=variables, stdout=log, stderr=log) as blender,
        ):
            yield Window(folder, variables, blender)


class Window:
    def __init__(self, folder, variables, process):
        self._folder, self._variables, self._process = folder, variables, process
        self._found = {}

    @property
    def log(self):
        return (self._folder / "log.txt").read_text()

    def ask(self, code):
        """Run `code` among the names of inside.py, and return the value of its last line."""
        (self._folder / "question.part").write_text(textwrap.dedent(code).strip())
        (self._folder / "question.part").replace(self._folder / "question.py")
        answer = self._folder / "answer.json"
        self._until(answer.exists, code)
        reply = json.loads(answer.read_text())
        answer.unlink()
        assert "error" not in reply, reply["error"]
        return reply["value"]

    def wait_for(self, condition):
        self._until(lambda: self.ask(condition), condition)

    def wait_for_work(self):
        self.wait_for("not is_working()")
        self.settle()

    def start_afresh(self, *clips):
        """The Video Editing template, with (path, start) strips and our tab open."""
        # Not by --app-template, which would start without the profile's add-ons.
        self.ask('bpy.ops.wm.read_homefile(app_template="Video_Editing")')
        self.settle()
        self.ask(f"add_clips(*{[(str(path), start) for path, start in clips]})")
        self.settle()
        self.ask('setattr(region("UI"), "active_panel_category", "Video Texture")')
        self.ask('region("UI").tag_redraw()')
        self.settle()

    def settle(self):
        """Each question takes a turn of Blender's event loop, with any redraw that is due."""
        for _ in range(3):
            self.ask("None")

    def xdotool(self, *words):
        subprocess.run(["xdotool", *map(str, words)], env=self._variables, check=True)
        self.settle()

    def point(self, x, y):
        self.xdotool("mousemove", round(x), round(y))

    def click(self, x, y, button=1):
        self.point(x - 1, y)  # Blender highlights a control only as the pointer moves over it
        self.point(x, y)
        self.xdotool("click", button)

    def key(self, *keys):
        self.xdotool("key", *keys)

    def find(self, control):
        """Where an operator's button or a property's field is in the sidebar, found by hovering."""
        left, top, width, height = self.ask("sidebar_box()")
        rows = range(top + 30, top + height, 18)
        places = [(left + share * width, y) for share in (0.865, 0.7, 0.3) for y in rows]
        # As it is, then scrolled to the top, then a little way down.
        for wheel, clicks in ((None, 0), (4, 12), (5, 3)):
            for _ in range(clicks):
                self.click(left + 12, top + height / 2, wheel)
            for place in [self._found.get(control, places[0]), *places]:
                self.point(*place)
                hovered = self.ask("hovered()")
                self._found[hovered] = place
                if hovered == control:
                    return place
        self.screenshot("failure")
        raise AssertionError(f"The sidebar shows no {control}")

    def press(self, control):
        self.click(*self.find(control))

    @contextlib.contextmanager
    def holding(self, control):
        """Press a slider, and yield a function that drags it some pixels to the right."""
        x, y = self.find(control)
        self.point(x - 20, y)
        self.xdotool("mousedown", 1)
        yield lambda pixels: self.xdotool("mousemove_relative", "--", pixels, 0)
        self.xdotool("mouseup", 1)

    def choose_extend_tool(self):
        """By clicking down the toolbar."""
        left, top, width, _ = self.ask("toolbar_box()")
        for y in range(top + 90, top + 200, 20):
            self.click(left + width / 2, y)
            if self.ask("tool()") == "vtex.extend_tool":
                return
        self.screenshot("failure")
        raise AssertionError("The toolbar has no Extend tool")

    def point_at(self, frame, channel=1):
        self.point(*self.ask(f"on_screen({frame}, {channel + 0.5})"))

    @contextlib.contextmanager
    def dragging(self, frame, to, channel=1):
        """The button is let go afterwards."""
        self.point_at(frame, channel)
        self.xdotool("mousedown", 1)
        for place in ((frame + to) / 2, to):
            self.point_at(place, channel)
        yield
        self.xdotool("mouseup", 1)

    def fill_in(self, control, text):
        x, y = self.find(control)
        self.point(x - 40, y)  # clear of the arrow at a number field's end
        self.key("Return", "ctrl+a")
        self.xdotool("type", text)
        self.key("Return")

    def screenshot(self, name):
        SCREENSHOTS.mkdir(parents=True, exist_ok=True)
        self.settle()
        path = SCREENSHOTS / f"{name}.png"
        subprocess.run(["import", "-window", "root", path], env=self._variables, check=True)
        return path

    def _until(self, holds, what):
        deadline = time.monotonic() + PATIENCE_SECONDS
        while not holds():
            assert self._process.poll() is None, f"Blender has quit:\n{self.log}"
            assert time.monotonic() < deadline, f"Gave up on: {what}\n{self.log}"
            time.sleep(0.01)
