"""Tuning is in seconds, so that one scene is treated alike at any frame rate."""

# A time-lapse still needs a few frames to a window, and a high-speed clip no more than fit memory.
_SLOWEST_RATE, _FASTEST_RATE = 20, 60


def seconds_of(frames: float, rate: float) -> float:
    return frames / min(max(rate, _SLOWEST_RATE), _FASTEST_RATE)


def frames_in(seconds: float, rate: float) -> int:
    """At least one."""
    return max(round(seconds / seconds_of(1, rate)), 1)
