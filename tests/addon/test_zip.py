"""The built extension, in an empty profile and a Python that has nothing but bpy."""

import importlib.util
import os
import subprocess
import sysconfig
import venv
from pathlib import Path

import pytest

from tests import made
from tools import build_extension

SCRIPT = """
import importlib.util, sys, bpy
archive, clip, output = sys.argv[1:]
assert not importlib.util.find_spec("cv2")
bpy.ops.extensions.package_install_files(
    filepath=archive, repo="user_default", enable_on_install=True
)
editor = bpy.context.scene.sequence_editor_create()
editor.active_strip = editor.strips.new_movie("Swing", clip, 1, 1)
assert bpy.ops.vtex.loop(frames=48, blend="SEAM", blend_frames=4) == {"FINISHED"}
assert bpy.ops.vtex.export(filepath=output) == {"FINISHED"}
assert not {"cv2", "scipy", "maxflow"} & set(sys.modules)
"""


def bare_python(folder):
    venv.create(folder, symlinks=True)
    packages = Path(sysconfig.get_path("purelib", "venv", {"base": folder}))
    ours = Path(importlib.util.find_spec("numpy").origin).parents[1]
    for name in ("bpy", "numpy", "numpy.libs"):
        if (ours / name).exists():
            (packages / name).symlink_to(ours / name)
    return folder / "bin" / "python"


@pytest.mark.slow
@pytest.mark.skipif("VTEX_INSTALLED" in os.environ, reason="all the tests run on a zip already")
def test_the_zip_works_with_its_own_wheels_and_ffmpeg(swing, tmp_path):
    archive = build_extension.build(tmp_path)
    python = bare_python(tmp_path / "python")
    variables = {"BLENDER_USER_RESOURCES": str(tmp_path / "profile"), "PATH": os.devnull}
    command = [python, "-c", SCRIPT, archive, swing, tmp_path / "loop.mp4"]
    ran = subprocess.run(
        command,
        env=variables,
        cwd=tmp_path,
        capture_output=True,
        text=True,
        check=False,
        timeout=600,
    )
    assert ran.returncode == 0, ran.stdout + ran.stderr
    assert len(made.read(tmp_path / "loop.mp4")) == 48
