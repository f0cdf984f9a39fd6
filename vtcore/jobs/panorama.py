"""Panorama: one pan becomes a wide scene that moves all over, for ever."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, TypedDict

import numpy as np

from ..api.job import Request, encoding_of, job
from ..api.result import Result, internal
from ..errors import OptionError
from ..media.encode import check_size
from ..media.output import Output
from ..options.common import LengthOptions, option
from ..options.kinds import File, Switch

if TYPE_CHECKING:
    from ..methods.panorama.canvas import Canvas
    from ..methods.panorama.texture import PanoramicTexture

_LOOP_FRAMES = 6, 240  # that may be asked for; time and memory grow with the length


@dataclass(frozen=True, kw_only=True)
class PanoramaOptions(LengthOptions):
    mask: Path | None = option(
        None, File("PNG"), "Mask", "Image of the whole panorama that is white over what should move"
    )
    ignore: Path | None = option(
        None,
        File("PNG"),
        "Ignore",
        "Image of one frame that is white over what misleads tracking, such as a logo or a railing",
    )
    sound: bool = option(True, Switch(), "Sound", "Loop the sound of the place, without any words")


class MovingRegion(TypedDict):
    region: int
    box: list[int]
    frames: int


@dataclass(frozen=True, kw_only=True)
class PanoramaResult(Result):
    width: int
    height: int
    focal_length: float  # the cylinder's radius, in pixels
    degrees: float  # from the left edge to the right; exactly 360 for a full turn
    horizon: float  # the row that is level with the camera
    camera: list[list[float]]  # x, y of the centre of each source frame that was read
    regions: list[MovingRegion]
    still: str | None
    mask: str | None
    texture: "PanoramicTexture" = internal()

    def summary(self) -> str:
        regions = f"{len(self.regions)} moving region{'s' * (len(self.regions) != 1)}"
        return f"{self.frames} frames of {self.width}x{self.height} with {regions}"


@job(PanoramaOptions)
def panorama(request: Request[PanoramaOptions]) -> PanoramaResult:
    """Turn one pan into a wide loop, and save its still and its mask beside it."""
    from ..methods.panorama.camera_path import find_path
    from ..methods.panorama.canvas import lay_out
    from ..methods.panorama.lengths import briefest_view, loop_lengths
    from ..methods.panorama.planning import plan_texture
    from ..methods.panorama.sound_bed import make_bed

    options, footage, progress = request.options, request.footage, request.progress
    clip, spans, frames = (
        footage.clips[0],
        footage.spans(options.range),
        options.length(footage.rate),
    )
    if len(spans) > 1:
        raise OptionError("A panorama is made from one unbroken pan; give one range")
    fewest, most = _LOOP_FRAMES[0], max(_LOOP_FRAMES[1], loop_lengths(float(clip.rate))[-1])
    if frames and not fewest <= frames <= most:
        raise OptionError(
            f"A panorama loops in {fewest} to {most} frames, not {frames}; "
            "make a short loop and repeat it"
        )
    still = _beside_output(request, "still")
    mask = None if options.mask else _beside_output(request, "mask")
    path = find_path(clip, spans[0], options.ignore, request.cache, progress)
    frame_size = clip.layout.width, clip.layout.height
    canvas = lay_out(path, frame_size, briefest_view(float(clip.rate)) + 4)
    if request.output:
        check_size(request.output, canvas.width, canvas.height, encoding_of(options))
    texture, warnings = plan_texture(clip, canvas, options.mask, frames, options.seed, progress)
    if still:
        frames, sounds = texture.shared_frames, []
        if options.sound:
            bed = make_bed(footage, spans[0], frames, request.cache, progress)
            sounds, warnings = bed.sounds, warnings + bed.warnings
        warnings += request.write(
            texture.frames(progress), frames, texture.layout, sounds, fine=True
        )
        texture.write_still(still)
    if mask:
        texture.write_mask(mask)
    shown_mask = mask or options.mask
    return PanoramaResult(
        frames=texture.shared_frames,
        warnings=warnings,
        width=canvas.width,
        height=canvas.height,
        focal_length=round(canvas.focal_pixels, 2),
        degrees=round(math.degrees(canvas.width / canvas.radius), 3),
        horizon=round(-canvas.top, 2),
        camera=_camera(canvas, spans[0]),
        regions=[
            {"region": number, "box": texture.box(region), "frames": region.frames}
            for number, region in enumerate(texture.regions, 1)
        ],
        still=str(still) if still else None,
        mask=str(shown_mask) if shown_mask else None,
        texture=texture,
    )


def _beside_output(request: Request[PanoramaOptions], name: str) -> Path | None:
    """falls.mp4 gives falls.still.png, checked as the output is."""
    if not request.output:
        return None
    path = request.output.with_name(f"{request.output.stem.replace('#', '')}.{name}.png")
    sources = [*request.footage.files, *request.options.input_files()]
    Output(path).check(overwrite=request.options.overwrite, sources=sources)
    return path


def _camera(canvas: "Canvas", span: tuple[int, int]) -> list[list[float]]:
    filmed, times = canvas.path.filmed, canvas.path.source_times
    shown = filmed[filmed.searchsorted(range(*span), "right") - 1]  # repeats stay put
    centres = [np.interp(shown, times, axis) for axis in canvas.centres.T]
    return list(np.transpose(centres).round(2).tolist())
