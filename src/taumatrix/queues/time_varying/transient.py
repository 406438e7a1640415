"""A queue away from its steady state."""

import math

import numpy as np

from taumatrix._support.types import Array, Floats
from taumatrix.chains.evolution.planner import evolve, work_to_evolve
from taumatrix.chains.evolution.request import ABSOLUTE, RELATIVE, Path
from taumatrix.queues.station import Station, require_states
from taumatrix.queues.time_varying.initial import SMALLER_START, trimmed

# Below this, an absolute error of a few roundings is some 1e-10 of the share itself.
_SMALL_SHARE = 1e-5
# In the planner's microseconds: the two seconds that may be spent on the digits of small shares.
_AFFORDABLE_WORK = 2e6
# The arrays of one number for each state that an evolution needs, however many times are asked for.
COPIES = 12
# The further arrays that each time needs.
COPIES_PER_TIME = 4


def _remedy(top: int, times: Floats, initial: Floats) -> str:
    """Advice against whichever brings most of the states: the start, or the growth from it."""
    remedy = SMALLER_START if 2 * initial.size > top else "use an earlier t, or a smaller capacity"
    if times.size > 1:
        remedy += ", or ask for fewer times"
    return remedy


def follow(
    station: Station,
    times: Floats,
    initial: Floats,
    floor: float = ABSOLUTE,
    average: bool = False,
    remedy: str = "",
) -> Path:
    """The distribution at finite times. Unlimited room is cut where less than `floor` is lost."""
    top = station.highest_state(initial.size - 1, float(times.max(initial=0)), floor)
    require_states(top, COPIES + COPIES_PER_TIME * times.size, remedy or _remedy(top, times, initial))
    padded = np.append(initial, np.zeros(top + 1 - initial.size))
    return evolve(station.rates(top), times, padded, floor, average)


def _found_by_admitted(states: Floats, admitting: Array) -> Floats:
    """Each row of probabilities, given that there is room."""
    found: Floats = states[:, admitting]
    if found.size:
        # If the system is surely full, the first to be admitted finds one place free.
        found[~found.any(axis=1), -1] = 1
        found /= found.sum(axis=1, keepdims=True)
    return found


def fields(station: Station, states: Floats) -> dict[str, Floats]:
    """The metrics of each row of probabilities, for an arrival who finds that distribution."""
    _, service, servers, _, abandonment = station
    present = np.arange(float(states.shape[1]))
    in_queue = states @ np.maximum(present - servers, 0)
    in_service = states @ np.minimum(present, servers)
    admitting = present < station.capacity
    found = _found_by_admitted(states, admitting)

    # An arrival's place in the queue counts from 1, and is 0 for one who is served at once.
    place = np.maximum(present[admitting] - servers + 1, 0)
    leaving = servers * service + place * abandonment
    # With neither staff nor abandonment, nobody ever leaves.
    wait = np.full(len(states), math.inf)
    if leaving.all():
        wait = found @ (place / leaving)
    served = np.zeros(len(states))
    if servers:
        served = found @ (servers * service / leaving)
    abandoned = np.zeros(len(states))
    if abandonment:
        abandoned = np.minimum(wait * abandonment, 1)
    return {
        "mean_in_system": in_queue + in_service,
        "mean_in_queue": in_queue,
        "throughput": in_service * service,
        "utilization": np.minimum(in_service / max(servers, 1), 1),
        "blocking_probability": np.minimum(states @ ~admitting, 1),
        "waiting_probability": np.minimum(found @ (place > 0), 1),
        "abandonment_probability": abandoned,
        "mean_wait": wait,
        "mean_sojourn": wait + served / service,
    }


def affords_relative(station: Station, time: float, initial: Floats) -> bool:
    """Whether relative accuracy up to a time takes no more than seconds."""
    top = station.highest_state(initial.size - 1, time, RELATIVE)
    if top >= _AFFORDABLE_WORK:
        return False
    if time == 0 or top == 0:
        return True
    return work_to_evolve(station.rates(top), time, RELATIVE) < _AFFORDABLE_WORK


def metrics(station: Station, times: Floats, initial: Floats) -> dict[str, Floats]:
    """The metrics at finite times.

    Small probabilities are computed again to relative accuracy, if that takes no more than seconds.
    """
    path = follow(station, times, trimmed(initial, ABSOLUTE))
    found = fields(station, path.states)
    # A share that the room makes exactly 0 needs no second look.
    shares = [1 - found["blocking_probability"]]
    if station.room < math.inf:
        shares.append(found["blocking_probability"])
    if station.room > 0:
        shares.append(found["mean_in_queue"])
    small = np.min(shares, axis=0) < _SMALL_SHARE
    if small.any() and affords_relative(station, float(times[small].max()), initial):
        finer = follow(station, times[small], initial, RELATIVE)
        for name, values in fields(station, finer.states).items():
            found[name][small] = values
    return found
