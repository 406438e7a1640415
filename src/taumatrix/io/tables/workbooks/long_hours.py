"""Times of day that run on past 24:00, as the format [h]:mm shows a night shift."""

import re
from collections import Counter
from datetime import datetime, timedelta
from itertools import pairwise

from taumatrix.io.tables import dates
from taumatrix.io.tables.cells import Row
from taumatrix.io.tables.dates import DAY, HOUR, MINUTE
from taumatrix.io.tables.workbooks.page import clock_text

_ELAPSED = re.compile(r"([0-9]{2,5}):([0-5][0-9]):([0-5][0-9])")
_DATE = re.compile(r"[12][0-9]{3}-[0-9]{2}-[0-9]{2} 00:00:00")
# The same format shows durations, which must stay as they are.
_DURATION = re.compile(r"handl|talk|aht|dur|length|stay|wait|hold|av(g|erage)|mean|total", re.IGNORECASE)


def _seconds(cells: list[str]) -> list[int] | None:
    found = []
    for cell in cells:
        match = _ELAPSED.fullmatch(cell)
        if not match:
            return None
        found.append(HOUR * int(match[1]) + MINUTE * int(match[2]) + int(match[3]))
    return found


def _is_a_clock(seconds: list[int]) -> bool:
    """Unlike durations, the starts of intervals are mostly one and the same step apart."""
    steps = Counter(later - earlier for earlier, later in pairwise(sorted(set(seconds))))
    return max(steps.values(), default=0) >= steps.total() / 2


def _keeps_its_order(seconds: list[int]) -> bool:
    """Whether the times of day alone still tell how far apart the rows are."""
    within_a_day = max(seconds) - min(seconds) < DAY
    return within_a_day or all(0 <= later - earlier < DAY for earlier, later in pairwise(seconds))


def _moved_dates(cells: list[str], seconds: list[int]) -> list[str] | None:
    """The date of each row, if 24:30 is on the day after. None unless the cells are a workbook's dates."""
    if not cells[0] or not all(_DATE.fullmatch(cell) and dates.is_stamp(cell) for cell in cells if cell):
        return None
    moved = []
    day = evening = datetime.fromisoformat(cells[0])
    for cell, elapsed in zip(cells, seconds, strict=True):
        if cell:
            day = datetime.fromisoformat(cell)
        days = timedelta(elapsed // DAY)
        if not days:
            evening = day
        # The column of dates may have turned over at midnight by itself.
        moved.append(str(day if day == evening + days else day + days))
    return moved


def within_days(header: list[str], rows: list[Row]) -> list[Row]:
    """The rows with 24:30 as 00:30, and a date beside it as the next day. They stay as they are in doubt."""
    if not any(_ELAPSED.fullmatch(cell) for cell in rows[0].cells):
        return rows
    columns = [[row.cell(column) for row in rows] for column in range(len(header))]
    clocks = {}
    for column, cells in enumerate(columns):
        seconds = _seconds(cells)
        if seconds and not _DURATION.search(header[column]) and _is_a_clock(seconds):
            clocks[column] = seconds
    if not any(max(seconds) > DAY for seconds in clocks.values()):
        return rows
    starts = clocks[min(clocks)]
    stamps = [dates.parse_in_either_order(cell) for cell in rows[0].cells]
    days = [
        column for column, stamp in enumerate(stamps) if stamp and (stamp.day or stamp.weekday is not None)
    ]
    moved = {column: later for column in days if (later := _moved_dates(columns[column], starts))}
    if not moved and (days or not _keeps_its_order(starts)):
        return rows
    for column, cells in moved.items():
        columns[column] = cells
    for column, seconds in clocks.items():
        columns[column] = [clock_text(elapsed % DAY) for elapsed in seconds]
    return [Row(row.number, list(cells)) for row, *cells in zip(rows, *columns, strict=True)]
