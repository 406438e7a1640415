"""What `TauMatrix` and `TridiagonalToeplitz` share: products, solves, determinants and other forms."""

import math
from abc import abstractmethod
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.sparse.linalg import LinearOperator

from taumatrix._support.immutable import Immutable
from taumatrix._support.lazy import lazy
from taumatrix._support.limits import require_memory
from taumatrix._support.types import Array, Floats
from taumatrix.matrices.columns import checked_solution, operand, with_rows, without_overflow
from taumatrix.matrices.entries import Entries, FloatEntries
from taumatrix.matrices.exact.determinant import determinant
from taumatrix.matrices.exact.precision import PRECISIONS, extended
from taumatrix.matrices.solvers.pivots import closed_form, solve_columns, with_exchanges

_FLOAT64 = np.dtype(np.float64)
# A sparse copy is with its temporaries about eight numbers a row.
_NUMBERS_PER_ROW = 8
# Elimination loses this factor of accuracy. Up to it, the matrix is also clearly not singular.
_ELIMINATION_CONDITION = 1e9

Matrix = TypeVar("Matrix", bound="Tridiagonal")


class Slogdet(NamedTuple):
    """A determinant, as a tuple rather than a dataclass, so that it unpacks as NumPy's does.

    Attributes
    ----------
    sign
        1.0, -1.0, or 0.0 for a singular matrix.
    logabsdet
        The natural logarithm of the modulus.
    """

    sign: float
    logabsdet: float


