"""The sound that leads a shot's picture or trails it, and so is heard under other shots.

A result replaces only the sound under its own picture. The rest goes on in copies.
"""

import bpy

from .. import compat
from ..compat import Strip
from . import channels, sounds, sources

OVERHANG_KEY = "vtex_overhang"  # on each copy: the tag of the source whose sound it is
_DOUBLED_KEY = "vtex_doubled"  # on a copy, while it is muted because its result plays the same


def keep_overhangs(source: Strip) -> None:
    """Before its sound is muted."""
    owner, shown = compat.owner_of(source), compat.span(source)
    for sound in sources.sounds_of(source):
        heard = compat.span(sound)
        for frames in (range(heard.start, shown.start), range(shown.stop, heard.stop)):
            if frames and not sound.mute and not sound.retiming_keys[:]:
                copy = copy_part(sound, frames)
                copy[OVERHANG_KEY] = source.vtex.tag
                if copy.channel == source.channel:  # where it would stop the shot from growing
                    copy.channel = channels.free_channel(owner, source.channel + 1, frames)


def mute_doubled(result: Strip, tag: str, played: range) -> None:
    """Only the copies within `played`, where the result has their sound from spare footage."""
    for copy in compat.strips_in(compat.owner_of(result)):
        if copy.get(OVERHANG_KEY) == tag and (not copy.mute or copy.get(_DOUBLED_KEY)):
            heard = compat.span(copy)
            copy.mute = copy[_DOUBLED_KEY] = heard[0] in played and heard[-1] in played


def overhangs_of(source: Strip, place: Strip) -> list[Strip]:
    """The copies that lie beside `place`, which is the source or its result."""
    beside, shown = compat.strips_in(compat.owner_of(place)), compat.span(place)
    near = range(shown.start - 1, shown.stop + 1)
    copies = (each for each in beside if each.get(OVERHANG_KEY) == source.vtex.tag)
    return [each for each in copies if channels.overlap(compat.span(each), near)]


def copy_part(sound: Strip, frames: range) -> Strip:
    """On a free channel. Splitting would also split any strip that is connected to it."""
    owner, start = compat.owner_of(sound), compat.content_start(sound) - compat.held_back(sound)[0]
    channel, file = channels.empty_channel(owner), sound.sound.filepath
    copy = compat.strips_in(owner).new_sound(sound.name, file, channel, round(start))
    loaded, copy.sound, copy.select = copy.sound, sound.sound, False
    if loaded != sound.sound:
        bpy.data.batch_remove([loaded])
    compat.set_span(copy, frames)
    copy.sound_offset = sound.sound_offset
    sounds.copy_settings(sound, copy)
    channels.put_back(copy, sound.channel)
    return copy
