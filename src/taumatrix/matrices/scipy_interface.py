"""SciPy's two tridiagonal eigensolvers, with a fast path for tau matrices."""

import math
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import linalg

from taumatrix._support.types import Array
from taumatrix.matrices.entries import Entries
from taumatrix.matrices.tau import TauMatrix, symmetrised

_SELECTIONS = {"a": "a", "all": "a", 0: "a", "v": "v", "value": "v", 1: "v", "i": "i", "index": "i", 2: "i"}


def eigvalsh_tridiagonal(
    d: ArrayLike,
    e: ArrayLike,
    select: str = "a",
    select_range: ArrayLike | None = None,
    check_finite: bool = True,
    tol: float = 0.0,
    lapack_driver: str = "auto",
) -> Any:
    """``scipy.linalg.eigvalsh_tridiagonal``, in O(n) for a tau matrix. See `eigh_tridiagonal`.

    Examples
    --------
    >>> eigvalsh_tridiagonal([1, 2, 1], [-1, -1]).round(12)
    array([0., 1., 3.])
    """
    return eigh_tridiagonal(d, e, True, select, select_range, check_finite, tol, lapack_driver)


def eigh_tridiagonal(
    d: ArrayLike,
    e: ArrayLike,
    eigvals_only: bool = False,
    select: str = "a",
    select_range: ArrayLike | None = None,
    check_finite: bool = True,
    tol: float = 0.0,
    lapack_driver: str = "auto",
) -> Any:
    """``scipy.linalg.eigh_tridiagonal``, with its arguments, shapes, dtypes and errors.

    If `d` is constant but for its ends, and `e` is constant but for its signs, the answer comes from
    `TauMatrix`, whatever the `lapack_driver` and `tol`. Anything else goes to SciPy unchanged. As between
    LAPACK's drivers, the signs of the eigenvectors may differ.

    Examples
    --------
    >>> values, vectors = eigh_tridiagonal([3, 0, 0, 0.5], [1, -1, 1], select="i", select_range=(2, 3))
    >>> values.round(4), vectors.shape
    (array([1.4835, 3.3336]), (4, 2))
    """
    matrix = _recognise(d, e)
    kind = _SELECTIONS.get(select.lower() if isinstance(select, str) else select)
    if matrix is None or kind is None or (kind != "a" and not _is_range(select_range, kind, matrix.n)):
        return linalg.eigh_tridiagonal(
            d, e, eigvals_only, select, select_range, check_finite, tol, lapack_driver
        )

    # SciPy itself, on a corner of the matrix, rejects what it would reject and shows which dtype it returns.
    beside = np.asarray(e)
    probe = linalg.eigh_tridiagonal(
        np.asarray(d)[:2], beside[:1], eigvals_only, select, (0, 1), False, tol, lapack_driver
    )
    dtype = (probe if eigvals_only else probe[0]).dtype
    least, most = (0, matrix.n - 1) if kind == "a" else np.asarray(select_range).tolist()
    if kind == "v":
        index = slice(matrix._count(least, inclusive=True), matrix._count(most, inclusive=True))
        values = np.clip(matrix.eigenvalues(index=index), np.nextafter(least, math.inf), most)
    else:
        index = slice(least, most + 1)
        values = matrix.eigenvalues(index=index)
    if eigvals_only:
        return values.astype(dtype, copy=False)
    vectors = matrix.eigenvectors(index=index)
    if (changed := beside != beside[0]).any():
        vectors[1:] *= np.where(np.cumsum(changed) % 2, -1.0, 1.0)[:, None]
    return values.astype(dtype, copy=False), vectors.astype(dtype, copy=False)


def _is_range(select_range: Any, kind: str, n: int) -> bool:
    pair: Array = np.asarray(select_range)
    if pair.shape != (2,):
        return False
    if kind == "v":
        return pair.dtype.kind in "iuf" and bool(pair[0] < pair[1])
    return pair.dtype.char.lower() in "hilqp" and bool(0 <= pair[0] <= pair[1] < n)


def _recognise(d: Any, e: Any) -> TauMatrix | None:
    """The tau matrix with this diagonal and e[0] beside it, if the input is one up to signs."""
    if np.ma.isMaskedArray(d) or np.ma.isMaskedArray(e):
        return None
    diagonal, beside = np.asarray(d), np.asarray(e)
    if diagonal.ndim != 1 or beside.shape != (diagonal.size - 1,) or beside.size == 0:
        return None
    if diagonal.dtype.kind not in "iuf" or beside.dtype.kind not in "iuf":
        return None
    scale, shift = float(beside[0]), float(diagonal[1]) if diagonal.size > 2 else 0.0
    if not (scale and (diagonal[1:-1] == shift).all() and (np.abs(beside) == abs(scale)).all()):
        return None
    try:
        numbers = (scale, shift, scale, float(diagonal[0]), float(diagonal[-1]))
        return symmetrised(Entries(diagonal.size, *map(Fraction, numbers)))
    except (ValueError, OverflowError):  # not finite, or beyond the range of a TauMatrix
        return None
