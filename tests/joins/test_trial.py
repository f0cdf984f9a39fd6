"""Choosing a jump's treatment by trying them."""

import numpy as np

from tests import made
from vtcore.api.job import Request, open_footage
from vtcore.cache import Cache
from vtcore.options.common import TextureOptions
from vtcore.pipeline.stages import prepare
from vtcore.planning.order import Join
from vtcore.progress import SILENT


def test_a_drift_is_dissolved_and_not_slid_back_however_plain_both_are(tmp_path):
    sky = made.texture(300, 96)
    clip = np.array([made.view(sky, 0.4 * frame) for frame in range(80)])
    clip[:, 56:] = made.texture(160, 40, 1)
    options = TextureOptions()
    footage = open_footage([made.write(tmp_path / "in.mkv", clip)], options, SILENT)
    trials = prepare(Request(footage, None, options, Cache(), SILENT)).regions[0].trials
    best = trials.best(Join(0, 55, 28, "seam", 15), 0.75)
    assert (best.blend, best.half) == ("seam", 15)
    assert best.score == trials.flaws(best).score
