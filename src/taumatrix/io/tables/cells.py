"""A delimited text file as rows of cells, whatever its encoding and delimiter."""

import codecs
import csv
import io
import re
import unicodedata
from collections import Counter
from dataclasses import dataclass
from functools import lru_cache
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from taumatrix.io import text_file

# In order of preference: a file with semicolons or tabs may well have commas in its numbers.
_DELIMITERS = "\t;|,"
_LINES_SAMPLED = 200
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\x1a"))


class Row(NamedTuple):
    number: int  # as an editor or a spreadsheet counts, from 1
    cells: list[str]


@dataclass(frozen=True)
class Sheet:
    """The rows that are not blank, without their trailing empty cells."""

    path: Path
    rows: list[Row]
    delimiter: str | None  # None for a workbook
    guessed_encoding: bool = False

    def error(self, row: int, column: str, problem: str) -> ValueError:
        return ValueError(f"{self.path}: row {row}, column {column}: {problem}")


@lru_cache(maxsize=4096)
def tidy(cell: str) -> str:
    """Full-width digits and unusual spaces become plain ones, and the ends are trimmed."""
    if not cell.isascii() or "\x1a" in cell:
        # NFKC alone would turn the 2 of a superscript into a digit.
        cell = re.sub("[\u00a0\u2000-\u200a\u202f\u3000\uff01-\uff5e]", _compatible, cell).translate(
            _INVISIBLE
        )
    return unicodedata.normalize("NFC", cell).strip()


def _compatible(match: re.Match[str]) -> str:
    return unicodedata.normalize("NFKC", match[0])


def make_row(number: int, cells: list[str]) -> Row:
    cells = [tidy(cell) for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return Row(number, cells)


def without_blanks(rows: list[Row]) -> list[Row]:
    return [row for row in rows if row.cells]


def _text(path: Path, content: bytes, encoding: str | None) -> tuple[str, bool]:
    """The text, and whether its encoding is a guess."""
    if encoding is not None:
        try:
            name = codecs.lookup(encoding).name
            return text_file.decode(path, content, name, "check --encoding"), False
        except LookupError:
            raise ValueError(
                f"--encoding {encoding!r} is not a text encoding; try cp1252 or utf-16"
            ) from None
    marked = text_file.marked_encoding(content)
    try:
        return text_file.decode(path, content, marked, "save it again as CSV"), False
    except ValueError:
        if marked != "utf-8-sig":
            raise
    # Digits and delimiters are the same in all code pages, so only a name can come out wrong.
    recoded = content.removeprefix(codecs.BOM_UTF8).decode("cp1252", "replace").encode()
    return text_file.decode(path, recoded, "utf-8", ""), True


def _delimiter(text: str) -> str:
    """The one that splits most lines into equally many cells, or a space."""
    lines = list(islice((line for line in io.StringIO(text) if line.strip()), _LINES_SAMPLED))
    agreeing = {}
    for delimiter in _DELIMITERS:
        widths = Counter(re.sub(r'"[^"]*"', "", line).count(delimiter) for line in lines)
        agreeing[delimiter] = max((count for width, count in widths.items() if width), default=0)
    best = max(agreeing.values())
    if 3 * best < len(lines):
        return " "
    return next(delimiter for delimiter, count in agreeing.items() if 2 * count > best or count == best)


def read_delimited(path: Path, content: bytes, encoding: str | None = None) -> Sheet:
    text, guessed = _text(path, content, encoding)
    if "\0" in text:
        raise ValueError(f"{path} is not a text file; save it as CSV")
    if declared := re.match(r'"?sep=([^\n"])"?[^\w\n]*(?=\n)', text, re.IGNORECASE):
        delimiter, text = declared[1], text[declared.end() :]
    else:
        delimiter = _delimiter(text)
    if delimiter == " ":
        rows = [make_row(number, line.split()) for number, line in enumerate(text.split("\n"), 1)]
    else:
        rows, start = [], 1
        # Strictly, so that a stray quote cannot swallow the rows after it.
        reader = csv.reader(
            io.StringIO(re.sub(rf'(?m)" +(?={re.escape(delimiter)}|$)', '"', text)),
            delimiter=delimiter,
            skipinitialspace=True,
            strict=True,
        )
        try:
            for cells in reader:
                rows.append(make_row(start, cells))
                start = reader.line_num + 1
        except csv.Error as error:
            raise ValueError(
                f"{path}: row {start} has a misplaced quote or an endless cell ({error})"
            ) from None
    return Sheet(path, without_blanks(rows), delimiter, guessed)
