"""The column, or the pair of columns, that says when each row is."""

from collections.abc import Callable, Sequence
from itertools import pairwise

from taumatrix.cli.readers import dates
from taumatrix.cli.readers.dates import Stamp
from taumatrix.cli.readers.table import Frame

NAMES = (
    "datetime",
    "timestamp",
    "time",
    "date",
    "interval",
    "start",
    "period",
    "quarter",
    "year",
    "month",
    "day",
)

FromNumber = Callable[[str], Stamp | None]


def find(frame: Frame, given: Sequence[str]) -> list[int]:
    """The first column of dates and the first of times of day, where the file has them apart."""
    if given:
        return [frame.column(name, "--time-column") for name in given]
    days, clocks = [], []
    for column in range(len(frame.header)):
        cells = frame.cells(column)[:200]
        stamps = [stamp for cell in cells if (stamp := dates.parse(cell, "dmy") or dates.parse(cell, "mdy"))]
        if 2 * len(stamps) > len(cells):
            # A workbook's dates all have the time 00:00.
            if any(stamp.seconds for stamp in stamps):
                clocks.append((column, stamps[0].day is not None))
            else:
                days.append(column)
    if clocks:
        # Other columns of durations, such as a handling time, look like times of day too.
        named = frame.named_like(NAMES, [column for column, _ in clocks])
        column, has_day = next((each for each in clocks if each[1]), None) or next(
            each for each in clocks if not named or each[0] == named[0]
        )
        return [column] if has_day else [*days[:1], column]
    numbered = frame.named_like(NAMES, frame.numeric_columns())
    return days[:1] + [
        column for column in numbered[:1] if not days or "time" in frame.header[column].lower()
    ]


def _in_one_order(frame: Frame, column: int, from_number: FromNumber) -> list[Stamp]:
    cells = frame.cells(column)
    orders = [frame.reading.date_order] if frame.reading.date_order else ["dmy", "mdy"]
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
    first, last = (_in_one_order(frame, column, from_number) for column in (columns[0], columns[-1]))
    if len(columns) > 1 and first[0].day is None and last[0].day is not None:
        first, last = last, first
    stamps = [clock._replace(day=day.day) for day, clock in zip(first, last, strict=True)]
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
                f"{frame.cells(column)[later]!r} is also in row {frame.rows[earlier].number}; remove one, or if the"
                " file has several series, choose one with --where NAME=VALUE"
            )
            raise frame.error(later, column, problem)
    return order
