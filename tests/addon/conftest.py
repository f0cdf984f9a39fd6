import os
import shutil
from pathlib import Path

import numpy as np
import pytest

from tests import made
from tests.methods.panorama.pans import World, sweep
from tests.methods.sprites import swimmer
from tools import build_extension

EXTENSION = "bl_ext.user_default.vtex"


@pytest.fixture(scope="session", autouse=True)
def profile(tmp_path_factory):
    """A Blender profile whose only extension is the working tree, or else an installed zip."""
    folder = tmp_path_factory.mktemp("profile")
    os.environ["BLENDER_USER_RESOURCES"] = str(folder)
    if installed := os.environ.get("VTEX_INSTALLED"):
        shutil.copytree(installed, folder, copy_function=os.link, dirs_exist_ok=True)
    else:
        build_extension.link(folder / "extensions" / "user_default")
    import bpy

    repository = bpy.context.preferences.extensions.repos["User Default"]
    repository.use_custom_directory = True
    repository.custom_directory = str(folder / "extensions" / "user_default")
    assert bpy.ops.preferences.addon_enable(module=EXTENSION) == {"FINISHED"}
    yield Path(folder)
    if not installed:  # Blender would try to delete the wheels, which the tests have loaded
        bpy.ops.preferences.addon_disable(module=EXTENSION)


@pytest.fixture(autouse=True)
def scene(profile):
    from tests.addon import blender

    return blender.new_scene()


@pytest.fixture(scope="session")
def clips(tmp_path_factory):
    return tmp_path_factory.mktemp("addon-clips")


@pytest.fixture(scope="session")
def swing(clips):
    """H.264, 96 numbered frames of period 24."""
    return made.write(clips / "swing.mp4", made.numbered(made.pendulum(96, period=24)))


@pytest.fixture(scope="session")
def water(clips):
    """H.264, 72 numbered frames that never repeat."""
    return made.write(clips / "water.mp4", made.numbered(made.ripples(72)))


@pytest.fixture(scope="session")
def humming(clips):
    """Like `swing`, but lossless, and with a steady tone."""
    tone = 0.4 * np.sin(2 * np.pi * 220 * np.arange(4 * 48_000) / 48_000)
    return made.write(clips / "humming.mkv", made.pendulum(96, period=24), sound=tone)


@pytest.fixture(scope="session")
def pond(clips):
    """A swimmer that wanders over a still background."""
    frames = swimmer.wandering(240).over(made.texture(*swimmer.SIZE))
    return made.write(clips / "pond.mp4", frames)


@pytest.fixture(scope="session")
def pan(clips):
    """Across two pools, of periods 25 and 31."""
    pools = ((np.s_[70:100, 60:100], 25), (np.s_[30:60, 130:170], 31))
    return World(width=260, pools=pools).write(clips / "pan.mkv", sweep(90, 140, 50, pause=12))
