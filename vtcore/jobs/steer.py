"""Steer: keyed time, at the footage's natural speed wherever a jump can hide."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from .. import limits
from ..api.job import Request, job
from ..api.result import internal
from ..errors import OptionError, VtexError
from ..options.common import FRAME, SlowingOptions, option
from ..options.kinds import Choice, Curve, Integer, Keys, Many, Number, Pair
from ..pipeline.extension import check_size
from ..pipeline.region import Region
from ..pipeline.report import TextureResult, visible_flaws
from ..pipeline.stages import finish, prepare, select
from ..pipeline.steering import path_of, plan_steering, positions
from ..planning.slowing import LOWEST_SPEED
from ..planning.steering import Target

_OUTPUT_FRAME = Integer(0, limits.MAX_OUTPUT_FRAMES - 1)
_PASSING_SECONDS = 0.5  # a miss that is over by then is only play waiting for a join
_STRAYED = 1.5  # times the target's scale: a miss that is worth a warning


@dataclass(frozen=True, kw_only=True)
class SteerOptions(SlowingOptions):
    key: Keys = option(
        (),
        Many(Pair(_OUTPUT_FRAME, Number(-1e9, 1e9), "OUT_FRAME:SOURCE_FRAME")),
        "Key",
        "Where in the source the result should be at one of its frames",
    )
    pin: tuple[tuple[int, int], ...] = option(
        (),
        Many(Pair(_OUTPUT_FRAME, FRAME, "OUT_FRAME:SOURCE_FRAME")),
        "Pin",
        "A key that is met exactly, so that one source frame lands on a beat",
    )
    follow: str = option(
        "position",
        Choice(
            {
                "position": ("Position", "The target is a frame of the source"),
                "activity": ("Activity", "The target is how much moves, from 0, calmest, to 1"),
            }
        ),
        "Follow",
        "What the target stands for",
    )
    target_range: Keys = option(
        0.0,
        Curve(Number(0, 1e6)),
        "Target Range",
        "How far to either side of the target is just as good, which leaves more joins to choose",
    )
    weight: Keys = option(
        1.0,
        Curve(Number(0, 100)),
        "Weight",
        "Low favours smooth joins; high keeps closer to the target",
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if not self.key and (not self.pin or self.follow == "activity"):
            raise OptionError("There is nothing to follow; give at least one key")
        for keys in (self.key, self.pin):
            for (earlier, _), (later, _) in pairwise(keys):
                if earlier >= later:
                    raise OptionError(
                        f"The key at frame {later} comes after the one at {earlier}; "
                        "give keys in order, one to a frame"
                    )
        if self.follow == "activity":
            for frame, value in self.key:
                if not 0 <= value <= 1:
                    raise OptionError(f"The key at frame {frame} is {value:g}; activity is 0 to 1")

    def cautions(self) -> list[str]:
        idle = ["Activity asks for no speed, so slowest was not used"]
        return super().cautions() + idle * (self.follow == "activity" and (self.slowest or 1) < 1)


@dataclass(frozen=True, kw_only=True)
class SteerResult(TextureResult):
    mean_miss: float  # outside the target's range, in its own units
    max_miss: float
    path: np.ndarray = internal()  # (frames,) where each frame is, in the target's units

    def summary(self) -> str:
        return f"{super().summary()}, on average {self.mean_miss:.2g} from the target"


@job(SteerOptions, several_clips=True)
def steer(request: Request[SteerOptions]) -> SteerResult:
    """Follow keyed positions in the source by hidden jumps, slowing down only where none hides."""
    options, footage = request.options, request.footage
    last_key = max(frame for frame, _ in options.key + options.pin)
    frames = options.length(footage.rate) or last_key + 1
    _check_keys(request, frames, last_key)
    check_size(frames, select(request))
    prepared = prepare(request)
    main = prepared.regions[0]
    slowest = options.lowest_speed(LOWEST_SPEED) if options.follow == "position" else 1.0
    plans = [
        plan_steering(region, _target(region, options, frames), dict(options.pin), slowest)
        for region in prepared.regions
    ]
    target, shown = _target(main, options, frames), plans[0].source_frames()
    path = path_of(plans[0], main, target)
    misses = target.misses(path)
    warnings = _strayed(misses * (target.weight > 0), target, options.follow)
    warnings += [
        f"The pin at frame {frame} shows source frame {shown[frame]}, not {wanted}; move it "
        "further from the other pins"
        for frame, wanted in options.pin
        if shown[frame] != wanted
    ]
    return SteerResult(
        **vars(finish(prepared, plans, warnings + visible_flaws(plans, camera=prepared.camera))),
        mean_miss=round(float(misses.mean()), 3),
        max_miss=round(float(misses.max()), 3),
        path=path,
    )


def sample_curve(keys: Keys, frames: int) -> np.ndarray:
    """(frames,) a Curve option's value at each output frame, held beyond its first and last key."""
    times, values = np.array(keys).T
    return np.asarray(np.interp(np.arange(frames), times, values))


def _target(region: Region, options: SteerOptions, frames: int) -> Target:
    keys = dict(options.key) | (dict(options.pin) if options.follow == "position" else {})
    curves = (tuple(sorted(keys.items())), options.target_range, options.weight)
    position, scale = positions(region, options.follow)
    return Target(position, scale, region.rate, *(sample_curve(each, frames) for each in curves))


def _check_keys(request: Request[SteerOptions], frames: int, last_key: int) -> None:
    options, footage = request.options, request.footage
    # A key on the frame just past the end says where the shot is heading, as a range's end does.
    if last_key > frames or any(frame >= frames for frame, _ in options.pin):
        raise OptionError(
            f"The key at frame {last_key} is past the result's {frames} frames; move it, "
            "or make the result longer"
        )
    spans = footage.spans(options.range)
    low, high = spans[0][0], spans[-1][1]
    placed = [(frame, value, high) for frame, value in options.key if options.follow == "position"]
    for frame, value, most in [*placed, *((*pin, high - 1) for pin in options.pin)]:
        if not low <= value <= most:
            raise VtexError(
                f"The key at frame {frame} asks for source frame {value:g}, but {footage.name} "
                f"offers {low} to {high - 1}; move it into that range"
            )


def _strayed(misses: np.ndarray, target: Target, follow: str) -> list[str]:
    astray = np.diff(misses > _STRAYED * target.scale, prepend=False, append=False)
    spells = [
        (start, stop)
        for start, stop in np.flatnonzero(astray).reshape(-1, 2)
        if stop - start > _PASSING_SECONDS * target.rate
    ]
    if not spells:
        return []
    start, stop = max(spells, key=lambda spell: misses[slice(*spell)].sum())
    worst = misses[start:stop].max()
    miss = f"{worst:.0f} source frames" if follow == "position" else f"{worst:.2f}"
    elsewhere = " and elsewhere" if len(spells) > 1 else ""
    return [
        f"The footage cannot follow the target from frame {start} to {stop - 1}{elsewhere}, and "
        f"misses it by up to {miss}; ease the curve there, or raise the weight"
    ]
