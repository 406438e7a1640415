"""Figures of queues."""

import math
import reprlib
from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike

from taumatrix import Demand, Plan, Queue
from taumatrix.plots._checks import require_instance, require_one_of, sorted_times
from taumatrix.plots._drawing import (
    Array,
    Floats,
    curve,
    finish,
    given_or_new,
    line_style,
    literal,
    visible_states,
    whole_ticks,
)

# An unlimited queue is cut off where this much probability is left, which is too little to see.
_UNSEEN_TAIL = 1e-6
# The nights of two months. More marks would hide the curves.
_MOST_CLOSINGS = 60
# From this many intervals on, dashes and thick lines run together.
_MANY_INTERVALS = 200
# As many dates as fit side by side.
_MOST_TICKS = 8
# With fewer closings than this, ticks at the openings alone would leave the axis almost bare.
_LEAST_CLOSINGS_FOR_TICKS = 3
# Above Matplotlib's lines and grid, which lie at 2 and below.
_TOP_LAYER = 3


def queue_length(queue: Queue, *, ax: Axes | None = None) -> Axes:
    """The steady-state distribution of the number present, as far as it can be seen.

    Parameters
    ----------
    queue
        The queue. A dotted line marks its number of servers, from which on arrivals must wait.
    ax
        The axes to draw on; by default those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Raises
    ------
    TypeError
        If `queue` is not a `Queue`.
    ValueError
        If the queue has no steady state.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> from taumatrix import plots
    >>> ax = plots.queue_length(Queue(10, 1, servers=12), ax=Figure().subplots())
    >>> ax.get_legend_handles_labels()[1]
    ['steady state', 'all servers busy']
    """
    require_instance("queue", queue, Queue)
    ax = given_or_new(ax)
    distribution = queue.stationary(tail=_UNSEEN_TAIL)
    seen = visible_states(distribution)
    curve(ax, 0, np.arange(seen.start, seen.stop), distribution[seen], "steady state")
    whole_ticks(ax)
    if seen.start <= queue.servers < seen.stop:
        ax.axvline(queue.servers, color="black", linestyle=":", label="all servers busy")
    return finish(ax, "number present (customers)", "probability")


def queue_path(queue: Queue, t: ArrayLike, initial: ArrayLike | Queue, *, ax: Axes | None = None) -> Axes:
    """The mean numbers present and waiting at the times `t`.

    Parameters
    ----------
    queue
        The queue.
    t
        The times, in any order. Repeated and infinite ones are left out.
    initial
        The number present at time 0, the probabilities of 0, 1, 2, ... present, or another `Queue`, meaning
        its steady state.
    ax
        The axes to draw on; by default those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Raises
    ------
    TypeError
        If `queue` is not a `Queue`.
    ValueError
        If the queue refuses the times or the start.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> from taumatrix import plots
    >>> ax = plots.queue_path(Queue(1, 2), np.linspace(0, 20, 21), 9, ax=Figure().subplots())
    >>> ax.get_legend_handles_labels()[1]
    ['present', 'waiting']
    """
    require_instance("queue", queue, Queue)
    ax = given_or_new(ax)
    times = sorted_times(t)
    metrics = queue.metrics(times, initial)
    curve(ax, 0, times, np.asarray(metrics.mean_in_system), "present", marker="")
    curve(ax, 1, times, np.asarray(metrics.mean_in_queue), "waiting", marker="")
    return finish(ax, "time (the unit of the rates)", "mean number (customers)")


def _steps(ax: Axes, position: int, values: Array, label: str, **style: Any) -> None:
    """Values that hold through each interval. The curve in the first position lies on top."""
    style = {**line_style(position), "linewidth": 1.8, "zorder": _TOP_LAYER - position / 10, **style}
    if values.size >= _MANY_INTERVALS:
        style |= {"linestyle": "-", "linewidth": 0.9}
    # The last value is repeated, to draw its step to the end of its interval.
    ax.plot(np.append(values, values[-1]), drawstyle="steps-post", label=label, **style)


def _tick_label(time: str | float) -> str:
    """A date and a time of day get a line each."""
    if isinstance(time, str):
        return literal(time).replace(" ", "\n")
    return f"{time:g}"


