"""A crossfade (Schödl et al. 2000, §5)."""

from collections.abc import Iterator

import numpy as np

from ..analysis.analysis import Analysis
from ..planning.durations import frames_in, seconds_of
from .treatment import Search, Treatment

_HALF_SECONDS = (0.08, 0.24)  # that are tried; any longer, and a seam does better
_HOPELESS_SCORE = 3.0  # no short fade hides a cut this plain
_HOPELESS_FADE = 2.0  # a longer one would be only softer
_GHOST_SHARE = 0.35  # of the mismatch, which stays as a double image however long the fade is
_JUMP_SECONDS = 1 / 16  # a fade this brief leaves all of the mismatch as a jump


class Fade(Treatment):
    name, label, help = "fade", "Fade", "Short crossfades"
    effort = 0.3

    def estimate(self, analysis: Analysis, half: int) -> np.ndarray:
        share = _GHOST_SHARE + _JUMP_SECONDS / seconds_of(2 * half, analysis.rate)
        return analysis.as_shot[:, analysis.window_of(half)] * share

    def halves_to_try(self, search: Search) -> Iterator[int]:
        usual = {min(frames_in(each, search.rate), search.half) for each in _HALF_SECONDS}
        for half in [search.half] if search.fixed_window else sorted(usual):
            if search.may_improve(_HOPELESS_SCORE):
                yield half
                if search.tried[-1].score > _HOPELESS_FADE:
                    return
