"""Tuning is in seconds, so that one scene is treated alike at any frame rate."""

import numpy as np

HALF_SECONDS = (0.08, 0.16, 0.32, 0.64, 0.96)  # of the windows that are priced, beside a cut
# A time-lapse still needs a few frames to a window, and a high-speed clip no more than fit memory.
_SLOWEST_RATE, _FASTEST_RATE = 20, 60


def seconds_of(frames: float, rate: float) -> float:
    return frames / min(max(rate, _SLOWEST_RATE), _FASTEST_RATE)


def frames_in(seconds: float, rate: float) -> int:
    """At least one."""
    return max(round(seconds / seconds_of(1, rate)), 1)


def window_halves(rate: float) -> np.ndarray:
    """(H,) the half-widths in frames of the windows that are priced; the first, 0, is a cut."""
    return np.array([0, *(frames_in(seconds, rate) for seconds in HALF_SECONDS)])
