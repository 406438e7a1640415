"""The column of shares, its missing values, and its unit."""

import re
from dataclasses import replace

from taumatrix.io.shares.groups import group_in
from taumatrix.io.tables.cells import fault
from taumatrix.io.tables.layout.values import is_number_or_percentage
from taumatrix.io.tables.table import Frame, key

SHARES = ("share", "top")
# How statistical offices, spreadsheets, R and pandas write that there is no figure.
_MISSING = {
    "",
    ".",
    "..",
    "...",
    "\u2026",
    "-",
    "\u2013",
    "\u2014",
    ":",
    "na",
    "n/a",
    "n.a.",
    "#n/a",
    "nan",
    "null",
}
# A percent that is not the size of the group.
_SAYS_PERCENT = re.compile(r"(?<![\d ]) *(%|per ?cent(age)?\b|pct\b)", re.IGNORECASE)


def is_missing(cell: str) -> bool:
    return cell.casefold() in _MISSING


def _holds_numbers(frame: Frame, column: int) -> bool:
    filled = [cell for cell in frame.cells(column) if not is_missing(cell)]
    return sum(is_number_or_percentage(cell) or bool(fault(cell)) for cell in filled) > len(filled) / 2


def share_column(frame: Frame, given: str | None, times: int) -> int:
    """The only column of numbers, or else the only one whose header speaks of shares, groups or values."""
    if given is not None:
        return frame.column(given, "column")
    numeric = [
        column for column in range(len(frame.header)) if column != times and _holds_numbers(frame, column)
    ]
    if not numeric:
        raise frame.unclear("no column has any shares in the rows that are read", "column")
    named = [column for column in numeric if any(word in key(frame.header[column]) for word in SHARES)]
    groups = [column for column in numeric if (group := group_in(frame.header[column])) and group.is_top]
    values = [column for column in numeric if key(frame.header[column]) in ("value", "obsvalue")]
    found = sorted({*named, *groups}) or values or numeric
    if len(found) != 1:
        raise frame.unclear("it is not clear which column holds the shares", "column")
    return found[0]


def at_positions(frame: Frame, positions: list[int]) -> Frame:
    return replace(frame, rows=[frame.rows[position] for position in positions])


def _unit(title: str, cells: list[str], values: list[float], least: float, notes: list[str]) -> str:
    """No share is below `least`. A tiny group's share may be under 1 in either unit."""
    if sum(value > 1 for value in values) > len(values) / 2 or any(cell.endswith("%") for cell in cells):
        return "percent"
    if min(values) / 100 <= least:
        return "fraction"
    if _SAYS_PERCENT.search(title):
        return "percent"
    notes.append('Read the shares as fractions, though they could be percentages; `unit="percent"` says so.')
    return "fraction"


def fractions(
    frame: Frame, column: int, unit: str | None, least: float, notes: list[str]
) -> tuple[list[float], str]:
    """Each row's share as a fraction, and the unit that it was read in."""
    cells = frame.cells(column)
    values = frame.numbers(column, [cell.removesuffix("%").strip() for cell in cells])
    if unit is None:
        unit = _unit(frame.header[column], cells, values, least, notes)
    shares = []
    for cell, value in zip(cells, values, strict=True):
        shares.append(value / 100 if unit == "percent" or cell.endswith("%") else value)
    return shares, unit
