"""The present value of a stream of payoffs."""

import math
from collections.abc import Sequence

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from taumatrix._support import grids
from taumatrix._support.limits import require_memory
from taumatrix._support.types import Floats
from taumatrix.chains import modes, resolvent
from taumatrix.chains.rates import Rates


def discounted_value(parts: Sequence[Rates], payoff: Floats, rate: float) -> Floats:
    """(rate I - Q)^-1 payoff. For a walk Q is P - I, and the first payoff is not discounted."""
    undiscounted = 1 + rate if parts[0].discrete else 1.0
    if len(parts) == 1:
        return undiscounted * resolvent.factorise(rate, *parts[0].per_state()).solve(payoff[:, None])[:, 0]
    size = math.prod(payoff.shape)
    fill = 150 * size + 30 * (size // max(payoff.shape)) ** 2
    require_memory(
        fill, f"the factors of a grid of {size:,} states", "value each part alone, or use fewer states"
    )
    generator = modes.matrix(parts) - parts[0].discrete * sparse.eye_array(size)

    def solve(right_side: Floats, rate: float) -> Floats:
        system = sparse.csc_array(rate * sparse.eye_array(size) - generator)
        # The matrix is diagonally dominant, and needs no row exchanges.
        factors = splu(system, "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
        return np.reshape(factors.solve(right_side.flatten()), payoff.shape)

    # A rate near the rounding of the diagonal is lost in it.
    least = 1e-15 * max(parts[0].discrete, sum(part.fastest for part in parts))
    gap = min(part.gap for part in parts)
    if max(rate, gap) < 1e6 * least:
        raise ValueError(
            f"rate = {rate} and the gap are both below 1e-9 of the fastest rate; value each part alone"
        )
    if rate >= gap:
        return undiscounted * solve(payoff, rate)
    # The error then lies in the constant mode, whose part is known.
    marginals = [part.stationary() for part in parts]
    rest = grids.centred(solve(grids.centred(payoff, marginals), max(rate, least)), marginals)
    return undiscounted * (grids.average(payoff, marginals) / rate + rest)
