"""Staff for a day of changing demand, by the usual steady-state rule and by the time-dependent model."""

import math
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

from taumatrix._support.search import least_whole
from taumatrix._support.types import Floats
from taumatrix.queues import schedule
from taumatrix.queues.metrics import IntervalMetrics
from taumatrix.queues.sizing import required_servers
from taumatrix.queues.station import MAX_SERVERS, Station
from taumatrix.queues.steady_state import erlang, waits
from taumatrix.queues.time_varying import workload
from taumatrix.queues.time_varying.cohort import LOST, Interval
from taumatrix.queues.time_varying.initial import Initial, parse_initial, trimmed

# The runs of an interval: about four in the search, one to check it, and one for the plan.
_RUNS_WITH_SEARCH = 6
_SHORTER_PERIODS = "split the demand into shorter periods, such as days"


class Forecast(NamedTuple):
    """The checked arguments of a `Demand`, with rates in place of mean times."""

    calls: Sequence[float]
    length: float
    closed_after: Sequence[float]
    services: Sequence[float]  # the rate of one server, in each interval
    room: float
    abandonment: float

    def station(self, position: int, servers: int) -> Station:
        return Station(
            self.calls[position] / self.length, self.services[position], servers, self.room, self.abandonment
        )

    def intervals(self, position: int, servers: int) -> list[Interval]:
        """An interval, and any closing after it, in which its staff finish the calls that are there."""
        station, closed = self.station(position, servers), self.closed_after[position]
        return [Interval(station, self.length)] + [Interval(station._replace(arrival=0.0), closed)] * (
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


def start(forecast: Forecast, initial: Initial) -> Floats:
    """The distribution of the number present. As after any fall in capacity, more may be there than fit."""
    unlimited = forecast.station(0, 1)._replace(room=math.inf)
    return trimmed(parse_initial(initial, unlimited), LOST)


def outcome(forecast: Forecast, staff: Sequence[int], start: Floats, within: float) -> list[IntervalMetrics]:
    """What this staff achieves in each interval."""
    intervals, places = forecast.timeline(staff)
    is_open = set(places)
    numbered = enumerate(schedule.steps(intervals, start, within))
    return [
        step.metrics(schedule.following(intervals, place)) for place, step in numbered if place in is_open
    ]


def steady_levels(forecast: Forecast, staff: Sequence[int], within: float) -> list[float]:
    """The service level that each interval would have if it lasted for ever; 0 if it cannot keep up."""
    levels = []
    for position, servers in enumerate(staff):
        station = forecast.station(position, servers)
        spare = station.spare()
        hopeless = not servers or not station.settles(spare)
        levels.append(
            0.0 if hopeless else waits.service_level(station, spare, erlang.weights(station, spare), within)
        )
    return levels


def steady_staff(forecast: Forecast, level: float, within: float) -> list[int]:
    room = None if forecast.room == math.inf else int(forecast.room)
    return [
        required_servers(
            calls / forecast.length,
            service,
            waiting_room=room,
            abandonment_rate=forecast.abandonment,
            service_level=level,
            within=within,
        )
        for calls, service in zip(forecast.calls, forecast.services, strict=True)
    ]


def time_dependent_staff(
    forecast: Forecast, start: Floats, level: float, within: float, guesses: Sequence[int]
) -> list[int]:
    """Staff with which every interval that has calls meets the target.

    A first pass gives each interval the least that would do if its staff stayed on. A second adds what is
    missing where they leave while its callers still wait. More staff later never harms an earlier caller.
    """
    staff: list[int] = []
    state = start
    for position, guess in enumerate(guesses):
        # The backlog makes the need lag behind the demand.
        servers, state = _least(
            forecast, position, state, level, within, (guess + (staff or [guess])[-1]) // 2
        )
        staff.append(servers)
    (intervals, places), state = forecast.timeline(staff), start
    for position, place in enumerate(places):
        while True:
            own = forecast.intervals(position, staff[position])
            intervals[place : place + len(own)] = own
            step = schedule.Step(own[0], schedule.following(intervals, place), state, within)
            if _meets(step, level):
                break
            staff[position] += 1
        state = _after(step, own)
    return staff


def _meets(step: schedule.Step, level: float) -> bool:
    return not step.interval.station.arrival or (step.service_level or 0) >= level


def _after(step: schedule.Step, own: list[Interval]) -> Floats:
    return schedule.Step(own[1], (), step.final, None).final if own[1:] else step.final


def _least(
    forecast: Forecast, position: int, state: Floats, level: float, within: float, guess: int
) -> tuple[int, Floats]:
    @cache
    def attempt(servers: int) -> schedule.Step:
        return schedule.Step(forecast.intervals(position, servers)[0], (), state, within)

    servers = least_whole(lambda count: _meets(attempt(count), level), guess, least=1, step=1 + guess // 100)
    return servers, _after(attempt(servers), forecast.intervals(position, servers))


def require_time_to_run(forecast: Forecast, staff: Sequence[int], start: Floats, within: float) -> None:
    remedy = _SHORTER_PERIODS + ", or give more staff where a backlog builds up"
    workload.require_time_for(forecast.timeline(staff)[0], start.size - 1, within, remedy)


def require_time_to_staff(forecast: Forecast, start: Floats, within: float, *, searches: bool) -> None:
    staff = []
    for calls, service in zip(forecast.calls, forecast.services, strict=True):
        load = min(calls / forecast.length / service, MAX_SERVERS)
        # The square-root rule is near enough to the staff that will be tried.
        staff.append(int(load + math.sqrt(load)) + 1)
    runs = _RUNS_WITH_SEARCH if searches else 1
    workload.require_time_for(forecast.timeline(staff)[0], start.size - 1, within, _SHORTER_PERIODS, runs)
