"""A function of a symmetric matrix, applied between its two transforms."""

from abc import abstractmethod
from functools import partial
from typing import Any

import numpy as np
from scipy.sparse.linalg import LinearOperator

from taumatrix._support import arguments
from taumatrix._support.immutable import Immutable
from taumatrix._support.types import Array, Floats, GridFunction
from taumatrix.matrices.columns import operand, without_overflow


class Diagonalisable:
    """The base class of the matrices that a `MatrixFunction` can be taken of.

    A stored `MatrixFunction` holds its matrix and not the matrix's transforms, so it asks for them here.
    """

    @abstractmethod
    def _weigh_modes(self, weights: Array, x: Array) -> Array:
        """V diag(weights) V.T x, for x with the states along its first axis."""


def evaluate(f: GridFunction, eigenvalues: Floats) -> Array:
    """f at every eigenvalue, checked."""
    if not callable(f):
        raise TypeError(f"f must be a function such as numpy.exp, got {arguments.shown(f)}")
    values = np.asarray(arguments.call_on_arrays("f", f, eigenvalues.copy()))
    if values.shape not in (eigenvalues.shape, ()) or values.dtype.kind not in "biufc":
        raise ValueError(f"f must work elementwise and return numbers, got {arguments.shown(values)}")
    dtype = complex if values.dtype.kind == "c" else float
    values = np.broadcast_to(values, eigenvalues.shape).astype(dtype)
    finite = np.isfinite(values)
    if not finite.all():
        place = np.argmin(finite)
        raise ValueError(
            f"f must be finite at every eigenvalue, but f({eigenvalues[place]}) = {values[place]}"
        )
    return values


class MatrixFunction(Immutable, LinearOperator):  # type: ignore[misc]
    """V diag(values) V.T."""

    def __init__(self, matrix: Diagonalisable, values: Array) -> None:
        self._matrix = matrix
        self._values = values
        super().__init__(values.dtype, (values.size, values.size))

    def _arguments(self) -> tuple[tuple[Any, ...], dict[str, Any]]:
        return (self._matrix, self._values), {}

    def _matmat(self, x: Array) -> Array:
        return without_overflow(partial(self._matrix._weigh_modes, self._values), operand(x))

    _matvec = _matmat

    def _adjoint(self) -> "MatrixFunction":
        return MatrixFunction(self._matrix, self._values.conj())

    def _transpose(self) -> "MatrixFunction":
        return self
