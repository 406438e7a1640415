"""The steady state of a queue, as weights of three groups of states, with no overflow or subtraction.

The states with a free server are summed in O(sqrt(servers)). Those with all servers busy are geometric,
in O(1), or with abandonment are listed as far as they have any weight.
"""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from taumatrix._support import sums
from taumatrix._support.limits import require_memory
from taumatrix._support.ratios import log_ratio, log_ratios
from taumatrix._support.types import Floats
from taumatrix.chains import geometric
from taumatrix.queues.metrics import QueueMetrics
from taumatrix.queues.station import MAX_SERVERS, Station

_LOOP_UP_TO = 100
_LOG_OVERFLOW = 680
# A bell-shaped sequence underflows within this many standard deviations of its peak.
UNDERFLOW_WIDTH = 39
_LESS_PATIENCE = "use a larger abandonment_rate, or allow fewer to wait with a capacity or waiting_room"


class Weights(NamedTuple):
    """Probabilities up to a common factor."""

    free: float  # a server is free
    waiting: float  # all are busy, and there is room
    full: float
    queued: float  # somebody waits
    length: float  # the sum of each state's weight times the number waiting


def free_over_first_busy(station: Station, spare: float) -> float:
    """The weight of the states below `servers` over that of `servers` itself: 1/B - 1 for Erlang's B."""
    servers, load = station.servers, station.arrival / station.service
    if load == 0:
        return math.inf
    if servers <= _LOOP_UP_TO:
        total = 0.0
        for k in range(1, servers + 1):
            total = (total + 1) * k / load
        return total
    idle = spare / station.service
    if idle > 0 and servers * math.log1p(idle / load) - idle > _LOG_OVERFLOW:
        return math.inf
    terms = min(servers, max(idle, 0) + 9 * math.sqrt(min(load, servers)) + 60) // 1
    require_memory(3 * int(terms), "the steady state of so many servers", "model a smaller part of the load")
    i = np.arange(terms)
    # Near load 1 the rounding of `load` would be raised to the power of the number of terms.
    ratios = (servers - i) / load if load > 2 * servers else 1 + (idle - i) / load
    return float(ratios.cumprod().sum())


def slope(station: Station, spare: float) -> float:
    """log(arrival / (servers * service))."""
    if station.arrival == 0:
        return -1e4
    full = station.servers * station.service
    return log_ratio(station.arrival, full, -spare)


def impatient_weights(station: Station, spare: float) -> tuple[Floats, Floats]:
    """The numbers waiting that have any weight, and their weights, the largest being 1."""
    arrival, impatience = station.arrival, station.abandonment
    peak = min(max(-spare / impatience, 0), station.room)
    if peak > 1e15:
        raise ValueError(
            f"the queue settles at about {peak:.1e} waiting, beyond the limit of 1e15; {_LESS_PATIENCE}"
        )
    width = UNDERFLOW_WIDTH * math.sqrt(arrival / impatience) + 500
    if decay := abs(
        log_ratio(arrival, station.servers * station.service + impatience * peak, -spare - impatience * peak)
    ):
        width = min(width, 750 / decay + 2)
    first, last = int(max(0, peak - width)), int(min(station.room, peak + width))
    settles_anyway = spare > 0 or station.room < math.inf
    remedy = "use abandonment_rate=0" if settles_anyway else _LESS_PATIENCE
    require_memory(12 * (last - first), "the steady state of so patient a queue", remedy)
    waiting = np.arange(first, last + 1.0)
    departures = station.servers * station.service + waiting[1:] * impatience
    logs = log_ratios(np.full(departures.size, arrival), departures, -spare - waiting[1:] * impatience)
    return waiting, np.exp(sums.logs_from_ratios(logs))


def weights(station: Station, spare: float) -> Weights:
    arrival, service, servers, room, abandonment = station
    if not station.settles(spare):
        raise no_steady_state(station)
    free = free_over_first_busy(station, spare)
    if free > 1e300:
        return Weights(1.0, 0.0, 0.0, 0.0, 0.0)
    if room == 0:
        return Weights(free, 0.0, 1.0, 0.0, 0.0)
    if abandonment:
        waiting, each = impatient_weights(station, spare)
        empty, full = float(each[0]) * (waiting[0] == 0), float(each[-1]) * (waiting[-1] == room)
        admitting, queued = float(each[waiting < room].sum()), float(each[waiting > 0].sum())
        return Weights(float(free * empty), admitting, float(full), queued, float(each @ waiting))
    if room == math.inf:
        busy, queued = servers * service / spare, arrival / spare
        return Weights(free, busy, 0.0, queued, busy * queued)
    places, rise = int(room), slope(station, spare)
    fall, lightest = math.exp(-abs(rise)), math.exp(-abs(rise) * places)
    most = 1 / geometric.heaviest_probability(rise, places)
    anchor, offset, _, _ = geometric.cumulants(rise, places + 1)
    length = (anchor * places + offset) * (1 + fall * most)
    if rise > 0:
        return Weights(free * lightest, fall * most, 1.0, most, length)
    return Weights(free, most, lightest, fall * most, length)


def no_steady_state(station: Station) -> ValueError:
    load = station.arrival / station.service
    needed = Fraction(station.arrival) // Fraction(station.service) + 1
    more_servers = f"at least {needed:,} servers, " if needed <= MAX_SERVERS else ""
    return ValueError(
        f"there is no steady state: a load of {load:.15g} on {station.servers:,} server(s) with unlimited room grows"
        f" for ever; it needs {more_servers}a capacity or abandonment"
    )


def metrics(station: Station, state: Weights) -> QueueMetrics:
    arrival, service, servers, _, abandonment = station
    free, waiting, full, queued, length = state
    admitted = free + waiting
    total = admitted + full
    in_queue = length / total
    in_service = arrival / service * (free / total) + servers * (queued / total)
    if arrival:
        # Little's law, over the admitted.
        wait, sojourn = length / admitted / arrival, (in_service + in_queue) * (total / admitted) / arrival
    else:
        wait, sojourn = 0.0, 1 / service
    result = QueueMetrics.__new__(QueueMetrics)
    # A frozen dataclass's own constructor takes longer than all of the above.
    vars(result).update(
        mean_in_system=in_service + in_queue,
        mean_in_queue=in_queue,
        throughput=in_service * service,
        utilization=min(in_service / servers, 1.0),
        blocking_probability=full / total,
        waiting_probability=waiting / admitted,
        abandonment_probability=min(wait * abandonment, 1.0),
        mean_wait=wait,
        mean_sojourn=sojourn,
    )
    return result
