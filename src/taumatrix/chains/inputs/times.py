"""What `t` may be, and the shape that it gives a result."""

from typing import Any

import numpy as np

from taumatrix._support import arguments
from taumatrix._support.types import Floats


def shaped(values: Floats, leading: tuple[int, ...]) -> Any:
    """A value for each time, as a float for a scalar time."""
    return values.reshape(leading) if leading else float(values[0])


def parse_times(name: str, t: Any, discrete: bool = False) -> tuple[Floats, tuple[int, ...]]:
    """The times as a flat array, and the shape that leads the result."""
    if type(t) in (float, int) and 0 <= t <= 1e15 and not (discrete and t % 1):
        return np.array([float(t)]), ()
    array = arguments.numeric_array(name, t, infinite=True)
    arguments.require_all(name, array, array >= 0, "zero or positive")
    if discrete:
        arguments.require_all(name, array, array == np.floor(array), "a whole number of steps")
        if (array >= 2**53).any():
            # Rounding would change the parity, which a periodic walk remembers.
            exact = np.asarray(t, dtype=object) == array.astype(object)
            arguments.require_all(name, array, np.asarray(exact), "a float, if it is beyond 2**53")
    return array.ravel(), array.shape
