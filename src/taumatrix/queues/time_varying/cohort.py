"""Follow people who are waiting, through changes of staff. Each is known by the number ahead of them."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from taumatrix._support.limits import require_memory, require_time
from taumatrix._support.types import Floats
from taumatrix.chains.evolution.uniformization import chances_of_more, most_jumps, poisson_weights
from taumatrix.queues.station import Station

# The probability that may be cut off in each interval. A million such cuts stay within the promised 1e-8.
LOST = 1e-14
# So many jumps are summed in one matrix product. More would save calls of NumPy, but take memory and
# notice later that the cohorts are gone.
_BLOCK = 32
# A cohort is followed until less than this share of it still waits, a tenth of the promised 1e-8.
_NEGLIGIBLE_SHARE = 1e-9
# Late arrivals are followed at twice the root of this many times, each for this many steps.
MOST_JUMPS_WITHIN = 1e5
SHORTER_QUEUE = (
    "keep fewer present: use more servers, a smaller capacity, shorter intervals or a smaller initial"
)


class Interval(NamedTuple):
    """A stretch of time with constant rates and staff."""

    station: Station
    duration: float


class Outcome(NamedTuple):
    """One entry, or row, for each cohort."""

    waiting: Floats  # still, by the number present ahead of them
    answered: Floats
    waited: Floats  # the time that they spent waiting, in all
    abandoned: Floats


def work_to_advance(jumps: float, places: float) -> float:
    """Microseconds on a common machine, for so many places in all cohorts together."""
    # Each jump has a fixed cost for its calls of NumPy, and a cost for each place.
    return jumps * (5 + 0.003 * places)


def advance(station: Station, cohorts: Floats, durations: Floats) -> Outcome:
    """Uniformization of each row for its own time, which may be infinite. Nobody behind them matters."""
    servers, abandonment = station.servers, station.abandonment
    answered, waiting = cohorts[:, :servers].sum(axis=1), np.zeros(cohorts.shape)
    mass, moving = cohorts[:, servers:], station.departures(np.arange(servers, cohorts.shape[1]))
    if not mass.any():
        return Outcome(waiting, answered, *np.zeros((2, len(cohorts))))
    rate = moving[-1] + abandonment
    if rate == 0:
        return Outcome(
            cohorts, answered, np.where(mass.any(axis=1), durations, 0) * mass.sum(axis=1), 0 * answered
        )

    # Within these many jumps every cohort is gone, or its time is over. The 50 spare departures and the
    # factor 2 are margins, which cost little since the loop stops once the cohorts are gone.
    slowest = (moving[0] + abandonment) / rate
    enough = most_jumps(moving.size + 50, LOST) / slowest
    # A duration so long that its jumps overflow is as good as an infinite one.
    with np.errstate(over="ignore"):
        means = np.minimum(rate * durations, 2 * enough)
    jumps = int(most_jumps(float(means.max()), LOST))
    # Several cohorts at once are the late arrivals of a service level, which grow with `within`.
    remedy = "shorten within if it is given, or " + SHORTER_QUEUE if len(cohorts) > 1 else SHORTER_QUEUE
    what = "following the callers who wait"
    require_time(work_to_advance(jumps, mass.size), what, remedy)
    # Six arrays are allowed for the Poisson weights and their tails, beside the block.
    require_memory(6 * jumps * len(means) + _BLOCK * mass.size, what, remedy)
    now = poisson_weights(means, jumps)
    later = chances_of_more(now)
    onward, staying = moving[1:] / rate, 1 - (moving + abandonment) / rate
    left, waited, negligible = np.zeros(mass.shape), np.zeros(len(means)), LOST * mass.sum()
    block = np.empty((_BLOCK + 1, *mass.shape))
    block[-1] = mass
    for first in range(0, len(now), _BLOCK):
        block[0], count = block[-1], min(_BLOCK, len(now) - first)
        for k in range(count):
            np.multiply(block[k], staying, out=block[k + 1])
            block[k + 1, :, :-1] += onward * block[k, :, 1:]
        steps = slice(first, first + count)
        sums = np.stack([now[steps].T, later[steps].T], axis=1) @ block[:count].transpose(1, 0, 2)
        left += sums[:, 0]
        waited += sums[:, 1].sum(axis=1) / rate
        answered = answered + moving[0] / rate * sums[:, 1, 0]
        if block[count].sum() < negligible:
            break
    waiting[:, servers:] = left
    return Outcome(waiting, answered, waited, abandonment * waited)


def through(intervals: Iterable[Interval], cohorts: Floats, horizons: Floats) -> Outcome:
    """The same over successive intervals, until each cohort's horizon."""
    totals = np.zeros((3, len(cohorts)))
    negligible = _NEGLIGIBLE_SHARE * cohorts.sum()
    for station, duration in intervals:
        running = horizons > 0
        if cohorts[running].sum() <= negligible:
            break
        still_followed = np.where(running[:, None], cohorts, 0.0)
        outcome = advance(station, still_followed, np.clip(horizons, 0, duration))
        totals += (outcome.answered, outcome.waited, outcome.abandoned)
        cohorts = outcome.waiting
        # An endless interval is taken as finite here, since infinity less infinity is NaN.
        horizons = horizons - min(duration, 1e308)
    return Outcome(cohorts, *totals)
