"""Large matrix products. Blender's own numpy has no BLAS, and takes twenty times as long."""

from functools import cache
from importlib import import_module

import numpy as np


def product(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    """`left @ right` for real (M, K) and (K, N), or for stacks of one length."""
    if _numpy_has_blas() or not (left.size and right.size):
        return np.asarray(left @ right)
    if left.ndim > 2:
        return np.array([product(*pair) for pair in zip(left, right, strict=True)])
    from scipy.linalg.blas import get_blas_funcs  # slow to import, so only where it is needed

    # BLAS counts by columns, so it is given the transposes, in whichever form needs no copy.
    (a, turn_a), (b, turn_b) = ((m.T, 0) if m.flags.c_contiguous else (m, 1) for m in (right, left))
    return np.asarray(get_blas_funcs("gemm", (a, b))(1.0, a, b, trans_a=turn_a, trans_b=turn_b).T)


@cache
def _numpy_has_blas() -> bool:
    config = getattr(import_module("numpy.__config__"), "CONFIG", {})
    built = config.get("Build Dependencies", {}).get("blas", {})
    return bool(built.get("found")) and built.get("name") != "none"
