"""A sheet of an Excel workbook as rows of cells, written as a CSV file would have them."""

import io
import re
import warnings
import zipfile
from datetime import date, datetime, time, timedelta
from pathlib import Path
from typing import Any

from taumatrix.io.tables.cells import Row, Sheet, make_row, without_blanks
from taumatrix.io.text_file import MEGABYTE

# A small archive can unpack to more than memory holds. This is five times the limit on the file itself.
_MOST_UNPACKED_MEGABYTES = 500
# A spreadsheet counts days from 1900, so a time of day that passed midnight comes as a date in that year.
_FIRST_YEAR = 1900


def _text(value: Any) -> str:
    """Times are rounded to the second: a spreadsheet that adds five minutes at a time drifts by less."""
    if isinstance(value, float):
        text = repr(value)
        if re.fullmatch(r"-?\d+\.\d{3}", text):
            # With a fourth decimal the point cannot be mistaken for a thousands separator.
            text += "0"
        return text
    if isinstance(value, datetime) and value.year <= _FIRST_YEAR:
        value = value.time()
    if isinstance(value, datetime):
        return (value + timedelta(milliseconds=500)).isoformat(" ", "seconds")
    if isinstance(value, time):
        value = datetime.combine(date.min, value) - datetime.min
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        hours, minutes = divmod(minutes, 60)
        return f"{hours:02}:{minutes:02}:{seconds:02}"
    return "" if value is None else str(value)


def _sheets(content: bytes) -> dict[str, list[Row]]:
    """The rows of each sheet by its title, the visible sheets first."""
    import openpyxl

    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        unpacked_bytes = sum(member.file_size for member in archive.infolist())
        if unpacked_bytes > _MOST_UNPACKED_MEGABYTES * MEGABYTE:
            raise ValueError(f"it unpacks to more than the limit of {_MOST_UNPACKED_MEGABYTES} MB")
    sheets = {}
    with warnings.catch_warnings():
        # openpyxl warns of styles and extensions that it drops. Only the values matter here.
        warnings.simplefilter("ignore")
        book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
        for sheet in sorted(book.worksheets, key=lambda sheet: sheet.sheet_state != "visible"):
            # The size that a sheet declares may be wrong, and would cut its rows off.
            sheet.reset_dimensions()
            numbered = enumerate(sheet.iter_rows(values_only=True), 1)
            rows = [make_row(number, [*map(_text, values)]) for number, values in numbered]
            sheets[sheet.title] = without_blanks(rows)
        book.close()
    return sheets


def _has_table(rows: list[Row]) -> bool:
    wide_rows = [row for row in rows if len(row.cells) > 1]
    return len(wide_rows) > 1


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
        with_table = [title for title, rows in sheets.items() if _has_table(rows)]
        chosen = with_table or list(sheets)[:1]
    else:
        chosen = [title for title in sheets if title.strip().casefold() == name.strip().casefold()]
    if len(chosen) != 1:
        raise ValueError(f"{path} has the sheets {', '.join(map(repr, sheets))}; choose one with `sheet`")
    notes = [f"Read the sheet {chosen[0]!r}."] if len(sheets) > 1 else []
    return Sheet(path, sheets[chosen[0]], None), notes
