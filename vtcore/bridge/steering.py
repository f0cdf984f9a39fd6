"""The task behind Steer. Its request's keys count scene frames from the result's start."""

from dataclasses import dataclass, field, replace

import numpy as np

from ..errors import OptionError, VtexError
from ..jobs.steer import sample_curve
from ..planning.curves import fewest_keys
from ..rendering.edit_list import shown_frames
from .messages import Keys
from .session import Session
from .textures import TextureReply, strips_of

_OVERSHOOT = 0.05  # of the range: a target that leaves it by less is only easing
_ACTIVITY_TOLERANCE = 0.01  # of the drawn curve, which runs from 0 to 1


@dataclass(frozen=True)
class Curves:
    """The job's options of the same names."""

    target_range: Keys
    weight: Keys
    pin: list[tuple[int, int]]
    key: Keys = field(default_factory=list)


@dataclass(frozen=True)
class SteerArguments:
    curves: Curves
    marks: list[tuple[float, float]]  # Target's keys, on the timeline


@dataclass(frozen=True, kw_only=True)
class SteerReply(TextureReply):
    resolved: Curves  # as the job took them, in its own frames
    axis: tuple[int, int]  # what the target can be
    activity: Keys  # where it is followed
    mean_miss: float
    max_miss: float


def steer_strips(session: Session, arguments: SteerArguments) -> SteerReply:
    options, curves, timings = session.request.options, arguments.curves, session.timings
    scene_frames = options["frames"]
    frames = session.output_frames(scene_frames)
    shown = shown_frames(frames, scene_frames)
    by_activity = options["follow"] == "activity"
    spans = session.footage.spans(options.get("range") or [each.shown for each in timings])
    low, high = (0, 1) if by_activity else (spans[0][0], spans[-1][1])
    offer = "activity is 0 to 1" if by_activity else f"the footage offers {low} to {high - 1}"
    for frame, value in arguments.marks:
        if not low <= value <= high:
            raise VtexError(
                f"The Target key at frame {frame:g} is {value:g}, but {offer}; "
                "move it into that range"
            )

    def resampled(keys: Keys) -> np.ndarray:
        return np.interp(np.arange(frames), shown, sample_curve(tuple(keys), scene_frames))

    leeway, weight = (fewest_keys(resampled(each)) for each in (curves.target_range, curves.weight))
    resolved, warnings = Curves(leeway, weight, _pins(curves.pin, shown)), []
    if curves.key:
        # Easing and drivers may overshoot, where a key may not.
        wanted = resampled(curves.key)
        resolved = replace(resolved, key=fewest_keys(held := np.clip(wanted, low, high)))
        if np.abs(wanted - held).max() > _OVERSHOOT * (high - low):
            warnings.append(f"Target goes out of range, and was held at the edge; {offer}")
    result = session.run(**vars(resolved))
    return SteerReply(
        **vars(strips_of(session, replace(result, warnings=warnings + result.warnings))),
        resolved=resolved,
        axis=(low, high),
        activity=fewest_keys(result.path[shown], _ACTIVITY_TOLERANCE) if by_activity else [],
        mean_miss=result.mean_miss,
        max_miss=result.max_miss,
    )


def _pins(pins: list[tuple[int, int]], shown: list[int]) -> list[tuple[int, int]]:
    for frame, _ in pins:
        if frame >= len(shown):
            raise OptionError(
                f"The pin at frame {frame} is past the result's {len(shown)} frames; move it, "
                "or make the result longer"
            )
    return list({shown[frame]: source_frame for frame, source_frame in pins}.items())
