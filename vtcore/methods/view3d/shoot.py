"""One moment as every camera saw it, and the shape that follows from that."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...cache import Arrays, Cache
from ...media.clip import Clip
from ...media.footage import Footage
from ...media.pixels import Frame, Layout
from ...progress import Progress
from . import depth, pictures
from .calibration import calibrate
from .cameras import Rig
from .matching import View


@dataclass(frozen=True)
class Shoot:
    """Frames are coloured as `layout`. Views are small copies of them."""

    layout: Layout
    first: Frame
    main: View
    other_frames: list[Frame]
    others: list[View]
    plate: Frame | None
    chart: pictures.Chart | None


@dataclass(frozen=True)
class Shape:
    rig: Rig
    nearness: np.ndarray  # (h, w) float32, of the main view
    guessed: np.ndarray  # (h, w) bool: where no other view could tell


def shared_moment(footage: Footage, start: int, clips: Sequence[Clip]) -> int:
    """The first frame in use, if all of `clips` run that far. A still is of frame 0."""
    return start if all(_frame_at(start, footage, clip) < clip.frames for clip in clips) else 0


def gather(
    footage: Footage,
    moment: int,
    first: Frame,
    views: Sequence[Clip],
    *,
    plate: Clip | None,
    chart: Clip | None,
) -> Shoot:
    """`first` is the footage's frame at `moment`."""
    layout = footage.layout
    main = View(footage.name, pictures.as_rgb(first, layout, pictures.working_shape(layout)))
    frames, others = [], []
    for clip in views:
        frames.append(pictures.read_view(clip, _frame_at(moment, footage, clip), layout))
        shape = pictures.working_shape(clip.layout, main.shape[0] * main.shape[1])
        others.append(View(clip.name, pictures.as_rgb(frames[-1], layout, shape)))
    return Shoot(
        layout,
        first,
        main,
        frames,
        others,
        pictures.read_plate(plate, layout) if plate else None,
        pictures.read_chart(chart, _frame_at(moment, footage, chart), layout) if chart else None,
    )


def find_shape(shoot: Shoot, cache: Cache, progress: Progress) -> Shape:
    main, others, chart = shoot.main, shoot.others, shoot.chart
    nowhere = np.zeros(main.shape, bool)
    if chart and not others:
        return Shape(*depth.without_views(chart, main.aspect), nowhere)

    def compute() -> Arrays:
        calibration = calibrate(main, others, progress)
        if chart:
            nearness, guessed = depth.scaled_to_views(chart, calibration), nowhere
        else:
            nearness, guessed = depth.measure_depth(main, others, calibration, progress)
        return {"rig": calibration.rig.as_array(), "nearness": nearness, "guessed": guessed}

    inputs = [view.picture for view in (main, *others)] + ([chart.values] if chart else [])
    key = [(each.shape, hashlib.blake2b(each.tobytes()).hexdigest()) for each in inputs]
    arrays = cache.fetch("stereo", key, compute)
    return Shape(Rig.from_array(arrays["rig"]), arrays["nearness"], arrays["guessed"])


def _frame_at(source_frame: int, footage: Footage, clip: Clip) -> int:
    return source_frame if clip.images else round(source_frame * clip.rate / footage.rate)
