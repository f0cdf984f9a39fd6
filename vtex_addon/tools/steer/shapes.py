"""The target and the planned path over a strip, with the source's start at the bottom."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import bpy
import numpy as np

from ....vtcore.bridge.steering import SteerReply
from ... import compat
from ...animation import sampling
from ...compat import Strip
from ...strips import records, sources
from ...widgets.shapes import STRIP_BOTTOM, STRIP_TOP, Colour, Line, Point, Shade, background
from .target import KEYABLE, TARGET, is_steered, keys_of, pins_of

Numbers = Sequence[float] | np.ndarray

_SAMPLES = 200  # points along a drawn curve, whatever its length, to keep redrawing quick
_MARGIN = 0.06  # channels
PATH_COLOUR: Colour = (1.0, 1.0, 1.0, 1.0)


def target_colour(opacity: float = 1.0) -> Colour:
    red, green, blue = bpy.context.preferences.themes[0].sequence_editor.selected_strip[:3]
    return red, green, blue, opacity


def steering_shapes(strip: Strip) -> Iterator[Line | Shade]:
    """The target is drawn as it is keyed now, so a moved key parts from the path until Update."""
    steered, shown = is_steered(strip), compat.span(strip)
    if not steered and (strip.mute or not sources.is_footage(strip) or not keys_of(strip)):
        return
    last = shown[-1] if steered else max(shown[-1], keys_of(strip)[-1].co.x)
    frames = np.linspace(shown.start, last, _SAMPLES)
    wanted, leeway = (_values(strip, option, frames) for option in ("key", "target_range"))
    low, high = records.facts_of(strip, SteerReply).axis if steered else (0, _extent(strip, wanted))
    bottom, top = strip.channel + STRIP_BOTTOM + _MARGIN, strip.channel + STRIP_TOP - _MARGIN

    def placed(times: Numbers, values: Numbers) -> list[Point]:
        heights = np.interp(values, (low, max(high, low + 1e-6)), (bottom, top))
        return list(zip(np.add(times, 0.5).tolist(), heights.tolist(), strict=True))

    corners = (shown.start, bottom - _MARGIN), (shown.stop, top + _MARGIN)
    yield Shade(*corners, background(0.7))  # thin lines are lost on a strip's own colours
    if leeway.any():
        for edge in (wanted - leeway, wanted + leeway):
            yield Line(placed(frames, edge), target_colour(0.6), 1)
    yield Line(placed(frames, wanted), target_colour(), 2.5)
    for times, values in _path(strip) if steered else ():
        inside = np.unique(np.clip(times, shown.start, shown[-1]))
        if len(inside) > 1:
            yield Line(placed(inside, np.interp(inside, times, values)), PATH_COLOUR)
    for frame, source_frame in pins_of(strip).items():
        ((x, y),) = placed([frame], [source_frame])
        yield Line([(x, bottom), (x, y)], target_colour(), 1)
        yield Line([(x, y - 1.5 * _MARGIN), (x, y + 1.5 * _MARGIN)], target_colour(), 8)


def _extent(source: Strip, wanted: np.ndarray) -> float:
    """Only the worker knows how many frames the footage has, but the strip comes near."""
    by_activity = source.id_data.vtex.steer.follow == "ACTIVITY"
    return float(max(wanted.max(), 1 if by_activity else compat.content_frames(source)))


def _values(strip: Strip, option: str, frames: np.ndarray) -> np.ndarray:
    name = KEYABLE[option]
    is_driven, curve = sampling.is_driven(strip, name), sampling.playing_curves(strip, name).get(0)
    if curve and not is_driven:
        return np.array([curve.evaluate(frame) for frame in frames])
    if (is_driven or name == TARGET) and is_steered(strip):  # only as it was planned
        facts = records.facts_of(strip, SteerReply)
        keys = np.array(getattr(facts.resolved, option) or facts.resolved.pin).T
        return np.interp((frames - records.frames_of(strip).start) * facts.step, *keys)
    return np.full(len(frames), getattr(strip, name))


def _path(result: Strip) -> Iterator[np.ndarray]:
    """(2, N) timeline frames and values, for each unbroken piece."""
    activity, path = records.facts_of(result, SteerReply).activity, records.frame_map(result)
    if activity:
        yield np.add(activity, (path.timeline[0], 0)).T
        return
    cuts = sorted({0, len(path.timeline), *(join.at for join in result.vtex.joins)})
    for start, stop in pairwise(cuts):
        yield np.array([path.timeline[start:stop], path.source[start:stop]])
