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
class ViewSet:
    """Frames are coloured as `layout`. Views are small copies of them."""

    layout: Layout
    first: Frame
    main: View
    other_frames: list[Frame]
    others: list[View]
    plate: Frame | None
    depth_map: pictures.DepthMap | None


@dataclass(frozen=True)
class Geometry:
    rig: Rig
    nearness: np.ndarray  # (h, w) float32, of the main view
    guessed: np.ndarray  # (h, w) bool: where no other view could tell


def shared_moment(footage: Footage, start: int, clips: Sequence[Clip]) -> int:
    """The first frame in use, if all of `clips` run that far. A still is of frame 0."""
    return start if all(_frame_at(start, footage, clip) < clip.frames for clip in clips) else 0


def read_views(
    footage: Footage,
    moment: int,
    first: Frame,
    views: Sequence[Clip],
    *,
    plate: Clip | None,
    depth_map: Clip | None,
) -> ViewSet:
    """`first` is the footage's frame at `moment`."""
    layout = footage.layout
    main = View(footage.name, pictures.as_rgb(first, layout, pictures.working_shape(layout)))
    frames, others = [], []
    for clip in views:
        frames.append(pictures.read_view(clip, _frame_at(moment, footage, clip), layout))
        shape = pictures.working_shape(clip.layout, main.shape[0] * main.shape[1])
        others.append(View(clip.name, pictures.as_rgb(frames[-1], layout, shape)))
    return ViewSet(
        layout,
        first,
        main,
        frames,
        others,
        pictures.read_plate(plate, layout) if plate else None,
        pictures.read_depth_map(depth_map, _frame_at(moment, footage, depth_map), layout)
        if depth_map
        else None,
    )


def find_geometry(view_set: ViewSet, cache: Cache, progress: Progress) -> Geometry:
    """The cameras, and the main view's nearness in inverse lengths of the first baseline."""
    main, others, depth_map = view_set.main, view_set.others, view_set.depth_map
    nowhere = np.zeros(main.shape, bool)
    if depth_map and not others:
        return Geometry(*depth.without_views(depth_map, main.aspect), nowhere)

    def compute() -> Arrays:
        calibration = calibrate(main, others, progress)
        if depth_map:
            nearness, guessed = depth.scaled_to_views(depth_map, calibration), nowhere
        else:
            nearness, guessed = depth.measure_depth(main, others, calibration, progress)
        return {"rig": calibration.rig.as_array(), "nearness": nearness, "guessed": guessed}

    inputs = [view.picture for view in (main, *others)] + ([depth_map.values] if depth_map else [])
    key = [(each.shape, hashlib.blake2b(each.tobytes()).hexdigest()) for each in inputs]
    arrays = cache.fetch("stereo", key, compute)
    return Geometry(Rig.from_array(arrays["rig"]), arrays["nearness"], arrays["guessed"])


def _frame_at(source_frame: int, footage: Footage, clip: Clip) -> int:
    return source_frame if clip.images else round(source_frame * clip.rate / footage.rate)
