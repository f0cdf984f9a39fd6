"""Which files Blender numbers differently from us, so that cuts in them would miss their frames."""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

from ..media.clip import Clip
from ..media.queries import is_mirrored

_EXACT_CONTAINERS = ("mov", "matroska", "avi", "mpegts", "gif", "apng", "mxf", "dv", "nut")
_WHOLE_MILLISECONDS = Fraction(25)  # frames a second


@dataclass(frozen=True)
class Host:
    """What is known of the Blender that will play the strips."""

    rotates: bool  # it obeys a movie's rotation flag
    verdicts: Mapping[str, bool]  # whether it showed a clip's frames right, by the clip's identity


def reason_to_conform(clip: Clip, host: Host) -> str | None:
    """Words that follow the clip's name, or None if Blender's frame k should be our frame k."""
    resized = (clip.layout.width, clip.layout.height) != (clip.stored.width, clip.stored.height)
    reasons = {
        "is not the size of the first take": resized,
        "does not keep to one frame rate": clip.retimed,
        "is interlaced": clip.interlaced,
        "is damaged": clip.cut_short,
        "has another picture track first": not clip.first_track,
        "is rotated, which this Blender ignores": clip.rotated and not host.rotates,
        "is flagged as mirrored, which Blender ignores": is_mirrored(clip),
        "is in a format that Blender cannot cut to the frame": not _seeks_exactly(clip),
        "begins with frames that cannot be decoded": clip.lost_at_start,
        "has frame times that Blender rounds to the wrong frames": clip.uneven,
        "shows other frames in Blender than it holds": not host.verdicts.get(clip.identity, True),
    }
    return next((words for words, applies in reasons.items() if applies), None)


def baking_rate(path: Path, rate: Fraction) -> Fraction:
    """For a movie that Blender plays frame for frame, whatever rate it states.

    Matroska counts milliseconds. At 59.94 fps Blender rounds them otherwise once a second.
    """
    return _WHOLE_MILLISECONDS if path.suffix == ".mkv" else rate


def _seeks_exactly(clip: Clip) -> bool:
    if clip.images:
        return True
    if clip.container == "avi" and clip.reordered:
        return False
    return clip.container in _EXACT_CONTAINERS and not (clip.codec == "hevc" and clip.open_gop)
