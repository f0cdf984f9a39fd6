"""Video textures: as much footage as you need from a short clip.

Every job is called as `job(clips, output=None, *, progress=None, cancelled=None, **options)`.
The names in `__all__` are public and kept working; every submodule is internal.
"""

from .errors import CancelledError, OptionError, VtexError
from .jobs import analyze, dyntex, extend, loop, panorama, random, sprite, steer, view3d

__version__ = "0.2.0"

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
