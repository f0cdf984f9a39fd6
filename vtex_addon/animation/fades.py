"""Keeping a strip's fades at its ends, and as long as they were, when its length changes."""

from dataclasses import replace

from ..compat import Strip
from . import keys
from .keys import Key

_FAR = float("inf")
_END_SHARE = 0.25  # of a shot: a change of level that ends further in is no fade, and stays put
_SAME_FRAME = 0.01  # frames: where a rise and a fall meet this closely, they share a key


def move_fades(strip: Strip, path: str, old: range, new: range) -> None:
    """The keys of `path` lie as they did on a shot that spanned `old`, and that now spans `new`."""
    if old == new:
        return
    for curve in keys.read_curves(strip, (path,), 0):
        if len(curve.keys) > 1:
            keys.write_curve(strip, replace(curve, keys=_refitted(curve.keys, old, new)), 0)


def _refitted(points: list[Key], old: range, new: range) -> list[Key]:
    """A fade is the rise to the first top, or the fall from the last. Other keys stay in place."""
    values = [key.co[1] for key in points]
    first, last = 0, len(points) - 1
    while first < len(points) - 1 and _fades_on(values, first, 1):
        first += 1
    while last > 0 and _fades_on(values, last, -1):
        last -= 1
    reach = _END_SHARE * len(old)
    rise = points[: first + 1] if first and points[0].co[0] < old.start + reach else []
    fall = points[last:] if points[last + 1 :] and points[-1].co[0] > old.stop - reach else []
    between = points[len(rise) : len(points) - len(fall)]
    lead = rise[-1].co[0] - old.start if rise else 0
    tail = old.stop - fall[0].co[0] if fall else 0
    # Only fades that no longer fit are made shorter.
    fit = min(len(new) / (lead + tail), 1) if lead > 0 and tail > 0 else 1
    rise = [key.moved(new.start - fit * old.start, fit) for key in rise]
    fall = [key.moved(new.stop - fit * old.stop, fit) for key in fall]
    low, high = rise[-1].co[0] if rise else -_FAR, fall[0].co[0] if fall else _FAR
    between = [key for key in between if low < key.co[0] < high]
    return [*rise, *between, *fall[high - low < _SAME_FRAME :]]


def _fades_on(values: list[float], at: int, step: int) -> bool:
    """Whether the next key inward is higher. A hold at the lowest level is part of the fade."""
    rises = values[at + step] > values[at]
    is_held = values[at + step] == values[at] == min(values) < max(values)
    return rises or is_held
