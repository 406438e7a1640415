"""Wealth with a Pareto tail: the paper's second line of future work."""

import math
from collections.abc import Callable
from typing import Any, TypeAlias, overload

import numpy as np
from numpy.typing import ArrayLike

from taumatrix._support import arguments, monotone
from taumatrix._support.immutable import Immutable
from taumatrix._support.ratios import half_life
from taumatrix._support.types import Floats
from taumatrix.wealth.asset import Several, times_with_start
from taumatrix.wealth.growth.paths import GrowthPath

# Times that are integrated together. More save calls, but all get the panels that the earliest needs.
_BATCH = 64
# The logs of a path cancel in about as many digits as this has.
_LONGEST = 1e6
# The accuracy that is promised for a path.
_SETTLED = 1e-10
# Indices up to this can be squared, and multiplied by a time, without overflow.
_STEEPEST = 1e100
# A wealth of exp(1000) is already beyond float64, so a larger start is surely a wealth and not its log.
_HIGHEST_START = 1000

GrowthStart: TypeAlias = "RandomGrowth | float | None"


def _in_order(order: Callable[[Floats, Floats], Floats], values: Floats, points: Floats) -> float | Floats:
    """Values whose last axes are those of `points`, made monotone in them at each time."""
    if points.size < 2:
        return values
    rows = values.reshape(-1, points.size)
    return order(rows, points.ravel()).reshape(values.shape)


