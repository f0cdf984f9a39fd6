"""Choosing a jump's treatment by trying them."""

import cv2
import numpy as np

from tests import made
from vtcore.api.job import Request, open_footage
from vtcore.cache import Cache
from vtcore.options.common import TextureOptions
from vtcore.pipeline.stages import prepare
from vtcore.planning.order import Join
from vtcore.progress import SILENT


def test_a_drift_is_dissolved_and_not_slid_back_however_plain_both_are(tmp_path):
    soft = cv2.GaussianBlur(made.texture(300, 96).astype(np.float32), (0, 0), 2)
    sky = np.clip(120 + 3 * (soft - soft.mean()), 0, 255).astype(np.uint8)
    clip = np.array([made.view(sky, 0.4 * frame) for frame in range(96)])
    clip[:, 56:] = made.texture(160, 40, 1)
    options = TextureOptions()
    footage = open_footage([made.write(tmp_path / "in.mkv", clip)], options, SILENT)
    trials = prepare(Request(footage, None, options, Cache(), SILENT)).regions[0].trials
    best = trials.best(Join(0, 79, 22, "seam", 15), 0.75)
    assert (best.blend, best.half) == ("seam", 15)
    assert best.score == trials.flaws(best).score
