"""Parting the first frame into a subject and the background behind it."""

import cv2
import numpy as np

from ...vision.filling import extended, grown, sizeable, spread
from ...vision.mincut import Edges, min_cut

EDGE_PIXELS = 2.0  # of parallax between neighbours: more is a depth edge
_WIDEST_SUBJECT = 0.7  # of the picture's width; anything wider is a floor or a wall
_MIN_EDGE_SHARE = 0.15  # of a subject's outline is depth edge; with less it is a slope
_STEEPEST = (3.0, 1.0)  # parallax per pixel down a floor, and across a wall
_SNAP_PIXELS = 5  # how far stereo misplaces an outline
_SPECK_SHARE = 0.0003  # of the picture; a smaller part is a wrong match


def local_range(field: np.ndarray) -> np.ndarray:
    return np.asarray(cv2.morphologyEx(field, cv2.MORPH_GRADIENT, np.ones((3, 3), np.uint8)))


def standing_out(parallax: np.ndarray) -> np.ndarray:
    """(H, W) bool: what stands before its surroundings, with a depth edge between them.

    parallax : (H, W) float32 nearness, in pixels.
    """
    steepness = cv2.convertScaleAbs(local_range(parallax), alpha=4)
    slope = cv2.medianBlur(steepness, 15)  # a floor is steep too, but steep all over
    edges = grown(steepness > 6 * EDGE_PIXELS + 1.5 * slope, 2)
    # Opening takes out bumps and keeps slopes. Along rows, it keeps a floor too.
    row = np.ones((1, round(_WIDEST_SUBJECT * parallax.shape[1]) | 1), np.uint8)
    level = cv2.morphologyEx(parallax, cv2.MORPH_OPEN, row)
    raised = _edged(parallax - level > 1.5 * EDGE_PIXELS, edges)
    # Something that spans the picture, such as a counter, is still near beside its own edge.
    rest = np.where(raised, level, parallax)
    raised |= _edged(rest - _under_cones(rest) > 1.5 * EDGE_PIXELS, edges)
    # The foot of a soft edge belongs to the background.
    around = np.ones((5, 5), np.uint8)
    middle = (cv2.erode(parallax, around) + cv2.dilate(parallax, around)) / 2
    raised &= ~(edges & grown(~raised, 2) & (parallax < middle))
    raised &= ~_joined_to_background(raised, parallax, edges)
    return sizeable(raised, _SPECK_SHARE * raised.size)


def _joined_to_background(
    raised: np.ndarray, parallax: np.ndarray, edges: np.ndarray
) -> np.ndarray:
    """The parts of `raised` that only lie behind others of it, as a fold in a backcloth may."""
    count, parts = cv2.connectedComponents((raised & ~edges).astype(np.uint8), connectivity=4)
    around = np.ones((15, 15), np.uint8)
    drop, rise = parallax - cv2.erode(parallax, around), cv2.dilate(parallax, around) - parallax
    joined = np.bincount(parts[grown(~raised & ~edges, 1)], minlength=count)
    before = np.bincount(parts[grown(edges, 1) & (drop > rise)], minlength=count)
    behind = ((joined > 2 * before) & (np.arange(count) > 0))[parts]
    if not behind.any():
        return behind
    level = extended(parallax, behind)
    return np.asarray(behind | (grown(behind, 8) & edges & (parallax < level + 2 * EDGE_PIXELS)))


