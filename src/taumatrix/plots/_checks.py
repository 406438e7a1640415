"""Checks of the arguments that only a figure has. The models check the rest."""

import reprlib
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray


def require_instance(name: str, value: object, *kinds: type) -> None:
    if not isinstance(value, kinds):
        wanted = " or ".join(kind.__name__ for kind in kinds)
        raise TypeError(f"{name} must be a {wanted}, got {reprlib.repr(value)}")


def require_one_of(name: str, value: object, options: Sequence[object]) -> None:
    # An array would be compared with each option entry by entry.
    if not np.isscalar(value) or value not in options:
        raise ValueError(f"{name} must be one of {reprlib.repr(list(options))}, got {reprlib.repr(value)}")


def sorted_times(t: ArrayLike) -> NDArray[np.float64]:
    """The distinct finite times, ascending. An infinite one has no place on an axis."""
    times = np.asarray(t)
    # Integers, floats, or objects such as fractions.
    if times.dtype.kind not in "iufO":
        raise TypeError(f"t must hold real numbers, got {reprlib.repr(t)}")
    return np.setdiff1d(times.astype(np.float64), np.inf)
