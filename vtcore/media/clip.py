"""What is known about one piece of footage."""

from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

from .pixels import Layout
from .timing import Clock


@dataclass(frozen=True)
class SoundFormat:
    """All that a result's sound track takes over from the source's, but the samples."""

    rate: int  # samples a second
    channels: int
    layout: str = ""  # the speakers, by ffmpeg's name; empty where the file names none
    language: str = ""
    title: str = ""
    is_default: bool = False


@dataclass(frozen=True)
class PlacedSound:
    """A file whose sound an editor has laid against a clip, and trimmed."""

    path: Path
    identity: str  # changes whenever the file does
    start: float  # seconds from the clip's first picture; outside them it is not heard
    stop: float


@dataclass(frozen=True)
class SoundTrack:
    stream: int
    codec: str
    format: SoundFormat
    delay: Fraction = Fraction(0)  # seconds from the first picture to its first packet
    placed: PlacedSound | None = None  # without it, the track is as the clip's own file has it


@dataclass(frozen=True)
class Clip:
    """A movie file or a series of images, as upright progressive frames at a constant rate.

    `frames` comes from counting packets, so a damaged file may decode to fewer.
    """

    path: Path  # the file, or the folder that holds `images`
    identity: str  # changes whenever the footage does
    layout: Layout  # what decoding gives by default
    stored: Layout  # what the file holds
    rate: Fraction
    frames: int
    clock: Clock
    images: tuple[Path, ...] = ()
    container: str = ""
    codec: str = ""
    stream: int = 0
    decoder_options: tuple[str, ...] = ()
    sounds: tuple[SoundTrack, ...] = ()
    timecode: str = ""  # of the first frame
    has_subtitles: bool = False
    uneven: bool = False  # a player that goes by its stated rate would miss some of its frames
    lost_at_start: int = 0  # frames before the first that decodes, where it starts inside a GOP
    retimed: bool = False  # frames are repeated or dropped to reach `rate`
    interlaced: bool = False
    rotated: bool = False
    first_track: bool = True
    reordered: bool = False  # has B-frames
    open_gop: bool = False
    cut_short: bool = False  # the file ends, or breaks off, before its index says it should
    warnings: tuple[str, ...] = ()

    @property
    def name(self) -> str:
        return repr(self.path.name)

    @property
    def sound(self) -> SoundTrack | None:
        """The track that a player would choose."""
        return max(self.sounds, key=lambda track: track.format.is_default, default=None)

    @property
    def files(self) -> tuple[Path, ...]:
        return self.images or (self.path,)
