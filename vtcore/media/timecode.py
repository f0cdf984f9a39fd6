"""SMPTE timecode, written HH:MM:SS:FF, or HH:MM:SS;FF where numbers are dropped."""

import re
from fractions import Fraction

_TIMECODE = re.compile(r"(\d\d):(\d\d):(\d\d)([:;.])(\d{1,3})")


def advanced(timecode: str, frames: int, rate: Fraction) -> str:
    """The timecode `frames` later. Empty if `timecode` is none."""
    parts = _TIMECODE.fullmatch(timecode)
    if not parts:
        return ""
    base = max(round(rate), 1)
    # Drop-frame skips this many numbers at the start of each minute but every tenth.
    skipped = base // 15 if parts[4] != ":" and base % 30 == 0 else 0

    def minute_start(minute: int) -> int:
        return minute * 60 * base - skipped * (minute - minute // 10)

    count = minute_start(60 * int(parts[1]) + int(parts[2])) + int(parts[3]) * base + int(parts[5])
    count = (count + frames) % minute_start(24 * 60)
    minute = count // (60 * base)
    while count >= minute_start(minute + 1) + skipped * bool((minute + 1) % 10):
        minute += 1
    second, frame = divmod(count - minute_start(minute), base)
    return f"{minute // 60:02}:{minute % 60:02}:{second:02}{';' if skipped else ':'}{frame:02}"
