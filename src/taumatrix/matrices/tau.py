"""The public class of tau matrices."""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse.linalg import LinearOperator

from taumatrix._support import arguments
from taumatrix._support.limits import require_memory
from taumatrix._support.overflow import finite
from taumatrix._support.types import Array, Floats, GridFunction, Index, Integers, Real
from taumatrix.matrices.columns import along_axis, with_length, without_overflow
from taumatrix.matrices.entries import Entries, as_shown, derived
from taumatrix.matrices.exact.corners import Corners, alike, modulus
from taumatrix.matrices.exact.inertia import inertia
from taumatrix.matrices.outliers import MAX_DIGITS, Outlier, find_outliers
from taumatrix.matrices.solvers.elimination import pivoted_factors
from taumatrix.matrices.spectrum.eigenvalues import Eigenvalues
from taumatrix.matrices.spectrum.eigenvectors import LONGEST_VECTOR, eigenvector_rows
from taumatrix.matrices.spectrum.phase_equation import Band
from taumatrix.matrices.transforms import matrix_function
from taumatrix.matrices.transforms.planning import Transform, plan
from taumatrix.matrices.tridiagonal import Tridiagonal

# Elimination loses this factor of accuracy. Beyond it a solve goes through the transforms, which lose none.
_ELIMINATION_CONDITION = 1e9


