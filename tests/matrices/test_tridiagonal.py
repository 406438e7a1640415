import copy
import pickle
from fractions import Fraction

import pytest
from numpy.testing import assert_array_equal

from taumatrix import TauMatrix, TridiagonalToeplitz, from_matrix
from taumatrix.matrices.tridiagonal import with_notes

NOTES = ("the first row was taken for a header", "commas were read as decimal points")
each_matrix = pytest.mark.parametrize(
    "matrix",
    [
        TauMatrix(4, Fraction(8, 5), 0.5, shift=1, scale=-2),
        TridiagonalToeplitz(4, 1, -3, 2, first=-2),
        from_matrix([[0.1, 0.3, 0], [0.3, 0.7, 0.3], [0, 0.3, 2]]),
    ],
)


@each_matrix
def test_notes_go_on_an_equal_matrix_and_survive_pickling(matrix):
    noted = with_notes(matrix, list(NOTES))
    assert matrix.notes == ()
    for twin in (noted, pickle.loads(pickle.dumps(noted)), copy.deepcopy(noted)):
        assert twin.notes == NOTES
        assert repr(twin) == repr(matrix)
        assert_array_equal(twin.eigenvalues(), matrix.eigenvalues())
    assert with_notes(noted, ()).notes == ()


@each_matrix
def test_notes_are_read_only(matrix):
    for each in (matrix, with_notes(matrix, NOTES)):
        with pytest.raises(AttributeError):
            each.notes = ("changed",)
