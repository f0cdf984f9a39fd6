"""Parting the first frame into a subject and the background behind it."""

from collections.abc import Iterator

import cv2
import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from ...vision.colour_models import bins_of, colour_evidence
from ...vision.filling import extended, grown, sizeable, spread, touching
from ...vision.mincut import Edges, min_cut

EDGE_PIXELS = 2.0  # of parallax between neighbours: more is a depth edge
_WIDEST_SUBJECT = 0.7  # of the picture's width; anything wider is a floor or a wall
_MIN_EDGE_SHARE = 0.15  # of a subject's outline is depth edge; with less it is a slope
_STEEPEST = (3.0, 1.0)  # parallax per pixel down a floor, and across a wall
_SNAP_PIXELS = 5  # how far stereo misplaces an outline
_SPECK_SHARE = 0.0003  # of the picture; a smaller part is a wrong match
_LOST_PIXELS = 4 * _SNAP_PIXELS  # how wide a strip beside an outline stereo may fail to match
_ROUNDS = 3  # of colour models and cuts; later ones learn the colours of the unmatched strips
_MODEL_WEIGHT = 0.2  # of the cut's cost for each nat by which a colour model favours one side
_STEP_CONTRAST = 20  # squared levels between neighbours that count as one more pixel of a path
_SLOPE_PIXELS = 15  # the side of a window in which a depth edge is a minority and a slope is not
_SLOPE_FACTOR = 1.5  # times the slope around it, which a depth edge must clear as well
_RAISED_PIXELS = 1.5 * EDGE_PIXELS  # of parallax before its surroundings; less may be noise
_SIDE_PIXELS = 15  # the side of a window that reaches across a depth edge, to tell near from far
_EDGE_BAND_PIXELS = 8  # how far the edge beside a fold reaches, and goes to the background with it
# The cut's costs for each pixel, and for each pair of neighbours that it parts.
_COLOUR_WEIGHT = 0.6  # the most for being more like one side's nearby colour than the other's
_COLOUR_FLOOR = 30  # levels; where both sides are this close to a pixel, its colour says little
_DEPTH_WEIGHT = 0.12  # for leaving the side that stereo chose: enough to break a tie
_CERTAIN = 100.0  # for leaving a side that is sure: more than all the other costs together
_EDGE_COST, _FLAT_COST = 0.1, 2  # for any cut, which keeps it short; added where no edge shows
_SURE_PARTS = 200  # an island below 1 / this of the subject's sure depth is a wrong match
_SMOOTH_PIXELS, _SMOOTH_SIGMA = 13, 4  # window and deviation that take noise out of its depth
_BRIDGE_SIGMA = 1.5  # pixels, which hides that each row of the background was bridged alone


def local_range(field: np.ndarray) -> np.ndarray:
    """The largest less the smallest of each 3x3 neighbourhood, in the shape of `field`."""
    return np.asarray(cv2.morphologyEx(field, cv2.MORPH_GRADIENT, np.ones((3, 3), np.uint8)))


def standing_out(parallax: np.ndarray, guessed: np.ndarray) -> np.ndarray:
    """(H, W) bool: what stands before its surroundings, with a depth edge between them.

    parallax : (H, W) float32 nearness, in pixels.
    guessed : (H, W) bool, where that is only a guess, which joins no part to another.
    """
    steepness = cv2.convertScaleAbs(local_range(parallax), alpha=4)
    slope = cv2.medianBlur(steepness, _SLOPE_PIXELS)  # a floor is steep too, but steep all over
    edges = grown(steepness > 6 * EDGE_PIXELS + _SLOPE_FACTOR * slope, 2)
    # Opening takes out bumps and keeps slopes. Along rows, it keeps a floor too.
    row = np.ones((1, round(_WIDEST_SUBJECT * parallax.shape[1]) | 1), np.uint8)
    level = cv2.morphologyEx(parallax, cv2.MORPH_OPEN, row)
    raised = _edged(parallax - level > _RAISED_PIXELS, edges)
    # Something that spans the picture, such as a counter, is still near beside its own edge.
    rest = np.where(raised, level, parallax)
    raised |= _edged(rest - _under_cones(rest) > _RAISED_PIXELS, edges)
    # The foot of a soft edge belongs to the background.
    around = np.ones((5, 5), np.uint8)
    middle = (cv2.erode(parallax, around) + cv2.dilate(parallax, around)) / 2
    raised &= ~(edges & grown(~raised, 2) & (parallax < middle))
    raised &= ~_joined_to_background(raised, parallax, edges | guessed)
    return sizeable(raised, _SPECK_SHARE * raised.size)


def _joined_to_background(
    raised: np.ndarray, parallax: np.ndarray, edges: np.ndarray
) -> np.ndarray:
    """The parts of `raised` that only lie behind others of it, as a fold in a backcloth may."""
    count, parts = cv2.connectedComponents((raised & ~edges).astype(np.uint8), connectivity=4)
    around = np.ones((_SIDE_PIXELS, _SIDE_PIXELS), np.uint8)
    drop, rise = parallax - cv2.erode(parallax, around), cv2.dilate(parallax, around) - parallax
    joined = np.bincount(parts[grown(~raised & ~edges, 1)], minlength=count)
    before = np.bincount(parts[grown(edges, 1) & (drop > rise)], minlength=count)
    behind = ((joined > 2 * before) & (np.arange(count) > 0))[parts]
    if not behind.any():
        return behind
    level = extended(parallax, behind)
    return np.asarray(
        behind | (grown(behind, _EDGE_BAND_PIXELS) & edges & (parallax < level + 2 * EDGE_PIXELS))
    )


