import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.sparse.linalg import LinearOperator, cg

from taumatrix import TauMatrix


def test_entries():
    expected = [[7, 2, 0], [2, 1, 2], [0, 2, 2]]
    matrix = TauMatrix(3, 3, 0.5, shift=1, scale=2)
    assert_array_equal(matrix.toarray(), expected)
    assert_array_equal(matrix.tosparse().toarray(), expected)
    assert_array_equal(TauMatrix(1, 3, 0.5, shift=1, scale=2).toarray(), [[8]])


@pytest.mark.parametrize("n", [1, 2, 9])
@pytest.mark.parametrize("shape", [(), (1,), (3,)])
@pytest.mark.parametrize("unit", [1, 1.5, 1 + 2j])
def test_products_match_the_dense_matrix(n, shape, unit):
    matrix = TauMatrix(n, 3, -0.5, shift=0.3, scale=-2)
    x = unit * np.random.default_rng(0).integers(-9, 9, (n, *shape))
    for operator in (matrix, matrix.T, matrix.H):
        assert_allclose(operator @ x, matrix.toarray() @ x, atol=1e-13, strict=True)
    assert_allclose(x.T @ matrix, x.T @ matrix.toarray(), atol=1e-13)


def test_scipy_takes_it_as_an_operator():
    matrix = TauMatrix(20, 0.5, 0, shift=3, scale=-1)
    assert isinstance(matrix, LinearOperator)
    assert_allclose(cg(matrix, np.ones(20), rtol=1e-12)[0], np.linalg.solve(matrix.toarray(), np.ones(20)))


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: TauMatrix(0, 1, 1), ValueError, "n must be at least 1, got 0"),
        (lambda: TauMatrix(2.5, 1, 1), ValueError, "n must be a whole number, got 2.5"),
        (lambda: TauMatrix(True, 1, 1), TypeError, "n must be a whole number"),
        (lambda: TauMatrix(10**16, 1, 1), ValueError, "n must be at most"),
        (lambda: TauMatrix(3, np.nan, 1), ValueError, "eps must be finite"),
        (lambda: TauMatrix(3, 1, 1j), TypeError, "phi must be a real number"),
        (lambda: TauMatrix(3, 1e300, 1, scale=1e300), ValueError, "too large for float64"),
        (lambda: TauMatrix(3, 1, 1).eigenvalues(index=3), IndexError, "index must be from -3 to 2, got 3"),
        (lambda: TauMatrix(3, 1, 1).eigenvalues(index=[-4]), ValueError, "index must be from -3 to 2"),
        (lambda: TauMatrix(3, 1, 1).eigenvalues(index=1.0), TypeError, "index must be an integer"),
        (lambda: TauMatrix(3, 1, 1).outliers(digits=0), ValueError, "digits must be at least 1"),
        (lambda: TauMatrix(3, 1, 1).count_below(np.nan), ValueError, "x must be a number"),
        (lambda: TauMatrix(10**13, 1, 1).eigenvalues(), MemoryError, r"80 TB.*index="),
        (lambda: TauMatrix(10**7, 1, 1).eigenvectors(), MemoryError, r"800 TB.*index="),
        (lambda: TauMatrix(10**7, 1, 1).toarray(), MemoryError, "tosparse"),
    ],
)
def test_bad_input_is_named(call, error, message):
    with pytest.raises(error, match=message):
        call()


def test_count_below_keeps_the_digits_of_a_large_integer():
    assert TauMatrix(1, 0, 0, shift=2.0**53).count_below([2**53, 2**53 + 1]).tolist() == [0, 1]
