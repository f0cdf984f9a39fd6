"""A subject and the background behind it, which any camera nearby can look at."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...progress import Progress
from ...vision.filling import grown
from . import layers
from .background import Background, make_background
from .cameras import Rig
from .outline import Motion, Outline, against_plate, from_motion
from .surface import Surface
from .views import Geometry, ViewSet

_STAGE = "Separating layers"


@dataclass(frozen=True)
class LayeredScene:
    rig: Rig
    front: Surface  # the subject, which wears the loop
    outline: Outline
    background: Background
    relief: float  # the parallax from the farthest to the nearest at position 1, in picture widths
    is_one_sided: bool  # every other view stands on the same side of the main one


def build(
    view_set: ViewSet,
    geometry: Geometry,
    motion: Motion,
    positions: Sequence[float],
    progress: Progress,
) -> LayeredScene:
    """The background is made wide enough for a camera at each of `positions`."""
    rig = geometry.rig
    progress.report(_STAGE, 0)
    pixel = np.float32(rig.pixel(view_set.main.shape))
    parallax = geometry.nearness / pixel
    raised = layers.standing_out(parallax)
    if not view_set.depth_map:
        raised = layers.snapped(raised, view_set.main.picture)
    progress.report(_STAGE, 0.25)
    if view_set.plate:
        outline = against_plate(view_set.first, view_set.plate, view_set.layout, raised, motion)
    else:
        outline = from_motion(view_set.first, view_set.layout, raised, motion)
    progress.report(_STAGE, 0.5)
    near, far = layers.parted(parallax, outline.first, geometry.guessed)
    step = float(2 * layers.EDGE_PIXELS * pixel)
    front = Surface(rig.main, near * pixel, grown(outline.reach, 3), step)
    back = Surface(rig.main, far * pixel, np.ones_like(raised), step)
    views = list(zip(rig.others, view_set.other_frames, strict=False))  # a depth map has no views
    visited = [rig.at(each) for each in positions]
    background = make_background(view_set.first, outline, front, back, views, visited)
    progress.report(_STAGE, 1)
    relief = rig.main.focal * float(np.ptp(np.percentile(geometry.nearness, [1, 99])))
    is_one_sided = bool(views and rig.others[0].centre @ rig.others[-1].centre > 0)
    return LayeredScene(rig, front, outline, background, relief, is_one_sided)
