"""Bringing the two sides of a join together."""

import numpy as np

from tests import made
from vtcore.progress import SILENT
from vtcore.vision.alignment import gliding_views
from vtcore.vision.consensus import refined_flows


def test_a_glide_calms_a_tremor_and_meets_both_runs_at_its_ends():
    scene, tremor = made.texture(200, 96), np.tile([0.5, -0.5], 8)
    xs = np.array([10 + tremor, 14 + tremor])
    old, new = (np.array([made.view(scene, x)[..., 0] for x in side]) for side in xs)
    poses = np.tile(np.eye(3), (2, 16, 1, 1))
    poses[..., 0, 2] = -xs
    views = gliding_views(old, new, poses, np.linspace(0, 1, 16), 25)
    aims = xs + (views @ [80, 48, 1])[..., 0] - 80
    assert np.abs(aims[0] - aims[1]).max() < 0.1
    assert np.abs(aims[0, [0, -1]] - [xs[0, 0], xs[1, -1]]).max() < 0.1
    assert np.abs(np.diff(aims[0, 4:12], 2)).max() < 0.2  # the tremor's own is 2


def test_a_morph_keeps_the_flow_that_was_tried_and_corrects_only_its_fine_error():
    scene = made.texture(200, 96)
    old, new = (np.float32([made.view(scene, x)[..., 0]] * 4) for x in (20, 13))
    ramp = np.linspace(0.2, 0.8, 4, dtype=np.float32)

    def refined(tried):
        rough = np.full((4, 48, 80, 2), (tried / 2, 0), np.float32)
        return np.median(refined_flows(rough, old, new, ramp, SILENT)[..., 0])

    assert abs(refined(5.5) - 7) < 0.2
    assert refined(3) <= 5
