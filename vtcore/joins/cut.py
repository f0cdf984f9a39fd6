"""No treatment at all."""

from collections.abc import Iterator

import numpy as np

from ..analysis.analysis import Analysis
from .treatment import Search, Treatment


class Cut(Treatment):
    name, label, help = "cut", "Cut", "Plain cuts, for motion that repeats exactly"
    effort = 0.3
    has_window = False

    def estimate(self, analysis: Analysis, half: int) -> np.ndarray:
        return analysis.as_shot[:, 0]

    def halves_to_try(self, search: Search) -> Iterator[int]:
        yield 0
