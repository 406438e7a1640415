"""The time until a chain first reaches a state."""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import logsumexp

from taumatrix._support import arguments, monotone
from taumatrix._support.immutable import Immutable
from taumatrix._support.limits import require_memory
from taumatrix._support.search import first_time
from taumatrix._support.types import Floats
from taumatrix.chains.constant_rates import ConstantRates
from taumatrix.chains.evolution import resolvent
from taumatrix.chains.evolution.planner import evolve
from taumatrix.chains.evolution.request import RELATIVE
from taumatrix.chains.varying_rates import VaryingRates
from taumatrix.matrices.toeplitz import TridiagonalToeplitz


class FirstPassage(Immutable):
    """The distribution of the time at which a chain first reaches a target, from `first_passage`.

    For a walk it counts steps. If the chain may never get there, the mean is infinite and `cdf` stays
    below 1.

    Examples
    --------
    >>> overflow = BirthDeath(0.3, 0.7, 101).first_passage(0, 100)
    >>> print(f"{overflow.mean():.4e} {overflow.sf(overflow.mean()):.6f} {overflow.cdf(1e9):.3e}")
    2.7457e+37 0.367879 3.642e-29
    """

    def __init__(self, chain: Any, start: int, target: int | Sequence[int]) -> None:
        if not hasattr(chain, "first_passage"):
            raise TypeError(f"chain must be a BirthDeath or RandomWalk, got {arguments.shown(chain)}")
        rates = self._rates = chain._rates[0]
        given = arguments.as_array("target", target)
        if given.shape not in ((), (1,), (2,)):
            raise ValueError(f"target must be a state or a pair of states, got {arguments.shown(target)}")
        targets = tuple(arguments.integer("target", each, 0, rates.n - 1) for each in given.ravel().tolist())
        start = arguments.integer("start", start, 0, rates.n - 1)
        self._given = chain, start, targets
        self._immediate = start in targets
        first = max((each for each in targets if each <= start), default=0)
        last = min((each for each in targets if each >= start), default=rates.n - 1)
        require_memory(30 * (last - first), f"a passage over {last - first:,} states", "use fewer states")
        up, down = rates.between(first, last).per_state()
        for end in {first, last}.intersection(targets):
            up[end - first] = down[end - first] = 0
        # Only the states that can be reached count.
        low = int(np.flatnonzero(down[: start - first + 1] == 0)[-1])
        high = start - first + int(np.flatnonzero(up[start - first :] == 0)[0])
        self._up, self._down, self._start = up[low : high + 1], down[low : high + 1], start - first - low
        self._alive = slice(int(first + low in targets), high - low + 1 - (first + high in targets))

    def _arguments(self) -> tuple[tuple[Any, ...], dict[str, Any]]:
        return self._given, {}

    @cached_property
    def _absorbing(self) -> VaryingRates:
        return VaryingRates(self._up[:-1], self._down[1:], self._rates.discrete)

    @cached_property
    def _targets(self) -> int:
        return len(self._up) - len(self._up[self._alive])

    @cached_property
    def _certain(self) -> bool:
        return len(self._absorbing.closed_classes) == self._targets

    def _accrued(self, name: str, costs: Floats) -> Floats:
        """The mean cost collected before the passage, from each state. A solve of positive terms only."""
        totals = np.zeros(self._up.size)
        try:
            with np.errstate(over="ignore"):
                factors = resolvent.factorise(0.0, self._up[self._alive], self._down[self._alive])
            totals[self._alive] = factors.solve(costs[self._alive, None])[:, 0]
        except ZeroDivisionError:
            totals[self._start] = math.inf
        if not math.isfinite(totals[self._start]):
            raise ValueError(f"the {name} of this passage time is beyond 1.8e308, the range of float64")
        return totals

    @cached_property
    def _means(self) -> Floats:
        return self._accrued("mean", np.ones(self._up.size))

    def mean(self) -> float:
        """The mean time, to relative accuracy however large it is, in O(n)."""
        if self._immediate or not self._certain:
            return 0.0 if self._immediate else math.inf
        return float(self._means[self._start])

    def var(self) -> float:
        """The variance of the time."""
        if self._immediate or not self._certain:
            return self.mean()
        means, step = self._means, float(self._rates.discrete)
        with np.errstate(over="ignore"):
            second = float(self._accrued("variance", 2 * means - step)[self._start])
        by_moments = second - self.mean() ** 2
        if by_moments > 1e-3 * second:
            return by_moments
        # That difference cancels for a time that is nearly certain. Summing each jump's surprise does not.
        rise = np.diff(means, prepend=0, append=0)
        surprise = self._up * (rise[1:] + step) ** 2 + self._down * (step - rise[:-1]) ** 2
        surprise += self._absorbing.step()[1] if step else 0
        by_jumps = float(self._accrued("variance", surprise)[self._start])
        return by_jumps if abs(by_jumps - by_moments) <= 1e-15 * means.size * second else by_moments

    def _slowest_rates(self) -> Floats:
        """The two least decay rates of the chain that is killed at its targets."""
        rates, n = self._rates, self._up[self._alive].size
        if not isinstance(rates, ConstantRates):
            return self._absorbing.decay_rates(self._targets + np.arange(2))
        # The first is an outlier whose limit is exactly 0, so the diagonal must be the exact sum.
        birth, death = Fraction(rates.birth), Fraction(rates.death)
        first = birth + death * (self._alive.start > 0)
        last = death + birth * (self._alive.stop < self._up.size)
        killed = TridiagonalToeplitz(n, -death, birth + death, -birth, first=first, last=last)
        return killed.eigenvalues(index=slice(2))

    @cached_property
    def _tail(self) -> tuple[float, float, float]:
        """The floor for probabilities, and a time from which survival is exponential, with its rate."""
        inside = self._absorbing.between(self._alive.start, self._alive.stop - 1) if self._certain else None
        if inside is None or inside.n < 2 or not inside.irreducible:
            return RELATIVE, math.inf, 0.0
        slowest, second = self._slowest_rates().tolist()
        # A rate that was rounded up to the least float may be far smaller, and must not show in the cdf.
        slowest = slowest if slowest > math.ulp(0.0) else 0.0
        # The chance of arriving within one jump's time must be resolved, and is about this ratio.
        floor = max(RELATIVE, 1e-35 * (slowest / inside.fastest))
        if inside.discrete:
            second = min(second, max(0.0, 2 - self._absorbing.decay_rates(np.array([self._up.size - 1]))[0]))
        slowest, second = inside.exponential_rate(slowest), inside.exponential_rate(second)
        if second < 4 * slowest or not second:
            return floor, math.inf, 0.0
        logs = inside.log_stationary()
        log_size = float(logsumexp(logs) - logs[self._start - self._alive.start]) / 2
        time = (log_size - math.log(floor)) / (second - slowest)
        return floor, float(np.ceil(time + 1)) if inside.discrete else time, slowest

    def _states(self, times: Floats, known: tuple[float, Floats] | None = None) -> Floats:
        """The distributions of the absorbing chain, continued from an earlier one if that is known."""
        since, start = known or (0.0, np.eye(1, self._up.size, self._start)[0])
        return evolve(self._absorbing, times - since, start, self._tail[0]).states

    def _split(self, states: Floats) -> tuple[Floats, Floats]:
        arrived = states[:, : self._alive.start].sum(axis=1) + states[:, self._alive.stop :].sum(axis=1)
        return arrived, states[:, self._alive].sum(axis=1)

    @cached_property
    def _at_handover(self) -> tuple[Floats, Floats]:
        return self._split(self._states(np.array([self._tail[1]])))

    def _arrived_and_waiting(self, t: ArrayLike) -> tuple[Any, Any]:
        given = arguments.numeric_array("t", t, infinite=True)
        times = np.floor(given.ravel()) if self._rates.discrete else given.ravel()
        arrived = (times >= 0) * float(self._immediate)
        waiting = 1 - arrived
        if self._targets and not self._immediate:
            _, handover, rate = self._tail
            early, late = (times > 0) & (times <= handover), times > handover
            require_memory(
                3 * int(early.sum()) * self._up.size, "the distributions at these times", "use fewer"
            )
            arrived[early], waiting[early] = self._split(self._states(times[early]))
            if late.any():
                before, left = self._at_handover
                with np.errstate(over="ignore", invalid="ignore"):
                    exponent = np.where(np.isinf(times[late]), -np.inf, -rate * (times[late] - handover))
                arrived[late], waiting[late] = before - left * np.expm1(exponent), left * np.exp(exponent)
        arrived = monotone.rising(np.minimum(arrived, 1), times)
        waiting = monotone.falling(np.minimum(waiting, 1), times)
        return arrived.reshape(given.shape)[()], waiting.reshape(given.shape)[()]

    def cdf(self, t: ArrayLike) -> Any:
        """The chance of having arrived by each time `t`. It is right to 1e-9 of itself down to 1e-20."""
        return self._arrived_and_waiting(t)[0]

    def sf(self, t: ArrayLike) -> Any:
        """The chance of not having arrived by each time `t`, as accurate as `cdf`."""
        return self._arrived_and_waiting(t)[1]

    def ppf(self, q: ArrayLike) -> Any:
        """The least time by which the chain has arrived with each probability `q`."""
        return arguments.for_each(arguments.shares("q", q), self._quantile)

    def _quantile(self, level: float) -> float:
        if level == 0 or self._immediate:
            return 0.0
        if not self._certain and level >= self.cdf(math.inf):
            return math.inf
        if level == 1:
            # Only a walk that can never return to a state is sure to have arrived. It goes straight there.
            up, stay, down = (each[self._alive] for each in self._absorbing.step())
            if not self._rates.discrete or stay.any() or (up[:-1] * down[1:]).any():
                return math.inf
            return float(max(self._start, self._up.size - 1 - self._start))

        if level < 1e-20:
            raise ValueError(
                f"q must be 0 or at least 1e-20, which is as far as cdf is accurate; got {level}"
            )
        known: tuple[float, Floats] | None = None

        def excess(time: float) -> float:
            """Each try goes on from the latest that fell short, so the search costs about two evolutions."""
            nonlocal known
            if time > self._tail[1]:
                arrived, waiting = self._arrived_and_waiting([time])
                return float(arrived[0] - level if level < 0.5 else (1 - level) - waiting[0])
            states = self._states(np.array([time]), known if known and known[0] <= time else None)
            arrived, waiting = self._split(states)
            value = float(arrived[0] - level if level < 0.5 else (1 - level) - waiting[0])
            known = (time, states[0]) if value < 0 else known
            return value

        rate = self._tail[2]
        guess = -math.log1p(-level) / rate if rate else self._up.size / self._absorbing.fastest
        time = first_time(excess, guess / 2, whole=self._rates.discrete)
        if time == math.inf:
            raise ValueError(
                f"the quantile {level} of this passage time is beyond 1.8e308, the range of float64"
            )
        return time
