"""The seam cost of Eq. 1, for one region at one size.

A solution is `offsets`, (T, H, W) int32: output frame t shows frame t + offset of the volume.
A site is a flat index into it. As in Kwatra et al. 2003, a seam is priced on both its sides.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .volume import UNSEEN, Volume

# The paper forbids unseen pixels. Here they show the still, at a price above any likely seam's.
_FLAW_COSTS = 1e-2 * (np.arange(256) / UNSEEN) ** 6
_MAX_STUTTER_COST = 1e-4  # less than showing a passer-by


def mismatch(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """(...) float64 from (..., 4) uint8 pixels: their distance, 0 to 1, to the power k = 8."""
    step = np.subtract(first, second, dtype=np.float32)
    step *= step
    return powered(step[..., 0] + step[..., 1] + step[..., 2])


def powered(squared_distance: np.ndarray) -> np.ndarray:
    """`mismatch`, from (...) squared distances in levels, summed over three channels."""
    cost = np.square(squared_distance * (1 / (3 * 255**2)), dtype=np.float64)
    return np.asarray(np.square(cost, out=cost))


def against_stutter(cost: np.ndarray, shortness: np.ndarray) -> np.ndarray:
    """Price a jump in time that is shorter than it need be as if it were scaled up to that.

    Otherwise a few frames played over and over would be the cheapest loop of anything slow.
    """
    scaled = cost * np.square(np.square(np.square(shortness)))
    return np.asarray(np.maximum(cost, np.minimum(scaled, _MAX_STUTTER_COST)))


@dataclass(frozen=True)
class Links:
    """Neighbouring sites along one axis, (E,) each.

    Across the wrap in time, a site goes on smoothly if its offset grows by `carry`.
    """

    first: np.ndarray
    second: np.ndarray
    carry: np.ndarray

    def __getitem__(self, chosen: np.ndarray) -> "Links":
        return Links(self.first[chosen], self.second[chosen], self.carry[chosen])


@dataclass(frozen=True)
class Energy:
    """`region` is a box of the volume, which begins at `origin`."""

    volume: Volume
    region: np.ndarray  # (H, W) bool
    frames: int
    shortest_jumps: np.ndarray | None = None  # (W,) frames that each column needs; or the loop's
    origin: tuple[int, int] = (0, 0)  # row and column

    @property
    def wraps(self) -> bool:
        return self.volume.wraps and self.region.shape[1] == self.volume.shape[1]

    def at(self, frame: np.ndarray, y: np.ndarray, x: np.ndarray) -> np.ndarray:
        return self.volume.at(frame, y + self.origin[0], x + self.origin[1])

    @cached_property
    def still(self) -> np.ndarray:
        """(H * W, 4) uint8."""
        (top, left), (height, width) = self.origin, self.region.shape
        return self.volume.backdrop[top : top + height, left : left + width].reshape(-1, 4)

    @cached_property
    def rim(self) -> np.ndarray:
        """(H, W) int: for each cell of the region, how many of its neighbours are still."""
        outside = np.pad(~self.region, ((1, 1), (0, 0)))
        outside = np.pad(outside, ((0, 0), (1, 1)), "wrap" if self.wraps else "constant")
        sides = outside[:-2, 1:-1], outside[2:, 1:-1], outside[1:-1, :-2], outside[1:-1, 2:]
        return np.asarray(np.sum(sides, axis=0) * self.region)

    def pixels(self, sites: np.ndarray, offsets: np.ndarray | int) -> np.ndarray:
        t, y, x = self._places(sites)
        return self.at(t + offsets, y, x)

    def own(self, pixels: np.ndarray, cells: np.ndarray) -> np.ndarray:
        """What (S, 4) `pixels` cost at flat (S,) `cells`: their flaws, and C_b on the rim."""
        cost = _FLAW_COSTS[pixels[:, 3]]
        (rim,) = np.nonzero(self.rim.ravel()[cells])
        cost[rim] += mismatch(pixels[rim], self.still[cells[rim]])
        return np.asarray(cost)

    def seam(self, links: Links, first: np.ndarray | int, second: np.ndarray | int) -> np.ndarray:
        """C_v: (E,) costs of `links` when their ends have these offsets."""
        here, there = self.sides(links, first, second)
        shortness = self.link_shortness(links, first + links.carry - second)
        return against_stutter(mismatch(*here) + mismatch(*there), shortness)

    def shortness(self, jumps: np.ndarray, x: np.ndarray) -> np.ndarray:
        """How many times shorter than they need be the `jumps` in time are, in columns `x`."""
        needed = self.frames if self.shortest_jumps is None else self.shortest_jumps[x]
        return np.asarray(needed / np.clip(np.abs(jumps), 1, needed))

    def link_shortness(self, links: Links, gaps: np.ndarray) -> np.ndarray:
        """(E,) the same of the `gaps` between offsets. It is 1 for links in space."""
        shortness = np.ones(len(gaps))
        (timed,) = np.nonzero(np.abs(links.second - links.first) >= self.region.size)
        shortness[timed] = self.shortness(gaps[timed], links.first[timed] % self.region.shape[1])
        return shortness

    def sides(
        self, links: Links, first: np.ndarray | int, second: np.ndarray | int
    ) -> tuple[np.ndarray, np.ndarray]:
        """At each end of `links`, (2, E, 4): the pixels of the first's source and the second's."""
        offsets = np.array(np.broadcast_arrays(first, second - links.carry))
        return self.pixels(links.first, offsets), self.pixels(links.second, offsets + links.carry)

    def links(self, sites: np.ndarray, *, backward: bool = False) -> Iterator[Links]:
        """Along t, y and x, the links from `sites` to their next (or previous) in the region."""
        (height, width), step = self.region.shape, -1 if backward else 1
        t, y, x = self._places(sites)
        other = (sites + step * height * width) % (self.frames * height * width)
        carry = self.frames * (t == (0 if backward else self.frames - 1))
        yield Links(other, sites, carry) if backward else Links(sites, other, carry)
        beside = (x + step) % width
        for exists, jump in (
            ((y + step >= 0) & (y + step < height), step * width),
            (self.wraps | (beside == x + step), beside - x),
        ):
            exists &= self.region.take(y * width + x + jump, mode="clip")
            near, far = sites[exists], (sites + jump)[exists]
            none = np.zeros(len(near), int)
            yield Links(far, near, none) if backward else Links(near, far, none)

    def cuts(self, offsets: np.ndarray, t: int) -> Iterator[Links]:
        """Along t, y and x, the links onward from frame `t` that cross a seam."""
        now, carry = offsets[t], self.frames * (t == self.frames - 1)
        differs = now + carry != offsets[(t + 1) % self.frames]
        differs |= (now != np.roll(now, -1, axis=0)) | (now != np.roll(now, -1, axis=1))
        flat = offsets.ravel()
        for links in self.links(np.flatnonzero(differs & self.region) + t * now.size):
            yield links[flat[links.first] + links.carry != flat[links.second]]

    def _places(self, sites: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        height, width = self.region.shape
        rows = sites // width
        t = rows // height
        return t, rows - t * height, sites - rows * width
