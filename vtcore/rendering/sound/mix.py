"""Every sound track of a result."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cache, partial

import numpy as np

from ...analysis.sound.soundscape import Soundscape, merged
from ...media.footage import Footage
from ...media.sound import Sound
from ...planning.plan import Plan
from ...progress import SILENT, Progress
from .following import follow
from .once import heard_once
from .recording import Recording
from .splicing import BLOCK, Piece, splice
from .tracks import Tracks, channels_of, read_tracks, spooled


def mix_sound(
    footage: Footage,
    plan: Plan,
    heard: Soundscape,
    progress: Progress = SILENT,
    *,
    plays_once: bool = False,
    keeps_end: bool = False,
) -> list[Sound]:
    """Every track, exactly as long as the picture. Takes share a track by its number.

    Nothing is read until a track's blocks are. `plays_once` is for the words and events that were
    `heard` in a single take.
    """
    by_rate: dict[int, Tracks] = {}
    for number in range(max(len(clip.sounds) for clip in footage.clips)):
        formats = [each.format for clip in footage.clips for each in clip.sounds[number:][:1]]
        widest = max(formats, key=lambda each: each.channels)
        by_rate.setdefault(widest.rate, {})[number] = widest
    sounds = {}
    # Tracks are spliced as one, since two of them may be the halves of a stereo pair.
    for tracks in by_rate.values():
        blocks = _mixed(footage, plan, heard, tracks, plays_once, keeps_end, progress)
        whole, first = cache(partial(spooled, blocks, channels_of(tracks))), 0
        for number, form in tracks.items():
            own = _columns(whole, first, first + form.channels) if len(tracks) > 1 else blocks
            sounds[number], first = Sound(form, own, plan.cyclic), first + form.channels
    return [sounds[number] for number in sorted(sounds)]


def _columns(whole: Callable[[], np.ndarray], first: int, stop: int) -> Iterator[np.ndarray]:
    for at in range(0, len(whole()), BLOCK):
        yield whole()[at : at + BLOCK, first:stop]


def _mixed(
    footage: Footage,
    plan: Plan,
    heard: Soundscape,
    tracks: Tracks,
    plays_once: bool,
    keeps_end: bool,
    progress: Progress,
) -> Iterator[np.ndarray]:
    rate = next(iter(tracks.values())).rate
    per_frame = float(rate / footage.rate)
    words, events = (np.rint(each * per_frame).astype(int) for each in (heard.words, heard.events))
    foreground = merged(np.r_[words, events]) if plays_once else None
    take_of = partial(np.searchsorted, footage.starts[1:], side="right")
    shown = plan.order.source_frames()
    recordings = {
        take: read_tracks(footage, shown[take_of(shown) == take], tracks, foreground, progress)
        for take in np.unique(take_of(shown))
    }
    pieces = _joined(follow(plan, footage.rate, lambda frame: recordings[take_of(frame)], heard))
    recording = recordings[take_of(shown[-1 if keeps_end else 0])]
    if not plan.cyclic:
        _pin(pieces, recording, plan, per_frame, keeps_end)
    if foreground is not None and len(foreground) and len(recording.samples):
        bed_repeats = bool(len(heard.music)) or not len(words)
        pieces = heard_once(
            pieces, recording, words, events, bed_repeats=bed_repeats, keeps_end=keeps_end
        )
    yield from splice(_joined(pieces), rate, plan.cyclic, progress)


def _joined(pieces: Sequence[Piece]) -> list[Piece]:
    """With those that go on from the one before made one, and the empty ones left out."""
    first, *others = filter(len, pieces)
    joined = [first]
    for new in others:
        old = joined[-1]
        is_next = old.source is new.source and abs(old.offset - new.offset) <= 1  # but for rounding
        if is_next and old.stretched == new.stretched:
            offset = new.offset if new.exact and not old.exact else old.offset
            joined[-1] = replace(old, stop=new.stop, offset=offset, exact=old.exact or new.exact)
        else:
            joined.append(new)
    return joined


def _pin(
    pieces: list[Piece], recording: Recording, plan: Plan, per_frame: float, keeps_end: bool
) -> None:
    """The end that is kept stays sample for sample, as far as its picture is untouched."""
    end, inner = (-1, -1) if keeps_end else (0, 1)
    pieces[end] = replace(pieces[end], exact=not pieces[end].stretched)
    if len(pieces) > 1:
        at, (before, after) = pieces[inner].start, pieces[inner].fade
        halves = [join.half for join in plan.joins if abs(join.at - at / per_frame) < 1]
        inward = min(round(sum(halves) * per_frame), before)
        outward = before + after - inward
        reached = at + pieces[end].offset + (-outward if keeps_end else outward)
        if recording.first <= reached <= recording.stop:  # or there is nothing real to fade
            fade = (outward, inward) if keeps_end else (inward, outward)
            pieces[inner] = replace(pieces[inner], fade=fade)
