"""The column of shares, its missing values, and its unit."""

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
    found = named or groups or values or numeric
    if len(found) != 1:
        raise frame.unclear("it is not clear which column holds the shares", "column")
    return found[0]


def at_positions(frame: Frame, positions: list[int]) -> Frame:
    return replace(frame, rows=[frame.rows[position] for position in positions])


def fractions(frame: Frame, column: int, unit: str | None) -> tuple[list[float], str]:
    """Each row's share as a fraction, and the unit that it was read in."""
    cells = frame.cells(column)
    values = frame.numbers(column, [cell.removesuffix("%").strip() for cell in cells])
    if unit is None:
        above_one = sum(value > 1 for value in values)
        is_percent = above_one > len(values) / 2 or any(cell.endswith("%") for cell in cells)
        unit = "percent" if is_percent else "fraction"
    shares = []
    for cell, value in zip(cells, values, strict=True):
        shares.append(value / 100 if unit == "percent" or cell.endswith("%") else value)
    return shares, unit
