"""A result in its source's place, and the source back again.

The source and its sound are kept whole, muted, in a meta strip inside the result.
"""

import bpy

from ...vtcore import VtexError
from .. import compat
from ..animation import drivers
from ..compat import Strip
from . import channels, overhangs, records, results, sounds, sources
from .retiming import speed_effects
from .ripple import Room

_CHANNEL_KEY = "vtex_channel"  # on each kept strip: where it was


def room_for(source: Strip, frames: range, *, ripple: bool, result: Strip | None = None) -> Room:
    own = [*speed_effects(source), *sources.sounds_of(source), *filter(None, [result])]
    if reason := next(filter(None, map(channels.lock_refusal, own)), None):
        raise VtexError(reason)
    return Room(source, frames, ripple=ripple, own=own)


def replace_source(result: Strip, *, from_end: bool, ripple: bool) -> list[str]:
    """Returns any warnings. If the result does not fit, raises VtexError and changes nothing."""
    source: Strip = records.source_strip(result)
    wanted = results.anchored(compat.span(source), len(compat.span(result)), from_end)
    room = room_for(source, wanted, ripple=ripple, result=result)
    picture, channel = [source, *speed_effects(source)], source.channel
    leaving = [source, *(each for each in sources.sounds_of(source) if each.mute)]
    copies = overhangs.overhangs_of(source, source)
    sound_channel = min((each.channel for each in leaving[1:]), default=0)

    result.channel = channels.empty_channel(compat.owner_of(result))
    _hand_effects_over(picture, result)
    compat.shift(result, wanted.start - compat.span(result).start)
    kept = results.new_kept_meta(result)
    for strip in leaving:  # a Speed effect goes along
        strip[_CHANNEL_KEY], strip.select = strip.channel, False
        strip.move_to_meta(kept)
    source.mute = True
    with room.made():
        compat.shift(result, room.frames.start - wanted.start)
        compat.set_span(result, room.frames)  # which also refits the effects on it
    result.channel = channel
    for copy in copies:
        owner, frames = compat.owner_of(copy), compat.span(copy)
        if sound_channel and not channels.in_the_way(owner, sound_channel, frames):
            copy.channel = sound_channel
    return room.warnings + results.fit_overhangs(result)


def restore_source(result: Strip, *, ripple: bool) -> list[str]:
    """Remove the result, and let its source play again. Returns any warnings."""
    kept, warnings = records.kept_meta(result), []
    muted = [each.mute for each in results.sounds_in(result)]
    inside = list(compat.strips_in(kept)) if kept else []
    source = next(filter(sources.is_footage, inside), None) or records.source_strip(result)
    if not source:
        raise VtexError(f"The source of {result.name!r} is gone; add its file again")
    copies = overhangs.unedited(source, overhangs.overhangs_of(source, result if kept else source))
    if kept:
        room = Room(result, compat.span(source), ripple=ripple, own=copies)
        channel, warnings = result.channel, room.warnings
        overhangs.take_back(source, copies)
        _remove(copies)
        with room.made():
            result.channel = channels.empty_channel(compat.owner_of(result))
            compat.shift(result, room.frames.start - compat.span(source).start)
            _move_out(kept, result)
            _hand_effects_over([result], [source, *speed_effects(source)][-1])
            _remove([result])
            compat.set_span(source, compat.span(source))  # which refits the effects on it
        for strip in sorted(inside, key=lambda each: each != source):
            former = strip.pop(_CHANNEL_KEY, channel + 1)
            channels.put_back(strip, channel if strip == source else former)
    else:
        overhangs.take_back(source, copies)
        _remove([*copies, result])
    results.set_muted(source, False)
    for sound, is_muted in zip(sources.sounds_of(source), muted, strict=False):
        # A muted channel was the reason, and still is.
        sound.mute = is_muted and (sound.mute or not sounds.is_silent(sound, source))
    results.select_only(source)
    return warnings


def _hand_effects_over(old: list[Strip], new: Strip) -> None:
    for effect in (each for each in compat.strips_in(compat.owner_of(new)) if each not in old):
        for name in ("input_1", "input_2"):
            if getattr(effect, name, None) in old:
                setattr(effect, name, new)
        for modifier in effect.modifiers if effect != new else ():
            if getattr(modifier, "input_mask_strip", None) in old:
                modifier.input_mask_strip = new
    # Naming a strip makes Blender 5 forget which effects it fed, which would go with it.
    old[0].name = old[0].name


def _move_out(kept: Strip, result: Strip) -> None:
    """What `kept` holds comes to lie beside the result, on empty channels."""
    owner, scene = compat.owner_of(result), result.id_data
    editor, taken = scene.sequence_editor, {each.channel for each in compat.strips_in(owner)}
    taken |= {each.channel for each in compat.strips_in(kept)}
    free = sorted(set(range(1, compat.CHANNELS + 1)) - taken)
    for strip in compat.strips_in(kept):
        strip.channel = free.pop()
    if result.parent_meta():
        for strip in [each for each in compat.strips_in(kept) if not compat.inputs_of(each)]:
            strip.move_to_meta(owner)
        return
    # Only an operator can move a strip to the top level.
    carrier = compat.strips_in(owner).new_meta("Source", free.pop(), compat.span(result).start)
    for strip in [each for each in compat.strips_in(kept) if not compat.inputs_of(each)]:
        strip.move_to_meta(carrier)
    editor.display_stack(None)
    editor.active_strip = carrier
    with bpy.context.temp_override(scene=scene, sequencer_scene=scene):
        bpy.ops.sequencer.meta_separate()


def _remove(strips: list[Strip]) -> None:
    for strip in strips:
        inside = records.descendants(strip) if strip.type == "META" else []
        drivers.remove_drivers([strip, *inside])
        compat.strips_in(compat.owner_of(strip)).remove(strip)
