"""Making room in the edit for a shot whose length changes, with the rest kept in sync."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from functools import cache

from bpy.types import Scene

from ...vtcore import VtexError
from .. import compat
from ..animation import fades, keys
from ..compat import Strip
from ..options import absolute
from . import channels, records
from .overhangs import OVERHANG_KEY


class Room:
    """The room that `shot` needs to span `frames`. Making one checks that all will fit.

    With `ripple` the shot keeps its start, and all that belongs to later shots moves with its end.
    `own` are strips that go with the shot, which the caller looks after.
    """

    def __init__(
        self,
        shot: Strip,
        frames: range,
        *,
        ripple: bool,
        own: Collection[Strip] = (),
        within: range | None = None,
    ) -> None:
        """For a meta strip, `within` is the part of it that is the shot, up to its cut."""
        old = compat.span(shot)
        self._scene, self._parent = shot.id_data, shot.parent_meta()
        self._shot = within or range(old.start, _cut_after(shot, own))
        self._growth = len(frames) - len(old) if ripple else 0
        self.frames = range(old.start, old.start + len(frames)) if ripple else frames
        self.warnings: list[str] = []
        self._later = self._later_strips(shot, own) if self._growth else []
        self._check(shot, own, ripple)
        self._outer: Room | None = None
        if self._parent and (grown := self._parents_span(old)) != compat.span(self._parent):
            self._outer = Room(self._parent, grown, ripple=ripple, within=self._shot)
            self.warnings += self._outer.warnings

    @contextmanager
    def made(self) -> Iterator[None]:
        """Meanwhile, the caller gives the shot its new span."""
        with ExitStack() as stack:
            if self._outer:
                stack.enter_context(self._outer.made())
                stack.enter_context(channels.set_aside(self._parent))
                old = compat.span(self._parent)
            elif self._growth and not self._parent:
                _move_markers_and_range(self._scene, self._shot.stop, self._growth)
            stack.enter_context(keys.following(self._later, self._growth))
            if self._growth > 0:
                self._move_later()
            yield
            if self._growth < 0:
                self._move_later()
            if self._outer:
                compat.set_span(self._parent, self._outer.frames)
                fades.move_fades(self._parent, "blend_alpha", old, self._outer.frames)

    def _parents_span(self, old: range) -> range:
        """A meta strip grows with a shot that it shows the edge of."""
        shown = compat.span(self._parent)
        if self._growth and shown.start < self._shot.stop <= shown.stop:
            return range(shown.start, max(shown.stop + self._growth, shown.start + 1))
        start = min(shown.start, self.frames.start) if old.start == shown.start else shown.start
        stop = max(shown.stop, self.frames.stop) if old.stop == shown.stop else shown.stop
        return shown if self._growth else range(start, stop)

    def _later_strips(self, shot: Strip, own: Collection[Strip]) -> list[Strip]:
        beside = [each for each in compat.strips_in(compat.owner_of(shot)) if each not in own]
        pictures = {each: compat.span(each) for each in beside if each.type in ("MOVIE", "META")}

        @cache
        def is_later(strip: Strip) -> bool:
            if inputs := compat.inputs_of(strip):
                return any(each not in own and moves(each) for each in inputs)
            frames = compat.span(strip)
            picture = _picture_of(strip, pictures) if strip.type == "SOUND" else None
            if picture == shot:
                return bool(frames.start >= self._shot.stop)
            if picture:
                return moves(picture)
            # What spans the shot stays. What starts in it goes with the side that has most of it.
            middle = (frames.start + frames.stop) / 2
            return strip != shot and frames.start > self._shot.start and middle > self._shot.stop

        def moves(strip: Strip) -> bool:
            is_effect = bool(compat.inputs_of(strip))  # it follows its inputs, locked or not
            return is_later(strip) and (is_effect or not channels.is_locked(strip))

        for each in beside:
            if each.type == "SOUND" and is_later(each) and not moves(each):
                self.warnings.append(
                    f"{each.name!r} is locked, so it stayed behind the later shots"
                )
        return [each for each in beside if moves(each)]

    def _check(self, shot: Strip, own: Collection[Strip], ripple: bool) -> None:
        """Blender hangs or shuffles if two strips collide."""
        spans = dict.fromkeys([shot, *own], self.frames)
        for each in self._later:
            if not compat.inputs_of(each):
                was = compat.span(each)
                spans[each] = range(was.start + self._growth, was.stop + self._growth)
        beside = [each for each in compat.strips_in(compat.owner_of(shot)) if each not in own]
        final = {each: _final_span(each, spans) for each in beside}
        by_channel = defaultdict(list)
        for each, frames in final.items():
            by_channel[each.channel].append((each, frames))
        for strip in [shot, *(each for each in beside if final[each] != compat.span(each))]:
            wanted = final[strip]
            for other, frames in by_channel[strip.channel]:
                if not channels.overlap(wanted, frames) or other == strip:
                    continue
                if strip != shot:
                    raise VtexError(
                        f"{strip.name!r} would be pushed into {other.name!r}; "
                        "move one of them to another channel"
                    )
                remedy = "move or unlock it" if ripple else "turn on Ripple, or make it shorter"
                raise VtexError(f"The shot would run into {other.name!r}; {remedy}")

    def _move_later(self) -> None:
        moving = {each: each.channel for each in self._later if not compat.inputs_of(each)}
        for strip in sorted(moving, key=lambda s: compat.span(s).start, reverse=self._growth > 0):
            compat.shift(strip, self._growth)
        # A transition is stretched while only one of its inputs has moved, and may displace some.
        for strip, channel in moving.items():
            if strip.channel != channel:
                channels.put_back(strip, channel)


def _cut_after(shot: Strip, own: Collection[Strip]) -> int:
    """Where the next shot begins: at this one's end, or with the transition into it."""
    frames, ours = compat.span(shot), [shot, *own]
    effects = (compat.inputs_of(each) for each in compat.strips_in(compat.owner_of(shot)))
    partners = [each for inputs in effects if any(i in ours for i in inputs) for each in inputs]
    spans = [compat.span(each) for each in partners if each not in ours]
    return min(
        [frames.stop, *(s.start for s in spans if s.start > frames.start and s.stop > frames.stop)]
    )


