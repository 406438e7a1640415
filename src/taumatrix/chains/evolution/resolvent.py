"""Factors of z I - Q that keep their digits for any small z.

Adding z to a diagonal entry rounds it away, and with it every rate below a rounding of the fastest. As in
the algorithm of Grassmann, Taksar and Heyman ("Regenerative analysis and steady state distributions for Markov
chains", 1985), the elimination carries each row's sum instead, and never subtracts.
"""

import numpy as np

from taumatrix._support.types import Floats
from taumatrix.matrices.solvers.elimination import Factors, unpivoted_factors


def factorise(z: complex, up: Floats, down: Floats) -> Factors:
    """For z with a real part of at least 0. A rate that leads out at either end kills the chain."""
    pivots, ratio = [], 1 + 0 * z
    for birth, death in zip(up.tolist(), down.tolist(), strict=True):
        row_sum = z + death * ratio
        pivots.append(pivot := row_sum + birth)
        ratio = row_sum / pivot
    return unpivoted_factors(-down[1:], np.array(pivots), -up[:-1])
