"""When each interval of a planner's table starts, how long it is, and where there are gaps."""

from collections import Counter
from collections.abc import Sequence
from datetime import datetime, timedelta
from itertools import accumulate, pairwise
from typing import NamedTuple

from taumatrix.io.tables import dates, time_column
from taumatrix.io.tables.dates import DAY, HOUR, MINUTE, Stamp
from taumatrix.io.tables.table import Frame, words

# Seconds by which two steps may differ and count as equal: times with fractions of a second are rounded.
_ROUNDING = 1e-6
# 08:00-08:29 is half an hour too.
_INCLUSIVE_END = 60
# An hour has at most two digits, and so has the first of numbered rows. A time such as 730 has more.
_SHORT_NUMBER = 2
# A number with more digits is a Unix time and not a row's number.
_LONGEST_COUNTER = 8


class Timing(NamedTuple):
    """The intervals in order of time; `order` has the position of each one's row. Lengths are in seconds."""

    order: list[int]
    labels: list[str]
    length: float
    closed_after: list[float]


def _in_words(seconds: float) -> str:
    """In the largest unit of which there are at least two."""
    for size, unit in ((DAY, "days"), (HOUR, "h"), (MINUTE, "min")):
        if seconds >= 2 * size:
            return f"{seconds / size:.4g} {unit}"
    return f"{seconds:.4g} s"


def _label(stamp: Stamp) -> str:
    midnight = datetime.combine(stamp.day or datetime.min, datetime.min.time())
    moment = midnight + timedelta(seconds=stamp.seconds or 0)
    clock = moment.time().isoformat("seconds" if moment.second else "minutes")
    if stamp.day:
        return f"{moment.date()} {clock}"
    if stamp.weekday is not None:
        return f"{dates.WEEKDAYS[stamp.weekday].title()} {clock}"
    return clock


def _moment(stamp: Stamp) -> float:
    """Seconds from the start of the calendar, the week or the day, whichever the stamp knows."""
    day = stamp.weekday or 0
    if stamp.day:
        day = stamp.day.toordinal()
    return day * DAY + (stamp.seconds or 0) - stamp.zone


def _moments(stamps: list[Stamp]) -> list[float]:
    """Seconds from some origin. Times without a date may pass midnight, or run through several days."""
    moments = [_moment(stamp) for stamp in stamps]
    if stamps[0].day or len(stamps) == 1:
        return moments
    cycle = DAY if stamps[0].weekday is None else 7 * DAY
    steps = [later - earlier for earlier, later in pairwise(moments)]
    backward = sum(step < 0 for step in steps)
    forward = sum(step > 0 for step in steps)
    direction = -1 if backward > forward else 1
    steps = [direction * step % cycle for step in steps]
    # It is one pass round the clock if the widest gap is the one outside the file.
    is_one_pass = cycle - sum(steps) >= max(steps)
    # It is several passes if most times come again, or if the first one does.
    most_repeat = 2 * len(set(moments)) <= len(moments) + 1
    start_repeats = moments[0] in moments[2:]
    if is_one_pass or most_repeat or start_repeats:
        return [direction * elapsed for elapsed in accumulate(steps, initial=0.0)]
    # Otherwise the rows are unsorted.
    return moments


def _stated_lengths(frame: Frame, stamps: list[Stamp]) -> list[float | None]:
    """Each row's length, from ranges such as 08:00-08:30 or from a column of ends."""
    lengths = [stamp.length for stamp in stamps]
    end_columns = [column for column, title in enumerate(frame.header) if {"end", "until"} & words(title)]
    for column in end_columns:
        for position, cell in enumerate(frame.cells(column)):
            end = dates.parse_in_either_order(cell)
            if end is not None and end.seconds is not None:
                start = stamps[position].seconds or 0
                length = (end.seconds - start) % DAY
                lengths[position] = length or None
    return lengths


def _from_hour(cell: str) -> Stamp | None:
    return dates.parse(f"{cell}:00", "dmy")


def _stamps(frame: Frame, columns: Sequence[int]) -> list[Stamp]:
    day_column = columns[0]
    clock_column = columns[-1]
    from_number = dates.from_number
    are_short = all(len(cell) <= _SHORT_NUMBER for cell in frame.cells(clock_column))
    if are_short and "hour" in words(frame.header[clock_column]):
        from_number = _from_hour
    stamps = time_column.read(frame, columns, from_number)
    for position, stamp in enumerate(stamps):
        if stamp.period != "day":
            cell = frame.cells(day_column)[position]
            raise frame.error(position, day_column, f"{cell!r} lacks a day or a year")
    return stamps


def _is_counter(frame: Frame, columns: Sequence[int]) -> bool:
    """Whether the rows are merely numbered, as under a header "Period"."""
    if len(columns) != 1 or {"hour", "time"} & words(frame.header[columns[0]]):
        return False
    cells = frame.cells(columns[0])
    numbered = all(cell.isascii() and cell.isdigit() and len(cell) <= _LONGEST_COUNTER for cell in cells)
    return numbered and len(cells[0]) <= _SHORT_NUMBER


class _Starts(NamedTuple):
    """When each row starts, in the order of the file, and the column that an error about it names."""

    column: int
    labels: list[str]
    moments: list[float]
    stated_lengths: list[float | None]


def _numbered(column: int, labels: list[str], length: float) -> _Starts:
    return _Starts(column, labels, [int(label) * length for label in labels], [])


def _starts(frame: Frame, columns: Sequence[int], length: float | None) -> _Starts:
    if not columns:
        if length is None:
            raise frame.unclear("no column holds times, and `interval` is not given", "time_column")
        labels = [str(position + 1) for position in range(len(frame.rows))]
        return _numbered(0, labels, length)
    column = columns[-1]
    if length is not None and _is_counter(frame, columns):
        return _numbered(column, frame.cells(column), length)
    stamps = _stamps(frame, columns)
    labels = [_label(stamp) for stamp in stamps]
    return _Starts(column, labels, _moments(stamps), _stated_lengths(frame, stamps))


def _usual_length(frame: Frame, steps: list[float], stated_lengths: list[float | None]) -> float:
    """The most common step, and the shortest of equally common ones. A single row may state its own length."""
    lengths = sorted(steps) or [length for length in stated_lengths if length]
    if not lengths:
        raise ValueError(f"{frame.sheet.path} has one row, which does not show its length; give `interval`")
    [(length, _)] = Counter(lengths).most_common(1)
    return length


def read_timing(frame: Frame, columns: Sequence[int], length: float | None) -> Timing:
    """The intervals of a table. Without times, or with rows that are merely numbered, `length` must be given."""
    starts = _starts(frame, columns, length)
    order = time_column.ascending(frame, starts.column, starts.moments)
    steps = [starts.moments[later] - starts.moments[earlier] for earlier, later in pairwise(order)]
    if length is None:
        length = _usual_length(frame, steps, starts.stated_lengths)
    for step, position in zip(steps, order[1:], strict=True):
        if step < length - _ROUNDING:
            problem = f"it is only {_in_words(step)} after the last, not {_in_words(length)}"
            raise frame.error(position, starts.column, f"{problem}; check `interval`")
    for position, stated in enumerate(starts.stated_lengths):
        if stated and not length - _INCLUSIVE_END <= stated <= length:
            problem = f"it lasts {_in_words(stated)}, but all intervals must last {_in_words(length)}"
            raise frame.error(position, starts.column, f"{problem}; check `interval`")
    gaps = [step - length if step > length + _ROUNDING else 0.0 for step in steps]
    labels = [starts.labels[position] for position in order]
    return Timing(order, labels, length, closed_after=[*gaps, 0.0])
