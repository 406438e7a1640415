"""The report of ``taumatrix schedule``."""

from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from taumatrix import Plan, io
from taumatrix.cli.report import (
    SECONDS_PER_HOUR,
    Report,
    Table,
    as_options,
    columns,
    duration,
    plural,
    printable,
)

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# A working day in half hours is listed in full, and still fits on a screen.
_ROWS_SHOWN = 30
# Of a longer schedule, enough intervals to show when it falls short, and few enough to read at a glance.
_WORST_SHOWN = 8
# The nights of one week.
_GAPS_SHOWN = 6


@dataclass(frozen=True)
class _Staffing:
    """`usual` has the steady-state rule's staff. Where the file's staff is evaluated, the two plans are one."""

    demand: io.DemandFile
    proposed: Plan
    usual: Plan
    target: float | None
    labels: list[str]

    @property
    def staff_found(self) -> bool:
        return self.demand.staff is None


class _Summary(NamedTuple):
    """A plan over the whole schedule. The names are keys of the JSON."""

    staff_hours: float
    service_level: float
    worst_service_level: float
    intervals_below_target: int | None


class _Gap(NamedTuple):
    """A time for which the centre is closed, and the label of the interval before it."""

    after: str
    length: float


def _staffing(demand: io.DemandFile, within: float, target: float | None) -> _Staffing:
    if demand.staff is None:
        proposed = demand.required_staff(service_level=target, within=within)
        usual = demand.required_staff(service_level=target, within=within, method="steady")
    else:
        proposed = usual = demand.evaluate(demand.staff, within=within)
    return _Staffing(demand, proposed, usual, target, labels=proposed.to_dict()["time"])


def _summary(plan: Plan, levels: NDArray[np.float64], target: float | None) -> _Summary:
    """The plan's staff hours, with these service levels for its intervals."""
    calls = plan.demand.calls
    with_calls = levels[calls > 0]
    below_target = None
    if target is not None:
        below_target = int(np.count_nonzero(with_calls < target))
    return _Summary(
        staff_hours=plan.staff_time / SECONDS_PER_HOUR,
        service_level=float(calls @ levels / calls.sum()),
        worst_service_level=float(with_calls.min()),
        intervals_below_target=below_target,
    )


def _summaries(staffing: _Staffing) -> dict[str, _Summary]:
    """By their keys in the JSON."""
    proposed = staffing.proposed
    usual = staffing.usual
    return {
        "time_dependent": _summary(proposed, proposed.service_level, staffing.target),
        "steady_state": _summary(usual, usual.steady_service_level, staffing.target),
        "steady_staff_time_dependent": _summary(usual, usual.service_level, staffing.target),
    }


def _gaps(staffing: _Staffing) -> list[_Gap]:
    lengths = np.asarray(staffing.demand.closed_after).tolist()
    return [_Gap(label, length) for label, length in zip(staffing.labels, lengths, strict=True) if length]


def _total_calls(demand: io.DemandFile) -> float:
    calls: list[float] = demand.calls.tolist()
    return sum(calls)


def _intervals(staffing: _Staffing) -> list[dict[str, Any]]:
    """A record for each interval, for the JSON and the CSV."""
    usual = staffing.usual
    return [
        {
            "time": staffing.labels[i],
            "calls": float(staffing.demand.calls[i]),
            "staff": int(staffing.proposed.staff[i]),
            "service_level": metrics.service_level,
            "steady_staff": int(usual.staff[i]),
            "steady_service_level": float(usual.steady_service_level[i]),
            "steady_staff_service_level": float(usual.service_level[i]),
            **vars(metrics),
        }
        for i, metrics in enumerate(staffing.proposed.metrics)
    ]


def _data(staffing: _Staffing) -> dict[str, Any]:
    demand = staffing.demand
    return {
        "handle_time": demand.handle_time,
        "within": staffing.proposed.within,
        "target": staffing.target,
        "patience": demand.patience,
        "waiting_room": demand.waiting_room,
        "interval": demand.interval,
        "calls": _total_calls(demand),
        "staff_found": staffing.staff_found,
        **{key: summary._asdict() for key, summary in _summaries(staffing).items()},
        "gaps": [gap._asdict() for gap in _gaps(staffing)],
        "notes": [as_options(note) for note in demand.notes],
        "intervals": _intervals(staffing),
    }


def _heading(staffing: _Staffing) -> list[str]:
    demand = staffing.demand
    intervals = plural(demand.calls.size, "interval")
    patience = "nobody hangs up"
    if demand.patience:
        patience = f"callers wait {duration(demand.patience)} on average before they hang up"
    target = ""
    if staffing.target is not None:
        target = f"; the target is {100 * staffing.target:g}%"
    return [
        f"{_total_calls(demand):,.10g} calls in {intervals} of {duration(demand.interval)}",
        f"A call takes {duration(float(demand.handle_time))}, and {patience}.",
        f"The service level is the share of calls answered within {duration(staffing.proposed.within)}{target}.",
    ]


