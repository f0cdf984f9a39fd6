"""What Windows does differently. On any other system, each of these does nothing."""

import ctypes
import functools
import os
import subprocess
import sys
from pathlib import Path

from .errors import VtexError

# For Popen's `creationflags`. Without it, each child of a windowed program opens a console.
NO_WINDOW: int = getattr(subprocess, "CREATE_NO_WINDOW", 0)

_MAX_PATH = 259  # characters, unless long paths are turned on or the path is in extended form
_LONG_PATH = _MAX_PATH - 50  # leaves room for the scratch files that we put beside an output
_EXTENDED, _EXTENDED_UNC = "\\\\?\\", "\\\\?\\UNC\\"

_MEDIA_FOUNDATION = ("mfplat.dll", "mf.dll", "mfreadwrite.dll")  # OpenCV links to them

# From winnt.h.
_EXTENDED_LIMIT_INFORMATION, _LIMIT_KILL_ON_JOB_CLOSE = 9, 0x2000
_PROCESS_SET_QUOTA, _PROCESS_TERMINATE = 0x100, 0x1


def extended(path: Path) -> Path:
    """A long path in the form that Windows opens whatever its length, and any other as it is."""
    if sys.platform != "win32":
        return path
    full = os.path.abspath(path)  # noqa: PTH100 (the extended form takes ".." for a name)
    if len(full) <= _LONG_PATH or full.startswith(_EXTENDED):
        return path
    return Path(_EXTENDED_UNC + full[2:] if full.startswith("\\\\") else _EXTENDED + full)


def plain(path: Path) -> Path:
    """The inverse of `extended`."""
    if sys.platform != "win32":
        return path
    return Path(str(path).replace(_EXTENDED_UNC, "\\\\").removeprefix(_EXTENDED))


def room_in(folder: Path) -> int:
    """The longest name for a folder in it whose files open by their plain paths."""
    if sys.platform == "win32":
        are_on = getattr(ctypes.WinDLL("ntdll"), "RtlAreLongPathsEnabled", lambda: 0)
        if not are_on() & 0xFF:  # it returns one byte
            return _LONG_PATH - len(str(folder)) - 1
    return sys.maxsize


def end_with_this_process(child: subprocess.Popen[bytes]) -> None:
    """Have Windows end the child when this process ends, even by a crash or by being killed."""
    if sys.platform == "win32":
        kernel = _kernel()
        handle = kernel.OpenProcess(_PROCESS_SET_QUOTA | _PROCESS_TERMINATE, False, child.pid)
        # This fails if the child has ended already, which does no harm.
        kernel.AssignProcessToJobObject(_job_object(), ctypes.c_void_p(handle))
        kernel.CloseHandle(ctypes.c_void_p(handle))


def check_media_foundation() -> None:
    """OpenCV cannot be imported without it, and says only that some DLL failed to load."""
    if sys.platform == "win32":
        try:
            for library in _MEDIA_FOUNDATION:
                ctypes.WinDLL(library)
        except OSError:
            raise VtexError(
                f"This Windows lacks {library}, as the N editions do; add the Media Feature Pack "
                "in Settings > Apps > Optional features (on a server, Media Foundation)"
            ) from None


if sys.platform == "win32":

    @functools.cache
    def _kernel() -> ctypes.WinDLL:
        kernel = ctypes.WinDLL("kernel32")
        kernel.CreateJobObjectW.restype = kernel.OpenProcess.restype = ctypes.c_void_p
        return kernel

    @functools.cache
    def _job_object() -> ctypes.c_void_p:
        """Its members are killed when its one handle closes, and only our end closes that."""
        job = ctypes.c_void_p(_kernel().CreateJobObjectW(None, None))
        limits = (ctypes.c_uint32 * 36)()  # a JOBOBJECT_EXTENDED_LIMIT_INFORMATION
        limits[4] = _LIMIT_KILL_ON_JOB_CLOSE  # its LimitFlags
        size = ctypes.sizeof(limits)
        _kernel().SetInformationJobObject(job, _EXTENDED_LIMIT_INFORMATION, limits, size)
        return job
