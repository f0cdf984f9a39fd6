"""Moving a source's handle into its spare footage, which needs no result."""

import math

from .. import compat
from ..animation import fades
from ..compat import Strip
from . import channels, overhangs, sources
from .replacing import room_for
from .results import anchored
from .retiming import speed_effects
from .sources import Source


def spare_frames(source: Source, *, from_end: bool) -> int:
    """Past the handle that moves: the left one when the end is kept. Below 0 for a hold."""
    take, (low, high) = source.take, source.take.extent
    return math.floor(take.start - low if from_end else high - take.stop)


def is_enough(strip: Strip, frames: int, *, from_end: bool) -> bool:
    """Whether a trim alone gives it this length. Under a Speed effect, one changes what plays."""
    spare = spare_frames(Source.of(strip), from_end=from_end)
    return frames <= len(compat.span(strip)) + spare and not speed_effects(strip)


def trim(strip: Strip, frames: int, *, from_end: bool, ripple: bool) -> list[str]:
    """Its sound is trimmed with it, and fades stay at their ends. Returns any warnings."""
    old = compat.span(strip)
    new, sounds = anchored(old, frames, from_end), sources.sounds_of(strip)
    room = room_for(strip, new, ripple=ripple)
    if ripple:  # what other shots hear of its sound must stay under them
        for sound in (each for each in sounds if not each.mute):
            _part_from_overhang(sound, old, from_end)
        room = room_for(strip, new, ripple=ripple)
    slide, places = room.frames.start - new.start, {s: s.channel for s in (strip, *sounds)}
    for each in places:
        each.channel = channels.empty_channel(compat.owner_of(strip))
    with room.made():
        for each in places:
            was, is_sound = compat.span(each), each != strip
            now = _sound_span(each, old, new) if is_sound else new
            compat.set_span(each, now)
            fades.move_fades(each, "volume" if is_sound else "blend_alpha", was, now)
            compat.shift(each, slide)
    for each, channel in places.items():
        channels.put_back(each, channel)
    return room.warnings


def _part_from_overhang(sound: Strip, shown: range, from_end: bool) -> None:
    heard = compat.span(sound)
    beyond = range(heard.start, shown.start) if from_end else range(shown.stop, heard.stop)
    if beyond and not sound.retiming_keys[:]:
        overhangs.copy_part(sound, beyond)
        within = range(shown.start, heard.stop) if from_end else range(heard.start, shown.stop)
        compat.set_span(sound, within)


def _sound_span(sound: Strip, old: range, new: range) -> range:
    """Each edge moves with the picture's, but one that hangs over waits for it."""
    heard, first = compat.span(sound), math.ceil(compat.content_start(sound))
    start, stop = heard.start + new.start - old.start, heard.stop + new.stop - old.stop
    start = min(heard.start, new.start) if heard.start < old.start else start
    stop = max(heard.stop, new.stop) if heard.stop > old.stop else stop
    start = max(start, min(first, heard.start))
    return range(
        start, max(min(stop, max(first + compat.content_frames(sound), heard.stop)), start + 1)
    )
