"""A queue whose rates and staff change from interval to interval."""

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise

import numpy as np
from numpy.polynomial.polynomial import polyadd
from numpy.typing import ArrayLike

from taumatrix._support import arguments, quadrature
from taumatrix._support.types import Floats
from taumatrix.chains.evolution.uniformization import most_jumps
from taumatrix.queues.metrics import IntervalMetrics
from taumatrix.queues.queue import Queue
from taumatrix.queues.station import Station, station_of
from taumatrix.queues.steady_state import waits
from taumatrix.queues.time_varying import cohort, tagged, transient, workload
from taumatrix.queues.time_varying.cohort import LOST, Interval
from taumatrix.queues.time_varying.initial import Initial, parse_initial, trimmed


def following(intervals: Sequence[Interval], position: int) -> Iterator[Interval]:
    """The intervals after one. The last goes on for ever."""
    yield from (intervals[later] for later in range(position + 1, len(intervals)))
    yield Interval(intervals[-1].station, math.inf)


def _serves_alike(first: Station, second: Station) -> bool:
    return (first.service, first.servers, first.abandonment) == (
        second.service,
        second.servers,
        second.abandonment,
    )


def _answered_without_change(station: Station, state: Floats, within: float) -> float:
    delayed = state[station.servers : int(min(state.size, station.servers + station.room))]
    in_time = waits.answered_within(station, np.arange(float(delayed.size)), within)
    return float(state[: station.servers].sum() + delayed @ in_time)


def _late_arrivals(
    interval: Interval, after: list[Interval], within: float, states: int
) -> tuple[Floats, Floats]:
    """Gauss nodes and weights for the time left in the interval, of those whose wait may outlast it."""
    station, duration = interval
    if all(_serves_alike(station, later.station) for later in after):
        return np.empty(0), np.empty(0)
    span = min(within, duration)
    changes = within - np.cumsum([later.duration for later in after])
    edges = np.unique([0, span, *changes[(changes > 0) & (changes < span)]])
    rate = station.arrival + max(
        float(each.station.departures(np.array(states))) for each in (interval, *after)
    )
    nodes, weights = [np.empty(0)], [np.empty(0)]
    for left, right in pairwise(edges):
        if (jumps := rate * (right - left)) > cohort.MOST_JUMPS_WITHIN:
            raise ValueError(
                f"within is as long as {jumps:.0e} arrivals and departures, and the limit is 1e5; shorten it"
            )
        x, w = quadrature.on_panels(np.array([left, right]), 6 + 2 * round(math.sqrt(jumps)))
        nodes.append(x)
        weights.append(w)
    return np.concatenate(nodes), np.concatenate(weights)


def _follow(station: Station, times: Floats, initial: Floats) -> tuple[Floats, Floats]:
    """The distributions at the times, and the mean up to the first."""
    states, averages = transient.follow(station, times, initial, average=True, remedy=cohort.SHORTER_QUEUE)
    assert averages is not None
    return states, trimmed(averages[0], LOST)


