"""The table in a CSV, TSV or xlsx file: its header found, and its columns by name."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

from taumatrix.io import text_file
from taumatrix.io.tables import dates, numbers
from taumatrix.io.tables.cells import Row, Sheet, read_delimited, tidy
from taumatrix.io.tables.workbook import read_workbook

_MOST_MEGABYTES = 100
_ROWS_SEARCHED = 200
_SUMMARY = re.compile(r"(grand |sub ?)?(totals?|sum|summe|gesamt|average|mean)\b", re.IGNORECASE)


class Reading(NamedTuple):
    """The options that settle what a file leaves in doubt."""

    decimal: str | None = None
    date_order: str | None = None
    encoding: str | None = None
    sheet: str | None = None


def key(name: str) -> str:
    """A header without its letter case, spacing and punctuation."""
    return re.sub(r"[\W_]+", "", tidy(name).casefold()) or name


def words(name: str) -> set[str]:
    """The words of a header such as "Calls_offered" or "callsOffered"."""
    return set(re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).casefold()))


@dataclass(frozen=True)
class Frame:
    """`notes` tell the user of every row that is not used."""

    sheet: Sheet
    header: list[str]
    rows: list[Row]
    reading: Reading
    notes: list[str]

    def name(self, column: int) -> str:
        return repr(self.header[column]) if self.header[column] else str(column + 1)

    def cells(self, column: int) -> list[str]:
        return [row.cells[column] if column < len(row.cells) else "" for row in self.rows]

    def error(self, position: int, column: int, problem: str) -> ValueError:
        return self.sheet.error(self.rows[position].number, self.name(column), problem)

    @property
    def _garbled(self) -> str:
        return "; if these look wrong, give --encoding" if self.sheet.guessed_encoding else ""

    def unclear(self, problem: str, option: str) -> ValueError:
        listed = ", ".join(self.name(column) for column in range(min(len(self.header), 30)))
        return ValueError(
            f"{self.sheet.path}: {problem}; name one with {option}. The columns are {listed}{self._garbled}"
        )

    def column(self, name: str, option: str) -> int:
        """The column with this name, or failing that this number."""
        found = [column for column, title in enumerate(self.header) if title == tidy(name)]
        found = found or [column for column, title in enumerate(self.header) if key(title) == key(name)]
        if not found and name.isascii() and name.isdigit() and 1 <= int(name) <= len(self.header):
            return int(name) - 1
        if len(found) != 1:
            raise self.unclear(
                f"{'several columns are' if found else 'no column is'} called {name!r}", option
            )
        return found[0]

    def numeric_columns(self) -> list[int]:
        def mostly_numbers(cells: list[str]) -> bool:
            return 2 * sum(numbers.is_number(cell.rstrip("% ")) for cell in cells) > len(cells)

        return [column for column in range(len(self.header)) if mostly_numbers(self.cells(column)[:200])]

    def numbers(self, column: int, cells: list[str] | None = None) -> list[float]:
        def place(position: int) -> tuple[int, str]:
            return self.rows[position].number, self.name(column)

        return numbers.read_numbers(self.sheet, cells or self.cells(column), place, self.reading.decimal)

    def where(self, conditions: Sequence[str]) -> "Frame":
        """The rows that meet every NAME=VALUE."""
        frame = self
        for condition in conditions:
            name, equals, wanted = condition.partition("=")
            if not equals:
                raise ValueError(f"--where must be like Category=Top1, got {condition!r}")
            column = frame.column(name, "--where")
            cells = frame.cells(column)
            if "" in cells and wanted.strip():
                raise frame.error(
                    cells.index(""), column, "the cell is empty, so --where cannot tell if the row counts"
                )
            kept = [
                row for row, cell in zip(frame.rows, cells, strict=True) if _loosely(cell) == _loosely(wanted)
            ]
            if not kept:
                seen = ", ".join(map(repr, list(dict.fromkeys(cells))[:12]))
                raise ValueError(
                    f"{self.sheet.path}: no row has {condition}; that column has {seen}{self._garbled}"
                )
            frame = replace(
                frame,
                rows=kept,
                notes=[*frame.notes, f"Kept {len(kept):,} of {len(cells):,} rows, with {condition}."],
            )
        return frame


def _loosely(value: str) -> str:
    """Unlike in a header, punctuation counts here: Top 0.1 is not Top 01."""
    return "".join(tidy(value).casefold().split())


def _is_value(cell: str) -> bool:
    return numbers.is_number(cell.rstrip("% ")) or (dates.is_stamp(cell) and not cell.isalpha())


def _header_position(rows: list[Row], expected: Sequence[str]) -> int | None:
    """Of the rows without numbers or dates above the data, the one most like a header; the last of equals."""
    counts = [sum(map(_is_value, row.cells)) for row in rows[:_ROWS_SEARCHED]]
    width, data_rows = len(rows[len(rows) // 2].cells) if rows else 0, 0
    scored: list[tuple[bool, int, int]] = []
    for position, values in enumerate(counts):
        filled = [cell for cell in rows[position].cells if cell]
        data_rows += 2 * values > len(filled)
        # A title may have a date in it, but not three such lines.
        if data_rows > 2 or (data_rows and any(named for _, named, _ in scored)):
            break
        named = sum(any(word in key(cell) for word in expected) for cell in filled if not _is_value(cell))
        if (
            (named or not values)
            and len(filled) >= min(width, 2)
            and any(counts[position + 1 : position + 4])
        ):
            scored.append((len(rows[position].cells) >= width and not values, named, position))
    return max(scored)[2] if scored else None


def _frame(sheet: Sheet, expected: Sequence[str], reading: Reading, notes: list[str]) -> Frame:
    rows, position = sheet.rows, _header_position(sheet.rows, expected)
    if position is None:
        titles = next((i for i, row in enumerate(rows) if any(map(_is_value, row.cells))), len(rows))
        header, body = [""] * max((len(row.cells) for row in rows), default=0), rows[titles:]
    else:
        titles, header, body = position, rows[position].cells, rows[position + 1 :]
    if titles and body:
        notes.append(f"Skipped the title above row {rows[titles].number}.")
    kept = []
    last_full = max((row.number for row in body if len(row.cells) > 1 or _is_value(row.cells[0])), default=0)
    for row in body:
        label = next(cell for cell in row.cells if cell)
        if row.cells == header:
            notes.append(f"Skipped row {row.number}, which repeats the header.")
        elif (
            (_SUMMARY.match(label) and not any(map(dates.is_stamp, row.cells)))
            or row.number > last_full
            or label[:2] == "# "
        ):
            notes.append(f"Skipped row {row.number} ({label[:30]!r}), which is a total or a remark.")
        elif len(row.cells) > len(header):
            raise ValueError(
                f"{sheet.path}: row {row.number} has {len(row.cells)} cells and the header {len(header)};"
                " a number with a comma in it needs quotes"
            )
        else:
            kept.append(row)
    if not kept:
        raise ValueError(f"{sheet.path} has no rows of data")
    return Frame(sheet, header, kept, reading, notes)


def read_table(path: Path, expected: Sequence[str], reading: Reading) -> Frame:
    """`expected` are names that the header may have, which tell it from a title."""
    if reading.date_order not in (None, *dates.ORDERS):
        raise ValueError(f"--date-order must be dmy, mdy or ymd, got {reading.date_order!r}")
    content = text_file.read_bytes(path, _MOST_MEGABYTES)
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise ValueError(f"{path} is an old or a protected Excel workbook; save it as .xlsx or CSV")
    if content.startswith(b"PK\x03\x04"):
        sheet, notes = read_workbook(path, content, reading.sheet)
    elif reading.sheet is not None:
        raise ValueError(f"--sheet is for workbooks, and {path} is a text file")
    else:
        sheet, notes = read_delimited(path, content, reading.encoding), []
    return _frame(sheet, [key(word) for word in expected], reading, notes)
