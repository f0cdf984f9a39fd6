"""Colour that follows brightness along a curve, as a flame's runs from red through yellow to white.

A linear model knows only the straight line through that curve, and strays from it to either side,
which fringes a flame with green and lilac. So each pixel's curve is fitted as a parabola.

Pictures here are (3, h, w) float32. The first plane, luma or green, leads and the others follow.
"""

from collections.abc import Iterable

import numpy as np

_LEAST_BEND = 0.2  # the share that the curves explain of the variance about the straight lines
_LEAST_LEVELS = 1.0  # and its RMS


class PaletteFit:
    """Gathers a clip's moments as its pictures stream past. `level` is one step of 8 bits."""

    def __init__(self, shape: tuple[int, ...], level: float = 1.0) -> None:
        self._level, self._count = level, 0
        self._origin = np.zeros((3, *shape), np.float32)  # the first picture, for precision
        self._powers = np.zeros((4, *shape), np.float32)
        self._products = np.zeros((4, 2, *shape), np.float32)

    def add(self, picture: np.ndarray) -> None:
        if not self._count:
            self._origin[:] = picture
        self._count += 1
        change = picture - self._origin
        lead, rest, square = change[0], change[1:], np.square(change[0])
        for total, term in zip(self._powers, (1, lead, square, lead * square), strict=True):
            total += lead * term
        for total, term in zip(self._products, (1, lead, square, rest), strict=True):
            total += rest * term

    def curves(self, inside: np.ndarray | None = None) -> np.ndarray:
        """(4, 2, h, w) for `recolour`. Empty if they are straight within the bool `inside`."""
        mean, m2, m3, m4 = self._powers / self._count
        colour, by_lead, by_square, by_self = self._products / self._count
        # Least squares, on terms made uncorrelated: the lead, and its square less what is linear.
        variance = np.maximum(m2 - mean**2, 0) + self._level**2
        lean = (m3 - mean * m2) / variance
        spread = np.maximum(m4 - m2**2 - lean**2 * variance, 0) + 100 * self._level**4
        slope = (by_lead - colour * mean) / variance
        bend = (by_square - colour * m2 - lean * slope * variance) / spread
        astray = np.maximum(by_self - colour**2 - slope**2 * variance, 1e-3 * self._level**2)
        curved = np.minimum(bend**2 * spread, astray)
        gained, whole = (np.mean(x if inside is None else x[:, inside]) for x in (curved, astray))
        if gained < max(_LEAST_BEND * whole, (_LEAST_LEVELS * self._level) ** 2):
            return self._products[:0].copy()
        kept = np.sqrt(1 - curved / astray)  # so that the colour varies as much as it did
        linear = (1 - kept) * slope - bend * lean
        start = self._origin[0]
        constant = (1 - kept) * (self._origin[1:] + colour) - linear * (start + mean)
        constant += bend * (start**2 - m2)
        return np.array([constant, linear - 2 * bend * start, bend, kept], np.float32)


def fit_curves(pictures: Iterable[np.ndarray], inside: np.ndarray) -> np.ndarray:
    """The curves of 8-bit pictures."""
    fit = PaletteFit(inside.shape)
    for picture in pictures:
        fit.add(picture)
    return fit.curves(inside)


def recolour(lead: np.ndarray, rest: np.ndarray, curves: np.ndarray) -> None:
    """Move (2, h, w) `rest`, in place, from the straight lines to the curves at (h, w) `lead`."""
    constant, linear, square, kept = curves
    rest *= kept
    rest += (square * lead + linear) * lead + constant
