"""How long each region's loop should be (§3.3), and what was seen too briefly to hold one."""

from dataclasses import dataclass

import numpy as np

from ...errors import VtexError
from ...progress import Progress
from .volume import Volume

_SAMPLE_CELLS = 600
_STARTS = 96
_STARTS_PER_PLACE = 6


@dataclass(frozen=True)
class Pace:
    """Lengths in frames, for a pan's speed."""

    briefest: int  # a column seen for less than this stays still
    preferred: int
    lengths: np.ndarray  # the loop lengths to choose among
    dwell: np.ndarray  # (coarse columns,) the longest time for which each was in view


def briefest_loop(rate: float) -> int:
    return max(round(0.4 * rate), 6)


def longest_runs(in_view: np.ndarray) -> np.ndarray:
    """(C,) the most consecutive True in each column of (N, C)."""
    frames = np.arange(len(in_view), dtype=np.int32)[:, None]
    return np.asarray((frames - np.maximum.accumulate(np.where(in_view, -1, frames))).max(axis=0))


def find_pace(in_view: np.ndarray, rate: float) -> Pace:
    dwell, briefest, second = longest_runs(in_view), briefest_loop(rate), max(round(rate), 12)
    ample = dwell[dwell >= max(0.75 * second, briefest)]
    if len(ample) < 0.2 * len(dwell):
        raise VtexError(
            f"The pan is too fast to hold a loop: each part is in view for about "
            f"{np.median(dwell) / rate:.1f} s; pan slowly enough to give it 3 s or more"
        )
    longest = int(np.clip(0.65 * np.median(ample), briefest, 2 * second))
    # A whole octave holds a multiple of any shorter period.
    return Pace(briefest, second, np.arange(max(longest // 2, briefest), longest + 1), dwell)


def length_costs(volume: Volume, region: np.ndarray, pace: Pace, progress: Progress) -> np.ndarray:
    """Per length in `pace.lengths`, how badly the (H, W) bool region matches itself that far on.

    The paper takes the one best pair of frames. A wide region needs a good pair at every place
    along the pan, so this is the mean over places of the best pair there, times the area.
    """
    rng, lengths = np.random.default_rng(0), pace.lengths
    y, x = np.nonzero(region)
    pick = rng.permutation(len(y))[: 20 * _SAMPLE_CELLS]
    y, x = y[pick], x[pick]
    starts = np.arange(1, len(volume) - 1 - lengths[-1])
    offered = (x[::20] - volume.lefts[starts, None]) % volume.shape[1] < volume.window
    starts, costs = starts[offered.any(axis=1)], []
    for start in starts[:: len(starts) // _STARTS + 1]:
        progress.check()
        ends = volume.at(start + np.array([[0], [lengths[-1]]]), y, x)
        (cells,) = np.nonzero((ends[..., 3] == 0).all(axis=0))
        if len(cells) >= min(0.05 * len(y), _SAMPLE_CELLS):
            cells = cells[:_SAMPLE_CELLS]
            later = volume.at(start + lengths[:, None], y[cells], x[cells])[..., :3]
            costs.append(np.square(later - ends[0, cells, :3].astype(np.float32)).mean(axis=(1, 2)))
    places = np.array_split(np.array(costs), len(costs) // _STARTS_PER_PLACE + 1)
    mismatch = np.mean([place.min(axis=0) for place in places], axis=0) if costs else 0
    too_short = np.maximum(pace.preferred / lengths, 1)
    return np.asarray((mismatch + 1) * too_short * region.sum())
