"""The report of ``taumatrix schedule``."""

import math
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from taumatrix.cli.report import Report, Table, columns, duration, plural, printable
from taumatrix.io.calls_file import Calls
from taumatrix.queues.time_varying import staffing

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_ROWS_SHOWN = 30
_WORST_SHOWN = 8
_GAPS_SHOWN = 6


class Settings(NamedTuple):
    """Times are in seconds."""

    handle_time: float
    within: float
    target: float | None
    patience: float | None
    waiting_room: int | None


def _data(day: Calls, settings: Settings) -> dict[str, Any]:
    within, target = settings.within, settings.target
    room = math.inf if settings.waiting_room is None else settings.waiting_room
    impatience = 1 / settings.patience if settings.patience else 0.0
    demand = staffing.Demand(
        day.calls, day.length, day.closed_after, 1 / settings.handle_time, room, impatience
    )
    promised, achieved, proposed, results = staffing.compare(demand, day.staff, target, within)

    def summary(plan: staffing.Plan) -> dict[str, Any]:
        seconds, *levels = plan.summary(demand, target)
        names = ("service_level", "worst_service_level", "intervals_below_target")
        return {"staff_hours": seconds / 3600, **dict(zip(names, levels, strict=True))}

    intervals = [
        {
            "time": day.labels[i],
            "calls": day.calls[i],
            "staff": proposed.staff[i],
            "service_level": results[i].service_level,
            "steady_staff": promised.staff[i],
            "steady_service_level": promised.levels[i],
            "steady_staff_service_level": achieved.levels[i],
            **vars(results[i]),
        }
        for i in range(len(results))
    ]
    return {
        **settings._asdict(),
        "interval": day.length,
        "calls": sum(day.calls),
        "staff_found": day.staff is None,
        "time_dependent": summary(proposed),
        "steady_state": summary(promised),
        "steady_staff_time_dependent": summary(achieved),
        "gaps": [
            {"after": label, "length": gap}
            for label, gap in zip(day.labels, day.closed_after, strict=True)
            if gap
        ],
        "notes": day.notes,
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
        title = f"The {_WORST_SHOWN} intervals where the formula promises most in vain (--csv lists all)"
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


def _draw(canvas: "Figure", data: dict[str, Any], day: Calls) -> None:
    from taumatrix.plots._queues import steps

    def series(name: str, scale: float = 1.0) -> Any:
        return np.array(
            [scale * each[name] if each["calls"] or scale == 1 else np.nan for each in data["intervals"]]
        )

    canvas.set_size_inches(11, 8.5)
    demand, staff, level = canvas.subplots(3, sharex=True)
    if data["staff_found"]:
        staffs = {"proposed": series("staff"), "steady-state formula": series("steady_staff")}
        levels = {
            "proposed staff": series("service_level", 100),
            "steady-state staff, really": series("steady_staff_service_level", 100),
        }
    else:
        staffs = {"given": series("staff")}
        levels = {
            "really": series("service_level", 100),
            "steady-state formula": series("steady_service_level", 100),
        }
    if data["target"] is not None:
        level.axhline(100 * data["target"], color="black", linestyle="-.", zorder=4, label="target")
    closings = np.flatnonzero(day.closed_after) + 1
    steps(demand, {"calls": series("calls")}, day.labels, closings, f"calls per {duration(day.length)}")
    steps(staff, staffs, day.labels, closings, "staff (people)")
    steps(level, levels, day.labels, closings, f"answered within {duration(data['within'])} (%)")
    for ax in (demand, staff):
        ax.set_xlabel("")
        ax.set_ylim(bottom=0)


def report(day: Calls, settings: Settings) -> Report:
    if not any(day.calls):
        raise ValueError("the file has no calls in any interval")
    data = _data(day, settings)
    intervals = data["intervals"]
    return Report(
        data,
        _lines(data),
        lambda: Table(list(intervals[0]), [list(each.values()) for each in intervals]),
        lambda canvas: _draw(canvas, data, day),
    )
