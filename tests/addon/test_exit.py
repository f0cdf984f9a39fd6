"""A script that uses the add-on in the bpy module ends by itself."""

import os
import subprocess
import sys

from tools import build_extension, headless


def test_a_script_ends_with_the_addon_still_enabled(tmp_path):
    build_extension.link(tmp_path / "extensions" / "user_default")
    script = f"import bpy; bpy.ops.preferences.addon_enable(module={headless.EXTENSION!r})"
    variables = {**os.environ, "BLENDER_USER_RESOURCES": str(tmp_path)}
    subprocess.run([sys.executable, "-c", script], env=variables, check=True, timeout=120)
