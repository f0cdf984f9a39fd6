"""Sound strips: what the worker needs to know of them, and handing their settings on."""

import contextlib
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import bpy
import numpy as np

from ...vtcore.bridge.messages import Take, TakeSound
from .. import compat
from ..animation import copying, drivers, fades, keys
from ..compat import Strip
from ..options import absolute
from . import appearance

REPLACED_KEY = "vtex_replaced"  # on a source's sound, while it is muted only for a result's sake
OVERHANG_KEY = "vtex_overhang"  # on a copy of a sound's overhang: the tag of its source
_SETTINGS = ("volume", "pan", "pitch_correction", "color_tag", "show_waveform")
_COMPARED_SECONDS = 5.0  # of a strip's sound, to tell which track it plays
_MOST_TRACKS = 65  # more than any file has
_FOREVER = 1e7  # seconds


def file_of(sound: Strip) -> Path:
    return absolute(sound.sound.filepath, sound.sound.library)


def plays_file_of(sound: Strip, picture: Strip) -> bool:
    return bool(picture.type == "MOVIE" and sound.sound) and file_of(sound) == absolute(
        picture.filepath
    )


def is_in_sync(sound: Strip, picture: Strip) -> bool:
    """Whether it plays the picture's own file, each moment on its frame."""
    slip = compat.content_start(picture) - compat.content_start(sound)
    slip += compat.held_back(sound)[0] - compat.held_back(picture)[0]
    return abs(slip) < 1 and plays_file_of(sound, picture)


def is_silent(sound: Strip, picture: Strip | None) -> bool:
    """By the editor's choice, and not because a result has taken its place."""
    channel = compat.owner_of(sound).channels[sound.channel]
    return bool(channel.mute or is_muted_by_editor(sound, picture))


def is_muted_by_editor(sound: Strip, picture: Strip | None) -> bool:
    """The first release left no mark, but muted the picture too."""
    return bool(sound.mute and not sound.get(REPLACED_KEY, picture and picture.mute))


def mix_of(sound: Strip, whole: range) -> list[str]:
    """In an editor's words, what makes it differ from its file played over `whole`."""
    is_keyed = any(not each.mute for each in keys.curves_of(sound).values())
    found = {
        "volume": sound.volume != 1,
        "pan": sound.pan,
        "mute": is_silent(sound, None),
        "mono": sound.sound.use_mono,
        "keys": is_keyed or drivers.drivers_of(sound),
        "modifiers": any(not each.mute for each in sound.modifiers),
        "trim": compat.span(sound) != whole,
        "offset": sound.sound_offset,
    }
    return [name for name, is_set in found.items() if is_set]


def describe(sound: Strip, picture: Strip) -> TakeSound:
    path = file_of(sound)
    fps, origin = compat.scene_fps(sound.id_data), compat.content_start(picture)
    heard, shown = compat.span(sound), compat.span(picture)
    delay = (compat.content_start(sound) - compat.held_back(sound)[0] - origin) / fps
    delay += sound.sound_offset
    start, stop = (heard.start - origin) / fps, (heard.stop - origin) / fps
    track = _track(sound, path, max((max(heard.start, shown.start) - origin) / fps - delay, 0))
    # Where it goes as far as the picture does, it goes on into any spare footage that is used.
    if heard.start <= shown.start or sound.retiming_keys[:]:
        start = -_FOREVER
    if heard.stop >= shown.stop or sound.retiming_keys[:]:
        stop = _FOREVER
    return TakeSound(str(path), track, *(round(each, 5) for each in (delay, start, stop)))


def _track(sound: Strip, path: Path, start: float) -> int:
    """Which of its file's sound tracks it plays. Blender does not say, so they are listened to."""
    if not compat.CHOOSES_SOUND_TRACK:
        return 0
    try:
        import aud
    except ImportError:  # Debian builds Blender without it
        return 0

    def excerpt(playing: aud.Sound) -> np.ndarray:
        return np.asarray(playing.rechannel(1).limit(start, start + _COMPARED_SECONDS).data())

    tracks = []
    with contextlib.suppress(aud.error):
        for number in range(_MOST_TRACKS):  # a .wav opens as any track that is asked for
            track = aud.Sound(str(path), number)
            track.specs  # noqa: B018 (which opens it)
            tracks.append(track)
    if len(tracks) in (0, 1, _MOST_TRACKS):
        return 0
    layer = sound.id_data.view_layers[0]
    layer.update()
    own = excerpt(sound.sound.evaluated_get(layer.depsgraph).factory)
    others = map(excerpt, tracks)
    return int(np.argmin([np.abs(own - x).sum() if len(x) == len(own) else np.inf for x in others]))


def relocated(take: Take) -> Take:
    """With each sound file that has moved as the .blend now has it."""
    places = [Path(take.files[0]), *(absolute(s.filepath, s.library) for s in bpy.data.sounds)]

    def found(path: Path) -> str:
        alike = (each for each in (path, *places) if each.name == path.name)
        return str(next(filter(Path.exists, alike), path))

    return replace(take, sounds=[replace(s, path=found(Path(s.path))) for s in take.sounds])


def copy_settings(old: Strip, new: Strip) -> None:
    """All that decides how it sounds, but for mute. Keys stay on their timeline frames."""
    for name in (each for each in _SETTINGS if hasattr(old, each)):
        setattr(new, name, getattr(old, name))
    if new.sound.use_mono != old.sound.use_mono:
        new.sound.use_mono = old.sound.use_mono
    appearance.copy_modifiers(old, new)
    keyed = {path for path, _ in keys.curves_of(old) if path.startswith("modifiers")}
    for path in ("volume", "pan", *keyed):
        copying.copy_animation(old, new, path)


def hand_over(
    old: Sequence[Strip], new: Sequence[Strip], shown: range, picture: Strip | None = None
) -> None:
    """From the sounds under a `picture` that spanned `shown` to those that take their places."""
    for before, after in zip(old, new, strict=False):
        copy_settings(before, after)
        heard = compat.span(before)
        under = range(max(heard.start, shown.start), min(heard.stop, shown.stop))
        fades.move_fades(after, "volume", under, compat.span(after))
        after.mute = is_silent(before, picture)
