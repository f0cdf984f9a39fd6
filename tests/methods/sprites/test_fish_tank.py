import runpy
from itertools import combinations

import numpy as np
import pytest

from tests import made


@pytest.mark.slow
def test_three_fish_share_the_tank_without_colliding(tmp_path):
    school = runpy.run_path(made.SAMPLES / "fish_tank.py")["build"](tmp_path / "tank.mp4", 20)
    frames = made.read(tmp_path / "tank.mp4").astype(int)
    assert (len(frames), len(school)) == (20, 3)
    for one, other in combinations(school, 2):
        apart = np.linalg.norm(np.subtract(one.positions, other.positions), axis=1)
        assert apart.min() >= one.radius + other.radius
    for fish in school:
        x, y = np.int32(fish.positions[-1])
        red, _, blue = frames[-1, y - 6 : y + 6, x - 6 : x + 6].T
        assert (red - blue).max() > 100  # orange, in blue water
