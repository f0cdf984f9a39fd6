"""De-ghosting by optical flow (Schödl et al. 2000, §5, after Shum and Szeliski 2000)."""

import cv2
import numpy as np

from ..parallel import ordered_map
from ..progress import Progress
from .flow import dense_flow, sampled
from .mixing import smoothed_in_time, softened

# The share of the squared difference that is left after warping.
_TRUSTED, _USELESS = 0.3, 0.65
_FLOW_FRAMES = 1.2  # σ of its smoothing: flow that flickered would make the picture boil
_TRUST_FRAMES = 3  # σ of its smoothing: trust that flickered from frame to frame would show
_TRUST_SHARE = 1 / 50  # of the frame: the σ over which the difference is measured
_NOISE = 2  # levels squared, which no warp removes


def consensus_shifts(
    old: np.ndarray, new: np.ndarray, ramp: np.ndarray, progress: Progress
) -> np.ndarray:
    """(2, frames, h, w, 2) where to sample each side so that their features meet on the way.

    `old` and `new` are (frames, h, w) float32. Where the flow explains nothing, it fades to 0.
    """
    sides = zip(old, new, ramp, strict=True)
    flows = np.array(list(ordered_map(lambda each: _flow_between(*each), sides)), np.float32)
    progress.check()
    flows = smoothed_in_time(flows, _FLOW_FRAMES)
    trust = np.array([_trust(*each) for each in zip(old, new, flows, ramp, strict=True)])
    flows *= smoothed_in_time(trust, _TRUST_FRAMES)[..., None]
    shares = ramp[:, None, None, None]
    return np.array([-shares * flows, (1 - shares) * flows])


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
