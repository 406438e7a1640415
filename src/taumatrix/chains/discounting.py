"""The present value of a stream of payoffs.

On a grid, the diagonal of rate*I - Q rounds the rate, and with it every slow rate of the chain. So sparse LU
factors give only a first answer. It is refined with residuals that are sums of rates times differences, which
never form that diagonal.
"""

import math
from collections.abc import Sequence

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from taumatrix._support import grids
from taumatrix._support.limits import require_memory
from taumatrix._support.types import Floats
from taumatrix.chains.evolution import resolvent
from taumatrix.chains.rates import Rates
from taumatrix.chains.spectrum import modes

# The factors are made with a rate of at least this share of the fastest, so that three of its digits survive.
_LEAST_SHIFT = 1e-13
# Where the rate is smaller still, the gap must be this many times that shift for the refinement to converge.
_GAP_OVER_SHIFT = 100
# Each refinement gains two digits or more.
_MOST_REFINEMENTS = 10
# Corrections below this share of each value are rounding.
_CONVERGED = 1e-14


class _GridSystem:
    """(rate I - Q) x = b on the grid of several parts, with factors for a `shift` in place of the rate."""

    def __init__(self, parts: Sequence[Rates], rate: float, shift: float) -> None:
        matrix = modes.matrix(parts)
        self.rate = rate
        self.moves = sparse.coo_array(sparse.triu(matrix, 1) + sparse.tril(matrix, -1))
        system = sparse.csc_array(sparse.diags_array(shift + self.moves.sum(axis=1)) - self.moves)
        # The matrix is diagonally dominant, and needs no row exchanges.
        self.factors = splu(system, "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})

    def correction(self, x: Floats, b: Floats) -> Floats:
        """What must be added to x, judging by its residual."""
        values = x.ravel()
        moves = self.moves
        gains = np.bincount(moves.row, moves.data * (values[moves.col] - values[moves.row]), values.size)
        residual = b.ravel() - self.rate * values + gains
        return np.reshape(self.factors.solve(residual), x.shape)


def _refined(system: _GridSystem, b: Floats, marginals: list[Floats] | None = None) -> Floats:
    """The solution; with `marginals`, the one whose mean under them is 0."""
    x = np.zeros(b.shape)
    for _ in range(_MOST_REFINEMENTS):
        change = system.correction(x, b)
        if marginals is not None:
            change = grids.centred(change, marginals)
        x += change
        if (np.abs(change) <= _CONVERGED * np.abs(x)).all():
            break
    return x


def _on_grid(parts: Sequence[Rates], payoff: Floats, rate: float) -> Floats:
    # Measured fill of the factors: a band for each state, and a dense block for the largest cross-section.
    cross_section = payoff.size // max(payoff.shape)
    fill = 150 * payoff.size + 30 * cross_section**2
    what = f"the factors of a grid of {payoff.size:,} states"
    require_memory(fill, what, "value each part alone, or use fewer states")
    shift = _LEAST_SHIFT * math.fsum(part.fastest for part in parts)
    if rate >= shift:
        return _refined(_GridSystem(parts, rate, rate), payoff)
    if min(part.gap for part in parts) < _GAP_OVER_SHIFT * shift:
        raise ValueError(
            f"rate = {rate} is below 1e-13 of the fastest rate, and the gap below 1e-11 of it;"
            " use a larger rate, or value each part alone"
        )
    # The shift then spoils only the constant mode, whose part is known.
    marginals = [part.stationary() for part in parts]
    rest = _refined(_GridSystem(parts, rate, shift), grids.centred(payoff, marginals), marginals)
    return grids.average(payoff, marginals) / rate + rest


def discounted_value(parts: Sequence[Rates], payoff: Floats, rate: float) -> Floats:
    """(rate I - Q)^-1 payoff. For a walk Q is P - I, and the first payoff is not discounted."""
    undiscounted = 1 + rate if parts[0].discrete else 1.0
    if len(parts) > 1:
        return undiscounted * _on_grid(parts, payoff, rate)
    up, down = parts[0].per_state()
    return undiscounted * resolvent.solve(rate, up, down, payoff)
