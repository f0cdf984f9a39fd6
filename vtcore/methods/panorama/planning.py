"""From a camera's path to a panorama's regions and their lengths."""

from pathlib import Path

import numpy as np

from ...errors import VtexError
from ...media.clip import Clip
from ...media.stills import read_mask, read_still
from ...progress import Progress
from .canvas import Canvas
from .lengths import find_pace, length_costs
from .motion import moving_parts, split_regions
from .scene import build_scene, frames_in_view
from .texture import PanoramicTexture, Region

_MAX_REGIONS = 8


def plan_texture(
    clip: Clip, canvas: Canvas, mask: Path | None, frames: int | None, seed: int, progress: Progress
) -> tuple[PanoramicTexture, list[str]]:
    """The texture, and any warnings. `frames` forces one length on every region."""
    pace = find_pace(frames_in_view(canvas), float(clip.rate))
    moving = _painted(mask, canvas) if mask else None
    spell_frames = int(np.clip(np.median(pace.dwell) / 6, 4, pace.preferred))
    scene = build_scene(clip, canvas, spell_frames, progress)
    if moving is None:
        moving = moving_parts(scene.activity, np.sqrt(np.prod(canvas.frame_size)) / canvas.work)
    brief = np.repeat(pace.dwell < pace.briefest, canvas.coarse // canvas.work)
    parts = split_regions(moving & ~brief, canvas.path.closed, _MAX_REGIONS)
    if frames or not parts:
        shared = frames or pace.preferred
        regions = [Region(part, shared) for part in parts]
    else:
        costs = [length_costs(scene.levels[0], part, pace, progress) for part in parts]
        shared = int(pace.lengths[np.sum(costs, axis=0).argmin()])
        lengths = pace.lengths[np.argmin(costs, axis=1)].tolist()
        regions = [Region(*each) for each in zip(parts, lengths, strict=True)]
    warnings = [*_on_source(clip, canvas), *_on_stillness(moving, brief, canvas.work)]
    return PanoramicTexture(scene, moving, regions, shared, seed), warnings


def _painted(mask: Path, canvas: Canvas) -> np.ndarray:
    height, width, _ = read_still(mask).shape
    if abs(width / height * canvas.height / canvas.width - 1) > 0.1:
        raise VtexError(
            f"The mask {mask.name!r} is {width}x{height}, but the panorama is "
            f"{canvas.width}x{canvas.height}; paint over the saved mask"
        )
    return read_mask(mask, (canvas.width // canvas.work, canvas.height // canvas.work)) > 0.5


def _on_source(clip: Clip, canvas: Canvas) -> list[str]:
    source_frames, warnings = canvas.path.source_frames, []
    repeats = np.ptp(source_frames) + 1 - len(source_frames)
    speed = 1 + repeats / len(source_frames)
    if speed > 1.05:
        warnings.append(
            f"{repeats} frames of {clip.name} are repeats and were "
            f"left out, so the motion is smooth but {speed:.2g} times as fast"
        )
    if not canvas.path.anchored:
        warnings.append(
            "There is too little fixed texture to be sure of the camera's path, so the panorama "
            "may be stretched or unsteady; keep something solid in view, or loop a fixed shot"
        )
    if clip.layout.colour.is_hdr:
        warnings.append("HDR was tone-mapped, since a panorama is made in standard range")
    if clip.layout.alpha:
        warnings.append("A panorama is opaque, so the source's alpha was left out")
    return warnings


def _on_stillness(moving: np.ndarray, brief: np.ndarray, cell: int) -> list[str]:
    (columns,) = np.nonzero(brief)
    runs = np.split(columns, np.flatnonzero(np.diff(columns) > 1) + 1)
    # A sliver at an end is what any pan leaves that does not pause there.
    spans = [
        f"{run[0] * cell} to {(run[-1] + 1) * cell}"
        for run in runs
        if moving[:, run].any() or len(run) > 0.05 * len(brief)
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
