"""A series of top shares of wealth."""

import calendar
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import Any

import numpy as np

from taumatrix._support import arguments
from taumatrix._support.types import Floats
from taumatrix.io import options
from taumatrix.io.options import Conditions, Names, PathLike
from taumatrix.io.tables import dates, time_column
from taumatrix.io.tables.cells import Row
from taumatrix.io.tables.dates import Stamp
from taumatrix.io.tables.table import Frame, key, read_table
from taumatrix.io.tables.time_column import NAMES
from taumatrix.io.top_group import named_top

SHARES = ("share", "top")
# Seconds in a mean year, by which the fraction of 1989.5 passes through a `Stamp`.
_YEAR = 365.25 * 86_400
# The top 1% is the group that such series most often describe.
_DEFAULT_TOP = 0.01
# A column is taken to hold times if this many of its first cells begin with a year.
_YEARS_SAMPLED = 5
_FISCAL_YEAR = re.compile(r"(?P<start>\d{4})[-/\u2013](?:\d\d)?(?P<end>\d\d)", re.ASCII)
_NUMBERED_QUARTER = re.compile(r"\d{4}[.:][1-4]", re.ASCII)


@dataclass(frozen=True, eq=False)
class SharesFile:
    """The series that `read_shares` found in a file, in order of time. It is immutable and can be pickled.

    Attributes
    ----------
    labels
        Each time as the file spells it.
    years
        Each time in years. A quarter or a month counts from its first day, so 1989:Q3 is 1989.5.
    shares
        The group's share of wealth at each time, as a fraction.
    top
        The group, as a fraction of all people: 0.01 is the top 1%.
    notes
        Sentences on how the file was read: the columns taken, the rows skipped, and a group that was assumed.
    """

    labels: tuple[str, ...]
    years: Floats
    shares: Floats
    top: float
    notes: tuple[str, ...]

    def __post_init__(self) -> None:
        object.__setattr__(self, "years", arguments.vector("years", self.years))
        object.__setattr__(self, "shares", arguments.vector("shares", self.shares))

    def __reduce__(self) -> tuple[Any, ...]:
        # Through the constructor, since NumPy's arrays come out of a pickle writable.
        return type(self), (self.labels, self.years, self.shares, self.top, self.notes)

    def to_dict(self) -> dict[str, list[str] | list[float]]:
        """The series as a table with a row for each time, in the form that ``pandas.DataFrame`` takes.

        Returns
        -------
        dict
            The columns ``time`` (the labels), ``year`` and ``share``.

        Examples
        --------
        >>> from taumatrix import io
        >>> table = io.read_shares("examples/top_shares.csv").to_dict()
        >>> table["time"][0], table["year"][0], table["share"][0]
        ('1989:Q3', 1989.5, 0.235)
        """
        return {"time": list(self.labels), "year": self.years.tolist(), "share": self.shares.tolist()}


def _from_year(cell: str) -> Stamp | None:
    """1989, or 1989.5 for its middle, or a spreadsheet's serial number of a day."""
    if re.fullmatch(r"\d{5}", cell):
        return dates.from_number(cell)
    match = re.fullmatch(r"(?P<year>[12]\d{3})(?:[.,](?P<decimals>\d+))?", cell, re.ASCII)
    if not match:
        return None
    fraction = float(f"0.{match['decimals'] or 0}")
    return Stamp(date(int(match["year"]), 1, 1), fraction * _YEAR)


def _in_years(stamp: Stamp) -> float:
    """Months count as twelfths, so that a quarter and the date of its first day are the same time."""
    day = stamp.day
    assert day is not None
    _, days_in_month = calendar.monthrange(day.year, day.month)
    months = day.month - 1 + (day.day - 1) / days_in_month
    return day.year + months / 12 + (stamp.seconds or 0) / _YEAR


def _with_quarters_joined(frame: Frame) -> Frame:
    """A column of years and one of quarters both come to hold times such as 1989:Q3."""
    names = [key(name) for name in frame.header]
    if "year" not in names or "quarter" not in names:
        return frame
    year = names.index("year")
    quarter = names.index("quarter")
    rows = []
    for position, row in enumerate(frame.rows):
        cells = row.cells + [""] * (len(names) - len(row.cells))
        match = re.fullmatch(r"[qQ]?([1-4])", cells[quarter])
        if not match:
            if position == 0:
                # The quarters are spelt in some other way, perhaps with their years.
                return frame
            raise frame.error(position, quarter, f"{cells[quarter]!r} is not a quarter")
        cells[year] = cells[quarter] = f"{cells[year]}:Q{match[1]}"
        rows.append(Row(row.number, cells))
    return replace(frame, rows=rows)


def _time_column(frame: Frame, given: Sequence[str]) -> int:
    found = time_column.find(frame, given)
    if found:
        return found[0]
    for column, name in enumerate(frame.header):
        if key(name) == "date":
            return column
    for column in range(len(frame.header)):
        sample = frame.cells(column)[:_YEARS_SAMPLED]
        if all(_from_year(cell[:4]) for cell in sample):
            return column
    raise frame.unclear("no column holds years, quarters or dates", "time_column")


def _share_column(frame: Frame, given: str | None, times: int) -> int:
    if given is not None:
        return frame.column(given, "column")
    numeric = [column for column in frame.numeric_columns() if column != times]
    named = [column for column in numeric if any(word in key(frame.header[column]) for word in SHARES)]
    found = named or numeric
    if len(found) != 1:
        raise frame.unclear("it is not clear which column holds the shares", "column")
    return found[0]