def _decaying_root(drift: float, variance: float, death_rate: float, root: float) -> float:
    """The tail index, from the root of its quadratic's discriminant, in the form that does not cancel."""
    if drift <= 0:
        return (root - drift) / variance
    return 2 * death_rate / (root + drift)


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

    References
    ----------
    X. Gabaix, J.-M. Lasry, P.-L. Lions and B. Moll, "The dynamics of inequality", Econometrica 84 (2016),
    2071-2111.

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
        index = _decaying_root(self.drift, self.variance, self.death_rate, root)
        has_steady_state = self.drift < 0 or self.death_rate > 0
        # An index that underflows is rounded up, since 0 means that there is no steady state.
        self._index = max(index, math.ulp(0.0)) if has_steady_state else 0.0
        if not root / self.variance < _STEEPEST:
            raise ValueError(f"{self!r} has a variance too small beside its drift or death_rate for float64")

    def _arguments(self) -> tuple[tuple[Any, ...], dict[str, Any]]:
        return (self.drift, self.variance), {"death_rate": self.death_rate} if self.death_rate else {}

    @classmethod
    def from_top_share(
        cls, share: float, p: float = 0.01, *, variance: float, death_rate: float = 0.0
    ) -> "RandomGrowth":
        """The process in whose steady state the richest share `p` of people hold `share` of all wealth.

        It finds the drift of log wealth for the given variance and death rate.

        Parameters
        ----------
        share
            The top group's share of all wealth.
        p
            The size of that group, as a share of all people.
        variance, death_rate
            Those of the process.

        Returns
        -------
        RandomGrowth
            The process with that drift.

        Raises
        ------
        ValueError
            Unless ``0 < p < share < 1``.

        Examples
        --------
        >>> round(RandomGrowth.from_top_share(0.1, 0.01, variance=1).tail_index(), 6)
        2.0
        """
        share = arguments.real("share", share)
        p = arguments.real("p", p)
        if not 0 < p < share < 1:
            raise ValueError(
                f"the top p hold more than p and less than all: need 0 < p < share < 1, got {p} and {share}"
            )
        index = math.log(p) / math.log(p / share)
        variance = arguments.positive("variance", variance)
        death_rate = arguments.nonnegative("death_rate", death_rate)
        return cls(death_rate / index - index * variance / 2, variance, death_rate=death_rate)

    def tail_index(self) -> float:
        """The Pareto exponent ``(sqrt(drift**2 + 2 variance death_rate) - drift) / variance``.

        Returns
        -------
        float
            The exponent of the steady state. The lower it is, the fatter the tail.

        Raises
        ------
        ValueError
            If there is no steady state.

        Examples
        --------
        >>> RandomGrowth(-1, 1).tail_index()
        2.0
        """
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

        Returns
        -------
        float
            The rate, per unit of time.

        Raises
        ------
        ValueError
            If there is no steady state.

        Examples
        --------
        >>> RandomGrowth(-1, 1).spectral_gap()
        0.5
        """
        self.tail_index()  # raises if there is no steady state
        fall = min(self.drift, 0)
        gap = self.death_rate + fall * (fall / self.variance) / 2
        # A gap that underflows is rounded up, since 0 would mean that the process never settles.
        return max(gap, math.ulp(0.0))

    def half_life(self) -> float:
        """The time in which the distance to the steady state halves, late on.

        Returns
        -------
        float
            ``log(2) / spectral_gap()``.

        Raises
        ------
        ValueError
            If there is no steady state.

        Examples
        --------
        >>> round(RandomGrowth(-1, 1).half_life(), 3)
        1.386
        """
        return half_life(self.spectral_gap())

    def _finite_mean_index(self) -> float:
        index = self.tail_index()
        if index <= 1:
            raise ValueError(
                f"mean wealth is infinite in the steady state of {self!r}: its tail index {index:.6g} is at most 1"
            )
        return index

    def _path_from(self, initial: "RandomGrowth | float") -> GrowthPath:
        if isinstance(initial, RandomGrowth):
            return GrowthPath(self.drift, self.variance, self.death_rate, self._index, initial.tail_index())
        place = arguments.nonnegative("initial, a log wealth or a RandomGrowth,", initial)
        if place > _HIGHEST_START:
            raise ValueError(f"initial is a log wealth, and must be at most 1000; got {place}")
        return GrowthPath(self.drift, self.variance, self.death_rate, self._index, None, place)

    def _longest_time(self) -> float:
        """The last time at which a path can be evaluated. Its logs grow at about the pace below."""
        pace = (
            self.variance * (1 + self._index) ** 2
            + self.drift * (self.drift / self.variance)
            + self.death_rate
        )
        return _LONGEST / pace

    def _over_time(
        self,
        t: ArrayLike,
        initial: GrowthStart,
        shape: tuple[int, ...],
        steady: Callable[["RandomGrowth"], Any],
        equal: Callable[[float], Any],
        moving: Callable[[GrowthPath, Floats], Floats],
    ) -> Any:
        """A statistic from its value in a steady state, when all have one log wealth, and on the way."""
        times, leading = times_with_start(t, initial)
        values = np.empty((times.size, math.prod(shape)))
        endless = np.isinf(times)
        if initial is None:
            if endless.any():
                values[:] = steady(self)
            return values.reshape(leading + shape)[()]
        path = self._path_from(initial)
        if not isinstance(initial, RandomGrowth):
            values[:] = equal(path.first_place)
        elif not endless.all():
            values[:] = steady(initial)
        if endless.any():
            values[endless] = steady(self)
        steps = np.flatnonzero((times > 0) & ~endless)
        longest = self._longest_time()
        # A later time gets the value at the longest, provided that the process has settled by then.
        late = steps[times[steps] > longest]
        too_late = f"t must be at most {longest:.3g} for {self!r}, which has not settled by then"
        with np.errstate(all="ignore"):
            # One value may equal its steady one while the bulk of people has yet to pass by.
            if late.size and not (self._index and path.unsettled(longest) <= _SETTLED):
                raise ValueError(too_late)
            for first in range(0, steps.size, _BATCH):
                rows = steps[first : first + _BATCH]
                values[rows] = moving(path, np.minimum(times[rows, None], longest))
            # A few rich people may still hold much of the wealth.
            if late.size and np.abs(values[late] - steady(self)).max(initial=0) > _SETTLED:
                raise ValueError(too_late)
        return values.reshape(leading + shape)[()]

    @overload
    def sf(self, w: float, t: float = ..., initial: GrowthStart = ...) -> float: ...
    @overload
    def sf(self, w: Several, t: ArrayLike = ..., initial: GrowthStart = ...) -> Floats: ...
    @overload
    def sf(self, w: ArrayLike, t: Several, initial: GrowthStart = ...) -> Floats: ...
    @overload
    def sf(self, w: ArrayLike, t: ArrayLike = ..., initial: GrowthStart = ...) -> float | Floats: ...
    def sf(self, w: ArrayLike, t: ArrayLike = math.inf, initial: GrowthStart = None) -> float | Floats:
        """The share of people whose wealth is above a level, at each time; by default in the steady state.

        Parameters
        ----------
        w
            A wealth (not its log), or an array of them.
        t
            A time, or an array of times. Infinity is the steady state.
        initial
            Another `RandomGrowth`, meaning its steady state, or a log wealth that all start with.

        Returns
        -------
        float or numpy.ndarray
            The shares of people, with the axes of `t` in front of those of `w`.

        Raises
        ------
        ValueError
            If a steady state is needed and there is none, or if `t` is too late to evaluate and the process has
            not settled by then.

        Examples
        --------
        >>> RandomGrowth(-1, 1).sf([1, 10]).round(6)
        array([1.  , 0.01])
        """
        levels = arguments.numeric_array("w", w, infinite=True)
        y = np.log(np.maximum(levels.ravel(), 1))

        def steady(process: RandomGrowth) -> Floats:
            return np.exp(-process.tail_index() * y)

        def equal(place: float) -> Floats:
            return np.where((y < place) | (levels.ravel() < 1), 1.0, 0.0)

        def moving(path: GrowthPath, times: Floats) -> Floats:
            return np.where(np.isinf(y), 0, np.exp(path.log_above(times, y)))

        above = self._over_time(t, initial, levels.shape, steady, equal, moving)
        return _in_order(monotone.falling, above, levels)

    @overload
    def top_share(self, p: float, t: float = ..., initial: GrowthStart = ...) -> float: ...
    @overload
    def top_share(self, p: Several, t: ArrayLike = ..., initial: GrowthStart = ...) -> Floats: ...
    @overload
    def top_share(self, p: ArrayLike, t: Several, initial: GrowthStart = ...) -> Floats: ...
    @overload
    def top_share(self, p: ArrayLike, t: ArrayLike = ..., initial: GrowthStart = ...) -> float | Floats: ...
    def top_share(self, p: ArrayLike, t: ArrayLike = math.inf, initial: GrowthStart = None) -> float | Floats:
        """The share of all wealth that the richest people hold, at each time; by default in the steady state.

        In the steady state it is ``p**(1 - 1/tail_index)``.

        Parameters
        ----------
        p
            The size of the top group as a share of all people, or an array of sizes: 0.01 is the top 1%.
        t, initial
            The times and the start, as for `sf`.

        Returns
        -------
        float or numpy.ndarray
            The shares of wealth, with the axes of `t` in front of those of `p`.

        Raises
        ------
        ValueError
            If mean wealth is infinite in a steady state that is needed, and as for `sf`.

        Examples
        --------
        >>> RandomGrowth(-1, 1).top_share([0.01, 0.25]).round(6)
        array([0.1, 0.5])
        """
        shares = arguments.shares("p", p)

        def steady(process: RandomGrowth) -> Floats:
            return shares.ravel() ** (1 - 1 / process._finite_mean_index())

        def equal(_: float) -> Floats:
            return shares.ravel()

        def moving(path: GrowthPath, times: Floats) -> Floats:
            held = np.zeros((len(times), shares.size))
            for column, share in enumerate(shares.flat):
                if share == 1:
                    held[:, column] = 1
                elif share > 0:
                    held[:, column] = path.top_share(times, share)
            return held

        held = self._over_time(t, initial, shares.shape, steady, equal, moving)
        return _in_order(monotone.rising, held, shares)

    @overload
    def gini(self, t: float = ..., initial: GrowthStart = ...) -> float: ...
    @overload
    def gini(self, t: Several, initial: GrowthStart = ...) -> Floats: ...
    @overload
    def gini(self, t: ArrayLike, initial: GrowthStart = ...) -> float | Floats: ...
    def gini(self, t: ArrayLike = math.inf, initial: GrowthStart = None) -> float | Floats:
        """The Gini coefficient of wealth at each time. In the steady state it is ``1/(2 tail_index - 1)``.

        Parameters
        ----------
        t, initial
            The times and the start, as for `sf`.

        Returns
        -------
        float or numpy.ndarray
            The coefficient, with the shape of `t`.

        Raises
        ------
        ValueError
            If mean wealth is infinite in a steady state that is needed, and as for `sf`.

        Examples
        --------
        >>> RandomGrowth(-1, 1).gini([0, np.inf], initial=0).round(4)
        array([0.    , 0.3333])
        """

        def steady(process: RandomGrowth) -> float:
            return 1 / (2 * process._finite_mean_index() - 1)

        def equal(_: float) -> float:
            return 0.0

        def moving(path: GrowthPath, times: Floats) -> Floats:
            return path.gini(times)[:, None]

        gini: float | Floats = self._over_time(t, initial, (), steady, equal, moving)
        return gini
