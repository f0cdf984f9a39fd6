"""Loop, random and extend."""

from dataclasses import dataclass, replace

import numpy as np

from ..api.job import Request, job
from ..errors import OptionError
from ..joins import Fade
from ..options.common import SlowingOptions, TextureOptions, option
from ..options.kinds import Choice, Number, Switch
from ..pipeline.extension import check_size, extension_warnings, plan_extension
from ..pipeline.loop import plan_loops
from ..pipeline.report import TextureResult
from ..pipeline.stages import finish, prepare, select
from ..pipeline.trials import plan_region
from ..planning.durations import frames_in
from ..planning.graph import JumpGraph
from ..planning.loops import SLACK_SPEED
from ..planning.plan import Plan
from ..planning.slowing import LOWEST_SPEED
from ..planning.walk import pool, random_walk

_CONSTANT_BLUR_SECONDS = 0.75  # of each fade
_CONSTANT_BLUR_FADES = 3  # at once, which is enough for the softness to be steady
_PAUSE_SECONDS = 0.15  # the least in which time can be added between two kept ends
_NO_PAUSE = (
    "The talk has no pause to add time in, so it was added after the words and the end is not "
    "kept; include a pause, or turn speech off"
)


@dataclass(frozen=True, kw_only=True)
class RandomOptions(TextureOptions):
    variety: float = option(
        0.5,
        Number(0, 1),
        "Variety",
        "Low keeps to the very best joins; high visits more of the footage",
    )
    constant_blur: bool = option(
        False,
        Switch(),
        "Constant Blur",
        "Keep several fades going at all times, so that softness never comes and goes",
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        self.require_length()
        if self.constant_blur and self.blend not in ("auto", Fade.name):
            raise OptionError(f"constant_blur is made of fades, so blend cannot be {self.blend}")

    def cautions(self) -> list[str]:
        idle = ["constant_blur jumps as often as it can, so min_run was not used"]
        return super().cautions() + idle * bool(self.constant_blur and self.min_run)


@dataclass(frozen=True, kw_only=True)
class ExtendOptions(SlowingOptions):
    keep: str = option(
        "start",
        Choice(
            {
                "start": (
                    "Start",
                    "Begin as the source does, so that the cut before still matches",
                ),
                "end": ("End", "End as the source does, so that the cut after still matches"),
                "both": (
                    "Both",
                    "Keep the beginning and the end whole, and change only the middle",
                ),
            }
        ),
        "Keep",
        "Which ends of the source stay as they are",
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        self.require_length()


@job(SlowingOptions, several_clips=True)
def loop(request: Request[SlowingOptions]) -> TextureResult:
    """Make a seamless loop, of an exact length or of one that suits the footage."""
    frames = request.options.length(request.footage.rate)
    prepared, slowest = prepare(request), request.options.lowest_speed(SLACK_SPEED)
    return finish(prepared, *plan_loops(prepared.regions, frames, slowest))


@job(RandomOptions, several_clips=True)
def random(request: Request[RandomOptions]) -> TextureResult:
    """Play the footage for any length, in an order that never settles into a pattern."""
    options, rate = request.options, request.footage.rate
    frames = options.length(rate)
    assert frames
    if options.constant_blur:
        window = options.blend_frames or frames_in(_CONSTANT_BLUR_SECONDS, float(rate))
        options = replace(options, blend=Fade.name, blend_frames=window)

    def walk(graph: JumpGraph) -> Plan | None:
        return random_walk(
            graph.overlapping(_CONSTANT_BLUR_FADES) if options.constant_blur else pool(graph),
            frames,
            variety=options.variety,
            rng=np.random.default_rng(options.seed),
            restless=options.constant_blur,
            progress=request.progress.muted(),
        )

    prepared = prepare(replace(request, options=options))
    plans = [plan_region(each, walk, each.usable, each.allowed) for each in prepared.regions]
    return finish(prepared, plans)


@job(ExtendOptions)
def extend(request: Request[ExtendOptions]) -> TextureResult:
    """Make a shot longer by hidden jumps and gentle slowing, or shorter, keeping either end."""
    frames, keep = request.options.length(request.footage.rate), request.options.keep
    assert frames
    check_size(frames, select(request))
    prepared = prepare(request)
    regions, slowest = prepared.regions, request.options.lowest_speed(LOWEST_SPEED)
    fixed = prepared.heard.spoken(regions[0].analysis.source_frames)
    warnings = []
    if keep == "both" and frames > len(fixed) and (~fixed).sum() < _PAUSE_SECONDS * regions[0].rate:
        keep, warnings = "start", [_NO_PAUSE]
    plans = [plan_extension(region, frames, keep, slowest, fixed) for region in regions]
    warnings += extension_warnings(regions, plans, fixed)
    return finish(prepared, plans, warnings, keeps_end=keep == "end", plays_once=True)
