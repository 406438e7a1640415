"""A series of top shares of wealth."""

import calendar
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np

from taumatrix._support.types import Floats
from taumatrix.io import options
from taumatrix.io.options import Conditions, Names, PathLike
from taumatrix.io.tables import dates, time_column
from taumatrix.io.tables.cells import Row
from taumatrix.io.tables.dates import Stamp
from taumatrix.io.tables.table import Frame, Reading, key, read_table
from taumatrix.io.tables.time_column import NAMES

SHARES = ("share", "top")
_YEAR = 365.25 * 86_400


@dataclass(frozen=True, eq=False)
class SharesFile:
    """In order of time."""

    labels: list[str]
    years: Floats
    shares: Floats
    top: float
    notes: tuple[str, ...]

    def to_dict(self) -> dict[str, list[Any]]:
        return {"time": self.labels, "year": self.years.tolist(), "share": self.shares.tolist()}


def _from_year(cell: str) -> Stamp | None:
    """1989, or 1989.5 for its middle, or a spreadsheet's serial number of a day."""
    if re.fullmatch(r"\d{5}", cell):
        return dates.from_number(cell)
    match = re.fullmatch(r"([12]\d{3})(?:[.,](\d+))?", cell, re.ASCII)
    return Stamp(date(int(match[1]), 1, 1), float(f"0.{match[2] or 0}") * _YEAR) if match else None


def _in_years(stamp: Stamp) -> float:
    """Months count as twelfths, so that a quarter and the date of its first day are the same time."""
    assert stamp.day is not None
    year, month, day = stamp.day.timetuple()[:3]
    return (
        year
        + (month - 1 + (day - 1) / calendar.monthrange(year, month)[1]) / 12
        + (stamp.seconds or 0) / _YEAR
    )


def _with_quarters_joined(frame: Frame) -> Frame:
    """Columns of years and of quarters become one."""
    names = [key(name) for name in frame.header]
    if "year" not in names or "quarter" not in names:
        return frame
    year, quarter, rows = names.index("year"), names.index("quarter"), []
    for position, row in enumerate(frame.rows):
        cells = row.cells + [""] * (len(names) - len(row.cells))
        if not (match := re.fullmatch(r"[qQ]?([1-4])", cells[quarter])):
            if position == 0:
                return frame
            raise frame.error(position, quarter, f"{cells[quarter]!r} is not a quarter")
        cells[year] = cells[quarter] = f"{cells[year]}:Q{match[1]}"
        rows.append(Row(row.number, cells))
    return replace(frame, rows=rows)


def _time_column(frame: Frame, given: Sequence[str]) -> int:
    found = time_column.find(frame, given)
    starts = {column: [cell[:4] for cell in frame.cells(column)[:5]] for column in range(len(frame.header))}
    found = found or [column for column, name in enumerate(frame.header) if key(name) == "date"]
    found = found or [column for column, years in starts.items() if all(map(_from_year, years))]
    if not found:
        raise frame.unclear("no column holds years, quarters or dates", "--time-column")
    return found[0]


def _share_column(frame: Frame, given: str | None, times: int) -> int:
    if given is not None:
        return frame.column(given, "--column")
    numeric = [column for column in frame.numeric_columns() if column != times]
    found = [
        column for column in numeric if any(word in key(frame.header[column]) for word in SHARES)
    ] or numeric
    if len(found) != 1:
        raise frame.unclear("it is not clear which column holds the shares", "--column")
    return found[0]


def _named_top(frame: Frame, column: int) -> float | None:
    """The group that the header, a column with one value or the title speaks of, as in Top10 or p90p100."""
    constant = [cells[0] for other in range(len(frame.header)) if len(set(cells := frame.cells(other))) == 1]
    titles = [
        cell
        for row in frame.sheet.rows
        if row.number < frame.rows[0].number
        for cell in row.cells[:1]
        if not row.cells[1:]
    ]
    for text in (frame.header[column], *constant, *titles):
        name = text.casefold()
        if match := re.search(r"\bp(\d\d(?:\.\d+)?) ?(?:p|-)100", name):
            return round(100 - float(match[1]), 9) / 100
        if re.search(
            r"(next|bottom|middle|remaining|poorest)[ _-]?(\d|top)|top ?[\d.]+%? ?- ?\d{1,2}\b|\bp\d+p\d",
            name,
        ):
            raise ValueError(
                f"{frame.sheet.path}: {text!r} is not a top group, and the model fits only those; if it is, give --top"
            )
        if match := re.search(
            r"(?:top|richest|wealthiest)[ _-]?(pt|0?[.,]|0_?)?(\d{1,2}(?:\.\d+)?)(?!\d)", name
        ):
            return float("0." + match[2].replace(".", "") if match[1] else match[2]) / 100
    return None


