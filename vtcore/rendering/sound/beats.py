"""Joining music on its beat."""

import numpy as np

from ...analysis.sound.soundscape import Soundscape
from ...planning.order import FrameOrder

_MOST_SHIFT_SECONDS = 0.045  # sound may lead the picture by this much unnoticed (ITU-R BT.1359)
_SAME_TEMPO = 0.02  # two measures of one tempo differ by less than this share
_ON_BEAT_SECONDS = 0.025  # a beat that is early or late by less is heard as on time


def beat_shifts(order: FrameOrder, heard: Soundscape, rate: float) -> tuple[np.ndarray, list[int]]:
    """By how many frames to shift each run's sound, so that the beat goes on through its join.

    Also the index of each join at which music jumps all the same.
    """
    shifts, missed = [0.0], []
    most = 0 if len(heard.words) else _MOST_SHIFT_SECONDS * rate  # words stay where they are
    indices = np.roll(np.arange(len(order.joins)), -order.cyclic)  # a wrap comes last
    for index in indices:
        join = order.joins[index]
        beat, arrival = heard.beats(np.array([join.src, join.dst]))
        shift = 0.0
        if abs(arrival - beat) < _SAME_TEMPO * beat:
            wanted = (shifts[-1] + join.src + 1 - join.dst + beat / 2) % beat - beat / 2
            if join.at and abs(wanted) <= most + _ON_BEAT_SECONDS * rate:
                shift = float(np.clip(wanted, -most, most))
            if abs(wanted - shift) > _ON_BEAT_SECONDS * rate:
                missed.append(int(index))
        elif not np.isnan([beat, arrival]).all():
            missed.append(int(index))
        shifts.append(shift)
    return np.array(shifts[: len(order.runs)]), missed
