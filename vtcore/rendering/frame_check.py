"""Whether Blender shows the frames of a file that we do. A list of bad kinds will always miss one.

The worker makes small copies of a few frames, and Blender compares its own with them.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from .. import windows
from ..media.clip import Clip
from ..media.decode import decode

_SIDE = 64  # pixels; this small, Blender's scaling and ffmpeg's agree
_LUMA = np.array([0.25, 0.65, 0.1])  # of red, green and blue, between BT.601 and BT.709
_RUN = 3  # frames compared at each place, since jitter moves only some, and the next ones are cheap
_NEIGHBOURS = 2  # frames to either side that a wrong one is told by
_NEARER = 0.6  # another frame's squared error, as a share of the right one's, that makes it wrong
_ROUNDING = 1.0  # levels of 255, root mean square; any less is the same picture
_UNLIKE = 10.0  # and any more is another picture, wherever it is from


@dataclass(frozen=True)
class FrameCheck:
    """A few frames in a row, with their neighbours."""

    path: str
    identity: str  # the clip's
    size: tuple[int, int]  # of the file's picture
    small: tuple[int, int]  # and of the copies
    frames: list[int]  # to compare
    first: int  # the frame of the first copy
    copies: str  # (T, h, w) uint8 luma, in hexadecimal

    def agrees(self, frame: int, shown: np.ndarray) -> bool:
        """`shown` is Blender's picture of `frame`: (h, w, 4) RGBA from 0 to 1, top row first."""
        copies = np.frombuffer(bytes.fromhex(self.copies), np.uint8).reshape(-1, shown[..., 0].size)
        own = copies[frame - self.first]
        luma = (shown[..., :3] @ _LUMA * shown[..., 3]).ravel()
        # Blender may use another range or curve, so its levels are matched to ours by their rank.
        _, level, counts = np.unique(luma, return_inverse=True, return_counts=True)
        sums = np.add.reduceat(np.sort(own).astype(float), np.cumsum(counts) - counts)
        errors = np.square(copies - (sums / counts)[level]).mean(axis=1)
        error = errors[frame - self.first]
        is_another = error > _ROUNDING**2 and errors.min() < _NEARER * error
        return not is_another and bool(error < _UNLIKE**2)


def frame_checks(clip: Clip, runs: Sequence[range]) -> Iterator[FrameCheck]:
    """Where the strips that play `runs` of a movie seek to, and where an error has added up."""
    path = str(windows.plain(clip.path))
    starts = sorted(run.start for run in runs)
    last = max(max(run.stop for run in runs) - _RUN, 0)
    size = clip.layout.width, clip.layout.height
    width, height = (max(round(each * min(_SIDE / max(size), 1)), 1) for each in size)
    layout = clip.layout.in_model("gbr", alpha=clip.layout.alpha).resized(width, height)
    for start in sorted({starts[len(starts) // 2], last}):
        first = max(start - _NEIGHBOURS, 0)
        planes = np.array(list(decode(clip, first, start + _RUN + _NEIGHBOURS, layout, draft=True)))
        if len(planes):
            luma = np.tensordot(_LUMA[[1, 2, 0]], planes[:, :3], (0, 1))
            luma *= planes[:, 3] / 255 if layout.alpha else 1
            frames = list(range(start, min(start + _RUN, first + len(planes))))
            copies = np.rint(luma).astype(np.uint8).tobytes().hex()
            yield FrameCheck(path, clip.identity, size, (width, height), frames, first, copies)
