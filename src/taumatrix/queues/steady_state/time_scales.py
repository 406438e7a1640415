"""How long a queue takes to settle, and to fill."""

import math

import numpy as np
from scipy.special import logsumexp

from taumatrix._support import sums
from taumatrix._support.ratios import log_ratios
from taumatrix._support.types import Floats
from taumatrix.chains.constant_rates import ConstantRates
from taumatrix.chains.varying_rates import from_arrays
from taumatrix.matrices.exact.precision import extended
from taumatrix.queues.station import Station
from taumatrix.queues.steady_state import erlang

_MOST_STATES = 10**6


def relaxation_time(station: Station) -> float | None:
    """1 over the spectral gap, to four digits or more. None if it would take over a million states."""
    arrival, service, servers, room, abandonment = station
    spare, capacity = station.spare(), servers + room
    if servers == 1 and arrival and not abandonment and room < math.inf:
        return 1 / station.rates(int(capacity)).gap
    if arrival == 0:
        return 1 / service
    # Without abandonment a long room has a band of rates that starts here, and at most isolated ones below.
    band = math.inf
    if not abandonment:
        least, spread = ConstantRates(arrival, servers * service, 2, drift=-spare).decay_terms()
        band = least + spread * math.sin(math.pi / 2 / (room + 1)) ** 2
        if servers == 1:
            return 1 / band
    likeliest = min(arrival / service, servers)
    first = int(max(0, likeliest - 20 * math.sqrt(likeliest) - 100))
    reach = 3000 / max(abs(erlang.slope(station, spare)), 1 / math.sqrt(servers))
    top = min(
        capacity,
        first + _MOST_STATES,
        max(station.highest_state(0, math.inf, 1e-30) * bool(abandonment), servers + reach),
    )
    previous = math.inf
    while True:
        present = np.arange(first + 1, int(top) + 1)
        gap = from_arrays(np.full(present.size, arrival), station.departures(present)).gap
        if top == capacity:
            return 1 / gap
        if not abandonment and (gap < band or room > _MOST_STATES):
            return 1 / min(gap, band)
        if abs(gap - previous) < 1e-8 * gap:
            return 1 / gap
        if top - first >= _MOST_STATES:
            return None if abandonment else 1 / band
        previous, top = gap, min(capacity, first + min(2 * (top - first), _MOST_STATES))


def _log_steps(station: Station, count: int) -> Floats:
    """For k below `count`, the log of the arrival rate times the mean time from k to k + 1 present.

    That is the weight of the states up to k, over the weight of k.
    """
    departures = station.departures(np.arange(1, count))
    logs = sums.logs_from_ratios(log_ratios(np.full(departures.size, station.arrival), departures))
    steps: Floats = np.logaddexp.accumulate(logs) - logs
    return steps


def log_time_from(station: Station, start: Floats, target: int) -> float | None:
    """`log_time_to_reach` from a distribution: each step up is needed by all who start at or below it."""
    highest = start.size - 1
    onward = log_time_to_reach(station, highest, target)
    if onward is None or highest == 0:
        return onward
    if station.arrival == 0:
        return math.inf if start[:target].any() else -math.inf
    before = logsumexp(_log_steps(station, highest), b=np.cumsum(start[:-1])) - math.log(station.arrival)
    return float(np.logaddexp(before, onward))


def log_time_to_reach(station: Station, present: int, target: int) -> float | None:
    """The log of the mean time until `target` are present, with no limit of room. None if it is too far."""
    if target <= present or station.arrival == 0:
        return -math.inf if target <= present else math.inf
    listed = target if station.abandonment else min(target, station.servers + 1)
    if listed > 10 * _MOST_STATES:
        return None
    log_steps = _log_steps(station, listed)
    with extended(400) as arithmetic:
        functions = arithmetic.math
        total = functions.exp(float(logsumexp(log_steps[present:]))) if present < listed else 0
        if listed < target:
            # With all servers busy each step is 1 + ratio times the one before.
            ratio = station.servers * arithmetic.number(station.service) / station.arrival
            first, last, step = (
                max(present - station.servers, 1),
                target - station.servers,
                functions.exp(log_steps[-1]),
            )
            if ratio == 1:
                total += (last - first) * (step + arithmetic.number(first + last - 1) / 2)
            else:
                powers = (ratio**last - ratio**first) / (ratio - 1)
                total += step * powers + (powers - (last - first)) / (ratio - 1)
        return float(functions.log(total / station.arrival))
