"""The report of ``taumatrix queue``."""

import math
from collections.abc import Callable
from dataclasses import fields
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

import taumatrix
from taumatrix import Queue, QueueMetrics, required_capacity, required_servers
from taumatrix.cli import values
from taumatrix.cli.report import Report, Table, columns, duration, figure, plural
from taumatrix.cli.units import Clock

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FIELDS = tuple(field.name for field in fields(QueueMetrics))
_LABELS = {
    "mean_in_system": "mean number present",
    "mean_in_queue": "mean number waiting",
    "throughput": "services completed",
    "utilization": "share of servers busy",
    "blocking_probability": "share of arrivals blocked",
    "waiting_probability": "share of admitted who wait",
    "abandonment_probability": "share of admitted who abandon",
    "mean_wait": "mean wait",
    "mean_sojourn": "mean time present",
}
_LOG_LARGEST = math.log(1e308)


class Question(NamedTuple):
    queue: Queue
    sized: str | None  # "servers" or "capacity", if that was found
    within: float | None
    start: int
    times: list[float]
    has_units: bool


def _sized(
    rates: tuple[float, float, float], sizes: dict[str, int], targets: dict[str, Any]
) -> tuple[str | None, int, Any]:
    """What was sought, the servers and the capacity."""
    servers, capacity, room = (sizes.get(name) for name in ("servers", "capacity", "waiting_room"))
    if capacity is not None and room is not None:
        raise ValueError(
            "give --capacity or --waiting-room, not both: the capacity is the servers plus the room"
        )
    sought = None
    if targets and servers is None and (room is not None or set(targets) != {"blocking"}):
        if capacity is not None:
            raise ValueError(
                "to find the servers, give --waiting-room instead of --capacity, which counts them"
            )
        sought, servers = (
            "servers",
            required_servers(*rates[:2], waiting_room=room, abandonment_rate=rates[2], **targets),
        )
    elif targets:
        if set(targets) != {"blocking"} or capacity is not None or room is not None or rates[2]:
            raise ValueError(
                "a target finds the servers if --servers is left out; --blocking alone finds the capacity, if that"
                " is left out and nobody abandons"
            )
        sought, capacity = "capacity", required_capacity(*rates[:2], servers=servers or 1, **targets)
    servers = 1 if servers is None else servers
    return sought, servers, capacity if room is None else servers + room


def build(times: list[str], **texts: str | None) -> Question:
    clock, given = Clock(), {name: text for name, text in texts.items() if text is not None}

    def read(reader: Any, *names: str) -> dict[str, Any]:
        return {name: reader("--" + name.replace("_", "-"), given[name]) for name in names if name in given}

    arrival = clock.rate("--arrival-rate", given["arrival_rate"])
    service = clock.rate_or_mean(
        "--service-rate", texts["service_rate"], "--handle-time", texts["handle_time"]
    )
    if service is None:
        raise ValueError("give --service-rate or --handle-time")
    impatience = (
        clock.rate_or_mean("--abandonment-rate", texts["abandonment_rate"], "--patience", texts["patience"])
        or 0.0
    )
    within = read(clock.duration, "within").get("within")
    targets = read(values.share, "service_level", "blocking", "abandonment") | read(
        clock.duration, "mean_wait"
    )
    if "service_level" in targets:
        if within is None:
            raise ValueError("--service-level needs --within, the time in which to serve")
        targets["within"] = within
    sizes = read(values.count, "servers", "capacity", "waiting_room", "start")
    sought, servers, capacity = _sized((arrival, service, impatience), sizes, targets)
    queue = Queue(arrival, service, servers=servers, capacity=capacity, abandonment_rate=impatience)
    start = values.at_most("--start", sizes.get("start", 0), capacity or math.inf)
    moments = values.times("--times", times, clock.duration)
    return Question(queue, sought, within, start, moments, clock.has_units)


def _if_affordable(time_scale: Callable[[], float]) -> float | None:
    """None for a time scale that would need millions of states."""
    try:
        return time_scale()
    except ValueError:
        return None