class Tridiagonal(Immutable, LinearOperator):  # type: ignore[misc]
    """A tridiagonal Toeplitz matrix with changed corners."""

    n: int
    # `with_notes` sets an instance's own.
    _notes: tuple[str, ...] = ()

    def __init__(self, n: int) -> None:
        # SciPy 1.18 requires this call. Its check of the shape is quickest on NumPy's integers, but users get ints.
        order = np.int64(n)
        LinearOperator.__init__(self, _FLOAT64, (order, order))
        self.__dict__["shape"] = (n, n)
        self.__dict__["n"] = n

    @property
    def notes(self) -> tuple[str, ...]:
        """What `taumatrix.io.read_matrix` had to say about the file that this matrix came from.

        A matrix that was not read from a file has none. Notes survive pickling, and affect no result.
        """
        return self._notes

    def _without_notes(self: Matrix) -> Matrix:
        """A new matrix with the same arguments."""
        positional, keywords = self._arguments()
        return type(self)(*positional, **keywords)

    def __reduce__(self) -> tuple[Any, ...]:
        if self._notes:
            return with_notes, (self._without_notes(), self._notes)
        return super().__reduce__()

    @abstractmethod
    def _exact_entries(self) -> Entries: ...

    @abstractmethod
    def _float_entries(self) -> FloatEntries | None:
        """The entries without Fractions, if the arguments are floats of moderate size."""

    @abstractmethod
    def _rough_condition(self) -> float:
        """The band's reach from 0 over that of the nearest eigenvalue, to a few digits if it is below 1e12."""

    @abstractmethod
    def _ill_conditioned_solver(self) -> Callable[[Floats], Floats]:
        """The solver for a matrix that is nearly singular, and whose pivots have no closed form."""

    @lazy
    def _rounded(self) -> tuple[float, ...]:
        """lower, diag, upper and the two ends of the diagonal, each rounded once."""
        floats = self._float_entries()
        if floats is not None:
            _, lower, diag, upper, first, last = floats
            return lower, diag, upper, first[0], last[0]
        entries = self._exact_entries()
        return tuple(map(float, (entries.lower, entries.diag, entries.upper, *entries.ends())))

    def _diagonals(self) -> tuple[Floats, Floats, Floats]:
        lower, diag, upper, first, last = self._rounded
        diagonal = np.full(self.n, diag)
        diagonal[0], diagonal[-1] = first, last
        return np.full(self.n - 1, lower), diagonal, np.full(self.n - 1, upper)

    def tosparse(self) -> sparse.csr_array:
        """The matrix as a SciPy ``csr_array``.

        Returns
        -------
        scipy.sparse.csr_array
            A new array of shape (n, n).

        Raises
        ------
        MemoryError
            If its O(n) entries cannot fit in memory.

        Examples
        --------
        >>> TauMatrix(1000, 0, 0, shift=2, scale=-1).tosparse().nnz
        2998
        """
        require_memory(
            _NUMBERS_PER_ROW * self.n, f"a sparse matrix of order {self.n:,}", "use the operator itself"
        )
        return sparse.diags_array(self._diagonals(), offsets=(-1, 0, 1), shape=self.shape).tocsr()

    def toarray(self) -> Floats:
        """The matrix as a dense array.

        Returns
        -------
        numpy.ndarray
            A new array of shape (n, n).

        Raises
        ------
        MemoryError
            If its n**2 entries cannot fit in memory.

        Examples
        --------
        >>> TauMatrix(3, 4, 5).toarray()
        array([[4., 1., 0.],
               [1., 0., 1.],
               [0., 1., 5.]])
        """
        require_memory(self.n**2, f"a dense matrix of order {self.n:,}", "use tosparse()")
        dense: Floats = self.tosparse().toarray()
        return dense

    def _product(self, x: Array) -> Array:
        lower, diag, upper, first, last = self._rounded
        product: Array = diag * x
        product[0] = first * x[0]
        product[-1] = last * x[-1]
        product[1:] += lower * x[:-1]
        product[:-1] += upper * x[1:]
        return product

    def _matmat(self, x: Array) -> Array:
        return without_overflow(self._product, operand(x))

    _matvec = _matmat

    def slogdet(self) -> Slogdet:
        """The sign of the determinant and the logarithm of its modulus, in O(1) and to a rounding.

        As in NumPy, a singular matrix gives ``(0.0, -inf)``.

        Returns
        -------
        Slogdet
            A named tuple. Its `sign` is 1.0, -1.0 or 0.0, and its `logabsdet` is the natural logarithm of the
            modulus. The determinant is ``sign * exp(logabsdet)``.

        Examples
        --------
        >>> sign, logabsdet = TauMatrix(10**9, 0, 0, shift=2.5).slogdet()
        >>> sign, round(logabsdet, 4)
        (1.0, 693147180.8476)
        """
        value = determinant(self._exact_entries())
        if value == 0:
            return Slogdet(0.0, -math.inf)
        sign = 1.0 if value > 0 else -1.0
        with extended(PRECISIONS[0]) as arithmetic:
            return Slogdet(sign, float(arithmetic.math.log(abs(value))))

    @lazy
    def _solver(self) -> Callable[[Floats], Floats]:
        elimination = closed_form(self._float_entries(), self._exact_entries)
        if elimination is not None:
            return partial(solve_columns, elimination)
        if self._rough_condition() <= _ELIMINATION_CONDITION:
            return self._exchanging_solver()
        if determinant(self._exact_entries()) == 0:
            raise np.linalg.LinAlgError(f"{self!r} is singular: 0 is an eigenvalue")
        return self._ill_conditioned_solver()

    def _exchanging_solver(self) -> Callable[[Floats], Floats]:
        return partial(solve_columns, with_exchanges(self.n, self._rounded))

    def solve(self, b: ArrayLike) -> Array:
        """The x with ``self @ x = b``, in O(n) for each column of the real or complex `b`.

        Where the matrix is definite with 0 outside its band, as a Laplacian or a generator with an exit is,
        the pivots come from closed forms, and the error does not grow with the condition number. Other
        factors are kept between calls.

        Parameters
        ----------
        b
            A vector of n entries, or an array with n rows.

        Returns
        -------
        numpy.ndarray
            x, in the shape of `b`.

        Raises
        ------
        numpy.linalg.LinAlgError
            If the matrix is singular, or x is too large for float64.
        ValueError
            If `b` has the wrong length or is not finite.

        Examples
        --------
        >>> TauMatrix(3, 0, 0, shift=2, scale=-1).solve([1, 1, 1])
        array([1.5, 2. , 1.5])
        """
        given = with_rows(b, self.n)
        return checked_solution(self._solver, given)


def with_notes(matrix: Matrix, notes: Iterable[str]) -> Matrix:
    """An equal matrix that carries these notes in place of any that it had. Stored pickles name this function."""
    noted = matrix._without_notes()
    noted._notes = tuple(notes)
    return noted


def plain_product(matrix: Tridiagonal, x: Array) -> Array:
    """`matrix @ x` with no check of x and no guard against overflow, for a caller that has its own."""
    return matrix._product(x)
