"""The edit list: plain data that crosses from the worker to Blender as JSON.

Its frames are the result's own, from 0. A loop's pieces may hang over either end.
"""

from dataclasses import dataclass, field

from .frame_check import FrameCheck


@dataclass(frozen=True)
class Media:
    """A take's own footage or, with a `path`, a file made to stand among it."""

    take: int = 0  # whose transform and colour settings it wears
    path: str | None = None
    recoloured: bool = False  # it is not in that take's colour space


@dataclass(frozen=True)
class Piece:
    """Frames `output_start` to `output_stop` show `media` from its frame `source_start` on."""

    media: int
    source_start: int
    output_start: int
    output_stop: int
    lane: int = 0  # higher covers lower
    opacity: list[float] = field(default_factory=list)  # for each frame; empty for always 1


@dataclass(frozen=True)
class Track:
    """One layer of the picture. `crosses` are (old, new) pieces that fade across their overlap."""

    pieces: list[Piece]
    crosses: list[tuple[int, int]] = field(default_factory=list)
    mask: str | None = None  # a picture of the footage's size, white where the track shows


@dataclass(frozen=True)
class SoundMedia:
    """A file as long as the result, which is heard from scene frame `start` to `stop`."""

    path: str
    start: int
    stop: int


@dataclass(frozen=True)
class EditList:
    """`frames` frames, to be played in `scene_frames` by skipping or repeating some."""

    frames: int
    scene_frames: int
    media: list[Media]
    tracks: list[Track]  # from the bottom up
    sounds: list[SoundMedia] = field(default_factory=list)
    checks: list[FrameCheck] = field(default_factory=list)  # for Blender, before it trusts the cuts

    @classmethod
    def of_movie(cls, path: str, frames: int, scene_frames: int) -> "EditList":
        """One file played straight through."""
        return cls(frames, scene_frames, [Media(path=path)], [Track([Piece(0, 0, 0, frames)])])

    def shown_frames(self) -> list[int]:
        return shown_frames(self.frames, self.scene_frames)


def shown_frames(frames: int, scene_frames: int) -> list[int]:
    """Which of `frames` each scene frame shows. The first and the last are always among them."""
    shown = [(2 * k + 1) * frames // (2 * scene_frames) for k in range(scene_frames)]
    shown[-1], shown[0] = frames - 1, 0
    return shown
