"""A planner's table of calls, and perhaps staff, in each interval."""

from collections import Counter
from collections.abc import Sequence
from datetime import datetime, timedelta
from itertools import pairwise
from typing import NamedTuple

from taumatrix.cli.readers import dates, time_column
from taumatrix.cli.readers.dates import Stamp
from taumatrix.cli.readers.table import Frame
from taumatrix.cli.report import duration

CALLS = ("calls", "offered", "volume", "arrivals", "contacts", "demand")
STAFF = ("staff", "agents", "servers")
_DAY = 86_400


class Calls(NamedTuple):
    """In order of time. Lengths are in seconds."""

    labels: list[str]
    calls: list[float]
    staff: list[int] | None
    length: float
    closed_after: list[float]
    notes: list[str]


def _label(stamp: Stamp) -> str:
    moment = datetime.combine(stamp.day or datetime.min, datetime.min.time()) + timedelta(
        seconds=stamp.seconds or 0
    )
    clock = moment.time().isoformat("seconds" if moment.second else "minutes")
    return f"{moment.date()} {clock}" if stamp.day else clock


def _moments(stamps: list[Stamp]) -> list[float]:
    """Seconds from some origin. Times of day alone may pass midnight, or run through several days."""
    moments = [
        (stamp.day.toordinal() * _DAY if stamp.day else 0) + (stamp.seconds or 0) - stamp.zone
        for stamp in stamps
    ]
    if stamps[0].day:
        return moments
    steps = [later - earlier for earlier, later in pairwise(moments)]
    direction = -1 if sum(step < 0 for step in steps) > sum(step > 0 for step in steps) else 1
    days = [0]
    for step in steps:
        days.append(days[-1] + direction * (direction * step < 0))
    unwrapped = [moment + day * _DAY for moment, day in zip(moments, days, strict=True)]
    overnight = abs(unwrapped[-1] - unwrapped[0]) < _DAY
    several_days = 2 * len(set(moments)) <= len(moments) + 1 or moments[0] in moments[2:]
    return unwrapped if overnight or several_days else moments


def _quantity(
    frame: Frame, given: str | None, names: Sequence[str], free: list[int], option: str
) -> int | None:
    if given is not None:
        return frame.column(given, option)
    found = frame.named_like(names, free)
    if len(found) > 1:
        raise frame.unclear(f"several columns could be the {names[0]}", option)
    return found[0] if found else None


def _counts(frame: Frame, column: int, whole: bool) -> list[float]:
    values = frame.numbers(column)
    for position, value in enumerate(values):
        if not 0 <= value <= 1e9 or (whole and value % 1):
            raise frame.error(position, column, f"{value:g} is not a {'whole ' * whole}number from 0 to 1e9")
    return values


def _timing(
    frame: Frame, columns: list[int], length: float | None
) -> tuple[list[int], list[str], float, list[float]]:
    """The order of the rows, their labels, the length of an interval and the closed time after each."""
    count = len(frame.rows)
    if not columns or (
        length and all(cell.isdigit() and len(cell) < 3 for cell in frame.cells(columns[0])[:5])
    ):
        if length is None:
            raise frame.unclear("no column holds times, and --interval is not given", "--time-column")
        return list(range(count)), [str(position + 1) for position in range(count)], length, [0.0] * count
    stamps = time_column.read(frame, columns, dates.from_number)
    moments = _moments(stamps)
    order = time_column.ascending(frame, columns[-1], moments)
    steps = [moments[later] - moments[earlier] for earlier, later in pairwise(order)]
    if length is None and not steps:
        raise ValueError(f"{frame.sheet.path} has one row, which does not show its length; give --interval")
    length = length or max(Counter(sorted(steps)).items(), key=lambda item: item[1])[0]
    for step, position in zip(steps, order[1:], strict=True):
        if step < length - 1e-6:
            problem = f"it is only {duration(step)} after the last, not {duration(length)}; check --interval"
            raise frame.error(position, columns[-1], problem)
    closed = [step - length if step > length + 1e-6 else 0.0 for step in steps]
    return order, [_label(stamps[position]) for position in order], length, [*closed, 0.0]


def read_calls(
    frame: Frame,
    times: Sequence[str],
    calls: str | None,
    staff: str | None,
    length: float | None,
    *,
    find_staff: bool,
) -> Calls:
    time_columns = time_column.find(frame, times)
    free = [column for column in range(len(frame.header)) if column not in time_columns]
    staff_column = None if find_staff else _quantity(frame, staff, STAFF, free, "--staff-column")
    if staff_column is None and not find_staff:
        raise frame.unclear(
            "no column holds the staff, and there is no --service-level to find it for", "--staff-column"
        )
    free = [column for column in free if column != staff_column]
    calls_column = _quantity(frame, calls, CALLS, free, "--calls-column")
    if calls_column is None:
        others = sorted(
            {*frame.numeric_columns()}.intersection(free).difference(frame.named_like(STAFF, free))
        )
        if len(others) != 1:
            raise frame.unclear("it is not clear which column holds the calls", "--calls-column")
        calls_column = others[0]
    order, labels, length, closed_after = _timing(frame, time_columns, length)
    counts = _counts(frame, calls_column, whole=False)
    rota = None if staff_column is None else _counts(frame, staff_column, whole=True)
    notes = list(frame.notes)
    if find_staff and (unused := frame.named_like(STAFF, free)):
        notes.append(f"The column {frame.name(unused[0])} is not used; --staff-column would evaluate it.")
    return Calls(
        labels,
        [counts[i] for i in order],
        None if rota is None else [int(rota[i]) for i in order],
        length,
        closed_after,
        notes,
    )
