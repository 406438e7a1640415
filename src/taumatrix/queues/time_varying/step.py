"""Run the intervals of a schedule, each from the distribution that the one before left.

An interval's service level and waits belong to those who arrive in it, and they may still wait when the staff
changes. So each interval must see the intervals after it. Most arrivals are *early*: their time to be answered
ends under the same staff, and a formula gives their chance. The others are *late*, and are followed as cohorts.
"""

import math
from collections.abc import Container, Iterable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.polynomial.polynomial import polyadd

from taumatrix._support import quadrature
from taumatrix._support.types import Floats
from taumatrix.chains.evolution.uniformization import most_jumps
from taumatrix.queues.metrics import IntervalMetrics
from taumatrix.queues.station import Station
from taumatrix.queues.steady_state import waits
from taumatrix.queues.time_varying import cohort, tagged, transient
from taumatrix.queues.time_varying.cohort import LOST, Interval
from taumatrix.queues.time_varying.initial import trimmed


class Step(NamedTuple):
    """One interval that has been run. The distributions are of the number present."""

    interval: Interval
    initial: Floats
    final: Floats
    average: Floats  # over the interval's time, which is what its arrivals find
    service_level: float | None


class _LateArrivals(NamedTuple):
    """A Gauss rule over the arrival times of those whose wait may outlast the interval."""

    time_left: Floats  # in the interval
    weights: Floats


def following(intervals: Sequence[Interval], position: int) -> Iterator[Interval]:
    """The intervals after one. The last goes on for ever."""
    for later in range(position + 1, len(intervals)):
        yield intervals[later]
    yield Interval(intervals[-1].station, math.inf)


def _reached_within(after: Iterable[Interval], within: float) -> list[Interval]:
    """The later intervals that begin before the last arrival's time to be answered is over."""
    reached = []
    elapsed = 0.0
    for later in after:
        if elapsed >= within:
            break
        reached.append(later)
        elapsed += later.duration
    return reached


def _serves_alike(first: Station, second: Station) -> bool:
    """Whether it is all the same to someone who waits. Arrivals and room concern only those behind."""
    return (
        first.service == second.service
        and first.servers == second.servers
        and first.abandonment == second.abandonment
    )


def _fastest_departures(intervals: Iterable[Interval], present: int) -> float:
    return max(float(each.station.departures(np.array(present))) for each in intervals)


def _late_arrivals(
    interval: Interval, reached: list[Interval], within: float, states: int
) -> _LateArrivals | None:
    """The rule for the late arrivals, or None if no change of staff can touch them."""
    station, duration = interval
    if all(_serves_alike(station, later.station) for later in reached):
        return None
    span = min(within, duration)
    # The chance of an answer has a kink wherever the deadline crosses into another interval.
    kinks = within - np.cumsum([later.duration for later in reached])
    edges = np.unique([0, span, *kinks[(kinks > 0) & (kinks < span)]])
    rate = station.arrival + _fastest_departures([interval, *reached], states)
    nodes = []
    weights = []
    for left, right in pairwise(edges):
        jumps = rate * (right - left)
        if jumps > cohort.MOST_JUMPS_WITHIN:
            raise ValueError(
                f"within is as long as {jumps:.0e} arrivals and departures, and the limit is 1e5; shorten it"
            )
        # The time of m jumps varies by 1/sqrt(m) of itself. Such a front gets two nodes, and any panel six.
        order = 6 + 2 * round(math.sqrt(jumps))
        panel_nodes, panel_weights = quadrature.on_panels(np.array([left, right]), order)
        nodes.append(panel_nodes)
        weights.append(panel_weights)
    return _LateArrivals(np.concatenate(nodes), np.concatenate(weights))


def _follow(station: Station, times: Floats, initial: Floats) -> tuple[Floats, Floats]:
    """The distributions at the times, and the mean distribution up to the first time."""
    states, averages = transient.follow(station, times, initial, average=True, remedy=cohort.SHORTER_QUEUE)
    assert averages is not None
    return states, trimmed(averages[0], LOST)


def _end_and_average(station: Station, duration: float, initial: Floats) -> tuple[Floats, Floats]:
    (end,), average = _follow(station, np.array([duration]), initial)
    return trimmed(end, LOST), average


def _answered_without_change(station: Station, found: Floats, within: float) -> float:
    """The chance of an answer in time, for an arrival who finds this distribution, if the staff stays."""
    at_once = found[: station.servers].sum()
    delayed = found[station.servers : int(min(found.size, station.capacity))]
    in_time = waits.answered_within(station, np.arange(float(delayed.size)), within)
    return float(at_once + delayed @ in_time)


def _late_answers(
    interval: Interval,
    reached: list[Interval],
    late: _LateArrivals,
    states: Floats,
    within: float,
    final_size: int,
) -> float:
    """The chance of an answer in time, integrated over the late arrivals.

    The first row of `states` is the distribution at the interval's end, and `final_size` its length once trimmed.
    The other rows are what the arrivals at the Gauss nodes find.
    """
    station = interval.station
    # Further back than the departures that fit in the time, nobody is answered.
    departures = _fastest_departures([interval, *reached], final_size) * within
    most_servers = max(each.station.servers for each in (interval, *reached))
    reach = most_servers + most_jumps(min(departures, states.size), LOST)
    cohorts = states[1:, : int(min(reach, station.capacity))]
    before_the_end = cohort.advance(station, cohorts, late.time_left)
    afterwards = cohort.through(reached, before_the_end.waiting, within - late.time_left)
    return float(late.weights @ (before_the_end.answered + afterwards.answered))


