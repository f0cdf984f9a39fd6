"""Putting a result into the timeline, and replacing its contents."""

import uuid
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

import bpy

from ...vtcore.bridge.messages import StripReply
from ...vtcore.planning.plan import grade
from .. import compat
from ..animation import drivers, fades
from ..compat import Strip
from ..options import Values
from . import appearance, channels, overhangs, records, sounds, sources
from .appearance import APPEARANCE_KEY, Appearance
from .records import Call, Record
from .retiming import speed_effects
from .sources import KEPT_KEY

Fill = Callable[[Strip, Record, int], None]  # (meta, ..., the timeline frame it starts on)


def create(
    name: str, strips: Sequence[Strip], call: Call, reply: StripReply, fill: Fill, *, from_end: bool
) -> Strip:
    """A result above the first of the source `strips`, which are muted."""
    source, owner = strips[0], compat.owner_of(strips[0])
    frames = anchored(compat.span(source), reply.frames, from_end)
    top = max(each.channel for each in (source, *speed_effects(source)))
    channel = channels.free_channel(owner, top + 1, frames)
    tags = [each.vtex.tag or uuid.uuid4().hex for each in strips]
    record = Record(call, tags, [Appearance.of(each, frames.start) for each in strips], 0, reply)
    result = compat.strips_in(owner).new_meta(name, channels.empty_channel(owner), frames.start)
    try:
        _build(result, record, fill, frames)
    except BaseException:
        compat.strips_in(owner).remove(result)
        raise
    result.channel = channel
    appearance.copy_finish(source, result)
    appearance.copy_driven_geometry(dict(enumerate(strips)), records.descendants(result))
    _let_through(result, reply)
    _sound_like(source, result)
    for strip, tag in zip(strips, tags, strict=True):
        for each in (*sources.sounds_of(strip), strip):
            each.vtex.tag = tag
        if not reply.keeps_source:
            overhangs.keep_overhangs(strip)
            set_muted(strip, True)
    fit_overhangs(result)
    select_only(result)
    return result


def refill(
    result: Strip, call: Call, reply: StripReply, fill: Fill, *, from_end: bool, trimmed: int
) -> list[str]:
    """New contents in the same meta strip, so that all that the user set on it stays.

    The frames that are `trimmed` off the end that stays remain hidden. Returns any warnings.
    """
    owner, children = compat.owner_of(result), compat.strips_in(result)
    old = compat.span(result)
    shown = anchored(old, max(reply.frames - trimmed, 1), from_end)
    frames = anchored(shown, reply.frames, not from_end)
    before = records.record_of(result)
    # The source's keys count from the result's start, and stay with the end that is kept.
    looks = [each.moved(records.frames_of(result).start - frames.start) for each in before.looks]
    record = replace(before, call=call, looks=looks, facts=reply)
    editor = result.id_data.sequence_editor
    if result in editor.meta_stack[:]:
        editor.display_stack(owner if owner != editor else None)
    had_sound = bool(sounds_in(result))
    with (
        channels.set_aside(result),
        _keeping_source(result),
        _keeping_sound(result),
        _keeping_drivers(result),
    ):
        while children:  # an effect goes with its input, so a list of them would go stale
            children.remove(children[0])
        _build(result, record, fill, frames)
        compat.set_span(result, shown)
    fades.move_fades(result, "blend_alpha", old, shown)
    _let_through(result, reply)
    source, keeps_source = records.source_strip(result), reply.keeps_source
    if source and keeps_source != before.facts.keeps_source:
        set_muted(source, not keeps_source)
    if source and not had_sound:
        _sound_like(source, result)
    return fit_overhangs(result)


def fit_overhangs(result: Strip) -> list[str]:
    """Sound that led or trailed the source is the result's own, where that uses spare footage."""
    record = records.record_of(result)
    played = record.call.takes[0] if sounds_in(result) else None
    return overhangs.give_way(result, record.tags[0], played)


def remember(result: Strip, values: Values) -> None:
    settings = result.vtex.settings
    for name in sorted(values, key=lambda name: name == "length"):  # the others would change it
        setattr(settings, name, values[name])


def summary(result: Strip) -> str:
    frames, joins = records.record_of(result).facts.frames, result.vtex.joins
    text = f"{frames} frames ({frames / compat.scene_fps(result.id_data):.1f} s)"
    if slowed := result.vtex.slowed:
        worst = grade(max(each.score for each in slowed))
        text += f", slowed to {min(each.speed for each in slowed):.0%} ({worst})"
    if not joins:
        return text
    grades = [grade(score) for score in sorted(each.score for each in joins)]
    if len(joins) == 1:
        return f"{text}, 1 {grades[0]} join"
    scope = "all" if grades[0] == grades[-1] else "at worst"
    return f"{text}, {len(joins)} joins, {scope} {grades[-1]}"


def hiding_warning(result: Strip) -> str | None:
    hidden = channels.hidden_by(result, records.source_strip(result))
    if not hidden or records.record_of(result).facts.clear:
        return None
    more = f" and {len(hidden) - 1} more" if len(hidden) > 1 else ""
    return f"The result hides {hidden[0].name!r}{more}; shorten it, or use Replace Source"


