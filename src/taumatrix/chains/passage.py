"""The time until a chain first reaches a state."""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple, Protocol, overload, runtime_checkable

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import logsumexp

from taumatrix._support import arguments, monotone
from taumatrix._support.immutable import Immutable
from taumatrix._support.limits import require_memory
from taumatrix._support.search import excess_over_level, first_time
from taumatrix._support.types import Floats
from taumatrix.chains.chain import Chain, parts_of
from taumatrix.chains.constant_rates import ConstantRates
from taumatrix.chains.evolution import resolvent
from taumatrix.chains.evolution.planner import evolve
from taumatrix.chains.evolution.request import RELATIVE
from taumatrix.chains.inputs.times import Several
from taumatrix.chains.varying_rates import VaryingRates
from taumatrix.matrices.toeplitz import TridiagonalToeplitz

# Down to this probability, `cdf` and `sf` are right to 1e-9 of themselves.
_LEAST_LEVEL = 1e-20
# The floor for probabilities leaves a chance of `_LEAST_LEVEL` fifteen digits.
_FLOOR = 1e-35
# A variance below this share of the second moment has lost three digits or more in the subtraction.
_CANCELLED = 1e-3
# Each state adds a few roundings to the relative error of a moment.
_ERROR_PER_STATE = 1e-15
# The second decay rate must be this many times the first, for its mode to die well before survival does.
_SEPARATED = 4


@runtime_checkable
class _OnALine(Protocol):
    """A `BirthDeath` or a `RandomWalk`. Their module imports this one."""

    def first_passage(self, start: int, target: int | Sequence[int]) -> "FirstPassage": ...


class _Tail(NamedTuple):
    floor: float  # probabilities below this count as zero
    handover: float = math.inf  # from this time on, survival is one exponential
    rate: float = 0.0  # that exponential's rate


class _Known(NamedTuple):
    """A distribution of the absorbing chain, from which later ones can be continued."""

    time: float
    distribution: Floats


def _checked_targets(target: int | Sequence[int], n: int) -> tuple[int, ...]:
    given = arguments.as_array("target", target)
    if given.shape not in ((), (1,), (2,)):
        raise ValueError(f"target must be a state or a pair of states, got {arguments.shown(target)}")
    return tuple(arguments.integer("target", each, 0, n - 1) for each in given.ravel())


