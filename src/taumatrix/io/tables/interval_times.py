"""When each interval of a planner's table starts, how long it is, and where there are gaps."""

from collections import Counter
from collections.abc import Sequence
from datetime import datetime, timedelta
from itertools import accumulate, pairwise
from typing import NamedTuple

from taumatrix.io.tables import dates, time_column
from taumatrix.io.tables.dates import DAY, Stamp
from taumatrix.io.tables.table import Frame, words

_ROUNDING = 1e-6
# 08:00-08:29 is half an hour too.
_INCLUSIVE_END = 60


class Timing(NamedTuple):
    """In order of time. Lengths are in seconds."""

    order: list[int]
    labels: list[str]
    length: float
    closed_after: list[float]


def _in_words(seconds: float) -> str:
    for size, unit in ((DAY, "days"), (3600, "h"), (60, "min")):
        if seconds >= 2 * size:
            return f"{seconds / size:.4g} {unit}"
    return f"{seconds:.4g} s"


def _label(stamp: Stamp) -> str:
    moment = datetime.combine(stamp.day or datetime.min, datetime.min.time()) + timedelta(
        seconds=stamp.seconds or 0
    )
    clock = moment.time().isoformat("seconds" if moment.second else "minutes")
    if stamp.day:
        return f"{moment.date()} {clock}"
    return clock if stamp.weekday is None else f"{dates.WEEKDAYS[stamp.weekday].title()} {clock}"


def _moments(stamps: list[Stamp]) -> list[float]:
    """Seconds from some origin. Times without a date may pass midnight, or run through several days."""
    days = [stamp.day.toordinal() if stamp.day else stamp.weekday or 0 for stamp in stamps]
    moments = [day * DAY + (stamp.seconds or 0) - stamp.zone for day, stamp in zip(days, stamps, strict=True)]
    if stamps[0].day or len(stamps) == 1:
        return moments
    cycle = DAY if stamps[0].weekday is None else 7 * DAY
    steps = [later - earlier for earlier, later in pairwise(moments)]
    direction = -1 if sum(step < 0 for step in steps) > sum(step > 0 for step in steps) else 1
    steps = [direction * step % cycle for step in steps]
    # It is one pass round the clock if the widest gap is the one outside the file. Otherwise it is unsorted.
    if (
        cycle - sum(steps) >= max(steps)
        or 2 * len(set(moments)) <= len(moments) + 1
        or moments[0] in moments[2:]
    ):
        return [direction * elapsed for elapsed in accumulate(steps, initial=0.0)]
    return moments


def _stated_lengths(frame: Frame, stamps: list[Stamp]) -> list[float | None]:
    """From ranges such as 08:00-08:30, or from a column of ends."""
    lengths = [stamp.length for stamp in stamps]
    for column in (column for column, title in enumerate(frame.header) if {"end", "until"} & words(title)):
        for position, cell in enumerate(frame.cells(column)):
            if (end := dates.parse(cell, "dmy") or dates.parse(cell, "mdy")) and end.seconds is not None:
                lengths[position] = (end.seconds - (stamps[position].seconds or 0)) % DAY or None
    return lengths


def _stamps(frame: Frame, columns: Sequence[int]) -> list[Stamp]:
    hours = "hour" in words(frame.header[columns[-1]]) and all(
        len(cell) < 3 for cell in frame.cells(columns[-1])
    )

    def from_number(cell: str) -> Stamp | None:
        return dates.parse(f"{cell}:00", "dmy") if hours else dates.from_number(cell)

    stamps = time_column.read(frame, columns, from_number)
    for position, stamp in enumerate(stamps):
        if stamp.period != "day":
            raise frame.error(
                position, columns[0], f"{frame.cells(columns[0])[position]!r} lacks a day or a year"
            )
    return stamps


def _is_counter(frame: Frame, columns: Sequence[int]) -> bool:
    cells = frame.cells(columns[0])
    numbered = all(cell.isascii() and cell.isdigit() and len(cell) < 9 for cell in cells)
    return (
        len(columns) == 1
        and numbered
        and len(cells[0]) < 3
        and not {"hour", "time"} & words(frame.header[columns[0]])
    )


def read_timing(frame: Frame, columns: Sequence[int], length: float | None) -> Timing:
    """Without times, or with rows that are merely numbered, `length` must be given."""
    count, stated = len(frame.rows), list[float | None]()
    if not columns or (length and _is_counter(frame, columns)):
        if length is None:
            raise frame.unclear("no column holds times, and --interval is not given", "--time-column")
        labels = frame.cells(columns[0]) if columns else [str(position + 1) for position in range(count)]
        moments, columns = [int(label) * length for label in labels], columns or [0]
    else:
        stamps = _stamps(frame, columns)
        labels, moments, stated = [*map(_label, stamps)], _moments(stamps), _stated_lengths(frame, stamps)
    order = time_column.ascending(frame, columns[-1], moments)
    steps = [moments[later] - moments[earlier] for earlier, later in pairwise(order)]
    usual = Counter(sorted(steps) or filter(None, stated))
    if length is None and not usual:
        raise ValueError(f"{frame.sheet.path} has one row, which does not show its length; give --interval")
    length = length or usual.most_common(1)[0][0]
    for step, position in zip(steps, order[1:], strict=True):
        if step < length - _ROUNDING:
            problem = (
                f"it is only {_in_words(step)} after the last, not {_in_words(length)}; check --interval"
            )
            raise frame.error(position, columns[-1], problem)
    for position, own in enumerate(stated):
        if own and not length - _INCLUSIVE_END <= own <= length:
            problem = f"it lasts {_in_words(own)}, but all intervals must last {_in_words(length)}; check --interval"
            raise frame.error(position, columns[-1], problem)
    closed = [step - length if step > length + _ROUNDING else 0.0 for step in steps]
    return Timing(order, [labels[position] for position in order], length, [*closed, 0.0])
