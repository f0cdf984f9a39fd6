"""Loosening the columns into free seams in x, y and t (§3.5), then refining them (§3.6)."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import cv2
import numpy as np
from scipy.ndimage import distance_transform_edt, maximum_filter

from ...progress import SILENT, Progress
from ...vision.expansion import Pairs, best_move
from .columns import solve_columns
from .energy import Energy, Links, against_stutter, mismatch
from .lengths import longest_jump, longest_runs, split_loop
from .volume import UNSEEN, Volume

_BLOCKS_PER_WINDOW = 24  # columns are first solved in blocks this narrow
_MENDING_SHIFTS = (-0.5, 0.5, -1, 1, -0.25, 0.25)  # jumps, by which to dodge a flaw
_MENDED_FLAW = 64  # half a passer-by's
_MENDING_REACH = 3  # cells and frames around a flaw, in which to find its seam
_MOST_REFINED = 5_000_000  # sites; a larger region keeps coarser seams, which bounds the time
_BAND = (1, 2, 2)  # how far refinement may move a seam along t, y and x
_LOOSENING_PARTS = 6  # of a window; an offset may spread by one of them past its own columns


def solve_seams(
    levels: Sequence[Volume],
    region: np.ndarray,
    in_view: np.ndarray,
    frames: int,
    *,
    beat: int = 1,
    seed: int = 0,
    progress: Progress = SILENT,
) -> tuple[Energy, np.ndarray]:
    """For an (H, W) bool region of the first and finest of `levels`: its box, and its offsets.

    `in_view` is (N, coarsest columns) bool.
    """
    dwell = longest_runs(in_view)
    shortest = np.array([split_loop(frames, longest_jump(each), beat).min() for each in dwell])
    rows, columns = _box(_shrunk(region, levels[-1].shape), levels[-1].wraps)
    energies = []
    for halvings, level in enumerate(reversed(levels)):
        top, bottom, left, right = (
            edge << halvings for edge in (rows.start, rows.stop, columns.start, columns.stop)
        )
        cells = _shrunk(region, level.shape)[top:bottom, left:right].copy()
        jumps = np.repeat(shortest[columns], 1 << halvings)
        energies.append(Energy(level, cells, frames, jumps, (top, left)))
    block = max(levels[-1].window // _BLOCKS_PER_WINDOW, 1)
    offsets = solve_columns(
        energies[0],
        in_view[:, columns],
        beat=beat,
        block_columns=block,
        seed=seed,
        progress=progress,
    )
    loosen(energies[0], offsets, progress)
    for coarse, energy in pairwise(energies):
        offsets = enlarged(offsets, coarse.region, energy.region.shape)
        if energy.region.sum() * frames <= _MOST_REFINED:
            refine(energy, offsets, progress)
    return energies[-1], offsets


def _box(region: np.ndarray, wraps: bool) -> tuple[slice, slice]:
    """The rows and columns around a region, with a margin. One that wraps keeps every column."""
    rows, columns = (np.flatnonzero(region.any(axis=axis)) for axis in (1, 0))
    if wraps and (region[:, 0].any() or region[:, -1].any()):
        columns = np.array([0, region.shape[1]])
    return slice(max(rows[0] - 2, 0), rows[-1] + 3), slice(max(columns[0] - 2, 0), columns[-1] + 3)


def loosen(energy: Energy, offsets: np.ndarray, progress: Progress = SILENT) -> None:
    """Improve `offsets` in place, by expanding each well beyond the columns that chose it."""
    volume, numbers = energy.volume, np.full(offsets.size, -1, np.int32)
    labels = list(_labels(energy, offsets))
    for label, columns in progress.track("Finding seams", labels, len(labels)):
        columns = _widened(energy, columns, volume.window // _LOOSENING_PARTS)
        # Only so much of the loop can show frames that saw these columns.
        windows = columns + energy.origin[1] - volume.lefts[:, None]
        seen = np.flatnonzero((windows % volume.shape[1] < volume.window).any(axis=1)) - label
        times = seen[(seen >= 0) & (seen < energy.frames)]
        expand(
            energy, offsets, label, _sites(energy, offsets, label, times, columns, True), numbers
        )
    _mend(energy, offsets, numbers, progress)
    refine(energy, offsets, progress)  # a second full sweep changes little, and costs as much again


def refine(energy: Energy, offsets: np.ndarray, progress: Progress = SILENT) -> None:
    """Improve `offsets` in place, near its seams only."""
    frames, numbers = energy.frames, np.full(offsets.size, -1, np.int32)
    labels = list(_labels(energy, offsets))
    for label, columns in progress.track("Refining seams", labels, len(labels)):
        columns = _widened(energy, columns, _BAND[2])
        part = offsets[:, :, columns]
        # A frame is added at each end, as the loop's other end would continue.
        held = np.concatenate(
            [part[-1:] == label - frames, part == label, part[:1] == label + frames]
        )
        held &= energy.region[:, columns]
        times = np.flatnonzero(maximum_filter(held.any(axis=(1, 2)), 2 * _BAND[0] + 1))
        near = maximum_filter(held[times], [2 * reach + 1 for reach in _BAND])
        within = (times > 0) & (times <= frames)
        sites = _sites(energy, offsets, label, times[within] - 1, columns, near[within])
        expand(energy, offsets, label, sites, numbers)


def _mend(energy: Energy, offsets: np.ndarray, numbers: np.ndarray, progress: Progress) -> None:
    """Around passers-by and unseen pixels that remain, try offsets that no column chose."""
    t, y, x = np.nonzero(np.broadcast_to(energy.region, offsets.shape))
    jump = energy.frames if energy.shortest_jumps is None else np.median(energy.shortest_jumps)
    for shift in (round(share * jump) for share in _MENDING_SHIFTS):
        flawed = energy.at(t + offsets[t, y, x], y, x)[:, 3] >= _MENDED_FLAW
        t, y, x = t[flawed], y[flawed], x[flawed]
        current = offsets[t, y, x]
        for label in np.unique(current).tolist():
            progress.check()
            (chosen,) = np.nonzero(current == label)
            chosen = chosen[energy.at(t[chosen] + label + shift, y[chosen], x[chosen])[:, 3] == 0]
            if len(chosen):
                near = np.zeros(offsets.shape, bool)
                near[t[chosen], y[chosen], x[chosen]] = True
                columns = _widened(energy, near.any(axis=(0, 1)), _MENDING_REACH)
                near = maximum_filter(near[:, :, columns], 2 * _MENDING_REACH + 1)
                sites = _sites(
                    energy, offsets, label + shift, np.arange(energy.frames), columns, near
                )
                expand(energy, offsets, label + shift, sites, numbers)


def expand(
    energy: Energy, offsets: np.ndarray, label: int, sites: np.ndarray, numbers: np.ndarray
) -> None:
    """Give `label` to those of `sites` where it lowers the energy most.

    `numbers` is scratch space: -1 for each site, before and after.
    """
    if not len(sites):
        return
    flat, cells = offsets.ravel(), sites % energy.region.size
    old, new = energy.pixels(sites, flat[sites]), energy.pixels(sites, label)
    numbers[sites] = np.arange(len(sites))
    inward = (links[numbers[links.first] < 0] for links in energy.links(sites, backward=True))
    parts = [*energy.links(sites), *inward]
    links = Links(
        *map(np.concatenate, zip(*((p.first, p.second, p.carry) for p in parts), strict=True))
    )
    first, second = numbers[links.first], numbers[links.second]
    numbers[sites] = -1

    # Most links join two free sites of one source, and cost what switching those sites does.
    change, costs = mismatch(old, new), np.zeros((2, 2, len(first)))
    here, there = flat[links.first], flat[links.second]
    shortness = energy.link_shortness(links, label - here)
    costs[0, 1] = costs[1, 0] = against_stutter(change[first] + change[second], shortness)
    unusual = (here != there) | (links.carry > 0) | (first < 0) | (second < 0)
    for first_switches, second_switches in np.ndindex(2, 2):
        possible = unusual & (first >= first_switches - 1) & (second >= second_switches - 1)
        (chosen,) = np.nonzero(possible)
        a = np.full(len(chosen), label) if first_switches else here[chosen]
        b = np.full(len(chosen), label) if second_switches else there[chosen]
        cut = a + links.carry[chosen] != b
        outcome = costs[first_switches, second_switches]
        outcome[chosen] = 0
        outcome[chosen[cut]] = energy.seam(links[chosen[cut]], a[cut], b[cut])
    keep, switch = energy.own(old, cells), energy.own(new, cells)
    flat[sites[best_move(keep, switch, Pairs(first, second, costs))]] = label


def enlarged(offsets: np.ndarray, region: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """`offsets` at another size, with the region's own carried on over everything outside it."""
    nearest = distance_transform_edt(~region, return_distances=False, return_indices=True)
    cells = np.int32(nearest[0] * region.shape[1] + nearest[1])
    cells = cv2.resize(cells, shape[::-1], interpolation=cv2.INTER_NEAREST_EXACT)
    return np.asarray(offsets.reshape(len(offsets), -1).take(cells, axis=1))


