"""The sound that leads a shot's picture or trails it, and so is heard under other shots.

A result replaces only the sound under its own picture. The rest goes on in copies.
"""

import bpy

from ...vtcore.bridge.messages import Take
from .. import compat
from ..compat import Strip
from . import channels, sounds, sources
from .sounds import OVERHANG_KEY

_COPIED_KEY = "vtex_copied"  # on a sound whose overhangs have copies
_ORIGIN_KEY = "vtex_origin"  # on each copy: the frames from its content's start to its source's
# While its result plays the same sound: the frames trimmed off each end, or that it is muted.
_TRIMMED_KEY, _DOUBLED_KEY = "vtex_trimmed", "vtex_doubled"


def overhanging(sound: Strip, picture: Strip) -> tuple[range, range]:
    """The frames before the picture, and after it."""
    heard, shown = compat.span(sound), compat.span(picture)
    return range(heard.start, shown.start), range(shown.stop, heard.stop)


def losses(source: Strip) -> list[str]:
    """What a result cannot keep of sound that is retimed."""
    warnings = []
    for each in (s for s in sources.sounds_of(source) if s.retiming_keys[:] and not s.mute):
        if any(overhanging(each, source)):
            warnings.append(
                f"{each.name!r} is retimed, so what it played beyond its picture is not kept; "
                "restore the source, and split the sound at the cut first"
            )
        if getattr(each, "pitch_correction", False):
            warnings.append(
                f"{each.name!r} kept its pitch off speed, and the result's sound does not; "
                "extend the shot first, and then retime the result"
            )
    return warnings


def repeat_warning(copy: Strip) -> str:
    return (
        f"{copy.name!r} plays under the neighbouring shot what the spare footage now plays, so "
        "that is heard twice; slip or remove it, or turn off Use Handles"
    )


def keep_overhangs(source: Strip) -> None:
    """Before its sound is muted."""
    owner = compat.owner_of(source)
    for sound in sources.sounds_of(source):
        for frames in overhanging(sound, source):
            if frames and not sound.mute and not sound.retiming_keys[:]:
                copy = copy_part(sound, frames)
                copy[OVERHANG_KEY], sound[_COPIED_KEY] = source.vtex.tag, True
                copy[_ORIGIN_KEY] = compat.content_start(source) - compat.content_start(copy)
                if copy.channel == source.channel:  # where it would stop the shot from growing
                    copy.channel = channels.free_channel(owner, source.channel + 1, frames)


def give_way(result: Strip, tag: str, take: Take | None) -> list[str]:
    """Under the result, its copies leave out what it plays of `take`. Returns any warnings."""
    shown, warnings = compat.span(result), []
    for copy in list(compat.strips_in(compat.owner_of(result))):
        if copy.get(OVERHANG_KEY) != tag or (copy.mute and not copy.get(_DOUBLED_KEY)):
            continue
        whole, origin = _whole_span(copy), compat.content_start(copy) + copy.get(_ORIGIN_KEY, 0)
        played = range(round(origin + take.start), round(origin + take.stop)) if take else range(0)
        heard = _outside(whole, range(max(played.start, shown.start), min(played.stop, shown.stop)))
        copy.mute = copy[_DOUBLED_KEY] = not heard
        warnings += [repeat_warning(copy)] * bool(heard and channels.overlap(heard, played))
        heard = heard or whole
        copy[_TRIMMED_KEY] = heard.start - whole.start, whole.stop - heard.stop
        if heard != compat.span(copy):
            with channels.set_aside(copy):
                compat.set_span(copy, heard)
    return warnings


def overhangs_of(source: Strip, place: Strip) -> list[Strip]:
    """The copies that lie beside `place`, which is the source or its result."""
    beside, shown = compat.strips_in(compat.owner_of(place)), compat.span(place)
    near = range(shown.start - 1, shown.stop + 1)
    copies = (each for each in beside if each.get(OVERHANG_KEY) == source.vtex.tag)
    return [each for each in copies if channels.overlap(_whole_span(each), near)]


def unedited(source: Strip, copies: list[Strip]) -> list[Strip]:
    """The copies that still play a whole overhang, so that the source's sound can replace them."""
    parts = [
        _part_of(sound, frames)
        for sound in sources.sounds_of(source)
        for frames in filter(None, overhanging(sound, source))
    ]
    return [each for each in copies if _part_of(each, _whole_span(each)) in parts]


def take_back(source: Strip, copies: list[Strip]) -> None:
    """Before the source's sound plays again, and its `unedited` copies are removed.

    Where a copy was since cut, deleted or taken over by another result, the edit stays as it is,
    and the sound ends with its picture.
    """
    parts = [_part_of(each, _whole_span(each)) for each in copies]
    for sound in (each for each in sources.sounds_of(source) if each.pop(_COPIED_KEY, False)):
        for frames in filter(None, overhanging(sound, source)):
            if _part_of(sound, frames) not in parts:
                compat.set_span(sound, _outside(compat.span(sound), frames))


def copy_part(sound: Strip, frames: range) -> Strip:
    """On a free channel. Splitting would also split any strip that is connected to it."""
    owner, start = compat.owner_of(sound), compat.content_start(sound) - compat.held_back(sound)[0]
    channel, file = channels.empty_channel(owner), sound.sound.filepath
    copy = compat.strips_in(owner).new_sound(sound.name, file, channel, round(start))
    loaded, copy.sound, copy.select = copy.sound, sound.sound, False
    if loaded != sound.sound:
        bpy.data.batch_remove([loaded])
    compat.set_span(copy, frames)
    copy.sound_offset, copy.mute = sound.sound_offset, sound.mute
    sounds.copy_settings(sound, copy)
    channels.put_back(copy, sound.channel)
    return copy


def _part_of(sound: Strip, frames: range) -> tuple[object, int, int]:
    """Its file, and the frames of that which it plays."""
    origin = round(compat.content_start(sound) - compat.held_back(sound)[0])
    return sound.sound, frames.start - origin, frames.stop - origin


def _whole_span(copy: Strip) -> range:
    heard, (before, after) = compat.span(copy), copy.get(_TRIMMED_KEY, (0, 0))
    return range(heard.start - before, heard.stop + after)


def _outside(frames: range, covered: range) -> range:
    """What is left of `frames`, where `covered` takes in either end."""
    start = covered.stop if frames[0] in covered else frames.start
    return range(start, covered.start if frames[-1] in covered else frames.stop)