def _data(question: Question) -> dict[str, Any]:
    queue = question.queue
    parameters = ("arrival_rate", "service_rate", "servers", "capacity", "abandonment_rate")
    settles = not question.times or queue.has_steady_state
    data = {
        **{name: getattr(queue, name) for name in parameters},
        "time_unit": "s" if question.has_units else None,
        "sized": question.sized,
        "metrics": vars(queue.metrics()) if settles else None,
        "within": question.within,
        "service_level": queue.service_level(question.within)
        if settles and question.within is not None
        else None,
        "relaxation_time": _if_affordable(queue.relaxation_time) if settles else None,
        "start": question.start,
    }
    for name, log_time in (
        ("mean_time_to_full", queue.log_mean_time_to_full),
        ("mean_time_to_overflow", queue.log_mean_time_to_overflow),
    ):
        log = _if_affordable(partial(log_time, question.start)) if queue.capacity else None
        data[name] = None if log is None else math.exp(log) if log < _LOG_LARGEST else math.inf
        data["log10_" + name] = None if log is None else log / math.log(10)
    path = vars(queue.metrics(question.times, question.start)) if question.times else {}
    data["transient"] = [
        {"t": time, **{name: float(path[name][row]) for name in FIELDS}}
        for row, time in enumerate(question.times)
    ]
    return data


def _lines(question: Question, data: dict[str, Any]) -> list[str]:
    def time(value: float) -> str:
        return duration(value) if question.has_units else f"{value:.7g}"

    def shown(name: str, value: float) -> str:
        if name == "throughput":
            return (
                f"{3600 * value:.6g} per hour" if question.has_units else f"{figure(value)} per unit of time"
            )
        return time(value) if name in ("mean_wait", "mean_sojourn") else figure(value)

    queue = question.queue
    room = "unlimited room" if queue.capacity is None else f"a capacity of {queue.capacity:,}"
    load = queue.arrival_rate / queue.service_rate
    lines = [f"Queue with {plural(queue.servers, 'server')} and {room}, at a load of {load:.6g}"]
    if question.sized:
        lines.append(f"Least {question.sized} for the targets: {data[question.sized]:,}")
    if data["metrics"]:
        rows = [(_LABELS[name], shown(name, value)) for name, value in data["metrics"].items()]
        if question.within is not None:
            rows.append(
                (f"share of arrivals served within {time(question.within)}", figure(data["service_level"]))
            )
        lines += ["", "Steady state", *columns(rows, left=2)]
    else:
        lines += ["", "There is no steady state: the servers cannot keep up, and the queue grows for ever."]
    scales = [("relaxation time", time(data["relaxation_time"]))] if data["relaxation_time"] else []
    for name, label in (
        ("mean_time_to_full", "mean time until full"),
        ("mean_time_to_overflow", "mean time to overflow"),
    ):
        if (log := data["log10_" + name]) is not None:
            huge = "never" if log == math.inf else f"about 1e+{log:.0f}{' s' * question.has_units}"
            scales.append(
                (f"{label}, from {question.start:,}", time(data[name]) if data[name] < math.inf else huge)
            )
    lines += ["", "Time scales", *columns(scales, left=2)] if scales else []
    if data["transient"]:
        names = ("mean_in_system", "mean_in_queue", "blocking_probability", "waiting_probability")
        path = [
            (time(each["t"]), *(each[name] for name in names), time(each["mean_wait"]))
            for each in data["transient"]
        ]
        header = ("time", "present", "waiting", "P(blocked)", "P(wait)", "mean wait")
        lines += ["", f"From {question.start:,} present", *columns(path, header, left=0)]
        if any(0 < each[name] < 1e-10 for each in data["transient"] for name in names):
            lines.append("  Probabilities at a time are sure only to 1e-10.")
    return lines


def report(question: Question) -> Report:
    data = _data(question)

    def table() -> Table:
        rows = data["transient"] + [{"t": math.inf, **(data["metrics"] or {})}] * bool(data["metrics"])
        return Table(("t", *FIELDS), [list(row.values()) for row in rows])

    def draw(canvas: "Figure") -> None:
        if not question.times:
            taumatrix.plots.queue_length(question.queue, ax=canvas.subplots())
            return
        times, ax = np.linspace(0, max(question.times), 41), canvas.subplots()
        taumatrix.plots.queue_path(question.queue, times, question.start, ax=ax)
        if question.has_units:
            ax.set_xlabel("time (seconds)")

    return Report(data, _lines(question, data), table, draw)
