"""A planner's table of calls, and perhaps staff, in each interval."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from taumatrix._support import arguments
from taumatrix._support.types import Integers
from taumatrix.io import options
from taumatrix.io.options import Conditions, Names, PathLike
from taumatrix.io.tables import time_column
from taumatrix.io.tables.interval_times import Timing, read_timing
from taumatrix.io.tables.table import Frame, read_table, words
from taumatrix.io.tables.time_column import NAMES
from taumatrix.queues.demand import Demand

CALLS = (
    "calls",
    "call",
    "offered",
    "volume",
    "arrivals",
    "contacts",
    "demand",
    "received",
    "inbound",
    "incoming",
)
STAFF = ("staff", "agents", "servers", "fte")
# Any other word in a header, as in "abandoned calls" or "staff cost", may change what it means.
_HARMLESS = {
    "total", "number", "no", "num", "n", "of", "count", "forecast", "expected", "planned", "scheduled",
    "per", "interval",
}  # fmt: skip
# No interval has more calls or staff. A larger number is likelier a telephone number or a timestamp.
_LARGEST_COUNT = 1e9


class DemandFile(Demand):
    """The `Demand` that `read_demand` found in a file. Its durations are in seconds.

    Like any `Demand` it is immutable and can be pickled.

    Parameters
    ----------
    calls, interval, handle_time, patience, waiting_room, closed_after, labels
        As for `Demand`.
    staff, notes
        Kept as the attributes below.

    Attributes
    ----------
    staff
        The file's staff in each interval, or None if it was not asked for.
    notes
        Sentences on how the file was read: the columns that were taken, and the rows that were skipped.

    Examples
    --------
    >>> from taumatrix import io
    >>> day = io.read_demand("examples/day.csv", handle_time=180)
    >>> isinstance(day, Demand), day.staff is None
    (True, True)
    """

    staff: Integers | None
    notes: tuple[str, ...]

    def __init__(
        self,
        calls: ArrayLike,
        interval: float,
        handle_time: ArrayLike,
        *,
        patience: float | None = None,
        waiting_room: int | None = None,
        closed_after: ArrayLike = 0,
        labels: Sequence[str] | None = None,
        staff: Sequence[int] | None = None,
        notes: Sequence[str] = (),
    ) -> None:
        super().__init__(
            calls,
            interval,
            handle_time,
            patience=patience,
            waiting_room=waiting_room,
            closed_after=closed_after,
            labels=labels,
        )
        self.staff = None if staff is None else arguments.frozen(np.array(staff, dtype=np.int64))
        self.notes = tuple(notes)

    def _arguments(self) -> tuple[tuple[Any, ...], dict[str, Any]]:
        positional, keywords = super()._arguments()
        return positional, keywords | {"staff": self.staff, "notes": list(self.notes)}


class _Columns(NamedTuple):
    """Where the table has what is wanted."""

    times: list[int]
    calls: int
    staff: int | None
    unused_staff: int | None  # looks like staff, which was not asked for


def _named(frame: Frame, names: Sequence[str], among: Sequence[int]) -> list[int]:
    """The columns whose headers have some of these names, and besides them only harmless words."""
    found = []
    for column in among:
        title = frame.header[column]
        meaning = words(title) - _HARMLESS
        if meaning and meaning.issubset(names) and "%" not in title:
            found.append(column)
    return found


def _calls_column(frame: Frame, given: str | None, free: list[int], staff_columns: list[int]) -> int:
    if given is not None:
        return frame.column(given, "calls_column")
    found = _named(frame, CALLS, free)
    if not found:
        found = [
            column for column in frame.numeric_columns() if column in free and column not in staff_columns
        ]
    if len(found) != 1:
        raise frame.unclear("it is not clear which column holds the calls", "calls_column")
    return found[0]


def _columns(frame: Frame, times: Sequence[str], calls: str | None, staff: str | bool | None) -> _Columns:
    time_columns = time_column.find(frame, times)
    free = [column for column in range(len(frame.header)) if column not in time_columns]
    staff_columns = _named(frame, STAFF, free)
    if isinstance(staff, str):
        staff_columns = [frame.column(staff, "staff_column")]
    wants_staff = staff not in (None, False)
    if wants_staff and len(staff_columns) != 1:
        problem = "it is not clear which column holds the staff to evaluate"
        raise frame.unclear(problem, "staff_column")
    calls_column = _calls_column(frame, calls, free, staff_columns)
    first_staff = next(iter(staff_columns), None)
    if wants_staff:
        return _Columns(time_columns, calls_column, staff=first_staff, unused_staff=None)
    return _Columns(time_columns, calls_column, staff=None, unused_staff=first_staff)


def _notes_on_columns(frame: Frame, columns: _Columns) -> list[str]:
    used = []
    if columns.times:
        used.append(f"times from {' and '.join(map(frame.name, columns.times))}")
    used.append(f"calls from {frame.name(columns.calls)}")
    if columns.staff is not None:
        used.append(f"staff from {frame.name(columns.staff)}")
    notes = [f"Read {', '.join(used)}."]
    if columns.unused_staff is not None:
        unused = frame.name(columns.unused_staff)
        notes.append(f"The column {unused} is not used; `staff_column` would evaluate it.")
    return notes


def _counts(frame: Frame, column: int, *, whole: bool) -> list[float]:
    values = frame.numbers(column)
    kind = "whole number" if whole else "number"
    for position, value in enumerate(values):
        if not 0 <= value <= _LARGEST_COUNT or (whole and not value.is_integer()):
            raise frame.error(position, column, f"{value:g} is not a {kind} from 0 to 1e9")
    return values


def _without_closed_rows(timing: Timing, calls: list[float], staff: list[float]) -> Timing:
    """A row with no calls and no staff becomes a part of the gap after the interval before it."""
    kept = Timing(order=[], labels=[], length=timing.length, closed_after=[])
    for row, label, gap in zip(timing.order, timing.labels, timing.closed_after, strict=True):
        if calls[row] or staff[row]:
            kept.order.append(row)
            kept.labels.append(label)
            kept.closed_after.append(gap)
        elif kept.order:
            kept.closed_after[-1] = kept.closed_after[-1] + timing.length + gap
    return kept


def read_demand(
    path: PathLike,
    handle_time: ArrayLike,
    *,
    patience: float | None = None,
    waiting_room: int | None = None,
    interval: float | None = None,
    time_column: Names = None,
    calls_column: str | None = None,
    staff_column: str | bool | None = None,
    where: Conditions = None,
    decimal: str | None = None,
    date_order: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> DemandFile:
    """The calls in each interval, from a table with a row for each. Durations are in seconds.

    A step between two times that is longer than the interval is a gap, in which the service is closed. So is a
    row with no calls and no staff, if the staff is read. A column is named by its header, or by its number
    from 1 as a string.

    Parameters
    ----------
    path
        A CSV, TSV or xlsx file of up to 100 MB.
    handle_time
        The mean length of a call: a number, or one for each interval that is open.
    patience
        The mean time that a caller waits before hanging up. By default nobody hangs up.
    waiting_room
        The number of lines to wait on. By default it is unlimited.
    interval
        The length of an interval. By default it is the most common step between the times.
    time_column
        The column of the intervals' starts, or a list of the date's and the time's. By default they are found
        by their cells.
    calls_column
        The column of calls. By default it is found by its header, or as the only other column of numbers.
    staff_column
        The column of staff, or True to find it by its header. By default no staff is read.
    where
        The rows to keep, if the file has several series: ``{"NAME": value}``, ``"NAME=VALUE"``, or a list of
        such strings. A row must meet every condition.
    decimal
        The decimal mark, ``"."`` or ``","``. By default the numbers show it.
    date_order
        ``"dmy"``, ``"mdy"`` or ``"ymd"``, for dates such as 03/04/05. By default the dates show it.
    encoding
        The encoding of a text file, such as ``"cp1251"``. By default UTF-8, UTF-16 and UTF-32 are recognised,
        and anything else is read as Windows-1252.
    sheet
        The name of a workbook's sheet. By default it is the only one with a table.

    Returns
    -------
    DemandFile
        A `Demand` in order of time, with the file's `staff` and `notes` on the reading.

    Raises
    ------
    ValueError
        If the file cannot be read, naming the row and column of a bad cell or the keyword that settles a doubt;
        or if a keyword has a value that it cannot take.
    TypeError
        If an argument is of the wrong type.

    Examples
    --------
    >>> from taumatrix import io
    >>> day = io.read_demand("examples/day.csv", handle_time=180)
    >>> day.calls.size, day.interval, float(day.calls.sum())
    (20, 1800.0, 2021.0)
    >>> day.required_staff(service_level=0.8, within=20).staff_time / 3600
    135.5
    """
    path = options.path(path)
    if interval is not None:
        interval = arguments.positive("interval", interval)
    times = options.names("time_column", time_column)
    calls_column = options.text("calls_column", calls_column)
    staff_name = None
    if not isinstance(staff_column, bool | np.bool_):
        staff_name = options.text("staff_column", staff_column)
    conditions = options.conditions(where)
    reading = options.reading(decimal, date_order, encoding, sheet)

    named = [name for name in (calls_column, staff_name, *times) if name]
    frame = read_table(path, [*named, *NAMES, *CALLS, *STAFF], reading).where(conditions)
    columns = _columns(frame, times, calls_column, staff_column)
    timing = read_timing(frame, columns.times, interval)
    calls = _counts(frame, columns.calls, whole=False)
    notes = frame.notes + _notes_on_columns(frame, columns)

    staff = None
    if columns.staff is not None:
        staff_by_row = _counts(frame, columns.staff, whole=True)
        timing = _without_closed_rows(timing, calls, staff_by_row)
        staff = [int(staff_by_row[row]) for row in timing.order]
    if not timing.order:
        raise ValueError(f"{path} has no calls in any interval")
    closed_rows = len(calls) - len(timing.order)
    if closed_rows:
        notes.append(f"Rows with no calls and no staff count as closed: {closed_rows:,} of them.")
    return DemandFile(
        [calls[row] for row in timing.order],
        timing.length,
        handle_time,
        patience=patience,
        waiting_room=waiting_room,
        closed_after=timing.closed_after,
        labels=timing.labels,
        staff=staff,
        notes=notes,
    )
