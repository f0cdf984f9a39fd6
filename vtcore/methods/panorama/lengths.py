"""How long each region's loop should be (§3.3), and how it fills that from what little was seen.

A place is seldom in view for a whole loop. It then jumps back several times, as a video texture
does, each time by another length, so that the picture never comes round before the loop ends.
"""

from dataclasses import dataclass
from math import ceil

import numpy as np

from ...errors import VtexError
from ...progress import Progress
from .volume import Volume

LOOP_SECONDS = (3.0, 4.5)  # less is seen to repeat; the rest is room to fit a rhythm
_BRIEFEST_SECONDS = 0.4  # in view; anything less would only stutter, and stays still
_AMPLE_SECONDS = 0.75  # in view, which some of the pan must have
_LEAST_AMPLE = 0.2  # of the columns
_LONGEST_JUMP = 0.8  # of the time in view; the rest is room for the seam to move in
_VARIETY = (0.15, 0.4)  # by which a loop's jumps differ from their mean, as far as there is room
_RHYTHM = 0.25  # of the mismatch at shorter jumps; a jump that has less meets a rhythm
_SAMPLE_CELLS, _STARTS = 600, 96  # bound the search for matching moments
_STARTS_PER_PLACE = 6  # neighbouring ones, of which the best stands for its place
_LEAST_SEEN = 0.05  # of the sampled cells, which a start must show at both ends to be compared
_AS_DEEP = 1.2  # times the deepest dip; a beat's multiples differ from it only by chance
_BRIEFEST_FRAMES, _AMPLE_FRAMES = 6, 9  # floors under those times, since a jump needs frames too


@dataclass(frozen=True)
class Rhythm:
    """How well a region matches itself after a jump back."""

    mismatch: np.ndarray  # (longest jump + 1,) mean squared levels, by the jump's length in frames
    beat: int  # frames after which it repeats; 1 if it never does

    def cost(self, frames: int) -> float:
        """Of a loop of that length. Time and memory grow with it, so it counts too."""
        jumps = split_loop(frames, len(self.mismatch) - 1, self.beat)
        return float(np.sum(self.mismatch.take(jumps, mode="clip") + 1) * frames)


def briefest_view(rate: float) -> int:
    """In frames."""
    return max(round(_BRIEFEST_SECONDS * rate), _BRIEFEST_FRAMES)


def loop_lengths(rate: float) -> range:
    """The frames to choose among."""
    return range(ceil(LOOP_SECONDS[0] * rate), ceil(LOOP_SECONDS[1] * rate) + 1)


def longest_runs(in_view: np.ndarray) -> np.ndarray:
    """(C,) the most consecutive True in each column of (N, C)."""
    frames = np.arange(len(in_view), dtype=np.int32)[:, None]
    return np.asarray((frames - np.maximum.accumulate(np.where(in_view, -1, frames))).max(axis=0))


def check_pace(dwell: np.ndarray, rate: float) -> None:
    """`dwell` is (C,), the frames for which each column was in view."""
    if np.mean(dwell >= max(_AMPLE_SECONDS * rate, _AMPLE_FRAMES)) < _LEAST_AMPLE:
        raise VtexError(
            f"The pan is too fast to hold a loop: each part is in view for about "
            f"{np.median(dwell) / rate:.1f} s; pan slowly enough to give it 3 s or more"
        )


def longest_jump(dwell: float) -> int:
    """In frames, at a place that is in view for `dwell` of them."""
    return max(int(_LONGEST_JUMP * dwell), 1)


def split_loop(frames: int, longest: int, beat: int = 1) -> np.ndarray:
    """The lengths of the fewest jumps back that add up to `frames`, in whole beats if they fit."""
    if frames <= longest:
        return np.array([frames])
    if 1 < beat <= longest:
        count = ceil(frames / (longest // beat * beat))
        marks = np.round(np.arange(1, count) * frames / count / beat) * beat
    else:
        count = ceil(frames * (1 + _VARIETY[0]) / longest)
        variety = min(longest * count / frames - 1, _VARIETY[1])
        shares = np.linspace(1 - variety, 1 + variety, count)
        marks = np.round(np.cumsum(shares[:-1]) * frames / count)
    return np.diff(np.unique(np.r_[0, marks, frames]).astype(int))


def find_rhythm(volume: Volume, region: np.ndarray, longest: int, progress: Progress) -> Rhythm:
    """Of an (H, W) bool region, for jumps of up to `longest` frames.

    The paper takes the one best pair of frames. A wide region needs a good pair at every place
    along the pan, so this is the mean over places of the best pair there.
    """
    y, x = np.nonzero(region)
    pick = np.random.default_rng(0).permutation(len(y))[: 20 * _SAMPLE_CELLS]
    y, x, jumps = y[pick], x[pick], np.arange(longest + 1)
    starts = np.arange(1, len(volume) - 1 - longest)
    offered = (x[::20] - volume.lefts[starts, None]) % volume.shape[1] < volume.window
    starts, costs = starts[offered.any(axis=1)], []
    for start in starts[:: len(starts) // _STARTS + 1]:
        progress.check()
        ends = volume.at(start + np.array([[0], [longest]]), y, x)
        (cells,) = np.nonzero((ends[..., 3] == 0).all(axis=0))
        if len(cells) >= min(_LEAST_SEEN * len(y), _SAMPLE_CELLS):
            cells = cells[:_SAMPLE_CELLS]
            later = volume.at(start + jumps[:, None], y[cells], x[cells])[..., :3]
            costs.append(np.square(later - ends[0, cells, :3].astype(np.float32)).mean(axis=(1, 2)))
    if not costs:
        return Rhythm(np.zeros(len(jumps)), 1)
    places = np.array_split(np.array(costs), len(costs) // _STARTS_PER_PLACE + 1)
    mismatch = np.mean([place.min(axis=0) for place in places], axis=0)
    dips = (mismatch + 1) / (np.maximum.accumulate(mismatch) + 1)
    # The first dip that is about as deep as any is the beat, and the later ones its multiples.
    beat = int(np.argmax(dips <= _AS_DEEP * dips.min()))
    while beat < longest and dips[beat + 1] < dips[beat]:
        beat += 1
    return Rhythm(mismatch, beat if dips[beat] < _RHYTHM else 1)
