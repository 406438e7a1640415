"""Demand that changes from interval to interval, and the plans that staff it."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from taumatrix._support import arguments
from taumatrix._support.immutable import Immutable
from taumatrix._support.types import Floats, Integers
from taumatrix.queues.metrics import IntervalMetrics
from taumatrix.queues.station import MAX_SERVERS, rates_in_range
from taumatrix.queues.time_varying import staffing
from taumatrix.queues.time_varying.initial import Initial

_METHODS = ("time-dependent", "steady")


@dataclass(frozen=True, eq=False)
class Plan:
    """Staff for each interval of a `Demand`, and what they achieve when backlogs carry over.

    Attributes
    ----------
    demand
        The demand that is staffed.
    within
        The time in which a call must be answered to count as served.
    target
        The service level that the staff was found for; None if the staff was given.
    staff
        The number of servers in each interval.
    service_level
        The share of each interval's calls that are answered in time.
    steady_service_level
        What Erlang's formulas promise for the same staff, as if each interval lasted for ever. It is 0 where
        that staff could not keep up.
    metrics
        The `IntervalMetrics` of each interval.
    staff_time
        The staff times the length of an interval, summed. Time after closing does not count.
    overall_service_level
        The share of all calls that are answered in time; 1 if there are none.
    """

    demand: "Demand" = field(repr=False)
    within: float
    target: float | None
    staff: Integers
    service_level: Floats
    steady_service_level: Floats
    metrics: tuple[IntervalMetrics, ...] = field(repr=False)
    staff_time: float
    overall_service_level: float

    def to_dict(self) -> dict[str, list[Any]]:
        """The plan as a table with a row for each interval, in the form that ``pandas.DataFrame`` takes.

        Returns
        -------
        dict
            The columns ``time``, ``calls``, ``staff``, ``service_level`` and ``steady_service_level``, and then
            the other fields of `IntervalMetrics`. ``time`` has the labels, or else each interval's start.

        Examples
        --------
        >>> table = Demand([50, 100], 30, 3).evaluate([8, 14], within=1 / 3).to_dict()
        >>> table["time"], table["staff"]
        ([0.0, 30.0], [8, 14])
        """
        demand = self.demand
        ends = np.cumsum(demand.interval + np.broadcast_to(demand.closed_after, demand.calls.shape))
        starts = [0.0, *ends[:-1].tolist()]
        table = {
            "time": list(demand.labels or starts),
            "calls": demand.calls.tolist(),
            "staff": self.staff.tolist(),
            "service_level": self.service_level.tolist(),
            "steady_service_level": self.steady_service_level.tolist(),
        }
        for column in fields(IntervalMetrics):
            table[column.name] = [vars(interval)[column.name] for interval in self.metrics]
        return table


def _positive_for_each(name: str, value: ArrayLike, count: int) -> float | Floats:
    """One number for all intervals, or a private array with one for each."""
    if not arguments.is_sequence(value):
        return arguments.positive(name, value)
    array = arguments.vector(name, value, count)
    arguments.require_all(name, array, array > 0, "positive")
    return array


def _nonnegative_for_each(name: str, value: ArrayLike, count: int) -> float | Floats:
    """As `_positive_for_each`, but 0 is allowed."""
    if not arguments.is_sequence(value):
        return arguments.nonnegative(name, value)
    array = arguments.vector(name, value, count)
    arguments.require_all(name, array, array >= 0, "zero or positive")
    return array


def _checked_labels(labels: Iterable[object], count: int) -> tuple[str, ...]:
    if not arguments.is_sequence(labels) or arguments.as_array("labels", labels).shape != (count,):
        raise ValueError(
            f"labels must be a list of {count}, one for each interval; got {arguments.shown(labels)}"
        )
    return tuple(map(str, labels))


def _require_range(forecast: staffing.Forecast) -> None:
    """The extremes stand for all intervals."""
    arrival = max(forecast.calls) / forecast.length
    for service in (min(forecast.services), max(forecast.services)):
        if not rates_in_range(arrival, service, forecast.abandonment):
            raise ValueError(
                "handle_time must be between 1e-150 and 1e150, patience above 1e-150, and calls / interval"
                " below 1e150; change the unit of time"
            )


class Demand(Immutable):
    """Calls that arrive in successive intervals of one length. Use one unit of time throughout.

    Within an interval calls arrive at random, at a constant rate. Those who are still there when it ends carry
    over to the next, as in `run_schedule`. The arguments are kept as attributes.

    Parameters
    ----------
    calls
        The expected number of calls in each interval.
    interval
        The length of an interval.
    handle_time
        The mean length of a call: a number, or one for each interval. A call in progress goes on at the pace
        of the interval that it runs into.
    patience
        The mean time that a caller waits before hanging up. By default nobody hangs up.
    waiting_room
        The number of lines to wait on. By default it is unlimited.
    closed_after
        How long the service is closed after an interval: a number, or one for each interval. No calls arrive
        then, and that interval's staff finish the calls that are there.
    labels
        A name for each interval, such as its time of day, for tables and plots.

    Raises
    ------
    ValueError
        If `calls` is empty, a number is negative, or a list has not one entry for each interval.

    Examples
    --------
    Three half hours with a rush in the middle, and calls of 3 minutes, of which 80% are to be answered in 20 s:

    >>> day = Demand([50, 200, 60], interval=30, handle_time=3)
    >>> plan = day.required_staff(service_level=0.8, within=20 / 60)
    >>> plan.staff, plan.service_level.round(2)
    (array([ 7, 23, 12]), array([0.82, 0.82, 0.81]))
    """

    def __init__(
        self,
        calls: ArrayLike,
        interval: float,
        handle_time: ArrayLike,
        *,
        patience: float | None = None,
        waiting_room: int | None = None,
        closed_after: ArrayLike = 0,
        labels: Iterable[object] | None = None,
    ) -> None:
        self.calls = arguments.vector("calls", calls)
        count = self.calls.size
        if count == 0:
            raise ValueError("calls is empty; give the number of calls in each interval")
        arguments.require_all("calls", self.calls, self.calls >= 0, "zero or positive")
        self.interval = arguments.positive("interval", interval)
        self.handle_time = _positive_for_each("handle_time", handle_time, count)
        self.patience = None if patience is None else arguments.positive("patience", patience)
        self.waiting_room = (
            None if waiting_room is None else arguments.integer("waiting_room", waiting_room, 0)
        )
        self.closed_after = _nonnegative_for_each("closed_after", closed_after, count)
        self.labels = None if labels is None else _checked_labels(labels, count)
        self._forecast = staffing.Forecast(
            calls=self.calls.tolist(),
            length=self.interval,
            closed_after=np.broadcast_to(self.closed_after, count).tolist(),
            services=[1 / time for time in np.broadcast_to(self.handle_time, count).tolist()],
            room=math.inf if self.waiting_room is None else self.waiting_room,
            abandonment=1 / self.patience if self.patience else 0.0,
        )
        _require_range(self._forecast)

    def _arguments(self) -> tuple[tuple[Any, ...], dict[str, Any]]:
        given: dict[str, Any] = {}
        if self.patience is not None:
            given["patience"] = self.patience
        if self.waiting_room is not None:
            given["waiting_room"] = self.waiting_room
        if isinstance(self.closed_after, np.ndarray) or self.closed_after > 0:
            given["closed_after"] = self.closed_after
        if self.labels is not None:
            given["labels"] = list(self.labels)
        return (self.calls, self.interval, self.handle_time), given

    def _plan(self, staff: staffing.Staff, start: Floats, within: float, target: float | None) -> Plan:
        metrics = staffing.outcome(self._forecast, staff, start, within)
        levels = np.array([interval.service_level for interval in metrics])
        promised = staffing.steady_levels(self._forecast, staff.servers, within)
        total = self.calls.sum()
        overall = 1.0
        if total:
            overall = min(float((self.calls * levels).sum() / total), 1.0)
        return Plan(
            demand=self,
            within=within,
            target=target,
            staff=arguments.frozen(np.array(staff.servers, dtype=np.int64)),
            service_level=arguments.frozen(levels),
            steady_service_level=arguments.frozen(np.array(promised)),
            metrics=tuple(metrics),
            staff_time=sum(staff.servers) * self.interval,
            overall_service_level=overall,
        )

    def evaluate(self, staff: ArrayLike, *, within: float, initial: Initial = 0) -> Plan:
        """What a given staff achieves.

        Parameters
        ----------
        staff
            The number of servers: one number, or one for each interval. It may be 0.
        within
            A call that is answered in this time counts as served.
        initial
            Who is there at the start: a number present, the probabilities of 0, 1, 2, ... present, or a `Queue`,
            meaning its steady state.

        Returns
        -------
        Plan
            The service level and the other metrics of each interval.

        Raises
        ------
        ValueError
            If the work would take hours, as where too few staff let a huge backlog build up.

        Examples
        --------
        The backlog of a rush spoils the quiet interval after it, which Erlang's formula does not see:

        >>> plan = Demand([150, 60], 30, 3).evaluate(12, within=1 / 3)
        >>> plan.service_level.round(2), plan.steady_service_level.round(2)
        (array([0.24, 0.53]), array([0.  , 0.99]))
        """
        if staff is None:
            raise ValueError(
                "staff is None; give the number of servers, or read a file's with staff_column=True"
            )
        given = _nonnegative_for_each("staff", staff, self.calls.size)
        people = np.broadcast_to(given, self.calls.shape)
        whole = (people == np.floor(people)) & (people <= MAX_SERVERS)
        arguments.require_all("staff", people, whole, "a whole number up to 1e12")
        servers = [int(count) for count in people]
        within = arguments.nonnegative("within", within)
        start = staffing.start(self._forecast, initial)
        staffing.require_time_to_run(self._forecast, servers, start, within)
        return self._plan(staffing.Staff(servers, steps={}), start, within, None)

    def required_staff(
        self,
        *,
        service_level: float | None = None,
        within: float | None = None,
        method: str = "time-dependent",
        initial: Initial = 0,
    ) -> Plan:
        """Staff for a target in every interval.

        Parameters
        ----------
        service_level, within
            The target: at least this share of each interval's calls is answered within this time.
        method
            "time-dependent" meets the target in every interval that has calls. Each interval in turn gets the
            least staff that will do, which need not give the least in all. "steady" is the usual rule, which
            staffs each interval as if it lasted for ever, and may miss the target.
        initial
            Who is there at the start, as for `evaluate`.

        Returns
        -------
        Plan
            The staff, and what it really achieves by either method. Every interval gets at least one server.

        Raises
        ------
        ValueError
            If no staff can meet the target, or the search would take hours.

        Examples
        --------
        >>> day = Demand([50, 200, 60], interval=30, handle_time=3)
        >>> usual = day.required_staff(service_level=0.8, within=1 / 3, method="steady")
        >>> usual.staff, usual.service_level.round(2)
        (array([ 8, 24,  9]), array([0.91, 0.88, 0.51]))
        """
        if service_level is None or within is None:
            raise ValueError("give service_level and within: the share to answer, and the time to do it in")
        target = arguments.real("service_level", service_level)
        within = arguments.nonnegative("within", within)
        searches = arguments.one_of("method", method, _METHODS) == "time-dependent"
        start = staffing.start(self._forecast, initial)
        staffing.require_time_to_staff(self._forecast, start, within, searches=searches)
        if searches:
            staff = staffing.time_dependent_staff(self._forecast, start, target, within)
        else:
            staff = staffing.steady_staff(self._forecast, target, within)
        return self._plan(staff, start, within, target)
