"""A script that runs a module as `python -m` does, with the C runtime that Windows may lack.

It is no part of the core, since importing the core loads numpy, which needs that runtime.
"""

import ctypes
import os
import runpy
import sys

C_RUNTIME_VARIABLE = "VTEX_C_RUNTIME"  # Blender's folder of it


def _find_c_runtime() -> None:
    """The system's comes first: Blender's can be older than what the wheels were built with."""
    if sys.platform == "win32" and (folder := os.environ.get(C_RUNTIME_VARIABLE)):
        try:
            for library in ("vcruntime140_1.dll", "msvcp140.dll"):  # a very old one lacks the first
                ctypes.WinDLL(library)
        except OSError:
            os.add_dll_directory(folder)


if __name__ == "__main__":
    _find_c_runtime()
    del sys.argv[0]
    runpy.run_module(sys.argv[0], run_name="__main__", alter_sys=True)