def _picture_of(sound: Strip, pictures: Mapping[Strip, range]) -> Strip | None:
    """The one that it was recorded with: of the same file, and in sync or at least alongside."""
    heard, tag = compat.span(sound), sound.get(OVERHANG_KEY)
    file = sound.sound and absolute(sound.sound.filepath)

    def shared(picture: Strip) -> int:
        shown = pictures[picture]
        return min(heard.stop, shown.stop) - max(heard.start, shown.start)

    def is_in_sync(picture: Strip) -> bool:
        if picture.type == "META":
            return not records.refusal(picture) and records.record_of(picture).tags[0] == tag
        slip = compat.content_start(picture) - compat.content_start(sound)
        return abs(slip - compat.held_back(picture)[0] + compat.held_back(sound)[0]) < 1

    near = [
        s
        for s, shown in pictures.items()
        if shown.start <= heard.stop and heard.start <= shown.stop
    ]
    if tag:
        near = [s for s in near if (is_in_sync(s) if s.type == "META" else s.vtex.tag == tag)]
    else:
        near = [s for s in near if s.type == "MOVIE" and absolute(s.filepath) == file]
        near = [s for s in near if is_in_sync(s) or 2 * shared(s) > len(heard)]
    return max(near, key=lambda each: (is_in_sync(each), shared(each)), default=None)


def _final_span(strip: Strip, spans: Mapping[Strip, range]) -> range:
    """An effect spans the overlap of its inputs or, if they are apart, the gap."""
    if strip in spans or not (inputs := compat.inputs_of(strip)):
        return spans.get(strip, compat.span(strip))
    under = [_final_span(each, spans) for each in inputs]
    return range(*sorted((max(s.start for s in under), min(s.stop for s in under))))


def _move_markers_and_range(scene: Scene, cut: int, frames: int) -> None:
    for marker in () if scene.tool_settings.lock_markers else scene.timeline_markers:
        marker.frame += frames * (marker.frame >= cut)
    for first, last in (("frame_start", "frame_end"), ("frame_preview_start", "frame_preview_end")):
        start, end = getattr(scene, first), getattr(scene, last)
        if end >= cut - 1 and (first == "frame_start" or scene.use_preview_range):
            setattr(scene, last, end + frames)
            setattr(scene, first, start + frames * (start >= cut))
