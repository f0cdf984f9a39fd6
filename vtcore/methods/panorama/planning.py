"""From a camera's path to a panorama's regions and their lengths."""

from pathlib import Path

import numpy as np

from ...errors import VtexError
from ...media.clip import Clip
from ...media.stills import read_mask, read_still
from ...progress import Progress
from .canvas import Canvas
from .lengths import (
    briefest_view,
    check_pace,
    find_rhythm,
    longest_jump,
    longest_runs,
    loop_lengths,
)
from .motion import moving_parts, split_regions
from .scene import build_scene, frames_in_view
from .texture import PanoramicTexture, Region

_MAX_REGIONS = 8  # each is a strip in Blender
_SPELL_SECONDS = 1.0  # over which motion is measured, at most; longer ones take in drift
_SPELLS_IN_VIEW = 6  # at least, so that a passer-by spoils fewer than half
_MASK_TOLERANCE = 0.1  # by which a painted mask's shape may differ from the panorama's
_SLIVER = 0.05  # of the width; any pan that does not pause leaves so much seen briefly at an end
_LEAST_SPELL_FRAMES = 4  # fewer tell no variance


def plan_texture(
    clip: Clip, canvas: Canvas, mask: Path | None, frames: int | None, seed: int, progress: Progress
) -> tuple[PanoramicTexture, list[str]]:
    """The texture, and any warnings. `frames` forces one length on every region."""
    rate, dwell = float(clip.rate), longest_runs(frames_in_view(canvas))
    check_pace(dwell, rate)
    moving = _painted(mask, canvas) if mask else None
    spell_frames = max(
        int(min(np.median(dwell) / _SPELLS_IN_VIEW, _SPELL_SECONDS * rate)), _LEAST_SPELL_FRAMES
    )
    scene = build_scene(clip, canvas, spell_frames, progress)
    if moving is None:
        moving = moving_parts(scene.activity, np.sqrt(np.prod(canvas.frame_size)) / canvas.work)
    dwell = np.repeat(dwell, canvas.coarse // canvas.work)
    brief, lengths = dwell < briefest_view(rate), [frames] if frames else loop_lengths(rate)
    parts, rhythms = split_regions(moving & ~brief, canvas.path.closed, _MAX_REGIONS), []
    for part in parts:
        longest = min(longest_jump(np.median(dwell[np.nonzero(part)[1]])), lengths[-1])
        rhythms.append(find_rhythm(scene.levels[0], part, longest, progress))
    costs = np.reshape([[*map(each.cost, lengths)] for each in rhythms], (-1, len(lengths)))
    shared = lengths[int(np.argmin([part.sum() for part in parts] @ costs))]
    # Only a rhythm is a reason for a length of its own, since layers that differ never line up.
    regions = [
        Region(part, lengths[int(own.argmin())] if rhythm.beat > 1 else shared, rhythm.beat)
        for part, rhythm, own in zip(parts, rhythms, costs, strict=True)
    ]
    warnings = [*_on_source(clip, canvas), *_on_stillness(moving, brief, canvas.work)]
    return PanoramicTexture(scene, moving, regions, shared, seed), warnings


def _painted(mask: Path, canvas: Canvas) -> np.ndarray:
    height, width, _ = read_still(mask).shape
    if abs(width / height * canvas.height / canvas.width - 1) > _MASK_TOLERANCE:
        raise VtexError(
            f"The mask {mask.name!r} is {width}x{height}, but the panorama is "
            f"{canvas.width}x{canvas.height}; paint over the saved mask"
        )
    return read_mask(mask, (canvas.width // canvas.work, canvas.height // canvas.work)) > 0.5


def _on_source(clip: Clip, canvas: Canvas) -> list[str]:
    warnings = []
    if not canvas.path.anchored:
        warnings.append(
            "There is too little fixed texture to be sure of the camera's path, so the panorama "
            "may be stretched or unsteady; keep something solid in view, or loop a fixed shot"
        )
    if canvas.path.has_follower:
        warnings.append(
            "Something goes along with the camera, such as a subject that it follows or a logo, "
            "and the seams will cut it up; use a pan with nothing of the kind, or Extend the shot"
        )
    if clip.layout.colour.is_hdr:
        warnings.append("HDR was tone-mapped, since a panorama is made in standard range")
    if clip.layout.alpha:
        warnings.append("A panorama is opaque, so the source's alpha was left out")
    return warnings


def _on_stillness(moving: np.ndarray, brief: np.ndarray, cell: int) -> list[str]:
    (columns,) = np.nonzero(brief)
    runs = np.split(columns, np.flatnonzero(np.diff(columns) > 1) + 1)
    spans = [
        f"{run[0] * cell} to {(run[-1] + 1) * cell}"
        for run in runs
        if moving[:, run].any() or len(run) > _SLIVER * len(brief)
    ]
    warnings = []
    if spans:
        warnings.append(
            f"Columns {' and '.join(spans)} were seen too briefly to loop, so they stay still; "
            "pan more slowly, and pause at both ends"
        )
    if not moving.any():
        warnings.append("Nothing was found to move, so the panorama is still; paint a mask")
    return warnings
