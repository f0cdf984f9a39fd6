"""Source strips: which can be used, and what the worker needs to know of them."""

from dataclasses import dataclass, replace
from pathlib import Path

from bpy.types import Context, Scene

from ...vtcore import VtexError
from ...vtcore.bridge.messages import Take
from .. import compat
from ..compat import Strip
from ..options import absolute
from . import sounds
from .channels import shared_frames
from .retiming import retiming_of, speed_effects

KEPT_KEY = (
    "vtex_kept"  # on the muted meta strip in which a result keeps the source that it replaced
)


@dataclass(frozen=True)
class Source:
    """A source strip as it was. Undo frees every strip, so nothing keeps hold of one."""

    name: str
    path: str  # of the movie or the images' folder, as the strip gave it
    take: Take

    @classmethod
    def of(cls, strip: Strip) -> "Source":
        if reason := refusal(strip):
            raise VtexError(reason)
        path, origin, shown = media_path(strip), compat.content_start(strip), compat.span(strip)
        place = absolute(path, strip.id_data.library)
        is_movie = strip.type == "MOVIE"
        take = Take(
            str(place) if is_movie else [str(place / each.filename) for each in strip.elements],
            shown.start - origin,
            shown.stop - origin,
            compat.content_frames(strip),
            compat.held_back(strip),
            strip.fps if is_movie else 0.0,
            compat.scene_fps(strip.id_data),
            strip.use_reverse_frames,
            retiming_of(strip),
            [sounds.describe(each, strip) for each in sounds_of(strip)],
        )
        if not place.exists():
            raise VtexError(
                f"{strip.name!r} has lost its media, {str(place)!r}; "
                "use File > External Data > Find Missing Files"
            )
        if not is_movie:  # its elements leave out what hard cuts took off
            take = replace(take, held_back=[0, 0])
        return cls(strip.name, path, take)

    def at(self, path: str) -> "Source":
        """The same footage in another place."""
        place, clip = absolute(path), self.take.clip
        moved = str(place) if isinstance(clip, str) else [str(place / Path(c).name) for c in clip]
        return replace(self, path=path, take=sounds.relocated(replace(self.take, clip=moved)))

    def find(self, scene: Scene) -> Strip:
        """The strip after a job's wait, in which it may have been moved, renamed or removed."""
        strips = sorted(compat.all_strips(scene), key=lambda each: each.name != self.name)
        renamed = not strips or strips[0].name != self.name
        alike = [each for each in (strips if renamed else strips[:1]) if self._is(each)]
        if len(alike) != 1:
            raise VtexError(f"{self.name!r} was removed or changed meanwhile; run it again")
        return alike[0]

    def _is(self, strip: Strip) -> bool:
        try:
            return is_footage(strip) and not is_kept(strip) and Source.of(strip).take == self.take
        except VtexError:
            return False


def media_path(strip: Strip) -> str:
    return str(strip.filepath if strip.type == "MOVIE" else strip.directory)


def is_footage(strip: Strip | None) -> bool:
    return strip is not None and strip.type in ("MOVIE", "IMAGE")


def is_kept(strip: Strip) -> bool:
    return KEPT_KEY in strip or (
        strip.parent_meta() is not None and KEPT_KEY in strip.parent_meta()
    )


def refusal(strip: Strip | None) -> str | None:
    """Why a strip cannot be a source, and what to do about it."""
    if strip is None or not is_footage(strip):
        return "Select a movie or image sequence strip"
    name = repr(strip.name)
    if strip.type == "IMAGE" and len(strip.elements) < 2:
        return f"{name} is a single picture; select a movie or an image sequence"
    if strip.type == "MOVIE" and strip.stream_index:
        return f"{name} shows a later picture track of its file; select the strip of the first"
    if strip.strobe > 1:
        return f"{name} has a strobe; set Strobe to 1, and set it on the result instead"
    try:
        retiming_of(strip)
    except VtexError as error:
        return str(error)
    return None


def selected_footage(context: Context) -> list[Strip]:
    """The active strip, then the other selected footage beside it, in order of time."""
    active = compat.active_strip(context)
    if not is_footage(active):
        return []
    beside = compat.strips_in(compat.owner_of(active))
    others = [each for each in beside if each.select and each != active and is_footage(each)]
    return [active, *sorted(others, key=lambda each: compat.span(each).start)]


def sounds_of(source: Strip) -> list[Strip]:
    """The sound strips alongside it that play its own file, or are connected to it."""
    # Blender can neither reverse sound nor put it under a Speed effect, so it is not in step.
    if not is_footage(source) or source.use_reverse_frames or speed_effects(source):
        return []
    tag, beside = source.vtex.tag, compat.strips_in(compat.owner_of(source))

    def is_another_shots(sound: Strip) -> bool:
        return sound.get(sounds.OVERHANG_KEY, tag) != tag or any(
            shared_frames(sound, each) >= 0 and sounds.is_in_sync(sound, each)
            for each in beside
            if each.type == "MOVIE"
        )

    def belongs(sound: Strip) -> bool:
        shared = shared_frames(sound, source)
        if shared <= 0 or bool(sound.retiming_keys[:]) != bool(source.retiming_keys[:]):
            return False
        if sounds.plays_file_of(sound, source):
            mostly = 2 * shared > min(len(compat.span(each)) for each in (sound, source))
            if sounds.is_in_sync(sound, source) or (mostly and not is_another_shots(sound)):
                return True
        # A result tags what was connected, since a move into a meta strip may part them.
        is_tagged = bool(tag) and sound.vtex.tag == tag
        return sounds.file_of(sound).exists() and (
            is_tagged or compat.is_connected(sound, [source])
        )

    found = [each for each in beside if each.type == "SOUND" and each.sound and belongs(each)]
    return sorted(found, key=lambda each: (sounds.is_silent(each, source), each.name))
