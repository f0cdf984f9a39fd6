"""Video textures: as much footage as you need from a short clip.

Every job is called as `job(clips, output=None, *, progress=None, cancelled=None, **options)`.
The names in `__all__` are public and kept working; every submodule is internal.
"""

from importlib import import_module as _import_module

from .errors import CancelledError, OptionError, VtexError

# Three jobs share their names with subpackages. Python binds a subpackage's name on its first
# import, so that happens here, before the functions take the names for good.
for _package in ("dyntex", "panorama", "view3d"):
    _import_module(f".{_package}", __name__)

from .jobs import analyze, dyntex, extend, loop, panorama, random, sprite, steer, view3d  # noqa: E402

__version__ = "0.1.0"

__all__ = [
    "CancelledError",
    "OptionError",
    "VtexError",
    "analyze",
    "dyntex",
    "extend",
    "loop",
    "panorama",
    "random",
    "sprite",
    "steer",
    "view3d",
]
