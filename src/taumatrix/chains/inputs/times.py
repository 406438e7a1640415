"""What `t` may be, and the shape that it gives a result."""

from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np

from taumatrix._support import arguments
from taumatrix._support.types import Array, Floats

Several: TypeAlias = Sequence[float] | Array
"""Times or probabilities that give an array as their result, where one number gives a float."""

# Up to this round number below 2**53, every whole time is a float, and needs none of the checks on arrays.
_PLAIN_UP_TO = 1e15


def shaped(values: Floats, leading: tuple[int, ...]) -> Any:
    """A value for each time, as a float for a scalar time."""
    return values.reshape(leading) if leading else float(values[0])


def parse_times(name: str, t: Any, discrete: bool = False) -> tuple[Floats, tuple[int, ...]]:
    """The times as a flat array, and the shape that leads the result."""
    is_plain = type(t) in (float, int) and 0 <= t <= _PLAIN_UP_TO
    if is_plain and (not discrete or t % 1 == 0):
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
