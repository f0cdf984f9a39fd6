"""SciPy's products, as taken under a numpy with no BLAS, against numpy's own."""

import numpy as np
import pytest

from vtcore.vision import products


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_every_memory_order_gives_the_same_product(monkeypatch, dtype):
    monkeypatch.setattr(products, "_numpy_has_blas", lambda: False)
    a, b = np.random.default_rng(0).random((2, 3, 7, 10)).astype(dtype)
    pairs = [(a[0], b[0].T), (a[0].T, b[0]), (a[0, :, ::2], b[0, :5]), (a, b.swapaxes(1, 2))]
    for left, right in pairs:
        found = products.product(left, right)
        assert found.dtype == dtype
        assert found == pytest.approx(left @ right, rel=1e-5)
