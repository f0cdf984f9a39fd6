"""A registered pan made ready to solve: graded frames at several sizes, and the still panorama."""

from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from itertools import groupby
from operator import itemgetter

import cv2
import numpy as np

from ...errors import VtexError
from ...media.clip import Clip
from ...media.decode import decode
from ...media.pixels import Frame, Layout
from ...parallel import ordered_map
from ...progress import Progress
from ...vision.inbetween import Inbetweens
from .canvas import Canvas
from .exposure import Grades, across, fit_grades
from .motion import Activity, measure_activity
from .volume import UNSEEN, Volume

_INTRUDER = 128  # the flaw of a passer-by
_STILL_TRAVEL = 0.05  # frame widths between the frames that the still is made of
_STILL_SECONDS = 0.65  # and the time between them in a pause, to see past a passer-by
_FACING_POWER = 6  # so steep that few frames share a pixel of the still, which keeps it sharp
_LEAST_FACING = 0.05  # of head on; a place seen only at a frame's edge still needs a picture
_INTRUSION_NATS = 25  # against a passer-by, which is more than facing can make up for


@dataclass(frozen=True)
class Scene:
    clip: Clip
    canvas: Canvas
    grades: Grades
    activity: Activity
    levels: list[Volume]  # from work cells to coarse ones, each laid over the still
    still: np.ndarray  # (H, W, 3) float32 RGB, 0 to 1, at full size

    def pictures(self, frames: Sequence[int]) -> Iterator[tuple[int, np.ndarray]]:
        return _pictures(self.clip, self.canvas, frames, picture_layout(self.clip))

    def warped(
        self, frame: int, picture: np.ndarray, cells: slice
    ) -> tuple[np.ndarray, np.ndarray]:
        """Some columns of a frame's window at full size: graded float32 RGB, and its cover."""
        return _warped(self.canvas, self.grades, self.levels[0], frame, picture, cells)


def picture_layout(clip: Clip) -> Layout:
    return clip.layout.in_model("rgb", depth=8 if clip.layout.depth == 8 else 16).tone_mapped()


def frames_in_view(canvas: Canvas) -> np.ndarray:
    """(N, coarse columns) bool: which frames span each column, but for the clip's first and last.

    A seam is priced by the frames on both sides of it, and those two have only one.
    """
    outlines = canvas.outlines()[..., 0]
    start, stop = outlines[:, 15:].max(axis=1), outlines[:, 5:10].min(axis=1)
    offset = np.arange(0, canvas.width, canvas.coarse) - start[:, None]
    if canvas.path.closed:
        offset %= canvas.width
    in_view = (offset >= 0) & (offset + canvas.coarse <= (stop - start)[:, None])
    in_view[[0, -1]] = False
    return np.asarray(in_view)


def build_scene(clip: Clip, canvas: Canvas, spell_frames: int, progress: Progress) -> Scene:
    """Project, grade and stitch. Motion is measured over spells of `spell_frames` frames."""
    volume = _registered(clip, canvas, progress)
    grades, position = fit_grades(volume, progress), across(volume.window)
    for frame, window in enumerate(progress.track("Evening exposure", volume.windows, len(volume))):
        window[..., :3] = grades.apply(frame, _colours(window), position) * 255 + 0.5
    activity = measure_activity(volume, spell_frames, progress)
    still = _make_stills(clip, canvas, grades, volume, activity, progress)
    for frame, window in enumerate(
        progress.track("Finding passers-by", volume.windows, len(volume))
    ):
        columns, flaw = volume.columns(frame), window[..., 3].copy()
        behind, share = np.ascontiguousarray(volume.backdrop[:, columns]), flaw / np.float32(UNSEEN)
        window[:] = cv2.blendLinear(window, behind, 1 - share, share)
        intrusion = activity.intrusion(cv2.cvtColor(window, cv2.COLOR_RGBA2RGB), columns)
        window[..., 3] = np.maximum(flaw, _INTRUDER * intrusion)
    volume.windows[[0, -1], ..., 3] = UNSEEN  # see frames_in_view
    levels = [volume]
    while canvas.work << len(levels) <= canvas.coarse:
        levels.append(levels[-1].halved(progress))
    return Scene(clip, canvas, grades, activity, levels, still)


