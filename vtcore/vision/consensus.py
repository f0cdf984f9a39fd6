"""De-ghosting by optical flow (Schödl et al. 2000, §5, after Shum and Szeliski 2000)."""

import cv2
import numpy as np

from ..parallel import ordered_map
from ..progress import Progress
from .flow import dense_flow, resized_shift, sampled
from .mixing import smoothed_in_time, softened

# The share of the squared difference that is left after warping.
_TRUSTED, _USELESS = 0.3, 0.65
_FLOW_FRAMES = 1.2  # σ of its smoothing: flow that flickered would make the picture boil
_TRUST_FRAMES = 3  # σ of its smoothing: trust that flickered from frame to frame would show
_TRUST_SHARE = 1 / 50  # of the frame: the σ over which the difference is measured
_MOST_CORRECTION = 1.0  # pixels of the smaller pictures
_NOISE = 2  # levels squared, which no warp removes


def consensus_flows(
    old: np.ndarray, new: np.ndarray, ramp: np.ndarray, progress: Progress
) -> np.ndarray:
    """(frames, h, w, 2) from old to new, of the features that meet at each pixel on the way.

    `old` and `new` are (frames, h, w) float32. Where the flow explains nothing, it fades to 0.
    """
    sides = zip(old, new, ramp, strict=True)
    flows = np.array(list(ordered_map(lambda each: _flow_between(*each), sides)), np.float32)
    progress.check()
    flows = smoothed_in_time(flows, _FLOW_FRAMES)
    trust = np.array([_trust(*each) for each in zip(old, new, flows, ramp, strict=True)])
    flows *= smoothed_in_time(trust, _TRUST_FRAMES)[..., None]
    return np.asarray(flows)


def refined_flows(
    rough: np.ndarray, old: np.ndarray, new: np.ndarray, ramp: np.ndarray, progress: Progress
) -> np.ndarray:
    """The `consensus_flows` of smaller pictures, corrected only by what was too fine for those.

    Solved afresh, flow might slip where it had held, and the join would not be the one tried.
    """
    flows = np.array([resized_shift(each, old.shape[1:]) for each in rough])
    zoom = old.shape[2] / rough.shape[2]
    if zoom <= 1:
        return flows
    sides = zip((old, new), meeting_shifts(flows, ramp), strict=True)
    old, new = (np.array([*map(sampled, side, shifts)]) for side, shifts in sides)
    most = _MOST_CORRECTION * zoom
    return np.asarray(flows + np.clip(consensus_flows(old, new, ramp, progress), -most, most))


def meeting_shifts(flows: np.ndarray, ramp: np.ndarray) -> np.ndarray:
    """(2, frames, h, w, 2) where to sample old and new, so that their features meet."""
    return np.asarray(np.array([-ramp, 1 - ramp])[..., None, None, None] * flows)


def _flow_between(old: np.ndarray, new: np.ndarray, share: float) -> np.ndarray:
    """The flow from old to new, as seen from `share` of the way between them."""
    first, second = cv2.convertScaleAbs(old), cv2.convertScaleAbs(new)
    onward, back = (
        dense_flow(first, second, halved=True, smooth=True),
        -dense_flow(second, first, halved=True, smooth=True),
    )
    flow = (1 - share) * onward + share * back
    for _ in range(2):
        flow = (1 - share) * sampled(onward, -share * flow) + share * sampled(
            back, (1 - share) * flow
        )
    return np.asarray(flow)


def _trust(old: np.ndarray, new: np.ndarray, flow: np.ndarray, share: float) -> np.ndarray:
    """(h, w) 1 where warping removes most of the difference, and 0 where it removes little."""
    sigma = _TRUST_SHARE * np.sqrt(old.size)
    warped = sampled(old, -share * flow) - sampled(new, (1 - share) * flow)
    left = (softened(np.square(warped), sigma) + _NOISE) / (
        softened(np.square(old - new), sigma) + _NOISE
    )
    return softened(np.clip((_USELESS - left) / (_USELESS - _TRUSTED), 0, 1), sigma / 2)
