"""Find the tau matrix in a matrix that a user already has."""

from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from taumatrix._support import arguments
from taumatrix._support.limits import require_memory
from taumatrix._support.types import Array, Floats
from taumatrix.matrices.entries import Entries, derived
from taumatrix.matrices.tau import TauMatrix, symmetrised
from taumatrix.matrices.toeplitz import TridiagonalToeplitz

_ROUNDINGS_ALLOWED = 2


class _Break(NamedTuple):
    """An entry that breaks the pattern. These sort in the order of rows."""

    row: int
    column: int
    value: float
    reason: str


def from_matrix(a: Any) -> TauMatrix | TridiagonalToeplitz:
    """The `TauMatrix`, or if it is not symmetric the `TridiagonalToeplitz`, with the entries of `a`.

    Sparse input stays sparse, and costs O(n). The diagonal may vary by two roundings of a row's entries.
    Where it is minus the rounded sum of its two neighbours, it is taken to be minus their exact sum, so
    that a generator keeps its eigenvalue 0 and its tiny rate of escape.

    Raises
    ------
    ValueError
        Naming the first entry, by rows and counted from 0, that breaks the pattern.

    Examples
    --------
    >>> from_matrix([[1, -1, 0], [-1, 2, -1], [0, -1, 2]])
    TauMatrix(3, 1.0, 0.0, shift=2.0, scale=-1.0)
    """
    if isinstance(a, TauMatrix | TridiagonalToeplitz):
        return a
    matrix = a if sparse.issparse(a) else arguments.as_array("a", a)
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1] or matrix.shape[0] == 0:
        raise ValueError(f"the matrix must be square and not empty, got shape {matrix.shape}")
    precision: Any = matrix.dtype if matrix.dtype in (np.float16, np.float32) else np.dtype(float)
    (lower, diagonal, upper), breaks = _diagonals(matrix)
    n = diagonal.size
    if n == 1:
        return TauMatrix(1, 0, 0, shift=diagonal[0])

    below, above = _typical(lower), _typical(upper)
    # Without off-diagonal entries a corner has nothing to be a multiple of, and cannot differ.
    margin = 1 if below or above else 0
    interior = diagonal[margin : n - margin]
    middle = _typical(interior) if interior.size else 0.0
    slack = sum(_ROUNDINGS_ALLOWED * float(np.finfo(precision).eps) * abs(x) for x in (below, middle, above))
    for values, usual, allowed, (row, column), name in (
        (lower, below, 0.0, (1, 0), "subdiagonal"),
        (interior, middle, slack, (margin, margin), "diagonal"),
        (upper, above, 0.0, (0, 1), "superdiagonal"),
    ):
        for i in np.flatnonzero((values < usual - allowed) | (values > usual + allowed))[:1]:
            breaks.append(_Break(row + i, column + i, values[i], f"the rest of the {name} is {usual}"))
    if breaks:
        row, column, value, reason = min(breaks)
        raise ValueError(
            f"not a tau matrix: entry ({row}, {column}), counted from 0, is {value}, but {reason}"
        )

    if margin == 0:
        return TauMatrix(n, 0, 0, shift=middle, scale=0)
    entries = Entries(n, *map(Fraction, (below, middle, above, diagonal[0], diagonal[-1])))
    if abs(below + above) <= float(np.finfo(precision).max) and -middle == float(
        precision.type(below + above)
    ):
        balanced = -entries.lower - entries.upper
        first, last = (balanced if end == middle else end for end in (entries.first, entries.last))
        entries = entries._replace(diag=balanced, first=first, last=last)
    if below == above:
        return symmetrised(entries)
    ends = {"first": derived(entries.first), "last": derived(entries.last)}
    return TridiagonalToeplitz(n, below, derived(entries.diag), above, **ends)


def _typical(values: Floats) -> float:
    """The median entry, so that an odd one out is the one that gets named."""
    if (values == values[0]).all():
        return float(values[0])
    return float(values[0] if values.size == 2 else np.partition(values, values.size // 2)[values.size // 2])


def _diagonals(matrix: Any) -> tuple[list[Floats], list[_Break]]:
    """The three diagonals, and the first nonzero entry outside them."""
    n = matrix.shape[0]
    require_memory(6 * n, f"the diagonals of a matrix of order {n:,}", "give TauMatrix its five numbers")
    if sparse.issparse(matrix):
        if matrix.dtype.kind not in "biuf":
            raise TypeError(f"the matrix must hold real numbers, got {matrix.dtype}")
        matrix = sparse.csr_array(matrix, dtype=float, copy=True)
        matrix.sum_duplicates()
        stored = matrix.tocoo()
        rows, columns, values = stored.row, stored.col, stored.data
    else:
        matrix = arguments.numeric_array("a", matrix, kinds="biuf")
        rows, columns = np.nonzero(matrix)
        values = matrix[rows, columns]
    for i in np.flatnonzero(~np.isfinite(values))[:1]:
        raise ValueError(f"a[{rows[i]}, {columns[i]}] must be finite, got {values[i]}")
    outside: Array = np.flatnonzero((np.abs(rows - columns) > 1) & (values != 0))[:1]
    reason = "all entries outside the three diagonals must be 0"
    breaks = [_Break(rows[i], columns[i], values[i], reason) for i in outside]
    return [matrix.diagonal(offset) for offset in (-1, 0, 1)], breaks
