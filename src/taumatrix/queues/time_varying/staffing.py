"""Staff for a day of changing demand, by the usual steady-state rule and by the time-dependent model."""

import math
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

from taumatrix._support.search import least_whole
from taumatrix._support.types import Floats
from taumatrix.queues.metrics import IntervalMetrics
from taumatrix.queues.sizing import required_servers
from taumatrix.queues.station import MAX_SERVERS, Station
from taumatrix.queues.steady_state import erlang, waits
from taumatrix.queues.time_varying import step, workload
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
        """The queue of one interval, with so many servers."""
        arrival = self.calls[position] / self.length
        return Station(arrival, self.services[position], servers, self.room, self.abandonment)

    def intervals(self, position: int, servers: int) -> list[Interval]:
        """An interval, and any closing after it, in which its staff finish the calls that are there."""
        station = self.station(position, servers)
        intervals = [Interval(station, self.length)]
        closed = self.closed_after[position]
        if closed > 0:
            intervals.append(Interval(station._replace(arrival=0.0), closed))
        return intervals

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
    return step.run(intervals, start, within, reported=set(places))


def steady_levels(forecast: Forecast, staff: Sequence[int], within: float) -> list[float]:
    """The service level that each interval would have if it lasted for ever; 0 if it cannot keep up."""
    levels = []
    for position, servers in enumerate(staff):
        station = forecast.station(position, servers)
        spare = station.spare()
        if servers and station.settles(spare):
            levels.append(waits.service_level(station, spare, erlang.weights(station, spare), within))
        else:
            levels.append(0.0)
    return levels


def steady_staff(forecast: Forecast, level: float, within: float) -> list[int]:
    """The usual rule: the least staff for each interval if it lasted for ever."""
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
    staff = _least_in_turn(forecast, start, level, within, guesses)
    return _topped_up(forecast, start, level, within, staff)


def _meets(run: step.Step, level: float) -> bool:
    """Whether an interval meets the target, as one without calls always does."""
    assert run.service_level is not None
    return not run.interval.station.arrival or run.service_level >= level


def _handed_on(state: Floats, closings: Sequence[Interval]) -> Floats:
    """The distribution that the next open interval starts from."""
    for closing in closings:
        state = step.run_interval(closing, (), state, None).final
    return state


def _least(
    forecast: Forecast, position: int, state: Floats, level: float, within: float, guess: int
) -> tuple[int, Floats]:
    """The least staff for one interval if they stayed on, and the distribution that they hand on."""

    @cache
    def attempt(servers: int) -> step.Step:
        interval = Interval(forecast.station(position, servers), forecast.length)
        return step.run_interval(interval, (), state, within)

    def meets(servers: int) -> bool:
        return _meets(attempt(servers), level)

    # The guess is close, so the search begins with steps of 1% of it.
    servers = least_whole(meets, guess, least=1, step=1 + guess // 100)
    _, *closings = forecast.intervals(position, servers)
    return servers, _handed_on(attempt(servers).final, closings)


def _least_in_turn(
    forecast: Forecast, state: Floats, level: float, within: float, guesses: Sequence[int]
) -> list[int]:
    staff: list[int] = []
    for position, guess in enumerate(guesses):
        # The backlog makes the need lag behind the demand.
        previous = staff[-1] if staff else guess
        servers, state = _least(forecast, position, state, level, within, (guess + previous) // 2)
        staff.append(servers)
    return staff


def _topped_up(forecast: Forecast, state: Floats, level: float, within: float, least: list[int]) -> list[int]:
    staff = list(least)
    intervals, places = forecast.timeline(staff)
    for position, place in enumerate(places):
        while True:
            own = forecast.intervals(position, staff[position])
            intervals[place : place + len(own)] = own
            interval, *closings = own
            run = step.run_interval(interval, step.following(intervals, place), state, within)
            if _meets(run, level):
                break
            staff[position] += 1
        state = _handed_on(run.final, closings)
    return staff


def require_time_to_run(forecast: Forecast, staff: Sequence[int], start: Floats, within: float) -> None:
    """Raise ValueError if evaluating this staff would take hours."""
    remedy = _SHORTER_PERIODS + ", or give more staff where a backlog builds up"
    intervals, _ = forecast.timeline(staff)
    workload.require_time_for(intervals, start.size - 1, within, remedy)


def require_time_to_staff(forecast: Forecast, start: Floats, within: float, *, searches: bool) -> None:
    """Raise ValueError if finding the staff, and evaluating it, would take hours."""
    staff = []
    for calls, service in zip(forecast.calls, forecast.services, strict=True):
        load = min(calls / forecast.length / service, MAX_SERVERS)
        # The square-root rule is near enough to the staff that will be tried.
        staff.append(int(load + math.sqrt(load)) + 1)
    runs = _RUNS_WITH_SEARCH if searches else 1
    intervals, _ = forecast.timeline(staff)
    workload.require_time_for(intervals, start.size - 1, within, _SHORTER_PERIODS, runs)
