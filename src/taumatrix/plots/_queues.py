"""Figures of queues."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from taumatrix import Demand, Plan, Queue
from taumatrix.plots._checks import require_instance, require_one_of, sorted_times
from taumatrix.plots._drawing import (
    Floats,
    curve,
    finish,
    given_or_new,
    line_style,
    literal,
    visible_states,
    whole_ticks,
)

_MOST_CLOSINGS = 60
# From this many intervals on, dashes and thick lines run together.
_MANY_INTERVALS = 200
# As many dates as fit side by side.
_MOST_TICKS = 8


def queue_length(queue: Queue, *, ax: Axes | None = None) -> Axes:
    """The steady-state distribution of the number present, as far as it can be seen."""
    require_instance("queue", queue, Queue)
    ax = given_or_new(ax)
    distribution = queue.stationary(tail=1e-6)
    seen = visible_states(distribution)
    curve(ax, 0, np.arange(seen.start, seen.stop), distribution[seen], "steady state")
    whole_ticks(ax)
    if seen.start <= queue.servers < seen.stop:
        ax.axvline(queue.servers, color="black", linestyle=":", label="all servers busy")
    return finish(ax, "number present (customers)", "probability")


def queue_path(queue: Queue, t: ArrayLike, initial: Any, *, ax: Axes | None = None) -> Axes:
    """The mean numbers present and waiting at the times `t`."""
    require_instance("queue", queue, Queue)
    ax, times = given_or_new(ax), sorted_times(t)
    metrics = queue.metrics(times, initial)
    curve(ax, 0, times, metrics.mean_in_system, "present", marker="")
    curve(ax, 1, times, metrics.mean_in_queue, "waiting", marker="")
    return finish(ax, "time (the unit of the rates)", "mean number (customers)")


def _steps(ax: Axes, series: dict[str, Floats]) -> None:
    """Values that hold through each interval."""
    for position, (label, values) in enumerate(series.items()):
        style: dict[str, Any] = line_style(position) | {"linewidth": 1.8}
        if values.size >= _MANY_INTERVALS:
            style |= {"linestyle": "-", "linewidth": 0.9}
        # The first curve lies on top.
        style["zorder"] = 3 - position / 10
        ax.plot(np.append(values, values[-1]), drawstyle="steps-post", label=label, **style)


def _mark_time(ax: Axes, plan: Plan) -> None:
    """Closed time is cut out, and marked. A week's ticks are at its openings."""
    count = plan.staff.size
    closings = np.flatnonzero(np.broadcast_to(plan.demand.closed_after, count)[:-1]) + 1
    for number, closing in enumerate(closings[:_MOST_CLOSINGS]):
        ax.axvline(closing, color="0.4", linestyle=":", label=None if number else "closed")
    ticks = np.arange(0, count, math.ceil(count / _MOST_TICKS))
    if 2 < closings.size <= _MOST_TICKS + 1:
        ticks = np.append(0, closings)
    times = plan.to_dict()["time"]
    texts = [literal(time) if isinstance(time, str) else f"{time:g}" for time in times]
    ax.set_xticks(ticks, [texts[tick].replace(" ", "\n") for tick in ticks])


def _in_percent(levels: Floats, demand: Demand) -> Floats:
    """An interval without calls has no service level, and is left blank."""
    return np.where(demand.calls > 0, 100 * levels, np.nan)


def staffing(plan: Plan | Mapping[str, Plan], *, show: str = "staff", ax: Axes | None = None) -> Axes:
    """The "staff", "service_level" or "calls" of a plan in each interval; or of several named plans."""
    plans = plan if isinstance(plan, Mapping) and plan else {"staff": plan}
    named: dict[str, Any] = {literal(str(name)): each for name, each in plans.items()}
    for each in named.values():
        require_instance("plan", each, Plan)
    require_one_of("show", show, ("staff", "service_level", "calls"))
    first, ax = next(iter(named.values())), given_or_new(ax)
    demand = first.demand
    if any(each.staff.size != first.staff.size for each in named.values()):
        raise ValueError("the plans must be for the same intervals")
    if show == "calls":
        series, ylabel = {"calls": demand.calls}, "calls in the interval"
    elif show == "staff":
        series, ylabel = {name: each.staff for name, each in named.items()}, "staff (people)"
        series["work that arrives"] = demand.calls * demand.handle_time / demand.interval
    else:
        series = {name: _in_percent(each.service_level, each.demand) for name, each in named.items()}
        ylabel = f"answered within {first.within:g} (%)"
        if len(named) == 1:
            series["steady-state formula"] = _in_percent(first.steady_service_level, demand)
        if first.target is not None:
            ax.axhline(100 * first.target, color="black", linestyle="-.", zorder=4, label="target")
    _steps(ax, series)
    _mark_time(ax, first)
    if show != "service_level":
        ax.set_ylim(bottom=0)
    return finish(ax, "start of the interval", ylabel)
