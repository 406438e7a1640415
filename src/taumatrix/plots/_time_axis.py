"""Ticks for an axis of intervals: on round hours and days, where the labels tell the time."""

import math
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import date
from itertools import pairwise
from typing import NamedTuple

from taumatrix.plots._drawing import literal

# As many times of day as fit side by side.
_MOST_TIMES = 12
# As many dates as fit side by side.
_MOST_DATES = 7
# For times of day that have no label of their own.
_MINUTES_PER_DAY = 1440
# The round steps between ticks, in minutes.
_CLOCK_STEPS = (1, 5, 10, 15, 30, 60, 120, 180, 240, 360, 720)
# The same in months.
_MONTH_STEPS = (1, 2, 3, 6, 12, 24, 60)
# Where the unit is not known, so many intervals are likeliest to make whole hours, days and weeks.
_INTERVAL_STEPS = (1, 2, 4, 6, 12, 24, 48, 96, 168, 336, 672)
# A clock that is put back by up to this many minutes has not reached another day.
_CLOCK_CHANGE = 60
# With fewer closings than this, ticks at the openings alone would leave the axis almost bare.
_LEAST_CLOSINGS_FOR_TICKS = 3
# A day, a time of day, or both. Any seconds or offset after the time do not matter to a tick.
_LABEL = re.compile(r"(?P<day>[^:]*?)[ T]?(?:(?P<hour>\d{1,2}):(?P<minute>\d\d)(?:\D.*)?)?")


class Tick(NamedTuple):
    """A mark on the axis, whose unit is one interval."""

    place: float
    text: str


class _Moment(NamedTuple):
    """When an interval starts."""

    day: str  # as its label has it, which may be not at all
    minute: int  # of the day
    opens_day: bool


def _as_date(day: str) -> date | None:
    try:
        return date.fromisoformat(day)
    except ValueError:
        return None


def _moments(labels: Sequence[str]) -> list[_Moment] | None:
    """None unless every label is a time."""
    moments: list[_Moment] = []
    for label in labels:
        match = _LABEL.fullmatch(label)
        if match is None or not (match["hour"] or _as_date(match["day"])):
            return None
        day = match["day"]
        minute = (60 * int(match["hour"] or 0) + int(match["minute"] or 0)) % _MINUTES_PER_DAY
        opens_day = not moments or day != moments[-1].day or minute < moments[-1].minute - _CLOCK_CHANGE
        moments.append(_Moment(day, minute, opens_day))
    return moments


def _clock(minute: int) -> str:
    return f"{minute // 60:02}:{minute % 60:02}"


def _by_the_clock(moments: list[_Moment], length: int, step: int) -> list[Tick]:
    """A tick at each multiple of `step` minutes. A day is named at its first tick."""
    ticks = []
    named = ""
    for position, (day, minute, _) in enumerate(moments):
        to_next = -minute % step
        if to_next >= length:
            continue
        text = _clock((minute + to_next) % _MINUTES_PER_DAY)
        if day != named and minute + to_next < _MINUTES_PER_DAY:
            text += f"\n{literal(day)}"
            named = day
        ticks.append(Tick(position + to_next / length, text))
    return ticks


def _usual_step(moments: list[_Moment]) -> int | None:
    """The minutes from one interval to the next, if any day has two."""
    steps = Counter(
        later.minute - earlier.minute for earlier, later in pairwise(moments) if not later.opens_day
    )
    return steps.most_common(1)[0][0] if steps else None


def minutes_per_interval(labels: Sequence[str] | None) -> int | None:
    """The length of an interval, if the labels show it."""
    moments = _moments(labels or ())
    step = _usual_step(moments) if moments else None
    return step if step and step > 0 else None


def _clock_ticks(moments: list[_Moment]) -> Iterator[list[Tick]]:
    """Choices of ticks within the days, the finest first."""
    length = max(1, _usual_step(moments) or _MINUTES_PER_DAY)
    for step in _CLOCK_STEPS:
        if step >= length:
            yield _by_the_clock(moments, length, step)


def _day_ticks(moments: list[_Moment]) -> Iterator[list[Tick]]:
    """Choices of ticks at the starts of days, the finest first."""
    days = []
    for position, (day, minute, opens_day) in enumerate(moments):
        if opens_day:
            parts = [_clock(minute)] if minute or not day else []
            days.append(Tick(position, "\n".join([*parts, literal(day)]).strip()))
    if len(days) > 1 and days[1].place < (len(moments) / len(days)) / 2:
        # A first day that is mostly missing would crowd the second.
        del days[0]
    yield days
    yield days[::2]
    dates = [_as_date(moments[int(tick.place)].day) for tick in days]
    dated = [(Tick(tick.place, str(day)), day) for tick, day in zip(days, dates, strict=True) if day]
    mondays = [tick for tick, day in dated if day.weekday() == 0]
    yield mondays
    yield mondays[::2]
    # The first day of each month that is in the data.
    months = [later for earlier, later in pairwise(dated) if later[1].month != earlier[1].month]
    months = [first for first in dated[:1] if first[1].day == 1] + months
    for step in _MONTH_STEPS:
        yield [tick for tick, day in months if (12 * day.year + day.month - 1) % step == 0]
    yield days[:: math.ceil(len(days) / (_MOST_DATES - 1))]


def _have_room(ticks: list[Tick], count: int, most: int) -> bool:
    """Whether there are ticks, and no two are nearer than they would be if `most` were spread evenly."""
    return bool(ticks) and all(right.place - left.place >= count / most for left, right in pairwise(ticks))


def _on_round_times(moments: list[_Moment]) -> list[Tick] | None:
    count = len(moments)
    # With more days than this, a day has no room for two ticks, and its start is the one to mark.
    if sum(moment.opens_day for moment in moments) <= _MOST_TIMES // 3:
        for ticks in _clock_ticks(moments):
            if _have_room(ticks, count, _MOST_TIMES):
                return ticks
    return next((ticks for ticks in _day_ticks(moments) if _have_room(ticks, count, _MOST_DATES)), None)


def _plain_text(time: str | float) -> str:
    """The words of a label get a line each."""
    if isinstance(time, str):
        return literal(time).replace(" ", "\n")
    return f"{time:.10g}"


def time_ticks(labels: Sequence[str] | None, starts: Sequence[float], openings: Sequence[int]) -> list[Tick]:
    """The ticks for intervals with these labels or else these starts. `openings` are those after a closing."""
    moments = _moments(labels) if labels else None
    ticks = _on_round_times(moments) if moments else None
    if ticks:
        return ticks
    count = len(starts)
    if _LEAST_CLOSINGS_FOR_TICKS <= len(openings) <= _MOST_DATES:
        places = [0, *openings]
    else:
        least_step = math.ceil(count / _MOST_DATES)
        step = next((step for step in _INTERVAL_STEPS if step >= least_step), least_step)
        places = list(range(0, count, step))
    return [Tick(place, _plain_text((labels or starts)[place])) for place in places]
