"""Tridiagonal Toeplitz matrices that are not symmetric, through the tau matrix that they are similar to."""

import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any

import numpy as np

from taumatrix._support import arguments
from taumatrix._support.lazy import lazy
from taumatrix._support.ratios import log_ratio
from taumatrix._support.types import Floats, Index, Real
from taumatrix.matrices.entries import Entries, FloatEntries, as_shown, if_moderate
from taumatrix.matrices.spectrum.diagonalisation import Diagonalisation
from taumatrix.matrices.tau import TauMatrix, diagonalisation, symmetrised
from taumatrix.matrices.tridiagonal import Tridiagonal

# Elimination loses this factor of float64's 16 digits, and no orthogonal transform can take its place here.
_HOPELESS_CONDITION = 1e14


class TridiagonalToeplitz(Tridiagonal):
    """A matrix with three constant diagonals, but for the ends of the main one. A SciPy ``LinearOperator``.

    A diagonal similarity makes it a `TauMatrix` (Lemma 6.1 of the paper), so its spectrum is real. A
    general solver does not see that, and returns complex eigenvalues with few right digits.

    Parameters
    ----------
    n
        The order.
    lower, diag, upper
        The entries below, on and above the diagonal, with ``lower*upper > 0``.
    first, last
        The ends of the diagonal; `diag` by default. For n = 1 the entry is ``first + last - diag``.

    Raises
    ------
    ValueError
        If a number is not finite, or ``lower*upper`` is not positive.

    References
    ----------
    S.-E. Ekström, C. Garoni, A. Jozefiak and J. Perla, "Eigenvalues and eigenvectors of tau matrices with
    applications to Markov processes and economics", Linear Algebra and its Applications 627 (2021), 41-71.

    Examples
    --------
    >>> TridiagonalToeplitz(100, 1.5, -2, 0.5).eigenvalues(index=[0, -1]).round(6)
    array([-3.731213, -0.268787])
    """

    lower: Real
    diag: Real
    upper: Real
    first: Real
    last: Real
    _given: tuple[Real, ...]

    def __init__(
        self,
        n: int,
        lower: Real,
        diag: Real,
        upper: Real,
        *,
        first: Real | None = None,
        last: Real | None = None,
    ) -> None:
        super().__init__(arguments.integer("n", n, 1))
        if first is None:
            first = diag
        if last is None:
            last = diag
        named = {"lower": lower, "diag": diag, "upper": upper, "first": first, "last": last}
        given = tuple(map(arguments.exact_real, named, named.values()))
        # One update, since the guard on setting attributes would take longer than a small solve.
        self.__dict__.update(zip(named, map(as_shown, given), strict=True), _given=given)
        if self.lower == 0 or self.upper == 0:
            raise ValueError(
                f"lower*upper must be positive, got lower = {lower} and upper = {upper}: a triangular matrix"
                " is not similar to a tau matrix, and its eigenvalues are its diagonal"
            )
        if (self.lower < 0) != (self.upper < 0):
            raise ValueError(
                f"lower*upper must be positive, got lower = {lower} and upper = {upper}: with opposite signs"
                " no real similarity makes the matrix symmetric, and its eigenvalues may be complex;"
                " use scipy.linalg.eig"
            )

    def _arguments(self) -> tuple[tuple[Any, ...], dict[str, Any]]:
        lower, diag, upper, first, last = self._given
        ends = {name: value for name, value in (("first", first), ("last", last)) if value != diag}
        return (self.n, lower, diag, upper), ends

    def _exact_entries(self) -> Entries:
        return Entries(self.n, *(Fraction(value) for value in self._given))

    def _float_entries(self) -> FloatEntries | None:
        if set(map(type, self._given)) != {float}:
            return None
        lower, diag, upper, first, last = map(float, self._given)
        return if_moderate((self.n, lower, diag, upper, (first, 0.0), (last, 0.0)))

    @lazy
    def _symmetric(self) -> TauMatrix:
        return symmetrised(self._exact_entries())

    def symmetrized(self) -> TauMatrix:
        """The symmetric matrix that a diagonal scaling makes of this one. It has the same eigenvalues.

        Returns
        -------
        TauMatrix
            The matrix with this diagonal, and beside it ``sqrt(lower*upper)`` with the sign of those two.

        Examples
        --------
        >>> TridiagonalToeplitz(5, 1, -5, 4).symmetrized()
        TauMatrix(5, 0.0, 0.0, shift=-5.0, scale=2.0)
        """
        return self._symmetric

    @property
    def band(self) -> tuple[float, float]:
        """The ends of ``diag +- 2*sqrt(lower*upper)``. All eigenvalues but at most two lie between them."""
        return self._symmetric.band

    def eigenvalues(self, *, index: Index = None) -> Floats:
        """The real eigenvalues in ascending order, as `TauMatrix.eigenvalues` gives them.

        Parameters
        ----------
        index
            An integer, slice or array of integers. The result is ``eigenvalues()[index]``, at O(1) for each.

        Returns
        -------
        numpy.ndarray
            The selected eigenvalues. An integer `index` gives one number.

        Raises
        ------
        IndexError
            If `index` is out of range. The error is also a ValueError.
        MemoryError
            If the result cannot fit in memory.

        Examples
        --------
        >>> TridiagonalToeplitz(2, 1, -5, 4).eigenvalues().round(12)
        array([-7., -3.])
        """
        return self._symmetric.eigenvalues(index=index)

    def eigenvectors(self, *, index: Index = None, side: str = "right") -> Floats:
        """Eigenvectors as columns, in the order of `eigenvalues`, at O(n) for each.

        They grow or decay like ``sqrt(lower/upper)**i``. Each is scaled so that its largest entry has
        modulus 1 and its first is not negative; entries far from the largest may underflow to zero.

        Parameters
        ----------
        index
            An integer, slice or array of integers. The result is ``eigenvectors()[:, index]``.
        side
            "right": ``A @ v = value * v``. "left": ``w @ A = value * w``.

        Returns
        -------
        numpy.ndarray
            Shape (n, k) for k selected vectors. An integer `index` gives shape (n,).

        Raises
        ------
        IndexError
            If `index` is out of range. The error is also a ValueError.
        MemoryError
            If the result cannot fit in memory.

        Examples
        --------
        >>> TridiagonalToeplitz(3, 1, -3, 2, first=-2, last=-1).eigenvectors(index=-1, side="left")
        array([0.25, 0.5 , 1.  ])
        """
        slope = log_ratio(abs(float(self.lower)), abs(float(self.upper))) / 2
        if arguments.one_of("side", side, ("left", "right")) == "left":
            slope = -slope
        return diagonalisation(self._symmetric).tilted_eigenvectors(index, slope)

    def _rough_condition(self) -> float:
        floats = self._float_entries()
        if floats is None:
            return diagonalisation(self._symmetric).band_condition()
        # Rounding the symmetric form moves an eigenvalue near 0 by a few roundings of the band's reach.
        n, lower, diag, upper, (first, _), (last, _) = floats
        scale = math.sqrt(lower * upper)
        return Diagonalisation(n, (first - diag) / scale, (last - diag) / scale, diag, scale).band_condition()

    def _ill_conditioned_solver(self) -> Callable[[Floats], Floats]:
        condition = diagonalisation(self._symmetric).band_condition()
        if condition > _HOPELESS_CONDITION:
            size = f"{1 / condition:.1e} of the band's reach" if math.isfinite(condition) else "below 1e-308"
            raise np.linalg.LinAlgError(f"{self!r} is singular to working precision: an eigenvalue is {size}")
        return self._exchanging_solver()

    def _adjoint(self) -> "TridiagonalToeplitz":
        lower, diag, upper, first, last = self._given
        return TridiagonalToeplitz(self.n, upper, diag, lower, first=first, last=last)

    _transpose = _adjoint