def _is_fiscal_year(cell: str) -> bool:
    match = _FISCAL_YEAR.fullmatch(cell)
    if not match:
        return False
    next_year = int(match["start"]) + 1
    return next_year % 100 == int(match["end"])


def _respelt(frame: Frame, column: int) -> Frame:
    """Fiscal years such as 2003-04, and quarters such as 1989.3, show only in the column as a whole."""
    cells = frame.cells(column)
    if all(map(_is_fiscal_year, cells)):
        cells = [cell[:4] for cell in cells]
    elif all(map(_NUMBERED_QUARTER.fullmatch, cells)):
        cells = [f"{cell[:4]}:Q{cell[-1]}" for cell in cells]
    rows = []
    for row, cell in zip(frame.rows, cells, strict=True):
        rows.append(Row(row.number, [*row.cells[:column], cell, *row.cells[column + 1 :]]))
    return replace(frame, rows=rows)


def _years(frame: Frame, column: int) -> list[float]:
    """Each row's time in years."""
    stamps = time_column.read(_respelt(frame, column), [column], _from_year)
    if stamps[0].day is None:
        raise frame.error(0, column, "the times must be years, quarters or dates, and not all the same")
    years = [_in_years(stamp) for stamp in stamps]
    next_year = date.today().year + 1
    for position, cell in enumerate(frame.cells(column)):
        # The 62 of 01/01/62 was read as 2062, but observations lie in the past.
        if years[position] > next_year and not re.search(r"\d{4}", cell):
            raise frame.error(
                position, column, f"the century of {cell!r} is not clear; write the year in full"
            )
    return years


def _unit(cells: list[str], values: list[float]) -> str:
    above_one = sum(value > 1 for value in values)
    if above_one > len(values) / 2 or any(cell.endswith("%") for cell in cells):
        return "percent"
    return "fraction"


def _fractions(frame: Frame, column: int, unit: str | None, top: float) -> list[float]:
    """Each row's share as a fraction."""
    cells = frame.cells(column)
    values = frame.numbers(column, [cell.removesuffix("%").strip() for cell in cells])
    if unit is None:
        unit = _unit(cells, values)
    shares = []
    for position, cell in enumerate(cells):
        share = values[position]
        if unit == "percent" or cell.endswith("%"):
            share /= 100
        # The richest hold more than their share of the people, and less than everything.
        if not top < share < 1:
            problem = f"{cell!r}, read as a {unit}, cannot be the share of the top {100 * top:g}%"
            raise frame.error(position, column, f"{problem}; check `unit` and `top`")
        shares.append(share)
    return shares


def _series(
    frame: Frame, times: Sequence[str], column: str | None, unit: str | None, top: float | None
) -> SharesFile:
    frame = _with_quarters_joined(frame)
    year_column = _time_column(frame, times)
    years = _years(frame, year_column)
    order = time_column.ascending(frame, year_column, years)
    share_column = _share_column(frame, column, year_column)
    notes = [
        *frame.notes,
        f"Read times from {frame.name(year_column)}, shares from {frame.name(share_column)}.",
    ]

    if top is None:
        top = named_top(frame, share_column)
    if top is None:
        top = _DEFAULT_TOP
        notes.append("Nothing names the group, so it is taken to be the top 1%; `top` says otherwise.")
    if not 0 < top < 1:
        raise ValueError(f"`top` must be between 0 and 1, such as 0.01 for the top 1%; got {top}")

    shares = _fractions(frame, share_column, unit, top)
    if len(order) < 2:
        raise ValueError(f"{frame.sheet.path} has one observation, and a change needs two")
    labels = frame.cells(year_column)
    return SharesFile(
        labels=tuple(labels[position] for position in order),
        years=np.array(years)[order],
        shares=np.array(shares)[order],
        top=top,
        notes=tuple(notes),
    )


def read_shares(
    path: PathLike,
    *,
    column: str | None = None,
    where: Conditions = None,
    top: float | None = None,
    unit: str | None = None,
    time_column: Names = None,
    decimal: str | None = None,
    date_order: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> SharesFile:
    """The share of wealth that the richest held at each time, from a table with a row for each.

    A column is named by its header, or by its number from 1 as a string.

    Parameters
    ----------
    path
        A CSV, TSV or xlsx file of up to 100 MB.
    column
        The column of shares. By default it is the only other column of numbers, or the only one of them with
        "share" or "top" in its header.
    where
        The rows to keep, if the file has several series: ``{"NAME": value}``, ``"NAME=VALUE"``, or a list of
        such strings. A row must meet every condition.
    top
        The group, as a fraction of all people. By default it is what a name like Top10 or p90p100 says, or 0.01.
    unit
        ``"percent"`` or ``"fraction"``. By default it is percent if most values pass 1 or any has a % sign.
    time_column
        The column of years, quarters, months or dates. By default it is found by its cells.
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
    SharesFile
        The `years`, `shares` and `top` that `fit_top_shares` takes, and `notes` on the reading.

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
    >>> series = io.read_shares("examples/top_shares.csv")
    >>> series.top, series.labels[-1], float(series.shares[-1])
    (0.01, '2020:Q2', 0.305)
    """
    path = options.path(path)
    column = options.text("column", column)
    conditions = options.conditions(where)
    if top is not None:
        top = arguments.real("top", top)
    unit = options.choice("unit", unit, ("percent", "fraction"))
    times = options.names("time_column", time_column)
    reading = options.reading(decimal, date_order, encoding, sheet)

    named = [name.partition("=")[0] for name in (column, *conditions, *times) if name]
    frame = read_table(path, [*named, *NAMES, *SHARES], reading).where(conditions)
    return _series(frame, times, column, unit, top)
