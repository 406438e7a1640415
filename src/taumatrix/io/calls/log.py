"""A log with a row for each call, counted into intervals."""

import math
from collections import Counter, defaultdict
from datetime import tzinfo
from itertools import pairwise

from taumatrix.io.calls import clock_forms, handle_times, headers, timeline
from taumatrix.io.calls.request import Intervals, Request, in_words
from taumatrix.io.calls.row_times import RowTimes
from taumatrix.io.tables import dates, time_column
from taumatrix.io.tables.dates import DAY, HOUR, Stamp
from taumatrix.io.tables.table import ROWS_SAMPLED, Frame

# A silence is a closing if it lasts this long and covers the dead of night. Any other is a quiet spell.
_SHORTEST_CLOSING = 4 * HOUR
# The time of day at which a service that ever closes is closed.
_DEAD_OF_NIGHT = 3 * HOUR
# The mean of this many calls is good to about a fifth, as their lengths vary by about their mean.
_FEWEST_FOR_A_MEAN = 30
# Ten years of five minutes. More come from a wrong unit or a wrong date, and would fill the memory.
_MOST_INTERVALS = 1_100_000


def _time_column(frame: Frame, names: set[str], times: RowTimes) -> int | None:
    """The last column of times with one of these words. A date that stands apart comes before its time."""
    for column in reversed(headers.having(frame, names)):
        sample = [cell for cell in frame.cells(column)[:ROWS_SAMPLED] if cell]
        stamp = clock_forms.any_form(sample[0], "dmy") or dates.parse(sample[0], "mdy") if sample else None
        is_duration = headers.is_any_duration(frame.header[column])
        if stamp and stamp.seconds is not None and not is_duration and column not in times.columns:
            return column
    return None


def _since_start(frame: Frame, column: int, starts: list[Stamp], zone: tzinfo | None) -> list[float | None]:
    """The seconds from each call's start to its time in this column, or None where that is blank."""
    cells = frame.cells(column)
    readings = []
    orders = [frame.reading.date_order] if frame.reading.date_order else ["dmy", "mdy"]
    for order in orders:
        elapsed = [
            _elapsed(start, clock_forms.any_form(cell, order), zone) if cell else None
            for start, cell in zip(starts, cells, strict=True)
        ]
        readings.append(elapsed)
        if all(seconds is None or 0 <= seconds < DAY for seconds in elapsed):
            break
    # In the wrong order of day and month, calls last for months or end before they start.
    best = min(readings, key=lambda reading: sum(min(abs(seconds or 0), 365 * DAY) for seconds in reading))
    for position, seconds in enumerate(best):
        if seconds == math.inf:
            raise time_column.unreadable(frame, position, column, cells[position])
        if seconds is not None and seconds < 0:
            problem = "the call ends before it starts; if the clocks changed, give `timezone`"
            raise frame.error(position, column, problem)
    return best


def _elapsed(start: Stamp, end: Stamp | None, zone: tzinfo | None) -> float:
    """Infinite if the end cannot be read."""
    if end is None or end.seconds is None:
        return math.inf
    if start.day is None or end.day is None:
        on_the_clock = end.seconds - (start.seconds or 0)
        # Only a call that seems to end long before it starts has passed midnight.
        return on_the_clock % DAY if on_the_clock < -DAY / 2 else on_the_clock
    first, last = timeline.on_the_wall(start), timeline.on_the_wall(end)
    if zone is None or start.zone is not None:
        return last - first - (end.zone or 0) + (start.zone or 0)
    return timeline.elapsed(first, last, zone)


def _from_ends(frame: Frame, end: int, times: RowTimes, request: Request, notes: list[str]) -> list[float]:
    ends = _since_start(frame, end, times.stamps, request.timezone)
    answer = _time_column(frame, {"answer", "answered", "connected", "seen", "served", "attended"}, times)
    is_clock = answer is not None and any(":" in cell for cell in frame.cells(answer))
    if answer is None or not is_clock:
        notes.append(
            f"A call's handle time runs from its start to {frame.name(end)}, so it includes any wait;"
            " `handle_time` can say otherwise."
        )
        return [seconds or 0.0 for seconds in ends]
    notes.append(f"A call's handle time runs from {frame.name(answer)} to {frame.name(end)}.")
    waits = _since_start(frame, answer, times.stamps, request.timezone)
    return [
        0.0 if wait is None or total is None else max(total - wait, 0.0)
        for wait, total in zip(waits, ends, strict=True)
    ]


def _durations(frame: Frame, times: RowTimes, request: Request, notes: list[str]) -> list[float] | None:
    """Each call's handle time, or 0 if it has none. None if the caller has given the handle time."""
    columns = handle_times.find(frame, request, True, notes)
    end = _time_column(frame, headers.ENDS, times)
    if not request.wants_handle_time:
        if end is not None:
            notes.append(f"The calls' ends in {frame.name(end)} were not used, since `handle_time` is given.")
        return None
    if end is not None and columns in ([], [end]):
        return _from_ends(frame, end, times, request, notes)
    if not columns:
        raise handle_times.missing(frame)
    notes.append(f"Read handle times from {' plus '.join(map(frame.name, columns))}.")
    parts = [handle_times.read(frame, column, request.handle_time_unit, True, notes) for column in columns]
    return [sum(call) for call in zip(*parts, strict=True)]


