"""The column, or the pair of columns, that says when each row is."""

import re
from collections.abc import Callable, Sequence
from itertools import pairwise

from taumatrix.io.tables import dates
from taumatrix.io.tables.dates import Stamp
from taumatrix.io.tables.table import Frame, words

CLOCK_NAMES = ("time", "timestamp", "datetime", "hour", "interval", "start", "slot", "period")
NAMES = (*CLOCK_NAMES, "date", "day", "month", "quarter", "year")
# A column of durations, or of the ends of intervals, looks like times of day too.
_NOT_A_START = {
    "talk", "handle", "handling", "aht", "asa", "acw", "avg", "average", "mean", "wait", "hold",
    "duration", "length", "end", "until",
}  # fmt: skip

FromNumber = Callable[[str], Stamp | None]


def find(frame: Frame, given: Sequence[str]) -> list[int]:
    """The first column of days and the first of times of day, where the file has them apart."""
    if given:
        return [frame.column(name, "--time-column") for name in given]
    days, weekdays, clocks = list[int](), list[int](), list[int]()
    for column, title in enumerate(frame.header):
        cells = [cell for cell in frame.cells(column)[:200] if cell]
        stamps = [stamp for cell in cells if (stamp := dates.parse(cell, "dmy") or dates.parse(cell, "mdy"))]
        if _NOT_A_START & words(title):
            continue
        if 2 * len(stamps) <= len(cells):
            clocks += [column] * bool(
                words(title).intersection(CLOCK_NAMES) and any(map(str.isdigit, "".join(cells)))
            )
        elif any(stamp.seconds for stamp in stamps):  # a workbook's dates all have the time 00:00
            if stamps[0].day:
                return [column]
            clocks.append(column)
        else:
            (days if stamps[0].day else clocks if stamps[0].weekday is None else weekdays).append(column)
    return (days + weekdays)[:1] + clocks[:1]


def _in_one_order(frame: Frame, column: int, from_number: FromNumber, merged: bool) -> list[Stamp]:
    cells = frame.cells(column)
    if merged:
        # Beside a column of times, a day is often written only on its first row.
        for position in range(1, len(cells)):
            cells[position] = cells[position] or cells[position - 1]
    # Nobody puts the month first between dots.
    orders = ["dmy"] if re.match(r"\d+\.\d+\.", cells[0]) else ["dmy", "mdy"]
    orders = [frame.reading.date_order] if frame.reading.date_order else orders
    readings = [[dates.parse(cell, order) or from_number(cell) for cell in cells] for order in orders]
    best = min(readings, key=lambda stamps: stamps.count(None))
    if None in best:
        cell = cells[best.index(None)]
        problem = f"{cell[:40]!r} is not a date or a time like the others" if cell else "the cell is empty"
        raise frame.error(best.index(None), column, problem)
    stamps, other = ([stamp for stamp in reading if stamp] for reading in (readings[0], readings[-1]))
    if len(stamps) != len(other) or stamps == other:
        return [stamp for stamp in best if stamp]
    if len({stamp.day for stamp in stamps}) == 1:
        # Which day it is does not matter if there is only one.
        return [stamp._replace(day=None) for stamp in stamps]
    position = next(position for position, (a, b) in enumerate(zip(stamps, other, strict=True)) if a != b)
    problem = (
        f"{cells[position]!r} may have the day or the month first; give --date-order dmy or --date-order mdy"
    )
    raise frame.error(position, column, problem)


def read(frame: Frame, columns: Sequence[int], from_number: FromNumber) -> list[Stamp]:
    """A stamp for each row, with the day from the first column and the time of day from the last."""
    first = _in_one_order(frame, columns[0], from_number, merged=len(columns) > 1)
    last = _in_one_order(frame, columns[-1], from_number, merged=False) if len(columns) > 1 else first
    if first[0].day is None and last[0].day is not None:
        first, last = last, first
    pairs = zip(first, last, strict=True)
    stamps = [clock._replace(day=day.day, weekday=day.weekday, period=day.period) for day, clock in pairs]
    for position, stamp in enumerate(stamps):
        if (stamp.day is None) != (stamps[0].day is None):
            raise frame.error(position, columns[0], "some rows have a date and some have none")
    return stamps


def ascending(frame: Frame, column: int, moments: Sequence[float]) -> list[int]:
    """The positions of the rows in order of time. No two may be at the same time."""
    order = sorted(range(len(moments)), key=moments.__getitem__)
    for earlier, later in pairwise(order):
        if moments[earlier] == moments[later]:
            problem = (
                f"{frame.cells(column)[later]!r} is also in row {frame.rows[earlier].number}; remove one, choose one"
                " of several series with --where NAME=VALUE, or name the day and the time with --time-column twice"
            )
            raise frame.error(later, column, problem)
    return order
