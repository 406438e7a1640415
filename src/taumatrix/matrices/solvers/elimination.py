"""Solves in O(n) by LU factors.

Elimination in float64 perturbs the diagonal, which a Laplacian magnifies by n**2 and an outlier near zero
by up to 1e308. Where it can, this module takes the pivots from closed forms instead, to relative accuracy.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy.linalg import lapack
from scipy.special import expit

from taumatrix._support.types import Array, Floats
from taumatrix.matrices.entries import Entries
from taumatrix.matrices.exact.determinant import corner_factor, determinant, roots
from taumatrix.matrices.exact.precision import PRECISIONS, extended

# SciPy's wrappers of LAPACK's tridiagonal routines refuse smaller systems, so those get identity rows.
_LEAST_ORDER = 3
# Past a last pivot of the wrong sign and this size, the two substitutions may cancel each other.
_BARELY_INDEFINITE = 1e-6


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


def pivoted_factors(lower: Floats, diagonal: Floats, upper: Floats) -> Factors:
    """LAPACK's elimination with row exchanges: backward stable for any matrix."""
    return Factors(lapack.dgttrf(*_padded(lower, diagonal, upper))[:-1])


def unpivoted_factors(lower: Floats, pivots: Array, upper: Floats) -> Factors:
    """The factors of a matrix with these off-diagonals, from the pivots of its elimination."""
    arrays = _padded(lower / pivots[:-1], pivots, upper.astype(pivots.dtype, copy=False))
    order = arrays[1].size
    return Factors((*arrays, np.zeros(order - 2, pivots.dtype), np.arange(1, order + 1, dtype=np.int32)))


def exact_factors(entries: Entries) -> Factors | None:
    """Factors without row exchanges, for a matrix that is definite, or nearly, with 0 outside its band."""
    n = entries.n
    product = entries.lower * entries.upper
    if n == 1 or product == 0 or entries.diag**2 < 4 * product:
        return None
    sign = 1 if entries.diag > 0 else -1
    # From the corner that weakens the diagonal less, only the last pivot can be small.
    reverse = sign * entries.first < sign * entries.last
    if reverse:
        entries = entries.reversed()
    leading = _leading_pivots(entries if sign > 0 else entries.negated())
    if leading is None:
        return None
    minor = entries._replace(n=n - 1, last=entries.diag)
    with extended(PRECISIONS[0]):
        last = float(determinant(entries) / determinant(minor))
    if sign * last < -_BARELY_INDEFINITE * leading[-1] / n:
        return None
    lower, upper = (np.full(n - 1, float(entry)) for entry in (entries.lower, entries.upper))
    return unpivoted_factors(lower, np.append(sign * leading, last), upper)._replace(reverse=reverse)


def _leading_pivots(entries: Entries) -> Floats | None:
    """All pivots but the last, for diag > 0. They move from `first` toward the larger root r.

    The leading minors are proportional to (first - s) r**i - (first - r) s**i, and a pivot is the ratio of
    two. Each branch writes it as a sum of positive terms.
    """
    i = np.arange(entries.n - 1.0)
    if entries.diag**2 == 4 * entries.lower * entries.upper:
        root = entries.diag / 2
        if entries.first < root:
            return None
        excess = float(entries.first - root)
        with np.errstate(over="ignore"):
            pivots: Floats = float(root) + excess / (1 + i * excess / float(root))
        return pivots
    with extended(PRECISIONS[0]) as arithmetic:
        r, s = roots(entries, arithmetic)
        over_s: Any = corner_factor(entries, entries.first, r, s, arithmetic)
        over_r: Any = corner_factor(entries, entries.first, s, r, arithmetic)
        if over_s < 0:
            return None
        log = arithmetic.math.log
        decay = float(arithmetic.math.log1p((r - s) / s))
        spread = float(r - s)
        if over_r < 0:
            pivots = float(s) + spread * expit(float(log(over_s / -over_r)) + decay * i)
            return pivots
        inverse_excess = float(1 / over_r) if over_r else np.inf
        pivots = float(r) + np.exp(-decay * i) / (inverse_excess - np.expm1(-decay * i) / spread)
        return pivots
