"""Planning play that follows a target."""

import numpy as np

from .region import Region

_ACTIVITY_SCALE = 0.2  # of the way from calmest to wildest: a miss that is plain to see


def positions(region: Region, follow: str) -> tuple[np.ndarray, float]:
    """Each allowed frame's place on the target's axis, and a distance that is clearly off."""
    analysis = region.analysis
    if follow == "position":
        return analysis.source_frames[region.allowed].astype(float), region.rate
    # Averaged over a second and more, so that a swing's turning point does not count as calm.
    kernel = np.hanning(2 * round(region.rate) + 3)
    smooth = np.concatenate(
        [
            np.convolve(np.pad(part, len(kernel) // 2, mode="reflect"), kernel, "valid")
            for part in np.split(analysis.activity, np.flatnonzero(analysis.ends[:-1]) + 1)
        ]
    )[region.allowed]
    calmest, wildest = np.quantile(smooth, (0.03, 0.97))
    return np.clip((smooth - calmest) / max(wildest - calmest, 1e-6), 0, 1), _ACTIVITY_SCALE