def select_only(strip: Strip) -> None:
    for each in compat.strips_in(compat.owner_of(strip)):
        each.select = each == strip
    strip.id_data.sequence_editor.active_strip = strip


def anchored(old: range, frames: int, from_end: bool) -> range:
    return range(old.stop - frames, old.stop) if from_end else range(old.start, old.start + frames)


def _build(result: Strip, record: Record, fill: Fill, frames: range) -> None:
    fill(result, record, frames.start)
    for each in records.descendants(result):
        each.select = False
    # Blender measures a meta's content only when a strip in it is trimmed.
    settled = next(each for each in compat.strips_in(result) if not compat.inputs_of(each))
    compat.set_span(settled, compat.span(settled))
    compat.set_span(result, frames)
    replace(record, lead=frames.start - compat.content_start(result)).save(result)
    result.vtex.joins.clear()
    for join in record.facts.joins:
        row = result.vtex.joins.add()
        row.at, row.src, row.dst = join.at, join.before, join.after
        row.blend, row.score, row.region = join.blend, join.score, join.region
    result.vtex.slowed.clear()
    for stretch in record.facts.slowed:
        row = result.vtex.slowed.add()
        row.at, row.frames = stretch.start, stretch.stop - stretch.start
        row.speed, row.score, row.region = stretch.speed, stretch.score, stretch.region
    for name in ("active_join", "active_slowed"):
        result.vtex.property_unset(name)


def new_kept_meta(result: Strip) -> Strip:
    """It spans no more than the result's other strips, from which Blender measures the result."""
    strips, frames = compat.strips_in(result), records.frames_of(result)
    kept = strips.new_meta("Source", max(each.channel for each in strips) + 1, frames.start)
    kept[KEPT_KEY], kept.mute, kept.select = True, True, False
    compat.set_span(kept, frames)
    return kept


@contextmanager
def _keeping_source(result: Strip) -> Iterator[None]:
    """A source that the result has replaced waits beside it meanwhile."""
    owner, kept = compat.owner_of(result), records.kept_meta(result)
    if not kept:
        yield
        return
    inside = [each for each in compat.strips_in(kept) if not compat.inputs_of(each)]
    waiting = compat.strips_in(owner).new_meta("Waiting", channels.empty_channel(owner), 0)
    for strip in inside:
        strip.move_to_meta(waiting)
    yield
    kept = new_kept_meta(result)
    for strip in inside:
        strip.move_to_meta(kept)
    compat.strips_in(owner).remove(waiting)


@contextmanager
def _keeping_sound(result: Strip) -> Iterator[None]:
    """The sound strips wait beside the result, and then hand their settings to the new ones."""
    owner, old, frames = compat.owner_of(result), sounds_in(result), records.frames_of(result)
    waiting = compat.strips_in(owner).new_meta("Waiting", channels.empty_channel(owner), 0)
    names, files = [each.name for each in old], [each.sound for each in old]
    for strip in old:
        strip.move_to_meta(waiting)
    try:
        yield
        sounds.hand_over(old, sounds_in(result), frames)
    finally:
        drivers.remove_drivers(old)
        compat.strips_in(owner).remove(waiting)
    bpy.data.batch_remove([each for each in files if each and not each.users])
    for strip, name in zip(sounds_in(result), names, strict=False):
        strip.name = name


@contextmanager
def _keeping_drivers(result: Strip) -> Iterator[None]:
    """The cuts' drivers outlast the cuts on stand-ins, since the source itself may be gone."""
    owner, inside = compat.owner_of(result), records.descendants(result)
    cuts = {each[APPEARANCE_KEY]: each for each in inside if APPEARANCE_KEY in each}
    stand_ins = {}
    for take, cut in cuts.items():
        if drivers.drivers_of(cut):
            channel = channels.empty_channel(owner)
            stand_ins[take] = compat.strips_in(owner).new_meta("Drivers", channel, 0)
            drivers.copy_drivers(cut, stand_ins[take], ("",))
    drivers.remove_drivers(inside)
    try:
        yield
        appearance.copy_driven_geometry(stand_ins, records.descendants(result))
    finally:
        drivers.remove_drivers(stand_ins.values())
        for each in stand_ins.values():
            compat.strips_in(owner).remove(each)


def _let_through(result: Strip, reply: StripReply) -> None:
    if reply.clear and result.blend_type in ("REPLACE", "CROSS"):
        result.blend_type = "ALPHA_OVER"


def set_muted(source: Strip, muted: bool) -> None:
    for sound in sources.sounds_of(source):
        was_heard = not sounds.is_muted_by_editor(sound, source)
        sound.mute, sound[sounds.REPLACED_KEY] = muted or not was_heard, muted and was_heard
    for each in (source, *speed_effects(source)):
        each.mute = muted


def sounds_in(result: Strip) -> list[Strip]:
    found = (each for each in compat.strips_in(result) if each.type == "SOUND")
    return sorted(found, key=lambda each: each.channel)


def _sound_like(source: Strip, result: Strip) -> None:
    sounds.hand_over(sources.sounds_of(source), sounds_in(result), compat.span(source), source)
