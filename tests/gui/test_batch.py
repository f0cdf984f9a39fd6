"""docs/batch.md with a real `blender` program and the installed zip, not the stand-in for them."""

import json

import numpy as np

from tests import made
from tests.gui.window import run_blender
from tools import REPO
from tools.manual.pages import examples_on


def test_the_command_prints_only_its_json(profile, samples):
    arguments = ("loop", samples / "pendulum.mp4", "-o", samples / "a.mp4", "--frames", "48")
    report = json.loads(run_blender(profile, "--command", "vtex", *arguments, "--json"))
    assert report["frames"] == len(made.read(samples / "a.mp4")) == 48


def test_the_script_builds_an_edit_that_renders_in_chunks(profile, samples, monkeypatch):
    folder = samples.parent
    monkeypatch.chdir(folder)
    script = next(
        each for each in examples_on(REPO / "docs/batch.md") if each.file_name == "edit.py"
    )
    (folder / "edit.py").write_text(script.code.replace(".strips.", ".sequences."))  # as in 4.3
    run_blender(profile, "--python-exit-code", "1", "--python", "edit.py")
    for name, first, last in (("whole", 1, 120), ("chunks", 41, 120), ("chunks", 1, 40)):
        frames = ("-o", f"//{name}/###", "-F", "PNG", "-s", str(first), "-e", str(last), "-a")
        run_blender(profile, "--factory-startup", "edit.blend", *frames)
    whole, chunks = (made.read(folder / name / "%03d.png") for name in ("whole", "chunks"))
    assert len(whole) == 120
    assert whole.std(axis=(1, 2, 3)).min() > 10
    assert np.array_equal(whole, chunks)
