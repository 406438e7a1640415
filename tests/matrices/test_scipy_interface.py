"""Side by side with SciPy."""

import inspect
import re

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import linalg

import taumatrix

D, E = np.array([7, 2, 2, 2, 2, 2, -1]), np.array([-3, -3, 3, -3, 3, 3])
NAMES = ["eigh_tridiagonal", "eigvalsh_tridiagonal"]
OPTIONS = [
    {},
    {"select": "I", "select_range": (2, 4)},
    {"select": 2, "select_range": np.array([6, 6], np.int16)},
    {"select": "value", "select_range": (-1, 5.5)},
    {"select": "v", "select_range": (50, 60)},
    {"select": "v", "select_range": (-1e30, 1e30), "lapack_driver": "stemr"},
    {"lapack_driver": "stebz", "tol": 0.0, "check_finite": False},
    {"select": "x"},
    {"select": "i"},
    {"select": "i", "select_range": (0, 7)},
    {"select": "i", "select_range": (-1, 2)},
    {"select": "i", "select_range": (0.0, 1.0)},
    {"select": "v", "select_range": (2, 1)},
    {"select": "i", "select_range": (0, 1), "lapack_driver": "stev"},
    {"lapack_driver": "sterf"},
    {"lapack_driver": "qr"},
    {"lapack_driver": 3},
]
INPUTS = [
    *((D.astype(kind), E.astype(other)) for kind, other in ["dd", "ff", "fd", "ll", "hh", "DD"]),
    (D.tolist(), E.tolist()),
    (D, E[:-1]),
    (np.r_[np.nan, D[1:]], E),
    (D, E * np.inf),
    ([], []),
    ([3.0], []),
    ([3.0, 1.0], [-2.0]),
]


def assert_same(name, d, e, options):
    try:
        expected = getattr(linalg, name)(d, e, **options)
    except (ValueError, TypeError) as error:
        with pytest.raises(type(error), match=re.escape(str(error))):
            getattr(taumatrix, name)(d, e, **options)
        return
    computed = getattr(taumatrix, name)(d, e, **options)
    assert type(computed) is type(expected)
    if isinstance(expected, tuple):
        signs = np.sign((expected[1] * computed[1]).sum(axis=0))
        assert_allclose(computed[1] * signs, expected[1], atol=200 * np.finfo(signs.dtype).eps, strict=True)
        computed, expected = computed[0], expected[0]
    assert_allclose(computed, expected, atol=200 * np.finfo(expected.dtype).eps, strict=True)


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("options", OPTIONS, ids=str)
def test_options(name, options):
    assert_same(name, D.astype(float), E.astype(float), options)


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize(("d", "e"), INPUTS)
def test_inputs(name, d, e):
    assert_same(name, d, e, {})


@pytest.mark.parametrize("name", NAMES)
def test_signatures(name):
    ours, theirs = (
        inspect.signature(getattr(module, name)).parameters.values() for module in (taumatrix, linalg)
    )
    assert [(each.name, each.default) for each in ours] == [(each.name, each.default) for each in theirs]


def test_the_family_takes_the_fast_path():
    n = 10**6
    values = taumatrix.eigvalsh_tridiagonal(np.full(n, 2.0), np.resize([1.0, -1.0, -1.0], n - 1))
    assert values[0] == pytest.approx(4 * np.sin(np.pi / (2 * n + 2)) ** 2, rel=1e-14, abs=0)


def test_an_interval_is_open_below_and_closed_above():
    for interval, expected in (((0, 1), [1]), ((-np.inf, 0), [0]), ((1, np.inf), [3])):
        assert_allclose(taumatrix.eigvalsh_tridiagonal([1, 2, 1], [-1, -1], "v", interval), expected)


@pytest.mark.parametrize(("d", "e"), [(np.arange(7.0), E), (D, E * [1, 1, 1, 1 + 1e-15, 1, 1]), (D, 0 * E)])
def test_other_matrices_get_scipys_own_answer(d, e):
    for ours, theirs in zip(taumatrix.eigh_tridiagonal(d, e), linalg.eigh_tridiagonal(d, e), strict=True):
        assert_array_equal(ours, theirs)


@pytest.mark.parametrize("options", OPTIONS[:2], ids=str)
def test_each_matrix_of_a_batch_gets_what_it_gets_alone(options):
    d, e = np.array([D, np.arange(7), -D], float)[:, None], np.array([E, 2 * E], float)
    values, vectors = taumatrix.eigh_tridiagonal(d, e, **options)
    assert_array_equal(taumatrix.eigvalsh_tridiagonal(d, e, **options).shape, values.shape)
    assert values.shape[:-1] == vectors.shape[:-2] == (3, 2)
    for i, j in np.ndindex(3, 2):
        alone = taumatrix.eigh_tridiagonal(d[i, 0], e[j], **options)
        assert_array_equal(values[i, j], alone[0])
        assert_array_equal(vectors[i, j], alone[1])


@pytest.mark.parametrize(("d", "e"), [(np.ones((0, 3)), np.ones(2)), (np.ones((2, 3)), np.ones((3, 2)))])
def test_a_faulty_batch_gets_scipys_error(d, e):
    assert_same("eigh_tridiagonal", d, e, {})


def test_a_batch_takes_the_fast_path():
    n = 10**6
    values = taumatrix.eigvalsh_tridiagonal(np.full((1, n), 2.0), np.full((1, n - 1), -1.0), "i", (0, 0))
    assert_allclose(values, [[4 * np.sin(np.pi / (2 * n + 2)) ** 2]], rtol=1e-14, strict=True)


def test_entries_whose_squares_overflow():
    values = taumatrix.eigvalsh_tridiagonal([2e155] * 5, [1e155] * 4, "i", (0, 1))
    assert_allclose(values, [(2 - np.sqrt(3)) * 1e155, 1e155], rtol=1e-14)