def _registered(clip: Clip, canvas: Canvas, progress: Progress) -> Volume:
    """Every frame on the canvas, in work cells."""
    x, ratio = canvas.outlines()[..., 0] / canvas.coarse, canvas.coarse // canvas.work
    columns, lefts = canvas.width // canvas.coarse, np.floor(x.min(axis=1)).astype(int)
    window = min(int(np.ceil(x.max(axis=1) - lefts).max()), columns)
    lefts = lefts % columns if canvas.path.closed else np.clip(lefts, 0, columns - window)
    shape = canvas.height // canvas.work, canvas.width // canvas.work
    volume = Volume.blank(lefts * ratio, window * ratio, shape, canvas.path.closed)
    size = (max(round(side / canvas.work), 2) for side in canvas.frame_size)
    layout = clip.layout.in_model("rgb").tone_mapped().resized(*size)
    pictures = _pictures(clip, canvas, range(len(volume)), layout)
    for frame, picture in progress.track("Projecting", pictures, len(volume)):
        warped, cover = canvas.warp(frame, picture, volume.lefts[frame], volume.window, canvas.work)
        volume.windows[frame] = cv2.merge([warped, np.uint8(UNSEEN * (1 - cover))])
    return volume


def _pictures(
    clip: Clip, canvas: Canvas, frames: Sequence[int], layout: Layout
) -> Iterator[tuple[int, np.ndarray]]:
    """The path's `frames`, which ascend, in one pass. Those that were never filmed are drawn."""
    filmed, times = canvas.path.filmed, canvas.path.source_times[list(frames)]
    earlier, later = (
        filmed[filmed.searchsorted(times, "right") - 1],
        filmed[filmed.searchsorted(times)],
    )
    wanted = {*earlier.tolist(), *later.tolist()}

    def pairs() -> Iterator[tuple[Frame, Frame, list[tuple[int, float]]]]:
        """Two filmed pictures, and each frame between them with its share of the way."""
        numbered, held = enumerate(decoded, min(wanted)), dict[int, Frame]()
        moments = zip(earlier.tolist(), later.tolist(), frames, times.tolist(), strict=True)
        for (first, second), group in groupby(moments, itemgetter(0, 1)):
            held = {number: picture for number, picture in held.items() if number >= first}
            while second not in held:
                number, picture = next(numbered, (second, None))
                if picture is None:
                    raise VtexError(
                        f"{clip.name} cannot be decoded at frame {second}; export it again"
                    )
                if number in wanted:
                    held[number] = picture
            shares = [(frame, (time - first) / max(second - first, 1)) for *_, frame, time in group]
            yield held[first], held[second], shares

    def drawn(pair: tuple[Frame, Frame, list[tuple[int, float]]]) -> list[tuple[int, np.ndarray]]:
        first, second, shares = pair
        if first is second:
            return [(frame, first[0]) for frame, _ in shares]
        between = Inbetweens(first, second, layout)
        return [(frame, between.at(share)[0]) for frame, share in shares]

    with closing(decode(clip, min(wanted), max(wanted) + 1, layout)) as decoded:
        for pictures in ordered_map(drawn, pairs()):
            yield from pictures


def _colours(picture: np.ndarray) -> np.ndarray:
    """(H, W, 3) float32, 0 to 1, from RGB or RGBA integers."""
    if picture.shape[2] == 4:
        picture = cv2.cvtColor(picture, cv2.COLOR_RGBA2RGB)
    return np.asarray(np.multiply(picture, 1 / np.iinfo(picture.dtype).max, dtype=np.float32))