class TauMatrix(Tridiagonal):
    """The symmetric tridiagonal matrix ``shift*I + scale*T(n, eps, phi)``, as a SciPy ``LinearOperator``.

    ``T(n, eps, phi)`` has ones beside the diagonal, and the diagonal ``eps, 0, ..., 0, phi``. For n = 1
    its one entry is ``eps + phi``. Construction costs O(1).

    Parameters
    ----------
    n
        The order, from 1 to 1e15.
    eps, phi
        The first and last corner. A ``Fraction`` is kept exact: 8/5 is not the double 1.6.
    shift, scale
        Any real numbers, or Fractions.

    Examples
    --------
    >>> T = TauMatrix(4, 3, 0.5)
    >>> T.eigenvalues().round(4)
    array([-1.3898,  0.0728,  1.4835,  3.3336])
    >>> T @ [1, 1, 1, 1]
    array([4. , 2. , 2. , 1.5])
    """

    def __init__(self, n: int, eps: Real, phi: Real, *, shift: Real = 0.0, scale: Real = 1.0) -> None:
        super().__init__(arguments.integer("n", n, 1))
        self._given = eps, phi, shift, scale = (
            arguments.exact_real("eps", eps),
            arguments.exact_real("phi", phi),
            arguments.exact_real("shift", shift),
            arguments.exact_real("scale", scale),
        )
        self.eps, self.phi, self.shift, self.scale = map(as_shown, self._given)
        first, last = float(self.eps), float(self.phi)
        reach = 4 + (abs(first + last) if self.n == 1 else max(abs(first), abs(last)))
        if not math.isfinite(abs(float(self.shift)) + abs(float(self.scale)) * reach):
            raise ValueError(
                f"{self!r} is too large for float64: |shift| + |scale| * (4 + the larger |corner|)"
                " must be below 1.8e308; divide shift and scale alike"
            )
        # The methods need a positive scale: -T(eps, phi) is T(-eps, -phi) with every other sign changed.
        corners = Corners(self.n, *alike(eps, phi))
        self._corners = corners.mirrored() if scale < 0 else corners
        self._shift, self._scale = shift, modulus(scale)

    def _arguments(self) -> tuple[tuple[Any, ...], dict[str, Any]]:
        eps, phi, shift, scale = self._given
        options = (("shift", shift, 0), ("scale", scale, 1))
        return (self.n, eps, phi), {name: value for name, value, default in options if value != default}

    def _exact_entries(self) -> Entries:
        eps, phi, shift, scale = (Fraction(value) for value in self._given)
        return Entries(self.n, scale, shift, scale, shift + scale * eps, shift + scale * phi)

    @cached_property
    def _band(self) -> Band:
        return Band(self._corners)

    @cached_property
    def _eigenvalues(self) -> Eigenvalues:
        return Eigenvalues(self._band, self._shift, self._scale)

    def eigenvalues(self, *, index: Index = None) -> Floats:
        """The eigenvalues in ascending order, at O(1) for each.

        Each is within four roundings of the matrix's norm, and within 1e-12 of its own size however
        much the shift cancels.

        Parameters
        ----------
        index
            An integer, slice or array of integers. The result is ``eigenvalues()[index]``, without the
            cost of the others.

        Examples
        --------
        >>> laplacian = TauMatrix(10**12, 0, 0, shift=2, scale=-1)
        >>> print(f"{laplacian.eigenvalues(index=0):.10e}")
        9.8696044011e-24
        """
        picked, shape = arguments.selection(index, self.n)
        require_memory(len(picked), f"{len(picked):,} eigenvalues", "select some with eigenvalues(index=...)")
        if self.n == 1 or self.scale == 0:
            values = np.full(len(picked), self._rounded[-1])
        else:
            values = self._eigenvalues.select(picked)
        return values.reshape(shape)[()]

    def eigenvectors(self, *, index: Index = None) -> Floats:
        """Orthonormal eigenvectors as columns, in the order of `eigenvalues`, at O(n) for each.

        The first entry of each is positive, unless it underflows to zero. The entries of an outlier's
        vector have relative accuracy as they decay.

        Parameters
        ----------
        index
            An integer, slice or array of integers. The result is ``eigenvectors()[:, index]``.

        Examples
        --------
        >>> TauMatrix(4, 2, 0.5).eigenvectors(index=-1).round(4)
        array([0.8677, 0.4339, 0.2169, 0.1085])
        """
        return self._vectors(index, lambda picked: eigenvector_rows(self._band, picked).T)

    def _vectors(self, index: Index, method: Callable[[Integers], Floats]) -> Floats:
        """The columns that `method` computes for `_corners`, with the signs and shape that users get."""
        picked, shape = arguments.selection(index, self.n)
        what = f"eigenvectors of shape {(self.n, *shape)}"
        remedy = "select fewer with eigenvectors(index=...)" if len(picked) > 1 else "use a smaller n"
        require_memory((len(picked) + 4) * self.n, what, remedy)
        arguments.integer("n, for eigenvectors,", self.n, 1, LONGEST_VECTOR)
        if self.n == 1 or len(picked) == 0:
            return np.ones((self.n, *shape))
        columns = method(arguments.positions(picked))
        if self.scale < 0:
            columns[1::2] *= -1
        return columns.reshape(self.n, *shape)

    def outliers(self, *, digits: int | None = None) -> tuple[Outlier, ...]:
        """The at most two eigenvalues outside ``shift +- 2*scale``, ascending, at a cost of O(1).

        Whether an eigenvalue is outside is decided in exact arithmetic, and every field of an `Outlier`
        has relative accuracy.

        Parameters
        ----------
        digits
            Return mpmath numbers with this many correct digits, up to 10,000. They also reach below
            1e-308, where a float underflows to zero.

        Examples
        --------
        >>> (outlier,) = TauMatrix(128, 3, 0.5).outliers()
        >>> print(f"{outlier.value:.4f} {outlier.offset:.1e} {outlier.vector_distance:.1e}")
        3.3333 1.0e-122 1.7e-62
        """
        if digits is not None:
            digits = arguments.integer("digits", digits, 1, MAX_DIGITS)
        return find_outliers(self._corners, self._shift, self._scale, digits) if self.scale else ()

    def count_below(self, x: Real | ArrayLike) -> Any:
        """The exact number of eigenvalues strictly less than `x`, at O(1) for each `x`.

        An array gives an array of counts.

        Examples
        --------
        >>> TauMatrix(10**12, 3, 0.5).count_below(1)
        666666666666
        """
        points = arguments.numeric_array("x", x, infinite=True)
        # Fractions, and integers beyond 2**53, would lose digits as floats.
        pairs = zip(np.asarray(x, dtype=object).flat, points.ravel().tolist(), strict=True)
        exact = [Fraction(given) if isinstance(given, Fraction | int) else point for given, point in pairs]
        counts = [self._count(point) for point in exact]
        return np.array(counts, dtype=np.int64).reshape(points.shape) if points.ndim else counts[0]

    def _count(self, x: Real, inclusive: bool = False) -> int:
        if self.scale == 0 or math.isinf(x):
            return self.n if x > self._shift or (inclusive and x == self._shift) else 0
        counts = inertia(self._corners, (Fraction(x) - Fraction(self._shift)) / Fraction(self._scale))
        return counts.below + inclusive * counts.at

    @cached_property
    def _transform(self) -> Transform:
        return plan(self._corners.mirrored() if self.scale < 0 else self._corners)

    def _forward(self, x: Floats) -> Floats:
        return self._transform.forward(x)[:: -1 if self.scale < 0 else 1]

    def _backward(self, coefficients: Floats) -> Floats:
        return self._transform.backward(coefficients[:: -1 if self.scale < 0 else 1])

    @finite
    def transform(self, x: ArrayLike, *, axis: int = 0) -> Array:
        """``V.T @ x`` for the `eigenvectors` V, along an axis of the real or complex `x`, in O(n log n).

        The error is below 1e-13 of the norm of `x`. The first call sets up a table of O(n) numbers, which
        the matrix keeps.

        Examples
        --------
        >>> T = TauMatrix(100_003, 3, 0.5)
        >>> int(np.argmax(T.transform(T.eigenvectors(index=777))))
        777
        """
        given, axis = with_length("x", x, self.n, axis)
        return without_overflow(partial(along_axis, self._forward, axis=axis), given)

    @finite
    def inverse_transform(self, c: ArrayLike, *, axis: int = 0) -> Array:
        """``V @ c``: the inverse of `transform`, with its cost and accuracy."""
        given, axis = with_length("c", c, self.n, axis)
        return without_overflow(partial(along_axis, self._backward, axis=axis), given)

    def _weigh_modes(self, weights: Array, x: Array) -> Array:
        weighted = along_axis(self._forward, x, 0) * weights.reshape(-1, *[1] * (x.ndim - 1))
        return along_axis(self._backward, weighted, 0)

    def function(self, f: GridFunction) -> LinearOperator:
        """``V diag(f(eigenvalues)) V.T`` as a ``LinearOperator``: an element of the tau algebra.

        A product costs two transforms, and its error is below 1e-13 of the largest ``|f|`` times the
        norm of the vector.

        Parameters
        ----------
        f
            A vectorised function, real or complex valued, that is finite at every eigenvalue.

        Examples
        --------
        >>> heat = TauMatrix(3, 1, 1, shift=-2).function(np.exp)
        >>> (heat @ [1, 0, 0]).round(4)
        array([0.5256, 0.3167, 0.1577])
        """
        return matrix_function.MatrixFunction(self, matrix_function.evaluate(f, self.eigenvalues()))

    @property
    def band(self) -> tuple[float, float]:
        """The ends of ``shift +- 2*scale``, ascending. All eigenvalues but the `outliers` lie between them."""
        return float(self._shift - 2 * self._scale), float(self._shift + 2 * self._scale)

    def _band_condition(self) -> float:
        """The band's reach from 0 over that of the nearest eigenvalue. A huge corner alone does no harm."""
        below = self._count(0.0)
        nearest = float(np.abs(self.eigenvalues(index=slice(max(below - 1, 0), below + 1))).min())
        return (abs(float(self._shift)) + 2 * float(self._scale)) / nearest if nearest else math.inf

    def _general_solver(self) -> Callable[[Floats], Floats]:
        if self._band_condition() <= _ELIMINATION_CONDITION:
            return pivoted_factors(*self._diagonals()).solve
        eigenvalues = self.eigenvalues()[:, None]
        return lambda columns: self._backward(self._forward(columns) / eigenvalues)

    def _adjoint(self) -> "TauMatrix":
        return self

    _transpose = _adjoint


def symmetrised(entries: Entries) -> TauMatrix:
    """The tau matrix that has these entries, or is similar to the matrix that has."""
    scale = entries.upper if entries.lower == entries.upper else entries.symmetric_off_diagonal()
    eps, phi = (derived((end - entries.diag) / scale) for end in (entries.first, entries.last))
    return TauMatrix(entries.n, eps, phi, shift=derived(entries.diag), scale=derived(scale))
