"""Which strips a ripple moves, and how far, so that each stays with what it belongs to."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass, field
from functools import cache

from .. import compat
from ..compat import Strip
from . import channels, records, sounds
from .channels import shared_frames


@dataclass(frozen=True)
class Ripple:
    shot: range  # as it lies now, up to where the next shot begins
    growth: int  # frames by which later shots move
    slide: int  # and by which the shot's own frames do, when its start is the edge that changes

    @property
    def first_kept(self) -> int:
        return self.shot.start - min(self.slide, 0)

    @property
    def parting(self) -> int:
        """The frame from which all moves with the later shots."""
        return self.first_kept if self.slide == self.growth else self.shot.stop

    def shift_at(self, frame: int) -> int:
        """What lies on the cut into the shot marks that cut, and stays."""
        if frame >= self.shot.stop:
            return self.growth
        return self.slide * (frame >= self.first_kept and frame > self.shot.start)

    def shift_of(self, frames: range, *, is_sound: bool) -> int:
        """What spans the shot stays. What starts in it goes with the side that has most of it."""
        if frames.start > self.shot.start and frames.start + frames.stop > 2 * self.shot.stop:
            return self.growth
        if is_sound and self.first_kept <= frames.start and frames.stop <= self.shot.stop:
            return self.slide
        return self.shift_at(frames.start)


@dataclass(frozen=True)
class Shifts:
    moves: dict[Strip, int] = field(default_factory=dict)  # frames, none of them 0
    parted: list[Strip] = field(default_factory=list)  # sounds of shots on both sides
    warnings: list[str] = field(default_factory=list)

    @classmethod
    def of(cls, shot: Strip, own: Collection[Strip], ripple: Ripple) -> "Shifts":
        """Of the strips beside `shot`, but for its `own`."""
        shifts = cls()
        if not ripple.growth and not ripple.slide:
            return shifts
        beside = [each for each in compat.strips_in(compat.owner_of(shot)) if each not in own]
        pictures = {each: compat.span(each) for each in beside if each.type in ("MOVIE", "META")}

        @cache
        def shift(strip: Strip) -> int:
            if strip == shot or strip in own:
                return 0
            if inputs := compat.inputs_of(strip):  # it follows them, locked or not
                return max(map(shift, inputs), key=abs)
            frames, is_sound = compat.span(strip), strip.type == "SOUND"
            wanted = sound_shift(strip) if is_sound else ripple.shift_of(frames, is_sound=False)
            if wanted and is_sound and channels.is_locked(strip):
                shifts.warnings.append(f"{strip.name!r} is locked, so it stayed behind its shot")
            return 0 if channels.is_locked(strip) else wanted

        def sound_shift(sound: Strip) -> int:
            heard, by_shift = compat.span(sound), defaultdict(list)
            # The shot's own sound moves with its frames, but not where it leads or trails them.
            is_within = heard.start < ripple.shot.stop and heard.stop > ripple.shot.start
            with_shot = ripple.slide if is_within else ripple.shift_at(heard.start)
            for each, shown in pictures.items():
                if shown.start <= heard.stop and heard.start <= shown.stop:
                    by_shift[with_shot if each == shot else shift(each)].append(each)
            wanted = _shifts_of_its_pictures(sound, by_shift, is_within)
            if not wanted:
                return ripple.shift_of(heard, is_sound=True)
            cut = ripple.parting
            spans_cut = heard.start < cut + min(ripple.growth, 0) and cut < heard.stop
            if not spans_cut or not {0, ripple.growth} <= set(wanted) or not ripple.growth:
                return wanted[0]
            if channels.is_locked(sound) or sound.retiming_keys[:]:
                said = "is locked or retimed, so it stayed behind the later shots"
            else:
                said = f"was cut in two at frame {cut}, to stay in sync with the shots on each side"
                shifts.parted.append(sound)
            shifts.warnings.append(f"{sound.name!r} {said}")
            return 0

        shifts.moves.update({each: shift(each) for each in beside if shift(each)})
        return shifts


def _shifts_of_its_pictures(
    sound: Strip, near: dict[int, list[Strip]], may_be_connected: bool
) -> list[int]:
    """Of the pictures `near` it, by their shift, those that it was recorded with. Surest first."""
    tag = sound.get(sounds.OVERHANG_KEY)

    def is_in_sync(picture: Strip) -> bool:
        if picture.type == "META":
            return not records.refusal(picture) and records.record_of(picture).tags[0] == tag
        return picture.vtex.tag == tag or sounds.is_in_sync(sound, picture)

    def is_alongside(picture: Strip) -> bool:
        is_mostly = 2 * shared_frames(sound, picture) > len(compat.span(sound))
        return is_mostly and sounds.plays_file_of(sound, picture)

    shifts = {picture: shift for shift, pictures in near.items() for picture in pictures}
    ranked = sorted(shifts, key=lambda each: -shared_frames(sound, each))
    found = [shifts[each] for each in ranked if is_in_sync(each)]
    if not found and may_be_connected:  # which is dear to ask, and elsewhere decides nothing
        found = [shift for shift, each in near.items() if compat.is_connected(sound, each)]
    return found or [shifts[each] for each in ranked if is_alongside(each)][:1]
