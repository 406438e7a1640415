"""The report of ``taumatrix schedule``."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from taumatrix import Plan, io
from taumatrix.cli.report import Report, Table, as_options, columns, duration, plural, printable

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_ROWS_SHOWN = 30
_WORST_SHOWN = 8
_GAPS_SHOWN = 6
# The file's times are read in seconds.
_HOUR = 3600


def _summary(plan: Plan, levels: NDArray[np.float64], target: float | None) -> dict[str, Any]:
    """The plan's staff hours, with these service levels for its intervals."""
    calls = plan.demand.calls
    with_calls = levels[calls > 0]
    return {
        "staff_hours": plan.staff_time / _HOUR,
        "service_level": float(calls @ levels / calls.sum()),
        "worst_service_level": float(with_calls.min()),
        "intervals_below_target": None if target is None else int((with_calls < target).sum()),
    }


def _data(demand: io.DemandFile, proposed: Plan, usual: Plan, target: float | None) -> dict[str, Any]:
    """`usual` has the steady-state rule's staff. Where the file's staff is evaluated, the two plans are one."""
    labels, closed_after = proposed.to_dict()["time"], np.asarray(demand.closed_after).tolist()
    intervals = [
        {
            "time": labels[i],
            "calls": float(demand.calls[i]),
            "staff": int(proposed.staff[i]),
            "service_level": metrics.service_level,
            "steady_staff": int(usual.staff[i]),
            "steady_service_level": float(usual.steady_service_level[i]),
            "steady_staff_service_level": float(usual.service_level[i]),
            **vars(metrics),
        }
        for i, metrics in enumerate(proposed.metrics)
    ]
    return {
        "handle_time": demand.handle_time,
        "within": proposed.within,
        "target": target,
        "patience": demand.patience,
        "waiting_room": demand.waiting_room,
        "interval": demand.interval,
        "calls": sum(demand.calls.tolist()),
        "staff_found": demand.staff is None,
        "time_dependent": _summary(proposed, proposed.service_level, target),
        "steady_state": _summary(usual, usual.steady_service_level, target),
        "steady_staff_time_dependent": _summary(usual, usual.service_level, target),
        "gaps": [
            {"after": label, "length": gap} for label, gap in zip(labels, closed_after, strict=True) if gap
        ],
        "notes": [as_options(note) for note in demand.notes],
        "intervals": intervals,
    }


def _percent(share: float) -> str:
    return f"{share:.1%}"


def _summary_lines(data: dict[str, Any]) -> list[str]:
    plans = {"As the steady-state formula has it": "steady_state", "What really happens": "time_dependent"}
    if data["staff_found"]:
        plans = {
            "Steady-state staff, as promised": "steady_state",
            "Steady-state staff, really": "steady_staff_time_dependent",
            "Proposed staff, really": "time_dependent",
        }
    header = ("", "staff hours", "service level", "worst interval", "intervals below target")
    rows = [
        (
            label,
            f"{plan['staff_hours']:,.1f}",
            _percent(plan["service_level"]),
            _percent(plan["worst_service_level"]),
            plan["intervals_below_target"],
        )
        for label, plan in ((label, data[name]) for label, name in plans.items())
    ]
    width = len(header) - (data["target"] is None)
    return columns([row[:width] for row in rows], header[:width])


def _interval_lines(data: dict[str, Any]) -> list[str]:
    intervals, title = data["intervals"], "Each interval"
    if len(intervals) > _ROWS_SHOWN:
        title = f"The {_WORST_SHOWN} intervals that fall furthest short of the formula's promise (--csv lists all)"
        shortfall = [
            (each["steady_staff_service_level"] - each["steady_service_level"]) * bool(each["calls"])
            for each in intervals
        ]
        intervals = [intervals[i] for i in sorted(np.argsort(shortfall, kind="stable")[:_WORST_SHOWN])]
    found = data["staff_found"]
    header = ["time", "calls", "steady-state staff" if found else "staff", "promised", "really"]
    header += ["proposed staff", "really"] if found else ["mean wait"]
    rows = []
    for each in intervals:
        promised, usual, level = (
            _percent(each[name]) if each["calls"] else "-"
            for name in ("steady_service_level", "steady_staff_service_level", "service_level")
        )
        last = (each["staff"], level) if found else (duration(each["mean_wait"]) if each["calls"] else "-",)
        rows.append((each["time"], f"{each['calls']:,.6g}", each["steady_staff"], promised, usual, *last))
    return [title, *columns(rows, header)]


def _lines(data: dict[str, Any]) -> list[str]:
    gaps = data["gaps"]
    closings = [
        f"Closed for {duration(gap['length'])} after the interval at {gap['after']}."
        for gap in gaps[:_GAPS_SHOWN]
    ]
    closings += [f"And {plural(len(gaps) - _GAPS_SHOWN, 'more gap')} in the times, also closed."] * (
        len(gaps) > _GAPS_SHOWN
    )
    patience = (
        f"callers wait {duration(data['patience'])} on average before they hang up"
        if data["patience"]
        else "nobody hangs up"
    )
    target = "" if data["target"] is None else f"; the target is {100 * data['target']:g}%"
    return [
        f"{data['calls']:,.10g} calls in {plural(len(data['intervals']), 'interval')} of {duration(data['interval'])}",
        f"A call takes {duration(data['handle_time'])}, and {patience}.",
        f"The service level is the share of calls answered within {duration(data['within'])}{target}.",
        *map(printable, data["notes"] + closings),
        "",
        *_summary_lines(data),
        "",
        *_interval_lines(data),
    ]


def _draw(canvas: "Figure", proposed: Plan, usual: Plan, target: float | None) -> None:
    from taumatrix import plots

    canvas.set_size_inches(11, 8.5)
    calls, staff, level = canvas.subplots(3, sharex=True)
    plans = {"given staff": proposed}
    if usual is not proposed:
        plans = {"proposed staff": proposed, "steady-state staff": usual}
    elif target is not None:
        plans = {"given staff": replace(proposed, target=target)}
    plots.staffing(plans, show="calls", ax=calls)
    plots.staffing(plans, show="staff", ax=staff)
    plots.staffing(plans, show="service_level", ax=level)
    calls.set(xlabel="", ylabel=f"calls per {duration(proposed.demand.interval)}")
    staff.set(xlabel="")
    level.set(ylabel=f"answered within {duration(proposed.within)} (%)")


def report(demand: io.DemandFile, within: float, target: float | None) -> Report:
    if not demand.calls.any():
        raise ValueError("the file has no calls in any interval")
    if demand.staff is None:
        proposed = demand.required_staff(service_level=target, within=within)
        usual = demand.required_staff(service_level=target, within=within, method="steady")
    else:
        proposed = usual = demand.evaluate(demand.staff, within=within)
    data = _data(demand, proposed, usual, target)
    intervals = data["intervals"]
    return Report(
        data,
        _lines(data),
        lambda: Table(list(intervals[0]), [list(each.values()) for each in intervals]),
        lambda canvas: _draw(canvas, proposed, usual, target),
    )
