"""LU factors in LAPACK's form, from pivots that the caller knows to relative accuracy."""

from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from taumatrix._support.types import Array, Floats

# SciPy's wrappers of LAPACK's tridiagonal routines refuse smaller systems, so those get identity rows.
_LEAST_ORDER = 3


class Factors(NamedTuple):
    """LU factors as LAPACK's gttrf leaves them, of the matrix or of its reverse."""

    arrays: tuple[Array, ...]
    reverse: bool = False

    def solve(self, columns: Floats) -> Floats:
        n = len(columns)
        step = -1 if self.reverse else 1
        padded = np.zeros((max(n, _LEAST_ORDER), columns.shape[1]), order="F")
        padded[:n] = columns[::step]
        solution: Floats = lapack.dgttrs(*self.arrays, padded, overwrite_b=True)[0][:n][::step]
        return solution

    def solve_transposed(self, row: Floats) -> Array:
        """For complex factors of order 3 or more, that are not reversed."""
        solution: Array = lapack.zgttrs(*self.arrays, row.astype(complex)[:, None], "T", True)[0][:, 0]
        return solution


def _padded(lower: Floats, diagonal: Floats, upper: Floats) -> tuple[Floats, Floats, Floats]:
    if diagonal.size >= _LEAST_ORDER:
        return lower, diagonal, upper
    zeros = np.zeros(_LEAST_ORDER - diagonal.size)
    return np.append(lower, zeros), np.append(diagonal, zeros + 1), np.append(upper, zeros)


def unpivoted_factors(lower: Floats, pivots: Array, upper: Floats) -> Factors:
    """The factors of a matrix with these off-diagonals, from the pivots of its elimination."""
    arrays = _padded(lower / pivots[:-1], pivots, upper.astype(pivots.dtype, copy=False))
    order = arrays[1].size
    return Factors((*arrays, np.zeros(order - 2, pivots.dtype), np.arange(1, order + 1, dtype=np.int32)))
