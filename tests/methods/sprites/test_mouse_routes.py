"""Many routes on real footage. It takes minutes, so set VTEX_ROUTES to how many to try."""

import os

import numpy as np
import pytest

from vtcore import sprite

ROUTES = int(os.environ.get("VTEX_ROUTES", "0"))
MIDDLE, RADIUS = 309 + 234j, 200  # of the arena's floor


def random_keys(rng):
    points = [MIDDLE + RADIUS * np.sqrt(rng.random()) * np.exp(2j * np.pi * rng.random())]
    while len(points) < 4:
        if abs((point := points[-1] + 150 * np.exp(2j * np.pi * rng.random())) - MIDDLE) < RADIUS:
            points.append(point)
    return [(200 * k, (point.real, point.imag)) for k, point in enumerate(points)]


@pytest.mark.skipif(not ROUTES, reason="set VTEX_ROUTES to the number of routes to try")
def test_the_mouse_reaches_any_keys_in_the_arena_at_its_own_pace(footage):
    misses, natural = [], []
    for seed in range(ROUTES):
        keys = random_keys(np.random.default_rng(seed))
        result = sprite(footage / "sprites/mouse_arena.mp4", key=keys)
        positions = np.array(result.positions) @ (1, 1j)
        misses += [abs(positions[frame] - complex(*point)) for frame, point in keys[1:]]
        natural.append(np.mean(np.diff(result.source_frames) == 1))
        fastest = np.abs(result.animation.subject.moves.velocity).max()
        assert np.abs(np.diff(positions)).max() <= fastest + 0.02  # positions are rounded
    print(f"misses {np.quantile(misses, (0.5, 1)).round(1)}, natural steps {min(natural):.1%}")
    assert max(misses) <= 25
    assert min(natural) >= 0.85
