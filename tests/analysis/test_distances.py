"""The blockwise distance matrix against its definition."""

import numpy as np

from vtcore.analysis import distances
from vtcore.analysis.features import Features


def test_the_filter_is_a_weighted_mean_along_diagonals_across_blocks(monkeypatch):
    monkeypatch.setattr(distances, "_BLOCK_CELLS", 1)
    size = 300
    values = np.random.default_rng(0).normal(0, 9, (size, 3, 4)).astype(np.float32)
    matrix = distances.Distances(Features(values, np.arange(size) == size - 1, "l2", 25))
    blocks = [block for _, block in matrix.filtered_blocks()]
    plain, filtered = matrix.between(np.s_[:], np.s_[:]), np.concatenate(blocks)
    assert len(blocks) == 2
    taps = distances.TAPS | dict.fromkeys((-9, -5, 4, 8), 1 / 4)
    for a, b in [(2, 150), (150, 3), (255, 40), (256, 41), (297, 5), (295, 290)]:
        inside = [k for k in taps if min(a, b) + k >= 0 and max(a, b) + k < size]
        cells, weights = [plain[a + k, b + k] for k in inside], [taps[k] for k in inside]
        assert np.isclose(filtered[a, b], np.average(cells, weights=weights), rtol=1e-4)
    assert np.isinf(filtered[[0, 1, -1]]).all()
