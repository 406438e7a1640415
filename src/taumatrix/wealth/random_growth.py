"""Wealth with a Pareto tail: the paper's second line of future work."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from taumatrix._support import arguments, monotone
from taumatrix._support.immutable import Immutable
from taumatrix._support.ratios import half_life
from taumatrix._support.types import Floats
from taumatrix.wealth.asset import times_with_start
from taumatrix.wealth.growth.paths import GrowthPath

_BATCH = 64
# The logs of a path cancel in about as many digits as this has.
_LONGEST = 1e6
# The accuracy that is promised for a path.
_SETTLED = 1e-10


def _in_order(order: Callable[[Floats, Floats], Floats], values: Any, points: Floats) -> Any:
    """Values whose last axes are those of `points`, made monotone in them at each time."""
    if points.size < 2:
        return values
    rows = values.reshape(-1, points.size)
    return order(rows, points.ravel()).reshape(values.shape)


class RandomGrowth(Immutable):
    """Log wealth as a Brownian motion that is reflected at 0. People die, and the newborn start at 0.

    Wealth is thus counted in units of the least, and in the steady state ``P(wealth > w) = w**-tail_index``.
    Paths are closed forms on the whole half-line, right to 1e-10.

    Parameters
    ----------
    drift
        The drift of log wealth. Wealth itself grows at ``drift + variance/2`` on average.
    variance
        The variance of the change in log wealth per unit of time.
    death_rate
        The rate at which each person is replaced by a newborn.

    Examples
    --------
    >>> before = RandomGrowth.from_top_share(0.2, variance=0.025, death_rate=1 / 30)
    >>> after = RandomGrowth(before.drift + 0.005, 0.025, death_rate=1 / 30)
    >>> after.top_share(0.01, t=[0, 30, np.inf], initial=before).round(4)
    array([0.2   , 0.2097, 0.2945])
    """

    def __init__(self, drift: float, variance: float, *, death_rate: float = 0.0) -> None:
        self.drift = arguments.real("drift", drift)
        self.variance = arguments.positive("variance", variance)
        self.death_rate = arguments.nonnegative("death_rate", death_rate)
        root = math.hypot(self.drift, math.sqrt(2 * self.variance) * math.sqrt(self.death_rate))
        index = (
            (root - self.drift) / self.variance
            if self.drift <= 0
            else 2 * self.death_rate / (root + self.drift)
        )
        # An index that underflows is rounded up, since 0 means that there is no steady state.
        self._index = max(index, math.ulp(0.0)) if self.drift < 0 or self.death_rate else 0.0
        if not root / self.variance < 1e100:
            raise ValueError(f"{self!r} has a variance too small beside its drift or death_rate for float64")

    def _arguments(self) -> tuple[tuple[Any, ...], dict[str, Any]]:
        return (self.drift, self.variance), {"death_rate": self.death_rate} if self.death_rate else {}

    @classmethod
    def from_top_share(
        cls, share: float, p: float = 0.01, *, variance: float, death_rate: float = 0.0
    ) -> "RandomGrowth":
        """The process in whose steady state the richest share `p` of people hold `share` of all wealth.

        It finds the drift of log wealth for the given variance and death rate.
        """
        share, p = arguments.real("share", share), arguments.real("p", p)
        if not 0 < p < share < 1:
            raise ValueError(
                f"the top p hold more than p and less than all: need 0 < p < share < 1, got {p} and {share}"
            )
        index = math.log(p) / math.log(p / share)
        variance, death_rate = (
            arguments.positive("variance", variance),
            arguments.nonnegative("death_rate", death_rate),
        )
        return cls(death_rate / index - index * variance / 2, variance, death_rate=death_rate)

    def tail_index(self) -> float:
        """The Pareto exponent ``(sqrt(drift**2 + 2 variance death_rate) - drift) / variance``."""
        if self._index == 0:
            raise ValueError(
                f"{self!r} has no steady state: it needs a negative drift of log wealth, or a death_rate"
            )
        return self._index

    def spectral_gap(self) -> float:
        """The rate at which the distribution settles: ``death_rate + min(drift, 0)**2 / (2 variance)``.

        That is from a thin-tailed start. The far tail, and with it a top share, settles more slowly. So does
        everything after a start whose tail index a is below ``-drift/variance``: at the rate
        ``death_rate - drift*a - variance*a**2/2``.
        """
        self.tail_index()
        fall = min(self.drift, 0)
        gap = self.death_rate + fall * (fall / self.variance) / 2
        # A gap that underflows is rounded up, since 0 would mean that the process never settles.
        return max(gap, math.ulp(0.0))

    def half_life(self) -> float:
        """``log(2) / spectral_gap()``."""
        return half_life(self.spectral_gap())

    def _finite_mean_index(self) -> float:
        if (index := self.tail_index()) <= 1:
            raise ValueError(
                f"mean wealth is infinite in the steady state of {self!r}: its tail index {index:.6g} is at most 1"
            )
        return index

    def _over_time(
        self,
        t: ArrayLike,
        initial: Any,
        shape: tuple[int, ...],
        steady: Callable[["RandomGrowth"], Any],
        equal: Callable[[float], Any],
        moving: Callable[[GrowthPath, Floats], Floats],
    ) -> Any:
        """A statistic from its value in a steady state, when all have one log wealth, and on the way."""
        times, leading = times_with_start(t, initial)
        values = np.empty((times.size, math.prod(shape)))
        steps = np.flatnonzero((times > 0) & np.isfinite(times))
        if isinstance(initial, RandomGrowth):
            path = GrowthPath(self.drift, self.variance, self.death_rate, self._index, initial.tail_index())
            values[:] = steady(initial) if np.isfinite(times).any() else 0
        elif initial is not None:
            place = arguments.nonnegative("initial, a log wealth or a RandomGrowth,", initial)
            if place > 1000:
                raise ValueError(f"initial is a log wealth, and must be at most 1000; got {place}")
            path = GrowthPath(self.drift, self.variance, self.death_rate, self._index, None, place)
            values[:] = equal(place)
        pace = (
            self.variance * (1 + self._index) ** 2
            + self.drift * (self.drift / self.variance)
            + self.death_rate
        )
        if np.isinf(times).any():
            values[np.isinf(times)] = steady(self)
        longest = _LONGEST / pace
        late = steps[times[steps] > longest]
        too_late = f"t must be at most {longest:.3g} for {self!r}, which has not settled by then"
        with np.errstate(all="ignore"):
            # One value may equal its steady one while the bulk of people has yet to pass by.
            if late.size and not (self._index and path.unsettled(longest) <= _SETTLED):
                raise ValueError(too_late)
            for rows in (steps[first : first + _BATCH] for first in range(0, steps.size, _BATCH)):
                values[rows] = moving(path, np.minimum(times[rows, None], longest))
            # A few rich people may still hold much of the wealth.
            if late.size and np.abs(values[late] - steady(self)).max(initial=0) > _SETTLED:
                raise ValueError(too_late)
        return values.reshape(leading + shape)[()]

    def sf(self, w: ArrayLike, t: ArrayLike = math.inf, initial: Any = None) -> Any:
        """The share of people whose wealth (not its log) is above each `w`, at each time `t`.

        `initial` is another `RandomGrowth`, meaning its steady state, or a log wealth that all start with.
        """
        levels = arguments.numeric_array("w", w, infinite=True)
        y = np.log(np.maximum(levels.ravel(), 1))
        above = self._over_time(
            t,
            initial,
            levels.shape,
            lambda process: np.exp(-process.tail_index() * y),
            lambda place: (y < place) | (levels.ravel() < 1),
            lambda path, times: np.where(np.isinf(y), 0, np.exp(path.log_above(times, y))),
        )
        return _in_order(monotone.falling, above, levels)

    def top_share(self, p: ArrayLike, t: ArrayLike = math.inf, initial: Any = None) -> Any:
        """The share of all wealth that the richest share `p` of people hold, with the `t` and `initial` of `sf`.

        In the steady state it is ``p**(1 - 1/tail_index)``.
        """
        shares = arguments.shares("p", p)

        def moving(path: GrowthPath, times: Floats) -> Floats:
            columns = [
                path.top_share(times, each) if 0 < each < 1 else 0 * times[:, 0] + each
                for each in shares.flat
            ]
            return np.reshape(columns, (shares.size, len(times))).T

        held = self._over_time(
            t,
            initial,
            shares.shape,
            lambda process: shares.ravel() ** (1 - 1 / process._finite_mean_index()),
            lambda _: shares.ravel(),
            moving,
        )
        return _in_order(monotone.rising, held, shares)

    def gini(self, t: ArrayLike = math.inf, initial: Any = None) -> Any:
        """The Gini coefficient of wealth, with the `t` and `initial` of `sf`; ``1/(2 tail_index - 1)`` at last."""
        return self._over_time(
            t,
            initial,
            (),
            lambda process: 1 / (2 * process._finite_mean_index() - 1),
            lambda _: 0.0,
            lambda path, times: path.gini(times)[:, None],
        )
