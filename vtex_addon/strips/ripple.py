"""Making room in the edit for a shot whose length changes, with the rest kept in sync."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from contextlib import ExitStack, contextmanager

from ...vtcore import VtexError
from .. import compat
from ..animation import fades, keys
from ..compat import Strip
from . import channels, overhangs
from .shifts import Ripple, Shifts

_RANGES = (("frame_start", "frame_end"), ("frame_preview_start", "frame_preview_end"))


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
        within: Ripple | None = None,
    ) -> None:
        """For a meta strip, `within` is the ripple of the shot that it holds."""
        old = compat.span(shot)
        self._scene, self._parent = shot.id_data, shot.parent_meta()
        self.frames = range(old.start, old.start + len(frames)) if ripple else frames
        self._ripple = within or Ripple(
            range(old.start, _cut_after(shot, own)),
            growth=(len(frames) - len(old)) * ripple,
            slide=self.frames.start - frames.start,
        )
        self._shifts = Shifts.of(shot, own, self._ripple)
        self.warnings = list(self._shifts.warnings)
        self._check(shot, own, ripple)
        self._outer: Room | None = None
        if self._parent and (grown := self._parents_span(shot, own)) != compat.span(self._parent):
            self._outer = Room(self._parent, grown, ripple=ripple, within=self._ripple)
            self.warnings += self._outer.warnings

    @contextmanager
    def made(self) -> Iterator[None]:
        """Meanwhile, the caller gives the shot its new span."""
        with ExitStack() as stack:
            if self._outer:
                stack.enter_context(self._outer.made())
                stack.enter_context(channels.set_aside(self._parent))
                old = compat.span(self._parent)
            elif not self._parent:
                self._move_markers_and_range()
            moves = self._shifts.moves | self._part_sounds()
            stack.enter_context(keys.following(moves))
            if self._ripple.growth > 0:
                _move(moves)
            yield
            if self._ripple.growth <= 0:
                _move(moves)
            if self._outer:
                compat.set_span(self._parent, self._outer.frames)
                fades.move_fades(self._parent, "blend_alpha", old, self._outer.frames)

    def _parents_span(self, shot: Strip, own: Collection[Strip]) -> range:
        """A meta strip follows a shot that it shows the edge of, but hides no other strip."""
        shown, old, growth = compat.span(self._parent), compat.span(shot), self._ripple.growth
        if growth:
            is_cut_shown = shown.start < self._ripple.shot.stop <= shown.stop
            return range(shown.start, max(shown.stop + growth * is_cut_shown, shown.start + 1))
        others = (each for each in compat.strips_in(self._parent) if each not in (shot, *own))
        spans = map(compat.span, others)
        seen = [
            self.frames,
            *(range(max(s.start, shown.start), min(s.stop, shown.stop)) for s in spans),
        ]
        start, stop = min(s.start for s in seen if s), max(s.stop for s in seen if s)
        return range(
            start if old.start == shown.start else shown.start,
            stop if old.stop == shown.stop else shown.stop,
        )

    def _check(self, shot: Strip, own: Collection[Strip], ripple: bool) -> None:
        """Blender hangs or shuffles if two strips collide."""
        spans = dict.fromkeys([shot, *own], self.frames)
        for each, frames in self._shifts.moves.items():
            if not compat.inputs_of(each):
                was = compat.span(each)
                spans[each] = range(was.start + frames, was.stop + frames)
        for each in self._shifts.parted:
            was = compat.span(each)
            spans[each] = range(was.start, was.stop + self._ripple.growth)
        beside = [each for each in compat.strips_in(compat.owner_of(shot)) if each not in own]
        final = {each: _final_span(each, spans) for each in beside}
        by_channel = defaultdict(list)
        for each, wanted in final.items():
            by_channel[each.channel].append((each, wanted))
        for strip in [shot, *(each for each in beside if final[each] != compat.span(each))]:
            for other, taken in by_channel[strip.channel]:
                if not channels.overlap(final[strip], taken) or other == strip:
                    continue
                if strip != shot:
                    raise VtexError(
                        f"{strip.name!r} would be pushed into {other.name!r}; "
                        "move one of them to another channel"
                    )
                remedy = "move or unlock it" if ripple else "turn on Ripple, or make it shorter"
                raise VtexError(f"The shot would run into {other.name!r}; {remedy}")

    def _part_sounds(self) -> dict[Strip, int]:
        """Returns their later parts, which have yet to move."""
        cut, growth, later = self._ripple.parting, self._ripple.growth, {}
        for sound in self._shifts.parted:
            heard = compat.span(sound)
            copy = overhangs.copy_part(sound, range(cut, heard.stop))
            compat.set_span(sound, range(heard.start, cut + min(growth, 0)))
            channels.put_back(copy, sound.channel)
            later[copy] = growth
        return later

    def _move_markers_and_range(self) -> None:
        scene, cut, growth = self._scene, self._ripple.shot.stop, self._ripple.growth
        for marker in () if scene.tool_settings.lock_markers else scene.timeline_markers:
            marker.frame += self._ripple.shift_at(marker.frame)
        for first, last in _RANGES if growth else ():
            start, end = getattr(scene, first), getattr(scene, last)
            if end >= cut - 1 and (first == "frame_start" or scene.use_preview_range):
                setattr(scene, last, end + growth)
                setattr(scene, first, start + growth * (start >= cut))


def _move(moves: Mapping[Strip, int]) -> None:
    moving = {each: each.channel for each in moves if not compat.inputs_of(each)}
    # Each goes after those that it would run into.
    for strip in sorted(moving, key=lambda s: compat.span(s).start * (-1 if moves[s] > 0 else 1)):
        compat.shift(strip, moves[strip])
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


def _final_span(strip: Strip, spans: Mapping[Strip, range]) -> range:
    """An effect spans the overlap of its inputs or, if they are apart, the gap."""
    if strip in spans or not (inputs := compat.inputs_of(strip)):
        return spans.get(strip, compat.span(strip))
    under = [_final_span(each, spans) for each in inputs]
    return range(*sorted((max(s.start for s in under), min(s.stop for s in under))))
