"""Strips that play at one changed speed, by retiming keys or under a Speed effect."""

from ...vtcore import VtexError
from ...vtcore.bridge.messages import Retiming
from .. import compat
from ..animation import drivers, keys
from ..compat import Strip


def speed_effects(strip: Strip) -> list[Strip]:
    beside = compat.strips_in(compat.owner_of(strip))
    # Making a result mutes the effect along with the strip.
    return [
        each
        for each in beside
        if each.type == "SPEED" and each.input_1 == strip and (strip.mute or not each.mute)
    ]


def retiming_of(strip: Strip) -> Retiming | None:
    """Raises VtexError if its speed is not one and the same between its handles."""
    effects, origin = speed_effects(strip), compat.content_start(strip)
    start, stop = (each - origin for each in (compat.span(strip).start, compat.span(strip).stop))
    length, turns = (
        compat.content_frames(strip),
        [key.timeline_frame for key in strip.retiming_keys],
    )
    if effects:
        speed = _speed_of(effects[0], start, stop, length)
        if speed <= 0 or turns or effects[1:]:
            raise VtexError(
                f"{strip.name!r} has no one speed under {effects[0].name!r}; "
                "remove that, and retime the result"
            )
        return Retiming(start - start / speed, start + (length - start) / speed, speed)
    if not turns:
        return None
    # Set Speed puts a key on each handle of a trimmed strip.
    before = [each - origin for each in turns[1:-1] if each - origin <= start]
    after = [each - origin for each in turns[1:-1] if each - origin >= stop]
    is_simple = len(before[:1] + after[:1]) == len(turns) - 2
    if not is_simple or (strip.use_reverse_frames and turns[2:]):
        raise VtexError(
            f"{strip.name!r} changes speed; use Strip > Retiming > Reset Retiming, "
            "and retime the result"
        )
    return Retiming(max(before, default=0), min(after, default=length))


def _speed_of(effect: Strip, start: float, stop: float, length: int) -> float:
    """0 if it varies, or if the effect does more than set the speed."""
    does_more = effect.modifiers or effect.use_reverse_frames or effect.use_frame_interpolate
    if does_more or keys.curves_of(effect) or drivers.drivers_of(effect):
        return 0
    if effect.speed_control == "STRETCH":
        return (length - start) / (stop - start)
    return float(effect.speed_factor) if effect.speed_control == "MULTIPLY" else 0