def _means(
    frame: Frame, durations: list[float], slots: list[int], kept: list[int], notes: list[str]
) -> float | list[float]:
    """An interval's own mean where it has enough calls, and otherwise the mean of many."""
    by_slot = defaultdict(list)
    for slot, duration in zip(slots, durations, strict=True):
        if duration:
            by_slot[slot].append(duration)
    timed = len(durations) - durations.count(0)
    if not timed:
        raise handle_times.missing(frame)
    if timed < len(durations):
        notes.append(
            f"Calls without a duration count as calls, but not in the mean: {len(durations) - timed:,}."
        )
    overall = math.fsum(durations) / timed
    own = {
        slot: math.fsum(calls) / len(calls)
        for slot, calls in by_slot.items()
        if len(calls) >= _FEWEST_FOR_A_MEAN
    }
    if not own:
        notes.append(
            f"The handle time is the mean of all calls, {overall:.6g} s, as no interval has enough of its own."
        )
        return overall
    rest = [duration for slot, calls in by_slot.items() if slot not in own for duration in calls]
    shared = math.fsum(rest) / len(rest) if len(rest) >= _FEWEST_FOR_A_MEAN else overall
    note = f"The mean handle time is {overall:.6g} s. An interval with {_FEWEST_FOR_A_MEAN} calls or more has its own"
    notes.append(f"{note}." if len(own) == len(kept) else f"{note}, and the others share {shared:.6g} s.")
    return [own.get(slot, shared) for slot in kept]


def _open_slots(frame: Frame, busy: list[int], length: float) -> list[int]:
    """The intervals with calls and the quiet ones between them. Interval 0 starts at a midnight."""
    spans = [range(busy[0], busy[0] + 1)]
    for earlier, later in pairwise(busy):
        silence = (later - earlier - 1) * length
        until_night = (_DEAD_OF_NIGHT - (earlier + 1) * length) % DAY
        is_closed = length < DAY and silence >= _SHORTEST_CLOSING and until_night < silence
        spans.append(range(later if is_closed else earlier + 1, later + 1))
    if sum(map(len, spans)) > _MOST_INTERVALS:
        raise ValueError(f"{frame.sheet.path} would have over a million intervals; give a longer `interval`")
    return [slot for span in spans for slot in span]


def _length(frame: Frame, times: RowTimes, request: Request) -> float:
    """The length of an interval, if the request suits a log."""
    path = frame.sheet.path
    if not times.stamps or (times.stamps[0].seconds is None and (request.interval or 0) < DAY):
        raise frame.unclear("a log of calls needs a column with the time of each call", "time_column")
    if not request.time_columns and headers.having(frame, headers.ENDS, times.columns):
        raise frame.unclear("the log shows when calls end, but not when they arrive", "time_column")
    if request.calls_columns:
        raise ValueError(
            '`calls_column` counts calls, but with `layout="log"` each row is one; give only one'
        )
    if request.interval is None:
        raise ValueError(f"{path} is a log with a row for each call; give the `interval` to count them into")
    if request.interval < 1:
        raise ValueError(f"`interval` must be at least 1 s for a log of calls, got {request.interval:g} s")
    if request.staff_column:
        raise ValueError(
            f"{path} is a log of calls, which has no staff for `staff_column` to evaluate;"
            " find the staff for a `service_level` instead"
        )
    return request.interval


def _note_outbound(frame: Frame, notes: list[str]) -> None:
    for column in headers.having(frame, {"direction", "type"}):
        outbound = sum(cell.lower() in ("outbound", "outgoing", "out") for cell in frame.cells(column))
        if outbound:
            notes.append(
                f"{frame.name(column)} calls {outbound:,} of them outbound; `where` can leave those out."
            )


def read(frame: Frame, times: RowTimes, request: Request, notes: list[str]) -> Intervals:
    length = _length(frame, times, request)
    stamps = times.stamps
    moments = timeline.moments(frame, times, request.timezone, is_log=True)
    first = moments.index(min(moments))
    # Intervals start on round times of the local clock. Those that an hour's change would shift follow the wall.
    walls = timeline.walls(stamps, moments, request.timezone)
    if HOUR % length:
        moments = walls
    origin = moments[first] - walls[first] % DAY
    slots = [int((moment - origin) // length) for moment in moments]
    counts = Counter(slots)
    kept = _open_slots(frame, sorted(counts), length)

    offsets = {slot: round(wall - moment) for slot, wall, moment in zip(slots, walls, moments, strict=True)}
    labels = []
    offset = 0.0
    for slot in kept:
        start = origin + slot * length
        offset = offsets.get(slot, offset)
        if request.timezone is not None and stamps[0].day and moments is not walls:
            offset = timeline.offset_at(start, request.timezone)
        labels.append(timeline.label(start + offset, stamps[0]))
    gaps = [(later - earlier - 1) * length for earlier, later in pairwise(kept)]

    names = " and ".join(map(frame.name, times.columns))
    notes.append(
        f"Counted {len(slots):,} calls, one for each row, by {names} into intervals of {in_words(length)}."
    )
    _note_outbound(frame, notes)
    if len(kept) > len(counts):
        notes.append(
            f"Intervals without a call count as open and quiet: {len(kept) - len(counts):,} of them."
        )
    if any(gaps):
        closings = len(gaps) - gaps.count(0)
        notes.append(
            f"Nights with no call for {in_words(_SHORTEST_CLOSING)} or more count as closed: {closings:,}."
        )
    durations = _durations(frame, times, request, notes)
    handle_time = None if durations is None else _means(frame, durations, slots, kept, notes)
    return Intervals(length, labels, [*gaps, 0.0], [counts[slot] for slot in kept], handle_time, None)
