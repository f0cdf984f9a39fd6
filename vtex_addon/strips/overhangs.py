"""The sound that leads a shot's picture or trails it, and so is heard under other shots.

A result replaces only the sound under its own picture. The rest goes on in copies.
"""

import bpy

from ...vtcore.bridge.messages import Take
from .. import compat
from ..compat import Strip
from . import channels, sounds, sources

OVERHANG_KEY = "vtex_overhang"  # on each copy: the tag of the source whose sound it is
_ORIGIN_KEY = "vtex_origin"  # and the frames from its content's start to that source's
# While its result plays the same sound: the frames trimmed off each end, or that it is muted.
_TRIMMED_KEY, _DOUBLED_KEY = "vtex_trimmed", "vtex_doubled"


def keep_overhangs(source: Strip) -> None:
    """Before its sound is muted."""
    owner, shown = compat.owner_of(source), compat.span(source)
    for sound in sources.sounds_of(source):
        heard = compat.span(sound)
        for frames in (range(heard.start, shown.start), range(shown.stop, heard.stop)):
            if frames and not sound.mute and not sound.retiming_keys[:]:
                copy = copy_part(sound, frames)
                copy[OVERHANG_KEY] = source.vtex.tag
                copy[_ORIGIN_KEY] = compat.content_start(source) - compat.content_start(copy)
                if copy.channel == source.channel:  # where it would stop the shot from growing
                    copy.channel = channels.free_channel(owner, source.channel + 1, frames)


def give_way(result: Strip, tag: str, take: Take | None) -> None:
    """Under the result, its copies leave out what it plays of `take`, spare footage and all."""
    shown = compat.span(result)
    for copy in list(compat.strips_in(compat.owner_of(result))):
        if copy.get(OVERHANG_KEY) != tag or (copy.mute and not copy.get(_DOUBLED_KEY)):
            continue
        whole, origin = _whole_span(copy), compat.content_start(copy) + copy.get(_ORIGIN_KEY, 0)
        played = range(round(origin + take.start), round(origin + take.stop)) if take else range(0)
        heard = _outside(whole, range(max(played.start, shown.start), min(played.stop, shown.stop)))
        copy.mute = copy[_DOUBLED_KEY] = not heard
        heard = heard or whole
        copy[_TRIMMED_KEY] = heard.start - whole.start, whole.stop - heard.stop
        if heard != compat.span(copy):
            with channels.set_aside(copy):
                compat.set_span(copy, heard)


def overhangs_of(source: Strip, place: Strip) -> list[Strip]:
    """The copies that lie beside `place`, which is the source or its result."""
    beside, shown = compat.strips_in(compat.owner_of(place)), compat.span(place)
    near = range(shown.start - 1, shown.stop + 1)
    copies = (each for each in beside if each.get(OVERHANG_KEY) == source.vtex.tag)
    return [each for each in copies if channels.overlap(_whole_span(each), near)]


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


def _whole_span(copy: Strip) -> range:
    heard, (before, after) = compat.span(copy), copy.get(_TRIMMED_KEY, (0, 0))
    return range(heard.start - before, heard.stop + after)


def _outside(frames: range, covered: range) -> range:
    """What is left of `frames`, where `covered` takes in either end."""
    start = covered.stop if frames[0] in covered else frames.start
    return range(start, covered.start if frames[-1] in covered else frames.stop)
