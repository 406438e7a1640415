"""Figures of queues."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from taumatrix._support import arguments
from taumatrix.plots._drawing import (
    curve,
    finish,
    given_or_new,
)
from taumatrix.queues import transient
from taumatrix.queues.queue import Queue


def queue_length(queue: Queue, *, ax: Axes | None = None) -> Axes:
    """The steady-state distribution of the number present, as far as it can be seen."""
    ax = given_or_new(ax)
    distribution = transient.steady_distribution(arguments.instance("queue", queue, Queue)._system)
    first, last = np.flatnonzero(distribution > 1e-4 * distribution.max())[[0, -1]]
    curve(ax, 0, np.arange(first, last + 1), distribution[first : last + 1], "steady state")
    if first <= queue.servers <= last:
        ax.axvline(queue.servers, color="black", linestyle=":", label="all servers busy")
    return finish(ax, "number present (customers)", "probability")


def queue_path(queue: Queue, t: ArrayLike, initial: Any, *, ax: Axes | None = None) -> Axes:
    """The mean numbers present and waiting at the times `t`."""
    ax, times = given_or_new(ax), np.unique(arguments.numeric_array("t", t))
    metrics = arguments.instance("queue", queue, Queue).metrics(times, initial)
    curve(ax, 0, times, metrics.mean_in_system, "present", marker="")
    curve(ax, 1, times, metrics.mean_in_queue, "waiting", marker="")
    return finish(ax, "time (the unit of the rates)", "mean number (customers)")