def snapped(subject: np.ndarray, picture: np.ndarray, guessed: np.ndarray) -> np.ndarray:
    """The outline moved onto the picture's own edges, by a graph cut (Boykov and Jolly 2001)."""
    inside = grown(subject, -_SNAP_PIXELS)
    # The middle of a part too thin to have an inside still counts as one.
    inside |= grown(subject, -1) & ~grown(inside, 2 * _SNAP_PIXELS)
    # Stereo loses more of a rounded subject's rim, which turns away, than it adds to it.
    # Where depth was only `guessed`, it has no say, and the lost rim may be wider.
    outside = ~grown(subject, 2 * _SNAP_PIXELS) & ~(guessed & grown(subject, 4 * _SNAP_PIXELS))
    band = grown(~inside & ~outside, 1)
    if not inside.any() or not outside.any():
        return subject
    colours = picture.astype(np.float32)
    near, far = (
        np.linalg.norm(colours - spread(colours, side), axis=2)[band] for side in (inside, outside)
    )
    lean = 0.6 * (far - near) / (far + near + 30) + np.where(subject, 0.12, -0.12 * ~guessed)[band]
    lean += 100.0 * inside[band] - 100.0 * outside[band]
    node = np.cumsum(band).reshape(band.shape) - 1
    edges = []
    for first, second in ((np.s_[1:], np.s_[:-1]), (np.s_[:, 1:], np.s_[:, :-1])):
        both = band[first] & band[second]
        contrast = np.square(colours[first][both] - colours[second][both]).sum(axis=1)
        cost = 0.1 + 2 * np.exp(-contrast / (contrast.mean() + 1))
        edges.append(Edges(node[first][both], node[second][both], cost, cost))
    result = subject.copy()
    result[band] = min_cut(np.maximum(lean, 0), np.maximum(-lean, 0), edges)
    return result


def parted(
    parallax: np.ndarray, subject: np.ndarray, guessed: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The parallax of the subject and of the background, each carried on over the whole picture."""
    behind = ~grown(subject, _SNAP_PIXELS)
    if not subject.any() or not behind.any():
        return parallax, parallax
    back = _bridged(parallax, behind)
    # A rim that stereo missed has the background's depth, and so has the foot of a soft edge.
    clear = subject & (parallax > back + EDGE_PIXELS)
    sure = clear | (subject & ~grown(clear, 4 * _SNAP_PIXELS))
    sure &= cv2.dilate(parallax, np.ones((5, 5), np.uint8)) < parallax + 2 * EDGE_PIXELS
    sure &= ~guessed | grown(subject, -4 * _SNAP_PIXELS)
    sure = sizeable(sure, sure.sum() / 200)
    front = extended(parallax, sure if sure.any() else subject)
    front = cv2.bilateralFilter(front, 13, 2 * EDGE_PIXELS, 4)  # noise would dent the outline
    return front, np.where(subject, np.minimum(back, front), back)


def _bridged(parallax: np.ndarray, known: np.ndarray) -> np.ndarray:
    """Straight along rows, which continues any plane and the corner between a wall and a floor."""
    bridged = spread(parallax, known)
    columns = np.arange(known.shape[1])
    for row in np.flatnonzero(known.any(axis=1)):
        bridged[row] = np.interp(columns, columns[known[row]], parallax[row, known[row]])
    return np.asarray(cv2.GaussianBlur(cv2.medianBlur(bridged, 5), (0, 0), 1.5))


def _under_cones(parallax: np.ndarray) -> np.ndarray:
    """The nearest surface behind `parallax` that slopes no more than a floor or a wall can."""
    for axis, slope in enumerate(_STEEPEST):
        for _ in range(2):
            ramp = np.expand_dims(np.arange(parallax.shape[axis]) * slope, 1 - axis)
            parallax = np.flip(np.minimum.accumulate(parallax - ramp, axis) + ramp, axis)
    return parallax


def _edged(mask: np.ndarray, edges: np.ndarray) -> np.ndarray:
    """The parts of `mask` whose outline runs along depth edges, and not merely up a slope."""
    count, parts = cv2.connectedComponents(mask.astype(np.uint8))
    outline = mask & ~grown(mask, -1)
    length = np.bincount(parts[outline], minlength=count)
    steep = np.bincount(parts[outline & edges], minlength=count)
    return np.asarray((steep > _MIN_EDGE_SHARE * length)[parts])
