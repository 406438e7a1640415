"""How long an arrival waits, first come first served.

Someone who finds all servers busy and j waiting would be served after the offered wait: a sum of
exponentials with rates servers*service + i*abandonment, i = 0..j. They give up if their patience ends first.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import betainc, exprel

from taumatrix._support import arguments, monotone, sums
from taumatrix._support.immutable import Immutable
from taumatrix._support.limits import require_memory
from taumatrix._support.ratios import log_ratios
from taumatrix._support.search import first_time
from taumatrix._support.types import Floats
from taumatrix.queues.station import Station
from taumatrix.queues.steady_state import erlang

# From this shape on, a negative binomial is bell-shaped enough to be listed.
_BELL_SHAPED = 3000
# The arrays of one number for each count that are alive at once, rounded up.
_ARRAYS_OF_COUNTS = 14


def _likely_counts(mean: float, shape: float = math.inf) -> tuple[float, float]:
    """The counts whose probabilities do not underflow; for a huge mean, those above 1e-22."""
    mean = min(mean, 1e150)
    width = (erlang.UNDERFLOW_WIDTH if mean < 1e8 else 10) * math.sqrt(mean * (1 + mean / shape)) + 500
    return max(0.0, mean - width), mean + width * (1 + 30 / math.sqrt(shape))


def _count_distribution(mean: float, shape: float = math.inf) -> tuple[Floats, Floats]:
    """Counts and their negative binomial probabilities, which are Poisson for an infinite shape.

    SciPy's incomplete gamma function is off by 6e-7 at a mean of 1e6.
    """
    first, last = _likely_counts(mean, shape)
    require_memory(
        _ARRAYS_OF_COUNTS * int(last - first),
        "the distribution of a wait in so long a queue",
        "allow fewer to wait, with a smaller capacity or waiting_room",
    )
    counts, mean = np.arange(first // 1, last), max(mean, 1e-300)
    k = counts[1:]
    rising, falling = mean * (1 + (k - 1) / shape), k * (1 + mean / shape)
    excess = (mean - k) - mean / shape
    each = np.exp(sums.logs_from_ratios(log_ratios(rising, falling, excess)))
    return counts, each / each.sum()


def _offered(rate: float, abandonment: float, ahead: Floats, time: float) -> tuple[Floats, Floats]:
    """The chances that the offered wait is at most `time`, and more, behind each number waiting.

    It is over when more than that number of its stages are, and their count is negative binomial.
    """
    shape, growth = (rate / abandonment, abandonment * time) if abandonment else (math.inf, 0.0)
    if shape < _BELL_SHAPED:
        sooner, later = (
            betainc(ahead + 1, shape, -math.expm1(-growth)),
            betainc(shape, ahead + 1, math.exp(-growth)),
        )
        return (
            (sooner, np.where(sooner < 0.5, 1 - sooner, later))
            if growth < 1
            else (np.where(later < 0.5, 1 - later, sooner), later)
        )
    mean = rate * time * float(exprel(min(growth, 700)))
    if _likely_counts(mean, shape)[0] > ahead.max(initial=0):
        return np.ones(ahead.size), np.zeros(ahead.size)
    counts, each = _count_distribution(mean, shape)
    position = counts.searchsorted(ahead, side="right")
    return np.append(each[::-1].cumsum()[::-1], 0)[position], np.append(0, each.cumsum())[position]


def answered_within(station: Station, ahead: Floats, time: float) -> Floats:
    """The chance that service starts within `time`, behind each number waiting."""
    rate, abandonment = station.servers * station.service, station.abandonment
    if rate == 0:
        return np.zeros(ahead.size)
    # Staying is a factor exp(-abandonment * wait), which adds the abandonment rate to each stage.
    return (
        rate / (rate + (ahead + 1) * abandonment) * _offered(rate + abandonment, abandonment, ahead, time)[0]
    )


def _geometric_split(rise: float, places: float, count: Any) -> tuple[Any, Any]:
    """The chances of fewer than `count`, and at least as many, for weights exp(rise * j) on 0..places-1."""
    count = np.minimum(count, places)
    if abs(rise) * places < 1e-17:
        return count / places, (places - count) / places
    decay = -abs(rise)
    below, above = (np.expm1(decay * size) / math.expm1(decay * places) for size in (count, places - count))
    return (
        (below * np.exp(decay * (places - count)), above)
        if rise > 0
        else (below, above * np.exp(decay * count))
    )


def _offered_without_abandonment(station: Station, spare: float, time: float) -> tuple[float, float]:
    """The same two chances for all who must wait."""
    if station.room == math.inf:
        return -math.expm1(-spare * time), math.exp(-spare * time)
    rate, rise = station.servers * station.service, erlang.slope(station, spare)
    completions = rate * time
    if _likely_counts(completions)[0] >= station.room:
        return 1.0, 0.0
    if _likely_counts(max(rate, station.arrival) * time)[1] < station.room:
        # The count of completions never meets the end of the room, and its mean of ratio**count is known.
        sooner, later = _geometric_split(rise, station.room, -spare * time / rise if rise else completions)
        return float(sooner), float(later)
    counts, each = _count_distribution(completions)
    sooner, later = _geometric_split(rise, station.room, counts)
    return float(each @ sooner), float(each @ later)


def _waiting_ahead(station: Station, spare: float) -> tuple[Floats, Floats]:
    """With abandonment: the numbers waiting that a delayed arrival finds, and their chances."""
    ahead, each = erlang.impatient_weights(station, spare)
    found = (ahead < station.room) & (each > 0)
    return ahead[found], each[found] / each[found].sum()


def service_level(station: Station, spare: float, state: erlang.Weights, within: float) -> float:
    free, waiting, full, _, _ = state
    if not waiting:
        in_time = 0.0
    elif station.abandonment:
        ahead, each = _waiting_ahead(station, spare)
        in_time = float(each @ answered_within(station, ahead, within))
    else:
        in_time = _offered_without_abandonment(station, spare, within)[0]
    return min((free + waiting * in_time) / (free + waiting + full), 1.0)


def missed_share(station: Station, spare: float, state: erlang.Weights, within: float) -> float:
    """1 less the service level, as a sum of positive terms so that a tiny share keeps its digits."""
    free, waiting, full, _, _ = state
    if not waiting:
        late = 0.0
    elif abandonment := station.abandonment:
        ahead, each = _waiting_ahead(station, spare)
        rate, giving_up = station.servers * station.service, (ahead + 1) * abandonment
        later = _offered(rate + abandonment, abandonment, ahead, within)[1]
        late = float(each @ ((giving_up + rate * later) / (giving_up + rate)))
    else:
        late = _offered_without_abandonment(station, spare, within)[1]
    return (waiting * late + full) / (free + waiting + full)


class WaitingTime(Immutable):
    """The steady-state wait of an admitted arrival, until service starts or they give up.

    Those who are served at once are included, so ``cdf(0)`` is their share.

    Examples
    --------
    >>> wait = Queue(1, 2).waiting_time()
    >>> print(wait.mean(), wait.cdf(0), round(wait.ppf(0.9), 6))
    0.5 0.5 1.609438
    """

    def __init__(self, queue: Any) -> None:
        if not hasattr(queue, "waiting_time"):
            raise TypeError(
                f"queue must be a Queue, got {arguments.shown(queue)}; use Queue(...).waiting_time()"
            )
        self._queue, self._station = queue, queue._station
        self._spare, (free, waiting, *_) = queue._steady()
        self._at_once, self._delayed = free / (free + waiting), waiting / (free + waiting)
        self._ahead = (
            _waiting_ahead(self._station, self._spare) if waiting and self._station.abandonment else None
        )

    def _arguments(self) -> tuple[tuple[Any, ...], dict[str, Any]]:
        return (self._queue,), {}

    def _over_and_not(self, time: float) -> tuple[float, float]:
        station = self._station
        if time < 0 or time == math.inf or not self._delayed:
            return (0.0, 1.0) if time < 0 else (1.0, 0.0)
        if self._ahead is None:
            sooner, later = _offered_without_abandonment(station, self._spare, time)
        else:
            ahead, each = self._ahead
            sooner, later = (
                float(each @ x)
                for x in _offered(station.servers * station.service, station.abandonment, ahead, time)
            )
        gone, left = -math.expm1(-station.abandonment * time), math.exp(-station.abandonment * time)
        over, waiting = self._at_once + self._delayed * (gone + left * sooner), self._delayed * left * later
        return 1.0 if over > 1 else over, 1.0 if waiting > 1 else waiting

    def _in_order(self, t: ArrayLike, side: int, ordered: Callable[[Floats, Floats], Floats]) -> Any:
        """One side of `_over_and_not` at each time. Separate roundings must not reverse close times."""
        times = arguments.numeric_array("t", t, infinite=True)
        shares = arguments.for_each(times, lambda time: self._over_and_not(time)[side])
        return ordered(shares.ravel(), times.ravel()).reshape(times.shape) if times.size > 1 else shares

    def mean(self) -> float:
        """The mean wait."""
        return float(self._queue.metrics().mean_wait)

    def cdf(self, t: ArrayLike) -> Any:
        """The share of admitted arrivals who wait at most each time `t`."""
        return self._in_order(t, 0, monotone.rising)

    def sf(self, t: ArrayLike) -> Any:
        """The share of admitted arrivals who wait longer, to relative accuracy."""
        return self._in_order(t, 1, monotone.falling)

    def ppf(self, q: ArrayLike) -> Any:
        """The least time within which each share `q` of admitted arrivals stop waiting."""
        return arguments.for_each(arguments.shares("q", q), self._quantile)

    def _quantile(self, level: float) -> float:
        def excess(time: float) -> float:
            over, waiting = self._over_and_not(time)
            return over - level if level < 0.5 else (1 - level) - waiting

        if excess(0.0) >= 0:
            return 0.0
        return math.inf if level == 1 else first_time(excess, self.mean() / self._delayed)
