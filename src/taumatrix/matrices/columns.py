"""Methods work on real columns. These helpers bring users' arrays to that form and back."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from taumatrix._support import arguments
from taumatrix._support.types import Array, Floats


def along_axis(method: Callable[[Floats], Floats], array: Array, axis: int) -> Array:
    """Apply a real linear method to every vector along an axis; a complex vector is two real ones."""
    if array.size == 0:
        return array.copy()
    moved = np.moveaxis(array, axis, 0)
    columns = moved.reshape(len(moved), -1)
    if array.dtype.kind == "c":
        result = np.ascontiguousarray(method(np.ascontiguousarray(columns).view(float))).view(complex)
    else:
        result = method(columns)
    return np.moveaxis(result.reshape(moved.shape), 0, axis)


def with_length(name: str, value: ArrayLike, n: int, axis: int) -> tuple[Array, int]:
    """A real or complex array with n entries along the axis, and that axis."""
    array = arguments.numeric_array(name, value, kinds="biufc")
    if array.ndim:
        axis = arguments.integer("axis", axis, -array.ndim, array.ndim - 1)
    if array.ndim == 0 or array.shape[axis] != n:
        raise ValueError(f"{name} must have {n:,} entries along axis {axis}, got shape {array.shape}")
    return array, axis


def right_side(b: ArrayLike, n: int) -> Array:
    return with_length("b", b, n, 0)[0]


def finite_solution(solution: Array) -> Array:
    if not np.isfinite(solution).all():
        raise np.linalg.LinAlgError(
            "the solution overflows: the matrix is singular within the range of float64"
        )
    return solution
