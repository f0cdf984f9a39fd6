"""Where strips fit. Blender hangs or shuffles if two collide, so every move is checked first."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from typing import Any

from ...vtcore import VtexError
from .. import compat
from ..compat import Strip


def overlap(first: range, second: range) -> bool:
    return first.start < second.stop and second.start < first.stop


def shared_frames(first: Strip, second: Strip) -> int:
    """0 if they only touch, and less if they are apart."""
    one, other = compat.span(first), compat.span(second)
    return min(one.stop, other.stop) - max(one.start, other.start)


def in_the_way(
    owner: Any, channel: int, frames: range, ignoring: Collection[Strip] = ()
) -> list[Strip]:
    return [
        each
        for each in compat.strips_in(owner)
        if each.channel == channel and overlap(compat.span(each), frames) and each not in ignoring
    ]


def free_channel(owner: Any, lowest: int, frames: range, ignoring: Collection[Strip] = ()) -> int:
    for channel in range(lowest, compat.CHANNELS + 1):
        header = owner.channels[channel] if channel < len(owner.channels) else None
        closed = header is not None and (header.mute or header.lock)
        if not closed and not in_the_way(owner, channel, frames, ignoring):
            return channel
    raise VtexError("No channel above the source is free; move the source down, or make room")


def empty_channel(owner: Any) -> int:
    """One that holds nothing, where a strip can be moved and trimmed without meeting another."""
    empty = set(range(1, compat.CHANNELS + 1)) - {each.channel for each in compat.strips_in(owner)}
    if not empty:
        raise VtexError("Every channel is in use; empty one")
    return max(empty)


def is_locked(strip: Strip) -> bool:
    headers = compat.owner_of(strip).channels
    return bool(strip.lock or (strip.channel < len(headers) and headers[strip.channel].lock))


def lock_refusal(strip: Strip) -> str | None:
    return f"{strip.name!r} is locked; unlock it" if is_locked(strip) else None


def room_beside(strip: Strip, *, backward: bool) -> int | None:
    """Frames from its edge to the next strip in its own channel."""
    own, beside = compat.span(strip), compat.strips_in(compat.owner_of(strip))
    spans = [compat.span(each) for each in beside if each.channel == strip.channel]
    gaps = [own.start - each.stop if backward else each.start - own.stop for each in spans]
    return min((gap for gap in gaps if gap >= 0), default=None)


@contextmanager
def set_aside(strip: Strip) -> Iterator[None]:
    """On an empty channel meanwhile. It comes back to its own, or else the next that is free."""
    owner, channel = compat.owner_of(strip), strip.channel
    strip.channel = empty_channel(owner)
    try:
        yield
    finally:
        put_back(strip, channel)


def put_back(strip: Strip, channel: int) -> None:
    owner, frames = compat.owner_of(strip), compat.span(strip)
    if in_the_way(owner, channel, frames, [strip]):
        channel = free_channel(owner, channel + 1, frames, [strip])
    strip.channel = channel


def is_picture(strip: Strip) -> bool:
    return bool(strip.type != "SOUND" and not strip.mute)


def gap_around(strip: Strip, *, backward: bool, ignoring: Collection[Strip] = ()) -> int | None:
    """Frames from its start to the next shot or, `backward`, from the shot before to its end."""
    own, beside = compat.span(strip), compat.strips_in(compat.owner_of(strip))
    shots = [compat.span(each) for each in beside if is_picture(each) and each not in ignoring]
    if backward:
        gaps = [own.stop - each.stop for each in shots if each.stop <= own.start]
    else:
        gaps = [each.start - own.start for each in shots if each.start >= own.stop]
    return min(gaps, default=None)


def hidden_by(result: Strip, source: Strip | None) -> list[Strip]:
    """The shots that a result covers, other than backgrounds that its source covered too."""
    frames = compat.span(result)
    covered, floor = (compat.span(source), source.channel) if source else (frames, result.channel)

    def is_background(strip: Strip) -> bool:
        behind = compat.span(strip)
        return strip.channel < floor and behind.start <= covered.start < covered.stop <= behind.stop

    under = [
        each
        for each in compat.strips_in(compat.owner_of(result))
        if each.channel < result.channel and overlap(compat.span(each), frames) and each != source
    ]
    hidden = [each for each in under if is_picture(each) and not is_background(each)]
    return sorted(hidden, key=lambda each: compat.span(each).start)
