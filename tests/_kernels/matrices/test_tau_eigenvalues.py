import mpmath as mp
import numpy as np
import pytest
from numpy.testing import assert_allclose

from taumatrix._kernels.matrices.phase_equation import Equations
from taumatrix._kernels.matrices.tau_eigenvalues import Spectrum


def without_corners(n, below, above):
    return Spectrum(Equations(n, 1, 1, 1, 1, 0, 0), 0.0, 1.0, (below, 0.0), (above, 0.0))


@pytest.mark.parametrize("n", [2, 1279, 1280, 50_001])
def test_blocks_keep_the_digits_of_a_laplacian(n):
    values = np.empty(n)
    assert without_corners(n, 0, 1).consecutive(0, values) == []
    assert_allclose(values, 4 * np.sin(np.arange(1, n + 1) * np.pi / (2 * n + 2)) ** 2, rtol=2e-15)


@pytest.mark.parametrize("n", [1000, 10**9, 10**15])
@pytest.mark.parametrize("below", [2.0**-10, 1.375, 4 - 2.0**-10])
def test_values_around_a_zero_in_the_band_keep_their_digits(n, below):
    spectrum = without_corners(n, below, 4 - below)
    first, values = spectrum.zero_index - 4, np.empty(8)
    assert spectrum.consecutive(first, values) == []
    with mp.workdps(60):
        exact = [float(2 - 2 * mp.cos(k * mp.pi / (n + 1)) - below) for k in range(first + 1, first + 9)]
    assert values[0] < 0 < values[-1]
    assert_allclose(values, exact, rtol=1e-13)


def test_a_value_that_cancels_is_reported_wherever_it_is_picked():
    assert without_corners(5, 1, 1).selected(np.array([2, 0, 2], np.int64), np.empty(3)) == [0, 2]
