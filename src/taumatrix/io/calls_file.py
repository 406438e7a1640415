"""A planner's table of calls, and perhaps staff, in each interval."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from taumatrix._support import arguments
from taumatrix.io import options
from taumatrix.io.options import Conditions, Names, PathLike
from taumatrix.io.tables import time_column
from taumatrix.io.tables.interval_times import read_timing
from taumatrix.io.tables.table import Frame, Reading, read_table, words
from taumatrix.io.tables.time_column import NAMES
from taumatrix.queues.demand import Demand

CALLS = (
    "calls",
    "call",
    "offered",
    "volume",
    "arrivals",
    "contacts",
    "demand",
    "received",
    "inbound",
    "incoming",
)
STAFF = ("staff", "agents", "servers", "fte")
# Any other word in a header, as in "abandoned calls" or "staff cost", may change what it means.
_HARMLESS = {
    "total", "number", "no", "num", "n", "of", "count", "forecast", "expected", "planned", "scheduled",
    "per", "interval",
}  # fmt: skip


class Calls(NamedTuple):
    """In order of time. Lengths are in seconds."""

    labels: list[str]
    calls: list[float]
    staff: list[int] | None
    length: float
    closed_after: list[float]
    notes: list[str]


def _named(frame: Frame, names: Sequence[str], among: Sequence[int]) -> list[int]:
    meanings = {
        column: words(frame.header[column]) - _HARMLESS for column in among if "%" not in frame.header[column]
    }
    return [column for column, meaning in meanings.items() if meaning and meaning.issubset(names)]


def _columns(
    frame: Frame, free: list[int], calls: str | None, staff: str | None, find_staff: bool
) -> tuple[int, int | None]:
    staffs = _named(frame, STAFF, free) if staff is None else [frame.column(staff, "--staff-column")]
    if not find_staff and len(staffs) != 1:
        problem = (
            "it is not clear which column holds the staff, and there is no --service-level to find it for"
        )
        raise frame.unclear(problem, "--staff-column")
    found = _named(frame, CALLS, free) if calls is None else [frame.column(calls, "--calls-column")]
    found = found or [column for column in frame.numeric_columns() if column in free and column not in staffs]
    if len(found) != 1:
        raise frame.unclear("it is not clear which column holds the calls", "--calls-column")
    return found[0], None if find_staff else staffs[0]


def _counts(frame: Frame, column: int, whole: bool) -> list[float]:
    values = frame.numbers(column)
    for position, value in enumerate(values):
        if not 0 <= value <= 1e9 or (whole and value % 1):
            raise frame.error(position, column, f"{value:g} is not a {'whole ' * whole}number from 0 to 1e9")
    return values


def _read_calls(
    frame: Frame,
    times: Sequence[str],
    calls: str | None,
    staff: str | None,
    length: float | None,
    *,
    find_staff: bool,
) -> Calls:
    when = time_column.find(frame, times)
    free = [column for column in range(len(frame.header)) if column not in when]
    calls_column, staff_column = _columns(frame, free, calls, staff, find_staff)
    timing = read_timing(frame, when, length)
    counts = _counts(frame, calls_column, whole=False)
    rota = None if staff_column is None else _counts(frame, staff_column, whole=True)
    used = [f"times from {' and '.join(map(frame.name, when))}"] * bool(when) + [
        f"calls from {frame.name(calls_column)}"
    ]
    used += [] if staff_column is None else [f"staff from {frame.name(staff_column)}"]
    day = Calls(
        [], [], None if rota is None else [], timing.length, [], [*frame.notes, f"Read {', '.join(used)}."]
    )
    if find_staff and (unused := _named(frame, STAFF, free)):
        day.notes.append(f"The column {frame.name(unused[0])} is not used; --staff-column would evaluate it.")
    for row, label, closed in zip(timing.order, timing.labels, timing.closed_after, strict=True):
        if rota is not None and counts[row] == rota[row] == 0:
            day.closed_after[-1:] = [before + timing.length + closed for before in day.closed_after[-1:]]
            continue
        day.labels.append(label)
        day.calls.append(counts[row])
        day.closed_after.append(closed)
        if rota is not None and day.staff is not None:
            day.staff.append(int(rota[row]))
    if empty := len(counts) - len(day.calls):
        day.notes.append(f"Rows with no calls and no staff count as closed: {empty:,} of them.")
    return day


class DemandFile(Demand):
    """The `Demand` in a file, with the file's `staff` if it was asked for, and `notes` on the reading."""

    def __init__(
        self, *demand: Any, staff: Sequence[int] | None, notes: Sequence[str], **keywords: Any
    ) -> None:
        super().__init__(*demand, **keywords)
        self.staff = None if staff is None else arguments.frozen(np.array(staff, dtype=np.int64))
        self.notes = tuple(notes)

    def _arguments(self) -> tuple[tuple[Any, ...], dict[str, Any]]:
        positional, keywords = super()._arguments()
        return positional, keywords | {"staff": self.staff, "notes": list(self.notes)}


def read_demand(
    path: PathLike,
    handle_time: float,
    *,
    patience: float | None = None,
    waiting_room: int | None = None,
    interval: float | None = None,
    time_column: Names = None,
    calls_column: str | None = None,
    staff_column: str | bool | None = None,
    where: Conditions = None,
    decimal: str | None = None,
    date_order: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> DemandFile:
    """`staff_column` is a name, or True to find the column by its header."""
    times = options.names(time_column)
    staff_name = staff_column if isinstance(staff_column, str) else None
    named = [name for name in (calls_column, staff_name, *times) if name]
    reading = Reading(decimal, date_order, encoding, sheet)
    frame = read_table(Path(path), [*named, *NAMES, *CALLS, *STAFF], reading).where(options.conditions(where))
    day = _read_calls(
        frame, times, calls_column, staff_name, interval, find_staff=staff_column in (None, False)
    )
    if not day.calls:
        raise ValueError(f"{path} has no calls in any interval")
    return DemandFile(
        day.calls,
        day.length,
        handle_time,
        patience=patience,
        waiting_room=waiting_room,
        closed_after=day.closed_after,
        labels=day.labels,
        staff=day.staff,
        notes=day.notes,
    )
