"""The sound that leads a shot's picture or trails it, and so is heard under other shots.

A result replaces only the sound under its own picture. The rest goes on in copies.
"""

import bpy

from .. import compat
from ..compat import Strip
from . import channels, sounds, sources

OVERHANG_KEY = "vtex_overhang"  # on each copy: the tag of the source whose sound it is


def keep_overhangs(source: Strip) -> None:
    """Before its sound is muted."""
    shown = compat.span(source)
    for sound in sources.sounds_of(source):
        heard = compat.span(sound)
        for frames in (range(heard.start, shown.start), range(shown.stop, heard.stop)):
            if frames and not sound.mute and not sound.retiming_keys[:]:
                copy_part(sound, frames)[OVERHANG_KEY] = source.vtex.tag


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
