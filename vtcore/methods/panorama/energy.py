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
    cost = np.square(squared_distance * (1 / (3 * 255**2)), dtype=np.float64)
    return np.asarray(np.square(cost, out=cost))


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
    volume: Volume
    region: np.ndarray  # (H, W) bool
    frames: int

    @cached_property
    def rim(self) -> np.ndarray:
        """(H, W) int: for each cell of the region, how many of its neighbours are still."""
        outside = np.pad(~self.region, ((1, 1), (0, 0)))
        outside = np.pad(outside, ((0, 0), (1, 1)), "wrap" if self.volume.wraps else "constant")
        sides = outside[:-2, 1:-1], outside[2:, 1:-1], outside[1:-1, :-2], outside[1:-1, 2:]
        return np.asarray(np.sum(sides, axis=0) * self.region)

    def pixels(self, sites: np.ndarray, offsets: np.ndarray | int) -> np.ndarray:
        t, y, x = self._places(sites)
        return self.volume.at(t + offsets, y, x)

    def own(self, pixels: np.ndarray, cells: np.ndarray) -> np.ndarray:
        """What (S, 4) `pixels` cost at flat (S,) `cells`: their flaws, and C_b on the rim."""
        cost = _FLAW_COSTS[pixels[:, 3]]
        (rim,) = np.nonzero(self.rim.ravel()[cells])
        cost[rim] += mismatch(pixels[rim], self.volume.backdrop.reshape(-1, 4)[cells[rim]])
        return np.asarray(cost)

    def seam(self, links: Links, first: np.ndarray | int, second: np.ndarray | int) -> np.ndarray:
        """C_v: (E,) costs of `links` when their ends have these offsets."""
        here, there = self.sides(links, first, second)
        jump = self.jumps(links, first + links.carry - second)
        return self.against_stutter(mismatch(*here) + mismatch(*there), jump)

    def jumps(self, links: Links, gaps: np.ndarray) -> np.ndarray:
        """(E,) the `gaps` between offsets along time. Those in space count as a whole loop."""
        return np.where((links.second - links.first) % self.region.size, self.frames, gaps)

    def against_stutter(self, cost: np.ndarray, jump: np.ndarray) -> np.ndarray:
        """Price a jump in time that is shorter than the loop as if it were scaled up to that.

        Otherwise a few frames played over and over would be the cheapest loop of anything slow.
        """
        shortness = np.square(self.frames / np.clip(np.abs(jump), 1, self.frames))
        return np.asarray(np.maximum(cost, np.minimum(cost * shortness**4, _MAX_STUTTER_COST)))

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
            (self.volume.wraps | (beside == x + step), beside - x),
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

    def total(self, offsets: np.ndarray) -> float:
        cells, flat, total = np.flatnonzero(self.region), offsets.ravel(), 0.0
        for t in range(self.frames):
            sites = cells + t * self.region.size
            total += self.own(self.pixels(sites, flat[sites]), cells).sum()
            for links in self.cuts(offsets, t):
                total += self.seam(links, flat[links.first], flat[links.second]).sum()
        return float(total)

    def _places(self, sites: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        height, width = self.region.shape
        rows = sites // width
        t = rows // height
        return t, rows - t * height, sites - rows * width
