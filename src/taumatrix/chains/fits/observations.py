"""What `times` and `counts` may be, and the steps from one count to the next."""

import datetime
from typing import Any, NamedTuple

import numpy as np

from taumatrix._support import arguments
from taumatrix._support.types import Array, Floats, Integers


class Steps(NamedTuple):
    """The distinct steps, in order of their duration."""

    durations: Floats
    starts: Integers
    ends: Integers
    repeats: Floats  # how often each was seen
    places: Integers  # the series in which each was first seen, and the place of its start there
    names: list[str]  # of each series of counts

    def earliest(self, flags: Array) -> int:
        """Of the flagged steps, that which comes first in the data."""
        return min(np.flatnonzero(flags).tolist(), key=lambda step: self.places[step].tolist())

    def describe(self, step: int) -> str:
        series, place = self.places[step].tolist()
        name = self.names[series]
        return f"from {name}[{place}] = {self.starts[step]} to {name}[{place + 1}] = {self.ends[step]}"


def parse(times: Any, counts: Any, n: int | None) -> Steps:
    all_counts = _series("counts", counts)
    all_times = _series("times", times)
    if all_times[0][0] == "times":
        all_times *= len(all_counts)
    if len(all_times) != len(all_counts):
        raise ValueError(
            f"times has {len(all_times)} series and counts has {len(all_counts)}; give a list of times for each"
            " series of counts, or one for all"
        )
    columns = []
    for series, (named_times, named_counts) in enumerate(zip(all_times, all_counts, strict=True)):
        durations, states = _checked(*named_times, *named_counts, n)
        places = np.arange(durations.size)
        columns.append(np.array([durations, states[:-1], states[1:], np.full(places.size, series), places]))
    table = np.concatenate(columns, axis=1)
    if table.size == 0:
        raise ValueError("counts has no step to fit; give a series of at least two counts")
    table = table[:, np.lexsort(table[2::-1])]
    is_new = np.append(True, (table[:3, 1:] != table[:3, :-1]).any(axis=0))
    repeats = np.bincount(np.cumsum(is_new) - 1).astype(float)
    table = np.ascontiguousarray(table[:, is_new])
    whole = table[1:].astype(np.int64)
    return Steps(table[0], whole[0], whole[1], repeats, whole[2:].T, [name for name, _ in all_counts])


def _series(name: str, value: Any) -> list[tuple[str, Any]]:
    """Each series, with its name for messages."""
    if not arguments.is_sequence(value):
        raise arguments.WrongTypeError(
            f"{name} must be a list of numbers, or a list of such lists, got {arguments.shown(value)}"
        )
    if not isinstance(value, list | tuple):
        # A table would otherwise be read by its column labels.
        value = arguments.as_array(name, value)
    if len(value) and arguments.is_sequence(value[0]):
        return [(f"{name}[{place}]", each) for place, each in enumerate(value)]
    return [(name, value)]


def _refuse_dates(name: str, times: Any) -> None:
    """The rates are per unit of time, and dates do not say which unit is meant."""
    array = arguments.as_array(name, times)
    first = next(array.flat, None)
    if isinstance(first, datetime.date | np.datetime64):
        dtype = "datetime64[us]"
    elif isinstance(first, datetime.timedelta | np.timedelta64):
        dtype = "timedelta64[us]"
    else:
        return
    raise arguments.WrongTypeError(
        f"{name} must hold real numbers, got {first}; for rates per day, take t = numpy.array({name}, '{dtype}')"
        " and pass (t - t[0]) / numpy.timedelta64(1, 'D')"
    )


def _checked(times_name: str, times: Any, name: str, counts: Any, n: int | None) -> tuple[Floats, Floats]:
    """The durations and counts of one series."""
    states = arguments.number_array(name, counts)
    arguments.require_all(name, states, ~np.isnan(states), "a count (drop a missing one, with its time)")
    states = arguments.vector(name, states)
    _refuse_dates(times_name, times)
    moments = arguments.vector(times_name, times)
    if moments.size != states.size:
        raise ValueError(
            f"{times_name} has {moments.size} entries and {name} has {states.size}; give a time for each count,"
            " and several series as rows"
        )
    is_count = (states >= 0) & (states < arguments.MAX_SIZE) & (states == np.floor(states))
    arguments.require_all(name, states, is_count, "a whole number, from 0 to below 1e15")
    if n is not None:
        arguments.require_all(name, states, states < n, f"below n = {n:,}, the number of states")
    with np.errstate(over="ignore"):
        durations = np.diff(moments)
    is_usable = (durations > 0) & (durations < np.inf)
    if not arguments.all_true(is_usable):
        place = int(is_usable.argmin())
        pair = (
            f"{times_name}[{place}] = {moments[place]} and {times_name}[{place + 1}] = {moments[place + 1]}"
        )
        if durations[place] > 0:
            raise ValueError(f"{pair} are too far apart for a float; use a longer unit of time")
        if durations[place] == 0:
            raise ValueError(f"times must increase, got {pair}; keep one count for each time")
        raise ValueError(
            f"times must increase, got {pair}; sort them with their counts, and give each series its own list"
        )
    return durations, states
