"""Write sheets as an Excel workbook, in which text stays text and numbers stay numbers."""

import math
from collections.abc import Sequence
from typing import IO, Any

from openpyxl import Workbook
from openpyxl.cell import Cell, WriteOnlyCell
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter

from taumatrix.cli.report import Sheet, printable

# Excel opens no sheet with more.
_MOST_ROWS = 1_048_576
# In characters: room for a number with its separators.
_LEAST_WIDTH = 10
# In characters: room for the bold letters of a header.
_MARGIN = 2


def _text_cell(page: Any, text: str) -> Cell:
    """openpyxl would take "=1+1" for a formula and "#N/A" for an error, and XML has no control characters."""
    cell = WriteOnlyCell(page, printable(text))
    cell.data_type = "s"
    if text.lstrip().startswith(("=", "+", "-", "@")):
        # Then it stays text even if somebody edits the cell.
        cell.quotePrefix = True
    return cell


def _cell(page: Any, value: object, number_format: str | None) -> object:
    if isinstance(value, str):
        return _text_cell(page, value)
    if value == math.inf:
        # A workbook has no such number.
        return _text_cell(page, "infinite")
    if value is None or number_format is None:
        return value
    cell = WriteOnlyCell(page, value)
    cell.number_format = number_format
    return cell


def _fill(page: Any, sheet: Sheet) -> None:
    header = sheet.table.header
    rows = list(sheet.table.rows)
    for column, title in enumerate(header):
        texts = [title, *(row[column] for row in rows if isinstance(row[column], str))]
        width = max(_LEAST_WIDTH, *map(len, texts)) + _MARGIN
        page.column_dimensions[get_column_letter(column + 1)].width = width
    page.freeze_panes = "B2"
    titles = [_text_cell(page, title) for title in header]
    for cell in titles:
        cell.font = Font(bold=True)
    page.append(titles)
    formats = [sheet.number_formats.get(title) for title in header]
    for row in rows:
        page.append([_cell(page, value, form) for value, form in zip(row, formats, strict=True)])
    if sheet.remarks:
        page.append([])
    for remark in sheet.remarks:
        page.append([_text_cell(page, remark)])


def write_workbook(stream: IO[bytes], sheets: Sequence[Sheet]) -> None:
    for sheet in sheets:
        if sum(1 for _ in sheet.table.rows) + len(sheet.remarks) >= _MOST_ROWS - 1:
            raise ValueError(f"a sheet of a workbook holds {_MOST_ROWS:,} rows; write so many with --csv")
    book = Workbook(write_only=True)
    for sheet in sheets:
        _fill(book.create_sheet(sheet.name), sheet)
    book.save(stream)