class Step:
    """One interval, run from a distribution. `after` are the intervals that follow it."""

    def __init__(
        self, interval: Interval, after: Iterable[Interval], initial: Floats, within: float | None
    ) -> None:
        self.interval, self.initial = interval, initial
        station, duration = interval
        reached, elapsed = [], 0.0
        for later in after:
            if elapsed >= (within or 0):
                break
            reached.append(later)
            elapsed += later.duration
        left, weights = _late_arrivals(interval, reached, within or 0, initial.size)
        early = duration - min(within or 0, duration) if left.size else duration
        (state,), average = _follow(station, np.array([early]), initial)
        self.final, self.average = trimmed(state, LOST), average
        answered = 0.0 if within is None else early * _answered_without_change(station, average, within)
        if within and left.size:
            span = min(within, duration)
            states, late_average = _follow(station, np.append(span, span - left), self.final)
            self.final = trimmed(states[0], LOST)
            self.average = np.asarray(polyadd(average * early, late_average * span), float) / duration
            # Further back than the departures that fit in the time, nobody is answered.
            stations = [station, *(later.station for later in reached)]
            departures = max(float(each.departures(np.array(self.final.size))) for each in stations) * within
            reach = max(each.servers for each in stations) + most_jumps(min(departures, states.size), LOST)
            before = cohort.advance(
                station, states[1:, : int(min(reach, station.servers + station.room))], left
            )
            afterwards = cohort.through(reached, before.waiting, within - left)
            answered += float(weights @ (before.answered + afterwards.answered))
        self.service_level = None if within is None else min(answered / duration, 1.0)

    def metrics(self, after: Iterable[Interval]) -> IntervalMetrics:
        station = self.interval.station
        found = {
            name: float(values[0]) for name, values in transient.fields(station, self.average[None]).items()
        }
        found |= self._under_later_staff(found, after)
        backlog = float(self.final @ np.arange(self.final.size))
        return IntervalMetrics(**found, service_level=self.service_level, backlog=backlog)

    def _under_later_staff(self, found: dict[str, float], after: Iterable[Interval]) -> dict[str, float]:
        """Corrections to the fields that were `found` as if this interval's staff stayed for ever."""
        station, duration = self.interval
        states = max(self.initial.size, self.average.size, self.final.size)
        admitted_share = 1 - found["blocking_probability"]
        admitted = station.arrival * duration * admitted_share
        mostly_blocked = admitted_share < tagged.FEWEST_ARRIVALS
        nobody_left_waiting = self.final.size <= station.servers and not mostly_blocked
        if nobody_left_waiting or station.servers + station.room == 0:
            return {}
        if admitted > tagged.FEWEST_ARRIVALS * (states + station.fastest(states) * duration):
            waited, abandoned = self._waits_of_own_arrivals(found["mean_in_queue"], after)
            delayed, wait, share = found["waiting_probability"], waited / admitted, abandoned / admitted
        else:
            delayed, wait, share = tagged.waits(self.interval, after, self.initial, states, mostly_blocked)
        share = min(share, 1.0)
        return {
            "waiting_probability": delayed,
            "abandonment_probability": share,
            "mean_wait": wait,
            "mean_sojourn": wait + (1 - share) / station.service,
        }

    def _waits_of_own_arrivals(self, mean_in_queue: float, after: Iterable[Interval]) -> tuple[float, float]:
        """All waiting in the interval, less that of earlier arrivals, plus what its own do afterwards.

        Somebody has k ahead of them exactly when more than k are present.
        """
        station, duration = self.interval
        at_start, at_end = np.zeros((2, 1, max(self.initial.size, self.final.size)))
        for row, state in ((at_start, self.initial), (at_end, self.final)):
            row[0, station.servers : state.size - 1] = state[:0:-1].cumsum()[::-1][station.servers :]
        earlier = cohort.advance(station, at_start, np.array([duration]))
        during = max(0.0, duration * mean_in_queue - float(earlier.waited[0]))
        afterwards = cohort.through(after, np.maximum(at_end - earlier.waiting, 0), np.array([math.inf]))
        return during + float(afterwards.waited[0]), station.abandonment * during + float(
            afterwards.abandoned[0]
        )


def steps(intervals: Sequence[Interval], initial: Floats, within: float | None) -> Iterator[Step]:
    for position, interval in enumerate(intervals):
        yield (step := Step(interval, following(intervals, position), initial, within))
        initial = step.final


def run(intervals: Sequence[Interval], initial: Floats, within: float | None) -> list[IntervalMetrics]:
    numbered = enumerate(steps(intervals, initial, within))
    return [step.metrics(following(intervals, position)) for position, step in numbered]


def run_schedule(
    queues: Iterable[Queue], durations: ArrayLike, *, initial: Initial = 0, within: float | None = None
) -> list[IntervalMetrics]:
    """The metrics of successive intervals, each starting with the backlog that the one before left.

    Servers leave at once. Their calls go back to the head of the queue, where they wait and may abandon
    like any other, and resume with the next free server. If the capacity falls, nobody is thrown out.

    The wait, abandonment and service level of an interval are those of the people who arrive in it, up to
    the first start of their service, under whatever staff comes later. The last interval's staff stays
    until they are done. Shares are right to 1e-8. `mean_sojourn` adds one service at the interval's own rate.
    If fewer than 1e-6 of an interval's arrivals are admitted, the shares of those few can be less accurate,
    since the probabilities that earlier intervals hand on have an absolute error.

    Parameters
    ----------
    queues
        A `Queue` for each interval. One with an arrival rate of 0 is closed, and works off its backlog;
        its waits are those of someone who would arrive at a random moment of it.
    durations
        The length of each interval, or one length for all.
    initial
        As for `Queue.metrics`.
    within
        The time for the `service_level` field.

    Examples
    --------
    >>> rush, calm = Queue(5, 1, servers=4), Queue(2, 1, servers=4)
    >>> [round(each.mean_wait, 3) for each in run_schedule([rush, calm, calm], 10)]
    [1.501, 1.348, 0.2]
    """
    queues = arguments.instances("queues", queues, (Queue,))
    lengths = arguments.numeric_array("durations", durations)
    if lengths.shape not in ((), (len(queues),)):
        raise ValueError(
            f"durations must be one number or {len(queues)}, one for each queue; got shape {lengths.shape}"
        )
    arguments.require_all("durations", lengths, lengths > 0, "positive")
    pairs = zip(queues, np.broadcast_to(lengths, len(queues)).tolist(), strict=True)
    intervals = [Interval(station_of(queue), length) for queue, length in pairs]
    begin = trimmed(parse_initial(initial, intervals[0].station), LOST)
    within = None if within is None else arguments.nonnegative("within", within)
    remedy = "run fewer intervals, or " + cohort.SHORTER_QUEUE
    workload.require_time_for(intervals, begin.size - 1, within, remedy)
    return run(intervals, begin, within)