def _respelt(frame: Frame, column: int) -> Frame:
    """Fiscal years such as 2003-04, and quarters such as 1989.3, show only in the column as a whole."""
    cells = frame.cells(column)
    spans = [re.fullmatch(r"(\d{4})[-/\u2013](?:\d\d)?(\d\d)", cell, re.ASCII) for cell in cells]
    if all(span and (int(span[1]) + 1) % 100 == int(span[2]) for span in spans):
        cells = [cell[:4] for cell in cells]
    elif all(re.fullmatch(r"\d{4}[.:][1-4]", cell, re.ASCII) for cell in cells):
        cells = [f"{cell[:4]}:Q{cell[5]}" for cell in cells]
    pairs = zip(frame.rows, cells, strict=True)
    return replace(
        frame,
        rows=[Row(row.number, [*row.cells[:column], cell, *row.cells[column + 1 :]]) for row, cell in pairs],
    )


def _fractions(frame: Frame, column: int, unit: str | None, top: float) -> list[float]:
    cells = frame.cells(column)
    values = frame.numbers(column, [cell.removesuffix("%").strip() for cell in cells])
    marked = [cell.endswith("%") for cell in cells]
    if unit is None:
        above_one = sum(value > 1 for value in values)
        unit = "percent" if 2 * above_one > len(values) or any(marked) else "fraction"
    shares = [
        value / 100 if unit == "percent" or sign else value
        for value, sign in zip(values, marked, strict=True)
    ]
    for position, share in enumerate(shares):
        if not top < share < 1:
            problem = f"{cells[position]!r}, read as a {unit}, cannot be the share of the top {100 * top:g}%"
            raise frame.error(position, column, problem + "; check --unit and --top")
    return shares


def _read_shares(
    frame: Frame,
    times: Sequence[str],
    column: str | None,
    where: Sequence[str],
    unit: str | None,
    top: float | None,
) -> SharesFile:
    if unit not in (None, "percent", "fraction"):
        raise ValueError(f"--unit must be percent or fraction, got {unit!r}")
    frame = _with_quarters_joined(frame.where(where))
    when = _time_column(frame, times)
    stamps = time_column.read(_respelt(frame, when), [when], _from_year)
    if stamps[0].day is None:
        raise frame.error(0, when, "the times must be years, quarters or dates, and not all the same")
    years = [_in_years(stamp) for stamp in stamps]
    for position, (year, cell) in enumerate(zip(years, frame.cells(when), strict=True)):
        if year > date.today().year + 1 and not re.search(r"\d{4}", cell):
            raise frame.error(position, when, f"the century of {cell!r} is not clear; write the year in full")
    order = time_column.ascending(frame, when, years)
    what = _share_column(frame, column, when)
    top = _named_top(frame, what) if top is None else top
    assumed = ["Nothing names the group, so it is taken to be the top 1%; --top says otherwise."] * (
        top is None
    )
    top = 0.01 if top is None else top
    if not 0 < top < 1:
        raise ValueError(f"--top must be between 0 and 1, such as 1% or 0.1; got {top}")
    shares, labels = _fractions(frame, what, unit, top), frame.cells(when)
    if len(order) < 2:
        raise ValueError(f"{frame.sheet.path} has one observation, and a change needs two")
    notes = [*frame.notes, f"Read times from {frame.name(when)}, shares from {frame.name(what)}.", *assumed]
    return SharesFile(
        [labels[i] for i in order], np.array(years)[order], np.array(shares)[order], top, tuple(notes)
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
    times, conditions = options.names(time_column), options.conditions(where)
    named = [name.partition("=")[0] for name in (column, *conditions, *times) if name]
    frame = read_table(Path(path), [*named, *NAMES, *SHARES], Reading(decimal, date_order, encoding, sheet))
    return _read_shares(frame, times, column, conditions, unit, top)
