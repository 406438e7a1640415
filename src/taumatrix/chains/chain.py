"""The verbs that every chain answers. A chain is a list of independent one-dimensional parts."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from taumatrix._support import arguments, grids
from taumatrix._support.immutable import Immutable
from taumatrix._support.limits import TooSlowError, require_memory
from taumatrix._support.overflow import finite
from taumatrix._support.ratios import half_life
from taumatrix._support.types import Floats, GridFunction, Index, Integers
from taumatrix.chains import discounting, mixing, simulation
from taumatrix.chains.evolution import averaging, on_grid
from taumatrix.chains.evolution.planner import evolve
from taumatrix.chains.evolution.request import ABSOLUTE, RELATIVE
from taumatrix.chains.inputs import start
from taumatrix.chains.inputs.times import parse_times, shaped
from taumatrix.chains.rates import Rates
from taumatrix.chains.spectrum import modes


class Chain(Immutable):
    """What `BirthDeath`, `RandomWalk` and `Product` share."""

    _state_shape: tuple[int, ...] = ()

    def __init__(self, rates: tuple[Rates, ...]) -> None:
        self._rates, self._discrete = rates, rates[0].discrete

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
        return modes.matrix(self._rates)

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
            Return only the first `count`, without the grid of a product. Each costs O(1) for constant
            rates, and O(n) for others.

        Examples
        --------
        >>> Product([BirthDeath(1, 1, 2), BirthDeath(1, 2, 2)]).eigenvalues(count=3).round(12)
        array([ 0., -2., -3.])
        """
        return modes.eigenvalues(self._rates, self._mode_count(count))

    def eigenvectors(self, *, count: int | None = None, side: str = "left", index: Index = None) -> Floats:
        """Eigenvectors as columns, in the order of `eigenvalues`, with states in C order.

        Each is scaled so that its largest entry has modulus 1 and its first is not negative. No other
        scaling is safe: left and right vectors with a product of 1 overflow on ordinary chains.

        Right vectors are orthogonal under the steady state to 1e-10, however close their eigenvalues are.
        Where several stretches are never left, each has a stationary mode of its own: on the left its steady
        state, and on the right the chance of ending in it.

        Parameters
        ----------
        count
            Return only the first `count`.
        side
            "left": ``w @ matrix = value * w``, the modes of a distribution and the paper's w_k.
            "right": ``matrix @ v = value * v``, the modes of a payoff.
        index
            In place of `count`, an integer, slice or array of integers. The result is
            ``eigenvectors()[:, index]``, without the cost of the others.

        Raises
        ------
        ValueError
            If two of the modes share an eigenvalue that has only one eigenvector, as in a pure birth process
            with equal rates. `index` still gives every other mode.

        Examples
        --------
        >>> BirthDeath(1, 2, 3).eigenvectors(count=1)[:, 0]
        array([1.  , 0.5 , 0.25])
        """
        side = arguments.one_of("side", side, ("left", "right"))
        if count is not None and index is not None:
            raise ValueError("give count or index, not both: each says which eigenvectors are wanted")
        grids.require_grid(self.shape, "use fewer states")
        picked, shape = arguments.selection(index, self._mode_count(count))
        vectors = modes.eigenvectors(self._rates, picked, side)
        return vectors.reshape(len(vectors), *shape)

    def spectral_gap(self) -> float:
        """The rate at which the steady state is approached, to relative accuracy.

        It is minus the second eigenvalue of a generator, and 1 minus the second largest modulus for a
        walk. A single state is in its steady state at once: its gap is infinite, or 1 for a walk.
        It is 0 for a periodic walk, and where the steady state is not unique, and nowhere else: a gap too
        small for float64 is rounded up to 5e-324.

        Examples
        --------
        >>> round(BirthDeath(0.02, 0.08, 500).spectral_gap(), 7)
        0.0200016
        """
        return min(part.gap for part in self._rates)

    def half_life(self) -> float:
        """The time, or the number of steps, in which the slowest mode halves. It is infinite if the gap is 0."""
        return half_life(self._rates[0].exponential_rate(self.spectral_gap()))

    def _payoff(self, payoff: ArrayLike | GridFunction) -> Floats:
        if not callable(payoff):
            return grids.on_grid("payoff", payoff, self.shape)
        grids.require_grid(self.shape, self._remedy_for_grid(), copies=2)
        return grids.tabulate("payoff", payoff, [np.arange(float(n)) for n in self.shape])

    def _times_and_start(self, t: ArrayLike, initial: Any) -> tuple[Floats, tuple[int, ...], start.Start]:
        times, leading = parse_times("t", t, self._discrete)
        if initial is None and np.isinf(times).all():
            require_memory(2 * sum(self.shape), f"{sum(self.shape):,} probabilities", "use fewer states")
            return times, leading, start.Start([part.stationary() for part in self._rates])
        return times, leading, start.parse(initial, self.shape)

    def transient(self, t: ArrayLike, initial: Any, *, accuracy: str = "absolute") -> Floats:
        """The distribution at time `t`, in the chain's shape. It has no negative entry, and sums to 1.

        With constant rates each time costs O(n log n), whatever `t` and the rates are.

        Parameters
        ----------
        t
            A time, or a number of steps for a walk. An array, in any order, adds its axes in front.
            Infinity gives the steady state.
        initial
            A state, a probability vector, or a chain of the same shape, meaning its steady state.
            A product takes a list with one of these for each part, or a distribution on its grid.
        accuracy
            "absolute": each entry within 1e-13 for constant rates, and all together within 1e-10 for
            others. "relative": each entry above 1e-280 within 1e-9 of itself, which takes longer.

        Examples
        --------
        >>> queue = BirthDeath(1, 2, 1001)
        >>> print(f"{queue.transient(1000, 1000)[0]:.12f}")
        0.262547312304
        >>> print(f"{queue.transient(1000, 1000, accuracy='relative')[1000]:.6e}")
        1.880333e-79
        """
        relative = arguments.one_of("accuracy", accuracy, ("absolute", "relative")) == "relative"
        times, leading, begin = self._times_and_start(t, initial)
        on_grid.require_room(self._rates, times.size, self._remedy_for_grid())
        try:
            path = on_grid.distributions(self._rates, times, begin, RELATIVE if relative else ABSOLUTE)
        except TooSlowError as refusal:
            if relative:
                raise TooSlowError(f'{refusal}, or try accuracy="absolute"') from None
            raise
        return path.reshape(leading + self.shape)

    def marginals(self, t: ArrayLike = math.inf, initial: Any = None) -> list[Floats]:
        """The distribution of each part, in the steady state or as `transient` describes.

        The grid is never formed, and the cost is the sum of the parts' costs.

        Examples
        --------
        >>> Product([BirthDeath(1, 1, 2), BirthDeath(1, 3, 2)]).marginals()
        [array([0.5, 0.5]), array([0.75, 0.25])]
        """
        times, leading, begin = self._times_and_start(t, initial)
        require_memory(2 * times.size * sum(self.shape), "the marginals at these times", "use fewer times")
        pairs = zip(self._rates, begin.marginals, strict=True)
        return [evolve(part, times, each).states.reshape(*leading, part.n) for part, each in pairs]

    def expectation(
        self, payoff: ArrayLike | GridFunction, t: ArrayLike = math.inf, initial: Any = None
    ) -> Any:
        """The mean of a payoff, in the steady state or as `transient` describes.

        Where rare states decide the mean, as for an overflow or a payoff that grows exponentially, the
        distribution is computed to relative accuracy.

        Parameters
        ----------
        payoff
            An array with one entry for each state, or a vectorised function of the state, with one
            argument for each part. The states are passed as floats, whose powers do not wrap around.

        Examples
        --------
        >>> BirthDeath(2, 1, 2001).expectation(lambda length: length, [0, 1000, np.inf], 0).round(6)
        array([   0., 1001., 1999.])
        """
        values = self._payoff(payoff)
        times, leading, begin = self._times_and_start(t, initial)
        if initial is None:
            means = np.full(times.size, grids.average(values, begin.marginals))
        else:
            on_grid.require_room(self._rates, 2, self._remedy_for_grid())
            means = on_grid.moments(self._rates, times, begin, values)[0]
        return shaped(means, leading)

    def time_average(self, t: ArrayLike, initial: Any) -> Floats:
        """The mean distribution over [0, t]: the share of that time which is spent in each state.

        For a walk it is the mean over the t steps 0..t-1. At t = 0 it is the start.

        Examples
        --------
        >>> RandomWalk(1, 1, 2).time_average(4, 0)
        array([0.5, 0.5])
        """
        times, leading, begin = self._times_and_start(t, initial)
        on_grid.require_room(self._rates, times.size + 8, "average each part alone")
        return averaging.time_averages(self._rates, times, begin).reshape(leading + self.shape)

    @finite
    def discounted_value(self, payoff: ArrayLike | GridFunction, rate: float) -> Floats:
        """The present value, from each state, of receiving the payoff for ever.

        It is ``(rate*I - Q)^-1 payoff``. A walk is paid now and after each step, with a factor of
        ``1/(1 + rate)`` for each step. One part costs O(n); a product takes a sparse LU of its grid.

        Examples
        --------
        >>> BirthDeath(1, 1, 2).discounted_value([0, 3], 1)
        array([1., 2.])
        """
        return discounting.discounted_value(
            self._rates, self._payoff(payoff), arguments.positive("rate", rate)
        )

    def mixing_time(self, tol: float = 0.25, initial: Any = None) -> float:
        """The first time at which the total variation distance from the steady state is at most `tol`.

        Without `initial` it is that of the worst starting state. A walk's is a whole number of steps.
        The result is never a bound: a product needs its grid, and refuses to search more than 50,000
        states for the worst.

        Examples
        --------
        >>> round(BirthDeath(1, 1, 2).mixing_time(), 6) == round(math.log(2) / 2, 6)
        True
        """
        if not 1e-8 <= arguments.real("tol", tol) < 1:
            raise ValueError(f"tol must be at least 1e-8 and below 1, got {tol}")
        begin = None if initial is None else start.parse(initial, self.shape)
        time = mixing.mixing_time(self._rates, float(tol), begin)
        return int(time) if self._discrete else time

    def simulate(self, times: ArrayLike, initial: Any, *, paths: int = 1, rng: Any = None) -> Integers:
        """Exact sample paths, seen at `times`. The cost grows with the number of jumps.

        The result has the axes of `times`, then one of `paths`, and for a product one of its parts.
        `rng` is a seed or a ``numpy.random.Generator``.

        Examples
        --------
        >>> BirthDeath(1, 2, 10).simulate([0, 1, 2], 5, paths=4, rng=0).shape
        (3, 4)
        """
        flat, leading = parse_times("times", times, self._discrete)
        arguments.require_all("times", flat, flat < math.inf, "finite")
        paths = arguments.integer("paths", paths, 1)
        require_memory(
            3 * (flat.size + 3) * paths * len(self._rates), "these paths", "use fewer paths or times"
        )
        states = simulation.simulate(self._rates, flat, start.parse(initial, self.shape), paths, rng)
        return states.reshape(*leading, paths, *self._state_shape)


def parts_of(chain: Chain) -> tuple[Rates, ...]:
    """The rates of each part, for the methods that work on rates."""
    return chain._rates
