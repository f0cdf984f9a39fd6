"""What Analyze found, kept on the source strip."""

import json
from dataclasses import dataclass
from functools import lru_cache
from pathlib import PureWindowsPath

from ...vtcore.bridge.encoding import decode, encode
from ...vtcore.bridge.messages import Timing
from ...vtcore.bridge.textures import AnalysisReply, Jump
from .. import compat
from ..animation.frames import FrameMap
from ..compat import Strip
from .sources import is_footage, media_path

FORMAT = 2  # one from a later version is ignored, since Analyze can make it again


@dataclass(frozen=True)
class Analysis:
    verdict: str
    grade: str
    unusable: list[tuple[int, int]]
    jumps: list[Jump]
    timing: Timing
    media: str  # the name of the file that it is of
    held: int  # the frames that hard cuts had taken off the strip's start
    format: int = FORMAT

    def frame_map(self, strip: Strip) -> FrameMap:
        """However the strip has been moved or trimmed since."""
        # An image strip's frames were counted from the first that it had then.
        held = compat.held_back(strip)[0] - self.held * (strip.type == "IMAGE")
        return FrameMap.of_footage(strip, self.timing, held)


def save_analysis(strip: Strip, reply: AnalysisReply, timing: Timing) -> None:
    found = reply.verdict, reply.grade, reply.unusable, reply.jumps
    analysis = Analysis(*found, timing, _media_name(strip), compat.held_back(strip)[0])
    strip.vtex.analysis = encode(analysis)


def analysis_of(strip: Strip) -> Analysis | None:
    """None if there is none, or if the strip has been given other footage since."""
    if not is_footage(strip) or not strip.vtex.analysis:
        return None
    analysis = _parsed(strip.vtex.analysis)
    return analysis if analysis and analysis.media == _media_name(strip) else None


def _media_name(strip: Strip) -> str:
    return PureWindowsPath(media_path(strip).lstrip("/")).name  # it knows both kinds of slash


@lru_cache(maxsize=256)
def _parsed(text: str) -> Analysis | None:
    data = json.loads(text)
    if data["format"] == 1:
        data["jumps"] = [{"before": j["from"], "after": j["to"], **j} for j in data["jumps"]]
    return decode(Analysis, data) if data["format"] <= FORMAT else None
