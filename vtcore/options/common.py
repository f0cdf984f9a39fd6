"""Options, each declared once. The function, the flag and the Blender property are made from it.

`help` serves as the tooltip too, so it speaks to editors and has no final period.
"""

from dataclasses import dataclass, field, fields
from fractions import Fraction
from pathlib import Path
from typing import Any, ClassVar

from .. import limits
from ..errors import OptionError
from ..joins import TREATMENTS, Treatment
from .kinds import Choice, File, Integer, Kind, Many, Number, Pair, Switch

# A .blend stores a choice by its place in the list, so a new treatment goes after these.
_BLENDS = dict.fromkeys(("cut", "fade", "morph", "seam", *TREATMENTS))
FRAME = Integer(0, 10**9)
FRAME_RANGE = Pair(FRAME, FRAME, "A:B", ascending=True)
_CODECS = Choice(
    {
        "auto": ("Auto", "The usual codec of the file's type"),
        "h264": ("H.264", "Plays everywhere (.mp4)"),
        "av1": ("AV1", "The smallest files for the web (.mp4 or .webm)"),
        "vp9": ("VP9", "For the web, with alpha (.webm)"),
        "hap": ("Hap", "For live visuals, with alpha (.mov)"),
        "hap_q": ("Hap Q", "Finer than Hap, and without alpha (.mov)"),
        "prores": ("ProRes", "HQ, or 4444 where that would lose colour or alpha (.mov)"),
        "prores_proxy": ("ProRes Proxy", "For offline editing (.mov)"),
        "prores_lt": ("ProRes LT", "Light 10-bit 4:2:2 (.mov)"),
        "prores_422": ("ProRes 422", "Standard 10-bit 4:2:2 (.mov)"),
        "prores_hq": ("ProRes HQ", "10-bit 4:2:2 for mastering (.mov)"),
        "prores_4444": ("ProRes 4444", "Full colour, with alpha (.mov)"),
        "prores_4444_xq": ("ProRes 4444 XQ", "The finest ProRes, with alpha (.mov)"),
        "dnxhr_lb": ("DNxHR LB", "For offline editing (.mov)"),
        "dnxhr_sq": ("DNxHR SQ", "Standard 8-bit 4:2:2 (.mov)"),
        "dnxhr_hq": ("DNxHR HQ", "Fine 8-bit 4:2:2 (.mov)"),
        "dnxhr_hqx": ("DNxHR HQX", "10-bit 4:2:2 for mastering (.mov)"),
        "dnxhr_444": ("DNxHR 444", "10-bit full colour (.mov)"),
    }
)


@dataclass(frozen=True)
class Option:
    name: str
    kind: Kind
    default: Any  # None means "work it out"
    label: str
    help: str


def option(default: Any, kind: Kind, label: str, tooltip: str) -> Any:
    return field(default=default, metadata={"kind": kind, "label": label, "help": tooltip})


@dataclass(frozen=True, kw_only=True)
class Options:
    """What every job takes. Values are checked and normalized on construction."""

    range: tuple[tuple[int, int], ...] = option(
        (), Many(FRAME_RANGE), "Range", "Use only these source frames, from A up to but not B"
    )
    fps: float = option(
        24.0, Number(0.01, 1000), "Frame Rate", "Frames per second of an image sequence"
    )
    cache: bool = option(
        True, Switch(), "Cache", "Store the analysis on disk, or reuse a stored one"
    )
    overwrite: bool = option(False, Switch(), "Overwrite", "Replace the output if it exists")

    def __post_init__(self) -> None:
        for each in self.declared():
            value = getattr(self, each.name)
            if value is None:
                value = each.default
            try:
                object.__setattr__(
                    self, each.name, value if value is None else each.kind.check(value)
                )
            except ValueError as error:
                given = " ".join(repr(value).split())
                raise OptionError(f"{each.name} must be {error}, not {given:.60}") from None

    @classmethod
    def declared(cls) -> list[Option]:
        return [Option(each.name, default=each.default, **each.metadata) for each in fields(cls)]

    def input_files(self) -> list[Path]:
        files: list[Path] = []
        for each in self.declared():
            value, kind = getattr(self, each.name), each.kind
            values, kind = (value, kind.item) if isinstance(kind, Many) else ([value], kind)
            if isinstance(kind, File) and kind.is_input:
                files += filter(None, values)
        return files


