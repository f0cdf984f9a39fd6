"""A seam between sides that optical flow has first brought together (Schödl et al. 2000, §5)."""

from collections.abc import Iterator

from ..planning.durations import frames_in
from ..planning.plan import GRADES
from .seam import Seam
from .treatment import Search

_CHEAP_HALF_SECONDS = 0.16  # a window this brief takes little of the trials' budget
_MENDABLE_SCORE = 4.0  # a double image up to this plain may be only a thing slightly out of place


class Morph(Seam):
    name, label = "morph", "Morph"
    help = "Bend shapes into each other, for flags, faces and solid things"
    effort = 3.0
    cost = 0.4  # flow that slips by less than a thumbnail's pixel still shows at full size
    follows_flow = True

    def halves_to_try(self, search: Search) -> Iterator[int]:
        """At the width that suited a seam best, if that doubled something or is cheap to try."""
        seams = [join for join in search.tried if join.blend == Seam.name]
        brief = search.half <= frames_in(_CHEAP_HALF_SECONDS, search.rate)
        if not seams:
            yield from super().halves_to_try(search)
            return
        # Where a seam will do, a morph is tried only on the jumps that may be taken.
        matters = search.best_score > GRADES["good"] or search.best_score <= search.contender
        if search.may_improve(_MENDABLE_SCORE) and matters and (search.doubled or brief):
            half = min(seams, key=lambda join: join.score).half
            yield half
            won = search.tried[-1].score <= search.best_score
            if won and half < search.half and search.may_improve(search.contender):
                yield search.half