def _shrunk(region: np.ndarray, shape: tuple[int, int]) -> np.ndarray:
    return np.asarray(cv2.resize(np.float32(region), shape[::-1], None, 0, 0, cv2.INTER_AREA) > 0)


def _labels(energy: Energy, offsets: np.ndarray) -> Iterator[tuple[int, np.ndarray]]:
    """The offsets in use and those a loop either side, each with the (W,) bool columns it suits."""
    frames, (y, x) = energy.frames, np.nonzero(energy.region)
    lowest = int(offsets.min()) - frames
    used = np.zeros((int(offsets.max()) + frames + 1 - lowest, offsets.shape[2]), bool)
    for frame in offsets:
        used[frame[y, x] - lowest, x] = True
    suited = used.copy()
    for t, shift in ((0, -frames), (-1, frames)):
        suited[offsets[t, y, x] + shift - lowest, x] = True
    for index in np.flatnonzero(suited.any(axis=1)):
        yield int(index) + lowest, suited[index]


def _widened(energy: Energy, columns: np.ndarray, reach: int) -> np.ndarray:
    mode = "wrap" if energy.wraps else "constant"
    return np.flatnonzero(maximum_filter(columns, 2 * reach + 1, mode=mode))


def _sites(
    energy: Energy,
    offsets: np.ndarray,
    label: int,
    times: np.ndarray,
    columns: np.ndarray,
    near: np.ndarray | bool,
) -> np.ndarray:
    """The sites at `times` and `columns`, within `near`, that could take `label` and lack it."""
    others = offsets[times][:, :, columns] != label
    j, y, k = np.nonzero(others & energy.region[:, columns] & near)
    t, x = times[j], columns[k]
    seen = energy.at(t + label, y, x)[:, 3] < UNSEEN
    return np.asarray(np.ravel_multi_index((t[seen], y[seen], x[seen]), offsets.shape))
