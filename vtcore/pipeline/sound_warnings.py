"""What the sound of a result could not keep."""

from typing import TYPE_CHECKING

import numpy as np

from ..analysis.sound.soundscape import Soundscape
from ..planning.plan import Plan
from ..rendering.sound.beats import beat_shifts

if TYPE_CHECKING:
    from ..rendering.texture import Texture

_UNNOTICED_SECONDS = 0.25  # of picture out of step with its words: their margins, and a join
_DRAGGING_SPEED = 0.9  # a tempo that falls below this is heard to drag
_MUSIC_REMEDY = "turn sound off, and lay the music under the result"


def sound_warnings(texture: "Texture") -> list[str]:
    if not texture.has_sound:
        return []
    plan, heard, rate = texture.plan, texture.heard, float(texture.footage.rate)
    if texture.plays_once:
        return _unheard_words(plan, heard, rate) + _music(plan, heard, rate)
    return _repeated_words(plan, heard) + _music(plan, heard, rate)


def _repeated_words(plan: Plan, heard: Soundscape) -> list[str]:
    spoken = np.flatnonzero(heard.spoken(plan.source_frames()))
    if not len(spoken):
        return []
    return [
        f"There is speech, first at frame {spoken[0]}, and its words will repeat; "
        "turn sound off, or choose a range in which nobody talks"
    ]


def _unheard_words(plan: Plan, heard: Soundscape, rate: float) -> list[str]:
    times, allowed = plan.source_times(), _UNNOTICED_SECONDS * rate
    silent, cut = np.zeros(plan.frames, bool), []
    for start, stop in heard.words:
        (frames,) = np.nonzero((times >= start) & (times < stop))
        if len(frames):
            lags = np.round(frames - times[frames], 1)
            values, counts = np.unique(lags, return_counts=True)
            silent[frames] = lags != values[counts.argmax()]
            cut += [frames[0]] * bool(stop - start - counts.max() > 2 * allowed)
    warnings = []
    if silent.sum() > allowed:
        warnings.append(
            f"{silent.sum()} frames, from frame {silent.argmax()}, show talk that is not heard, so "
            "lips may move in silence; include a pause in the shot, or turn speech off"
        )
    # Room tone takes the place of words that would repeat, and so of any music under them.
    if (muted := silent & ~np.isnan(heard.beats(times))).any():
        warnings.append(
            f"The music breaks off at frame {muted.argmax()}, since the words over it are not "
            f"repeated; {_MUSIC_REMEDY}"
        )
    if cut:
        warnings.append(
            f"The words from frame {cut[0]} lose part of their picture, or are cut short; "
            "choose another length, or another end to keep"
        )
    return warnings


def _music(plan: Plan, heard: Soundscape, rate: float) -> list[str]:
    _, missed = beat_shifts(plan.order, heard, rate)
    if missed:
        at = plan.joins[min(missed)].at
        return [f"The music will jump, first at frame {at}; {_MUSIC_REMEDY}"]
    beats = heard.beats(plan.source_frames())
    for each in plan.slowed:
        if each.speed < _DRAGGING_SPEED and beats[each.start] > 0:
            return [f"The music slows to {each.speed:.0%} from frame {each.start}; {_MUSIC_REMEDY}"]
    return []
