"""The constrained solution (§3.4): one run of frames for each column, by dynamic programming.

Three departures. A column may play several runs, if it was not seen for the whole loop. They may be
turned to begin part of the way through it, which lets periodic motion stay in step across the pan.
And offsets lie a quarter of a run apart: at the eighth power many tiny jumps cost less than one
real one, and would shear the motion or freeze it.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.spatial.distance import cdist

from ...progress import SILENT, Progress
from .energy import Energy, against_stutter, mismatch, powered
from .lengths import longest_jump, longest_runs, split_loop

_PHASES = 4  # to a run
_MAX_PHASES, _MAX_STARTS = 24, 10  # bound the choices, whose pairs must all be priced


@dataclass(frozen=True)
class _Block:
    columns: np.ndarray
    choices: np.ndarray  # (K, T) the frames that it could show


def solve_columns(
    energy: Energy,
    in_view: np.ndarray,
    *,
    beat: int = 1,
    block_columns: int = 1,
    seed: int = 0,
    progress: Progress = SILENT,
) -> np.ndarray:
    """(T, H, W) offsets, alike within each block of columns. `in_view` is (N, W) bool.

    On a full turn the seam at the canvas's edge is left to the later stages.
    """
    frames, (height, width) = energy.frames, energy.region.shape
    (used,) = np.nonzero(energy.region.any(axis=0))
    apart = (np.diff(used) > 1) | (np.diff(used // block_columns) > 0)
    blocks = [
        _Block(columns, _choices(in_view[:, columns], frames, beat, seed))
        for columns in np.split(used, np.flatnonzero(apart) + 1)
    ]
    best, came_from = _own_costs(energy, blocks[0]), []
    for before, block in pairwise(blocks):
        progress.check()
        routes = best[:, None] + _seam_costs(energy, before, block)
        came_from.append(routes.argmin(axis=0))
        best = routes.min(axis=0) + _own_costs(energy, block)
    chosen = [int(best.argmin())]
    for origins in reversed(came_from):
        chosen.append(int(origins[chosen[-1]]))
    offsets = np.zeros((frames, height, width), np.int32)
    for block, choice in zip(blocks, reversed(chosen), strict=True):
        offsets[:, :, block.columns] = (block.choices[choice] - np.arange(frames))[:, None, None]
    return offsets


def _choices(in_view: np.ndarray, frames: int, beat: int, seed: int) -> np.ndarray:
    """(K, T). Each plays on from some start, and jumps back to it as often as it must."""
    seen = in_view.all(axis=1) if in_view.all(axis=1).any() else in_view.any(axis=1)
    jumps = split_loop(frames, longest_jump(longest_runs(seen[:, None])[0]), beat)
    played, run = np.concatenate([np.arange(jump) for jump in jumps]), jumps.max()
    (possible,) = np.nonzero(np.convolve(seen, np.ones(run), "valid") >= min(run, seen.sum()))
    count = min(_PHASES * len(jumps), _MAX_PHASES)
    phases = np.unique((1 + seed + np.arange(count) * frames // count) % frames)
    starts = possible[np.isin(possible % frames, phases)]
    if not len(starts):
        starts = possible[[0, -1]]
    # Thinned by a rank that all blocks share, so that neighbours keep choices in common.
    rank = np.random.default_rng(seed).permutation(len(seen))[starts]
    starts = np.sort(starts[np.argsort(rank)[:_MAX_STARTS]])[:, None, None]
    turned = (np.arange(frames) + phases[:, None] - starts) % frames  # (starts, phases, T)
    return np.asarray(starts + played[turned]).reshape(-1, frames)


def _own_costs(energy: Energy, block: _Block) -> np.ndarray:
    """(K,): each choice's flaws, its rim, and its jumps in time."""
    y, k = np.nonzero(energy.region[:, block.columns])
    x, at, choices = block.columns[k], energy.at, block.choices
    frames, slots = np.unique(choices, return_inverse=True)
    cells = np.tile(y * energy.region.shape[1] + x, len(frames))
    per_frame = energy.own(at(frames[:, None], y, x).reshape(-1, 4), cells)
    costs = per_frame.reshape(len(frames), -1).sum(axis=1)[slots.reshape(choices.shape)].sum(axis=1)
    following = np.roll(choices, -1, axis=1)
    jumps = following != choices + 1
    pairs, which = np.unique([choices[jumps], following[jumps]], axis=1, return_inverse=True)
    old, new = pairs[..., None]
    before, after = (mismatch(at(old + step, y, x), at(new + step - 1, y, x)) for step in (0, 1))
    jump_costs = against_stutter(before + after, energy.shortness(old + 1 - new, x)).sum(axis=1)
    costs += np.bincount(np.nonzero(jumps)[0], jump_costs[which.ravel()], len(costs))
    return np.asarray(costs)


def _seam_costs(energy: Energy, left: _Block, right: _Block) -> np.ndarray:
    """(left K, right K)."""
    x = right.columns[0]
    (y,) = np.nonzero(energy.region[:, x - 1] & energy.region[:, x])
    places = np.tile(y, 2)[:, None], np.repeat([x - 1, x], len(y))[:, None]
    sides, slots = [], []
    for block in left, right:
        frames, slot = np.unique(block.choices, return_inverse=True)
        sides.append(energy.at(frames, *places))  # (places, frames, 4)
        slots.append(slot.reshape(block.choices.shape).T)
    by_frames = np.zeros((sides[0].shape[1], sides[1].shape[1]))
    for here, there in zip(*sides, strict=True):
        by_frames += powered(cdist(here[:, :3], there[:, :3], "sqeuclidean"))
    return np.asarray(sum(by_frames[here][:, there] for here, there in zip(*slots, strict=True)))
