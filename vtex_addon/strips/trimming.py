"""Moving a source's handle into its spare footage, which needs no result."""

import math

from .. import compat
from ..animation import fades
from ..compat import Strip
from . import channels, overhangs, sources
from .replacing import room_for
from .results import anchored
from .retiming import speed_effects
from .sounds import file_of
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
    room, warnings = room_for(strip, new, ripple=ripple), []
    if ripple:  # what other shots hear of its sound must stay under them
        copies = [_part_from_overhang(each, strip, from_end) for each in sounds if not each.mute]
        warnings = [overhangs.repeat_warning(c) for c in copies if c and frames > len(old)]
        room = room_for(strip, new, ripple=ripple)
    slide, places = room.frames.start - new.start, {s: s.channel for s in (strip, *sounds)}
    spans = {strip: new} | {each: _sound_span(each, sounds, old, new) for each in sounds}
    for each in places:
        each.channel = channels.empty_channel(compat.owner_of(strip))
    with room.made():
        for each, now in spans.items():
            was = compat.span(each)
            if now:
                compat.set_span(each, now)
                fades.move_fades(each, "blend_alpha" if each == strip else "volume", was, now)
            elif not each.mute:
                each.mute = True
                warnings.append(f"{each.name!r} lay under what was trimmed off, so it was muted")
            compat.shift(each, slide)
    for each, channel in places.items():
        channels.put_back(each, channel)
    return room.warnings + warnings


def _part_from_overhang(sound: Strip, picture: Strip, from_end: bool) -> Strip | None:
    """Returns the copy that plays it."""
    heard, beyond = compat.span(sound), overhangs.overhanging(sound, picture)[not from_end]
    if not beyond or sound.retiming_keys[:]:
        return None
    copy = overhangs.copy_part(sound, beyond)
    within = range(beyond.stop, heard.stop) if from_end else range(heard.start, beyond.start)
    compat.set_span(sound, within)
    channels.put_back(copy, sound.channel)  # among the pictures, it would be in their way
    return copy


def _sound_span(sound: Strip, sounds: list[Strip], old: range, new: range) -> range:
    """Each edge moves with the picture's, but one that hangs over waits for it.

    So does one that the editor cut between two pieces of a file. It is empty if nothing is left.
    """
    heard, first = compat.span(sound), math.ceil(compat.content_start(sound))
    pieces = [compat.span(each) for each in sounds if file_of(each) == file_of(sound)]
    start, stop = heard.start + new.start - old.start, heard.stop + new.stop - old.stop
    if heard.start < old.start:
        start = min(heard.start, new.start)
    elif any(each.stop <= heard.start for each in pieces):
        start = max(heard.start, new.start)
    if heard.stop > old.stop:
        stop = max(heard.stop, new.stop)
    elif any(each.start >= heard.stop for each in pieces):
        stop = min(heard.stop, new.stop)
    last = first + compat.content_frames(sound)
    return range(max(start, min(first, heard.start)), min(stop, max(last, heard.stop)))
