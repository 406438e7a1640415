"""Figures of queues."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from taumatrix._support import arguments
from taumatrix._support.types import Floats, Integers
from taumatrix.plots._drawing import (
    COLOURS,
    curve,
    finish,
    given_or_new,
    line_style,
    visible_states,
    whole_ticks,
)
from taumatrix.queues.queue import Queue
from taumatrix.queues.time_varying import transient

_MOST_CLOSINGS = 60


def queue_length(queue: Queue, *, ax: Axes | None = None) -> Axes:
    """The steady-state distribution of the number present, as far as it can be seen."""
    ax = given_or_new(ax)
    distribution = transient.steady_distribution(arguments.instance("queue", queue, Queue)._system, 1e-6)
    seen = visible_states(distribution)
    curve(ax, 0, np.arange(seen.start, seen.stop), distribution[seen], "steady state")
    whole_ticks(ax)
    if seen.start <= queue.servers < seen.stop:
        ax.axvline(queue.servers, color="black", linestyle=":", label="all servers busy")
    return finish(ax, "number present (customers)", "probability")


def queue_path(queue: Queue, t: ArrayLike, initial: Any, *, ax: Axes | None = None) -> Axes:
    """The mean numbers present and waiting at the times `t`."""
    ax, times = given_or_new(ax), np.unique(arguments.numeric_array("t", t))
    metrics = arguments.instance("queue", queue, Queue).metrics(times, initial)
    curve(ax, 0, times, metrics.mean_in_system, "present", marker="")
    curve(ax, 1, times, metrics.mean_in_queue, "waiting", marker="")
    return finish(ax, "time (the unit of the rates)", "mean number (customers)")


def steps(
    ax: Axes, series: dict[str, Floats], labels: Sequence[str], closings: Integers, ylabel: str
) -> Axes:
    """Values that hold through each interval of a schedule. Closed time is cut out, and marked."""
    edges = np.arange(len(labels) + 1)
    for position, (label, values) in enumerate(series.items()):
        style: dict[str, Any] = {
            "color": COLOURS[position],
            "linewidth": 1.8 if len(labels) < 200 else 0.9,
            "zorder": 3 - position / 10,
        }
        dashes = line_style(position)["linestyle"] if len(labels) < 200 else "-"
        ax.plot(
            edges,
            np.append(values, values[-1]),
            drawstyle="steps-post",
            label=label,
            linestyle=dashes,
            **style,
        )
    for count, closing in enumerate(closings[:_MOST_CLOSINGS]):
        ax.axvline(closing, color="0.4", linestyle=":", label=None if count else "closed")
    ticks = np.append(0, closings) if 2 < closings.size < 10 else edges[: -1 : -(-len(labels) // 8)]
    ax.set_xticks(ticks, [labels[tick].replace(" ", "\n") for tick in ticks])
    return finish(ax, "start of the interval", ylabel)