def run_interval(
    interval: Interval, after: Iterable[Interval], initial: Floats, within: float | None
) -> Step:
    """One interval, run from a distribution. `after` are the intervals that follow it."""
    station, duration = interval
    if within is None:
        final, average = _end_and_average(station, duration, initial)
        return Step(interval, initial, final, average, service_level=None)

    reached = _reached_within(after, within)
    late = _late_arrivals(interval, reached, within, initial.size)
    late_span = 0.0 if late is None else min(within, duration)
    early_span = duration - late_span
    state, average = _end_and_average(station, early_span, initial)
    # This is an integral over the time of arrival, and becomes a share at the end.
    answered = early_span * _answered_without_change(station, average, within)
    if late is not None:
        times = np.append(late_span, late_span - late.time_left)
        states, late_average = _follow(station, times, state)
        state = trimmed(states[0], LOST)
        # The two averages may differ in length, and polyadd pads the shorter.
        time_in_each_state = polyadd(average * early_span, late_average * late_span)
        average = np.asarray(time_in_each_state, float) / duration
        answered += _late_answers(interval, reached, late, states, within, state.size)
    return Step(interval, initial, state, average, service_level=min(answered / duration, 1.0))


def _as_cohort(state: Floats, servers: int, size: int) -> Floats:
    """Those who wait, by the number ahead. Somebody has k ahead exactly when more than k are present."""
    more_than = state[:0:-1].cumsum()[::-1]
    waiting = np.zeros((1, size))
    waiting[0, servers : state.size - 1] = more_than[servers:]
    return waiting


def _waits_of_own_arrivals(
    step: Step, mean_in_queue: float, after: Iterable[Interval]
) -> tuple[float, float]:
    """The time that the interval's arrivals wait in all, and the number of them who give up.

    That is all waiting in the interval, less that of earlier arrivals, plus what its own do afterwards.
    """
    station, duration = step.interval
    size = max(step.initial.size, step.final.size)
    at_start = _as_cohort(step.initial, station.servers, size)
    at_end = _as_cohort(step.final, station.servers, size)
    earlier = cohort.advance(station, at_start, np.array([duration]))
    during = max(0.0, duration * mean_in_queue - float(earlier.waited[0]))
    own_at_end = np.maximum(at_end - earlier.waiting, 0)
    afterwards = cohort.through(after, own_at_end, np.array([math.inf]))
    waited = during + float(afterwards.waited[0])
    abandoned = station.abandonment * during + float(afterwards.abandoned[0])
    return waited, abandoned


def _under_later_staff(step: Step, found: dict[str, float], after: Iterable[Interval]) -> dict[str, float]:
    """Corrections to the fields that were `found` as if this interval's staff stayed for ever."""
    station, duration = step.interval
    admitted_share = 1 - found["blocking_probability"]
    mostly_blocked = admitted_share < tagged.FEWEST_ARRIVALS
    nobody_left_waiting = step.final.size <= station.servers and not mostly_blocked
    if nobody_left_waiting or station.capacity == 0:
        return {}
    states = max(step.initial.size, step.average.size, step.final.size)
    jumps = station.fastest(states) * duration
    admitted = station.arrival * duration * admitted_share
    if admitted > tagged.FEWEST_ARRIVALS * (states + jumps):
        waited, abandoned = _waits_of_own_arrivals(step, found["mean_in_queue"], after)
        delayed = found["waiting_probability"]
        wait = waited / admitted
        giving_up = abandoned / admitted
    else:
        # With so few arrivals, the difference that gives their waits would cancel.
        delayed, wait, giving_up = tagged.waits(step.interval, after, step.initial, states, mostly_blocked)
    giving_up = min(giving_up, 1.0)
    return {
        "waiting_probability": delayed,
        "abandonment_probability": giving_up,
        "mean_wait": wait,
        "mean_sojourn": wait + (1 - giving_up) / station.service,
    }


def metrics(step: Step, after: Iterable[Interval]) -> IntervalMetrics:
    """All metrics of an interval that has been run. A search for staff needs only the `Step`."""
    one_row = transient.fields(step.interval.station, step.average[None])
    found = {name: float(values[0]) for name, values in one_row.items()}
    found |= _under_later_staff(step, found, after)
    backlog = float(step.final @ np.arange(step.final.size))
    return IntervalMetrics(**found, service_level=step.service_level, backlog=backlog)


def run(
    intervals: Sequence[Interval], initial: Floats, within: float | None, reported: Container[int]
) -> list[IntervalMetrics]:
    """Run all intervals in turn, and give the metrics of those at the `reported` positions."""
    results = []
    state = initial
    for position, interval in enumerate(intervals):
        step = run_interval(interval, following(intervals, position), state, within)
        if position in reported:
            results.append(metrics(step, following(intervals, position)))
        state = step.final
    return results
