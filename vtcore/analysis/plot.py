"""The analysis as one picture, after Figures 3 and 5 of Schödl et al. 2000."""

from collections.abc import Sequence

import cv2
import numpy as np

from ..planning.future import discount_for, future_cost, probabilities
from ..planning.graph import JumpGraph, JumpReport
from ..planning.plan import GRADES, grade
from .distances import TAPS, Distances

_SIDE, _MARGIN, _GAP, _ARCS = 400, 64, 64, 200
_WIDTH, _HEIGHT = 2 * _MARGIN + 3 * _SIDE + 2 * _GAP, _SIDE + _ARCS + 250
_PAPER, _INK, _DIM = (30, 30, 30), (230, 230, 230), (160, 160, 160)
_USABLE, _UNUSABLE = (80, 110, 160), (90, 45, 45)
_GRADE_COLOURS = {
    "invisible": (90, 210, 120),
    "good": (190, 215, 80),
    "slight": (245, 170, 60),
    "visible": (235, 85, 75),
}


def draw_plot(
    distances: Distances,
    source_frames: np.ndarray,
    graph: JumpGraph,
    jumps: Sequence[JumpReport],
    unusable: Sequence[tuple[int, int]],
) -> np.ndarray:
    """(H, W, 3) uint8 RGB. Long footage is sampled down to the size of the panels."""
    picks = np.unique(np.linspace(0, len(source_frames) - 1, _SIDE).round().astype(int))

    def near(offset: int) -> np.ndarray:
        return np.asarray(np.clip(picks + offset, 0, len(source_frames) - 1))

    def filtered(row_offset: int) -> np.ndarray:
        terms = [w * distances.between(near(k + row_offset), near(k)) for k, w in TAPS.items()]
        return np.asarray(np.sum(terms, axis=0))

    panels = (
        ("Distance (dark is alike)", distances.between(picks, picks)),
        ("Filtered for dynamics", filtered(0)),
        ("Probability of the next frame", _chances(filtered(1), source_frames[picks], graph)),
    )
    canvas = np.full((_HEIGHT, _WIDTH, 3), _PAPER, np.uint8)
    first, last = int(source_frames[0]), int(source_frames[-1])
    for column, (title, matrix) in enumerate(panels):
        _draw_matrix(canvas, _MARGIN + column * (_SIDE + _GAP), title, matrix, first, last)
    _draw_arcs(canvas, jumps, unusable, first, last)
    return canvas


def _chances(costs: np.ndarray, frames: np.ndarray, graph: JumpGraph) -> np.ndarray:
    """Eq. 5, in units where the footage's typical best match costs 1, and lifted for display."""
    future = future_cost(graph, discount_for(graph))
    ahead = np.where(
        np.isin(frames, graph.source_frames), np.interp(frames, graph.source_frames, future), np.inf
    )
    finite = ahead[np.isfinite(ahead)]
    ahead = np.where(np.isfinite(ahead), ahead, finite.max(initial=0) + 10)
    scale = np.quantile(costs, 0.15) + 1e-6
    chances = probabilities(
        np.square(costs / scale) + ahead / (finite.mean() if len(finite) else 1), 0.3
    )
    return np.asarray(np.sqrt(chances / chances.max(axis=1, keepdims=True)))


def _draw_matrix(
    canvas: np.ndarray, left: int, title: str, matrix: np.ndarray, first: int, last: int
) -> None:
    top = 50
    levels = np.clip(matrix / (np.quantile(matrix, 0.98) + 1e-9), 0, 1) * 255
    image = cv2.resize(np.uint8(levels), (_SIDE, _SIDE), interpolation=cv2.INTER_NEAREST)
    colours = cv2.applyColorMap(image, cv2.COLORMAP_VIRIDIS)[..., ::-1]
    canvas[top : top + _SIDE, left : left + _SIDE] = colours
    _write(canvas, title, (left, top - 14), size=0.6)
    _write(canvas, str(first), (left - 6, top + 10), _DIM, anchor=1)
    _write(canvas, "from", (left - 6, top + _SIDE // 2), _DIM, anchor=1)
    _write(canvas, str(last), (left - 6, top + _SIDE), _DIM, anchor=1)
    for text, anchor in ((str(first), 0), ("to frame", 0.5), (str(last), 1)):
        _write(canvas, text, (int(left + anchor * _SIDE), top + _SIDE + 18), _DIM, anchor=anchor)


def _draw_arcs(
    canvas: np.ndarray,
    jumps: Sequence[JumpReport],
    unusable: Sequence[tuple[int, int]],
    first: int,
    last: int,
) -> None:
    base, span = _HEIGHT - 90, _WIDTH - 2 * _MARGIN

    def x_of(frame: float) -> int:
        return round(_MARGIN + (frame - first) / (last + 1 - first) * span)

    _write(canvas, "Best jumps", (_MARGIN, base - _ARCS - 30), size=0.6)
    for jump in reversed(jumps):  # the best on top
        left, right = x_of(jump["to"]), x_of(jump["from"] + 1)
        axes = ((right - left) // 2, round(_ARCS * np.sqrt((right - left) / span)))
        colour = _GRADE_COLOURS[grade(jump["score"])]
        cv2.ellipse(canvas, ((left + right) // 2, base), axes, 0, 180, 360, colour, 1, cv2.LINE_AA)
    cv2.rectangle(canvas, (_MARGIN, base), (_MARGIN + span, base + 20), _USABLE, -1)
    for start, stop in unusable:
        cv2.rectangle(canvas, (x_of(start), base), (x_of(stop), base + 20), _UNUSABLE, -1)
    for frame in np.unique(np.linspace(first, last, 9).round().astype(int)):
        _write(canvas, str(frame), (x_of(frame), base + 38), _DIM, anchor=0.5)
    legend = [*((f"{name} join", _GRADE_COLOURS[name]) for name in GRADES)]
    legend += [("usable frames", _USABLE), ("unusable frames", _UNUSABLE)]
    for place, (name, colour) in enumerate(legend):
        left = _MARGIN + 170 * place
        cv2.rectangle(canvas, (left, base + 56), (left + 14, base + 70), colour, -1)
        _write(canvas, name, (left + 22, base + 68))


def _write(
    canvas: np.ndarray,
    text: str,
    place: tuple[int, int],
    colour: tuple[int, int, int] = _INK,
    *,
    size: float = 0.45,
    anchor: float = 0,
) -> None:
    (width, _), _ = cv2.getTextSize(text, cv2.FONT_HERSHEY_SIMPLEX, size, 1)
    origin = (round(place[0] - anchor * width), place[1])
    cv2.putText(canvas, text, origin, cv2.FONT_HERSHEY_SIMPLEX, size, colour, 1, cv2.LINE_AA)
