"""The task behind Steer. Its request's keys count scene frames from the result's start."""

from typing import Any

import numpy as np

from ..errors import OptionError, VtexError
from ..jobs.steer import sample_curve
from ..planning.curves import fewest_keys
from ..rendering.edit_list import shown_frames
from .messages import Reply
from .session import Session
from .textures import strips_of


def steer_strips(session: Session) -> Reply:
    """The extras are the job's keys and pins, and `marks`: Target's keys on the timeline."""
    options, extras, timings = session.request.options, session.request.extras, session.timings
    scene_frames = options["frames"]
    frames = max(round(scene_frames * session.step), 1)
    shown = shown_frames(frames, scene_frames)
    by_activity = options["follow"] == "activity"
    spans = session.footage.spans(options.get("range") or [each.shown for each in timings])
    low, high = (0, 1) if by_activity else (spans[0][0], spans[-1][1])
    offer = "activity is 0 to 1" if by_activity else f"the footage offers {low} to {high - 1}"
    for frame, value in extras["marks"]:
        if not low <= value <= high:
            raise VtexError(
                f"The Target key at frame {frame:g} is {value:g}, but {offer}; "
                "move it into that range"
            )

    def resampled(name: str) -> np.ndarray:
        return np.interp(np.arange(frames), shown, sample_curve(extras[name], scene_frames))

    curves: dict[str, Any] = {n: fewest_keys(resampled(n)) for n in ("target_range", "weight")}
    curves["pin"] = _pins(extras["pin"], shown)
    warnings = []
    if extras["key"]:
        # Easing and drivers may overshoot, where a key may not.
        wanted = resampled("key")
        curves["key"] = fewest_keys(held := np.clip(wanted, low, high))
        if np.abs(wanted - held).max() > 0.05 * (high - low):
            warnings.append(f"Target goes out of range, and was held at the edge; {offer}")
    result = session.run(**curves)
    reply = strips_of(session, result)
    return reply | {
        "resolved": curves,
        "axis": [low, high],
        "activity": fewest_keys(result.path[shown], 0.01) if by_activity else [],
        "mean_miss": result.mean_miss,
        "max_miss": result.max_miss,
        "warnings": warnings + reply["warnings"],
    }


def _pins(pins: list[list[int]], shown: list[int]) -> list[tuple[int, int]]:
    for frame, _ in pins:
        if frame >= len(shown):
            raise OptionError(
                f"The pin at frame {frame} is past the result's {len(shown)} frames; move it, "
                "or make the result longer"
            )
    return list({shown[frame]: source_frame for frame, source_frame in pins}.items())
