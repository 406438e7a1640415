from functools import reduce

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.linalg import LinAlgError
from numpy.testing import assert_allclose
from scipy import linalg

from taumatrix import KroneckerSum, TauMatrix

corner = st.floats(-3, 3)
parts = st.builds(
    TauMatrix, st.integers(1, 6), corner, corner, scale=st.sampled_from([1, -0.5]), shift=st.just(7)
)


def dense(matrices):
    return reduce(
        lambda a, b: np.kron(a, np.eye(len(b))) + np.kron(np.eye(len(a)), b), (m.toarray() for m in matrices)
    )


@settings(max_examples=20)
@given(st.lists(parts, min_size=1, max_size=3))
def test_every_method_agrees_with_the_dense_sum(matrices):
    operator, exact = KroneckerSum(matrices), dense(matrices)
    values = np.linalg.eigvalsh(exact)
    assert_allclose(operator.eigenvalues(), values, atol=1e-12)
    for count in (1, 1 + len(exact) // 5, len(exact)):
        assert_allclose(operator.eigenvalues(count=count), values[:count], atol=1e-12)
        assert_allclose(operator.eigenvalues(count=count, which="largest"), values[-count:], atol=1e-12)
    b = np.random.default_rng(5).normal(size=(len(exact), 2)) * (1 + 1j)
    assert_allclose(operator @ b, exact @ b, atol=1e-12)
    assert_allclose(operator.solve(b), np.linalg.solve(exact, b), atol=1e-12, strict=True)
    grid = b[:, 0].real.reshape([matrix.n for matrix in matrices])
    assert_allclose(
        operator.solve(grid),
        np.linalg.solve(exact, grid.ravel()).reshape(grid.shape),
        atol=1e-12,
        strict=True,
    )
    assert_allclose(operator.function(lambda x: np.exp(1j * x)) @ b, linalg.expm(1j * exact) @ b, atol=1e-12)


def test_extreme_eigenvalues_of_a_grid_too_large_to_list():
    n = 10**9
    operator = KroneckerSum([TauMatrix(n, 1, 1, shift=2, scale=-1)] * 4)
    assert_allclose(operator.eigenvalues(count=6) * (n / np.pi) ** 2, [0, 1, 1, 1, 1, 2])
    assert_allclose(operator.eigenvalues(count=2, which="largest"), 16)
    with pytest.raises(MemoryError, match="count="):
        operator.eigenvalues()


def test_singular_sums():
    insulated = TauMatrix(8, 1, 1, shift=-2)
    for matrices in ([insulated] * 2, [TauMatrix(8, 3, 0.5), TauMatrix(8, 0.5, 3, scale=-1)]):
        with pytest.raises(LinAlgError, match="singular"):
            KroneckerSum(matrices).solve(np.ones((8, 8)))
    with pytest.raises(ValueError, match=r"shape \(8, 8\) or 64 rows"):
        KroneckerSum([insulated] * 2).solve(np.ones(8))
