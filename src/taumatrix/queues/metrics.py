"""The results of a queue."""

from dataclasses import dataclass, fields
from typing import Generic, TypeVar

import numpy as np

from taumatrix._support.types import Floats

Value = TypeVar("Value", float, Floats)


@dataclass(frozen=True)
class QueueMetrics(Generic[Value]):
    """What a queue does. Each field is a float, or an array for an array of times.

    At a finite time, the fields per arrival describe someone who arrives at that time.
    To a type checker it is a ``QueueMetrics[float]`` or a ``QueueMetrics[NDArray[np.float64]]``.

    Attributes
    ----------
    mean_in_system
        The mean number present, in service or waiting.
    mean_in_queue
        The mean number waiting.
    throughput
        Services completed per unit of time. Those who are blocked or abandon do not count.
    utilization
        The share of the servers that are busy.
    blocking_probability
        The share of all arrivals who find the system full, and are lost.
    waiting_probability
        The share of admitted arrivals who find every server busy.
    abandonment_probability
        The share of admitted arrivals who give up before their service starts.
    mean_wait
        The mean time from admission until service starts or they give up, over all admitted arrivals.
    mean_sojourn
        The mean time from admission until they leave, served or not.
    """

    mean_in_system: Value
    mean_in_queue: Value
    throughput: Value
    utilization: Value
    blocking_probability: Value
    waiting_probability: Value
    abandonment_probability: Value
    mean_wait: Value
    mean_sojourn: Value

    def to_dict(self) -> dict[str, list[float]]:
        """The metrics as a table with a row for each time, in the form that ``pandas.DataFrame`` takes.

        Returns
        -------
        dict
            A column for each field. Times with several axes are flattened in C order.

        Examples
        --------
        >>> Queue(1, 2).metrics([0, np.inf], initial=3).to_dict()["mean_in_system"]
        [3.0, 1.0]
        """
        return {name: np.ravel(value).tolist() for name, value in vars(self).items()}


@dataclass(frozen=True)
class IntervalMetrics(QueueMetrics[float]):
    """The `QueueMetrics` of one interval of a schedule: means over its time, or over its arrivals.

    Attributes
    ----------
    mean_in_system, mean_in_queue, throughput, utilization
        As in `QueueMetrics`, averaged over the interval's time.
    blocking_probability
        The share of all its arrivals who are lost.
    waiting_probability, abandonment_probability, mean_wait, mean_sojourn
        As in `QueueMetrics`, over the arrivals whom it admits, under whatever staff comes later.
    service_level
        The share of all its arrivals whose service starts in time; None if `within` was not given.
    backlog
        The mean number present at its end.
    """

    service_level: float | None
    backlog: float


FIELDS = tuple(field.name for field in fields(QueueMetrics))
