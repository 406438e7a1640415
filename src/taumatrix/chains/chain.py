"""The verbs that every chain answers. A chain is a list of independent one-dimensional parts."""

import math
from functools import reduce

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from taumatrix._support import arguments, grids
from taumatrix._support.immutable import Immutable
from taumatrix._support.memory import require_memory
from taumatrix._support.types import Floats, GridFunction
from taumatrix.chains import modes
from taumatrix.chains.constant_rates import ConstantRates


class Chain(Immutable):
    """What `BirthDeath`, `RandomWalk` and `Product` share."""

    def __init__(self, rates: tuple[ConstantRates, ...], discrete: bool) -> None:
        self._rates, self._discrete = rates, discrete

    @property
    def shape(self) -> tuple[int, ...]:
        """The number of states of each part."""
        return tuple(part.n for part in self._rates)

    def matrix(self) -> sparse.csr_array:
        """The sparse generator (rows sum to 0) or transition matrix (rows sum to 1), states in C order.

        Examples
        --------
        >>> BirthDeath(1, 2, 3).matrix().toarray()
        array([[-1.,  1.,  0.],
               [ 2., -3.,  1.],
               [ 0.,  2., -2.]])
        """
        per_row = 3 ** len(self._rates) if self._discrete else 1 + 2 * len(self._rates)
        grids.require_grid(self.shape, "the other methods do not need matrix()", copies=3 * per_row)
        factors = []
        for part in self._rates:
            up, down = part.arrays()
            leaving = np.append(up, 0) + np.append(0, down)
            diagonal = np.maximum(1 - leaving, 0) if self._discrete else 0 - leaving
            factors.append(sparse.diags_array([down, diagonal, up], offsets=(-1, 0, 1), shape=(part.n,) * 2))
        # SciPy's kronsum(a, b) lets a's index run fastest.
        combine = sparse.kron if self._discrete else lambda a, b, format: sparse.kronsum(b, a, format)
        return sparse.csr_array(reduce(lambda a, b: combine(a, b, "csr"), factors))

    def stationary(self) -> Floats:
        """The steady-state distribution, in the chain's shape, with every entry to relative accuracy.

        Examples
        --------
        >>> BirthDeath(1, 2, 4).stationary() * 15
        array([8., 4., 2., 1.])
        """
        grids.require_grid(self.shape, self._remedy_for_grid())
        return grids.outer([part.stationary() for part in self._rates])

    def log_stationary(self) -> Floats:
        """The logarithm of `stationary`, also where that underflows.

        Examples
        --------
        >>> print(BirthDeath(1, 2, 10_000).log_stationary()[-1].round(4))
        -6931.4718
        """
        grids.require_grid(self.shape, self._remedy_for_grid())
        return grids.outer([part.log_stationary() for part in self._rates], np.add)

    def marginals(self) -> list[Floats]:
        """The steady-state distribution of each part. The grid is never formed.

        Examples
        --------
        >>> Product([BirthDeath(1, 1, 2), BirthDeath(1, 3, 2)]).marginals()
        [array([0.5, 0.5]), array([0.75, 0.25])]
        """
        require_memory(2 * sum(self.shape), f"{sum(self.shape):,} probabilities", "use fewer states")
        return [part.stationary() for part in self._rates]

    def _remedy_for_grid(self) -> str:
        return "use marginals()" if len(self._rates) > 1 else "use fewer states"

    def _mode_count(self, count: int | None) -> int:
        return arguments.count(count, math.prod(self.shape))

    def eigenvalues(self, *, count: int | None = None) -> Floats:
        """The eigenvalues of `matrix` in descending order, the stationary one (0 or 1) first.

        Those of a generator have relative accuracy, and those of a walk are right to a few roundings of 1.

        Parameters
        ----------
        count
            Return only the first `count`, at a cost that does not depend on the number of states.

        Examples
        --------
        >>> Product([BirthDeath(1, 1, 2), BirthDeath(1, 2, 2)]).eigenvalues(count=3).round(12)
        array([ 0., -2., -3.])
        """
        return modes.eigenvalues(self._rates, self._discrete, self._mode_count(count))

    def eigenvectors(self, *, count: int | None = None, side: str = "left") -> Floats:
        """Eigenvectors as columns, in the order of `eigenvalues`, with states in C order.

        Each is scaled so that its largest entry has modulus 1 and its first is not negative. No other
        scaling is safe: left and right vectors with a product of 1 overflow on ordinary chains.

        Parameters
        ----------
        count
            Return only the first `count`.
        side
            "left": ``w @ matrix = value * w``, the modes of a distribution and the paper's w_k.
            "right": ``matrix @ v = value * v``, the modes of a payoff.

        Examples
        --------
        >>> BirthDeath(1, 2, 3).eigenvectors(count=1)[:, 0]
        array([1.  , 0.5 , 0.25])
        """
        side = arguments.one_of("side", side, ("left", "right"))
        return modes.eigenvectors(self._rates, self._discrete, self._mode_count(count), side)

    def spectral_gap(self) -> float:
        """The rate at which the steady state is approached, to relative accuracy.

        It is minus the second eigenvalue of a generator, and 1 minus the second largest modulus for a
        walk. A single state is in its steady state at once: its gap is infinite, or 1 for a walk.

        Examples
        --------
        >>> round(BirthDeath(0.02, 0.08, 500).spectral_gap(), 7)
        0.0200016
        """
        return min(modes.spectral_gap(part, self._discrete) for part in self._rates)

    def _half_life(self) -> float:
        """The time in which the slowest mode halves."""
        gap = self.spectral_gap()
        rate = gap if not self._discrete else -math.log1p(-gap) if gap < 1 else math.inf
        return math.log(2) / rate if rate else math.inf

    def _payoff(self, payoff: ArrayLike | GridFunction) -> Floats:
        if not callable(payoff):
            return grids.on_grid("payoff", payoff, self.shape)
        grids.require_grid(self.shape, self._remedy_for_grid(), copies=2)
        return grids.tabulate("payoff", payoff, [np.arange(float(n)) for n in self.shape])

    def expectation(self, payoff: ArrayLike | GridFunction) -> float:
        """The steady-state mean of a payoff.

        Parameters
        ----------
        payoff
            An array with one entry for each state, or a vectorised function of the state, with one
            argument for each part. The states are passed as floats, whose powers do not wrap around.

        Examples
        --------
        >>> round(BirthDeath(2, 1, 2001).expectation(lambda length: length), 9)
        1999.0
        """
        return grids.average(self._payoff(payoff), self.marginals())
