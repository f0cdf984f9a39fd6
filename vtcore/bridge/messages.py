"""What Blender asks of the worker and what every answer holds. A job's own types are beside it."""

import contextlib
import shutil
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, get_type_hints

from ..rendering.edit_list import EditList

JobOptions = dict[str, Any]  # the keyword arguments of a job, which declares and checks them
Keys = list[tuple[int, float]]  # (frame, value), joined by straight lines
# Closed shapes by the option whose mask they stand for, in units of the picture's longer side
# from its centre, y down.
Outlines = dict[str, list[list[list[float]]]]

# The files of the exchange, a temporary folder that Blender makes and the worker is told of.
REQUEST_FILE = "request.json"
MESSAGES_FILE = "messages.jsonl"
# Blender writes this to the worker's input once it has used the reply. If the input closes first,
# because Blender cancelled or died, the worker stops and removes all that it wrote.
KEEP = b"keep\n"


@dataclass(frozen=True)
class Retiming:
    """The stretch that a strip plays at one changed speed, in scene frames from its content."""

    start: float
    stop: float
    # A Speed effect gives this, and its stretch holds all the footage. Retiming keys do not: their
    # stretch holds whatever the rest of the strip, at its usual speed, leaves over.
    speed: float | None = None


@dataclass(frozen=True)
class TakeSound:
    """A sound strip that goes with a take. Times are seconds into the take's content."""

    path: str
    track: int  # among the file's sound tracks
    delay: float  # when the track begins
    start: float  # the strip's handles
    stop: float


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
    reverse: bool = False
    retiming: Retiming | None = None
    # If no take has any, each is heard as its file has it.
    sounds: list[TakeSound] = field(default_factory=list)

    @property
    def files(self) -> list[str]:
        return [self.clip] if isinstance(self.clip, str) else self.clip

    @property
    def extent(self) -> tuple[float, float]:
        """How far its handles can go and still find footage at the same speed."""
        return (self.retiming.start, self.retiming.stop) if self.retiming else (0, self.length)

    @property
    def unheld(self) -> "Take":
        """Without the frames on which it freezes, past either end of its footage."""
        low, high = self.extent
        return replace(self, start=max(self.start, low), stop=min(self.stop, high))


@dataclass(frozen=True)
class Timing:
    """How a take plays its clip."""

    first: int  # the clip's number for its first frame, among all the takes
    scale: float  # our frames to one of the frames that Blender finds in the file
    step: float  # our frames to one scene frame
    shown: tuple[int, int]  # our frames between its handles
    lead: float = 0.0  # scene frames by which retiming has moved the clip's start


@dataclass(frozen=True)
class JobRequest:
    """`options` are the job's own, except that `frames` counts scene frames."""

    job: str
    takes: list[Take]
    options: JobOptions
    scene_fps: float
    folder: str  # for all that the handler writes; it does not exist yet
    host_rotates: bool = True  # whether Blender obeys a movie's rotation flag
    outlines: Outlines = field(default_factory=dict)
    media_codec: str = "auto"  # see `media.encode.for_baking`
    # Whether Blender shows the right frames, by the identity of each clip that it has compared.
    verdicts: dict[str, bool] = field(default_factory=dict)


@dataclass(frozen=True)
class Envelope:
    """The request file."""

    handler: str  # its module in this package, a dot, and its name
    request: JobRequest
    arguments: object  # of the type that the handler declares, or None


@dataclass(frozen=True)
class Message:
    """A line of the messages file: progress, or at last an error or a reply."""

    stage: str = ""
    fraction: float = 0.0
    error: str | None = None
    reply: object = None  # of the type that the handler declares


@dataclass(frozen=True, kw_only=True)
class Reply:
    warnings: list[str]


@dataclass(frozen=True)
class ShownJoin:
    at: int  # scene frames from the result's start
    before: int  # the source frames to either side
    after: int
    blend: str
    score: float
    region: int


@dataclass(frozen=True)
class ShownSlowing:
    start: int  # scene frames from the result's start
    stop: int
    speed: float  # 1 is the source's own
    score: float
    region: int


@dataclass(frozen=True, kw_only=True)
class StripReply(Reply):
    """For a result. It is stored in the .blend, so a field that is added needs a default."""

    frames: int  # of the scene
    clear: bool = False  # other strips should show through it
    keeps_source: bool = False  # and its source is one of them
    slowed: list[ShownSlowing] = field(default_factory=list)
    # These two become strips and rows of a list, and are not stored.
    edit: EditList | None = None
    joins: list[ShownJoin] = field(default_factory=list)


def types_of(handler: Callable[..., Reply]) -> tuple[Any, Any]:
    """The types of a handler's arguments, None if it takes none, and of its reply."""
    hints = get_type_hints(handler)
    return hints.get("arguments"), hints["return"]


def discard(folder: Path, made_parents: list[Path]) -> None:
    """Remove a request's folder, and those above it that were made only to hold it."""
    shutil.rmtree(folder, ignore_errors=True)
    for parent in made_parents:
        with contextlib.suppress(OSError):
            parent.rmdir()


def missing_parents(folder: Path) -> list[Path]:
    return [parent for parent in folder.parents if not parent.exists()]
