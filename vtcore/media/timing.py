"""A stream's real rate and length, from its packets and never from its header."""

import re
from dataclasses import dataclass, field, replace
from fractions import Fraction

import numpy as np

_NO_TIMESTAMP = -(1 << 63)
_KEY, _DISCARD = 1, 4  # ffmpeg's flags of a packet
_TIME_BASE = re.compile(r"^#tb (\d+): ([1-9]\d*)/([1-9]\d*)$", re.MULTILINE)
_PACKET = re.compile(
    r"^(\d+), +-?\d+, +(-?\d{1,19}), +(-?\d{1,18}), +\d+, \w+(?:, F=0x([0-9A-F]{1,4}))?",
    re.MULTILINE,
)
_USUAL_RATES = [
    *map(Fraction, (8, 10, 12, 15, 20, 24, 25, 30, 48, 50, 60, 90, 100, 120, 240)),
    *(Fraction(1000 * rate, 1001) for rate in (24, 30, 60, 120)),
]
_UNSTATED_RATE = Fraction(25)  # ffmpeg's own guess, for a file that gives none
_FASTEST_CONFORMED_RATE = Fraction(240)  # or a burst of pictures could multiply the frames
_JITTER_FRAMES = 0.45  # any further off its slot, and a frame could round into the next
_REORDERED_JITTER_FRAMES = 0.9  # durations added up in decoding order stray this far in pulldown
_SAME_RATE = 1e-5  # Matroska gives 60000/1001 as 19001/317
_RATE_TOLERANCE = 0.02  # a variable rate this near a usual one is taken for it
_PULLDOWN_GAPS = (0.95, 1.55)  # frames: a picture lasts two fields or three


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
    def earliest(self) -> Fraction:
        """In seconds, of those that have a time."""
        timed = self.ticks[self.ticks != _NO_TIMESTAMP]
        return int(timed.min()) * self.time_base if len(timed) else Fraction(0)

    @property
    def all_timed(self) -> bool:
        return bool(np.all(self.ticks != _NO_TIMESTAMP))

    @property
    def reordered(self) -> bool:
        return not self.all_timed or bool(np.any(np.diff(self.ticks) < 0))

    @property
    def open_gop(self) -> bool:
        return bool(np.any(self.is_key[:-1] & (self.ticks[1:] < self.ticks[:-1])))

    def from_first_key(self) -> "Packets":
        kept = slice(int(self.is_key.argmax()), None)
        return Packets(self.time_base, self.ticks[kept], self.durations[kept], self.is_key[kept])

    def in_frames(self, field_ticks: float) -> "Packets":
        """With each pair of packets that last `field_ticks` or less made one."""
        is_field = self.durations <= field_ticks
        first = ~is_field | (np.cumsum(is_field) % 2 == 1)
        durations = np.add.reduceat(self.durations, np.flatnonzero(first))
        return Packets(self.time_base, self.ticks[first], durations, self.is_key[first])


@dataclass(frozen=True)
class Clock:
    """When each of a file's pictures is shown, in seconds after the first."""

    times: np.ndarray = field(compare=False)  # (pictures,) ascending
    key_times: np.ndarray = field(compare=False)  # of the key frames that a seek can reach
    start: Fraction | None  # the first one's timestamp; None if pictures must be counted instead

    def nearest(self, seconds: float) -> int:
        after = min(int(np.searchsorted(self.times, seconds)), len(self.times) - 1)
        return after - int(after > 0 and seconds < self.times[after - 1 : after + 1].mean())

    def key_before(self, picture: int) -> float:
        """The time from which a picture can be decoded."""
        earlier = np.searchsorted(self.key_times, self.times[picture], "right")
        return float(self.key_times[earlier - 1]) if earlier else 0.0

    def on_show(self, frames: np.ndarray, rate: Fraction) -> np.ndarray:
        """The picture in each of `frames`, when the file is conformed to `rate`."""
        return np.searchsorted(np.floor(self.times * float(rate) + 0.5), frames, "right") - 1


