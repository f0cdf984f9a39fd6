"""A stream's real rate and length, from its packets and never from its header."""

import re
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

_NO_TIMESTAMP = -(1 << 63)
_KEY, _DISCARD = 1, 4
_TIME_BASE = re.compile(r"^#tb (\d+): ([1-9]\d*)/([1-9]\d*)$", re.MULTILINE)
_PACKET = re.compile(
    r"^(\d+), +-?\d+, +(-?\d{1,19}), +(-?\d{1,18}), +\d+, \w+(?:, F=0x([0-9A-F]{1,4}))?",
    re.MULTILINE,
)
_USUAL_RATES = [
    *map(Fraction, (8, 10, 12, 15, 20, 24, 25, 30, 48, 50, 60, 90, 100, 120, 240)),
    *(Fraction(1000 * rate, 1001) for rate in (24, 30, 60, 120)),
]
_FASTEST_CONFORMED_RATE = Fraction(240)
_JITTER_FRAMES = 0.45  # any further off its slot, and a frame could round into the next


@dataclass(frozen=True)
class Packets:
    """One stream's packets that will be shown, in decoding order, timed in `time_base` ticks."""

    time_base: Fraction
    ticks: np.ndarray
    durations: np.ndarray
    is_key: np.ndarray

    def __len__(self) -> int:
        return len(self.ticks)

    @property
    def start(self) -> Fraction:
        """The first packet's time in seconds, or 0 if it has none."""
        timed = len(self) and self.ticks[0] != _NO_TIMESTAMP
        return int(self.ticks[0]) * self.time_base if timed else Fraction(0)

    @property
    def all_timed(self) -> bool:
        return bool(np.all(self.ticks != _NO_TIMESTAMP))

    @property
    def reordered(self) -> bool:
        return not self.all_timed or bool(np.any(np.diff(self.ticks) < 0))

    @property
    def open_gop(self) -> bool:
        return bool(np.any(self.is_key[:-1] & (self.ticks[1:] < self.ticks[:-1])))

    @property
    def longest_gop(self) -> int:
        return int(np.diff(np.flatnonzero(self.is_key), prepend=0, append=len(self)).max())


@dataclass(frozen=True)
class Timing:
    rate: Fraction
    frames: int
    variable: bool


def parse_packets(framecrc: str) -> list[Packets]:
    """Each stream listed in the output of ffmpeg's framecrc muxer."""
    rows = [
        (int(stream), int(ticks), int(duration), int(flags, 16) if flags else _KEY)
        for stream, ticks, duration, flags in _PACKET.findall(framecrc)
    ]
    table = np.array(rows, np.int64).reshape(-1, 4)
    streams = []
    for stream, numerator, denominator in _TIME_BASE.findall(framecrc):
        shown = table[(table[:, 0] == int(stream)) & (table[:, 3] & _DISCARD == 0)]
        time_base = Fraction(int(numerator), int(denominator))
        streams.append(Packets(time_base, shown[:, 1], shown[:, 2], shown[:, 3] & _KEY > 0))
    return streams


def measure(packets: Packets, first_tick: int, claimed_rate: Fraction | None) -> Timing:
    """Time the packets from `first_tick`, where the decoder shows its first picture."""
    ticks = np.unique(packets.ticks[packets.ticks >= first_tick])
    if len(ticks) < 2:
        return Timing(claimed_rate or Fraction(25), len(ticks), variable=False)
    seconds = (ticks - first_tick) * float(packets.time_base)
    typical_rate = 1 / float(np.median(np.diff(seconds)))
    mean_rate = (len(seconds) - 1) / seconds[-1]
    for rate in filter(None, (claimed_rate, _tidy(mean_rate, 0.002))):
        if np.abs(seconds * float(rate) - np.arange(len(seconds))).max() < _JITTER_FRAMES:
            return Timing(rate, len(seconds), variable=False)
    if claimed_rate and abs(claimed_rate / typical_rate - 1) < 0.02:
        rate = claimed_rate
    else:
        rate = min(_tidy(typical_rate, 0.02), _FASTEST_CONFORMED_RATE)
    last_seconds = int(packets.durations[packets.ticks.argmax()]) * packets.time_base
    frames = round(seconds[-1] * float(rate)) + max(1, round(last_seconds * rate))
    return Timing(rate, frames, variable=True)


def _tidy(rate: float, tolerance: float) -> Fraction:
    usual = min(_USUAL_RATES, key=lambda usual: abs(usual - rate))
    if abs(usual / rate - 1) <= tolerance:
        return usual
    return max(Fraction(rate).limit_denominator(1001), Fraction(1, 1000))
