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
PATIENCE_SECONDS = 180

_PREFERENCES = """
import bpy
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


@contextlib.contextmanager
def _running(command, **options):
    with subprocess.Popen(command, **options) as process:
        try:
            yield process
        finally:
            process.terminate()


@contextlib.contextmanager
def opened(profile, folder):
    """Blender's Video Editing template. `folder` takes its log and its questions."""
    screen = ["-screen", "0", "{}x{}x24".format(*SIZE), "-nolisten", "tcp"]
    with _running(["Xvfb", "-displayfd", "1", *screen], stdout=subprocess.PIPE) as server:
        variables = {
            **os.environ,
            "DISPLAY": f":{int(server.stdout.readline())}",
            "BLENDER_USER_RESOURCES": str(profile),
            "VTEX_TEST_MAILBOX": str(folder),
            "PYTHONUNBUFFERED": "1",
        }
        command = debian_blender.command(
            *("--offline-mode", "-noaudio", "--app-template", "Video_Editing"),
            *("-p", "0", "0", *map(str, SIZE), "--python", Path(__file__).with_name("inside.py")),
        )
        with (
            (folder / "log.txt").open("w") as log,
            _running(command, env=variables, stdout=log, stderr=log) as blender,
        ):
            yield Window(folder, variables, blender)


class Window:
    def __init__(self, folder, variables, process):
        self._folder, self._variables, self._process = folder, variables, process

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
        for y in range(top + 30, top + height, 16):
            for share in (0.3, 0.65, 0.85):
                self.point(left + share * width, y)
                if self.ask("hovered()") == control:
                    return left + share * width, y
        self.screenshot("failure")
        raise AssertionError(f"The sidebar shows no {control}")

    def press(self, control):
        self.click(*self.find(control))

    def fill_in(self, control, text):
        self.point(*self.find(control))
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
