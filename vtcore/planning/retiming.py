"""Playing an order off speed: where the time goes, and which frames each drawn one lies between."""

import numpy as np

from .plan import Plan

_EVEN_FRAMES = 4  # each way, over which the timing of repeated frames is evened out


def neighbours(plan: Plan) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """(frames,) each: the order's frames before and after each output frame, and how far between.

    Within a slowed stretch, frames that repeat are passed over and the rest are spaced evenly.
    """
    assert plan.retiming
    positions, retiming = plan.positions, plan.retiming
    exact = positions.copy()
    keys = np.arange(plan.order.frames + plan.cyclic)
    for each in retiming.stretches if retiming.repeats else ():
        first = int(positions[max(each.start - 1, 0)])
        last = keys[-1] if plan.cyclic else int(positions[each.stop - 1])
        passed = np.isin(keys, retiming.repeats) & (keys > first) & (keys < last)
        keys = keys[~passed]
        own = keys[(keys >= first) & (keys <= last)]
        exact[each.start : each.stop] = np.interp(
            positions[each.start : each.stop], _evened(own), own
        )
    places = np.interp(exact, keys, np.arange(len(keys))).round(4)
    whole, shares = np.floor(places).astype(int), places % 1
    broken = np.isin(keys[np.minimum(whole + 1, len(keys) - 1)] - 1, retiming.breaks)
    whole, shares = whole + (broken & (shares >= 0.5)), shares * ~broken
    return keys[whole], keys[whole + (shares > 0)], shares


def _evened(frames: np.ndarray) -> np.ndarray:
    """Ascending frame numbers, smoothed, with the first and the last kept."""
    reach = min(_EVEN_FRAMES, len(frames) - 1)
    kernel = np.hanning(2 * reach + 3)[1:-1]
    padded = np.pad(frames.astype(float), reach, mode="reflect", reflect_type="odd")
    return np.convolve(padded, kernel / kernel.sum(), "valid")
