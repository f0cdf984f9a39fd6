"""A subject and the background behind it, which any camera nearby can look at."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...progress import Progress
from ...vision.filling import grown
from . import layers
from .background import Background, make_background
from .bending import bent, eased, would_flap
from .cameras import Rig
from .gaps import hidden_layer, holding_degrees
from .outline import Motion, Outline, against_plate, from_motion
from .surface import Surface
from .views import Geometry, ViewSet

_STAGE = "Separating layers"
_FARTHEST = 0.05  # of the range of nearness: cropped views can put the subject beyond infinity
_BENT_DEGREES = (1, 30)  # a subject that was bent for more would be all but flat


@dataclass(frozen=True)
class LayeredScene:
    rig: Rig
    front: Surface  # the subject, which wears the loop
    hidden: Surface  # its farther parts, continued behind its nearer ones
    outline: Outline
    background: Background
    relief: float  # the parallax from the farthest to the nearest at position 1, in picture widths
    is_one_sided: bool  # every other view stands on the same side of the main one
    distance: float  # of the subject, which a camera circles
    holds_degrees: int  # how far it may go to each side


def build(
    view_set: ViewSet,
    geometry: Geometry,
    motion: Motion,
    positions: Sequence[float],
    degrees: Sequence[float] | None,
    progress: Progress,
) -> LayeredScene:
    """For a camera at `positions`, and at `degrees` around; with None, as far as the subject holds.

    That decides how wide the background is, and how far thin parts are bent together.
    """
    rig = geometry.rig
    progress.report(_STAGE, 0)
    pixel = np.float32(rig.pixel(view_set.main.shape))
    parallax = geometry.nearness / pixel
    raised = layers.standing_out(parallax, geometry.guessed)
    if not view_set.depth_map:
        raised = layers.snapped(raised, view_set.main.picture, geometry.guessed)
    progress.report(_STAGE, 0.25)
    if view_set.plate:
        outline = against_plate(view_set.first, view_set.plate, view_set.layout, raised, motion)
    else:
        outline = from_motion(view_set.first, view_set.layout, raised, motion)
    progress.report(_STAGE, 0.5)
    near, far = layers.parted(parallax, view_set.main.picture, outline.first, geometry.guessed)
    step = float(2 * layers.EDGE_PIXELS * pixel)
    front = Surface(rig.main, near * pixel, grown(outline.reach, 3), step, solid=outline.reach)
    back = Surface(rig.main, far * pixel, np.ones_like(raised), step)
    views = list(zip(rig.others, view_set.other_frames, strict=False))  # a depth map has no views
    usual = np.median(front.nearness[outline.first] if outline.first.any() else back.nearness)
    distance = 1 / max(float(usual), _FARTHEST * float(np.ptp(geometry.nearness)))
    holds = holding_degrees(front, outline.first, distance)
    visited = [rig.at(each) for each in positions]
    visited += [
        rig.main.circled(distance, each)
        for each in ((-holds, holds) if degrees is None else degrees)
    ]
    widest = np.clip(max(each.degrees_around(distance) for each in visited), *_BENT_DEGREES)
    moved = distance * rig.main.focal * raised.shape[1] * np.tan(np.radians([widest, holds]))
    # Parts that would flap further out already fray close by, where a slight bend mends them.
    if would_flap(front, outline.first, moved.max()):
        front = bent(front, outline.reach, moved[0])
    hidden = hidden_layer(front, outline.always)
    front = eased(front, outline.reach, hidden.extent)
    background = make_background(view_set.first, outline, front, back, views, visited)
    progress.report(_STAGE, 1)
    relief = rig.main.focal * float(np.ptp(np.percentile(geometry.nearness, [1, 99])))
    is_one_sided = bool(views and rig.others[0].centre @ rig.others[-1].centre > 0)
    return LayeredScene(
        rig, front, hidden, outline, background, relief, is_one_sided, distance, holds
    )
