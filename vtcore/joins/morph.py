"""A seam between sides that optical flow has first brought together (Schödl et al. 2000, §5)."""

from collections.abc import Iterator

from ..planning.durations import frames_in
from ..planning.plan import GRADES
from .seam import BRIEF_HALF_SECONDS, Seam
from .treatment import Search

_CHEAP_HALF_SECONDS = 0.16  # a window this brief takes little of the trials' budget
_SEAM_SCORE = 1.2  # where seams do this well, more of them are a better use of the trials
_NEAR_MISS = 2.0  # a morph that scores no more is worth trying at other widths
_MENDABLE_SCORE = 4.0  # a double image up to this plain may be only a thing slightly out of place


class Morph(Seam):
    name, label = "morph", "Morph"
    help = "Bend shapes into each other, for flags, faces and solid things"
    effort = 3.0
    cost = 0.4  # flow that slips by less than a thumbnail's pixel still shows at full size
    follows_flow = True

    def halves_to_try(self, search: Search) -> Iterator[int]:
        """At the width that suited a seam best, and then at others if that is promising."""
        seams = [join for join in search.tried if join.blend == Seam.name]
        if not seams:
            yield from super().halves_to_try(search)
            return
        half = min(seams, key=lambda join: join.score).half
        if search.may_improve(_MENDABLE_SCORE) and _is_worth_trying(search, half):
            was_doubled = search.doubled
            yield half
            if search.fixed_window or not was_doubled or search.tried[-1].score > _NEAR_MISS:
                return
            # Flow holds for some frames and slips at others, so another width may miss the slip.
            widths = [
                frames_in(each, search.rate) for each in (BRIEF_HALF_SECONDS, _CHEAP_HALF_SECONDS)
            ]
            for other in {min(each, search.half): None for each in (*widths, search.half)}:
                if other != half and search.may_be_taken and search.best_score > GRADES["good"]:
                    yield other


def _is_worth_trying(search: Search, half: int) -> bool:
    if search.half <= frames_in(_CHEAP_HALF_SECONDS, search.rate) and search.rival > _SEAM_SCORE:
        return True
    seams_will_do = min(search.rival, search.best_score) <= _SEAM_SCORE
    is_brief = half <= frames_in(BRIEF_HALF_SECONDS, search.rate)
    return search.doubled and (not seams_will_do or (is_brief and search.may_be_taken))
