"""Our matrices inside SciPy's solvers, and on vectors at the edge of float64."""

import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from scipy.sparse import linalg

from taumatrix import KroneckerSum, TauMatrix, TridiagonalToeplitz

NEUMANN = TauMatrix(20, 1, 1, shift=2, scale=-1)
DEFINITE = TauMatrix(20, 0.3, -2, shift=2.5, scale=-1)
OPERATORS = {
    "tau": DEFINITE,
    "toeplitz": TridiagonalToeplitz(20, -1, 3, -1.25, first=2),
    "sum": KroneckerSum([TauMatrix(4, 0, 1, shift=3, scale=-1), TauMatrix(5, 0.5, 0, shift=2, scale=-1)]),
    "function": DEFINITE.function(np.sqrt),
}
each_operator = pytest.mark.parametrize("operator", OPERATORS.values(), ids=OPERATORS)
SOLVERS = [
    "bicg",
    "bicgstab",
    "cg",
    "cgs",
    "gcrotmk",
    "gmres",
    "lgmres",
    "lsmr",
    "lsqr",
    "minres",
    "qmr",
    "tfqmr",
]


def as_sparse(operator):
    return sparse.csr_array(operator @ np.eye(operator.shape[0]))


def outcome(solver, matrix, b, **options):
    """The solution and the status, or the kind of error. A solver that breaks down may warn of it."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)
        # SciPy 1.13 asks for an argument that not all of these solvers have.
        warnings.filterwarnings("ignore", ".*without specifying `atol`", DeprecationWarning)
        try:
            return getattr(linalg, solver)(matrix, b, **options)[:2]
        except (ValueError, ArithmeticError) as error:
            return np.zeros(b.size), type(error)


@each_operator
@pytest.mark.parametrize("solver", SOLVERS)
def test_solvers_find_what_they_find_with_a_sparse_matrix(solver, operator):
    b = np.cos(np.arange(20))
    ours, theirs = outcome(solver, operator, b), outcome(solver, as_sparse(operator), b)
    assert ours[1] == theirs[1]
    assert_allclose(ours[0], theirs[0], atol=1e-4)


@pytest.mark.parametrize("solver", SOLVERS)
def test_solvers_break_down_as_they_do_with_a_sparse_matrix(solver):
    # These two would restart a thousand times from the same zero vector.
    options = {"maxiter": 20} if solver in ("gcrotmk", "lgmres") else {}
    ours, theirs = (outcome(solver, each, np.ones(20), **options) for each in (NEUMANN, NEUMANN.tosparse()))
    assert ours[1] == theirs[1]
    assert_array_equal(np.isfinite(ours[0]), np.isfinite(theirs[0]))


def test_conjugate_gradients_give_up_on_a_singular_system():
    assert outcome("cg", NEUMANN, np.ones(20))[1] == 200


@each_operator
def test_eigensolvers_and_exponentials(operator):
    matrix, start = as_sparse(operator), np.cos(np.arange(20))
    for call in (
        lambda a: np.sort(linalg.eigs(a, 2, v0=start, return_eigenvectors=False).real),
        lambda a: linalg.svds(a, 2, v0=start, return_singular_vectors=False),
        lambda a: linalg.expm_multiply(-a, start, traceA=-matrix.trace()),
    ):
        assert_allclose(call(operator), call(matrix), atol=1e-10)


@each_operator
@pytest.mark.parametrize("bad", [np.nan, np.inf, -np.inf])
def test_a_product_passes_nan_and_infinity_on(operator, bad):
    x = np.ones(20)
    x[7] = bad
    assert_array_equal(np.isfinite(operator @ x), np.isfinite(as_sparse(operator) @ x))


def test_a_product_overflows_only_where_its_true_value_does():
    assert_array_equal(TauMatrix(3, 0, 0, shift=4, scale=-2) @ np.full(3, 1e308), [np.inf, 0, np.inf])
    huge = TauMatrix(3, 1, 1, shift=2.0**1001, scale=-(2.0**1000))
    assert_array_equal(huge @ np.full(3, 1e308 + 1e308j), [0, 0, 0])
    mixed = TauMatrix(6, 1, 1, shift=4, scale=-2) @ [1e308, 1e308, 0, 0, 0, 1e-300]
    assert_array_equal(mixed, [0, np.inf, -np.inf, 0, -2e-300, 2e-300])


@pytest.mark.parametrize("corners", [(0.3, 0.2), (1, 1), (2, 0.5)])
@pytest.mark.parametrize("n", [100, 1000])
def test_huge_vectors_give_what_scaled_ones_do(corners, n):
    matrix, ones = TauMatrix(n, *corners, shift=9), np.ones(n)
    box = KroneckerSum([matrix, TauMatrix(1, 0, 0)])
    for call, size in (
        (matrix.transform, 1e306),
        (matrix.inverse_transform, 1e306),
        (matrix.solve, 1.7e308),
        (matrix.function(lambda x: np.exp(1j * x) / 4).matvec, 1.7e308),
        (box.solve, 1.7e308),
        (box.function(np.reciprocal).matvec, 1.7e308),
    ):
        assert_allclose(call(size * ones) / size, call(ones), atol=1e-12)


def test_a_transform_beyond_float64_is_refused():
    with pytest.raises(ValueError, match="beyond the range of float64"):
        TauMatrix(1000, 0.3, 0.2).transform(np.full(1000, 1e308))


@pytest.mark.parametrize("count", [1, None])
def test_a_sum_whose_spectrum_overflows_says_so(count):
    with pytest.raises(ValueError, match="too large for float64"):
        KroneckerSum([TauMatrix(3, 0, 0, shift=1e308)] * 2).eigenvalues(count=count)