def _warped(
    canvas: Canvas, grades: Grades, volume: Volume, frame: int, picture: np.ndarray, cells: slice
) -> tuple[np.ndarray, np.ndarray]:
    start, stop, _ = (canvas.work * each for each in cells.indices(volume.window))
    left = canvas.work * volume.lefts[frame] + start
    warped, cover = canvas.warp(frame, picture, left, stop - start)
    position = across(canvas.work * volume.window)[start:stop]
    return grades.apply(frame, _colours(warped), position), cover


def _make_stills(
    clip: Clip,
    canvas: Canvas,
    grades: Grades,
    volume: Volume,
    activity: Activity,
    progress: Progress,
) -> np.ndarray:
    """Return the still at full size, and make the same one in work cells the volume's backdrop.

    Each pixel is a blend of the few frames that faced it most squarely with nobody in the way.
    """
    centres = canvas.centres[:, 0]
    travel = np.cumsum(np.abs(np.diff(centres, prepend=centres[0]))) / canvas.frame_size[0]
    ticks = travel / _STILL_TRAVEL + np.arange(len(volume)) / (_STILL_SECONDS * float(clip.rate))
    off_whole = np.abs(canvas.path.source_times[:, None] - canvas.path.filmed).min(axis=1)
    (sharp,) = np.nonzero(off_whole <= np.median(off_whole))  # filmed, or drawn from close by
    firsts = np.unique(ticks[sharp].astype(int), return_index=True)[1]
    frames = sorted({*sharp[firsts].tolist(), len(volume) - 1})
    fallback = _colours(activity.colour)
    small = _Blend(fallback)
    large = _Blend(cv2.resize(fallback, (canvas.width, canvas.height)))
    pictures = _pictures(clip, canvas, frames, picture_layout(clip))
    for frame, picture in progress.track("Stitching the still", pictures, len(frames)):
        window, columns = volume.windows[frame], volume.columns(frame)
        offset = (columns + 0.5) * canvas.work - centres[frame]
        if volume.wraps:
            offset = (offset + canvas.width / 2) % canvas.width - canvas.width / 2
        facing = np.maximum(1 - np.abs(offset) * 2 / canvas.frame_size[0], _LEAST_FACING).astype(
            np.float32
        )
        intrusion = activity.intrusion(cv2.cvtColor(window, cv2.COLOR_RGBA2RGB), columns)
        seen = 1 - window[..., 3] / np.float32(UNSEEN)
        weight = facing**_FACING_POWER * np.exp(-_INTRUSION_NATS * intrusion)
        small.add(_colours(window), weight * seen, volume.lefts[frame])
        warped, cover = _warped(canvas, grades, volume, frame, picture, slice(None))
        weight = cv2.resize(weight, cover.shape[::-1]) * cover
        large.add(warped, weight, canvas.work * volume.lefts[frame])
    volume.backdrop[..., :3] = small.mean() * 255 + 0.5
    return large.mean()


class _Blend:
    def __init__(self, fallback: np.ndarray) -> None:
        self._weight = np.full((*fallback.shape[:2], 1), 1e-25, np.float32)
        self._total = fallback * self._weight

    def add(self, picture: np.ndarray, weight: np.ndarray, left: int) -> None:
        weighted = picture * cv2.merge([weight] * 3)
        for part, columns in unwrapped(left, weight.shape[1], self._weight.shape[1]):
            self._total[:, columns] += weighted[:, part]
            self._weight[:, columns, 0] += weight[:, part]

    def mean(self) -> np.ndarray:
        return np.asarray(self._total / self._weight)


def unwrapped(left: int, count: int, width: int) -> Iterator[tuple[slice, slice]]:
    """`count` columns from `left` on a ring, in one or two runs: of them, and of the ring."""
    left %= width
    fitting = min(count, width - left)
    yield slice(0, fitting), slice(left, left + fitting)
    if fitting < count:
        yield slice(fitting, count), slice(0, count - fitting)