def snapped(subject: np.ndarray, picture: np.ndarray, guessed: np.ndarray) -> np.ndarray:
    """(H, W) bool `subject`, its outline moved onto the edges of the (H, W, 3) uint8 `picture`.

    Graph cuts alternate with colour models, as in Rother et al. 2004, "GrabCut".
    """
    inside = grown(subject, -_SNAP_PIXELS)
    # The middle of a part too thin to have an inside still counts as one.
    inside |= grown(subject, -1) & ~grown(inside, 2 * _SNAP_PIXELS)
    # Where depth was only `guessed`, it has no say: the wall between two leaves is given theirs.
    # A blank patch within the subject stays, and so does the middle of a broad one at its edge.
    doubtful = touching(grown(grown(guessed, -1), 1), ~subject)
    inside &= ~doubtful | grown(subject & guessed, -_LOST_PIXELS)
    # Stereo loses more of a rounded subject's rim, which turns away, than it adds to it.
    around = grown(subject, _LOST_PIXELS)
    outside = ~grown(subject, 2 * _SNAP_PIXELS) & ~(guessed & around)
    band = grown(~inside & ~outside, 1)
    if not inside.any() or not outside.any():
        return subject
    colours = picture.astype(np.float32)
    near, far = (
        np.linalg.norm(colours - spread(colours, side), axis=2)[band] for side in (inside, outside)
    )
    lean = _COLOUR_WEIGHT * (far - near) / (far + near + _COLOUR_FLOOR)
    lean += (np.where(subject, _DEPTH_WEIGHT, -_DEPTH_WEIGHT) * ~guessed)[band]
    lean += _CERTAIN * inside[band] - _CERTAIN * outside[band]
    edges = []
    for first, second, contrast in _neighbours(band, colours):
        cost = _EDGE_COST + _FLAT_COST * np.exp(-contrast / (contrast.mean() + 1))
        edges.append(Edges(first, second, cost, cost))
    bins, result, rest = bins_of(picture), inside | (subject & ~guessed), ~subject & ~guessed
    for _ in range(_ROUNDS):
        total = lean + _MODEL_WEIGHT * colour_evidence(bins, result, rest & around).take(bins[band])
        result = inside.copy()
        result[band] = min_cut(np.maximum(total, 0), np.maximum(-total, 0), edges)
        rest = ~result
    return result


def parted(
    parallax: np.ndarray, picture: np.ndarray, subject: np.ndarray, guessed: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The (H, W) float32 parallax of the subject and of the background, each carried on all over.

    `picture` is (H, W, 3) uint8, and the masks are (H, W) bool.
    """
    behind = ~grown(subject, _SNAP_PIXELS) & ~(guessed & grown(subject, _LOST_PIXELS))
    if not subject.any() or not behind.any():
        return parallax, parallax
    back = _bridged(parallax, behind)
    # A rim that stereo missed has the background's depth, and so has the foot of a soft edge.
    clear = subject & (parallax > back + EDGE_PIXELS)
    sure = clear | (subject & ~grown(clear, _LOST_PIXELS))
    sure &= cv2.dilate(parallax, np.ones((5, 5), np.uint8)) < parallax + 2 * EDGE_PIXELS
    sure &= ~guessed | grown(subject, -_LOST_PIXELS)
    sure = sizeable(sure, sure.sum() / _SURE_PARTS)
    front = _along_colours(parallax, picture, sure if sure.any() else subject, subject)
    front = cv2.bilateralFilter(front, _SMOOTH_PIXELS, 2 * EDGE_PIXELS, _SMOOTH_SIGMA)
    return front, np.where(subject, np.minimum(back, front), back)


def _neighbours(
    band: np.ndarray, colours: np.ndarray
) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
    """Down, then across: (E,) numbers of adjacent pixels of `band`, and their squared contrast."""
    node = np.cumsum(band, dtype=np.int32).reshape(band.shape) - 1
    for first, second in ((np.s_[1:], np.s_[:-1]), (np.s_[:, 1:], np.s_[:, :-1])):
        both = band[first] & band[second]
        contrast = np.square(colours[first][both] - colours[second][both]).sum(axis=1)
        yield node[first][both], node[second][both], contrast


def _along_colours(
    parallax: np.ndarray, picture: np.ndarray, known: np.ndarray, subject: np.ndarray
) -> np.ndarray:
    """`parallax` carried on from `known`: within `subject`, by the path that crosses least edge.

    The closest known pixel may belong to the next part, which would tear this one in two.
    """
    band = grown(subject & ~known, 1) & subject
    if not known[band].any():
        return extended(parallax, known)
    colours = cv2.GaussianBlur(picture.astype(np.float32), (3, 3), 0)
    first, second, contrast = map(np.concatenate, zip(*_neighbours(band, colours), strict=True))
    lengths = csr_array((1 + contrast / _STEP_CONTRAST, (first, second)), (band.sum(),) * 2)
    starts = np.flatnonzero(known[band])
    *_, sources = dijkstra(lengths, False, starts, return_predecessors=True, min_only=True)
    carried, reached = parallax.copy(), known.copy()
    carried[band], reached[band] = parallax[band][sources.clip(0)], sources >= 0
    return extended(carried, reached)


def _bridged(parallax: np.ndarray, known: np.ndarray) -> np.ndarray:
    """Straight along rows, which continues any plane and the corner between a wall and a floor."""
    bridged = spread(parallax, known)
    columns = np.arange(known.shape[1])
    for row in np.flatnonzero(known.any(axis=1)):
        bridged[row] = np.interp(columns, columns[known[row]], parallax[row, known[row]])
    return np.asarray(cv2.GaussianBlur(cv2.medianBlur(bridged, 5), (0, 0), _BRIDGE_SIGMA))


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
