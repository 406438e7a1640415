"""Refuse a schedule that would take hours in all, though each of its intervals might not."""

import math
from collections.abc import Iterator, Sequence

from taumatrix._support.limits import require_time
from taumatrix.chains.evolution.planner import work_to_evolve
from taumatrix.queues.station import Station, require_states
from taumatrix.queues.time_varying import tagged, transient
from taumatrix.queues.time_varying.cohort import (
    LOST,
    MOST_JUMPS_WITHIN,
    SHORTER_QUEUE,
    Interval,
    work_to_advance,
)

# Microseconds for an interval of any size: the calls of NumPy on small arrays.
_OVERHEAD = 500
# Below this many states times jumps, in all, any method is done in minutes and no estimate is needed.
_SURELY_QUICK = 1e9
# Intervals whose states and jumps are within this factor share one estimate.
_ALIKE = 1.3
# A quiet interval has about 10 Gauss nodes for each root of its jumps, and about 40 steps between two nodes.
_STEPS_FOR_FEW_ARRIVALS = 400


def _backlogs(intervals: Sequence[Interval], present: float) -> Iterator[tuple[float, float]]:
    """The numbers present at the start and end of each interval, if people flowed like a fluid."""
    for station, duration in intervals:
        arrival, service, servers, room, abandonment = station
        excess = arrival - servers * service
        if excess <= 0:
            balance = arrival / service
        else:
            balance = servers + min(room, excess / abandonment if abandonment else math.inf)
        if present > balance:
            # Departures at their first rate, less the arrivals who are let in.
            leaving = station.fastest(present) - abandonment - arrival * (1 + (present <= servers + room))
            end = max(balance, present - max(leaving, 0) * duration)
        else:
            end = min(
                balance, present + arrival * duration, max(present, servers) + max(excess, 0) * duration
            )
        yield present, (present := min(end, 1e100))


def _work_of_one(
    station: Station, duration: float, start: float, end: float, within: float
) -> tuple[float, float]:
    """Microseconds for the states and service level of an interval, and for its waits."""
    top = station.highest_state(int(start), duration, LOST)
    require_states(top, transient.COPIES + transient.COPIES_PER_TIME, SHORTER_QUEUE)
    rate = station.fastest(top)
    levels = _OVERHEAD + (work_to_evolve(station.rates(top), duration) if top else 0)
    queued = max(0, min(top, max(start, end)) - station.servers)
    # A cohort is gone after about as many jumps as there are people ahead.
    waits = work_to_advance(min(rate * duration, queued), queued) + work_to_advance(queued, queued)
    if station.arrival * duration < tagged.FEWEST_ARRIVALS * (top + rate * duration):
        waits += work_to_advance(_STEPS_FOR_FEW_ARRIVALS * math.sqrt(min(rate * duration, queued)), queued)
    if within:
        # A longer `within` has a refusal of its own, with the right remedy.
        jumps = min(rate * min(within, duration), MOST_JUMPS_WITHIN)
        nodes = 6 + 2 * math.sqrt(jumps)
        places = min(max(0, top - station.servers), rate * within)
        levels += 2 * _OVERHEAD + 2 * work_to_advance(min(jumps, places), nodes * places)
    return levels, waits


def require_time_for(
    intervals: Sequence[Interval], present: float, within: float | None, remedy: str, runs: int = 1
) -> None:
    """Raise ValueError if finding the service levels `runs` times, and the waits once, would take hours."""
    groups: dict[tuple[int, int, bool, bool], list[tuple[Station, float, float, float, float]]] = {}
    bound = 0.0
    for position, (start, end) in enumerate(_backlogs(intervals, present)):
        station, duration = intervals[position]
        most = max(start, end) + 1
        jumps = min(station.fastest(most) * duration, 1e300) + 1
        # Late arrivals are followed only where the staff changes.
        changes = intervals[min(position + 1, len(intervals) - 1)].station[1:] != station[1:]
        late = within if within and changes else 0.0
        # A step costs as much as 1000 states do, however few it has.
        bound += runs * (most + 1000) * (jumps + most + 100)
        key = int(math.log(most, _ALIKE)), int(math.log(jumps, _ALIKE)), station.servers == 1, late > 0
        groups.setdefault(key, []).append((station, duration, start, end, late))
    if bound < _SURELY_QUICK:
        return
    total = 0.0
    # The largest come first, so that a refusal comes before most of the estimates.
    for _, group in sorted(groups.items(), reverse=True):
        levels, waits = _work_of_one(*group[len(group) // 2])
        total += len(group) * (runs * levels + waits)
        require_time(total, f"a schedule of {len(intervals):,} interval(s) of this size", remedy)
