"""The results of ``taumatrix schedule`` for programs: its JSON, and its table of intervals."""

from typing import Any

from taumatrix.cli.commands.schedule import plans
from taumatrix.cli.commands.schedule.plans import Staffing
from taumatrix.cli.report import SECONDS_PER_HOUR, Table, as_options


def _intervals(staffing: Staffing) -> list[dict[str, Any]]:
    """A record for each interval. The order of its keys is that of the CSV's columns."""
    proposed = staffing.proposed
    usual = staffing.usual
    handle_times = staffing.handle_times
    scheduled = proposed.scheduled
    records = [
        {
            "time": staffing.labels[i],
            "calls": float(staffing.demand.calls[i]),
            "staff": int(proposed.staff[i]),
            "service_level": metrics.service_level,
            "steady_staff": int(usual.staff[i]),
            "steady_service_level": float(usual.steady_service_level[i]),
            "steady_staff_service_level": float(usual.service_level[i]),
            **vars(metrics),
            "handle_time_seconds": float(handle_times[i]),
            "scheduled": int(scheduled[i]),
        }
        for i, metrics in enumerate(proposed.metrics)
    ]
    if proposed.on_shift is not None:
        for record, people in zip(records, proposed.on_shift.tolist(), strict=True):
            record["on_shift"] = people
    return records


def _roster(staffing: Staffing) -> dict[str, Any] | None:
    plan = staffing.proposed
    if plan.paid_time_bound is None:
        return None
    return {
        "lengths": staffing.rostering.shifts,
        "paid_hours": plan.paid_time / SECONDS_PER_HOUR,
        "bound_hours": plan.paid_time_bound / SECONDS_PER_HOUR,
        "distance_from_bound": plans.distance_from_bound(plan),
        "shifts": [
            {"time": row.time, "start": row.start, "length": row.length, "people": row.people}
            for row in plans.roster_rows(staffing)
        ],
    }


def data(staffing: Staffing) -> dict[str, Any]:
    demand = staffing.demand
    targets = staffing.targets
    empty_start = staffing.empty_start
    return {
        "handle_time": staffing.mean_handle_time,
        "within": targets.within,
        "target": targets.service_level,
        "mean_wait_target": targets.mean_wait,
        "abandonment_target": targets.abandonment,
        "max_occupancy": targets.max_occupancy,
        "patience": demand.patience,
        "waiting_room": demand.waiting_room,
        "interval": demand.interval,
        "calls": staffing.total_calls,
        "staff_found": staffing.staff_found,
        "shrinkage": staffing.rostering.shrinkage,
        "hold": staffing.rostering.hold,
        "initial": staffing.initial,
        "empty_start": None if empty_start is None else empty_start._asdict(),
        **{key: summary._asdict() for key, summary in plans.summaries(staffing).items()},
        "roster": _roster(staffing),
        "gaps": [gap._asdict() for gap in plans.gaps(staffing)],
        "notes": [as_options(note) for note in demand.notes],
        "intervals": _intervals(staffing),
    }


def table(staffing: Staffing) -> Table:
    """The intervals, and for each length of shift a column of the people who start one."""
    records = _intervals(staffing)
    column_of = {length: f"starting_{length / SECONDS_PER_HOUR:.8g}h" for length in staffing.rostering.shifts}
    for record in records:
        record |= dict.fromkeys(column_of.values(), 0)
    for row in plans.roster_rows(staffing):
        records[row.position][column_of[row.length]] = row.people
    return Table(list(records[0]), [list(record.values()) for record in records])
