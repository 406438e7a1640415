import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from taumatrix._kernels.chains import modes

# Ehrenfest's urn with 64 balls, whose decay rates are k / 32.
DOWN = np.arange(65) / 64
UP = DOWN[::-1].copy()


@pytest.mark.parametrize("count", [0, 1, 16, 17, 40])
def test_counts_for_any_number_of_points(count):
    assert_array_equal(modes.count_below(UP, DOWN, (np.arange(count) + 0.5) / 32), np.arange(count) + 1)


def test_a_pivot_of_exactly_zero_does_no_harm():
    assert modes.count_below(UP, DOWN, np.array([1.0]))[0] in (32, 33)
    (vector,) = modes.eigenvectors(UP, DOWN, np.array([1 / 32]), right=True)
    assert_allclose(vector, np.linspace(1, -1, 65), atol=1e-15)


def test_bisection_reaches_the_last_digit():
    wanted = np.arange(1, 65)
    assert_allclose(
        modes.bisect(UP, DOWN, wanted, np.full(64, 1e-270), np.full(64, 4.0)), wanted / 32, rtol=3e-16
    )