def _mark_time(ax: Axes, plan: Plan) -> None:
    """Closed time is cut out, and marked. A week's ticks are at its openings."""
    count = plan.staff.size
    closed_after = np.broadcast_to(plan.demand.closed_after, count)
    openings = np.flatnonzero(closed_after[:-1]) + 1
    label: str | None = "closed"
    for opening in openings[:_MOST_CLOSINGS]:
        ax.axvline(opening, color="0.4", linestyle=":", label=label)
        # One entry in the legend stands for all.
        label = None
    if _LEAST_CLOSINGS_FOR_TICKS <= openings.size <= _MOST_TICKS + 1:
        ticks = np.append(0, openings)
    else:
        ticks = np.arange(0, count, math.ceil(count / _MOST_TICKS))
    times = plan.to_dict()["time"]
    ax.set_xticks(ticks, [_tick_label(times[tick]) for tick in ticks])


def _in_percent(levels: Floats, demand: Demand) -> Floats:
    """An interval without calls has no service level, and is left blank."""
    return np.where(demand.calls > 0, 100 * levels, np.nan)


def _named_plans(plan: Plan | Mapping[str, Plan]) -> tuple[list[str], list[Plan]]:
    """The labels and the plans, checked."""
    if isinstance(plan, Plan):
        return ["staff"], [plan]
    if not isinstance(plan, Mapping):
        raise TypeError(f"plan must be a Plan, or a dict of plans by name; got {reprlib.repr(plan)}")
    if not plan:
        raise ValueError("plan is empty; give at least one Plan")
    plans = list(plan.values())
    for each in plans:
        require_instance("plan", each, Plan)
    if len({each.staff.size for each in plans}) > 1:
        raise ValueError("the plans must be for the same intervals")
    return [literal(str(name)) for name in plan], plans


def _draw_staff(ax: Axes, labels: list[str], plans: list[Plan]) -> None:
    for position, plan in enumerate(plans):
        _steps(ax, position, plan.staff, labels[position])
    demand = plans[0].demand
    workload = demand.calls * demand.handle_time / demand.interval
    # Grey, since the workload is no plan, and a colour should mean the same plan in every panel.
    _steps(ax, len(plans), workload, "workload", color="0.55", linestyle="-", linewidth=1.2)
    ax.yaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))


def _draw_service_levels(ax: Axes, labels: list[str], plans: list[Plan]) -> None:
    for position, plan in enumerate(plans):
        _steps(ax, position, _in_percent(plan.service_level, plan.demand), labels[position])
    first = plans[0]
    if len(plans) == 1:
        _steps(ax, 1, _in_percent(first.steady_service_level, first.demand), "steady-state formula")
    if first.target is not None:
        ax.axhline(100 * first.target, color="black", linestyle="-.", zorder=_TOP_LAYER + 1, label="target")


def staffing(plan: Plan | Mapping[str, Plan], *, show: str = "staff", ax: Axes | None = None) -> Axes:
    """The staff, service level or calls of a plan in each interval; or of several named plans.

    Time for which the demand is closed is cut out of the axis, and marked by a dotted line.

    Parameters
    ----------
    plan
        A `Plan`, or a dict of plans by name. The calls, the times and the target are those of the first.
    show
        ``"staff"`` also draws the workload: the staff that the calls would keep busy without a pause.
        ``"service_level"`` also draws the target, and for a single plan what the steady-state formula
        promises; it leaves an interval without calls blank. ``"calls"`` draws the demand.
    ax
        The axes to draw on; by default those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Raises
    ------
    TypeError
        If a plan is not a `Plan`.
    ValueError
        If `show` is none of the three, there is no plan, or the plans differ in their number of intervals.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> from taumatrix import plots
    >>> plan = Demand([50, 100, 70], 30, 3).evaluate([8, 14, 10], within=1 / 3)
    >>> ax = plots.staffing(plan, ax=Figure().subplots())
    >>> ax.get_legend_handles_labels()[1]
    ['staff', 'workload']
    """
    labels, plans = _named_plans(plan)
    require_one_of("show", show, ("staff", "service_level", "calls"))
    ax = given_or_new(ax)
    first = plans[0]
    if show == "calls":
        _steps(ax, 0, first.demand.calls, "calls")
        ax.set_ylim(bottom=0)
        ylabel = "calls in the interval"
    elif show == "staff":
        _draw_staff(ax, labels, plans)
        ax.set_ylim(bottom=0)
        ylabel = "staff (people)"
    else:
        _draw_service_levels(ax, labels, plans)
        ylabel = f"answered within {first.within:g} (%)"
    _mark_time(ax, first)
    return finish(ax, "start of the interval", ylabel)
