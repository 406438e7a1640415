import pickle

import mpmath as mp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse

from taumatrix import BirthDeath, RandomWalk, TauMatrix, TridiagonalToeplitz, from_matrix
from tests import oracles


def test_a_real_spectrum_where_numpy_finds_a_complex_one():
    matrix = TridiagonalToeplitz(100, 1.5, -2, 0.5)
    exact = -2 + np.sqrt(3) * np.cos(np.arange(100, 0, -1) * np.pi / 101)
    assert_allclose(matrix.eigenvalues(), exact, rtol=3e-15, strict=True)
    assert_array_equal(matrix.toarray()[:2, :3], [[-2, 0.5, 0], [1.5, -2, 0.5]])


sizes = st.floats(-8, 8).map(lambda exponent: 10**exponent)
entries = st.floats(-9, 9)


@given(st.sampled_from([1, 2, 3, 10, 400]), sizes, sizes, st.sampled_from([-1, 1]), entries, entries, entries)
def test_eigenpairs_on_both_sides(n, lower, upper, sign, diag, first, last):
    matrix = TridiagonalToeplitz(n, sign * lower, diag, sign * upper, first=first, last=last)
    values, dense = matrix.eigenvalues(), matrix.toarray()
    with mp.workdps(400):
        diagonal = [diag + x for x in oracles.tau_diagonal(n, mp.mpf(first) - diag, mp.mpf(last) - diag)]
        for index in {0, n - 1, int(abs(values).argmin())}:
            value = mp.mpf(values[index])
            assert oracles.brackets(
                diagonal, [mp.mpf(lower) * upper] * (n - 1), index, value, 1e-12 * abs(value) + 1e-320
            )
    for side, operator in (("right", matrix), ("left", matrix.T)):
        vectors = matrix.eigenvectors(side=side)
        assert_allclose(abs(vectors).max(axis=0), 1)
        assert (vectors[0] >= 0).all()
        assert abs(operator @ vectors - vectors * values).max() <= 1e-14 * max(
            abs(dense).max(), abs(diag), abs(values).max()
        )


@pytest.mark.parametrize("n", [3000, 10**6])
@pytest.mark.parametrize("side", ["left", "right"])
@pytest.mark.parametrize("sign", [1, -1])
def test_tilted_eigenvectors_at_both_ends_of_a_long_spectrum(n, side, sign):
    matrix, index = TridiagonalToeplitz(n, sign * 0.5, -2, sign * 1.5), [0, 1, n // 2, -2, -1]
    vectors = matrix.eigenvectors(index=index, side=side)
    operator = matrix if side == "right" else matrix.T
    assert abs(operator @ vectors - vectors * matrix.eigenvalues(index=index)).max() < 4e-15


def test_an_outlier_that_underflows_where_the_tilt_is_large():
    generator = TridiagonalToeplitz(5000, 3, -4, 1, first=-1, last=-3)
    assert generator.eigenvalues(index=-1) == 0
    assert_allclose(generator.eigenvectors(index=-1), 1, rtol=1e-12)


@pytest.mark.parametrize(("lower", "reason"), [(0, "triangular"), (-1, "may be complex")])
def test_outside_the_family_the_error_says_why(lower, reason):
    with pytest.raises(ValueError, match=rf"lower\*upper must be positive.*{reason}"):
        TridiagonalToeplitz(5, lower, 1, 1)


FORMS = [np.array, np.ndarray.tolist, sparse.csr_array, sparse.coo_matrix, sparse.dia_array, sparse.lil_array]


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("n", [1, 2, 3, 8])
def test_from_matrix_keeps_every_entry(form, n):
    for original in (
        TauMatrix(n, 3, 0.7, shift=0.1, scale=-0.3),
        TauMatrix(n, 0, 0, shift=4, scale=0),
        TridiagonalToeplitz(n, 0.7, -1, 0.3, first=0.1, last=9),
    ):
        found = pickle.loads(pickle.dumps(from_matrix(form(original.toarray()))))
        assert type(found) is (type(original) if n > 1 else TauMatrix)
        assert_array_equal(found.toarray(), original.toarray())
        assert "Fraction" not in repr(found)


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_from_matrix_sees_through_a_rounded_row_sum(dtype):
    generator = np.diag(np.full(100, 0.3, dtype), 1) + np.diag(np.full(100, 0.6, dtype), -1)
    generator -= np.diag(generator.sum(axis=1))
    assert from_matrix(generator).eigenvalues(index=-1) == 0
    escape = from_matrix(generator[:-1, :-1]).eigenvalues(index=-1)
    assert escape == pytest.approx(-float(dtype(0.3)) * 2.0**-101, rel=1e-12, abs=0)


def test_from_matrix_allows_a_rounding_on_the_diagonal():
    walk = RandomWalk(0.1, 0.7, 9).matrix().toarray()
    walk[4, 4] = np.nextafter(walk[4, 4], 1)
    assert from_matrix(walk).eigenvalues(index=-1) == pytest.approx(1, rel=1e-15)


def test_sparse_input_is_never_made_dense():
    chain = BirthDeath(0.02, 0.08, 10**6)
    assert from_matrix(chain.matrix()).eigenvalues(index=-2) == pytest.approx(
        -chain.spectral_gap(), rel=1e-13
    )


@pytest.mark.parametrize("form", [np.array, sparse.csc_array])
@pytest.mark.parametrize("place", [(0, 1), (1, 1), (1, 0), (0, 6), (3, 3), (5, 2)])
def test_the_first_entry_that_breaks_the_pattern_is_named(form, place):
    dense = TauMatrix(7, 3, 0.5).toarray()
    dense[place] += 1e-12
    dense[6, 0] = 5
    with pytest.raises(ValueError, match=rf"entry \({place[0]}, {place[1]}\)"):
        from_matrix(form(dense))


@pytest.mark.parametrize(
    ("matrix", "error", "message"),
    [
        (np.ones((2, 3)), ValueError, "must be square"),
        (np.ones((0, 0)), ValueError, "not empty"),
        (sparse.csr_array([[1, np.nan], [1, 1]]), ValueError, r"a\[0, 1\] must be finite"),
        (sparse.csr_array([[1j]]), TypeError, "real numbers"),
        (np.diag([1, 2, 2]), ValueError, r"entry \(0, 0\)"),
        ([[1, 1], [-1, 1]], ValueError, "opposite signs"),
    ],
)
def test_other_matrices_are_refused(matrix, error, message):
    with pytest.raises(error, match=message):
        from_matrix(matrix)
