"""Loop, random and extend."""

from dataclasses import dataclass, replace

import numpy as np

from ..api.job import Request, job
from ..errors import OptionError
from ..options.common import TextureOptions, option
from ..options.kinds import Choice, Number, Switch
from ..pipeline.director import Director
from ..pipeline.production import Production, TextureResult
from ..planning import loops
from ..planning.extension import extension
from ..planning.graph import JOIN_COST, JumpGraph
from ..planning.plan import GRADES, Plan
from ..planning.walk import pool, random_walk

_AMPLE_SECONDS = 30  # a longer loop is no harder to spot
_SHARED_LOOP_SECONDS = 40
_CONSTANT_BLUR_FRAMES = 18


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
        if self.constant_blur and self.blend not in ("auto", "fade"):
            raise OptionError(f"constant_blur is made of fades, so blend cannot be {self.blend}")


@dataclass(frozen=True, kw_only=True)
class ExtendOptions(TextureOptions):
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


@job(TextureOptions, several_clips=True)
def loop(request: Request[TextureOptions]) -> TextureResult:
    """Make a seamless loop, of an exact length or of one that suits the footage."""
    production = Production(request)
    plans, warnings = plan_loops(production)
    return TextureResult(**production.finish(plans, warnings))


@job(RandomOptions, several_clips=True)
def random(request: Request[RandomOptions]) -> TextureResult:
    """Play the footage for any length, in an order that never settles into a pattern."""
    options = request.options
    if options.constant_blur:
        window = options.blend_frames or _CONSTANT_BLUR_FRAMES
        options = replace(options, blend="fade", blend_frames=window)
    production = Production(replace(request, options=options))
    frames = production.length
    assert frames

    def plan(director: Director) -> Plan:
        def walk(graph: JumpGraph) -> Plan | None:
            return random_walk(
                graph.overlapping(3) if options.constant_blur else pool(graph),
                frames,
                variety=options.variety,
                rng=np.random.default_rng(options.seed),
                restless=options.constant_blur,
                progress=request.progress.muted(),
            )

        return director.plan(walk, director.usable, director.allowed)

    return TextureResult(**production.finish(production.each(plan)))


@job(ExtendOptions)
def extend(request: Request[ExtendOptions]) -> TextureResult:
    """Make a shot longer or shorter, keeping its start, its end or both."""
    frames, keep = request.options.length(request.footage.rate), request.options.keep
    assert frames
    production = Production(request, planned_frames=frames)

    def plan(director: Director) -> Plan:
        def fit(graph: JumpGraph) -> Plan | None:
            return extension(
                graph,
                frames,
                usable=director.usable[director.allowed],
                keep_start=keep != "end",
                keep_end=keep != "start",
                progress=request.progress,
            )

        return director.plan(fit, director.allowed)

    return TextureResult(**production.finish(production.each(plan)))


def plan_loops(production: Production) -> tuple[list[Plan], list[str]]:
    """One loop for each region, all of one length, and any advice on that length."""
    frames, directors = production.length, production.directors
    if not frames and len(directors) == 1:
        return [_free_loop(directors[0])], []
    frames = frames or _shared_length(directors)
    plans = production.each(lambda director: _exact_loop(director, frames))
    worst = max(join.score for plan in plans for join in plan.joins)
    if production.length and worst > GRADES["invisible"]:
        return plans, _advice(directors, frames, worst)
    return plans, []


def _free_loop(director: Director) -> Plan:
    ample = round(_AMPLE_SECONDS * director.rate)
    return director.plan(
        lambda graph: loops.free_loop(
            graph, ample_frames=ample, brief_frames=director.brief_frames
        ),
        director.usable,
        director.allowed,
    )


def _exact_loop(director: Director, frames: int) -> Plan:
    return director.plan(
        lambda graph: loops.exact_loop(graph, frames, director.progress),
        director.usable,
        director.allowed,
    )


def _loop_costs(directors: list[Director], longest: int) -> np.ndarray:
    """(regions, longest + 1)."""
    return np.array(
        [loops.loop_costs(each.graph(each.usable), longest, each.progress) for each in directors]
    )


def _shared_length(directors: list[Director]) -> int:
    """Regions with different rhythms need a length on which they all come round."""
    rate, available = directors[0].rate, int(directors[0].allowed.sum())
    longest = max(round(_SHARED_LOOP_SECONDS * rate), min(available, 2000))
    costs = _loop_costs(directors, longest).sum(axis=0)
    lengths = np.arange(1, longest + 1)
    # The least cost a frame, but mindful that a loop longer than the clip only repeats it.
    demerit = costs[1:] / lengths * np.maximum(lengths / available, 1) ** 0.25
    return int(lengths[demerit.argmin()])


def _advice(directors: list[Director], frames: int, worst: float) -> list[str]:
    reach = max(24, min(frames // 4, 120))
    costs = _loop_costs(directors, frames + reach).sum(axis=0)
    nearby = np.arange(max(frames - reach, 1), frames + reach + 1)
    better = nearby[costs[nearby] - JOIN_COST < 0.5 * (costs[frames] - JOIN_COST) - 0.05]
    if not len(better):
        return []
    # The best on each side, and of equals the nearest.
    sides = [side for side in (better[better < frames], better[better > frames]) if len(side)]
    named = [str(each[np.argmin(costs[each] * (reach + np.abs(each - frames)))]) for each in sides]
    return [
        f"A loop of {frames} frames forces a poor join (score {worst:.1f}); "
        f"{' or '.join(named)} frames would join better"
    ]
