"""The constrained solution (§3.4): one run of frames for each column, by dynamic programming.

Two departures. A run may be turned to begin part of the way through the loop, which lets periodic
motion stay in step across the pan. And offsets lie a quarter of a loop apart: at the eighth power
many tiny jumps cost less than one real one, and would shear the motion or freeze it.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ...progress import SILENT, Progress
from .energy import Energy, mismatch, powered
from .lengths import longest_runs

_PHASES = 4
_MAX_STARTS = 10


@dataclass(frozen=True)
class _Block:
    columns: np.ndarray
    choices: np.ndarray  # (K, T) the frames that it could show


def solve_columns(
    energy: Energy,
    in_view: np.ndarray,
    *,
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
        _Block(columns, _choices(in_view[:, columns], frames, seed))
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


def _choices(in_view: np.ndarray, frames: int, seed: int) -> np.ndarray:
    """(K, T). Columns seen for less than the loop play a shorter run several times over."""
    seen = in_view.all(axis=1) if in_view.all(axis=1).any() else in_view.any(axis=1)
    dwell = max(int(longest_runs(seen[:, None])[0]), 1)
    plays = -(-frames // dwell)
    run, t = -(-frames // plays), np.arange(frames)
    (possible,) = np.nonzero(np.convolve(seen, np.ones(run), "valid") >= min(run, seen.sum()))
    phases = np.unique((1 + seed + np.arange(_PHASES) * frames // _PHASES) % frames)
    starts = possible[np.isin(possible % frames, phases)]
    if not len(starts):
        starts = possible[[0, -1]]
    # Thinned by a rank that all blocks share, so that neighbours keep choices in common.
    rank = np.random.default_rng(seed).permutation(len(seen))[starts]
    starts = np.sort(starts[np.argsort(rank)[:_MAX_STARTS]])[:, None, None]
    turned = (t + phases[:, None] - starts) % frames  # (starts, phases, T)
    return np.asarray(starts + turned * plays % frames // plays).reshape(-1, frames)


def _own_costs(energy: Energy, block: _Block) -> np.ndarray:
    """(K,): each choice's flaws, its rim, and its jumps in time."""
    y, k = np.nonzero(energy.region[:, block.columns])
    x, at, choices = block.columns[k], energy.volume.at, block.choices
    frames, slots = np.unique(choices, return_inverse=True)
    cells = np.tile(y * energy.region.shape[1] + x, len(frames))
    per_frame = energy.own(at(frames[:, None], y, x).reshape(-1, 4), cells)
    costs = per_frame.reshape(len(frames), -1).sum(axis=1)[slots.reshape(choices.shape)].sum(axis=1)
    following = np.roll(choices, -1, axis=1)
    jumps = following != choices + 1
    old, new = choices[jumps][:, None], following[jumps][:, None]
    before, after = (mismatch(at(old + step, y, x), at(new + step - 1, y, x)) for step in (0, 1))
    jump_costs = energy.against_stutter(before + after, old + 1 - new).sum(axis=1)
    costs += np.bincount(np.nonzero(jumps)[0], jump_costs, len(costs))
    return np.asarray(costs)


def _seam_costs(energy: Energy, left: _Block, right: _Block) -> np.ndarray:
    """(left K, right K)."""
    costs, x = np.zeros((len(left.choices), len(right.choices))), right.columns[0]
    (y,) = np.nonzero(energy.region[:, x - 1] & energy.region[:, x])
    for t in range(energy.frames if len(y) else 0):
        places = np.tile(y, 2)[:, None], np.repeat([x - 1, x], len(y))[:, None]
        a, b = (
            energy.volume.at(block.choices[:, t], *places)[..., :3].astype(np.float32)
            for block in (left, right)
        )
        squared = a @ (-2 * b).transpose(0, 2, 1)  # (places, left K, right K)
        squared += np.einsum("pkc,pkc->pk", a, a)[:, :, None]
        squared += np.einsum("pkc,pkc->pk", b, b)[:, None]
        costs += powered(squared).sum(axis=0)
    return costs
