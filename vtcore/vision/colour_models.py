"""Telling a subject from its background by colour. Evidence is in nats, and for the subject."""

import cv2
import numpy as np

_COLOUR_STEP = (8, 4, 4)  # levels of L, a and b in a bin of a colour model
_COLOUR_NATS = 2.5  # the most that a colour alone can say
_COLOUR_BLURS = (0.7, 2.5)  # bins: for noise, and to guess at colours that were not seen
_GUESS_WEIGHT = 0.1  # of the wider blur, which then matters only where the other has nothing


def bins_of(picture: np.ndarray) -> np.ndarray:
    """(h, w) the colour model's bin for each pixel of an (h, w, 3) uint8 RGB picture."""
    lab = cv2.cvtColor(picture, cv2.COLOR_RGB2Lab) // np.array(_COLOUR_STEP, np.uint8)
    return np.asarray(np.ravel_multi_index(cv2.split(lab), 256 // np.array(_COLOUR_STEP)))


def colour_evidence(bins: np.ndarray, subject: np.ndarray, background: np.ndarray) -> np.ndarray:
    """The log ratio of two smooth histograms, each of `bins` under its weights."""
    from scipy.ndimage import gaussian_filter

    shape, densities = 256 // np.array(_COLOUR_STEP), []
    for weights in (subject, background):
        counts = np.bincount(
            bins.ravel(), np.broadcast_to(weights, bins.shape).ravel(), shape.prod()
        )
        shares = (counts / max(counts.sum(), 1e-9)).astype(np.float32).reshape(shape)
        near, wide = (gaussian_filter(shares, sigma, truncate=3) for sigma in _COLOUR_BLURS)
        densities.append(near + _GUESS_WEIGHT * wide + 1e-6)
    return np.asarray(np.clip(np.log(densities[0] / densities[1]), -_COLOUR_NATS, _COLOUR_NATS))
