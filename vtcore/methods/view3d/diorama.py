"""A subject and the background behind it, which any camera nearby can look at."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...progress import Progress
from . import layers
from .backdrop import Backdrop, make_backdrop
from .cameras import Rig
from .filling import grown
from .outline import Motion, Outline, against_plate, from_motion
from .shoot import Shape, Shoot
from .surface import Surface

_STAGE = "Separating layers"


@dataclass(frozen=True)
class Diorama:
    rig: Rig
    front: Surface  # the subject, which wears the loop
    outline: Outline
    backdrop: Backdrop
    relief: float  # the parallax from the farthest to the nearest at position 1, in picture widths
    is_one_sided: bool  # every other view stands on the same side of the main one


def build(
    shoot: Shoot, shape: Shape, motion: Motion, positions: Sequence[float], progress: Progress
) -> Diorama:
    """The backdrop is made wide enough for a camera at each of `positions`."""
    rig = shape.rig
    progress.report(_STAGE, 0)
    pixel = np.float32(rig.pixel(shoot.main.shape))
    parallax = shape.nearness / pixel
    raised = layers.standing_out(parallax)
    if not shoot.chart:
        raised = layers.snapped(raised, shoot.main.picture)
    progress.report(_STAGE, 0.25)
    if shoot.plate:
        outline = against_plate(shoot.first, shoot.plate, shoot.layout, raised, motion)
    else:
        outline = from_motion(shoot.first, shoot.layout, raised, motion)
    progress.report(_STAGE, 0.5)
    near, far = layers.parted(parallax, outline.first, shape.guessed)
    step = float(2 * layers.EDGE_PIXELS * pixel)
    front = Surface(rig.main, near * pixel, grown(outline.reach, 3), step)
    back = Surface(rig.main, far * pixel, np.ones_like(raised), step)
    views = list(zip(rig.others, shoot.other_frames, strict=False))  # a depth map has no views
    visited = [rig.at(each) for each in positions]
    backdrop = make_backdrop(shoot.first, outline, front, back, views, visited)
    progress.report(_STAGE, 1)
    relief = rig.main.focal * float(np.ptp(np.percentile(shape.nearness, [1, 99])))
    is_one_sided = bool(views and rig.others[0].centre @ rig.others[-1].centre > 0)
    return Diorama(rig, front, outline, backdrop, relief, is_one_sided)
