"""A sheet of an Excel workbook as rows of cells, written as a CSV file would have them."""

import io
import re
import warnings
import zipfile
from datetime import date, datetime, time, timedelta
from pathlib import Path
from typing import Any

from taumatrix.io.tables.cells import Row, Sheet, make_row, without_blanks

_MOST_UNPACKED_MEGABYTES = 500


def _text(value: Any) -> str:
    """Times are rounded to the second: a spreadsheet that adds five minutes at a time drifts by less."""
    if isinstance(value, float):
        # This form cannot be mistaken for one with a thousands separator.
        return repr(value) + "0" * bool(re.fullmatch(r"-?\d+\.\d{3}", repr(value)))
    if isinstance(value, datetime) and value.year <= 1900:  # a time of day that passed midnight
        value = value.time()
    if isinstance(value, datetime):
        return (value + timedelta(milliseconds=500)).isoformat(" ", "seconds")
    if isinstance(value, time):
        value = datetime.combine(date.min, value) - datetime.min
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    return "" if value is None else str(value)


def _sheets(content: bytes) -> dict[str, list[Row]]:
    import openpyxl

    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(member.file_size for member in archive.infolist()) > _MOST_UNPACKED_MEGABYTES * 10**6:
            raise ValueError(f"it unpacks to more than the limit of {_MOST_UNPACKED_MEGABYTES} MB")
    sheets = {}
    with warnings.catch_warnings():
        # openpyxl warns of styles and extensions that it drops. Only the values matter here.
        warnings.simplefilter("ignore")
        book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
        for sheet in sorted(book.worksheets, key=lambda sheet: sheet.sheet_state != "visible"):
            sheet.reset_dimensions()
            rows = enumerate(sheet.iter_rows(values_only=True), 1)
            sheets[sheet.title] = without_blanks(
                [make_row(number, [*map(_text, row)]) for number, row in rows]
            )
        book.close()
    return sheets


def read_workbook(path: Path, content: bytes, name: str | None) -> tuple[Sheet, list[str]]:
    """The named sheet, or the only one with a table, and notes for the reader."""
    try:
        sheets = _sheets(content)
    except ImportError:
        raise ValueError(
            f"{path} is a workbook: pip install openpyxl, or install the extra [excel]"
        ) from None
    except Exception as error:  # openpyxl raises a dozen kinds on a damaged file
        raise ValueError(f"cannot read {path} as an .xlsx workbook: {error}") from None
    if name is None:
        chosen = [
            title for title, rows in sheets.items() if sum(len(row.cells) > 1 for row in rows) > 1
        ] or list(sheets)[:1]
    else:
        chosen = [title for title in sheets if title.strip().casefold() == name.strip().casefold()]
    if len(chosen) != 1:
        raise ValueError(f"{path} has the sheets {', '.join(map(repr, sheets))}; choose one with --sheet")
    notes = [f"Read the sheet {chosen[0]!r}."] if len(sheets) > 1 else []
    return Sheet(path, sheets[chosen[0]], None), notes
