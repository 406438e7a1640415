"""What `payoff` may be, and the form in which the methods take it."""

from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from taumatrix._support import grids
from taumatrix._support.types import Floats, GridFunction

Payoff: TypeAlias = ArrayLike | GridFunction
"""A number for each state: an array of them, or a vectorised function with one argument for each part.

A function is given the states as floats, whose powers do not wrap around.
"""


def parse(payoff: Payoff, shape: tuple[int, ...], remedy: str) -> Floats:
    """The payoff on the grid. The remedy is for a grid that does not fit in memory."""
    if not callable(payoff):
        return grids.on_grid("payoff", payoff, shape)
    grids.require_grid(shape, remedy, copies=2)
    return grids.tabulate("payoff", payoff, [np.arange(float(n)) for n in shape])
