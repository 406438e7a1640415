"""Staff for a day of changing demand, by the usual steady-state rule and by the time-dependent model."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from taumatrix._support.search import least_whole
from taumatrix._support.types import Floats
from taumatrix.queues.metrics import IntervalMetrics
from taumatrix.queues.sizing import required_servers
from taumatrix.queues.station import MAX_SERVERS, Station
from taumatrix.queues.steady_state import erlang, waits
from taumatrix.queues.time_varying import step, workload
from taumatrix.queues.time_varying.cohort import LOST, Interval
from taumatrix.queues.time_varying.initial import Initial, parse_initial, trimmed

# The runs of an interval: two or three in the search, one or two to check it, and sometimes one for the plan.
_RUNS_WITH_SEARCH = 5
# The steps that are kept for the plan may take 64 MB. Any later ones are run again.
_MOST_NUMBERS_KEPT = 2**23
# What the documentation promises.
_ERROR_OF_SHARES = 1e-8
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

    def load(self, position: int) -> float:
        """The servers that one interval's calls would keep busy."""
        return self.calls[position] / self.length / self.services[position]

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


class Staff(NamedTuple):
    """The servers of each interval, and the steps that were run with them, by their place in the timeline."""

    servers: list[int]
    steps: dict[int, step.Step]


def start(forecast: Forecast, initial: Initial) -> Floats:
    """The distribution of the number present. As after any fall in capacity, more may be there than fit."""
    unlimited = forecast.station(0, 1)._replace(room=math.inf)
    return trimmed(parse_initial(initial, unlimited), LOST)


def outcome(forecast: Forecast, staff: Staff, start: Floats, within: float) -> list[IntervalMetrics]:
    """What this staff achieves in each interval."""
    intervals, places = forecast.timeline(staff.servers)
    return step.run(intervals, start, within, reported=set(places), known=staff.steps)


def _steady_level(station: Station, within: float) -> float:
    spare = station.spare()
    if not (station.servers and station.settles(spare)):
        return 0.0
    return waits.service_level(station, spare, erlang.weights(station, spare), within)


def steady_levels(forecast: Forecast, staff: Sequence[int], within: float) -> list[float]:
    """The service level that each interval would have if it lasted for ever; 0 if it cannot keep up."""
    stations = [forecast.station(position, servers) for position, servers in enumerate(staff)]
    levels = {station: _steady_level(station, within) for station in dict.fromkeys(stations)}
    return [levels[station] for station in stations]


def _steady_servers(forecast: Forecast, calls: float, service: float, level: float, within: float) -> int:
    return required_servers(
        calls / forecast.length,
        service,
        waiting_room=None if forecast.room == math.inf else int(forecast.room),
        abandonment_rate=forecast.abandonment,
        service_level=level,
        within=within,
    )


def steady_staff(forecast: Forecast, level: float, within: float) -> Staff:
    """The usual rule: the least staff for each interval if it lasted for ever."""
    demands = list(zip(forecast.calls, forecast.services, strict=True))
    # Counts of calls are mostly whole numbers, and many intervals share one.
    servers = {demand: _steady_servers(forecast, *demand, level, within) for demand in dict.fromkeys(demands)}
    return Staff([servers[demand] for demand in demands], steps={})


def time_dependent_staff(forecast: Forecast, start: Floats, level: float, within: float) -> Staff:
    """Staff with which every interval that has calls meets the target.

    A first pass gives each interval the least that would do if its staff stayed on. A second adds what is
    missing where they leave while its callers still wait. More staff later never harms an earlier caller.
    """
    staff = _least_in_turn(forecast, start, level, within)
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


class _Experience(NamedTuple):
    """What one interval's search tells the next. It affects only the speed."""

    margin: float  # the staff that was needed beyond the offered load, in roots of that load
    gain: float  # the service level that the last server added; 0 if it is unknown


def _first_experience(forecast: Forecast, level: float, within: float) -> _Experience:
    """That of the busiest interval's steady state. This also refuses a target that no staff can meet."""
    loads = [forecast.load(position) for position in range(len(forecast.calls))]
    busiest = max(range(len(loads)), key=lambda position: (loads[position], forecast.calls[position]))
    servers = _steady_servers(forecast, forecast.calls[busiest], forecast.services[busiest], level, within)
    return _Experience((servers - loads[busiest]) / math.sqrt(loads[busiest] + 1), gain=0.0)


