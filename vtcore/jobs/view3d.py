"""A video texture from a new viewpoint."""

from contextlib import closing
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

from ..api.job import Request, job
from ..api.result import internal
from ..errors import OptionError
from ..media.clip import Clip
from ..media.footage import FrameReader
from ..media.probe import probe
from ..options.common import TextureOptions, option
from ..options.kinds import File, Many, Number
from ..pipeline.loop import plan_loops
from ..pipeline.report import TextureResult
from ..pipeline.stages import Prepared, finish, prepare

if TYPE_CHECKING:
    from ..methods.view3d.scene import LayeredScene
    from ..methods.view3d.views import ViewSet


@dataclass(frozen=True, kw_only=True)
class View3dOptions(TextureOptions):
    plate: Path | None = option(
        None, File("IMAGE"), "Clean Plate", "Picture of the empty background from the main camera"
    )
    depth: Path | None = option(
        None,
        File("IMAGE"),
        "Depth Map",
        "Depth of the first frame: white where near, or distances in OpenEXR",
    )
    position: float | None = option(
        None,
        Number(-2, 2, "P"),
        "Position",
        "Where the camera stands: 0 is the main view, 1 the first other and -1 the second; "
        "without it, the camera sways",
    )
    angle: float | None = option(
        None,
        Number(-45, 45, "DEGREES"),
        "Angle",
        "How far to the right the camera circles the subject, in place of a position",
    )
    view: tuple[Path, ...] = option(
        (),
        Many(File("OTHER")),
        "View",
        "Clip or still of the same moment from another camera, up to about 20° away",
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if not self.view and not self.depth:
            raise OptionError("The shape has to come from somewhere; give a view or a depth map")
        if self.position is not None and self.angle is not None:
            raise OptionError("Choose only one of position and angle")
        if len(self.view) > 2:
            raise OptionError(f"Give one or two other views, not {len(self.view)}")
        if self.stabilize and (self.plate or self.depth):
            raise OptionError(
                "stabilize reframes the clip, so a plate or a depth map would not fit it; "
                "leave out one or the other"
            )


@dataclass(frozen=True, kw_only=True)
class View3dResult(TextureResult):
    holds_degrees: int  # how far to each side the camera can circle the subject
    scene: "LayeredScene" = internal()

    def summary(self) -> str:
        return f"{super().summary()}; it holds up to {self.holds_degrees}° to each side"


@job(View3dOptions)
def view3d(request: Request[View3dOptions]) -> View3dResult:
    """Play a loop from a new viewpoint, with depth from other views of the same moment."""
    from ..methods.view3d.outline import Motion
    from ..methods.view3d.render import render, sway
    from ..methods.view3d.scene import build
    from ..methods.view3d.views import find_geometry

    position, footage, progress = request.options.position, request.footage, request.progress
    prepared = prepare(replace(request, output=None))  # it plans, and we render
    view_set = _read_views(request, prepared)
    geometry = find_geometry(view_set, request.cache, progress)
    planned = finish(prepared, *plan_loops(prepared.regions, request.options.length(footage.rate)))
    texture, count = planned.texture, planned.frames

    motion = Motion(texture, prepared.selection.thumbnails, view_set.first)
    angle, free = request.options.angle, position is None and request.options.angle is None
    positions = (-1, 1) if free else (position or 0,)
    circled = None if free and not request.output else (angle or 0,)
    scene = build(view_set, geometry, motion, positions, circled, progress)
    if free:
        cameras = [scene.rig.at(each) for each in sway(scene, count, footage.rate)]
    else:
        camera = (
            scene.rig.main.circled(scene.distance, angle) if angle else scene.rig.at(position or 0)
        )
        cameras = [camera] * count
    degrees = max(each.degrees_around(scene.distance) for each in cameras)
    if degrees > scene.holds_degrees + 0.5:
        planned.warnings.append(
            f"The camera is {degrees:.0f}° from the main one, and the subject holds only up to "
            f"{scene.holds_degrees}°, so parts of it are stretched; bring the camera closer to that"
        )
    sound = texture.sounds(progress)
    with closing(texture.frames(progress)) as frames:
        seen = frames if 0 in (position, angle) else render(scene, frames, cameras)
        planned.warnings.extend(request.write(seen, count, footage.layout, sound))
    return View3dResult(**vars(planned), holds_degrees=scene.holds_degrees, scene=scene)


def _read_views(request: Request[View3dOptions], prepared: Prepared) -> "ViewSet":
    from ..analysis.steadying import steadied
    from ..methods.view3d.views import read_views, shared_moment

    options, footage = request.options, request.footage

    def opened(path: Path) -> Clip:
        return probe(path, image_rate=footage.rate, progress=request.progress)

    views = [opened(each) for each in options.view]
    plate, depth_map = (opened(each) if each else None for each in (options.plate, options.depth))
    start = prepared.selection.spans[0][0]
    moment = shared_moment(footage, start, [*views, depth_map] if depth_map else views)
    with FrameReader(footage) as reader:
        first = steadied(reader, prepared.camera.drift, options.stabilize)[0].read(moment)
    return read_views(footage, moment, first, views, plate=plate, depth_map=depth_map)
