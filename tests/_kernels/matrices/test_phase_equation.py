import numpy as np
import pytest
from numpy.testing import assert_allclose

from taumatrix._kernels.matrices.phase_equation import Equations


@pytest.mark.parametrize("order", [slice(None), slice(None, None, -1), slice(None, None, 37)])
def test_roots_without_corners_are_multiples_of_one_angle_from_any_start(order):
    n = 1000
    index = np.arange(n, dtype=np.int64)[order]
    side, (turns, phase, theta) = np.empty(index.size, np.int64), np.empty((3, index.size))
    Equations(n, 1, 1, 1, 1, 0, 0).roots(index, side, turns, phase, theta)
    assert_allclose(theta, np.minimum(index + 1, n - index) * np.pi / (n + 1), rtol=1e-15)
    assert_allclose(phase, theta, atol=1e-15)
