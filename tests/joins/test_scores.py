"""What the measures of a join make of flaws that are known."""

import numpy as np
import pytest

from tests import made
from vtcore.joins.score import Scorer
from vtcore.joins.solids import SolidScorer, likest_run
from vtcore.planning.plan import GRADES, VISIBLE_SCORE


def grey(clip):
    return clip[..., 0].astype(np.float32)


@pytest.mark.parametrize(("contrast", "shows"), [(1, True), (0.005, False)])
def test_a_slide_back_counts_only_where_there_is_something_to_see(contrast, shows):
    pan = np.round(16.2 + contrast * (grey(made.pan(40, speed=0.5)) - 120).clip(-16))
    solids = SolidScorer(lambda frame: pan[frame], None, 24)
    _, swerve = solids.flaws(pan[28:12:-1], [12, 12], [range(40)] * 2, None)
    assert (swerve > GRADES["invisible"]) == shows


def test_fast_motion_masks_a_ghost_in_texture_but_not_in_something_solid():
    old = grey(made.with_ball(np.full((12, 96, 160, 3), 40, np.uint8), 20 + 9 * np.arange(12)))
    new = np.roll(old, 6, axis=1)
    ghosts = np.abs(new - old)[6:7] / 2
    scorer = Scorer([old, new], None)
    fluid, solid = (scorer.flaws(old, old, new, ghosts, each).ghost for each in (False, True))
    assert solid > max(VISIBLE_SCORE, 1.5 * fluid)


def test_each_tile_is_told_which_run_it_looks_like():
    runs = np.array([grey(made.ripples(3, seed=seed)) for seed in (0, 50)])
    shown = np.concatenate([runs[0, ..., :80], runs[1, ..., 80:]], axis=2)
    assert likest_run(shown, runs).tolist() == [[0, 0, 0, 0, 1, 1, 1, 1] * 8] * 3