class FirstPassage(Immutable):
    """The distribution of the time at which a chain first reaches a target, from `first_passage`.

    For a walk it counts steps. If the chain may never get there, the mean is infinite and `cdf` stays
    below 1.

    Parameters
    ----------
    chain : BirthDeath or RandomWalk
        The chain that moves.
    start : int
        The state at time 0.
    target : int or pair of int
        A state, or a pair of which either will do. The time is 0 if `start` is a target.

    Raises
    ------
    TypeError
        If `chain` is not a chain with one part.
    ValueError
        If a state is outside 0..n-1, or there are more than two targets.

    Examples
    --------
    >>> overflow = BirthDeath(0.3, 0.7, 101).first_passage(0, 100)
    >>> print(f"{overflow.mean():.4e} {overflow.sf(overflow.mean()):.6f} {overflow.cdf(1e9):.3e}")
    2.7457e+37 0.367879 3.642e-29
    """

    def __init__(self, chain: Chain, start: int, target: int | Sequence[int]) -> None:
        if not (isinstance(chain, Chain) and isinstance(chain, _OnALine)):
            raise TypeError(f"chain must be a BirthDeath or RandomWalk, got {arguments.shown(chain)}")
        (rates,) = parts_of(chain)
        targets = _checked_targets(target, rates.n)
        start = arguments.integer("start", start, 0, rates.n - 1)
        self._rates = rates
        self._given = chain, start, targets
        self._immediate = start in targets

        # The chain is cut at the nearest target on each side, and those targets absorb.
        first = max((each for each in targets if each <= start), default=0)
        last = min((each for each in targets if each >= start), default=rates.n - 1)
        require_memory(30 * (last - first), f"a passage over {last - first:,} states", "use fewer states")
        up, down = rates.between(first, last).per_state()
        for end in {first, last}.intersection(targets):
            up[end - first] = down[end - first] = 0

        # Only the states that can be reached count. They are numbered afresh from the lowest.
        position = start - first
        low = int(np.flatnonzero(down[: position + 1] == 0)[-1])
        high = position + int(np.flatnonzero(up[position:] == 0)[0])
        self._up = up[low : high + 1]
        self._down = down[low : high + 1]
        self._start = position - low

        # The living states are those that are no target.
        size = self._up.size
        first_alive = 1 if first + low in targets else 0
        after_alive = size - 1 if first + high in targets else size
        self._alive = slice(first_alive, after_alive)

    def _arguments(self) -> tuple[tuple[Any, ...], dict[str, Any]]:
        return self._given, {}

    @cached_property
    def _absorbing(self) -> VaryingRates:
        return VaryingRates(self._up[:-1], self._down[1:], self._rates.discrete)

    @cached_property
    def _targets(self) -> int:
        """How many targets can be reached."""
        return len(self._up) - len(self._up[self._alive])

    @cached_property
    def _certain(self) -> bool:
        """Whether the chain can be trapped nowhere but at a target."""
        return len(self._absorbing.closed_classes) == self._targets

    def _accrued(self, name: str, costs: Floats) -> Floats:
        """The mean cost collected before the passage, from each state. A solve of positive terms only."""
        totals = np.zeros(self._up.size)
        alive = self._alive
        totals[alive] = resolvent.solve(0.0, self._up[alive], self._down[alive], costs[alive])
        if not math.isfinite(totals[self._start]):
            raise ValueError(f"the {name} of this passage time is beyond 1.8e308, the range of float64")
        return totals

    @cached_property
    def _means(self) -> Floats:
        return self._accrued("mean", np.ones(self._up.size))

    def mean(self) -> float:
        """The mean time, to relative accuracy however large it is, in O(n).

        Returns
        -------
        float
            The mean, which is infinite if the chain may never arrive.

        Raises
        ------
        ValueError
            If the mean is finite, but beyond the range of float64.

        Examples
        --------
        >>> round(BirthDeath(1, 1, 4).first_passage(0, 3).mean(), 9)
        6.0
        """
        if self._immediate:
            return 0.0
        if not self._certain:
            return math.inf
        return float(self._means[self._start])

    def var(self) -> float:
        """The variance of the time.

        Returns
        -------
        float
            The variance, which is infinite if the chain may never arrive.

        Raises
        ------
        ValueError
            If the variance is finite, but beyond the range of float64.

        Examples
        --------
        >>> round(BirthDeath(2, 1, 2).first_passage(0, 1).var(), 9)
        0.25
        """
        if self._immediate or not self._certain:
            return self.mean()
        step = 1.0 if self._rates.discrete else 0.0
        with np.errstate(over="ignore"):
            second_moment = float(self._accrued("variance", 2 * self._means - step)[self._start])
        by_moments = second_moment - self.mean() ** 2
        if by_moments > _CANCELLED * second_moment:
            return by_moments
        # That difference cancels for a time that is nearly certain. Summing each jump's surprise does not.
        by_jumps = self._variance_by_jumps(step)
        # The surprises are differences too, and are trusted only within the error of the first answer.
        if abs(by_jumps - by_moments) <= _ERROR_PER_STATE * self._means.size * second_moment:
            return by_jumps
        return by_moments

    def _variance_by_jumps(self, step: float) -> float:
        """A jump's surprise is the square of its change to the expected time of arrival."""
        rise = np.diff(self._means, prepend=0, append=0)
        surprise = self._up * (rise[1:] + step) ** 2 + self._down * (step - rise[:-1]) ** 2
        if self._rates.discrete:
            # A walk that stays put arrives one step later.
            _, stay, _ = self._absorbing.step()
            surprise += stay
        return float(self._accrued("variance", surprise)[self._start])

    def _slowest_rates(self) -> Floats:
        """The two least decay rates of the chain that is killed at its targets."""
        rates = self._rates
        if not isinstance(rates, ConstantRates):
            return self._absorbing.decay_rates(self._targets + np.arange(2))
        # The first is an outlier whose limit is exactly 0, so the diagonal must be the exact sum.
        birth, death = Fraction(rates.birth), Fraction(rates.death)
        killed_below = self._alive.start > 0
        killed_above = self._alive.stop < self._up.size
        first = birth + death if killed_below else birth
        last = birth + death if killed_above else death
        n = self._up[self._alive].size
        killed = TridiagonalToeplitz(n, -death, birth + death, -birth, first=first, last=last)
        return killed.eigenvalues(index=slice(2))

    @cached_property
    def _tail(self) -> _Tail:
        """When and how survival becomes exponential. Where that is not known, the handover never comes."""
        if not self._certain:
            return _Tail(RELATIVE)
        inside = self._absorbing.between(self._alive.start, self._alive.stop - 1)
        if inside.n < 2 or not inside.irreducible:
            return _Tail(RELATIVE)
        slowest, second = self._slowest_rates().tolist()
        if slowest <= math.ulp(0.0):
            # A rate that was rounded up to the least float may be far smaller, and must not show in the cdf.
            slowest = 0.0
        # The chance of arriving within one jump's time must be resolved, and is about this ratio.
        floor = max(RELATIVE, _FLOOR * (slowest / inside.fastest))
        if inside.discrete:
            # A walk's mode that alternates in sign may outlast the second.
            alternating = max(0.0, 2 - self._absorbing.decay_rate(self._up.size - 1))
            second = min(second, alternating)
        slowest = inside.exponential_rate(slowest)
        second = inside.exponential_rate(second)
        if second < _SEPARATED * slowest or not second:
            return _Tail(floor)

        # The other modes begin no larger than the start's norm, and must fall to the floor beside the slowest.
        logs = inside.log_stationary()
        log_size = float(logsumexp(logs) - logs[self._start - self._alive.start]) / 2
        handover = (log_size - math.log(floor)) / (second - slowest)
        if inside.discrete:
            handover = float(np.ceil(handover + 1))
        return _Tail(floor, handover, slowest)

    def _states(self, times: Floats, known: _Known | None = None) -> Floats:
        """The distributions of the absorbing chain, continued from an earlier one if that is known."""
        if known is None:
            known = _Known(0.0, np.eye(1, self._up.size, self._start)[0])
        return evolve(self._absorbing, times - known.time, known.distribution, self._tail.floor).states

    def _split(self, states: Floats) -> tuple[Floats, Floats]:
        """The chances of having arrived and of waiting still. Neither is taken as 1 less the other."""
        arrived = states[:, : self._alive.start].sum(axis=1) + states[:, self._alive.stop :].sum(axis=1)
        return arrived, states[:, self._alive].sum(axis=1)

    @cached_property
    def _at_handover(self) -> tuple[Floats, Floats]:
        return self._split(self._states(np.array([self._tail.handover])))

    def _after_handover(self, times: Floats) -> tuple[Floats, Floats]:
        tail = self._tail
        arrived, waiting = self._at_handover
        with np.errstate(over="ignore", invalid="ignore"):
            # A rate that underflowed to 0 still empties the chain in an infinite time.
            exponent = np.where(np.isinf(times), -np.inf, -tail.rate * (times - tail.handover))
        return arrived - waiting * np.expm1(exponent), waiting * np.exp(exponent)

    def _arrived_and_waiting(self, t: ArrayLike) -> tuple[Floats, Floats]:
        """Both chances, in the shape of `t`."""
        given = arguments.numeric_array("t", t, infinite=True)
        times = given.ravel()
        if self._rates.discrete:
            times = np.floor(times)
        arrived = np.zeros(times.size)
        if self._immediate:
            arrived[times >= 0] = 1
        waiting = 1 - arrived
        if self._targets and not self._immediate:
            early = (times > 0) & (times <= self._tail.handover)
            entries = int(early.sum()) * self._up.size
            require_memory(3 * entries, "the distributions at these times", "use fewer")
            arrived[early], waiting[early] = self._split(self._states(times[early]))
            late = times > self._tail.handover
            if late.any():
                arrived[late], waiting[late] = self._after_handover(times[late])
        arrived = monotone.rising(np.minimum(arrived, 1), times)
        waiting = monotone.falling(np.minimum(waiting, 1), times)
        return arrived.reshape(given.shape), waiting.reshape(given.shape)

    @overload
    def cdf(self, t: float) -> float: ...
    @overload
    def cdf(self, t: Several) -> Floats: ...
    @overload
    def cdf(self, t: ArrayLike) -> float | Floats: ...
    def cdf(self, t: ArrayLike) -> float | Floats:
        """The chance of having arrived by each time `t`. It is right to 1e-9 of itself down to 1e-20.

        Parameters
        ----------
        t : float or array_like
            Times, which may be infinite. For a walk they are rounded down to whole steps.

        Returns
        -------
        float or numpy.ndarray
            The probabilities, in the shape of `t`.

        Raises
        ------
        ValueError
            If the work would take hours.

        Examples
        --------
        >>> RandomWalk(0.5, 0.5, 2).first_passage(0, 1).cdf([0, 1, 2]).round(9)
        array([0.  , 0.5 , 0.75])
        """
        arrived, _ = self._arrived_and_waiting(t)
        return arrived[()]

    @overload
    def sf(self, t: float) -> float: ...
    @overload
    def sf(self, t: Several) -> Floats: ...
    @overload
    def sf(self, t: ArrayLike) -> float | Floats: ...
    def sf(self, t: ArrayLike) -> float | Floats:
        """The chance of not having arrived by each time `t`, as accurate as `cdf`.

        Parameters
        ----------
        t : float or array_like
            Times, as in `cdf`.

        Returns
        -------
        float or numpy.ndarray
            The probabilities, in the shape of `t`.

        Raises
        ------
        ValueError
            If the work would take hours.

        Examples
        --------
        >>> print(f"{BirthDeath(1, 1, 2).first_passage(0, 1).sf(40):.4e}")
        4.2484e-18
        """
        _, waiting = self._arrived_and_waiting(t)
        return waiting[()]

    @overload
    def ppf(self, q: float) -> float: ...
    @overload
    def ppf(self, q: Several) -> Floats: ...
    @overload
    def ppf(self, q: ArrayLike) -> float | Floats: ...
    def ppf(self, q: ArrayLike) -> float | Floats:
        """The least time by which the chain has arrived with each probability `q`.

        Parameters
        ----------
        q : float or array_like
            Probabilities: 0, or from 1e-20 to 1.

        Returns
        -------
        float or numpy.ndarray
            The times, in the shape of `q`. A probability that is never reached has an infinite time.

        Raises
        ------
        ValueError
            If `q` is out of range, or a time is finite but beyond the range of float64.

        Examples
        --------
        >>> print(f"{BirthDeath(1, 1, 2).first_passage(0, 1).ppf(0.5):.6f}")
        0.693147
        """
        times: float | Floats = arguments.for_each(arguments.shares("q", q), self._quantile)
        return times

    def _quantile(self, level: float) -> float:
        if level == 0 or self._immediate:
            return 0.0
        if not self._certain and level >= self.cdf(math.inf):
            return math.inf
        if level == 1:
            return self._latest_arrival()
        if level < _LEAST_LEVEL:
            raise ValueError(
                f"q must be 0 or at least 1e-20, which is as far as cdf is accurate; got {level}"
            )
        time = self._search(level)
        if time == math.inf:
            raise ValueError(
                f"the quantile {level} of this passage time is beyond 1.8e308, the range of float64"
            )
        return time

    def _latest_arrival(self) -> float:
        """Only a walk that can never return to a state is sure to have arrived. It goes straight there."""
        up, stay, down = (each[self._alive] for each in self._absorbing.step())
        can_return = stay.any() or (up[:-1] * down[1:]).any()
        if can_return or not self._rates.discrete:
            return math.inf
        return float(max(self._start, self._up.size - 1 - self._start))

    def _search(self, level: float) -> float:
        """Each try goes on from the latest that fell short, so the search costs about two evolutions."""
        known: _Known | None = None

        def excess(time: float) -> float:
            nonlocal known
            if time > self._tail.handover:
                arrived, waiting = self._arrived_and_waiting([time])
                return excess_over_level(level, arrived[0], waiting[0])
            earlier = known if known is not None and known.time <= time else None
            states = self._states(np.array([time]), earlier)
            arrived, waiting = self._split(states)
            value = excess_over_level(level, arrived[0], waiting[0])
            if value < 0:
                known = _Known(time, states[0])
            return value

        return first_time(excess, self._rough_quantile(level) / 2, whole=self._rates.discrete)

    def _rough_quantile(self, level: float) -> float:
        """That of an exponential time if the rate is known, and otherwise one jump for each state."""
        if self._tail.rate:
            return -math.log1p(-level) / self._tail.rate
        return self._up.size / self._absorbing.fastest