@dataclass(frozen=True)
class Timing:
    rate: Fraction
    frames: int
    variable: bool
    clock: Clock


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


def by_timestamps(packets: Packets, first_tick: int, claimed_rate: Fraction | None) -> Timing:
    """Time the packets from `first_tick`, where the decoder shows its first picture."""
    shown = packets.ticks >= first_tick
    times, key_times = (
        (np.unique(packets.ticks[chosen]) - first_tick) * float(packets.time_base)
        for chosen in (shown, shown & packets.is_key)
    )
    last_seconds = int(packets.durations[packets.ticks.argmax()]) * packets.time_base
    clock = Clock(times, key_times, first_tick * packets.time_base)
    return _fit_rate(clock, float(last_seconds), claimed_rate, _JITTER_FRAMES)


def by_durations(packets: Packets, claimed_rate: Fraction | None) -> Timing:
    """For packets with no timestamps to trust. Their durations still tell of repeated fields."""
    seconds = packets.durations * float(packets.time_base)
    period = 1 / float(claimed_rate or _UNSTATED_RATE)
    if not seconds.all() or np.allclose(seconds, period, _RATE_TOLERANCE):
        seconds = np.full(len(packets), period)
    clock = Clock(np.cumsum(seconds) - seconds, np.empty(0), None)
    return _fit_rate(clock, float(seconds[-1]), claimed_rate, _REORDERED_JITTER_FRAMES)


def without_seeking(measured: Timing) -> Timing:
    return replace(measured, clock=replace(measured.clock, key_times=np.empty(0)))


def is_even(packets: Packets, claimed_rate: Fraction | None) -> bool:
    """Whether `k / claimed_rate` after the first packet, to the nearest tick, finds the k-th."""
    if not claimed_rate or not packets.all_timed:
        return bool(claimed_rate)
    ticks = np.sort(packets.ticks) - packets.ticks.min()
    step = float(1 / (claimed_rate * packets.time_base))
    found = np.searchsorted(ticks, np.floor(np.arange(len(ticks)) * step + 0.5), "right") - 1
    return np.array_equal(found, np.arange(len(ticks)))


def _fit_rate(
    clock: Clock, last_seconds: float, claimed_rate: Fraction | None, jitter_frames: float
) -> Timing:
    times, gaps = clock.times, np.diff(clock.times)
    if claimed_rate and abs(claimed_rate / _tidy(float(claimed_rate), 1) - 1) < _SAME_RATE:
        claimed_rate = _tidy(float(claimed_rate), 1)
    if len(times) < 2:
        return Timing(claimed_rate or _UNSTATED_RATE, len(times), False, clock)
    mean_rate, typical_rate = 1 / float(gaps.mean()), 1 / float(np.median(gaps))
    fitted = 1 / float(np.polyfit(np.arange(len(times)), times, 1)[0])
    rates = [claimed_rate, _tidy(fitted, _RATE_TOLERANCE), _tidy(mean_rate, 0)]
    for rate in filter(None, rates):
        if np.abs(times * float(rate) - np.arange(len(times))).max() < jitter_frames:
            return Timing(rate, len(times), False, clock)
    rate = min(_tidy(typical_rate, _RATE_TOLERANCE), _FASTEST_CONFORMED_RATE)
    if claimed_rate:
        lengths, (shortest, longest) = gaps * float(claimed_rate), _PULLDOWN_GAPS
        partly_film = shortest < lengths.min() and lengths.max() < longest
        if partly_film or abs(claimed_rate / typical_rate - 1) < _RATE_TOLERANCE:
            rate = claimed_rate
    frames = round(times[-1] * float(rate)) + max(1, round(last_seconds * rate))
    return Timing(rate, frames, True, clock)


def _tidy(rate: float, tolerance: float) -> Fraction:
    usual = min(_USUAL_RATES, key=lambda usual: abs(usual - rate))
    if abs(usual / rate - 1) <= tolerance:
        return usual
    return max(Fraction(rate).limit_denominator(1001), Fraction(1, 1000))
