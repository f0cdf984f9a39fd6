"""Build numpy with no BLAS or LAPACK, as Blender's very likely is, and print its folder.

With that folder on PYTHONPATH it takes the usual numpy's place. The first run compiles for some
minutes, and needs a C++ compiler and Python's headers.
"""

import importlib.metadata
import sys
from pathlib import Path

from . import downloads, exit_on_error

_MESON_OPTIONS = ("-Dblas=none", "-Dlapack=none", "-Dallow-noblas=true")


def folder() -> Path:
    """It has the version of this environment's numpy, so that only BLAS differs."""
    words = ["install", "--no-deps", "--no-binary=numpy", "--no-cache-dir"]
    words += [f"--config-settings=setup-args={option}" for option in _MESON_OPTIONS]
    words += [f"numpy=={importlib.metadata.version('numpy')}"]
    recipe = (words, sys.version_info[:2])
    return downloads.kept("numpy-no-blas", recipe, lambda to: downloads.pip(*words, "-t", to))


if __name__ == "__main__":
    with exit_on_error():
        print(folder())