def _note_lines(staffing: _Staffing) -> list[str]:
    notes = [as_options(note) for note in staffing.demand.notes]
    gaps = _gaps(staffing)
    for gap in gaps[:_GAPS_SHOWN]:
        notes.append(f"Closed for {duration(gap.length)} after the interval at {gap.after}.")
    hidden = len(gaps) - _GAPS_SHOWN
    if hidden > 0:
        notes.append(f"And {plural(hidden, 'more gap')} in the times, also closed.")
    return [printable(note) for note in notes]


def _summary_lines(staffing: _Staffing) -> list[str]:
    if staffing.staff_found:
        labels = {
            "steady_state": "Steady-state staff, as promised",
            "steady_staff_time_dependent": "Steady-state staff, really",
            "time_dependent": "Proposed staff, really",
        }
    else:
        labels = {
            "steady_state": "As the steady-state formula has it",
            "time_dependent": "What really happens",
        }
    header = ["", "staff hours", "service level", "worst interval"]
    if staffing.target is not None:
        header.append("intervals below target")
    summaries = _summaries(staffing)
    rows = []
    for key, label in labels.items():
        summary = summaries[key]
        row = [
            label,
            f"{summary.staff_hours:,.1f}",
            f"{summary.service_level:.1%}",
            f"{summary.worst_service_level:.1%}",
        ]
        if staffing.target is not None:
            row.append(str(summary.intervals_below_target))
        rows.append(row)
    return ["", *columns(rows, header)]


def _furthest_short(plan: Plan) -> list[int]:
    """The intervals in which the plan does worst beside the steady-state formula, in the order of time."""
    surplus = np.where(plan.demand.calls > 0, plan.service_level - plan.steady_service_level, 0.0)
    worst_first = np.argsort(surplus, kind="stable")
    return sorted(worst_first[:_WORST_SHOWN].tolist())


def _interval_row(staffing: _Staffing, interval: int) -> list[str]:
    calls = staffing.demand.calls[interval]
    usual = staffing.usual
    proposed = staffing.proposed

    def if_calls(text: str) -> str:
        """Without calls there is neither a service level nor a wait."""
        return text if calls else "-"

    row = [
        staffing.labels[interval],
        f"{calls:,.6g}",
        str(usual.staff[interval]),
        if_calls(f"{usual.steady_service_level[interval]:.1%}"),
        if_calls(f"{usual.service_level[interval]:.1%}"),
    ]
    if staffing.staff_found:
        row.append(str(proposed.staff[interval]))
        row.append(if_calls(f"{proposed.service_level[interval]:.1%}"))
    else:
        row.append(if_calls(duration(float(proposed.metrics[interval].mean_wait))))
    return row


def _interval_lines(staffing: _Staffing) -> list[str]:
    count = staffing.demand.calls.size
    if count > _ROWS_SHOWN:
        title = f"The {_WORST_SHOWN} intervals that fall furthest short of the formula's promise (--csv lists all)"
        shown = _furthest_short(staffing.usual)
    else:
        title = "Each interval"
        shown = list(range(count))
    if staffing.staff_found:
        header = ["time", "calls", "steady-state staff", "promised", "really", "proposed staff", "really"]
    else:
        header = ["time", "calls", "staff", "promised", "really", "mean wait"]
    rows = [_interval_row(staffing, interval) for interval in shown]
    return ["", title, *columns(rows, header)]


def _table(staffing: _Staffing) -> Table:
    intervals = _intervals(staffing)
    return Table(list(intervals[0]), [list(record.values()) for record in intervals])


def _draw(staffing: _Staffing, canvas: "Figure") -> None:
    from taumatrix import plots

    if staffing.staff_found:
        plans = {"proposed staff": staffing.proposed, "steady-state staff": staffing.usual}
    else:
        # A plan of given staff has no target of its own, but the figure should show the user's.
        plans = {"given staff": replace(staffing.proposed, target=staffing.target)}
    # Wide enough for a week of intervals, and high enough for three panels with their legends.
    canvas.set_size_inches(11, 8.5)
    calls_ax, staff_ax, level_ax = canvas.subplots(3, sharex=True)
    plots.staffing(plans, show="calls", ax=calls_ax)
    plots.staffing(plans, show="staff", ax=staff_ax)
    plots.staffing(plans, show="service_level", ax=level_ax)
    calls_ax.set(xlabel="", ylabel=f"calls per {duration(staffing.demand.interval)}")
    staff_ax.set(xlabel="")
    level_ax.set(ylabel=f"answered within {duration(staffing.proposed.within)} (%)")


def report(demand: io.DemandFile, within: float, target: float | None) -> Report:
    if not demand.calls.any():
        raise ValueError("the file has no calls in any interval")
    staffing = _staffing(demand, within, target)
    lines = [
        *_heading(staffing),
        *_note_lines(staffing),
        *_summary_lines(staffing),
        *_interval_lines(staffing),
    ]
    return Report(_data(staffing), lines, partial(_table, staffing), partial(_draw, staffing))
