"""Numbers in a file, with a decimal point or comma and any thousands separator."""

import math
import re
from collections.abc import Callable, Sequence

from taumatrix.io.tables.cells import Sheet


def _pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    group = rf"(?P<group>[{thousands} '\u2019])"
    grouped = rf"[1-9]\d{{0,2}}{group}(?:\d{{2,3}}(?P=group))*\d{{3}}"
    whole, fraction = rf"(?P<whole>{grouped}|\d*)", rf"(?:[{decimal}](?P<fraction>\d*))?"
    return re.compile(rf"'?(?P<sign>[+-]?){whole}{fraction}(?:[eEdD](?P<exponent>[+-]?\d+))?", re.ASCII)


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}


def parse(cell: str, decimal: str) -> float | None:
    match = _PATTERNS[decimal].fullmatch(cell.replace("\N{MINUS SIGN}", "-"))
    if not match or not (match["whole"] or match["fraction"]):
        return None
    whole = match["whole"].replace(match["group"] or " ", "")
    value = float(f"{match['sign']}0{whole}.{match['fraction'] or 0}e{match['exponent'] or 0}")
    return value if math.isfinite(value) else None


def is_number(cell: str) -> bool:
    return any(parse(cell, decimal) is not None for decimal in _PATTERNS)


def _votes(cells: set[str]) -> int:
    """How many more of the cells need a decimal point than need a decimal comma."""
    return sum((parse(cell, ".") is not None) - (parse(cell, ",") is not None) for cell in cells)


def _decimal_mark(sheet: Sheet, cells: set[str]) -> str | None:
    """The mark that these cells, or else the rest of the file, show. None if it matters and nothing does."""
    if votes := _votes(cells):
        return "." if votes > 0 else ","
    doubtful = {cell for cell in cells if parse(cell, ".") != parse(cell, ",")}
    if not doubtful:
        return "."
    # A date such as 03.2020 or a time such as 08.30 is no evidence.
    others = {
        cell for row in sheet.rows for cell in row.cells if re.fullmatch(r"-?[\d.,]*(,\d\d?|\.\d)", cell)
    }
    if (votes := _votes(others)) and sheet.delimiter not in (",", None):
        return "." if votes > 0 else ","
    # Every doubtful cell looks like 1.234 or 1,234. The file's usual mark is believed, unless whole numbers
    # stand beside them, as they would beside thousands.
    usual = "," if sheet.delimiter == ";" else "."
    beside_whole = any(cell.lstrip("+-").isdigit() for cell in cells)
    thousands_in_workbook = sheet.delimiter is None and not any("." in cell for cell in doubtful)
    if (
        sheet.delimiter in (",", " ")
        or thousands_in_workbook
        or (all(usual in cell for cell in doubtful) and not beside_whole)
    ):
        return usual
    return None


def read_numbers(
    sheet: Sheet, cells: Sequence[str], place: Callable[[int], tuple[int, str]], decimal: str | None
) -> list[float]:
    """The cells as numbers, all by one convention. `place` gives a cell's row and column, for errors."""
    distinct = set(cells)
    decimal = decimal or _decimal_mark(sheet, distinct)
    if decimal is None:
        position, cell = next(each for each in enumerate(cells) if parse(each[1], ".") != parse(each[1], ","))
        problem = (
            f"{cell!r} may have a decimal mark or a thousands separator; give --decimal . or --decimal ,"
        )
        raise sheet.error(*place(position), problem)
    values = {cell: parse(cell, decimal) for cell in distinct}
    numbers = []
    for position, cell in enumerate(cells):
        if (value := values[cell]) is None:
            hint = f" with {decimal!r} as the decimal mark" if is_number(cell) else ""
            raise sheet.error(
                *place(position), f"{cell[:40]!r} is not a number{hint}" if cell else "the cell is empty"
            )
        numbers.append(value)
    return numbers
