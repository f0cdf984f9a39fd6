"""What Analyze found, kept on the source strip."""

import json
from functools import lru_cache
from pathlib import PureWindowsPath
from typing import Any

from .. import compat
from ..compat import Strip
from .sources import is_footage, media_path

FORMAT = 1
_KEPT = ("verdict", "grade", "loop_lengths", "unusable", "jumps")


def save_analysis(strip: Strip, reply: dict[str, Any], timing: dict[str, Any]) -> None:
    found = {name: reply[name] for name in _KEPT}
    made_on = {"timing": timing, "media": _media_name(strip), "held": compat.held_back(strip)[0]}
    strip.vtex.analysis = json.dumps({"format": FORMAT, **found, **made_on})


def analysis_of(strip: Strip) -> dict[str, Any] | None:
    """None if there is none, or if the strip has been given other footage since."""
    if not is_footage(strip) or not strip.vtex.analysis:
        return None
    analysis = _parsed(strip.vtex.analysis)
    return analysis if analysis and analysis["media"] == _media_name(strip) else None


def timeline_frame(strip: Strip, analysis: dict[str, Any], source_frame: float) -> float:
    """Where a source frame begins now, however the strip has been moved or trimmed."""
    timing, held = analysis["timing"], compat.held_back(strip)[0]
    if strip.type == "IMAGE":  # its frames were counted from the first that it had then
        held -= analysis["held"]
    offset = source_frame - timing["first"] - held * timing["scale"]
    return float(compat.content_start(strip) + offset / timing["step"])


def _media_name(strip: Strip) -> str:
    return PureWindowsPath(media_path(strip).lstrip("/")).name  # it knows both kinds of slash


@lru_cache(maxsize=256)
def _parsed(text: str) -> dict[str, Any] | None:
    analysis: dict[str, Any] = json.loads(text)
    return analysis if analysis["format"] == FORMAT else None
