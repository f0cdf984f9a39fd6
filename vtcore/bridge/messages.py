"""What Blender asks of the worker, as data that crosses in JSON."""

import contextlib
import shutil
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

Reply = dict[str, Any]  # what a task answers; it always has `warnings`

# The files of the exchange, a temporary folder that Blender makes and the worker is told of.
REQUEST_FILE = "request.json"
MESSAGES_FILE = "messages.jsonl"
LOG_FILE = "log.txt"
# Blender writes this to the worker's input once it has used the reply. If the input closes first,
# because Blender cancelled or died, the worker stops and removes all that it wrote.
KEEP = b"keep\n"


@dataclass(frozen=True)
class Take:
    """A strip's footage and trim, as Blender sees them."""

    clip: str | list[str]  # a movie, or images in order
    start: float  # the strip's handles, in scene frames from the start of its content
    stop: float
    length: int  # of its content, in scene frames
    held_back: list[int]  # media frames that hard cuts took off the content's start and end
    fps: float  # at which Blender numbers the movie's frames; 0 for images
    scene_fps: float  # when the above were measured

    @property
    def files(self) -> list[str]:
        return [self.clip] if isinstance(self.clip, str) else self.clip


@dataclass(frozen=True)
class JobRequest:
    """`options` are the job's own, except that `frames` counts scene frames."""

    job: str
    takes: list[Take]
    options: dict[str, Any]
    scene_fps: float
    folder: str  # for all that the task writes; it does not exist yet
    host_rotates: bool = True  # whether Blender obeys a movie's rotation flag
    # Stand-ins for options that name a mask: closed outlines, in units of the picture's longer
    # side from its centre, y down.
    outlines: dict[str, list[list[list[float]]]] = field(default_factory=dict)
    extras: dict[str, Any] = field(default_factory=dict)  # for the task alone

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> "JobRequest":
        return cls(**{**data, "takes": [Take(**each) for each in data["takes"]]})


def discard(folder: Path, made_parents: list[Path]) -> None:
    """Remove an request's folder, and those above it that were made only to hold it."""
    shutil.rmtree(folder, ignore_errors=True)
    for parent in made_parents:
        with contextlib.suppress(OSError):
            parent.rmdir()


def missing_parents(folder: Path) -> list[Path]:
    return [parent for parent in folder.parents if not parent.exists()]
