"""Solves with z I - Q that keep their digits for any small z."""

import numpy as np

from taumatrix._kernels.chains import resolvent as kernel
from taumatrix._support.types import Floats


def solve(z: float, up: Floats, down: Floats, values: Floats) -> Floats:
    """For z of at least 0. A rate that leads out at either end kills the chain. An overflow is not reported."""
    solution = np.array(values, dtype=float)
    kernel.solve(z, up, down, solution, np.empty(solution.size))
    return solution