def _offered_load(forecast: Forecast, position: int, state: Floats) -> float:
    """The mean number present over an interval if nobody had to wait. It lags behind the demand."""
    load = forecast.load(position)
    present = waits.mean_of(np.arange(float(state.size)), state)
    services = forecast.services[position] * forecast.length
    memory = -math.expm1(-services) / services if services else 1.0
    return load + (present - load) * memory


def _least(
    forecast: Forecast, position: int, state: Floats, level: float, within: float, last: _Experience
) -> tuple[step.Step, _Experience]:
    """The run of one interval with the least staff that would do if they stayed on."""
    runs: dict[int, step.Step] = {}

    def surplus(servers: int) -> float:
        if servers not in runs:
            interval = Interval(forecast.station(position, servers), forecast.length)
            runs[servers] = step.run_interval(interval, (), state, within)
        achieved = runs[servers].service_level
        assert achieved is not None
        return achieved - level

    if not forecast.calls[position] / forecast.length:
        surplus(1)
        return runs[1], last
    offered = _offered_load(forecast, position, state)
    spread = math.sqrt(offered + 1)
    guess = max(1, math.ceil(offered + last.margin * spread))
    if last.gain > 0:
        # One step of Newton's method. The slope holds only nearby.
        correction = min(max(-surplus(guess) / last.gain, -spread), spread)
        guess += math.ceil(correction)
    servers = least_whole(lambda servers: surplus(servers) >= 0, guess, least=1)
    if servers == 1:
        return runs[1], last
    gain = surplus(servers) - surplus(servers - 1)
    needed = servers - surplus(servers) / gain
    return runs[servers], _Experience((needed - offered) / spread, gain)


def _least_in_turn(forecast: Forecast, state: Floats, level: float, within: float) -> list[int]:
    staff = []
    experience = _first_experience(forecast, level, within)
    # These distributions serve only the search, so all their cuts together may take a tenth of the promised error.
    lost = 0.1 * _ERROR_OF_SHARES / len(forecast.calls)
    for position in range(len(forecast.calls)):
        run, experience = _least(forecast, position, state, level, within, experience)
        staff.append(run.interval.station.servers)
        _, *closings = forecast.intervals(position, staff[-1])
        state = _handed_on(trimmed(run.final, lost), closings)
    return staff


def _topped_up(forecast: Forecast, state: Floats, level: float, within: float, least: list[int]) -> Staff:
    staff = list(least)
    intervals, places = forecast.timeline(staff)
    steps = {}
    numbers = 0
    for position, place in enumerate(places):
        while True:
            own = forecast.intervals(position, staff[position])
            intervals[place : place + len(own)] = own
            interval, *closings = own
            run = step.run_interval(interval, step.following(intervals, place), state, within)
            if _meets(run, level):
                break
            staff[position] += 1
        # A step has the final distribution and the mean. Its initial one belongs to the step before.
        numbers += run.final.size + run.average.size + len(run.reached)
        if numbers <= _MOST_NUMBERS_KEPT:
            steps[place] = run
        state = _handed_on(run.final, closings)
    return Staff(staff, steps)


def require_time_to_run(forecast: Forecast, staff: Sequence[int], start: Floats, within: float) -> None:
    """Raise ValueError if evaluating this staff would take hours."""
    remedy = _SHORTER_PERIODS + ", or give more staff where a backlog builds up"
    intervals, _ = forecast.timeline(staff)
    workload.require_time_for(intervals, start.size - 1, within, remedy)


def require_time_to_staff(forecast: Forecast, start: Floats, within: float, *, searches: bool) -> None:
    """Raise ValueError if finding the staff, and evaluating it, would take hours."""
    staff = []
    for position in range(len(forecast.calls)):
        load = min(forecast.load(position), MAX_SERVERS)
        # The square-root rule is near enough to the staff that will be tried.
        staff.append(int(load + math.sqrt(load)) + 1)
    runs = _RUNS_WITH_SEARCH if searches else 1
    intervals, _ = forecast.timeline(staff)
    workload.require_time_for(intervals, start.size - 1, within, _SHORTER_PERIODS, runs)