@dataclass(frozen=True, kw_only=True)
class OutputOptions(Options):
    """How a file is written, beyond what its extension says."""

    crops_flipbook: ClassVar[bool] = False  # to the subject of each frame

    codec: str = option("auto", _CODECS, "Codec", "How the picture is coded in the file")
    flipbook: tuple[int, int] | None = option(
        None,
        Pair(Integer(1, 256), Integer(1, 256), "COLUMNSxROWS", separator="x"),
        "Flipbook",
        "Put all frames on one PNG for a game engine, in a grid such as 8x8",
    )
    flipbook_size: int | None = option(
        None,
        Integer(16, limits.MAX_ATLAS_SIDE),
        "Flipbook Size",
        "Scale the flipbook down until neither side has more pixels than this",
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.flipbook_size and not self.flipbook:
            raise OptionError("flipbook_size needs a flipbook; give a grid such as 8x8")


@dataclass(frozen=True, kw_only=True)
class LengthOptions(OutputOptions):
    """For every job that makes footage."""

    frames: int | None = option(
        None, Integer(1, limits.MAX_OUTPUT_FRAMES), "Frames", "Length of the result in frames"
    )
    seconds: float | None = option(
        None, Number(0.01, 86_400, "S"), "Seconds", "Length of the result in seconds"
    )
    seed: int = option(
        0, Integer(0, 2**31 - 1), "Take", "Another number gives another take with the same settings"
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.frames and self.seconds:
            raise OptionError("Give the length in frames or in seconds, not both")
        if self.flipbook and not self.frames and not self.seconds:
            object.__setattr__(self, "frames", self.flipbook[0] * self.flipbook[1])

    def require_length(self) -> None:
        if not self.frames and not self.seconds:
            raise OptionError("The result needs a length; give frames or seconds")

    def length(self, rate: Fraction) -> int | None:
        if not self.seconds:
            return self.frames
        frames = max(round(self.seconds * rate), 1)
        if frames > limits.MAX_OUTPUT_FRAMES:
            raise OptionError(
                f"{self.seconds:g} seconds is {frames:,} frames, and the limit is "
                f"{limits.MAX_OUTPUT_FRAMES:,}; make a shorter loop and repeat it"
            )
        return frames


@dataclass(frozen=True, kw_only=True)
class MatchOptions(Options):
    """How frames are compared."""

    mask: Path | None = option(
        None, File("PNG"), "Mask", "Image that is white over the moving part that has to match"
    )
    metric: str = option(
        "l2",
        Choice(
            {
                "l2": ("Strict", "One large difference counts for more than many small ones"),
                "l1": ("Tolerant", "Forgive small bright differences such as sparks; slower"),
            }
        ),
        "Matching",
        "How differences between two frames are added up",
    )
    min_jump: int | None = option(
        None,
        Integer(2, limits.MAX_SOURCE_FRAMES),
        "Shortest Jump",
        "Fewest source frames that a join may skip or go back, so that play never stutters",
    )
    exclude: tuple[tuple[int, int], ...] = option(
        (), Many(FRAME_RANGE), "Exclude", "Never show these source frames, from A up to but not B"
    )
    stabilize: bool = option(
        False,
        Switch(),
        "Lock Off",
        "Hold the camera and the exposure still throughout, zooming in to hide the edges",
    )


@dataclass(frozen=True, kw_only=True)
class TextureOptions(MatchOptions, LengthOptions):
    """For every job that plays the footage's own frames in a new order."""

    blend: str = option(
        "auto",
        Choice(
            {
                "auto": ("Auto", "Try each treatment on each join and keep what looks best"),
                **{name: (TREATMENTS[name].label, TREATMENTS[name].help) for name in _BLENDS},
            }
        ),
        "Blend",
        "How each join is hidden",
    )
    blend_frames: int | None = option(
        None, Integer(2, 96), "Blend Length", "Frames that each fade, morph or seam lasts"
    )
    min_run: int | None = option(
        None,
        Integer(1, limits.MAX_SOURCE_FRAMES),
        "Shortest Run",
        "Fewest frames that play untouched between one jump and the next",
    )
    reject: tuple[tuple[int, int], ...] = option(
        (),
        Many(Pair(FRAME, FRAME, "FROM:TO")),
        "Reject",
        "Avoid the join between these two source frames, and any much like it",
    )
    sound: bool = option(True, Switch(), "Sound", "Cut the source's sound along with the picture")
    speech: bool = option(
        True,
        Switch(),
        "Protect Speech",
        "Extend keeps words and one-off sounds whole, and plays them once. Others warn of words",
    )
    regions: bool = option(
        False,
        Switch(),
        "Regions",
        "Find the parts that move independently and time each on its own",
    )
    region_map: Path | None = option(
        None, File("PNG"), "Region Map", "Image with each region painted as a patch on black"
    )
    split: str = option(
        "none",
        Choice(
            {
                "none": ("None", "Do not split the frame"),
                "left-right": ("Left and Right", "Time the left and right halves separately"),
                "top-bottom": ("Top and Bottom", "Time the upper and lower halves separately"),
            }
        ),
        "Split",
        "Use the two halves of the frame as regions",
    )
    freeze: tuple[int, ...] = option(
        (),
        Many(Integer(0, 8, "REGION")),
        "Freeze",
        "Hold a region still: they count from 1, left to right, and 0 is all outside them",
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.regions + bool(self.region_map) + (self.split != "none") > 1:
            raise OptionError("Choose only one of regions, region_map and split")

    @property
    def treatments(self) -> list[Treatment]:
        return [each for each in TREATMENTS.values() if self.blend in ("auto", each.name)]

    def cautions(self) -> list[str]:
        """A warning for each option that another leaves with nothing to do."""
        if self.blend_frames and not any(each.has_window for each in self.treatments):
            return [f"A {self.blend} has no length, so blend_frames was not used"]
        return []


@dataclass(frozen=True, kw_only=True)
class SlowingOptions(TextureOptions):
    """For the jobs that may also slow the footage down."""

    slowest: float | None = option(
        None,
        Number(0.05, 1),
        "Slowest",
        "Lowest speed that may be used to gain time, where 1 never slows; automatic with the Auto "
        "blend, and otherwise 1",
    )

    def lowest_speed(self, automatic: float) -> float:
        return self.slowest or (automatic if self.blend == "auto" else 1.0)
