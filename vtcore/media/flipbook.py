"""All of a result's frames on one picture, in rows from the top left, as game engines read them."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from .. import limits
from ..errors import OptionError, VtexError
from .pixels import Frame, Layout

_MARGIN = 2  # clear pixels around a subject, so that a GPU's filter keeps to its own cell


@dataclass(frozen=True)
class Flipbook:
    columns: int
    rows: int
    side: int | None = None  # pixels that the atlas is scaled down to fit in
    crop: bool = False  # each cell holds just the subject of its frame

    @property
    def cells(self) -> int:
        return self.columns * self.rows

    def check_length(self, frames: int) -> None:
        if frames > self.cells:
            columns = math.isqrt(frames - 1) + 1
            raise OptionError(
                f"A flipbook of {self.columns}x{self.rows} holds {self.cells} frames, not "
                f"{frames}; use {columns}x{math.ceil(frames / columns)}, or a shorter result"
            )

    def cell_size(self, width: int, height: int) -> tuple[int, int]:
        """Of frames this large. An atlas past the limit is refused."""
        scale = min((self.side or math.inf) / max(self.columns * width, self.rows * height), 1)
        width, height = (max(int(each * scale + 1e-6), 1) for each in (width, height))
        across, down = self.columns * width, self.rows * height
        side, pixels = limits.MAX_ATLAS_SIDE, limits.MAX_ATLAS_PIXELS
        room = min(side / max(across, down), math.sqrt(pixels / (across * down)))
        if room < 1:
            fitting = f"{int(width * room)}x{int(height * room)}"
            raise VtexError(
                f"The flipbook would be {across}x{down}, and the limit is {side} pixels a side and "
                f"{pixels / 1e6:.0f} megapixels; frames of {fitting} would fit, so give a "
                f"flipbook size of {int(max(across, down) * room)} or less"
            )
        return width, height

    def filled(self, frames: Iterable[Frame], warnings: list[str]) -> Iterator[Frame]:
        """`frames`, with a refusal if they are too many and a warning if they are too few."""
        count = 0
        for count, frame in enumerate(frames, 1):
            if count <= self.cells:
                yield frame
        self.check_length(count)
        if count < self.cells:
            warnings.append(f"Only the first {count} of the flipbook's {self.cells} cells are used")


def cropped_to_subject(frames: Iterable[Frame], layout: Layout) -> tuple[list[Frame], Layout]:
    """RGBA frames in the smallest size that holds every subject, held as still as it can be."""
    subjects: list[np.ndarray | None] = []
    boxes, centroids = [], []  # points are y, x
    for (picture,) in frames:
        profiles = [picture[..., 3].sum(axis=across, dtype=float) for across in (1, 0)]
        if not profiles[0].any():
            subjects.append(None)
            continue
        (top, bottom), (left, right) = (np.flatnonzero(each)[[0, -1]] + (0, 1) for each in profiles)
        subjects.append(picture[top:bottom, left:right].copy())
        boxes.append([(top, left), (bottom, right)])
        centroids.append([round(each @ np.arange(len(each)) / each.sum()) for each in profiles])
    seen = [each for each in subjects if each is not None]
    if not seen:
        raise VtexError("The sprite is out of the frame throughout; key it inside the frame")
    in_place = np.array(boxes)
    # Along an axis on which the frame cuts it, following the centroid would make the cut bob.
    is_cut = ((in_place == [(0, 0), (layout.height, layout.width)]).mean(axis=0) > 0.5).any(axis=0)
    centred = in_place - (np.array(centroids) * ~is_cut)[:, None]
    # One that acts on the spot moves its centroid with its limbs, and its feet would slide.
    chosen = max(centred, in_place, key=lambda each: _steadiness(seen, each))
    first, last = chosen[:, 0].min(axis=0) - _MARGIN, chosen[:, 1].max(axis=0) + _MARGIN
    height, width = (last - first).tolist()
    places, cells = iter(chosen - first), np.zeros((len(subjects), height, width, 4), np.uint8)
    for cell, pixels in zip(cells, subjects, strict=True):
        if pixels is not None:
            (top, left), (bottom, right) = next(places)
            cell[top:bottom, left:right] = pixels
    return [(cell,) for cell in cells], layout.resized(width, height)


def _steadiness(subjects: list[np.ndarray], boxes: np.ndarray) -> float:
    """How much the RGBA subjects overlap one another, in (N, 2, 2) boxes: two corners' y, x."""
    boxes = boxes - boxes[:, 0].min(axis=0)
    total = np.zeros(boxes[:, 1].max(axis=0))
    for pixels, ((top, left), (bottom, right)) in zip(subjects, boxes, strict=True):
        total[top:bottom, left:right] += pixels[..., 3]
    return float(np.square(total).sum())
