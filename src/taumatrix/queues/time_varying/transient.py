"""A queue away from its steady state."""

import math
from typing import Any

import numpy as np

from taumatrix._support import arguments
from taumatrix._support.limits import require_memory
from taumatrix._support.types import Floats
from taumatrix.chains.evolution.planner import evolve, work_to_evolve
from taumatrix.chains.evolution.request import ABSOLUTE, RELATIVE, Path
from taumatrix.chains.inputs import start
from taumatrix.queues.station import Station
from taumatrix.queues.steady_state import erlang

_SMALL_SHARE = 1e-5
_AFFORDABLE_WORK = 2e6
# The arrays of one number for each state that an evolution needs, beside 4 for each time.
COPIES = 12
_SMALLER_START = "start with fewer present in initial"


def require_states(top: int, copies: int, remedy: str) -> None:
    require_memory(copies * top, f"a queue that may reach {top:,} customers", remedy)


def steady_distribution(station: Station, floor: float = ABSOLUTE) -> Floats:
    erlang.weights(station, station.spare())
    top = station.highest_state(0, math.inf, floor)
    require_states(top, 8, "give the queue whose steady state is used a smaller capacity")
    return station.rates(top).stationary()


def trimmed(distribution: Floats, floor: float) -> Floats:
    """Without the highest states that together have less than `floor`."""
    return distribution[: distribution.size - int(distribution[::-1].cumsum().searchsorted(floor))]


def parse_initial(initial: Any, station: Station) -> Floats:
    """A number present, the probabilities of 0, 1, 2, ... present, or a model's steady state."""
    if initial is None:
        raise ValueError(
            "initial is needed at a finite t: give the number present, such as 0, or another Queue"
        )
    if hasattr(initial, "_station"):
        distribution = steady_distribution(initial._station, RELATIVE)
    elif hasattr(initial, "marginals") and len(initial.shape) == 1:
        distribution = initial.stationary()
    elif arguments.is_sequence(initial):
        distribution = start.probabilities("initial", initial, (len(initial),))
    else:
        present = arguments.integer("initial", initial, 0)
        require_states(present, 8, _SMALLER_START)
        distribution = np.eye(1, present + 1, present)[0]
    distribution = trimmed(distribution, RELATIVE)
    capacity = int(min(station.servers + station.room, distribution.size))
    if distribution[capacity + 1 :].sum() > ABSOLUTE:
        raise ValueError(
            f"initial has up to {distribution.size - 1:,} present, but the capacity is {capacity:,};"
            f" raise the capacity, or {_SMALLER_START}"
        )
    return distribution[: capacity + 1]


def _remedy(top: int, times: Floats, initial: Floats) -> str:
    """Advice against whichever brings most of the states: the start, or the growth from it."""
    remedy = _SMALLER_START if 2 * initial.size > top else "use an earlier t, or a smaller capacity"
    return remedy + ", or ask for fewer times" * (times.size > 1)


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
    require_states(top, COPIES + 4 * times.size, remedy or _remedy(top, times, initial))
    return evolve(
        station.rates(top), times, np.append(initial, np.zeros(top + 1 - initial.size)), floor, average
    )


def fields(station: Station, states: Floats) -> dict[str, Floats]:
    """The metrics of each row of probabilities, for an arrival who finds that distribution."""
    _, service, servers, room, abandonment = station
    present = np.arange(float(states.shape[1]))
    in_queue, in_service = states @ np.maximum(present - servers, 0), states @ np.minimum(present, servers)
    admitting = present < servers + room
    found = states[:, admitting]
    if found.size:
        # If the system is surely full, the first to be admitted finds one place free.
        found[~found.any(axis=1), -1] = 1
        found /= found.sum(axis=1, keepdims=True)
    place = np.maximum(present[admitting] - servers + 1, 0)
    leaving = servers * service + place * abandonment
    wait = found @ (place / leaving) if leaving.all() else np.full(len(states), math.inf)
    served = found @ (servers * service / leaving) if servers else np.zeros(len(states))
    return {
        "mean_in_system": in_queue + in_service,
        "mean_in_queue": in_queue,
        "throughput": in_service * service,
        "utilization": np.minimum(in_service / max(servers, 1), 1),
        "blocking_probability": np.minimum(states @ ~admitting, 1),
        "waiting_probability": np.minimum(found @ (place > 0), 1),
        "abandonment_probability": np.minimum(wait * abandonment, 1)
        if abandonment
        else np.zeros(len(states)),
        "mean_wait": wait,
        "mean_sojourn": wait + served / service,
    }


def affords_relative(station: Station, time: float, initial: Floats) -> bool:
    """Whether relative accuracy up to a time takes no more than seconds."""
    top = station.highest_state(initial.size - 1, time, RELATIVE)
    if top >= _AFFORDABLE_WORK:
        return False
    return not (time and top) or work_to_evolve(station.rates(top), time, RELATIVE) < _AFFORDABLE_WORK


def metrics(station: Station, times: Floats, initial: Floats) -> dict[str, Floats]:
    """Small probabilities are computed again to relative accuracy, if that takes no more than seconds."""
    found = fields(station, follow(station, times, trimmed(initial, ABSOLUTE)).states)
    shares = [1 - found["blocking_probability"]]
    shares += [found["blocking_probability"]] * (station.room < math.inf) + [found["mean_in_queue"]] * (
        station.room > 0
    )
    small = np.min(shares, axis=0) < _SMALL_SHARE
    if small.any() and affords_relative(station, float(times[small].max()), initial):
        for name, values in fields(station, follow(station, times[small], initial, RELATIVE).states).items():
            found[name][small] = values
    return found
