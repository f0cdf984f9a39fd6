"""From footage to a finished texture. A job is `prepare`, its own planner, and `finish`."""

from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from ..analysis.camera import Camera, find_camera
from ..analysis.selection import Selection
from ..analysis.sound.soundscape import Soundscape
from ..api.job import Request
from ..options.common import Options, TextureOptions
from ..planning.plan import Plan
from .region import Region, analyze_region
from .region_map import RegionMap, map_regions
from .report import TextureResult, report, visible_flaws
from .sound_warnings import sound_warnings

if TYPE_CHECKING:
    from ..rendering.texture import Texture


@dataclass(frozen=True)
class Prepared:
    request: Request[TextureOptions]
    selection: Selection
    camera: Camera
    region_map: RegionMap
    regions: list[Region]  # those that move, the largest first

    @property
    def heard(self) -> Soundscape:
        heard = self.selection.soundscape
        return heard if self.request.options.speech else Soundscape(music=heard.music)


def select(request: Request[Options]) -> Selection:
    return Selection(request.footage, request.options.range, request.cache, request.progress)


def prepare(request: Request[TextureOptions]) -> Prepared:
    """All that planning needs."""
    options, selection = request.options, select(request)
    with selection.listening() if options.sound else nullcontext():
        camera = find_camera(selection)
        region_map = map_regions(selection, camera, options)
        regions = [analyze_region(selection, camera, mask, options) for mask in region_map.masks]
    return Prepared(request, selection, camera, region_map, regions)


def finish(
    prepared: Prepared,
    plans: Sequence[Plan],
    advice: Sequence[str] = (),
    *,
    keeps_end: bool = False,
    plays_once: bool = False,
) -> TextureResult:
    """Render one Plan for each region. `advice` stands in for the warning about what will show."""
    texture = replace(compose(prepared, plans), keeps_end=keeps_end, plays_once=plays_once)
    losses = write(texture, prepared.request)
    warnings = [
        *prepared.regions[0].warnings,
        *prepared.region_map.warnings,
        *prepared.request.options.cautions(),
        *(advice or visible_flaws(plans, camera=prepared.camera)),
        *sound_warnings(texture),
        *losses,
    ]
    return report(texture, prepared.region_map, plans, warnings)


def compose(prepared: Prepared, plans: Sequence[Plan]) -> "Texture":
    from ..rendering.texture import Texture

    options, footage = prepared.request.options, prepared.request.footage
    changeovers = {
        join.identity: changeover
        for region, plan in zip(prepared.regions, plans, strict=True)
        for join in {each.identity: each for each in plan.joins}.values()
        if (changeover := region.changeover(join))
    }
    return Texture(
        footage,
        plans[0],
        prepared.region_map.layers(plans),
        spans=tuple(prepared.selection.spans),
        drift=prepared.camera.drift,
        locked=options.stabilize and bool(prepared.camera.drift),
        has_sound=options.sound and any(clip.sound for clip in footage.clips),
        heard=prepared.heard if options.sound else Soundscape(),
        changeovers=changeovers,
    )


def write(texture: "Texture", request: Request[Options]) -> list[str]:
    """To the request's output, if it has one. Returns what that format lost."""
    frames, sounds = texture.frames(request.progress), texture.sounds(request.progress)
    return request.write(frames, texture.plan.frames, texture.footage.layout, sounds)
