"""Staff for a day of changing demand, by the usual steady-state rule and by the time-dependent model."""

import math
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from taumatrix._support.search import least_whole
from taumatrix._support.types import Floats
from taumatrix.queues import schedule, waiting
from taumatrix.queues.metrics import IntervalMetrics
from taumatrix.queues.sizing import required_servers
from taumatrix.queues.station import MAX_SERVERS, System
from taumatrix.queues.steady_state import erlang
from taumatrix.queues.time_varying import workload
from taumatrix.queues.time_varying.cohort import Interval

# The runs of an interval in a comparison: about four in the search, one to check it, and one for each plan.
_RUNS_WITH_SEARCH = 7


class Demand(NamedTuple):
    """Calls in intervals of one length. After some of them the centre closes for a while."""

    calls: Sequence[float]
    length: float
    closed_after: Sequence[float]
    service: float
    room: float
    abandonment: float

    def system(self, position: int, servers: int) -> System:
        return System(self.calls[position] / self.length, self.service, servers, self.room, self.abandonment)

    def intervals(self, position: int, servers: int) -> list[Interval]:
        """An interval, and any closing after it, in which its staff finish the calls that are there."""
        system, closed = self.system(position, servers), self.closed_after[position]
        return [Interval(system, self.length)] + [Interval(system._replace(arrival=0.0), closed)] * (
            closed > 0
        )

    def timeline(self, staff: Sequence[int]) -> tuple[list[Interval], list[int]]:
        """All intervals, and the positions of the open ones."""
        intervals: list[Interval] = []
        places = []
        for position, servers in enumerate(staff):
            places.append(len(intervals))
            intervals += self.intervals(position, servers)
        return intervals, places


def outcome(demand: Demand, staff: Sequence[int], within: float) -> list[IntervalMetrics]:
    """What this staff achieves in each interval, from an empty start."""
    intervals, places = demand.timeline(staff)
    is_open = set(places)
    numbered = enumerate(schedule.steps(intervals, np.ones(1), within))
    return [
        step.metrics(schedule.following(intervals, place)) for place, step in numbered if place in is_open
    ]


def true_levels(demand: Demand, staff: Sequence[int], within: float) -> list[float]:
    """The service levels of `outcome` alone, which is quicker."""
    intervals, places = demand.timeline(staff)
    levels = [step.service_level or 0.0 for step in schedule.steps(intervals, np.ones(1), within)]
    return [levels[place] for place in places]


def steady_levels(demand: Demand, staff: Sequence[int], within: float) -> list[float]:
    """The service level that each interval would have if it lasted for ever; 0 if it cannot keep up."""
    levels = []
    for position, servers in enumerate(staff):
        system = demand.system(position, servers)
        spare = system.spare()
        hopeless = not servers or not system.settles(spare)
        levels.append(
            0.0 if hopeless else waiting.service_level(system, spare, erlang.weights(system, spare), within)
        )
    return levels


def steady_staff(demand: Demand, level: float, within: float) -> list[int]:
    room = None if demand.room == math.inf else int(demand.room)
    return [
        required_servers(
            calls / demand.length,
            demand.service,
            waiting_room=room,
            abandonment_rate=demand.abandonment,
            service_level=level,
            within=within,
        )
        for calls in demand.calls
    ]


def time_dependent_staff(demand: Demand, level: float, within: float, guesses: Sequence[int]) -> list[int]:
    """Staff with which every interval that has calls meets the target.

    A first pass gives each interval the least that would do if its staff stayed on. A second adds what is
    missing where they leave while its callers still wait. More staff later never harms an earlier caller.
    """
    staff: list[int] = []
    state = np.ones(1)
    for position, guess in enumerate(guesses):
        # The backlog makes the need lag behind the demand.
        servers, state = _least(demand, position, state, level, within, (guess + (staff or [guess])[-1]) // 2)
        staff.append(servers)
    (intervals, places), state = demand.timeline(staff), np.ones(1)
    for position, place in enumerate(places):
        while True:
            own = demand.intervals(position, staff[position])
            intervals[place : place + len(own)] = own
            step = schedule.Step(own[0], schedule.following(intervals, place), state, within)
            if _meets(step, level):
                break
            staff[position] += 1
        state = _after(step, own)
    return staff


def _meets(step: schedule.Step, level: float) -> bool:
    return not step.interval.system.arrival or (step.service_level or 0) >= level


def _after(step: schedule.Step, own: list[Interval]) -> Floats:
    return schedule.Step(own[1], (), step.final, None).final if own[1:] else step.final


def _least(
    demand: Demand, position: int, state: Floats, level: float, within: float, guess: int
) -> tuple[int, Floats]:
    @cache
    def attempt(servers: int) -> schedule.Step:
        return schedule.Step(demand.intervals(position, servers)[0], (), state, within)

    servers = least_whole(lambda count: _meets(attempt(count), level), guess, least=1, step=1 + guess // 100)
    return servers, _after(attempt(servers), demand.intervals(position, servers))


class Plan(NamedTuple):
    """Staff, and a service level for each interval."""

    staff: list[int]
    levels: list[float]

    def summary(self, demand: Demand, target: float | None) -> tuple[float, float, float, int | None]:
        """Staff time, the service level of all calls and of the worst interval, and how many miss the target."""
        calls, levels = np.array(demand.calls), np.array(self.levels)
        busy = levels[calls > 0]
        missed = None if target is None else int((busy < target).sum())
        return sum(self.staff) * demand.length, float(calls @ levels / calls.sum()), float(busy.min()), missed


class Comparison(NamedTuple):
    promised: Plan  # the steady-state staff, or the given, as the steady-state formula has it
    achieved: Plan  # the same staff in the time-dependent model
    proposed: Plan  # the staff that meets the target there, or the given
    metrics: list[IntervalMetrics]  # of the last


def _require_time(demand: Demand, given: list[int] | None, within: float) -> None:
    remedy = "split the table into shorter periods, such as days"
    if given is None:
        # The square-root rule is near enough to the staff that the search will try.
        loads = (min(calls / demand.length / demand.service, MAX_SERVERS) for calls in demand.calls)
        staff, runs = [int(load + math.sqrt(load)) + 1 for load in loads], _RUNS_WITH_SEARCH
    else:
        staff, runs, remedy = given, 1, remedy + ", or give more staff where a backlog builds up"
    workload.require_time_for(demand.timeline(staff)[0], 0, within, remedy, runs)


def compare(demand: Demand, given: list[int] | None, target: float | None, within: float) -> Comparison:
    _require_time(demand, given, within)
    usual = steady_staff(demand, target or 0.0, within) if given is None else given
    staff = time_dependent_staff(demand, target or 0.0, within, usual) if given is None else given
    results = outcome(demand, staff, within)
    proposed = Plan(staff, [each.service_level or 0.0 for each in results])
    achieved = Plan(usual, true_levels(demand, usual, within)) if given is None else proposed
    return Comparison(Plan(usual, steady_levels(demand, usual, within)), achieved, proposed, results)
