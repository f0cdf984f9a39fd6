"""A script that uses the add-on in the bpy module ends by itself."""

import subprocess
import sys

from tools import headless


def test_a_script_ends_with_the_addon_still_enabled():
    script = f"import bpy; bpy.ops.preferences.addon_enable(module={headless.EXTENSION!r})"
    subprocess.run([sys.executable, "-c", script], check=True, timeout=120)
