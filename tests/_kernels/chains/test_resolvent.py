import numpy as np
import pytest
from numpy.testing import assert_allclose

from taumatrix._kernels.chains import resolvent


@pytest.mark.parametrize("n", [1, 2, 9])
def test_a_solve_against_the_dense_matrix(n):
    up, down, values = np.random.default_rng(n).uniform(0.1, 1, (3, n))
    matrix = np.diag(0.5 + up + down) - np.diag(up[:-1], 1) - np.diag(down[1:], -1)
    exact = np.linalg.solve(matrix, values)
    resolvent.solve(0.5, up, down, values, np.empty(n))
    assert_allclose(values, exact, rtol=1e-13)


def test_a_shift_below_a_rounding_survives():
    values = np.ones(3)
    resolvent.solve(1e-200, np.array([1.0, 2, 0]), np.array([0.0, 3, 4]), values, np.empty(3))
    assert_allclose(values, 1e200, rtol=1e-14)


def test_the_gamblers_ruin():
    sunk, risen = resolvent.split_mass(np.ones(99), np.full(99, 2.0), np.eye(99)[9])
    assert_allclose([sunk, risen], [1, (2**10 - 1) / (2**100 - 1)], rtol=1e-12)
    assert resolvent.split_mass(*np.empty((3, 0))) == (0, 0)
