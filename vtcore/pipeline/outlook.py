"""How well a shot will loop and how far it will extend, without planning either."""

from typing import TypedDict

import numpy as np

from .. import limits
from ..analysis.analysis import digest
from ..cache import Arrays
from ..planning.extension import STUTTER_RETURNS, STUTTER_SECONDS
from ..planning.order import Join
from ..planning.plan import GRADES, VISIBLE_SCORE
from .extension import up_to_the_last
from .jumps import LAST_RESORT_COST
from .region import Region

_TRIED_LOOPS = 2  # an estimate cannot see a person dissolve, so the best are rendered small
_NEAR_ENOUGH = GRADES["good"]  # a better score than this would promise no more
_MOST_SPENT = 0.1  # of the trials' budget; past it, only a visible join is worth a second try
_ANY_LENGTH = limits.MAX_OUTPUT_FRAMES


class Reach(TypedDict):
    """How many frames can be added at each grade."""

    unseen: int
    slight: int


def best_loop(region: Region, loops: list[Join]) -> tuple[int, float]:
    """The length and the measured score of the best of the first few `loops`."""
    tried = loops[:_TRIED_LOOPS]

    def compute() -> Arrays:
        scores = np.full(len(tried), LAST_RESORT_COST)
        for k, join in enumerate(
            region.selection.progress.track("Trying joins", tried, len(tried))
        ):
            is_dear = region.trials.spent > _MOST_SPENT
            if scores.min() > (VISIBLE_SCORE if is_dear else _NEAR_ENOUGH):
                scores[k] = region.trials.best(join, _NEAR_ENOUGH).score
        region.keep_trials()
        return {"scores": scores}

    if not tried:
        return 0, LAST_RESORT_COST
    settings = [join.identity for join in tried], region.options.stabilize, digest(region.mask)
    scores = region.selection.cached("loops", compute, *settings)["scores"]
    return tried[scores.argmin()].length, float(scores.min())


def reach(region: Region, loop_frames: int, loop_score: float, fixed: np.ndarray) -> Reach:
    """By slowing what follows the `fixed` frames, (T,) bool, and by going round the best loop."""
    fixed = up_to_the_last(fixed)
    stutters = (STUTTER_RETURNS - 1) * loop_frames < STUTTER_SECONDS * region.rate

    def within(score: float) -> int:
        slowed = region.motion.gainable(score, fixed)
        if loop_score > score:
            return slowed
        return slowed + (STUTTER_RETURNS - 1) * loop_frames if stutters else _ANY_LENGTH

    return Reach(unseen=within(GRADES["good"]), slight=within(GRADES["slight"]))
