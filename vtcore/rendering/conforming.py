"""Which files Blender numbers differently from us, so that cuts in them would miss their frames."""

from ..media.clip import Clip
from ..media.probe import is_mirrored

_EXACT_CONTAINERS = ("mov", "matroska", "avi", "mpegts", "gif", "apng", "mxf", "dv", "nut")


def reason_to_conform(clip: Clip, *, host_rotates: bool) -> str | None:
    """Words that follow the clip's name, or None if Blender's frame k is our frame k."""
    resized = (clip.layout.width, clip.layout.height) != (clip.stored.width, clip.stored.height)
    reasons = {
        "is not the size of the first take": resized,
        "does not keep to one frame rate": clip.retimed,
        "is interlaced": clip.interlaced,
        "is damaged": clip.cut_short,
        "has another picture track first": not clip.first_track,
        "is rotated, which this Blender ignores": clip.rotated and not host_rotates,
        "is flagged as mirrored, which Blender ignores": is_mirrored(clip),
        "is in a format that Blender cannot cut to the frame": not _seeks_exactly(clip),
    }
    return next((words for words, applies in reasons.items() if applies), None)


def _seeks_exactly(clip: Clip) -> bool:
    if clip.images:
        return True
    if clip.container == "avi" and clip.reordered:
        return False
    return clip.container in _EXACT_CONTAINERS and not (clip.codec == "hevc" and clip.open_gop)
