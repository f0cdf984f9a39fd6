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
    """RGBA frames in the smallest size that holds every subject, with its centroid held still."""
    subjects = []  # each one's pixels, and their top left corner from the centroid
    for (picture,) in frames:
        profiles = [picture[..., 3].sum(axis=across, dtype=float) for across in (1, 0)]
        if not profiles[0].any():
            subjects.append((picture[:0, :0].copy(), np.zeros(2, int)))
            continue
        (top, bottom), (left, right) = (np.flatnonzero(each)[[0, -1]] for each in profiles)
        centroid = np.rint([each @ np.arange(len(each)) / each.sum() for each in profiles])
        corner = (top, left) - centroid.astype(int)
        subjects.append((picture[top : bottom + 1, left : right + 1].copy(), corner))
    first = np.min([corner for _, corner in subjects], axis=0) - _MARGIN
    last = np.max([corner + pixels.shape[:2] for pixels, corner in subjects], axis=0) + _MARGIN
    cells: list[Frame] = []
    for pixels, corner in subjects:
        margins = zip(corner - first, last - corner - pixels.shape[:2], strict=True)
        cells.append((np.pad(pixels, [*margins, (0, 0)]),))
    height, width = (last - first).tolist()
    return cells, layout.resized(width, height)
