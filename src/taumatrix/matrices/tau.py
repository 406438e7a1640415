"""The public class of tau matrices."""

import math
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.sparse.linalg import LinearOperator

from taumatrix._support import arguments
from taumatrix._support.immutable import Immutable
from taumatrix._support.memory import require_memory
from taumatrix._support.types import Array, Floats, Index, Real
from taumatrix.matrices.corners import Corners, alike, modulus
from taumatrix.matrices.eigenvalues import Eigenvalues
from taumatrix.matrices.eigenvectors import eigenvector_rows
from taumatrix.matrices.inertia import inertia
from taumatrix.matrices.outliers import MAX_DIGITS, Outlier, find_outliers
from taumatrix.matrices.phase_equation import Band

_FLOAT64 = np.dtype(np.float64)


class TauMatrix(Immutable, LinearOperator):  # type: ignore[misc]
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
        self.n = arguments.integer("n", n, 1)
        self.eps = arguments.exact_real("eps", eps)
        self.phi = arguments.exact_real("phi", phi)
        self.shift = arguments.exact_real("shift", shift)
        self.scale = arguments.exact_real("scale", scale)
        first, last = float(self.eps), float(self.phi)
        reach = 4 + (abs(first + last) if self.n == 1 else max(abs(first), abs(last)))
        if not math.isfinite(abs(float(self.shift)) + abs(float(self.scale)) * reach):
            raise ValueError(f"{self!r} has eigenvalues too large for float64; divide shift and scale alike")
        super().__init__(_FLOAT64, (self.n, self.n))
        # The methods need a positive scale: -T(eps, phi) is T(-eps, -phi) with every other sign changed.
        corners = Corners(self.n, *alike(self.eps, self.phi))
        self._corners = corners.mirrored() if self.scale < 0 else corners

    def _arguments(self) -> tuple[tuple[Any, ...], dict[str, Any]]:
        options = {"shift": (self.shift, 0), "scale": (self.scale, 1)}
        changed = {name: value for name, (value, default) in options.items() if value != default}
        return (self.n, self.eps, self.phi), changed

    @cached_property
    def _band(self) -> Band:
        return Band(self._corners)

    @cached_property
    def _eigenvalues(self) -> Eigenvalues:
        return Eigenvalues(self._band, self.shift, modulus(self.scale))

    @cached_property
    def _end_entries(self) -> tuple[float, float]:
        """The first and last entry of the diagonal, rounded once."""
        eps, phi = Fraction(self.eps), Fraction(self.phi)
        first, last = (eps + phi,) * 2 if self.n == 1 else (eps, phi)
        shift, scale = Fraction(self.shift), Fraction(self.scale)
        return float(shift + scale * first), float(shift + scale * last)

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
            values = np.full(len(picked), self._end_entries[0])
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
        picked, shape = arguments.selection(index, self.n)
        what = f"{len(picked):,} eigenvectors of length {self.n:,}"
        require_memory(len(picked) * self.n, what, "select fewer with eigenvectors(index=...)")
        if self.n == 1 or len(picked) == 0:
            return np.ones((self.n, *shape))
        rows = eigenvector_rows(self._band, arguments.positions(picked))
        if self.scale < 0:
            rows[:, 1::2] *= -1
        return rows.T.reshape(self.n, *shape)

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
        return find_outliers(self._corners, self.shift, modulus(self.scale), digits) if self.scale else ()

    def count_below(self, x: Real | ArrayLike) -> Any:
        """The exact number of eigenvalues strictly less than `x`, at O(1) for each `x`.

        An array gives an array of counts.

        Examples
        --------
        >>> TauMatrix(10**12, 3, 0.5).count_below(1)
        666666666666
        """
        points = arguments.numeric_array("x", x, infinite=True)
        if points.ndim == 0:
            return self._count_below(x if isinstance(x, Fraction) else float(points))
        counts = [self._count_below(point) for point in points.ravel().tolist()]
        return np.array(counts, dtype=np.int64).reshape(points.shape)

    def _count_below(self, x: Real) -> int:
        if self.scale == 0 or math.isinf(x):
            return self.n if x > self.shift else 0
        return inertia(self._corners, (Fraction(x) - Fraction(self.shift)) / abs(Fraction(self.scale))).below

    def tosparse(self) -> sparse.csr_array:
        """The matrix as a SciPy ``csr_array``."""
        require_memory(8 * self.n, f"a sparse matrix of order {self.n:,}", "use the TauMatrix itself")
        diagonal = np.full(self.n, float(self.shift))
        diagonal[0], diagonal[-1] = self._end_entries
        beside = np.full(self.n - 1, float(self.scale))
        return sparse.diags_array([beside, diagonal, beside], offsets=(-1, 0, 1), shape=self.shape).tocsr()

    def toarray(self) -> Floats:
        """The matrix as a dense array."""
        require_memory(self.n**2, f"a dense matrix of order {self.n:,}", "use tosparse()")
        dense: Floats = self.tosparse().toarray()
        return dense

    def _matmat(self, x: Array) -> Array:
        x = arguments.numeric_array("x", x, kinds="biufc")
        product: Array = float(self.shift) * x
        product[0], product[-1] = self._end_entries[0] * x[0], self._end_entries[1] * x[-1]
        scaled = float(self.scale) * x
        product[1:] += scaled[:-1]
        product[:-1] += scaled[1:]
        return product

    _matvec = _matmat

    def _adjoint(self) -> "TauMatrix":
        return self

    _transpose = _adjoint
