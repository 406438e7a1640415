"""The distribution of a steady-state wait. Its formulas are in `steady_state.waits`."""

import math
from collections.abc import Callable
from typing import Any, overload

from numpy.typing import ArrayLike

from taumatrix._support import arguments, monotone
from taumatrix._support.immutable import Immutable
from taumatrix._support.search import excess_over_level, first_time
from taumatrix._support.types import Floats
from taumatrix.queues.station import QueueBase, station_of
from taumatrix.queues.steady_state import erlang, waits


def _in_order(
    t: ArrayLike, share: Callable[[float], float], ordered: Callable[[Floats, Floats], Floats]
) -> float | Floats:
    """A share at each time. Separate roundings must not reverse the shares of close times."""
    times = arguments.numeric_array("t", t, infinite=True)
    shares: Floats = arguments.for_each(times, share)
    if times.size <= 1:
        return shares
    return ordered(shares.ravel(), times.ravel()).reshape(times.shape)


class WaitingTime(Immutable):
    """The steady-state wait of an admitted arrival, until service starts or they give up.

    Those who are served at once are included, so ``cdf(0)`` is their share.

    Parameters
    ----------
    queue : Queue
        The queue. ``WaitingTime(queue)`` is the same as ``queue.waiting_time()``.

    Raises
    ------
    ValueError
        If the queue has no steady state.

    Examples
    --------
    >>> wait = Queue(1, 2).waiting_time()
    >>> print(wait.mean(), wait.cdf(0), round(wait.ppf(0.9), 6))
    0.5 0.5 1.609438
    """

    def __init__(self, queue: QueueBase) -> None:
        if not isinstance(queue, QueueBase):
            raise TypeError(
                f"queue must be a Queue, got {arguments.shown(queue)}; use Queue(...).waiting_time()"
            )
        station = station_of(queue)
        spare = station.spare()
        weights = erlang.weights(station, spare)
        admitted = weights.free + weights.waiting
        self._queue = queue
        self._station = station
        self._spare = spare
        self._weights = weights
        self._at_once = weights.free / admitted
        self._delayed = weights.waiting / admitted
        # Without abandonment the numbers ahead are geometric, and need no list.
        needs_list = weights.waiting and station.abandonment
        self._ahead = waits.waiting_ahead(station, spare) if needs_list else None

    def _arguments(self) -> tuple[tuple[Any, ...], dict[str, Any]]:
        return (self._queue,), {}

    def _offered(self, time: float) -> tuple[float, float]:
        """The chances that a server would be free for a delayed arrival within `time`, and only later."""
        station = self._station
        if self._ahead is None:
            return waits.offered_without_abandonment(station, self._spare, time)
        ahead, chances = self._ahead
        sooner, later = waits.offered(station.servers * station.service, station.abandonment, ahead, time)
        return waits.mean_of(sooner, chances), waits.mean_of(later, chances)

    def _shares(self, time: float) -> tuple[float, float]:
        """The shares whose wait is over after `time`, and who still wait. Each keeps its digits when tiny."""
        if time < 0:
            return 0.0, 1.0
        if time == math.inf or not self._delayed:
            return 1.0, 0.0
        sooner, later = self._offered(time)
        exponent = -self._station.abandonment * time
        out_of_patience = -math.expm1(exponent)
        still_patient = math.exp(exponent)
        over = self._at_once + self._delayed * (out_of_patience + still_patient * sooner)
        waiting = self._delayed * still_patient * later
        # Rounding may take either share just above 1.
        return min(over, 1.0), min(waiting, 1.0)

    def _share_over(self, time: float) -> float:
        over, _ = self._shares(time)
        return over

    def _share_waiting(self, time: float) -> float:
        _, waiting = self._shares(time)
        return waiting

    def mean(self) -> float:
        """The mean wait.

        Returns
        -------
        float
            The mean over all admitted arrivals, which is the queue's ``mean_wait``.

        Examples
        --------
        >>> Queue(1, 2).waiting_time().mean()
        0.5
        """
        return float(erlang.metrics(self._station, self._weights).mean_wait)

    @overload
    def cdf(self, t: float) -> float: ...
    @overload
    def cdf(self, t: ArrayLike) -> Floats: ...
    def cdf(self, t: ArrayLike) -> float | Floats:
        """The share of admitted arrivals who wait at most a given time.

        Parameters
        ----------
        t
            A time or an array of times.

        Returns
        -------
        float or ndarray
            The share for each time.

        Examples
        --------
        >>> Queue(1, 2).waiting_time().cdf([0, 1]).round(4)
        array([0.5   , 0.8161])
        """
        return _in_order(t, self._share_over, monotone.rising)

    @overload
    def sf(self, t: float) -> float: ...
    @overload
    def sf(self, t: ArrayLike) -> Floats: ...
    def sf(self, t: ArrayLike) -> float | Floats:
        """The share of admitted arrivals who wait longer than a given time, to relative accuracy.

        Parameters
        ----------
        t
            A time or an array of times.

        Returns
        -------
        float or ndarray
            The share for each time.

        Examples
        --------
        >>> print(f"{Queue(1, 2).waiting_time().sf(100):.3e}")
        1.860e-44
        """
        return _in_order(t, self._share_waiting, monotone.falling)

    @overload
    def ppf(self, q: float) -> float: ...
    @overload
    def ppf(self, q: ArrayLike) -> Floats: ...
    def ppf(self, q: ArrayLike) -> float | Floats:
        """The least time within which a given share of admitted arrivals stop waiting.

        Parameters
        ----------
        q
            A share from 0 to 1, or an array of shares.

        Returns
        -------
        float or ndarray
            The time for each share. It is 0 up to the share who are served at once.

        Raises
        ------
        ValueError
            If a share is not from 0 to 1.

        Examples
        --------
        >>> Queue(1, 2).waiting_time().ppf([0.5, 0.9]).round(4)
        array([0.    , 1.6094])
        """
        times: float | Floats = arguments.for_each(arguments.shares("q", q), self._quantile)
        return times

    def _quantile(self, level: float) -> float:
        def excess(time: float) -> float:
            over, waiting = self._shares(time)
            return excess_over_level(level, over, waiting)

        if excess(0.0) >= 0:
            return 0.0
        if level == 1:
            return math.inf
        mean_of_delayed = self.mean() / self._delayed
        return first_time(excess, mean_of_delayed)
