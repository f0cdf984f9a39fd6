"""From a value on every frame to a few keys."""

from collections.abc import Sequence

import numpy as np

_SHARE = 1e-3  # of the values' spread
_LOOSEST = 0.1  # in the values' units: a tenth of a frame, where they are frames


def fewest_keys(
    values: Sequence[float] | np.ndarray, tolerance: float | None = None
) -> list[tuple[int, float]]:
    """(frame, value) keys that, joined linearly, stay within `tolerance` of (N,) `values`.

    This is Douglas and Peucker's splitting. By default the difference is too small to matter.
    """
    values = np.asarray(values, float)
    if tolerance is None:
        tolerance = min(_SHARE * float(np.ptp(values)), _LOOSEST)
    kept, pending = {0}, [(0, len(values) - 1)]
    while pending:
        first, last = pending.pop()
        kept.add(last)
        line = np.linspace(values[first], values[last], last - first + 1)
        errors = np.abs(values[first : last + 1] - line)
        if errors.max() > tolerance:
            worst = first + int(errors.argmax())
            pending += [(first, worst), (worst, last)]
    return [(frame, float(values[frame])) for frame in sorted(kept)]
